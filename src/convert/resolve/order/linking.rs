//! Links the reference cells of some tabs, and identifies their rows, before any of them is admitted.
//!
//! A cell gives its instance whatever becomes of the row that it names, so only names decide the order here. Most tabs
//! name only tabs that are done, and are linked in bulk. Rows that can name each other are left to the [`RowLinker`].

use std::ops::Range;

use foldhash::HashSet;

use super::families::{Families, FamilyId, sources_of_chosen_instances};
use super::needs::FaultyCells;
use super::row_linker::RowLinker;
use crate::convert::bind::Fate;
use crate::convert::resolve::dataset::Dataset;
use crate::convert::resolve::groups::Phase;
use crate::convert::resolve::ledger::Ledger;
use crate::convert::resolve::reference::{Resolver, Shortcuts};
use crate::convert::resolve::{Remark, RowId, rules};
use crate::library::template::ParameterId;
use crate::support::distinct::Numbering;
use crate::support::memory::AHEAD;
use crate::support::parallel;
use crate::support::problem::TabId;
use crate::support::text::Sym;

const BATCH_ROWS: usize = 2048;

/// Neighbouring rows of one tab. No source row lies in two batches.
pub struct Batch {
    pub tab: TabId,
    pub rows: Range<usize>,
    pub remarks: Vec<Remark>,
}

pub fn batches_of(dataset: &Dataset, tabs: &[TabId]) -> Vec<Batch> {
    let mut batches = Vec::new();
    for &tab in tabs {
        let (bound, mut start) = (&dataset.input.tabs[tab], 0);
        while start < bound.fates.len() {
            let end = bound.rows_beside(bound.fates.len().min(start + BATCH_ROWS) - 1).end;
            batches.push(Batch { tab, rows: start..end, remarks: Vec::new() });
            start = end;
        }
    }
    batches
}

/// Does it for all tabs of a component, and enters the errors that it finds.
pub fn link_and_identify<'a>(
    resolver: &'a Resolver<'a>,
    families: &Families,
    component: &[FamilyId],
    ledger: &mut Ledger,
) -> FaultyCells {
    let (dataset, mut faulty_cells) = (resolver.dataset, FaultyCells::default());
    let mut unlinked: HashSet<TabId> = families.tabs(component).into_iter().collect();
    let mut unfinished: Vec<TabId> = Vec::new();
    for circle in families.naming.components().each().filter(|circle| component.contains(&circle[0])) {
        let tabs = families.tabs(circle);
        if circle.iter().any(|&family| families.naming.edges(family).contains(&circle[0])) {
            RowLinker::new(resolver, &tabs).link_all(&tabs, ledger, &mut faulty_cells);
        } else {
            let mut batches = batches_of(dataset, &tabs);
            link_in_bulk(resolver, &mut batches, ledger);
            parallel::map(&batches, |batch| dataset.identify(batch.tab, batch.rows.clone(), Phase::OwnRow));
            faulty_cells.enter(dataset, batches.into_iter().flat_map(|batch| batch.remarks), ledger);
        }
        unlinked.retain(|tab| !tabs.contains(tab));
        unfinished.extend(tabs);

        let has_its_sources =
            |tab: &mut TabId| sources_of_chosen_instances(dataset, *tab).iter().all(|tab| !unlinked.contains(tab));
        let ready: Vec<TabId> = unfinished.extract_if(.., has_its_sources).collect();
        let mut batches = batches_of(dataset, &ready);
        parallel::map(&batches, |batch| dataset.identify(batch.tab, batch.rows.clone(), Phase::OtherRows));
        parallel::map(&mut batches, |batch| {
            rules::Checker::new(dataset, batch.tab).check(batch.rows.clone(), &mut batch.remarks)
        });
        for remark in batches.into_iter().flat_map(|batch| batch.remarks) {
            ledger.remark(dataset, remark);
        }
    }
    faulty_cells
}

/// For tabs whose cells name only rows that are identified already.
pub fn link_in_bulk(resolver: &Resolver, batches: &mut [Batch], ledger: &Ledger) {
    for of_one_tab in batches.chunk_by_mut(|a, b| a.tab == b.tab) {
        for parameter in resolver.dataset.linked_parameters(of_one_tab[0].tab) {
            link_column(resolver, parameter, of_one_tab, ledger);
        }
    }
}

/// A text is *plain* when just one row goes by it. Each distinct text that is not is worked out once.
fn link_column(resolver: &Resolver, parameter: ParameterId, batches: &mut [Batch], ledger: &Ledger) {
    let dataset = resolver.dataset;
    let wanted = resolver.wanted(batches[0].tab, parameter);
    let shortcuts = resolver.shortcuts(wanted.parameter);
    let others = parallel::map(&*batches, |batch| link_plain(resolver, parameter, &shortcuts, batch, ledger));

    let mut distinct = Numbering::new();
    for &(_, text) in others.iter().flatten() {
        distinct.number(text);
    }
    let answers = resolver.answer_all(&distinct.values, &wanted, ledger);
    parallel::map(batches.iter_mut().zip(others).filter(|(_, others)| !others.is_empty()), |(batch, others)| {
        for (index, text) in others {
            let (row, answer) = (RowId { tab: batch.tab, index }, &answers[distinct.numbers[&text] as usize]);
            dataset.set_link(row, parameter, answer.argument);
            batch.remarks.extend(answer.remarks(row, parameter));
        }
    });
}

/// Links the cells that plainly name one row which is not rejected. Returns the others, each with its row's index.
fn link_plain(
    resolver: &Resolver,
    parameter: ParameterId,
    shortcuts: &Shortcuts,
    batch: &Batch,
    ledger: &Ledger,
) -> Vec<(usize, Sym)> {
    let tab = &resolver.dataset.input.tabs[batch.tab];
    let texts: Vec<Sym> = batch.rows.clone().map(|index| tab.value(index, parameter)).collect();
    let mut others = Vec::new();
    for (position, (index, &text)) in batch.rows.clone().zip(&texts).enumerate() {
        if let Some(&later) = texts.get(position + 2 * AHEAD) {
            resolver.names.prefetch(later);
            resolver.prefetch(texts[position + AHEAD], shortcuts, ledger);
        }
        if let Some(argument) = resolver.quick(text, shortcuts, ledger) {
            resolver.dataset.set_link(RowId { tab: batch.tab, index }, parameter, argument);
        } else if !text.is_blank() && tab.fates[index] != Fate::NotData {
            others.push((index, text));
        }
    }
    others
}
