//! The order of dates and the decimal mark, where the cells settle them.

use super::survey::{Column, Survey};
use super::values::{self, DATE_ORDERS, DECIMALS};
use crate::format::sheet_reader::{Kind, Table};
use crate::library::values::{Conventions, DateOrder, Decimal};

/// The only order in which all the dates can be read, where some need one.
pub fn date_order<'a>(surveys: impl Iterator<Item = &'a Survey<'a>>) -> Option<DateOrder> {
    let is_dates = |column: &&Column| DATE_ORDERS.iter().any(|&order| column.is_dates(Some(order)));
    let columns: Vec<&Column> = surveys.flat_map(|survey| &survey.columns).filter(is_dates).collect();
    // With points the day comes first, whatever other columns do.
    let has_points = columns.iter().any(|column| column.values().any(|(_, text)| text.contains('.')));
    let mut fitting =
        DATE_ORDERS.into_iter().filter(|&order| columns.iter().all(|column| column.is_dates(Some(order))));
    let (Some(only), None) = (fitting.next(), fitting.next()) else { return None };
    let is_needed = columns.iter().any(|column| !column.is_dates(None));
    (is_needed && (only == DateOrder::Dmy || !has_points)).then_some(only)
}

/// The only mark with which all the amounts can be read, where some need one.
pub fn decimal(amounts: &[(&Table, &Column)]) -> Option<Decimal> {
    let all_read = |decimal: Option<Decimal>| {
        amounts.iter().all(|(table, column)| {
            let conventions =
                Conventions { decimal, point_is_doubtful: table.delimiter == Some(b';'), ..Conventions::default() };
            let mut typed =
                column.values().filter(|&(row, text)| column.kinds[row] == Kind::Text && values::is_number(text));
            typed.all(|(_, text)| values::reads_as_number(text, conventions))
        })
    };
    let mut fitting = DECIMALS.into_iter().filter(|&mark| all_read(Some(mark)));
    let (Some(only), None) = (fitting.next(), fitting.next()) else { return None };
    (!all_read(None)).then_some(only)
}
