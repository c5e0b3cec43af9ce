//! The order of dates and the decimal mark, where the cells settle them.

use super::survey::{Column, Survey};
use super::values::{self, DATE_ORDERS, DECIMALS};
use crate::format::sheet_reader::{Kind, Table};
use crate::library::values::{Conventions, DateOrder, Decimal};

/// Returns the order that some dates need, if no date needs the other. A stray `03/04/2026` needs neither.
pub fn date_order<'a>(surveys: impl Iterator<Item = &'a Survey<'a>>) -> Option<DateOrder> {
    let columns: Vec<&Column> = surveys.flat_map(|survey| &survey.columns).collect();
    let [day_first, month_first] =
        DATE_ORDERS.map(|order| columns.iter().map(|column| column.days(Some(order))).collect::<Vec<_>>());
    let is_needed = columns
        .iter()
        .zip(day_first.iter().zip(&month_first))
        .any(|(column, (one, other))| column.days(None) < one.max(*other));
    let is_better = |ours: &[f64], theirs: &[f64]| ours.iter().zip(theirs).any(|(one, other)| one > other);
    // With points the day comes first, whatever other columns do.
    let has_points = |column: &&Column| column.days(None) > 0.0 && column.values().any(|(_, text)| text.contains('.'));
    match (is_better(&day_first, &month_first), is_better(&month_first, &day_first)) {
        (true, false) if is_needed => Some(DateOrder::Dmy),
        (false, true) if is_needed && !columns.iter().any(has_points) => Some(DateOrder::Mdy),
        _ => None,
    }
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
