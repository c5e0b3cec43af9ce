//! Gives columns with no heading their letters, so that all later stages see an ordinary header.

use std::collections::BTreeSet;

use crate::convert::vocabulary::{Rules, letters};
use crate::format::sheet_reader::{Cell, Kind, OwnedRow, Table};
use crate::support::text::Texts;

/// Nothing where no column needs any. A table that has no header by its rules gets one as row 0.
pub fn with_letters(table: &Table, header: Option<usize>, rules: &Rules, texts: &mut Texts) -> Option<Table> {
    let row = header.map_or(crate::format::sheet_reader::Row { number: 0, cells: &[] }, |header| table.row(header));
    let named = rules.header(row, texts).into_iter().map(|(column, _)| column);
    let mut unheaded: BTreeSet<u16> = named.filter(|&column| row.cell(column).is_none()).collect();
    match header {
        Some(_) if !unheaded.is_empty() => {}
        None if !rules.has_header() => unheaded.extend(table.rows().flat_map(|row| row.cells).map(|cell| cell.column)),
        _ => return None,
    }
    let mut rows: Vec<OwnedRow> = table.rows().map(|row| table.owned(row)).collect();
    if header.is_none() {
        rows.insert(0, (0, Vec::new()));
    }
    for column in unheaded {
        rows[header.unwrap_or(0)].1.push((Cell::new(texts.intern(&letters(column)), column, Kind::Text), None));
    }
    Some(table.with_rows(rows))
}
