//! Rows whose cells do not lie as the header says.

use std::sync::Arc;

use super::{Chunk, Reader, Worker};
use crate::convert::bind::Fate;
use crate::convert::bind::columns::Role;
use crate::convert::reshape::FIRST_NEW_COLUMN;
use crate::format::sheet_reader::{CUT_OFF, Cell, Row, Table};
use crate::format::workbook_marks::OVERFLOW_COLUMN;
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Column, Finding, Problem, RootRow};

/// A row that is all stray cells needs no more said about it.
const STRAYS_REPORTED: usize = 8;

impl Worker<'_> {
    /// Files joined end to end repeat their header, and a pasted table may have its columns in another order.
    #[inline]
    pub(super) fn repeated_header(&mut self, row: Row) -> Option<Problem> {
        let headings = &self.reader.layout.headings;
        let is_heading = |cell: &Cell| headings.iter().any(|&(text, _)| text == cell.text);
        row.cells.iter().take(2).any(is_heading).then(|| self.header_problem(row)).flatten()
    }

    #[cold]
    fn header_problem(&mut self, row: Row) -> Option<Problem> {
        let Reader { layout, table, .. } = self.reader;
        let cells = &row.cells[..row.cells.partition_point(|cell| cell.column < FIRST_NEW_COLUMN)];
        let home = |cell: &Cell| {
            layout
                .headings
                .iter()
                .filter(|(text, _)| *text == cell.text)
                .map(|&(_, column)| column)
                .min_by_key(|&column| column != cell.column)
        };
        let homes: foldhash::HashSet<u16> = cells.iter().filter_map(home).collect();
        let width = table.row(self.tab.location.header?).cells.partition_point(|cell| cell.column < FIRST_NEW_COLUMN);
        // A part may happen to be called as one heading is.
        if homes.len() < width.min(2) || homes.len() * 3 < cells.len() * 2 || homes.len() * 2 <= width {
            return None;
        }
        let is_read = |column: u16| matches!(layout.role(column), Some(Role::Read(_)));
        let is_reordered = cells
            .iter()
            .any(|cell| home(cell) != Some(cell.column) && (is_read(cell.column) || home(cell).is_some_and(is_read)));
        self.chunk.headers.push((row.number, is_reordered));
        let message = match is_reordered {
            true => {
                "This row repeats the header with its columns in another order. Put the rows under it in the order of the first header, and remove it."
            }
            false => "This row repeats the header. Remove it.",
        };
        Some(Problem::at(&table.origin, Some(row.number), Finding::error(Code::RepeatedHeader, message)))
    }

    /// What is struck out is taken back. A whole row may be kept that way on purpose, but a single value is not known.
    #[cold]
    pub(super) fn struck_cells(&mut self, row: Row) {
        let Reader { table, texts, layout, binder, .. } = self.reader;
        let is_own = |cell: &&Cell| match layout.role(cell.column) {
            Some(Role::Read(_)) => true,
            Some(Role::Unread) => self.reader.has_several_templates,
            _ => false,
        };
        if row.cells.iter().filter(is_own).all(|cell| cell.is_struck) {
            let message = "This row is struck out, and is converted all the same. If it is no longer wanted, delete it; if it is, remove the line.";
            let finding = Finding::warning(Code::StruckRow, message).judged(binder.strictness);
            self.is_rejected |= finding.is_error();
            return self.chunk.problems.push(Problem::at(&table.origin, Some(row.number), finding));
        }
        for field in &layout.fields {
            let Some(cell) =
                field.cell.and_then(|index| self.cells[index]).filter(|cell| cell.is_struck && !cell.kind.is_faulty())
            else {
                continue;
            };
            let (text, heading) = (texts.get(cell.text), &self.column(field.parameter).heading);
            let message = format!(
                "{} in {heading} is struck out, and the rest of the row is not. Type the right value, or clear the cell.",
                quoted(text)
            );
            self.report_on(field.parameter, Arc::new(Finding::error(Code::BadValue, message).value(text)));
        }
    }

    /// Reports stray cells, and returns the problem of a row that is longer than its header.
    #[cold]
    pub(super) fn irregular_cells(&mut self, row: Row) -> Option<Problem> {
        let Reader { table, layout, texts, .. } = self.reader;
        let role = |cell: &&Cell| {
            layout.role(cell.column).unwrap_or(if table.delimiter.is_some() { Role::Overflow } else { Role::Stray })
        };
        for cell in row.cells.iter().filter(|cell| role(cell) == Role::Stray).take(STRAYS_REPORTED) {
            let text = texts.get(cell.text);
            let finding = Finding::warning(
                Code::StrayCell,
                format!(
                    "{} stands under no heading, and is left out. Move it into its column, or clear it.",
                    quoted(text)
                ),
            );
            self.report(
                &Column::unnamed(cell.column),
                Arc::new(finding.value(text).judged(self.reader.binder.strictness)),
            );
        }
        let extra = row.cells.iter().find(|cell| role(cell) == Role::Overflow)?;
        let text = texts.get(extra.text);
        let message = if text == CUT_OFF {
            format!(
                "The file ends in the middle of this row, so its last value may be cut short and later rows lost. Export the \
             file again. If the row is whole, end it with a line break; in a workbook, clear {OVERFLOW_COLUMN}."
            )
        } else {
            format!(
                "The row has more values than there are columns, from {} on, so its values may have slipped. Put \
             quotes around any value that holds the separator; in a workbook, put each value in its column and \
             clear {OVERFLOW_COLUMN}.",
                quoted(text)
            )
        };
        Some(
            Problem::at(&table.origin, Some(row.number), Finding::error(Code::MalformedRow, message).value(text))
                .in_column(&Column::unnamed(extra.column)),
        )
    }
}

/// The rows under a header in another order would be read in the order of the first, so they wait for it to be mended.
pub fn reject_under_reordered_headers(table: &Table, fates: &mut [Fate], chunks: &mut [Chunk]) {
    let headers: Vec<(u32, bool)> = chunks.iter().flat_map(|chunk| &chunk.headers).copied().collect();
    let Some((last, position)) = chunks.last_mut().zip(table.origin.table) else { return };
    for (at, &(number, _)) in headers.iter().enumerate().filter(|(_, (_, is_reordered))| *is_reordered) {
        let message = format!(
            "The header in row {number} has its columns in another order, so this row is not read. Put its cells under the right headings."
        );
        let finding =
            Arc::new(Finding::error(Code::RepeatedHeader, message).waiting_on(RootRow::new(position, number)));
        let rows =
            table.index_from(number + 1)..headers.get(at + 1).map_or(table.len(), |(next, _)| table.index_from(*next));
        for (row, fate) in table.rows_in(rows.clone()).zip(&mut fates[rows]).filter(|(_, fate)| **fate != Fate::NotData)
        {
            *fate = Fate::Rejected;
            last.problems.push(Problem::at(&table.origin, Some(row.number), finding.clone()));
        }
    }
}
