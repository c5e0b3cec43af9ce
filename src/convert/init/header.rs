//! Which row of a tab is its header, if any is.
//!
//! Under the title `Pump list`, a row `Tag | Part No | Qty` is as wide as the table and has known headings, so it is the
//! header. Where no row has enough known headings, the first wide one is taken if it is unlike the rows below: `Nr` is unlike
//! `P-101`, but `P-100` is not, and then the tab has no header.

use super::survey::is_known;
use super::thresholds::{HEADER_SEARCH, LEAST_KNOWN_HEADINGS, MOST, share};
use super::values::is_number;
use crate::format::sheet_reader::{Row, Table};
use crate::library::template::Library;
use crate::library::template::wording::words_of;
use crate::support::text::Texts;

/// The rows under a header that it is compared with.
const COMPARED_ROWS: usize = 30;

/// The first row that is as wide as the table, unless a later one has clearly more known headings.
pub fn find(table: &Table, library: &Library, texts: &Texts) -> Option<usize> {
    let rows: Vec<Row> = table.rows().take(HEADER_SEARCH).collect();
    let known = |row: Row| {
        let cells: foldhash::HashSet<&str> = row.cells.iter().map(|cell| texts.get(cell.text)).collect();
        let is_heading =
            |text: &&str| text.len() < 60 && !text.starts_with(char::is_numeric) && text.chars().count() > 1;
        cells
            .into_iter()
            .filter(is_heading)
            .filter(|text| is_known(&words_of(&super::heading::split_unit(text).0), library))
            .count()
    };
    let counts: Vec<usize> = rows.iter().map(|&row| known(row)).collect();
    let mut widths: Vec<usize> = rows.iter().map(|row| row.cells.len()).collect();
    widths.sort_unstable();
    // One row with a note beside it does not set the table's width.
    let width = widths[widths.len() * 9 / 10];
    let is_wide = |index: usize| rows[index].cells.len() * 2 > width || counts[index] > LEAST_KNOWN_HEADINGS;
    let is_of_words = |index: usize| {
        let numbers = rows[index].cells.iter().filter(|cell| is_number(texts.get(cell.text))).count();
        share(numbers, rows[index].cells.len()) < MOST
    };
    let first = (0..rows.len()).find(|&index| is_wide(index))?;
    let candidates = || (0..rows.len()).filter(|&index| is_wide(index) && is_of_words(index));
    let best = candidates().rev().max_by_key(|&index| counts[index]).unwrap_or(first);
    // The upper row of a tall header has fewer cells than the lower.
    let is_lower_row = |index: usize| {
        rows[index].cells.len() > rows[index - 1].cells.len() && counts[index] >= counts[index - 1].max(1)
    };
    if counts[best] >= LEAST_KNOWN_HEADINGS && (best == first || !is_like_the_rows_below(table, best, texts)) {
        let lower = Some(best + 1).filter(|&next| next < rows.len() && is_lower_row(next) && is_of_words(next));
        return lower.filter(|&next| !is_like_the_rows_below(table, next, texts)).or(Some(best));
    }
    let mut unlike =
        candidates().take(2).filter(|&index| index <= first + 1 && !is_like_the_rows_below(table, index, texts));
    let plain = unlike.next().filter(|&index| index == first || !is_of_words(first));
    plain.or((counts[first] > 0 && is_of_words(first)).then_some(first))
}

/// Whether most of the row's cells stand again in their column, or have numbers just where those under them do.
fn is_like_the_rows_below(table: &Table, index: usize, texts: &Texts) -> bool {
    let row = table.row(index);
    let below: Vec<Row> = table.rows_in(index + 1..(index + 1 + COMPARED_ROWS).min(table.len())).collect();
    let mut alike = 0;
    for cell in row.cells {
        let (own, others) = (texts.get(cell.text), below.iter().filter_map(|row| row.cell(cell.column)));
        let is_alike = |other: &str| other == own || own.contains(char::is_numeric) && outline(other) == outline(own);
        alike += usize::from(others.map(|other| texts.get(other.text)).any(is_alike));
    }
    share(alike, row.cells.len()) >= MOST
}

/// `A-9` for both `P-101` and `TK-7`.
pub fn outline(text: &str) -> String {
    let letters = text.chars().map(|c| if c.is_alphabetic() && !c.is_numeric() { 'A' } else { c });
    let mut outline: Vec<char> = letters.map(|c| if c.is_numeric() { '9' } else { c }).collect();
    outline.dedup();
    outline.into_iter().collect()
}
