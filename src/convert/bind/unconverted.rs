//! The columns that nothing is made of, and that a correction therefore does not depend on.

use crate::format::sheet_reader::Row;
use crate::format::workbook_marks::{Headings, fingerprint};
use crate::support::text::Texts;

/// Loose headings.
#[derive(Clone, Debug, Default)]
pub struct Unconverted {
    /// Left out on purpose.
    pub private: Vec<String>,
    pub unknown: Vec<String>,
    /// These are converted, but mean the same as another column.
    pub doubled: Vec<String>,
}

impl Unconverted {
    pub fn has(&self, heading: &str) -> bool {
        self.private.iter().chain(&self.unknown).any(|other| other == heading)
    }

    /// The fingerprint of the other cells.
    pub fn fingerprint(&self, headings: &Headings, row: Row, texts: &Texts) -> u64 {
        fingerprint(headings.cells(row, texts).filter(|(heading, _)| !self.has(heading)))
    }
}
