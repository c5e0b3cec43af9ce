//! Root causes, ranked by how many rows each holds back.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

use super::Plan;
use crate::convert::bind::Fate;
use crate::convert::report::RowCounts;
use crate::support::problem::{Problem, RootRow, Urgency};

/// One mistake: the same fault in the same value, wherever in a column it stands.
pub struct Cause<'a> {
    pub first: &'a Problem,
    position: usize,
    /// The rows that have it, and those that wait on them.
    pub own_rows: usize,
    pub waiting_rows: usize,
}

pub fn ranked<'a>(plan: &Plan<'a>) -> Vec<Cause<'a>> {
    let account = plan.account;
    // Other owners' rows count too: they are what the mend sets free.
    let mut waiting: HashMap<RootRow, usize> = HashMap::default();
    for problems in account.problems.chunk_by(|a, b| (a.table(), a.row) == (b.table(), b.row)) {
        let roots: HashSet<_> = problems.iter().filter_map(|problem| problem.finding.root).collect();
        for root in roots {
            *waiting.entry(root).or_default() += 1;
        }
    }
    let problems = &plan.selection.problems;
    // Sorted hashes take a fraction of a table's memory when every row has a mistake of its own.
    let hasher = foldhash::quality::FixedState::default();
    let hashed = |(position, problem): (usize, &&Problem)| {
        let heading = problem.column.as_ref().map(|column| &column.heading);
        let key = (problem.table(), problem.file(), problem.finding.code, heading, &problem.finding.value);
        (Urgency::of(problem) == Urgency::Mend).then(|| (hasher.hash_one(key), position))
    };
    let mut hashed: Vec<(u64, usize)> = problems.iter().enumerate().filter_map(hashed).collect();
    hashed.sort_unstable();
    let cause = |same: &[(u64, usize)]| {
        let mut cause = Cause { first: problems[same[0].1], position: same[0].1, own_rows: 0, waiting_rows: 0 };
        for problem in same.iter().map(|&(_, position)| problems[position]) {
            let Some(table) = problem.table().filter(|&table| table < account.tabs.next_id()) else { continue };
            let tab = &account.tabs[table];
            let is_of_tab = tab.fault.as_ref().is_some_and(|fault| fault.row == problem.row);
            let is_of_row = account.row_of(problem).is_some_and(|(_, row)| tab.fates[row] == Fate::Rejected);
            cause.own_rows += if is_of_tab { RowCounts::of(&tab.fates).rejected } else { is_of_row.into() };
            cause.waiting_rows += problem.row.and_then(|row| waiting.get(&RootRow::new(table, row))).unwrap_or(&0);
        }
        cause
    };
    let mut causes: Vec<Cause> = hashed.chunk_by(|a, b| a.0 == b.0).map(cause).collect();
    // What stops the whole run goes first.
    causes.sort_unstable_by_key(|cause| {
        (cause.first.sheet().is_some(), Reverse(cause.own_rows + cause.waiting_rows), cause.position)
    });
    causes
}
