//! Tabs to templates, columns to parameters, cells to checked values.

mod columns;
mod levels;
mod locate;
mod not_data;
mod plan;
mod prepare;
mod rows;
mod unconverted;
mod vocabulary;

use std::sync::Arc;

use crate::format::part21::InstanceNumber;
use crate::format::sheet_reader::Table;
use crate::library::template::{Library, Template, TemplateId};
use crate::library::values::Conventions;
use crate::support::parallel;
use crate::support::problem::{Code, Column, Finding, Problem, Strictness};
use crate::support::text::{Sym, Texts};
use columns::Meaning;
use plan::{Plan, Plans};
use prepare::Prepared;
use vocabulary::Rules;

pub use levels::parents_by_level;
pub use locate::{Location, Purpose};
pub use not_data::{NotData, not_data_rows};
pub use prepare::DITTO_MARKS;
pub use unconverted::Unconverted;

pub use vocabulary::{OneOrMore, RuledAs, TabRule, Vocabulary};

/// What is settled about a tab before its rows are read.
struct Ready {
    plan: Plan,
    not_data: Vec<NotData>,
    prepared: Option<Prepared>,
}

/// What binding goes by.
pub struct Binder<'a> {
    pub library: &'a Library,
    pub vocabulary: &'a Vocabulary,
    pub conventions: Conventions,
    pub strictness: Strictness,
}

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
    Varying(usize),
}

/// A table's rows as arguments of a template. Rows are indexed as in the table.
pub struct Tab {
    pub table: Arc<Table>,
    pub location: Location,
    /// Its template, with the calls of its attribute columns.
    pub plan: Option<Arc<Template>>,
    /// For each parameter, then for the label. Empty when the tab has no template.
    pub storage: Vec<Storage>,
    pub columns: Vec<Arc<Column>>,
    pub owner_column: Option<u16>,
    /// By row, where it has that column.
    pub owners: Vec<Sym>,
    /// By row, where rows have levels: the row that it stands under.
    pub parents: Vec<Option<u32>>,
    /// Totals, captions and the rest of a tall header.
    pub not_data: Vec<NotData>,
    /// The rows that the job file leaves out.
    pub skipped: Vec<u32>,
    /// Required parameters that have no column, not even a misspelt one.
    pub lacking: Vec<usize>,
    pub width: usize,
    /// `width` values a row.
    pub values: Vec<Sym>,
    pub fates: Vec<Fate>,
    /// By row, once all are decided and a trace is wanted: the number of its first subject.
    pub subjects: Vec<Option<InstanceNumber>>,
    /// The error that rejects all its rows.
    pub fault: Option<Problem>,
}

impl Tab {
    pub fn template(&self) -> Option<TemplateId> {
        self.location.template()
    }

    pub fn has_rows(&self) -> bool {
        self.fates.iter().any(|&fate| fate != Fate::NotData)
    }

    #[inline]
    pub fn value(&self, row: usize, parameter: usize) -> Sym {
        match self.storage[parameter] {
            Storage::Fixed(value) => value,
            Storage::Varying(offset) => self.values[row * self.width + offset],
        }
    }

    pub fn set_value(&mut self, row: usize, parameter: usize, value: Sym) {
        if let Storage::Varying(offset) = self.storage[parameter] {
            self.values[row * self.width + offset] = value;
        }
    }

    /// The index of the label among the storage and columns.
    pub fn label(&self) -> usize {
        self.storage.len() - 1
    }
}

impl Binder<'_> {
    /// One tab for each table, and the problems of their headers and cells.
    pub fn bind(&self, tables: Vec<Table>, locations: &[Location], texts: &mut Texts) -> (Vec<Tab>, Vec<Problem>) {
        for text in self.vocabulary.constant_texts() {
            texts.intern(&crate::format::sheet_reader::clean(text));
        }
        let mut plans = Plans::default();
        let mut readied = Vec::with_capacity(tables.len());
        for (table, location) in tables.iter().zip(locations) {
            let rules = self.vocabulary.rules_for(&location.ruled_as, self.library);
            let plan = self.plan(table, location, &rules, &mut plans, texts);
            readied.push(plan.map(|plan| {
                let not_data = self.not_data(table, location, &plan.template, &rules, texts);
                Ready { prepared: prepare::prepare(table, location, &rules, &not_data, texts), plan, not_data }
            }));
        }
        let reading = &*texts;
        let bound = parallel::map(tables.into_iter().zip(locations).zip(readied), |((table, location), ready)| {
            self.bind_table(&Arc::new(table), location, ready, reading)
        });
        let interner = texts.interner();
        let finish = |(mut tab, header_problems, chunks): (Tab, Vec<Problem>, Vec<rows::Chunk>)| {
            let mut all = vec![header_problems];
            all.extend(chunks.into_iter().map(|chunk| chunk.finish(&mut tab.values, &interner)));
            (tab, all)
        };
        let (mut tabs, found): (Vec<_>, Vec<_>) = parallel::map(bound, finish).into_iter().unzip();
        drop(interner);
        let mut problems: Vec<Problem> = found.into_iter().flatten().flatten().collect();
        for tab in &mut tabs {
            levels::place_rows(tab, texts, self.strictness, &mut problems);
        }
        (tabs, problems)
    }

    fn not_data(
        &self,
        table: &Table,
        location: &Location,
        template: &Template,
        rules: &Rules,
        texts: &Texts,
    ) -> Vec<NotData> {
        let Some(header) = location.header else { return Vec::new() };
        let is_read = |(_, heading): &(u16, std::borrow::Cow<str>)| {
            let meanings = columns::meanings(self.library, template, heading, rules);
            meanings.iter().any(|meaning| matches!(meaning, Meaning::Parameter(_) | Meaning::Used))
        };
        let read: Vec<u16> =
            rules.header(table.row(header), texts).into_iter().filter(is_read).map(|(column, _)| column).collect();
        not_data_rows(table, header, &|column| read.contains(&column), texts)
    }

    /// A caption may say something of the rows under it, which is then lost.
    fn caption_warning(&self, table: &Table, row: &NotData, texts: &Texts) -> Option<Problem> {
        let not_data::Kind::Caption(column) = row.kind else { return None };
        let text = texts.get(table.row(table.index_from(row.number)).text_at(Some(column)));
        let message = format!(
            "{} is merged across the table, so it is taken for a caption and left out. If it is data, unmerge its cells.",
            crate::support::phrases::quoted(text)
        );
        let finding = Finding::warning(Code::CaptionRow, message).value(text).judged(self.strictness);
        Some(Problem::at(&table.origin, Some(row.number), finding).in_column(&Column::unnamed(column)))
    }

    fn bind_table(
        &self,
        table: &Arc<Table>,
        location: &Location,
        ready: Option<Ready>,
        texts: &Texts,
    ) -> (Tab, Vec<Problem>, Vec<rows::Chunk>) {
        let mut tab = Tab {
            table: table.clone(),
            subjects: Vec::new(),
            location: location.clone(),
            storage: Vec::new(),
            columns: Vec::new(),
            owner_column: None,
            plan: None,
            owners: Vec::new(),
            parents: Vec::new(),
            skipped: Vec::new(),
            not_data: Vec::new(),
            lacking: Vec::new(),
            width: 0,
            values: Vec::new(),
            fates: vec![Fate::NotData; table.len()],
            fault: None,
        };
        let Some(Ready { plan, prepared, not_data }) = ready else {
            let problem = self.unknown_sheet(table, location, texts);
            if let Some(problem) = problem.as_ref().filter(|problem| problem.finding.is_error()) {
                tab.fates[location.first_data_row()..].fill(Fate::Rejected);
                tab.fault = Some(problem.clone());
            }
            return (tab, problem.into_iter().collect(), Vec::new());
        };
        let captions: Vec<Problem> =
            not_data.iter().filter_map(|row| self.caption_warning(table, row, texts)).collect();
        tab.not_data = not_data;
        let (table, made) = prepared.as_ref().map_or((&**table, &[][..]), |prepared| (&prepared.table, &prepared.made));
        let (layout, mut problems) = self.columns(table, &plan, made, &mut tab, texts);
        problems.extend(captions);
        let chunks = rows::Reader {
            binder: self,
            table,
            template: &plan.template,
            layout: &layout,
            texts,
            comma_columns: Default::default(),
        }
        .read(&mut tab);
        if tab.owner_column.is_some() {
            tab.owners = table.rows().map(|row| row.text_at(tab.owner_column)).collect();
        }
        tab.skipped = prepared.map(|prepared| prepared.skipped).unwrap_or_default();
        tab.plan = Some(plan.template);
        (tab, problems, chunks)
    }
}
