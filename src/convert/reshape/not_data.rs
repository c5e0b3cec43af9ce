//! Rows under a header that are not data, though they have cells.

use super::columns::FIRST_NEW_COLUMN;
use crate::format::sheet_reader::{Row, Table};
use crate::format::workbook_marks::is_annotation;
use crate::support::text::Texts;

/// How many rows a header may take up below its first.
const MOST_HEADER_ROWS: u32 = 3;

#[derive(Clone, Copy)]
pub struct NotData {
    pub number: u32,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Header,
    Rule,
    Totals,
    /// With its column. The job file gives captions a heading.
    Caption(u16),
    /// The job file does not.
    MergedCaption(u16),
}

impl Kind {
    pub fn reason(self) -> &'static str {
        match self {
            Kind::Header => "it is a further row of the header",
            Kind::Rule => "it is a line of dashes under the header",
            Kind::Totals => "it is the totals row of an Excel table",
            Kind::Caption(_) => "it is the caption of the rows under it",
            Kind::MergedCaption(_) => "it is a caption merged across the table",
        }
    }
}

/// In the order of their numbers. `is_read` tells the columns that values come from.
pub fn not_data_rows(
    table: &Table,
    header: usize,
    has_captions: bool,
    is_read: &dyn Fn(u16) -> bool,
    texts: &Texts,
) -> Vec<NotData> {
    let heading = table.row(header);
    let (merges, totals) = (&table.structure.merges, &table.structure.totals);
    let is_heading = |column: u16| heading.cell(column).is_some() && is_read(column);
    let tall = merges.iter().filter(|merge| merge.rows.contains(&heading.number) && is_heading(*merge.columns.start()));
    let header_end =
        tall.map(|merge| *merge.rows.end()).filter(|end| end - heading.number <= MOST_HEADER_ROWS).max().unwrap_or(0);

    let mut found = Vec::new();
    for row in table.rows_in(header + 1..table.len()) {
        let all = |test: &dyn Fn(&str) -> bool| row.cells.iter().all(|cell| test(texts.get(cell.text)));
        let is_rule = all(&|text| text.chars().all(|c| "-=_+:|–—─ ".contains(c)))
            && row.cells.iter().any(|cell| texts.get(cell.text).len() > 2);
        // A row of units has none under the identifiers.
        let are_units =
            row.cells.len() < heading.cells.len() && all(&|text| text.starts_with('[') && text.ends_with(']'));
        let kind = if row.number <= header_end || are_units {
            Kind::Header
        } else if is_rule {
            Kind::Rule
        } else {
            break;
        };
        found.push(NotData { number: row.number, kind });
    }

    let under_header = |number: u32| {
        Some(table.index_from(number))
            .filter(|&index| index > header && index < table.len())
            .map(|index| table.row(index))
            .filter(|row| row.number == number)
    };
    let is_all_in = |row: Row, columns: &std::ops::RangeInclusive<u16>| {
        row.cells.iter().all(|cell| columns.contains(&cell.column) || !is_heading(cell.column))
    };
    for area in totals {
        let row = under_header(*area.rows.end()).filter(|&row| is_all_in(row, &area.columns));
        found.extend(row.map(|row| NotData { number: row.number, kind: Kind::Totals }));
    }
    for merge in merges {
        let covered = heading.cells.iter().filter(|cell| merge.columns.contains(&cell.column)).count();
        if covered > 1 && covered * 2 >= heading.cells.len() {
            let rows = table.rows_in(table.index_from(*merge.rows.start()).max(header + 1)..table.len());
            let rows = rows.take_while(|row| merge.rows.contains(&row.number));
            let captions =
                rows.filter(|&row| row.cell(*merge.columns.start()).is_some() && is_all_in(row, &merge.columns));
            let kind = if has_captions { Kind::Caption } else { Kind::MergedCaption }(*merge.columns.start());
            found.extend(captions.map(|row| NotData { number: row.number, kind }));
        }
    }
    if has_captions {
        for row in table.rows_in(header + 1..table.len()) {
            let column = lone_column(row, heading, texts);
            found.extend(column.map(|column| NotData { number: row.number, kind: Kind::Caption(column) }));
        }
    }
    found.sort_by_key(|row| row.number);
    found.dedup_by_key(|row| row.number);
    found
}

/// The one filled cell of a row, which under `captions` makes it a caption.
fn lone_column(row: Row, header: Row, texts: &Texts) -> Option<u16> {
    let is_own = |column: u16| column < FIRST_NEW_COLUMN && !is_annotation(texts.get(header.text_at(Some(column))));
    let mut own = row.cells.iter().map(|cell| cell.column).filter(|&column| is_own(column));
    match (own.next(), own.next()) {
        (Some(only), None) => Some(only),
        _ => None,
    }
}
