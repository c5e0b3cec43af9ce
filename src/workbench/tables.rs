//! All the tables of the inputs, and which of them are headed alike.

use super::inputs::Inputs;
use super::layout::{HEADER_SEARCH, Layout, TableRef, WHOLE_TAB};
use crate::convert::vocabulary::{RuledAs, Vocabulary, letters};
use crate::format::sheet_reader::{Area, Row};
use crate::support::spelling::loose;

/// All the tables, in the order of a rehearsal's tabs. Each has the rule whose range it is.
pub struct Tables(pub Vec<(TableRef, Option<usize>)>);

impl Tables {
    pub fn of(inputs: &Inputs, vocabulary: &Vocabulary) -> Tables {
        let mut tables = Vec::new();
        for (sheet, table) in inputs.sheets.data.iter().enumerate() {
            for (part, cut) in vocabulary.cut(table.first_rows(3), &inputs.texts).iter().enumerate() {
                tables.push((TableRef { sheet, part }, cut.range_rule));
            }
        }
        Tables(tables)
    }
}

/// Returns the other tables that have the same headings under another `[[tab]]`, each with the number of its header's row.
pub fn alike_tables(
    inputs: &Inputs,
    vocabulary: &Vocabulary,
    tables: &Tables,
    layout: &Layout,
    table: TableRef,
) -> Vec<(TableRef, Option<u32>)> {
    let headings_in = |row: Row, area: &Area| -> Vec<String> {
        let cells = row.cells.iter().filter(|cell| area.columns.contains(&cell.column));
        cells
            .map(|cell| if layout.header.is_some() { loose(inputs.texts.get(cell.text)) } else { letters(cell.column) })
            .collect()
    };
    let first = layout.header.unwrap_or(*layout.area.rows.start());
    let Some(header) = inputs.sheets.data[table.sheet].rows().find(|row| row.number >= first) else {
        return Vec::new();
    };
    let (headings, mut alike) = (headings_in(header, &layout.area), Vec::new());
    for &(other, range_rule) in tables.0.iter().filter(|(other, _)| *other != table) {
        let sheet = &inputs.sheets.data[other.sheet];
        let range = range_rule.and_then(|rule| vocabulary.rules[rule].range.clone());
        let area = range.map_or(Area { rows: WHOLE_TAB.rows, ..layout.area.clone() }, |range| range.0);
        let rows = sheet.rows().filter(|row| area.rows.contains(&row.number));
        let mut rows = rows.take(if layout.header.is_some() { HEADER_SEARCH } else { 1 });
        let is_wide_enough = |row: &Row| row.cells.len() >= headings.len();
        let found = rows.find(|row| is_wide_enough(row) && headings_in(*row, &area) == headings);
        let has_same_rule = || {
            other.sheet != table.sheet && layout.rule.is_some_and(|rule| vocabulary.rules[rule].is_about(&sheet.origin))
        };
        let is_ignored = || {
            vocabulary
                .rules_for(&RuledAs { range_rule, ..RuledAs::whole(&sheet.origin) }, &inputs.library)
                .ignores_tab()
        };
        alike.extend(
            found
                .filter(|_| !has_same_rule() && (layout.is_ignored || !is_ignored()))
                .map(|row| (other, layout.header.map(|_| row.number))),
        );
    }
    alike
}
