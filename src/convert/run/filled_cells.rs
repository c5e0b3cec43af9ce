//! How many cells of each column a tab's accepted rows fill, for `--max-column-shrink`.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use foldhash::HashMap;

use crate::convert::bind::{Fate, Tab};
use crate::convert::reshape::FIRST_NEW_COLUMN;
use crate::convert::resolve::Resolution;
use crate::library::template::ParameterId;
use crate::support::parallel;
use crate::support::problem::{Column, TabId};

const PIECE_ROWS: usize = 65_536;
/// A key is a parameter's name, or else one of these, `|`, and last the owner's word for the column.
const OF_ALSO: &str = "also";
const NAMED_FACT: &str = "named";

/// Returns the counts by key, for a tab of the inputs with all its templates. None is zero.
pub fn by_column(resolution: &Resolution, main: TabId) -> BTreeMap<String, usize> {
    let tabs = resolution.dataset.input.tabs;
    let mut counts = BTreeMap::new();
    for &id in std::iter::once(&main).chain(&tabs[main].also) {
        let fates = tabs[id].source_fates(&resolution.ledger.verdicts.fates[id]);
        let columns = watched_columns(&tabs[id]);
        let filled =
            columns.iter().map(|&(_, column)| column).max().map(|last| filled_up_to(last, &tabs[main], &fates));
        for (parameter, column) in columns {
            let key = if id == main {
                tabs[id].columns[parameter].parameter.clone().unwrap_or_default()
            } else {
                key_in_also(&tabs[id], parameter, &counts)
            };
            counts.entry(key).or_insert(filled.as_ref().map_or(0, |filled| filled[usize::from(column)]));
        }
        for (name, count) in named_facts(resolution, id) {
            *counts.entry(format!("{NAMED_FACT}|{name}")).or_default() += count;
        }
    }
    counts.retain(|_, count| *count > 0);
    counts
}

/// Returns the owner's word for the column, where the key holds it.
pub fn heading_in(key: &str) -> Option<&str> {
    match key.split_once('|')? {
        (OF_ALSO, rest) => rest.split_once('|').map(|(_, heading)| heading),
        (NAMED_FACT, name) => Some(name),
        _ => None,
    }
}

/// Whether the column is counted only in the rows that a further template reads.
pub fn is_of_also(key: &str) -> bool {
    key.split_once('|').is_some_and(|(kind, _)| kind == OF_ALSO)
}

/// A required column that has gone blank rejects its rows, which other gates see. A further template may just pass them over.
fn watched_columns(tab: &Tab) -> Vec<(ParameterId, u16)> {
    let parameters = tab.plan.iter().flat_map(|plan| &plan.parameters);
    let named_facts: Vec<&String> = parameters.filter(|fact| fact.named_by.is_some()).map(|fact| &fact.name).collect();
    let mut columns = Vec::new();
    for (index, parameter) in tab.plan.iter().flat_map(|plan| plan.typed_parameters()) {
        let column = &tab.columns[index];
        let Some(position) = column.index.filter(|_| column.parameter.as_ref() == Some(&parameter.name)) else {
            continue;
        };
        let is_watched = match tab.main {
            Some(_) => position < FIRST_NEW_COLUMN && columns.iter().all(|&(_, earlier)| earlier != position),
            None => !parameter.is_required() || parameter.is_end,
        };
        // A fact that cells name is counted under each of its names.
        if is_watched && !named_facts.contains(&&parameter.name) {
            columns.push((index, position));
        }
    }
    columns
}

/// Several further templates may read one column for the same parameter, and are then numbered.
fn key_in_also(tab: &Tab, parameter: ParameterId, taken: &BTreeMap<String, usize>) -> String {
    let Column { parameter, heading, .. } = &*tab.columns[parameter];
    let mut keys = (1..).map(|number| format!("{OF_ALSO}|{} {number}|{heading}", parameter.as_deref().unwrap_or("")));
    keys.find(|key| !taken.contains_key(key)).unwrap_or_default()
}

/// Returns a count for each of the owner's columns. A cell that a lenient column has lost is not filled.
fn filled_up_to(last: u16, tab: &Tab, fates: &[Fate]) -> Vec<usize> {
    let blanks = &tab.location.naming.blanks;
    let count = |rows: Range<usize>| {
        let mut counts = vec![0; usize::from(last) + 1];
        for (row, _) in tab.table.rows_in(rows.clone()).zip(&fates[rows]).filter(|(_, fate)| fate.is_accepted()) {
            for cell in row.cells.iter().filter(|cell| cell.column <= last && !blanks.contains(&cell.text)) {
                counts[usize::from(cell.column)] += 1;
            }
        }
        counts
    };
    let pieces = parallel::map(parallel::ranges(fates.len(), PIECE_ROWS), count);
    let mut counts: Vec<usize> = (0..=usize::from(last)).map(|at| pieces.iter().map(|piece| piece[at]).sum()).collect();
    let lost: BTreeSet<(usize, u16)> =
        tab.lost.iter().filter_map(|&(row, column)| Some((tab.sources.row(row), column?))).collect();
    for (row, column) in lost {
        let is_typed = tab.table.row(row).cell(column).is_some_and(|cell| !blanks.contains(&cell.text));
        if column <= last && fates[row].is_accepted() && is_typed {
            counts[usize::from(column)] -= 1;
        }
    }
    counts
}

/// Each name that cells give to facts counts as a column. Its amounts count apart, or they could all turn into texts unseen.
fn named_facts(resolution: &Resolution, id: TabId) -> Vec<(String, usize)> {
    let (tab, texts) = (&resolution.dataset.input.tabs[id], resolution.dataset.input.texts);
    let parameters = tab.plan.iter().flat_map(|plan| &plan.parameters);
    let mut has_unit: BTreeMap<ParameterId, bool> = BTreeMap::new();
    for parameter in parameters {
        if let Some(caption) = parameter.named_by {
            *has_unit.entry(caption).or_default() |= parameter.unit_from.is_some();
        }
    }
    let mut counts = HashMap::default();
    for (caption, has_unit) in has_unit {
        for (row, _) in resolution.ledger.verdicts.fates[id].iter().enumerate().filter(|(_, fate)| fate.is_accepted()) {
            *counts.entry((tab.value(row, caption), has_unit)).or_default() += 1;
        }
    }
    let mut named = Vec::new();
    for ((name, has_unit), count) in counts.into_iter().filter(|((name, _), _)| !name.is_blank()) {
        named.push((texts.get(name).replace('_', " ") + if has_unit { " with a unit" } else { "" }, count));
    }
    named
}
