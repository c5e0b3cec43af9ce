//! The one located, coded problem type that every stage returns.

mod code;
mod strictness;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::ids::{ById, id_type};
pub use code::Code;
pub use strictness::{Codes, Strictness};

id_type! {
    /// A position among the tables of a run, and among the tabs that they are bound to.
    TabId
}

pub type ByTab<T> = ById<TabId, T>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        }
    }
}

/// A file, or one tab of it.
#[derive(Debug, PartialEq, Eq)]
pub struct Origin {
    pub file: String,
    pub sheet: Option<String>,
    /// The tab's position among all the tabs of the run.
    pub table: Option<TabId>,
}

/// What is wrong, apart from where. Rows with the same fault share one.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub code: Code,
    pub severity: Severity,
    start: Box<str>,
    /// The finding whose message ends this one's. Millions of messages can then share their long part.
    rest: Option<Arc<Finding>>,
    pub value: Option<Box<str>>,
    pub suggestion: Option<Box<str>>,
    /// For a row that only waits on another: that row's table and row number.
    pub root: Option<RootRow>,
}

/// The row whose own mistake holds other rows back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RootRow {
    table: TabId,
    /// As a spreadsheet shows it.
    pub number: u32,
}

impl RootRow {
    pub fn new(table: TabId, number: u32) -> RootRow {
        RootRow { table, number }
    }

    pub fn table(self) -> TabId {
        self.table
    }
}

impl Finding {
    pub fn error(code: Code, message: impl Into<Box<str>>) -> Finding {
        Finding {
            code,
            severity: Severity::Error,
            start: message.into(),
            rest: None,
            value: None,
            suggestion: None,
            root: None,
        }
    }

    pub fn warning(code: Code, message: impl Into<Box<str>>) -> Finding {
        Finding::error(code, message).into_warning()
    }

    pub fn ending_with(self, rest: Option<&Arc<Finding>>) -> Finding {
        Finding { rest: rest.cloned(), ..self }
    }

    /// Returns the same finding with more words at the end of its message.
    pub fn continued(&self, words: &str) -> Finding {
        Finding { start: [&self.message(), words].concat().into(), rest: None, ..self.clone() }
    }

    pub fn waiting_on(self, root: RootRow) -> Finding {
        Finding { root: Some(root), ..self }
    }

    pub fn message(&self) -> Cow<'_, str> {
        self.rest.as_ref().map_or(Cow::from(&*self.start), |rest| [&self.start, &*rest.message()].concat().into())
    }

    pub fn into_warning(self) -> Finding {
        Finding { severity: Severity::Warning, ..self }
    }

    pub fn value(self, value: &str) -> Finding {
        Finding { value: Some(value.into()), ..self }
    }

    pub fn suggest(self, suggestion: Option<&str>) -> Finding {
        Finding { suggestion: suggestion.map(Box::from), ..self }
    }

    /// An error, if its code is denied.
    pub fn judged(self, strictness: Strictness) -> Finding {
        Finding { severity: if strictness.denies(self.code) { Severity::Error } else { self.severity }, ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn in_file(self, file: impl fmt::Display) -> Problem {
        Problem::at(&Arc::new(Origin { file: file.to_string(), sheet: None, table: None }), None, self)
    }
}

/// The column that a problem is about.
#[derive(Debug, PartialEq, Eq)]
pub struct Column {
    /// Counted from 0; absent when the tab has no such column.
    pub index: Option<u16>,
    pub parameter: Option<String>,
    /// The owner's own word for it.
    pub heading: String,
}

impl Column {
    pub fn unnamed(index: u16) -> Arc<Column> {
        Arc::new(Column { index: Some(index), parameter: None, heading: String::new() })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub finding: Arc<Finding>,
    pub origin: Option<Arc<Origin>>,
    /// The row number that a spreadsheet shows, or the line of a file that is not a table.
    pub row: Option<u32>,
    pub column: Option<Arc<Column>>,
}

impl Problem {
    pub fn at(origin: &Arc<Origin>, row: Option<u32>, finding: impl Into<Arc<Finding>>) -> Problem {
        Problem { finding: finding.into(), origin: Some(origin.clone()), row, column: None }
    }

    pub fn on_row(self, row: u32) -> Problem {
        Problem { row: Some(row), ..self }
    }

    pub fn in_column(self, column: &Arc<Column>) -> Problem {
        Problem { column: Some(column.clone()), ..self }
    }

    pub fn file(&self) -> Option<&str> {
        self.origin.as_ref().map(|origin| origin.file.as_str())
    }

    pub fn sheet(&self) -> Option<&str> {
        self.origin.as_ref()?.sheet.as_deref()
    }

    pub fn table(&self) -> Option<TabId> {
        self.origin.as_ref()?.table
    }

    pub fn column_index(&self) -> Option<u16> {
        self.column.as_ref()?.index
    }

    /// The address that a spreadsheet shows, such as `B4`.
    pub fn cell(&self) -> Option<String> {
        Some(format!("{}{}", column_letters(self.column_index()?), self.row?))
    }

    /// Sorts problems as their reader meets them: whole files first, then by tab, row and column.
    pub fn reading_order(&self) -> (Option<TabId>, Option<u32>, u16) {
        (self.table(), self.table().and(self.row), self.column_index().unwrap_or(u16::MAX))
    }
}

/// What to do about a problem, in the order in which a reader should meet them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    Mend,
    Check,
    Waits,
}

impl Urgency {
    pub const ALL: [Urgency; 3] = [Urgency::Mend, Urgency::Check, Urgency::Waits];

    pub fn of(problem: &Problem) -> Urgency {
        match (problem.finding.root, problem.finding.is_error()) {
            (Some(_), _) => Urgency::Waits,
            (None, true) => Urgency::Mend,
            (None, false) => Urgency::Check,
        }
    }
}

impl From<Finding> for Problem {
    fn from(finding: Finding) -> Problem {
        Problem { finding: Arc::new(finding), origin: None, row: None, column: None }
    }
}

impl From<Problem> for Vec<Problem> {
    fn from(problem: Problem) -> Vec<Problem> {
        vec![problem]
    }
}

/// One line in a compiler's manner: place, severity, code, message.
impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.sheet(), self.row) {
            (Some(file), Some(sheet), Some(row)) => {
                write!(out, "{file} [{sheet}] {}: ", self.cell().unwrap_or_else(|| format!("row {row}")))?;
            }
            (Some(file), Some(sheet), None) => write!(out, "{file} [{sheet}]: ")?,
            (Some(file), None, Some(line)) => write!(out, "{file}:{line}: ")?,
            (Some(file), None, None) => write!(out, "{file}: ")?,
            (None, ..) => {}
        }
        write!(out, "{}[{}]: {}", self.finding.severity.name(), self.finding.code.name(), self.finding.message())
    }
}

pub fn bad_usage(message: impl Into<Box<str>>) -> Problem {
    Finding::error(Code::BadUsage, message).into()
}

/// `A` for 0, `AA` for 26.
pub fn column_letters(index: u16) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    match index / 26 {
        0 => letter.to_string(),
        more => format!("{}{letter}", column_letters(more - 1)),
    }
}

/// The line that holds a byte, counted from 1.
pub fn line_of(text: &[u8], offset: usize) -> u32 {
    memchr::memchr_iter(b'\n', &text[..offset.min(text.len())]).count() as u32 + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_lettered_as_in_excel() {
        assert_eq!([0, 25, 26, 701, 702, 16383].map(column_letters), ["A", "Z", "AA", "ZZ", "AAA", "XFD"]);
    }
}
