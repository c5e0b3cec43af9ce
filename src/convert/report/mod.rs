//! Tells what a run did: the error workbook, the JSON report, the trace and the console summary.

pub mod console;
pub mod errors;
pub mod json;
pub mod news;
pub mod owners;
pub mod trace;

use std::path::PathBuf;
use std::time::Duration;

use jiff::Timestamp;

use crate::convert::bind::{Fate, Tab};
use crate::convert::corrections::Applied;
use crate::format::files::Digest;
use crate::format::sheet_reader::Content;
use crate::library::template::{Library, Template};
use crate::support::problem::{ByTab, Problem, TabId};
use crate::support::text::Texts;

/// All that is known of a run. The run enters each stage's result, so that it can be told however far it came.
#[derive(Default)]
pub struct Account {
    pub status: Status,
    pub time: Timestamp,
    /// `SOURCE_DATE_EPOCH` is set, so nothing may depend on the clock.
    pub is_time_fixed: bool,
    /// The message's level, which stands on all that a person reads.
    pub security: Option<String>,
    pub texts: Texts,
    pub library: Option<Library>,
    pub inputs: Vec<Input>,
    pub skipped: Vec<Skipped>,
    /// Empty unless every row has been decided.
    pub tabs: ByTab<Tab>,
    pub corrections: Applied,
    pub problems: Vec<Problem>,
    pub instances: usize,
    pub outputs: Vec<Output>,
    pub stages: Vec<(&'static str, Duration)>,
    /// Whoever read standard output has gone, and wants to hear no more.
    pub is_pipe_closed: bool,
    /// What `--print-new` prints.
    pub news: Vec<String>,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The Part 21 file was written. Rows may have been rejected.
    Published,
    /// The inputs were checked, and no Part 21 file was asked for.
    Checked,
    /// A gate held the Part 21 file back.
    Withheld,
    /// The run could not be done.
    #[default]
    Failed,
}

/// What became of the data rows. Each is counted once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct RowCounts {
    /// The sum of converted, duplicate and rejected.
    pub read: usize,
    /// Rows that added something.
    pub converted: usize,
    /// Rows that added nothing new.
    pub duplicate: usize,
    /// Rows left out for an error.
    pub rejected: usize,
    /// Rows that the job file leaves out. They do not count as read.
    pub skipped: usize,
}

pub struct Input {
    pub path: PathBuf,
    /// `data`, `corrections` or `base`.
    pub role: &'static str,
    /// With its tables taken out.
    pub content: Content,
}

#[derive(serde::Serialize)]
pub struct Skipped {
    pub file: String,
    pub sheet: Option<String>,
    /// Where only one row is passed over.
    pub row: Option<u32>,
    pub reason: &'static str,
}

impl Skipped {
    pub fn new(file: String, sheet: Option<String>, reason: &'static str) -> Skipped {
        Skipped { file, sheet, row: None, reason }
    }

    /// ` row 4`, or nothing.
    pub fn row_in_words(&self) -> String {
        self.row.map(|row| format!(" row {row}")).unwrap_or_default()
    }
}

pub struct Output {
    pub path: PathBuf,
    /// `part21`, `errors`, `owner-errors`, `trace`, `changes` or `page`.
    pub role: &'static str,
    pub digest: Digest,
}

impl RowCounts {
    pub(crate) fn of<'a>(fates: impl IntoIterator<Item = &'a Fate>) -> RowCounts {
        let mut counts = [0; 5];
        for &fate in fates {
            counts[fate as usize] += 1;
        }
        let [converted, duplicate, rejected] =
            [Fate::Converted, Fate::Duplicate, Fate::Rejected].map(|fate| counts[fate as usize]);
        RowCounts { read: converted + duplicate + rejected, converted, duplicate, rejected, skipped: 0 }
    }

    pub(crate) fn of_tabs(tabs: &[Tab]) -> RowCounts {
        RowCounts {
            skipped: tabs.iter().map(|tab| tab.skipped.len()).sum(),
            ..RowCounts::of(tabs.iter().flat_map(|tab| &tab.fates))
        }
    }
}

impl Account {
    pub fn rows(&self) -> RowCounts {
        RowCounts::of_tabs(&self.tabs)
    }

    pub fn template(&self, tab: TabId) -> Option<&Template> {
        self.tabs.get(tab)?.plan.as_deref()
    }

    pub fn has_errors(&self) -> bool {
        self.problems.iter().any(|problem| problem.finding.is_error())
    }

    pub fn exit_code(&self) -> u8 {
        match self.status {
            Status::Published | Status::Checked => self.has_errors().into(),
            Status::Failed => 2,
            Status::Withheld => 3,
        }
    }

    /// What the row of a warning is about, in the owner's cells: `SW | P-101`. It is the same wherever the row moves.
    pub fn thing_of(&self, problem: &Problem) -> Option<String> {
        let (tab, row) = self
            .row_of(problem)
            .filter(|&(tab, row)| !problem.finding.is_error() && self.tabs[tab].fates[row] != Fate::NotData)?;
        let (naming, row) = (&self.tabs[tab].location.naming, self.tabs[tab].table.row(row));
        let has_name = naming.name.iter().any(|&column| row.cell(column).is_some());
        let columns = if has_name { &naming.about } else { &naming.parameters };
        let cells =
            row.cells.iter().filter(|cell| columns.contains(&cell.column)).map(|cell| self.texts.get(cell.text));
        Some(cells.collect::<Vec<_>>().join(" | "))
    }

    /// The index of the row that a problem is on, if its table has such a row.
    pub fn row_of(&self, problem: &Problem) -> Option<(TabId, usize)> {
        let (table, number) = problem.table().zip(problem.row)?;
        let rows = &self.tabs.get(table)?.table;
        Some(rows.index_from(number))
            .filter(|&index| index < rows.len() && rows.row(index).number == number)
            .map(|index| (table, index))
    }
}
