//! Tabs to templates, columns to parameters, cells to checked values.

mod agreement;
mod columns;
mod derived;
mod levels;
mod locate;
mod naming;
mod own_rows;
mod plan;
mod presence;
mod rows;
mod several;
mod shape;
mod tab;
mod unconverted;

use std::sync::Arc;

use crate::convert::reshape::{NotData, NotDataKind, Reshaped};
use crate::convert::vocabulary::Vocabulary;
use crate::format::sheet_reader::Table;
use crate::library::template::{ByParameter, Library};
use crate::library::values::Conventions;
use crate::support::parallel;
use crate::support::problem::{ByTab, Code, Column, Finding, Problem, Strictness};
use crate::support::text::Texts;
use agreement::Plain;
use plan::{Plan, Plans};

pub use columns::{Meaning, by_name, meanings};
pub use derived::{DerivedColumns, Value};
pub use levels::{parents_by_level, rows_above};
pub use locate::{Location, Purpose};
pub use naming::Naming;
pub use own_rows::{first_open_end, open_end_row};
pub use tab::{Exclusive, ExclusiveValue, Fate, Storage, Tab};
pub use unconverted::Unconverted;

/// What is settled about a tab before its rows are read.
struct Ready {
    plan: Plan,
    not_data: Vec<NotData>,
    reshaped: Option<Reshaped>,
}

/// A tab whose new texts are yet to be interned.
struct Bound {
    tab: Tab,
    /// Those of its header.
    problems: Vec<Problem>,
    chunks: Vec<rows::Chunk>,
    /// Present where it has rules.
    plain: Option<Plain>,
}

/// What binding goes by.
pub struct Binder<'a> {
    pub library: &'a Library,
    pub vocabulary: &'a Vocabulary,
    pub conventions: Conventions,
    pub strictness: Strictness,
}

impl Binder<'_> {
    /// One tab for each table, and the problems of their headers and cells. The error is a rule that cannot be followed.
    pub fn bind(
        &self,
        tables: ByTab<Table>,
        locations: &[Location],
        texts: &mut Texts,
    ) -> Result<(ByTab<Tab>, Vec<Problem>), Problem> {
        for text in self.vocabulary.constant_texts().map(String::as_str).chain([levels::TOP]) {
            texts.intern(&crate::format::sheet_reader::clean(text));
        }
        let mut plans = Plans::default();
        let mut readied = Vec::with_capacity(tables.len());
        for (table, location) in tables.iter().zip(locations) {
            let rules = self.vocabulary.rules_for(&location.ruled_as, self.library);
            readied.push(location.template().map(|id| {
                let template = &self.library.templates[id];
                let not_data = self.not_data(table, location, template, &rules, texts);
                let reshaped = self.reshape(table, location, template, &rules, &not_data, texts);
                let plan = self.plan((table, reshaped.as_ref()), (id, location), &rules, &mut plans, texts);
                Ready { plan, not_data, reshaped }
            }));
        }
        let reading = &*texts;
        let bound = parallel::map(tables.into_iter().zip(locations).zip(readied), |((table, location), ready)| {
            self.bind_table(&Arc::new(table), location, ready, reading)
        });
        let interner = texts.interner();
        let finish = |Bound { mut tab, problems, chunks, plain }| {
            let mut all = vec![problems];
            all.extend(chunks.into_iter().map(|chunk| chunk.finish(&mut tab.values, &interner)));
            (tab, all, plain)
        };
        let (mut tabs, found, plains): (ByTab<_>, Vec<_>, Vec<_>) = parallel::map(bound, finish).into_iter().collect();
        drop(interner);
        let mut problems: Vec<Problem> = found.into_iter().flatten().flatten().collect();
        problems.extend(tabs.iter().flat_map(|tab| several::warnings(tab, texts, self.strictness)));
        levels::place_rows(&mut tabs, texts, self.strictness, &mut problems);
        self.keep_to_rules(&mut tabs, &plains, texts, &mut problems)?;
        Ok((tabs, problems))
    }

    /// A caption may say something of the rows under it, which is then lost.
    fn caption_warning(&self, table: &Table, row: &NotData, texts: &Texts) -> Option<Problem> {
        let NotDataKind::MergedCaption(column) = row.kind else { return None };
        let text = texts.get(table.row(table.index_from(row.number)).text_at(Some(column)));
        let message = format!(
            "{} is merged across the table, so it is taken for a caption and left out. If it is data, unmerge its cells.",
            crate::support::phrases::quoted(text)
        );
        let finding = Finding::warning(Code::CaptionRow, message).value(text).judged(self.strictness);
        Some(Problem::at(&table.origin, Some(row.number), finding).in_column(&Column::unnamed(column)))
    }

    fn bind_table(&self, table: &Arc<Table>, location: &Location, ready: Option<Ready>, texts: &Texts) -> Bound {
        let mut tab = Tab {
            table: table.clone(),
            sources: Default::default(),
            subjects: Vec::new(),
            location: location.clone(),
            storage: ByParameter::default(),
            columns: ByParameter::default(),
            owner_column: None,
            plan: None,
            owners: Vec::new(),
            parents: Vec::new(),
            left_out: Default::default(),
            also: Vec::new(),
            main: None,
            instances: Vec::new(),
            exclusive: Vec::new(),
            skipped: Vec::new(),
            not_data: Vec::new(),
            lacking: Vec::new(),
            untyped: ByParameter::default(),
            is_never_typed: ByParameter::default(),
            width: 0,
            values: Vec::new(),
            fates: vec![Fate::NotData; table.len()],
            fault: None,
            is_own: false,
            allowed: Vec::new(),
            identities: Default::default(),
        };
        let Some(Ready { plan, reshaped: mut plain, not_data }) = ready else {
            let problem = self.unknown_sheet(table, location, texts);
            if let Some(problem) = problem.as_ref().filter(|problem| problem.finding.is_error()) {
                tab.fates[location.first_data_row()..].fill(Fate::Rejected);
                tab.fault = Some(problem.clone());
            }
            return Bound { tab, problems: problem.into_iter().collect(), chunks: Vec::new(), plain: None };
        };
        let captions: Vec<Problem> =
            not_data.iter().filter_map(|row| self.caption_warning(table, row, texts)).collect();
        tab.not_data = not_data;
        if let Some(reshaped) = &mut plain {
            tab.sources = Arc::new(std::mem::take(&mut reshaped.sources));
            tab.left_out = reshaped.left_out.clone();
            tab.skipped = std::mem::take(&mut reshaped.skipped);
            tab.fates = vec![Fate::NotData; reshaped.table.len()];
        }
        let (table, reshaped) = (plain.as_ref().map_or(&**table, |own| &own.table), plain.as_ref());
        let (layout, mut problems) = self.columns(table, &plan, reshaped.map(|own| &own.columns), &mut tab, texts);
        problems.extend(captions);
        let reader = rows::Reader {
            binder: self,
            table,
            reshaped,
            template: &plan.template,
            layout: &layout,
            texts,
            comma_columns: Default::default(),
        };
        let chunks = reader.read(&mut tab);
        if tab.owner_column.is_some() {
            let firsts = (0..tab.table.len()).map(|source| table.row(tab.first_plain_row(source)));
            tab.owners = firsts.map(|row| row.text_at(tab.owner_column)).collect();
        }
        tab.plan = Some(plan.template);
        let has_rules = self.vocabulary.rules_for(&location.ruled_as, self.library).cell_rules().next().is_some();
        Bound { tab, problems, chunks, plain: has_rules.then_some(Plain { reshaped: plain, layout }) }
    }
}
