//! A subassembly may be written out at each use, and must then have the same rows under it each time.
//!
//! PUMP with a SEAL here and a GASKET there would get both. The rows that some use lacks are rejected, wherever they
//! stand, so the order of the rows decides nothing. Top rows count as one use, since tabs often share out one product.

use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::convert::bind::{Fate, Tab};
use crate::library::template::{Level, TemplateId};
use crate::support::distinct::distinct_by;
use crate::support::phrases::quoted;
use crate::support::problem::{ByTab, Code, Finding, Problem, TabId};
use crate::support::text::{Sym, Texts};

type Key = SmallVec<[Sym; 4]>;
/// A tab, and a row of it.
type Place = (TabId, usize);

/// One writing-out of an assembly.
struct Use {
    row: Place,
    children: Vec<Place>,
    /// A faulty row may be any of the others, so such a use does not show that it lacks one.
    is_whole: bool,
}

/// `in_doubt` are, by tab, the rows under which a row with a faulty level may stand.
pub fn check(tabs: &mut ByTab<Tab>, in_doubt: &ByTab<HashSet<usize>>, texts: &Texts, problems: &mut Vec<Problem>) {
    let mut found = Vec::new();
    for uses in uses(tabs, in_doubt).into_values().filter(|uses| uses.len() > 1) {
        found.extend(lacking(tabs, &uses));
    }
    found.sort_unstable();
    for ((tab, row), (other_tab, other_row)) in found {
        let Some(&named) = level(&tabs[tab]).and_then(|level| level.same.first()) else { continue };
        let (own, other) = (&tabs[tab], &tabs[other_tab]);
        let name = texts.get(own.value(row, named));
        let message = format!(
            "{} is not in {} where row {} of {} writes that out, or has another place there. One assembly has one set of \
             parts: make the two agree, or give one of them another number or version.",
            quoted(name),
            quoted(texts.get(other.value(other_row, named))),
            other.row_number(other_row),
            other.table.name()
        );
        problems.push(own.problem(row, Some(named), Finding::error(Code::KeyConflict, message).value(name)));
        tabs[tab].fates[row] = Fate::Rejected;
    }
}

fn level(tab: &Tab) -> Option<&Level> {
    tab.plan.as_ref()?.level.as_ref()
}

/// By template and assembly. The use that stands for the top rows comes last.
fn uses(tabs: &ByTab<Tab>, in_doubt: &ByTab<HashSet<usize>>) -> HashMap<(Option<TemplateId>, Key), Vec<Use>> {
    let (mut all, mut tops) = (HashMap::<_, Vec<Use>>::default(), HashMap::<_, Use>::default());
    for (index, tab) in tabs.with_ids() {
        let Some(level) = level(tab) else { continue };
        let mut children: Vec<(u32, usize)> =
            tab.parents.iter().enumerate().filter_map(|(row, parent)| Some(((*parent)?, row))).collect();
        children.sort_unstable();
        for siblings in children.chunk_by(|a, b| a.0 == b.0) {
            let row = siblings[0].0 as usize;
            if tab.fates[row] != Fate::Pending {
                continue;
            }
            let sound = siblings.iter().filter(|&&(_, child)| tab.fates[child] == Fate::Pending);
            let children: Vec<Place> = sound.map(|&(_, child)| (index, child)).collect();
            let is_whole = children.len() == siblings.len() && !in_doubt[index].contains(&row);
            let key = (tab.template(), level.same.iter().map(|&parameter| tab.value(row, parameter)).collect());
            if tab.parents[row].is_some() {
                all.entry(key).or_default().push(Use { row: (index, row), children, is_whole });
            } else {
                let top = tops.entry(key).or_insert(Use { row: (index, row), children: Vec::new(), is_whole });
                top.children.extend(children);
                top.is_whole &= is_whole;
            }
        }
    }
    for (key, top) in tops {
        all.entry(key).or_default().push(top);
    }
    all
}

/// Each row that some whole use lacks, with that use's row.
fn lacking(tabs: &ByTab<Tab>, uses: &[Use]) -> Vec<(Place, Place)> {
    let key = |&(tab, row): &Place| -> Key {
        let parameters = level(&tabs[tab]).into_iter().flat_map(|level| level.same.iter().chain(&level.told_apart_by));
        parameters.map(|&parameter| tabs[tab].value(row, parameter)).collect()
    };
    // Nearly always all agree, which a sum of hashes tells at little cost.
    let hasher = foldhash::quality::FixedState::default();
    let sum = |own: &Use| own.children.iter().fold(0_u64, |sum, child| sum.wrapping_add(hasher.hash_one(key(child))));
    let distinct: Vec<&Use> = distinct_by(uses.iter(), |own| (sum(own), own.is_whole));
    if distinct.len() == 1 {
        return Vec::new();
    }
    let whole = distinct.into_iter().filter(|own| own.is_whole);
    let ways: Vec<(Place, HashSet<Key>)> = whole.map(|own| (own.row, own.children.iter().map(key).collect())).collect();
    let mut lacked_by: HashMap<Key, Option<Place>> = HashMap::default();
    let mut found = Vec::new();
    for child in uses.iter().flat_map(|own| &own.children) {
        let first_without = |key: &Key| ways.iter().find(|(_, keys)| !keys.contains(key)).map(|&(row, _)| row);
        found.extend(lacked_by.entry(key(child)).or_insert_with_key(first_without).map(|other| (*child, other)));
    }
    found
}
