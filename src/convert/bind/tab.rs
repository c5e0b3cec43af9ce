//! A table's rows as the arguments of a template, and the way back from each to the owner's cells.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Location;
use crate::convert::reshape::{NotData, Sources};
use crate::format::part21::InstanceNumber;
use crate::format::sheet_reader::{Row, Table};
use crate::format::source_mark::Identity;
use crate::library::template::{ByParameter, ParameterId, Template, TemplateId};
use crate::support::problem::{Column, Finding, Problem};
use crate::support::text::Sym;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// A title, the header, or a row of a skipped tab.
    NotData,
    Pending,
    Converted,
    Duplicate,
    Rejected,
}

impl Fate {
    pub fn is_accepted(self) -> bool {
        matches!(self, Fate::Converted | Fate::Duplicate)
    }
}

/// Where a tab keeps a parameter's values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    /// The same in every row, so it costs nothing per row.
    Fixed(Sym),
    /// At that offset among each row's values.
    Varying(usize),
    /// In a column that starts at that position, behind those of the rows.
    Appended(usize),
}

/// Its rows are the plain ones that reshaping gives, until [`Tab::decided`] makes them the table's.
pub struct Tab {
    /// The owner's.
    pub table: Arc<Table>,
    pub sources: Sources,
    pub location: Location,
    /// Its template, with the calls of its attribute columns.
    pub plan: Option<Arc<Template>>,
    /// For each parameter, then for the label. Empty when the tab has no template.
    pub storage: ByParameter<Storage>,
    pub columns: ByParameter<Arc<Column>>,
    pub owner_column: Option<u16>,
    /// By the table's row, where it has that column.
    pub owners: Vec<Sym>,
    /// By row, where rows have levels: the row that it stands under.
    pub parents: Vec<Option<u32>>,
    /// The level of each row that is skipped or cleared.
    pub left_out_levels: foldhash::HashMap<u32, Sym>,
    /// Totals, captions and the rest of a tall header.
    pub not_data: Vec<NotData>,
    /// The table's rows that the job file leaves out.
    pub skipped: Vec<u32>,
    /// Required parameters that have no column, not even a misspelt one.
    pub lacking: Vec<ParameterId>,
    /// By parameter: the rows that leave it to its `default_from`.
    pub untyped: ByParameter<fixedbitset::FixedBitSet>,
    pub width: usize,
    /// `width` values a row.
    pub values: Vec<Sym>,
    pub fates: Vec<Fate>,
    /// By row, once all are decided and a trace is wanted: the number of its first subject.
    pub subjects: Vec<Option<InstanceNumber>>,
    /// The error that rejects all its rows.
    pub fault: Option<Problem>,
    /// No input has it.
    pub is_own: bool,
    /// What its rules allow.
    pub allowed: Vec<Allowed>,
    /// By row of the table as it was before any correction, once an error workbook has asked.
    pub identities: OnceLock<Vec<Identity>>,
}

impl Tab {
    pub fn template(&self) -> Option<TemplateId> {
        self.location.template()
    }

    pub fn has_rows(&self) -> bool {
        self.fates.iter().any(|&fate| fate != Fate::NotData)
    }

    #[inline]
    pub fn value(&self, row: usize, parameter: ParameterId) -> Sym {
        match self.storage[parameter] {
            Storage::Fixed(value) => value,
            Storage::Varying(offset) => self.values[row * self.width + offset],
            Storage::Appended(start) => self.values[start + row],
        }
    }

    /// Whether the parameter is known to be blank in all rows.
    pub fn is_blank(&self, parameter: ParameterId) -> bool {
        self.storage[parameter] == Storage::Fixed(Sym::BLANK)
    }

    /// The pieces hold a value for each row.
    pub fn set_column(&mut self, parameter: ParameterId, pieces: &[&[Sym]]) {
        let is_blank = pieces.iter().all(|piece| piece.iter().all(|value| value.is_blank()));
        self.storage[parameter] =
            if is_blank { Storage::Fixed(Sym::BLANK) } else { Storage::Appended(self.values.len()) };
        if !is_blank {
            for piece in pieces {
                self.values.extend_from_slice(piece);
            }
        }
    }

    pub fn set_value(&mut self, row: usize, parameter: ParameterId, value: Sym) {
        if let Storage::Varying(offset) = self.storage[parameter] {
            self.values[row * self.width + offset] = value;
        }
    }

    /// The index of the label among the storage and columns.
    pub fn label(&self) -> ParameterId {
        ParameterId::new(self.storage.len() - 1)
    }

    pub fn multiplies_rows(&self) -> bool {
        self.sources.multiplies()
    }

    pub fn has_parent_below_child(&self) -> bool {
        self.parents.iter().enumerate().any(|(row, parent)| parent.is_some_and(|parent| parent as usize > row))
    }

    pub fn source_row(&self, row: usize) -> Row<'_> {
        self.table.row(self.sources.row(row))
    }

    /// The number that a spreadsheet shows.
    pub fn row_number(&self, row: usize) -> u32 {
        self.source_row(row).number
    }

    /// The rows that the owner's row of that number has become.
    pub fn rows_numbered(&self, number: u32) -> Range<usize> {
        let index = self.table.index_from(number);
        let is_there = index < self.table.len() && self.table.row(index).number == number;
        if is_there { self.sources.plain_rows(index) } else { 0..0 }
    }

    /// The owner's column that the row has the parameter from.
    pub fn column(&self, row: usize, parameter: ParameterId) -> Arc<Column> {
        self.sources.column(row, &self.columns[parameter])
    }

    pub fn problem(&self, row: usize, parameter: Option<ParameterId>, finding: impl Into<Arc<Finding>>) -> Problem {
        let column = parameter.map(|parameter| self.column(row, parameter));
        Problem { column, ..Problem::at(&self.table.origin, Some(self.row_number(row)), finding) }
    }

    /// One fate for each of the owner's rows, from those of the plain ones. It is converted if any of its own is.
    pub fn source_fates(&self, fates: &[Fate]) -> Vec<Fate> {
        if !self.multiplies_rows() {
            return fates.to_vec();
        }
        let of_row = |source: usize| {
            let own = &fates[self.sources.plain_rows(source)];
            [Fate::Rejected, Fate::Converted].into_iter().find(|fate| own.contains(fate)).unwrap_or(own[0])
        };
        (0..self.table.len()).map(of_row).collect()
    }

    /// From here on its rows are the owner's, and have no values. Both lists are by plain row.
    pub fn decided(&mut self, fates: &[Fate], subjects: &[Option<InstanceNumber>]) {
        let firsts = (0..self.table.len()).map(|source| self.sources.plain_rows(source).start);
        self.subjects = firsts.map_while(|first| subjects.get(first).copied()).collect();
        self.fates = self.source_fates(fates);
        self.values = Vec::new();
    }
}

/// A pick list, for one of the owner's columns.
pub struct Allowed {
    pub column: u16,
    pub values: Vec<String>,
}
