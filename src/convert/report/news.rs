//! The warnings that the last report did not have.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use foldhash::HashMap;
use serde::Deserialize;

use super::Account;
use crate::support::phrases::{counted, grouped};
use crate::support::problem::Problem;
use crate::support::spelling::without_date;

const SHOWN: usize = 100;

#[derive(Deserialize)]
struct Report {
    problems: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    sheet: Option<String>,
    row: Option<u32>,
    heading: Option<String>,
    severity: String,
    code: String,
    value: Option<String>,
    message: String,
    thing: Option<String>,
}

/// What stays the same when rows move, and when files get another date.
#[derive(PartialEq, Eq, Hash)]
pub struct Gist {
    code: String,
    tab: String,
    heading: String,
    value: String,
    thing: String,
    message: String,
}

/// The rows that had each.
pub type Warnings = HashMap<Gist, Vec<Option<u32>>>;

impl Entry {
    fn of(problem: &Problem, account: &Account) -> Entry {
        let finding = &problem.finding;
        Entry {
            sheet: problem.sheet().map(str::to_string),
            row: problem.row,
            heading: problem.column.as_ref().map(|column| column.heading.clone()),
            severity: finding.severity.name().to_string(),
            code: finding.code.name().to_string(),
            value: finding.value.as_deref().map(str::to_string),
            message: finding.message().into_owned(),
            thing: account.thing_of(problem),
        }
    }

    fn gist(self) -> Gist {
        let message = without_date(&self.message);
        let after_rows = message.split("row ").map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
        Gist {
            code: self.code,
            tab: without_date(&self.sheet.unwrap_or_default()),
            heading: self.heading.unwrap_or_default(),
            value: self.value.unwrap_or_default(),
            thing: without_date(&self.thing.unwrap_or_default()),
            message: after_rows.collect(),
        }
    }
}

/// With no report that can be read, every warning is new.
pub fn last_warnings(report: &Path) -> Warnings {
    // Opening a pipe would wait for a writer.
    let file = if report.is_file() { File::open(report).ok() } else { None };
    let report: Option<Report> = file.and_then(|file| serde_json::from_reader(BufReader::new(file)).ok());
    let mut warnings = Warnings::default();
    for entry in report.into_iter().flat_map(|report| report.problems).filter(|entry| entry.severity == "warning") {
        let row = entry.row;
        warnings.entry(entry.gist()).or_default().push(row);
    }
    warnings
}

/// Where a warning stands more often than it did, the new ones are taken to be in rows that did not have it.
pub fn lines(account: &Account, mut last: Warnings) -> Vec<String> {
    let mut now: HashMap<Gist, Vec<&Problem>> = HashMap::default();
    for problem in account.problems.iter().filter(|problem| !problem.finding.is_error()) {
        now.entry(Entry::of(problem, account).gist()).or_default().push(problem);
    }
    let mut new: Vec<&Problem> = Vec::new();
    for (gist, mut problems) in now {
        let mut rows = last.remove(&gist).unwrap_or_default();
        rows.sort_unstable();
        problems.sort_by_key(|problem| rows.binary_search(&problem.row).is_err());
        new.extend(problems.into_iter().skip(rows.len()));
    }
    new.sort_by_cached_key(|problem| (problem.reading_order(), problem.finding.message().into_owned()));
    let title =
        (!new.is_empty()).then(|| format!("{} that the last report did not have:", counted(new.len(), "warning")));
    let more = new.len().checked_sub(SHOWN + 1).map(|more| format!("... and {} more.", grouped(more + 1)));
    let title = title.map(|title| account.security.iter().fold(title, |title, level| format!("{level}: {title}")));
    title.into_iter().chain(new.iter().take(SHOWN).map(ToString::to_string)).chain(more).collect()
}
