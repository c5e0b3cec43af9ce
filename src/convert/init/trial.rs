//! Converts a draft in memory, to see what it gives.

use foldhash::HashMap;

use super::choice::{Choice, Fit};
use super::role::Role;
use super::thresholds::{MANY, NEARLY_ALL, WORST_COST, share};
use crate::convert::bind::Fate;
use crate::convert::options::{Options, Publishing};
use crate::convert::run::{Rehearsal, Sheets, rehearse};
use crate::format::sheet_reader::{Row, Table};
use crate::library::template::Library;
use crate::library::values::Conventions;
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

/// What `init` says of one tab's trial.
#[derive(Default)]
pub struct Told {
    pub read: usize,
    pub accepted: usize,
    pub is_sample: bool,
    /// How many rows have it, and the first of them.
    pub commonest: Option<(usize, String)>,
    pub sentences: Vec<String>,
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

    pub fn told(&self, rehearsal: &Rehearsal, index: TabId, is_sample: bool) -> Told {
        let (fates, of_source) = (&rehearsal.fates[index], &rehearsal.source_fates[index]);
        let mut causes: HashMap<(Code, Option<u16>), (usize, &Problem)> = HashMap::default();
        for problem in rehearsal.problems.iter().filter(|own| own.table() == Some(index) && own.finding.is_error()) {
            causes.entry((problem.finding.code, problem.column_index())).or_insert((0, problem)).0 += 1;
        }
        // A row that only waits has its cause elsewhere.
        let rank = |(count, problem): &(usize, &Problem)| {
            (problem.finding.root.is_none(), *count, std::cmp::Reverse(problem.reading_order()))
        };
        let place =
            |problem: &Problem| problem.cell().or(problem.row.map(|row| format!("row {row}"))).unwrap_or_default();
        let accepted = (0..fates.len()).filter(|&row| fates[row].is_accepted());
        Told {
            read: of_source.iter().filter(|&&fate| fate != Fate::NotData).count(),
            accepted: of_source.iter().filter(|fate| fate.is_accepted()).count(),
            is_sample,
            commonest: causes
                .into_values()
                .max_by_key(rank)
                .map(|(count, own)| (count, format!("{}: {}", place(own), own.finding.message()))),
            sentences: accepted
                .take(SENTENCES)
                .map(|row| rehearsal.sentence(index, row, FACTS_TOLD, self.library, &self.texts))
                .collect(),
        }
    }
}

/// About the share of the rows that the reading gets wrong: those that it rejects or joins to themselves, those that it
/// merges under one key, and in a tree the tops beyond what a flat list would explain.
pub fn cost(choice: &Choice, rehearsal: &Rehearsal) -> f64 {
    let Some((tab, fates)) = rehearsal.tabs.first().zip(rehearsal.source_fates.first()) else { return f64::INFINITY };
    let read = fates.iter().filter(|&&fate| fate != Fate::NotData).count();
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
    let key = choice
        .unique
        .and_then(|key| choice.pick(key))
        .filter(|pick| choice.template.parameters[pick.parameter].is_required());
    let key_columns = key
        .into_iter()
        .chain(choice.named(Role::System).filter(|_| key.is_some()))
        .flat_map(|pick| pick.columns.clone());
    let key_columns: Vec<usize> = key_columns.collect();
    let merged = if key_columns.is_empty() { 0 } else { choice.survey.repeats(&key_columns) };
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
