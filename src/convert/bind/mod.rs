//! Tabs to templates, columns to parameters, cells to checked values.

mod agreement;
mod also;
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

use fixedbitset::FixedBitSet;

use crate::convert::reshape::{NotData, NotDataKind, Reshaped, When};
use crate::convert::vocabulary::{Also, Vocabulary};
use crate::format::sheet_reader::{Table, clean};
use crate::library::template::Library;
use crate::library::values::Conventions;
use crate::support::parallel;
use crate::support::problem::{ByTab, Code, Column, Finding, Problem, Strictness, TabId};
use crate::support::text::{Sym, Texts};
use agreement::Plain;
use plan::{Plan, Plans};

pub use also::{completed as completed_also, readings};
pub use columns::{Meaning, by_name, meanings};
pub use derived::{DerivedColumns, Value};
pub use levels::{parents_by_level, rows_above};
pub use locate::{Location, Purpose};
pub use naming::Naming;
pub use own_rows::{first_open_end, open_end_row};
pub use plan::Reading;
pub use tab::{Exclusive, ExclusiveValue, Fate, Storage, Tab};
pub use unconverted::Unconverted;

/// What is settled about a tab before its rows are read.
struct Ready {
    also: Vec<Also>,
    /// For the tab's own template, and then for each of `also`.
    plans: Vec<Plan>,
    not_data: Vec<NotData>,
    reshaped: Option<Reshaped>,
}

/// A table whose new texts are yet to be interned.
struct Bound {
    /// Its own template's first.
    tabs: Vec<(Tab, Vec<rows::Chunk>)>,
    /// Those of its header.
    problems: Vec<Problem>,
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
    /// Returns one tab for each table, then one for each further template, and the problems of their headers and cells.
    /// The error is a rule that cannot be followed.
    pub fn bind(
        &self,
        tables: ByTab<Table>,
        locations: &[Location],
        texts: &mut Texts,
    ) -> Result<(ByTab<Tab>, Vec<Problem>), Problem> {
        for text in self.vocabulary.constant_texts().map(String::as_str).chain([levels::TOP]) {
            texts.intern(&clean(text));
        }
        let mut plans = Plans::default();
        let mut readied = Vec::with_capacity(tables.len());
        for (table, location) in tables.iter().zip(locations) {
            readied.push(self.make_ready(table, location, &mut plans, texts));
        }
        let reading = &*texts;
        let bound = parallel::map(tables.into_iter().zip(locations).zip(readied), |((table, location), ready)| {
            self.bind_table(&Arc::new(table), location, ready, reading)
        });
        let bound: Vec<Bound> = bound.into_iter().collect::<Result<_, _>>()?;
        let interner = texts.interner();
        let finish = |Bound { tabs, problems, plain }| {
            let (mut finished, mut all) = (Vec::new(), vec![problems]);
            for (mut tab, chunks) in tabs {
                all.extend(chunks.into_iter().map(|chunk| chunk.finish(&mut tab.values, &interner)));
                finished.push(tab);
            }
            (finished, all, plain)
        };
        let (tabs, found, plains): (Vec<_>, Vec<_>, Vec<_>) = parallel::map(bound, finish).into_iter().collect();
        drop(interner);
        let mut tabs = with_further_tabs_last(tabs);
        let mut problems: Vec<Problem> = found.into_iter().flatten().flatten().collect();
        problems.extend(tabs.iter().flat_map(|tab| several::warnings(tab, texts, self.strictness)));
        levels::place_rows(&mut tabs, texts, self.strictness, &mut problems);
        self.keep_to_rules(&mut tabs, &plains, texts, &mut problems)?;
        Ok((tabs, problems))
    }

    /// Returns the rows under the header that are no data, and the plain table if the rules reshape it.
    pub fn plain_table(
        &self,
        table: &Table,
        location: &Location,
        texts: &mut Texts,
    ) -> (Vec<NotData>, Option<Reshaped>) {
        let Some(template) = location.template() else { return (Vec::new(), None) };
        let rules = self.vocabulary.rules_for(&location.ruled_as, self.library);
        let also: Vec<Also> = rules.further_templates().cloned().collect();
        let readings = also::readings(self.library, template, &rules, &also);
        let not_data = self.not_data(table, location, &self.library.templates[template], &rules, texts);
        let reshaped = self.reshape(table, location, (&readings, &also), &not_data, texts);
        (not_data, reshaped)
    }

    /// Returns nothing for a table with no template.
    fn make_ready(&self, table: &Table, location: &Location, plans: &mut Plans, texts: &mut Texts) -> Option<Ready> {
        let (template, rules) = (location.template()?, self.vocabulary.rules_for(&location.ruled_as, self.library));
        let also = also::completed_for(self.library, &rules, location.header.map(|header| table.row(header)), texts);
        let readings = also::readings(self.library, template, &rules, &also);
        let not_data = self.not_data(table, location, &self.library.templates[template], &rules, texts);
        let reshaped = self.reshape(table, location, (&readings, &also), &not_data, texts);
        let plan_of = |reading| self.plan((table, reshaped.as_ref()), location, reading, plans, texts);
        let plans = readings.iter().map(plan_of).collect();
        Some(Ready { plans, also, not_data, reshaped })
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

    fn bind_table(
        &self,
        table: &Arc<Table>,
        location: &Location,
        ready: Option<Ready>,
        texts: &Texts,
    ) -> Result<Bound, Problem> {
        let mut tab = Tab::new(table, location.clone());
        let Some((Ready { also, plans, mut reshaped, not_data }, template)) = ready.zip(location.template()) else {
            let problem = self.unknown_sheet(table, location, texts);
            if let Some(problem) = problem.as_ref().filter(|problem| problem.finding.is_error()) {
                tab.fates[location.first_data_row()..].fill(Fate::Rejected);
                tab.fault = Some(problem.clone());
            }
            return Ok(Bound { tabs: vec![(tab, Vec::new())], problems: problem.into_iter().collect(), plain: None });
        };
        let captions: Vec<Problem> =
            not_data.iter().filter_map(|row| self.caption_warning(table, row, texts)).collect();
        tab.not_data = not_data;
        if let Some(reshaped) = &mut reshaped {
            tab.sources = Arc::new(std::mem::take(&mut reshaped.sources));
            tab.left_out = reshaped.left_out.clone();
            tab.skipped = std::mem::take(&mut reshaped.skipped);
            tab.fates = vec![Fate::NotData; reshaped.table.len()];
        }
        let rules = self.vocabulary.rules_for(&location.ruled_as, self.library);
        let readings = also::readings(self.library, template, &rules, &also);
        let mut problems = Vec::new();
        let (layout, chunks) =
            self.read(&mut tab, (&plans[0], &readings[0]), reshaped.as_ref(), None, &mut problems, texts)?;
        problems.extend(captions);
        tab.owners = owners(&tab, reshaped.as_ref(), rules.owner().and_then(|owner| texts.find(&clean(owner))));

        let (mut further, mut layouts) = (Vec::new(), vec![layout]);
        for ((also, plan), reading) in also.iter().zip(&plans[1..]).zip(&readings[1..]) {
            let Some(mut rows) = reshaped.as_ref().and_then(|reshaped| rows_read_by(also, &tab, reshaped, texts))
            else {
                continue;
            };
            let location = Location { purpose: Purpose::Template(reading.template), ..location.clone() };
            let (sources, mut left_out) = (tab.sources.clone(), &tab.left_out & &rows);
            // A row that is passed over holds its place in a tree, so that those under it do not move to another.
            if plan.template.level.is_some() {
                let is_row = |&index: &usize| tab.fates[index] != Fate::NotData || tab.left_out.contains(index);
                left_out.extend(rows.zeroes().filter(is_row));
                rows.union_with(&left_out);
            }
            let fates = vec![Fate::NotData; tab.fates.len()];
            let mut other = Tab { sources, left_out, fates, ..Tab::new(table, location) };
            let (layout, chunks) =
                self.read(&mut other, (plan, reading), reshaped.as_ref(), Some(&rows), &mut problems, texts)?;
            tab.fault = tab.fault.take().or(other.fault.clone());
            tab.lost.append(&mut other.lost);
            layouts.push(layout);
            further.push((other, chunks));
        }
        let fault = tab.fault.clone();
        let mut tabs: Vec<_> = std::iter::once((tab, chunks)).chain(further).collect();
        if fault.is_some() {
            for (tab, _) in &mut tabs {
                tab.reject_all(fault.clone());
            }
        }
        let has_rules = rules.cell_rules().next().is_some();
        Ok(Bound { tabs, problems, plain: has_rules.then_some(Plain { reshaped, layouts }) })
    }

    /// Reads the rows with one template, and adds the problems of the header.
    fn read(
        &self,
        tab: &mut Tab,
        (plan, reading): (&Plan, &Reading),
        reshaped: Option<&Reshaped>,
        only_rows: Option<&FixedBitSet>,
        problems: &mut Vec<Problem>,
        texts: &Texts,
    ) -> Result<(columns::Layout, Vec<rows::Chunk>), Problem> {
        let source = tab.table.clone();
        let table = reshaped.map_or(&*source, |reshaped| &reshaped.table);
        let (layout, of_header) =
            self.columns(table, (plan, reading), reshaped.map(|plain| &plain.columns), tab, texts)?;
        problems.extend(of_header);
        let reader = rows::Reader {
            binder: self,
            table,
            reshaped,
            template: &plan.template,
            layout: &layout,
            only_rows,
            has_several_templates: reading.rules.further_templates().next().is_some(),
            texts,
            comma_columns: Default::default(),
        };
        let chunks = reader.read(tab);
        tab.plan = Some(plan.template.clone());
        Ok((layout, chunks))
    }
}

/// Returns each source row's owner, or nothing where neither a column nor the job file names any.
fn owners(tab: &Tab, reshaped: Option<&Reshaped>, usual: Option<Sym>) -> Vec<Sym> {
    if tab.owner_column.is_none() && usual.is_none() {
        return Vec::new();
    }
    let table = reshaped.map_or(&*tab.table, |reshaped| &reshaped.table);
    let typed = (0..tab.table.len()).map(|source| table.row(tab.first_plain_row(source)).text_at(tab.owner_column));
    typed.map(|owner| if owner.is_blank() { usual.unwrap_or_default() } else { owner }).collect()
}

/// Returns the plain rows that a further template reads, or nothing if there are none.
fn rows_read_by(also: &Also, tab: &Tab, reshaped: &Reshaped, texts: &Texts) -> Option<FixedBitSet> {
    let (mut when, mut rows) = (When::new(&also.when, &reshaped.columns), FixedBitSet::with_capacity(tab.fates.len()));
    for (index, row) in reshaped.table.rows().enumerate() {
        let is_row = tab.fates[index] != Fate::NotData || tab.left_out.contains(index);
        rows.set(index, is_row && when.holds(|column| row.text_at(Some(column)), texts));
    }
    (!rows.is_clear()).then_some(rows)
}

/// Each table's tabs have its own first. The first ones keep the positions of their tables.
fn with_further_tabs_last(by_table: Vec<Vec<Tab>>) -> ByTab<Tab> {
    let (table_count, mut tabs, mut further) = (by_table.len(), ByTab::default(), Vec::new());
    for of_table in by_table {
        let mut of_table = of_table.into_iter();
        let Some(mut main) = of_table.next() else { continue };
        for tab in of_table {
            main.also.push(TabId::new(table_count + further.len()));
            further.push(Tab { main: Some(tabs.next_id()), ..tab });
        }
        tabs.push(main);
    }
    tabs.extend(further);
    tabs
}
