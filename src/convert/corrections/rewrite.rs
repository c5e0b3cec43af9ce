//! Puts mends into their table. The owner may have moved, renamed, added or removed columns.

use std::collections::{BTreeMap, BTreeSet};

use super::Applied;
use super::claim::Mend;
use super::rivals::Settled;
use super::source::Source;
use crate::convert::reshape::FIRST_NEW_COLUMN;
use crate::format::sheet_reader::{Cell, Kind, OwnedCell, OwnedRow, Table};
use crate::format::source_mark::Slot;
use crate::support::text::Sym;

/// What the corrections make of one table.
#[derive(Default)]
pub struct Changes {
    /// By the index of the row.
    pub rows: BTreeMap<usize, Settled>,
    /// The rows whose mends come from a workbook that did not show what is filled down.
    pub unfilled: BTreeSet<usize>,
    /// The columns that a mended tab has removed. One goes when it is left empty.
    pub removed: BTreeSet<u16>,
}

/// The columns that corrections add, each with its heading.
struct Added {
    columns: Vec<(Slot, Sym)>,
    first: u16,
}

/// The corrected table, and the numbers of the rows that were cleared. Those keep their cells, for the rows under them.
pub fn rewrite(source: &Source, changes: &Changes, overflow: Sym, applied: &mut Applied) -> (Table, Vec<u32>) {
    let (table, header) = (source.table, source.location.header);
    let own_columns = || source.slots.iter().map(|slot| slot.column).filter(|&column| column < FIRST_NEW_COLUMN);
    let last_cell =
        table.rows().flat_map(|row| row.cells).map(|cell| cell.column).filter(|&own| own < FIRST_NEW_COLUMN).max();
    let mut added = Added { columns: Vec::new(), first: last_cell.map_or(0, |last| last + 1) };
    let mut rows: Vec<OwnedRow> = table.rows().map(|row| table.owned(row)).collect();
    let mut cleared = Vec::new();
    for (&index, settled) in &changes.rows {
        let mut is_changed = false;
        for mend in &settled.mends {
            let Some(column) = mend.column.or_else(|| added.column_of(mend)) else { continue };
            let is_struck = |cell: Option<Cell>| cell.is_some_and(|cell| cell.is_struck);
            let now = table.row(index);
            is_changed |= now.text_at(Some(column)) != mend.text()
                || is_struck(now.cell(column)) != is_struck(mend.cell.map(|own| own.0));
            let end = if changes.unfilled.contains(&index) { end_of_group(source, index, column) } else { index + 1 };
            for (_, cells) in &mut rows[index..end] {
                set(cells, column, mend.cell);
            }
        }
        applied.replaced += usize::from(is_changed);
        if settled.is_cleared {
            applied.removed += 1;
            cleared.push(rows[index].0);
        }
    }

    let data =
        rows[source.location.first_data_row()..].iter().filter(|(number, _)| cleared.binary_search(number).is_err());
    let filled: BTreeSet<u16> = data.flat_map(|(_, cells)| cells).map(|(cell, _)| cell.column).collect();
    // A table with no header gets one above its first row.
    if header.is_none() {
        rows.insert(0, (rows[0].0.saturating_sub(1), Vec::new()));
    }
    let header_cells = &mut rows[header.unwrap_or(0)].1;
    header_cells.retain(|(cell, _)| filled.contains(&cell.column) || !changes.removed.contains(&cell.column));
    let mut new_headings: Vec<(u16, Sym)> = Vec::new();
    // A text row that was too long must not come to look right because the header has grown.
    if let Some((last, _)) = source.headings.iter().filter(|&(column, _)| column < FIRST_NEW_COLUMN).last()
        && table.delimiter.is_some()
        && !added.columns.is_empty()
    {
        new_headings.extend(own_columns().filter(|&column| column > last).map(|column| (column, overflow)));
    }
    new_headings.extend((added.first..).zip(added.columns).map(|(column, (_, heading))| (column, heading)));
    for (column, text) in new_headings.into_iter().filter(|(_, text)| !text.is_blank()) {
        header_cells.push((Cell::new(text, column, Kind::Text), None));
    }
    (table.with_rows(rows), cleared)
}

fn set(cells: &mut Vec<OwnedCell>, column: u16, content: Option<OwnedCell>) {
    cells.retain(|(cell, _)| cell.column != column);
    cells.extend(content.map(|(cell, exact)| (Cell { column, ..cell }, exact)));
}

/// In a workbook that did not show them, the rows that take a value from this row were mended with it.
fn end_of_group(source: &Source, index: usize, column: u16) -> usize {
    let (typed, filled) = (source.as_typed(), source.table);
    let is_taken_from_above =
        |row: usize| typed.row(row).text_at(Some(column)) != filled.row(row).text_at(Some(column));
    if is_taken_from_above(index) {
        return index + 1;
    }
    let followers = (index + 1..filled.len()).take_while(|&row| is_taken_from_above(row));
    index + 1 + followers.count()
}

impl Added {
    /// Nothing past the last column that a file can have.
    fn column_of(&mut self, mend: &Mend) -> Option<u16> {
        let position = self.columns.iter().position(|(slot, _)| slot.is_same(&mend.slot)).unwrap_or(self.columns.len());
        let column = self.first.checked_add(position as u16).filter(|&column| column < FIRST_NEW_COLUMN)?;
        if position == self.columns.len() {
            self.columns.push((mend.slot.clone(), mend.heading));
        }
        Some(column)
    }
}
