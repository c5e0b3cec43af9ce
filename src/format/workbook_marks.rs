//! The marks by which the tool knows its own workbooks and files when they come back as input.

use sha2::{Digest, Sha256};

use crate::format::sheet_reader::{Row, Table};
use crate::support::spelling::loose;
use crate::support::text::Texts;

/// The version of the layout of error workbooks and blank workbooks.
pub const WORKBOOK_FORMAT: u32 = 3;

pub const PROBLEMS_COLUMN: &str = "_problems";
/// The level follows.
pub const SECURITY_COLUMN: &str = "_security: ";
pub const SOURCE_COLUMN: &str = "_source";
/// Holds what a text row had past its last column, so that the row stays rejected until that is cleared.
pub const OVERFLOW_COLUMN: &str = "(extra values)";

pub const PROBLEM_HEADINGS: [&str; 9] =
    ["Kind", "File", "Tab", "Cell", "Severity", "Code", "Value", "Message", "Suggested value"];
/// The hidden last column of Summary and Problems, whose [`seal`] shows that a row has been typed into.
pub const SEAL_COLUMN: u16 = 10;
/// Rows of Problems that are sealed. Nobody types further down.
pub const SEALED_ROWS: u32 = 10_000;
pub const TRACE_HEADINGS: [&str; 7] = ["file", "sheet", "row", "template", "fate", "instance", "codes"];

/// What a tab of ours is, when it is not data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OwnTab {
    /// The summary of an error workbook that holds only the affected rows.
    Summary,
    /// The summary of an error workbook that holds every row.
    FullSummary,
    Guide,
    Lists,
    Problems,
    Trace,
}

impl OwnTab {
    const MARKED: [(OwnTab, &str); 4] = [
        (OwnTab::Summary, "sheet21 error workbook, affected rows"),
        (OwnTab::FullSummary, "sheet21 error workbook, all rows"),
        (OwnTab::Guide, "sheet21 workbook guide"),
        (OwnTab::Lists, "sheet21 pick lists"),
    ];

    /// The text of the tab's first cell.
    pub fn mark(self) -> String {
        let title = Self::MARKED.iter().find(|(tab, _)| *tab == self).map_or("", |(_, title)| title);
        format!("{title} (format {WORKBOOK_FORMAT})")
    }

    pub fn of(table: &Table, texts: &Texts) -> Option<OwnTab> {
        let first: Vec<&str> = table.rows().next()?.cells.iter().map(|cell| texts.get(cell.text)).collect();
        let marked = Self::MARKED
            .iter()
            .find(|(_, title)| first[0].strip_prefix(title).is_some_and(|rest| rest.starts_with(" (format ")));
        let headed = [(OwnTab::Problems, &PROBLEM_HEADINGS[..]), (OwnTab::Trace, &TRACE_HEADINGS[..])]
            .into_iter()
            .find(|(_, headings)| first.starts_with(headings));
        marked.map(|(tab, _)| *tab).or(headed.map(|(tab, _)| tab))
    }
}

/// Whether a column is the owner's own business on every tab.
pub fn is_private(heading: &str) -> bool {
    heading.starts_with('_') || ["notes", "comment", "comments", "owner"].contains(&loose(heading).as_str())
}

/// Whether a column only annotates a row, and is no part of what the owner typed.
pub fn is_annotation(heading: &str) -> bool {
    heading == PROBLEMS_COLUMN || heading == SOURCE_COLUMN || heading.starts_with(SECURITY_COLUMN)
}

/// A row's values in 48 bits. Moving the row or its columns leaves it the same.
///
/// Stored error workbooks hold these, so the method is part of their format.
pub fn fingerprint<'a>(cells: impl Iterator<Item = (&'a str, &'a str)>) -> u64 {
    let mut cells: Vec<_> = cells.filter(|(heading, _)| !is_annotation(heading)).collect();
    cells.sort_unstable();
    let digest = cells
        .into_iter()
        .fold(Sha256::new(), |hasher, (heading, text)| {
            hasher.chain_update(heading).chain_update([0]).chain_update(text).chain_update([0])
        })
        .finalize();
    digest[..6].iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte))
}

/// Of a row's texts, whichever way a spreadsheet groups the digits of its numbers.
pub fn seal<'a>(texts: impl Iterator<Item = &'a str>) -> String {
    let text: String = texts
        .map(|text| crate::format::sheet_reader::clean(text).replace(|c: char| c == ',' || c.is_control(), ""))
        .collect();
    format!("s{:06x}", fingerprint([("", text.as_str())].into_iter()) >> 24)
}

/// A table's headings in the form that [`fingerprint`] takes.
pub struct Headings(Vec<(u16, String)>);

impl Headings {
    pub fn of(header: Option<Row>, texts: &Texts) -> Headings {
        let plain = |heading: &str| if is_annotation(heading) { heading.to_string() } else { loose(heading) };
        Headings(
            header.iter().flat_map(|row| row.cells).map(|cell| (cell.column, plain(texts.get(cell.text)))).collect(),
        )
    }

    pub fn get(&self, column: u16) -> &str {
        self.0.binary_search_by_key(&column, |(column, _)| *column).map_or("", |index| &self.0[index].1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (u16, &str)> {
        self.0.iter().map(|(column, heading)| (*column, heading.as_str()))
    }

    pub fn column(&self, heading: &str) -> Option<u16> {
        self.iter().find(|(_, other)| *other == heading).map(|(column, _)| column)
    }

    pub fn fingerprint(&self, row: Row, texts: &Texts) -> u64 {
        fingerprint(self.cells(row, texts))
    }

    /// Each cell's heading and text.
    pub fn cells<'a>(&'a self, row: Row<'a>, texts: &'a Texts) -> impl Iterator<Item = (&'a str, &'a str)> {
        row.cells.iter().map(|cell| (self.get(cell.column), texts.get(cell.text)))
    }

    /// The heading to the left of a column; blank for the first.
    pub fn before(&self, column: u16) -> &str {
        self.0[..self.0.partition_point(|(other, _)| *other < column)].last().map_or("", |(_, heading)| heading)
    }
}
