//! From the tables as they were read to those that are bound: cut to their ranges, matched with templates, corrected.

use std::path::Path;

use crate::convert::bind::{Binder, Location, Purpose, Tab};
use crate::convert::options::Options;
use crate::convert::report::Skipped;
use crate::convert::vocabulary::{RuledAs, Vocabulary};
use crate::format::sheet_reader::{self, Table};
use crate::format::workbook_marks::OwnTab;
use crate::support::parallel;
use crate::support::phrases::grouped;
use crate::support::problem::{ByTab, Code, Finding, Problem, bad_usage};
use crate::support::text::Texts;

/// Rows, and rows times the instances that each makes, in one run. Past these, numbers would not fit 31 bits.
const MOST_ROWS: usize = 50_000_000;
const MOST_STEPS: usize = 2_000_000_000;

#[derive(Default)]
pub struct Cut {
    pub tables: ByTab<Table>,
    /// The rules that each is read by.
    pub ruled_as: Vec<RuledAs>,
    pub skipped: Vec<Skipped>,
}

/// Cuts out the job file's ranges, and numbers the tables.
pub fn cut(tables: impl Iterator<Item = Table>, vocabulary: &Vocabulary, texts: &Texts) -> Cut {
    let mut all = Cut::default();
    let with_cells = |table: Table| {
        let cells = vocabulary.single_cells(&table, texts);
        vocabulary.cut(table, texts).into_iter().map(move |cut| (cut, cells.clone()))
    };
    for (cut, cells) in tables.flat_map(with_cells) {
        let table = cut.table.numbered(all.tables.next_id());
        if cut.leaves_rows_out {
            all.skipped.push(skipped(&table, "only the rows under the job file's range, which ends above them"));
        }
        for number in cut.rows_above.into_iter().filter(|number| cells.iter().all(|((_, row), _)| row != number)) {
            all.skipped.push(Skipped { row: Some(number), ..skipped(&table, "it stands above the job file's range") });
        }
        all.ruled_as.push(RuledAs { origin: table.origin.clone(), range_rule: cut.range_rule, cells });
        all.tables.push(table);
    }
    all
}

/// What each table is for, and each that is filled in as it was before. `template` is the one that `--template` names.
pub fn locate(
    binder: &Binder,
    tables: &mut [Table],
    ruled_as: &[RuledAs],
    template: Option<&str>,
    texts: &mut Texts,
) -> Result<(ByTab<Location>, ByTab<Option<Table>>), Problem> {
    let (template, lone) = match template {
        Some(name) => (Some(binder.library.find(name)?), Some(lone_table(tables, texts)?)),
        None => (None, None),
    };
    let locate =
        |index: usize| binder.locate(&tables[index], &ruled_as[index], template.filter(|_| lone == Some(index)), texts);
    let mut locations = parallel::map(0..tables.len(), locate);
    let filled = tables.iter_mut().zip(&mut locations).map(|(table, location)| binder.fill_in(table, location, texts));
    let unfilled = filled.collect();
    Ok((locations.into(), unfilled))
}

/// The tables that are not converted. One that is named after a template that the schema cannot hold stops the run.
pub fn passed_over(binder: &Binder, tables: &[Table], locations: &[Location]) -> Result<Vec<Skipped>, Problem> {
    let mut all = Vec::new();
    for (table, location) in tables.iter().zip(locations) {
        match location.purpose {
            Purpose::Template(_) => {}
            Purpose::Unknown(_) if let Some(fault) = binder.unfit_template(table) => return Err(fault.clone()),
            Purpose::Unknown(_) => all.push(skipped(table, "it is no template's tab")),
            Purpose::Skipped(reason) => all.push(skipped(table, reason)),
        }
    }
    Ok(all)
}

/// The pieces of one source row may all have the same problem. One of a row that no input has is the run's.
pub fn merge_problems_of_one_cell(tabs: &[Tab], problems: &mut Vec<Problem>) {
    for problem in problems.iter_mut().filter(|problem| problem.table().is_some_and(|tab| tab.index() >= tabs.len())) {
        *problem = Problem { origin: None, row: None, column: None, ..problem.clone() };
    }
    // A rule against repeats and the template's own key find the same mistake.
    let cell = |problem: &Problem| (problem.table(), problem.row, problem.column_index());
    let breaches = problems.iter().filter(|own| own.finding.code == Code::RuleBroken && own.finding.is_error());
    let breaches: foldhash::HashSet<_> = breaches.map(cell).collect();
    problems.retain(|own| own.finding.code != Code::KeyConflict || !breaches.contains(&cell(own)));
    if tabs.iter().any(|tab| tab.multiplies_rows() || !tab.also.is_empty()) {
        let (mut messages, mut faults) = (foldhash::HashSet::default(), foldhash::HashSet::default());
        problems.retain(|problem| {
            let Some(tab) = problem.table().map(|tab| &tabs[tab.index()]) else { return true };
            // Two templates word one fault in two ways.
            let heading =
                problem.column.as_ref().filter(|column| column.index.is_none()).map(|column| column.heading.clone());
            let fault = (cell(problem), heading, problem.finding.code, problem.finding.value.clone());
            match (tab.also.is_empty(), tab.multiplies_rows()) {
                (false, _) => faults.insert(fault),
                (true, true) => messages.insert((cell(problem), problem.finding.message().into_owned())),
                (true, false) => true,
            }
        });
    }
}

/// Titles, totals, captions and the like.
pub fn rows_passed_over(tabs: &ByTab<Tab>) -> Vec<Skipped> {
    let mut all = Vec::new();
    for tab in tabs.iter().filter(|tab| tab.is_of_inputs()) {
        let above = tab.table.rows().take(tab.location.header.filter(|_| tab.plan.is_some()).unwrap_or(0));
        for row in above.filter(|row| tab.location.ruled_as.cells.iter().all(|((_, read), _)| *read != row.number)) {
            all.push(Skipped { row: Some(row.number), ..skipped(&tab.table, "it stands above the header") });
        }
        for row in &tab.not_data {
            all.push(Skipped { row: Some(row.number), ..skipped(&tab.table, row.kind.reason()) });
        }
    }
    all
}

fn skipped(table: &Table, reason: &'static str) -> Skipped {
    Skipped::new(table.origin.file.clone(), table.origin.sheet.clone(), reason)
}

/// Returns what the job file's rules lack or hide as warnings, or as the errors that stop a run.
pub fn judge_rules(mut problems: Vec<Problem>, options: &Options) -> Vec<Problem> {
    let job = options.config.as_deref().map(|path| path.display().to_string()).unwrap_or_default();
    for problem in &mut problems {
        let finding = Finding::clone(&problem.finding).judged(options.strictness());
        *problem = match problem.origin {
            Some(_) => Problem { finding: finding.into(), ..problem.clone() },
            None => finding.in_file(&job),
        };
    }
    problems
}

/// The table that `--template` is about.
fn lone_table(tables: &[Table], texts: &Texts) -> Result<usize, Problem> {
    let mut filled: Vec<usize> = (0..tables.len())
        .filter(|&index| tables[index].len() > 0 && OwnTab::of(&tables[index], texts).is_none())
        .collect();
    let is_piped = |index: &usize| tables[*index].origin.file == sheet_reader::display_name(Path::new("-"));
    if filled.iter().any(is_piped) {
        filled.retain(is_piped);
    }
    match filled[..] {
        [only] => Ok(only),
        _ => Err(bad_usage(format!(
            "--template names the template of a lone table, but there are {}. Name the \
             tabs after their templates, or map them in a job file.",
            filled.len()
        ))),
    }
}

pub fn check_size(tabs: &ByTab<Tab>) -> Result<(), Problem> {
    let steps = tabs.iter().filter_map(|tab| {
        let plan = tab.plan.as_ref()?;
        Some(tab.fates.len() * plan.steps.len().max(plan.parameters.len()))
    });
    if tabs.iter().map(|tab| tab.fates.len()).sum::<usize>() > MOST_ROWS || steps.sum::<usize>() > MOST_STEPS {
        let message = format!(
            "One run takes at most {} rows, whose templates have at most {} steps in all. Split the catalogue.",
            grouped(MOST_ROWS),
            grouped(MOST_STEPS)
        );
        return Err(Finding::error(Code::LimitExceeded, message).into());
    }
    Ok(())
}
