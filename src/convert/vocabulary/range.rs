//! A rule's `range`: where on its tab a table stands.

use serde::Deserialize;

use super::{Context, RuledAs, Vocabulary};
use crate::format::sheet_reader::{Area, OwnedCell, Row, Table};
use crate::format::source_mark::SourceMark;
use crate::format::workbook_marks::{OwnTab, SOURCE_COLUMN};
use crate::support::problem::Origin;
use crate::support::text::Texts;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Range(pub Area);

impl TryFrom<String> for Range {
    type Error = String;

    fn try_from(text: String) -> Result<Range, String> {
        let read = || {
            let (start, end) = text.split_once(':').unwrap_or((&text, ""));
            let ((left, top), (right, bottom)) = (corner(start)?, corner(end)?);
            let range = Area {
                rows: top.unwrap_or(1)..=bottom.unwrap_or(u32::MAX),
                columns: left.unwrap_or(0)..=right.unwrap_or(u16::MAX),
            };
            Some(range).filter(|range| !start.is_empty() && !range.rows.is_empty() && !range.columns.is_empty())
        };
        read().map(Range).ok_or_else(|| format!("\"{text}\" is not a range such as F3:K or F3:K40"))
    }
}

/// The column and the row of `K40`, either of which may be left out.
pub(super) fn corner(text: &str) -> Option<(Option<u16>, Option<u32>)> {
    let text = text.trim().replace('$', "").to_ascii_uppercase();
    let (letters, digits) = text.split_at(text.find(|c: char| !c.is_ascii_uppercase()).unwrap_or(text.len()));
    if letters.len() > 3 {
        return None;
    }
    let column = letters.bytes().fold(0, |column, letter| column * 26 + u16::from(letter - b'A') + 1).checked_sub(1);
    let row = if digits.is_empty() { None } else { Some(digits.parse().ok().filter(|&row| row > 0)?) };
    Some((column, row))
}

/// A table as the rules see it.
pub struct Cut {
    pub table: Table,
    pub range_rule: Option<usize>,
    /// Cells stand under its range, and in no other.
    pub leaves_rows_out: bool,
    /// The numbers of the rows that do so above it.
    pub rows_above: Vec<u32>,
}

impl Vocabulary {
    /// Returns the filled cells that rules name with `_cell`. An error workbook that stands in for its source has none.
    pub fn single_cells(&self, table: &Table, texts: &Texts) -> Vec<((u16, u32), OwnedCell)> {
        let mut cells = Vec::new();
        if table.rows().take(1).flat_map(|row| row.cells).any(|cell| texts.get(cell.text) == SOURCE_COLUMN) {
            return cells;
        }
        for heading in self.headings() {
            let Some(Context::Cell(column, number)) = Context::of(heading) else { continue };
            let row = table.rows_in(table.index_from(number)..table.len()).next().filter(|row| row.number == number);
            if let Some(cell) = row.and_then(|row| row.cell(column)) {
                cells.push(((column, number), (cell, table.exact(number, column))));
            }
        }
        cells
    }

    /// One table for each range that is about the tab, or else the tab itself.
    pub fn cut(&self, mut table: Table, texts: &Texts) -> Vec<Cut> {
        let copy = copy_of(&table, texts);
        if let Some((tab, _)) = &copy {
            let origin = Origin { file: table.origin.file.clone(), sheet: Some(tab.clone()), table: None };
            if self.rules.iter().any(|rule| rule.range.is_some() && rule.is_about(&origin)) {
                table.origin = origin.into();
            }
        }
        let ranges: Vec<(usize, &Area)> = self
            .rules
            .iter()
            .enumerate()
            .filter_map(|(index, rule)| Some((index, &rule.range.as_ref().filter(|_| rule.is_about(&table.origin))?.0)))
            .collect();
        if ranges.is_empty() || OwnTab::of(&table, texts).is_some() || self.is_ignored_before(&table, ranges[0].0) {
            return vec![Cut { table, range_rule: None, leaves_rows_out: false, rows_above: Vec::new() }];
        }
        // An error workbook that stands in for its source has the table in the corner.
        if table.rows().take(1).flat_map(|row| row.cells).any(|cell| texts.get(cell.text) == SOURCE_COLUMN) {
            let (rule, _) = ranges[copy.map_or(0, |(_, nth)| nth) % ranges.len()];
            return vec![Cut { table, range_rule: Some(rule), leaves_rows_out: false, rows_above: Vec::new() }];
        }
        let is_in_any = |row: u32, column: u16| {
            ranges.iter().any(|(_, range)| range.rows.contains(&row) && range.columns.contains(&column))
        };
        let mut cuts = Vec::new();
        for &(index, range) in &ranges {
            let is_left_out = |row: &Row| {
                row.cells.iter().any(|cell| range.columns.contains(&cell.column) && !is_in_any(row.number, cell.column))
            };
            let leaves_rows_out =
                table.rows().filter(|row| row.number > *range.rows.end()).any(|row| is_left_out(&row));
            let above = table.rows().take_while(|row| row.number < *range.rows.start());
            let rows_above = above.filter(is_left_out).map(|row| row.number).collect();
            cuts.push(Cut { table: table.within(range), range_rule: Some(index), leaves_rows_out, rows_above });
        }
        cuts
    }

    fn is_ignored_before(&self, table: &Table, rule: usize) -> bool {
        self.about(&RuledAs::whole(&table.origin))
            .into_iter()
            .any(|earlier| earlier < rule && self.rules[earlier].ignore)
    }
}

/// An error workbook has the second table of the tab `Deck` as `Deck (2)`. That gives `Deck` and 1.
fn copy_of(table: &Table, texts: &Texts) -> Option<(String, usize)> {
    let number: usize = table.name().strip_suffix(')')?.rsplit_once(" (")?.1.parse().ok()?;
    let column = table.rows().next()?.cells.iter().find(|cell| texts.get(cell.text) == SOURCE_COLUMN)?.column;
    let mark = table.rows().find_map(|row| SourceMark::parse(texts.get(row.text_at(Some(column)))))?;
    (mark.tab != table.name()).then_some((mark.tab, number.checked_sub(1)?))
}

#[cfg(test)]
mod tests {
    use super::Range;

    #[test]
    fn ranges_as_typed() {
        let read = |text: &str| Range::try_from(text.to_string()).ok().map(|Range(area)| (area.rows, area.columns));
        assert_eq!(read("F3:K"), Some((3..=u32::MAX, 5..=10)));
        assert_eq!(read("$b$2:$aa$9"), Some((2..=9, 1..=26)));
        assert_eq!(read("C4"), Some((4..=u32::MAX, 2..=u16::MAX)));
        for text in ["", "K3:F", "A9:B2", "A0:B", "AAAA1:B", "A1:B2:C3", "Ä1"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
