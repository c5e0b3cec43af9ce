//! Converts a draft in memory, to see what it gives.

use super::choice::{Choice, Fit};
use super::role::Role;
use super::thresholds::{MANY, NEARLY_ALL, WORST_COST, share};
use crate::convert::options::{Options, Publishing};
use crate::convert::report::RowCounts;
use crate::convert::run::{Rehearsal, Sheets, rehearse};
use crate::format::sheet_reader::{Row, Table};
use crate::library::template::Library;
use crate::library::values::Conventions;
use crate::support::phrases::{counted, grouped};
use crate::support::problem::{Code, Problem, TabId};
use crate::support::text::Texts;

const FOOTER_ROWS: usize = 15;
const SENTENCES: usize = 3;
const FACTS_TOLD: usize = 3;
/// What shows that the columns are taken for the wrong things. An odd cell in a column of numbers does not.
const OF_THE_READING: [Code; 6] = [
    Code::KeyConflict,
    Code::MissingValue,
    Code::MalformedRow,
    Code::AssemblyCycle,
    Code::SelfConnection,
    Code::RepeatedHeader,
];

pub struct Trial<'a> {
    pub library: &'a Library,
    /// A copy of those that the tables were read with, which converting adds to.
    pub texts: Texts,
    pub conventions: Conventions,
}

impl Trial<'_> {
    /// Of each table, so many rows are taken.
    pub fn run(&mut self, rules: &str, tables: &[(&Table, usize)]) -> Result<Rehearsal, Vec<Problem>> {
        let Conventions { decimal, date_order, .. } = self.conventions;
        let mut options = Options { decimal, date_order, ..Options::default() };
        options.read_job_text(&format!("format = 3\n{rules}"), &mut Publishing::default())?;
        let data = tables.iter().map(|&(table, rows)| table.first_rows(rows)).collect();
        let rehearsal = rehearse(Sheets { data, ..Sheets::default() }, &options, self.library, &mut self.texts)?;
        if rehearsal.unmet.is_empty() { Ok(rehearsal) } else { Err(rehearsal.unmet) }
    }

    /// Returns what one tab gave, in lines for the terminal.
    pub fn result(&self, rehearsal: &Rehearsal, tab: TabId, is_sample: bool) -> Vec<String> {
        let (rows, first) = (RowCounts::of(&rehearsal.source_fates[tab]), if is_sample { "the first " } else { "" });
        let accepted = grouped(rows.read - rows.rejected);
        let mut lines = vec![format!("  {accepted} of {first}{} would convert.", counted(rows.read, "row"))];
        if let Some(&(count, problem)) = rehearsal.causes(tab).first().filter(|cause| cause.1.finding.is_error()) {
            let place = problem.cell().or(problem.row.map(|row| format!("row {row}"))).unwrap_or_default();
            let (rows, message) = (counted(count, "row"), problem.finding.message());
            lines.push(format!("  The commonest cause of the rest, in {rows}: {place}: {message}"));
        }
        for (row, _) in rehearsal.fates[tab].iter().enumerate().filter(|(_, fate)| fate.is_accepted()).take(SENTENCES) {
            lines.push(format!("    {}", rehearsal.sentence(tab, row, FACTS_TOLD, self.library, &self.texts)));
        }
        lines
    }
}

/// About the share of the rows that the reading gets wrong: those that it rejects or joins to themselves, those that it
/// merges under one key, and in a tree the tops beyond what a flat list would explain.
pub fn cost(choice: &Choice, rehearsal: &Rehearsal) -> f64 {
    let Some((tab, fates)) = rehearsal.tabs.first().zip(rehearsal.source_fates.first()) else { return f64::INFINITY };
    let read = RowCounts::of(fates).read;
    let is_in_a_guess = |problem: &Problem| {
        let name = problem.column.as_ref().and_then(|column| column.parameter.as_deref());
        name.and_then(|name| choice.pick(choice.template.parameter_named(name)?))
            .is_some_and(|pick| pick.fit > Fit::Sure)
    };
    let counts = |problem: &&Problem| {
        OF_THE_READING.contains(&problem.finding.code)
            || problem.finding.code == Code::BadValue && is_in_a_guess(problem)
    };
    // A footer is rejected by the right reading, and would favour one that takes its cells for names.
    let is_full = |row: &Row| row.cells.len() * 2 > choice.survey.columns.len();
    let tail =
        tab.table.rows_in(tab.table.len().saturating_sub(FOOTER_ROWS).max(tab.location.first_data_row())..usize::MAX);
    let end = tail.filter(is_full).last().map_or(u32::MAX, |row| row.number);
    let wrong = rehearsal.problems.iter().filter(counts).map(|problem| problem.row).filter(|&row| row <= Some(end));
    let wrong: foldhash::HashSet<Option<u32>> = wrong.collect();
    if tab.fault.is_some() || read == 0 && choice.survey.rows() > 0 {
        return f64::INFINITY;
    }
    let rows = choice.survey.rows();
    let key =
        choice.unique.filter(|&key| choice.template.parameters[key].is_required()).and_then(|key| choice.pick(key));
    let system = choice.named(Role::System).map_or(&[][..], |pick| &pick.columns);
    let merged = key.map_or(0, |key| choice.survey.repeats(&[&key.columns, system].concat()));
    let loops = match choice.column(Role::From).zip(choice.column(Role::To)) {
        Some((from, to)) if !choice.has(Role::FromPort) && !choice.has(Role::ToPort) => {
            from.values().filter(|&(row, text)| to.cells[row] == text).count()
        }
        _ => 0,
    };
    // Floors and decks read as depths too, and then give many tops with a row or two under each.
    let has_no_tree = choice.has(Role::Level)
        && !choice.has(Role::Quantity)
        && choice.tops().count() > 2
        && share(choice.tops().count(), rows) > MANY;
    // A pin may have a row for each function, but a column with a few values in all has no pins.
    let has_no_ports =
        choice.has(Role::Port) && share(choice.survey.repeats(&choice.picked_columns()), rows) > NEARLY_ALL;
    share(wrong.len(), read).max(share(merged + loops, rows)).max(if has_no_ports { 1.0 } else { 0.0 })
        + if has_no_tree { WORST_COST } else { 0.0 }
}
