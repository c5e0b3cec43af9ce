//! A table's rows as the arguments of a template, and the way back from each to the owner's cells.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use fixedbitset::FixedBitSet;

use super::{Location, Value};
use crate::convert::reshape::{NotData, Sources};
use crate::format::part21::InstanceNumber;
use crate::format::sheet_reader::{Row, Table};
use crate::format::source_mark::Identity;
use crate::library::template::{ByParameter, ParameterId, Template, TemplateId};
use crate::support::problem::{Column, Finding, Problem, TabId};
use crate::support::text::{Sym, Texts};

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

    /// Whether the row is accepted, or may yet be.
    #[inline(always)]
    pub fn is_alive(self) -> bool {
        !matches!(self, Fate::Rejected | Fate::NotData)
    }

    /// Returns the fate of a source row whose pieces have these two.
    pub fn combined(self, other: Fate) -> Fate {
        let by_weight = [Fate::Rejected, Fate::Converted, Fate::Duplicate, Fate::Pending];
        by_weight.into_iter().find(|fate| [self, other].contains(fate)).unwrap_or(Fate::NotData)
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
    /// In that one of the tab's columns of instances.
    Instances(usize),
}

/// Its rows are the plain ones that reshaping gives, until [`Tab::decided`] makes them the table's.
pub struct Tab {
    /// The owner's.
    pub table: Arc<Table>,
    pub sources: Arc<Sources>,
    pub location: Location,
    /// Its template, with the calls of its attribute columns.
    pub plan: Option<Arc<Template>>,
    /// For each parameter, then for the label. Empty when the tab has no template.
    pub storage: ByParameter<Storage>,
    pub columns: ByParameter<Arc<Column>>,
    pub owner_column: Option<u16>,
    /// By the table's row, where it has that column or the job file names an owner.
    pub owners: Vec<Sym>,
    /// By row, where rows have levels: the row that it stands under.
    pub parents: Vec<Option<u32>>,
    /// The rows that are skipped or cleared. They are no data, but keep their values for the rows that belong to them.
    pub left_out: FixedBitSet,
    /// The tabs that read the same rows with further templates. They stand after those of the inputs.
    pub also: Vec<TabId>,
    /// For one of those: the tab of the inputs.
    pub main: Option<TabId>,
    /// Totals, captions and the rest of a tall header.
    pub not_data: Vec<NotData>,
    /// The table's rows that the job file leaves out.
    pub skipped: Vec<u32>,
    /// Required parameters that have no column, not even a misspelt one.
    pub lacking: Vec<ParameterId>,
    /// The cells of lenient columns that are left out, by any of the table's templates: a plain row, and the owner's column.
    pub lost: Vec<(usize, Option<u16>)>,
    /// By parameter: the rows that leave it to its `default_from`.
    pub untyped: ByParameter<FixedBitSet>,
    /// By parameter: whether it has neither a column nor a constant.
    pub is_never_typed: ByParameter<bool>,
    pub width: usize,
    /// `width` values a row.
    pub values: Vec<Sym>,
    /// The columns of the instances that are chosen by cases.
    pub instances: Vec<Vec<Value>>,
    pub fates: Vec<Fate>,
    /// By row, once all are decided and a trace is wanted: the number of its first subject.
    pub subjects: Vec<Option<InstanceNumber>>,
    /// The error that rejects all its rows.
    pub fault: Option<Problem>,
    /// No input has it.
    pub is_own: bool,
    /// What its rules allow.
    pub allowed: Vec<Allowed>,
    /// The values that only one accepted row may have, in the order of their rows.
    pub exclusive: Vec<Exclusive>,
    /// By row of the table as it was before any correction, once an error workbook has asked.
    pub identities: OnceLock<Vec<Identity>>,
}

impl Tab {
    /// Returns a tab none of whose rows is read yet.
    pub(super) fn new(table: &Arc<Table>, location: Location) -> Tab {
        Tab {
            table: table.clone(),
            sources: Arc::default(),
            location,
            plan: None,
            storage: ByParameter::default(),
            columns: ByParameter::default(),
            owner_column: None,
            owners: Vec::new(),
            parents: Vec::new(),
            left_out: FixedBitSet::new(),
            also: Vec::new(),
            main: None,
            not_data: Vec::new(),
            skipped: Vec::new(),
            lacking: Vec::new(),
            lost: Vec::new(),
            untyped: ByParameter::default(),
            is_never_typed: ByParameter::default(),
            width: 0,
            values: Vec::new(),
            instances: Vec::new(),
            fates: vec![Fate::NotData; table.len()],
            subjects: Vec::new(),
            fault: None,
            is_own: false,
            allowed: Vec::new(),
            exclusive: Vec::new(),
            identities: OnceLock::new(),
        }
    }

    pub(super) fn reject_all(&mut self, fault: Option<Problem>) {
        self.fault = fault;
        for fate in self.fates.iter_mut().filter(|fate| **fate != Fate::NotData) {
            *fate = Fate::Rejected;
        }
    }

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
            Storage::Instances(_) => Sym::BLANK,
        }
    }

    /// Whether the parameter is known to be blank in all rows.
    pub fn is_blank(&self, parameter: ParameterId) -> bool {
        self.storage[parameter] == Storage::Fixed(Sym::BLANK)
    }

    pub fn set_value(&mut self, row: usize, parameter: ParameterId, value: Sym) {
        if let Storage::Varying(offset) = self.storage[parameter] {
            self.values[row * self.width + offset] = value;
        }
    }

    /// Whether a cell names any of its facts.
    pub fn has_named_facts(&self) -> bool {
        self.plan.iter().flat_map(|plan| &plan.parameters).any(|parameter| parameter.named_by.is_some())
    }

    /// Returns the heading of the attribute column that a parameter belongs to, or the name that the row's cell gives it.
    pub fn name_of_fact(&self, row: usize, parameter: ParameterId, texts: &Texts) -> String {
        let Some(definition) = self.plan.as_ref().map(|plan| &plan.parameters[parameter]) else { return String::new() };
        match definition.named_by {
            Some(caption) => texts.get(self.value(row, caption)).replace('_', " "),
            None => definition.name.clone(),
        }
    }

    /// The index of the label among the storage and columns.
    pub fn label(&self) -> ParameterId {
        ParameterId::new(self.storage.len() - 1)
    }

    pub fn multiplies_rows(&self) -> bool {
        self.sources.multiplies()
    }

    /// Whether it is a tab of the inputs, and so is counted and reported.
    pub fn is_of_inputs(&self) -> bool {
        !self.is_own && self.main.is_none()
    }

    /// Returns the rows that come from the same source row as this one.
    #[inline]
    pub fn rows_beside(&self, row: usize) -> Range<usize> {
        if self.multiplies_rows() { self.sources.plain_rows(self.sources.row(row)) } else { row..row + 1 }
    }

    /// Returns the first of a source row's plain rows that is data, or else its very first.
    pub fn first_plain_row(&self, source: usize) -> usize {
        let rows = self.sources.plain_rows(source);
        rows.clone().find(|&row| self.fates[row] != Fate::NotData).unwrap_or(rows.start)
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

    /// Returns one fate for each of the owner's rows, from those of the plain ones.
    pub fn source_fates(&self, fates: &[Fate]) -> Vec<Fate> {
        if !self.multiplies_rows() {
            return fates.to_vec();
        }
        let mut combined = vec![Fate::NotData; self.table.len()];
        for (row, &fate) in fates.iter().enumerate() {
            let source = self.sources.row(row);
            combined[source] = combined[source].combined(fate);
        }
        combined
    }

    /// From here on its rows are the owner's, and have no values. The fates are by those, and the subjects by plain row.
    pub fn decided(&mut self, fates: Vec<Fate>, subjects: &[Option<InstanceNumber>]) {
        self.subjects.clear();
        if !subjects.is_empty() {
            let first = |source: usize| subjects[self.sources.plain_rows(source)].iter().find_map(|&subject| subject);
            self.subjects = (0..self.table.len()).map(first).collect();
        }
        self.fates = fates;
        self.values = Vec::new();
        self.instances = Vec::new();
    }
}

/// A value that several rows have and only one may, such as a tag under the rule `unique`. The first accepted row keeps it.
pub struct Exclusive {
    pub row: usize,
    pub value: ExclusiveValue,
    pub column: Arc<Column>,
    /// The error of a later row. Its message goes on with the place of the first, and then with `ending`.
    pub finding: Finding,
    pub ending: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ExclusiveValue {
    /// A text under a rule, which is known by its line in the job file and its position there.
    Unique { line: u32, position: usize, text: Sym },
    /// A part in one assembly of a bill.
    Sibling { tab: TabId, first_row: usize },
}

/// A pick list, for one of the owner's columns.
pub struct Allowed {
    pub column: u16,
    pub values: Vec<String>,
}
