//! Finds the rows that each row belongs to: a hash join on the keys of a question.
//!
//! The core `K-1, 2` waits for the rows that answer "start of cable" under `K-1`. Rejected and skipped rows answer here
//! too, since it is they that hold a core back. A row waits for nothing if no row answers, or if the base does.

use foldhash::HashMap;

use super::answers::{Offer, each_answer_in_base};
use super::compose::{self, Asked};
use super::derive::Pending;
use super::folding::Folder;
use super::{Gatherer, Names};
use crate::convert::bind::Fate;
use crate::convert::resolve::{Fates, RowId, Workspace};
use crate::library::template::{ParameterId, Wait};
use crate::support::distinct::distinct;
use crate::support::problem::{ByTab, TabId};
use crate::support::text::Sym;

#[derive(Default)]
pub struct Waits {
    /// Rows that answer under one key, of which one must be accepted.
    pub groups: Vec<Vec<RowId>>,
    pub columns: ByTab<Vec<WaitColumn>>,
}

pub struct WaitColumn {
    /// The cell that names what the row belongs to.
    pub parameter: Option<ParameterId>,
    /// By row: a position among the groups.
    pub groups: Vec<Option<u32>>,
}

/// Returns the fates with those rows rejected too whose own cells say that they wait for rejected or skipped rows.
///
/// It only spares a round: such a row would lose its say after the first, and it is judged all the same.
pub fn without_doomed_waiters(workspace: &mut Workspace, fates: &Fates) -> Fates {
    let mut remaining = fates.clone();
    if workspace.tabs.iter().zip(fates).all(|(tab, fates)| tab.left_out.is_clear() && !fates.contains(&Fate::Rejected))
    {
        return remaining;
    }
    let gatherer = Gatherer { workspace, fates, influential_tabs: Default::default() };
    let waits = gatherer.waits(None, &gatherer.all_pending(&Default::default()));
    let is_lost: Vec<bool> = waits.groups.iter().map(|rows| !rows.iter().any(|&row| gatherer.counts(row))).collect();
    for (tab, columns) in waits.columns.with_ids() {
        for (index, group) in columns.iter().flat_map(|column| column.groups.iter().enumerate()) {
            if group.is_some_and(|group| is_lost[group as usize]) && remaining[tab][index].is_alive() {
                for piece in (RowId { tab, index }).pieces(gatherer.workspace.tabs) {
                    remaining[piece.tab][piece.index] = Fate::Rejected;
                }
            }
        }
    }
    remaining
}

impl Gatherer<'_, '_> {
    pub(super) fn waits(&self, names: Option<&Names>, pending: &Pending) -> Waits {
        let mut open: Vec<(TabId, Wait)> = Vec::new();
        for (index, tab) in self.workspace.tabs.with_ids().filter(|(_, tab)| tab.has_rows()) {
            let folder = Folder { tab, pending: &pending[index] };
            for wait in tab.plan.iter().flat_map(|plan| &plan.waits) {
                if let Some(conditions) = folder.conditions(&wait.conditions)
                    && !folder.is_any_blank(&wait.question.key)
                {
                    open.push((index, Wait { conditions, question: wait.question.clone() }));
                }
            }
        }
        let mut waits = Waits { groups: Vec::new(), columns: self.workspace.tabs.map(|_| Vec::new()) };
        for question in distinct(open.iter().map(|(_, wait)| wait.question.name)) {
            let askers: Vec<&(TabId, Wait)> = open.iter().filter(|(_, wait)| wait.question.name == question).collect();
            self.join(question, &askers, names, pending, &mut waits);
        }
        waits
    }

    fn join(
        &self,
        question: Sym,
        askers: &[&(TabId, Wait)],
        names: Option<&Names>,
        pending: &Pending,
        waits: &mut Waits,
    ) {
        let offers = self.offers(question, pending);
        if offers.is_empty() {
            return;
        }
        let offered = offers.iter().flat_map(|offer| offer.answer.question.key.iter().map(|key| (offer.tab, key)));
        let asking = askers.iter().flat_map(|(tab, wait)| wait.readings().map(|reading| (*tab, reading)));
        let (follower, tabs) = (self.follower(names, offered.chain(asking)), &*self.workspace.tabs);

        let sieve = self.sieve(askers.iter().map(|(tab, wait)| (*tab, &wait.question)), pending);
        let mut answering: Vec<(&Offer, usize)> = Vec::new();
        for offer in &offers {
            let (tab, first) = (&tabs[offer.tab], offer.answer.question.key.first());
            for row in (0..tab.fates.len()).filter(|&row| tab.fates[row] != Fate::NotData || tab.left_out.contains(row))
            {
                if first.is_none_or(|first| sieve.passes(follower.text(offer.tab, row, first)))
                    && follower.all_hold(offer.tab, row, &offer.answer.case.conditions)
                {
                    answering.push((offer, row));
                }
            }
        }
        if answering.is_empty() {
            return;
        }

        let mut group_of: HashMap<Asked, u32> = HashMap::default();
        let mut columns: Vec<(TabId, WaitColumn)> = Vec::new();
        for &&(tab, ref wait) in askers {
            let mut groups = vec![None; tabs[tab].fates.len()];
            for (row, group) in groups.iter_mut().enumerate() {
                if tabs[tab].fates[row] != Fate::NotData
                    && follower.all_hold(tab, row, &wait.conditions)
                    && let Some(asked) = compose::asked(&wait.question, |key| follower.text(tab, row, key))
                {
                    let next = (waits.groups.len() + group_of.len()) as u32;
                    *group = Some(*group_of.entry(asked).or_insert(next));
                }
            }
            columns.push((tab, WaitColumn { parameter: wait.question.key[0].start.parameter(), groups }));
        }
        waits.groups.resize(waits.groups.len() + group_of.len(), Vec::new());

        for (offer, row) in answering {
            if let Some(asked) = compose::asked(&offer.answer.question, |key| follower.text(offer.tab, row, key))
                && let Some(&group) = group_of.get(&asked)
            {
                waits.groups[group as usize].push(RowId { tab: offer.tab, index: row });
            }
        }
        each_answer_in_base(&follower, question, |asked, _, _| {
            if let Some(&group) = group_of.get(&asked) {
                waits.groups[group as usize].clear();
            }
        });
        for (tab, mut column) in columns {
            for group in &mut column.groups {
                group.take_if(|group| waits.groups[*group as usize].is_empty());
            }
            if column.groups.iter().any(Option::is_some) {
                waits.columns[tab].push(column);
            }
        }
    }
}
