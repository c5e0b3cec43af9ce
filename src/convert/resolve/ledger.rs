//! What has been decided so far: fates, instance numbers, and why rows are rejected.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use prefetch_index::prefetch_index;

use super::dataset::Dataset;
use super::groups::{GroupId, TabGroup};
use super::identities::Identity;
use super::standings::Standings;
use super::{Remark, RowId};
use crate::catalogue::packed::{Packed, SlotId, Unpacked};
use crate::convert::bind::Fate;
use crate::format::part21::InstanceNumber;
use crate::support::memory::written_zeros;
use crate::support::problem::{ByTab, Finding, Problem, RootRow, TabId};

/// About how many instances one thread formats at a time.
const PIECE_INSTANCES: usize = 4096;

pub struct Ledger {
    /// By tab and row.
    pub fates: ByTab<Vec<Fate>>,
    /// By standing slot: the number of its first instance, once an accepted row has made it.
    numbers: Vec<Option<InstanceNumber>>,
    pub first_number: InstanceNumber,
    pub next_number: InstanceNumber,
    /// All that is to be written, in the order of its numbers.
    pub pieces: Vec<Piece>,
    /// By instance and attribute: all the members of a set that more than one row fills.
    pub grown_sets: HashMap<(Packed, usize), HashSet<Packed>>,
    pub(super) problems: Vec<Problem>,
    /// By standing slot, where rows can differ under one key: the slot of the first accepted row.
    first_accepted: Vec<Option<SlotId>>,
    /// The slots that were first to make an instance, each with a later one that states more of it.
    replaced: HashMap<Slot, Slot>,
    /// For each rule that allows a single instance: the one that stands under each key.
    pub(super) singles: Vec<Standings>,
    /// By tab, and by row once any is rejected there: its first error.
    causes: ByTab<Vec<Option<Arc<Finding>>>>,
}

/// Instances with neighbouring numbers.
pub struct Piece {
    pub first_number: InstanceNumber,
    pub slots: Vec<Slot>,
}

/// The slot of a row that is first to make a group's instances.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Slot {
    pub group: GroupId,
    row: u32,
}

impl Slot {
    /// Its index in the group's tab.
    #[inline(always)]
    pub fn row(self) -> usize {
        self.row as usize
    }
}

impl Ledger {
    /// Starts from the fates that binding gave, and rejects the row of every error among the problems.
    pub fn new<'p>(dataset: &Dataset, problems: impl Iterator<Item = &'p Problem>) -> Ledger {
        let input = dataset.input;
        let first_number = InstanceNumber::new(input.base.map_or(0, |base| base.file.model.highest_number)).plus(1);
        let has_open_groups = dataset.all_groups().iter().any(|group| !group.open.is_empty());
        let mut ledger = Ledger {
            fates: input.tabs.iter().map(|tab| tab.fates.clone()).collect(),
            numbers: written_zeros(dataset.identities.len()),
            first_number,
            next_number: first_number,
            pieces: Vec::new(),
            grown_sets: HashMap::default(),
            problems: Vec::new(),
            first_accepted: if has_open_groups { written_zeros(dataset.identities.len()) } else { Vec::new() },
            causes: input.tabs.map(|_| Vec::new()),
            replaced: HashMap::default(),
            singles: Vec::new(),
        };
        for problem in problems.filter(|problem| problem.finding.is_error()) {
            let Some((tab, number)) = problem.table().zip(problem.row) else { continue };
            for index in input.tabs[tab].rows_numbered(number) {
                if input.tabs[tab].fates[index] != Fate::NotData {
                    ledger.reject(RowId { tab, index }, &problem.finding);
                }
            }
        }
        ledger
    }

    #[inline(always)]
    pub fn fate(&self, row: RowId) -> Fate {
        self.fates[row.tab][row.index]
    }

    pub fn accepted_rows(&self, tab: TabId) -> impl Iterator<Item = RowId> {
        (0..self.fates[tab].len()).map(move |index| RowId { tab, index }).filter(|&row| self.fate(row).is_accepted())
    }

    /// Gives the next numbers to the instances that `standing` stands for, which the row is first to make.
    #[inline]
    pub(super) fn give_numbers(&mut self, standing: SlotId, group: &TabGroup, row: usize) {
        let number = self.next_number;
        self.numbers[standing.index()] = Some(number);
        self.next_number = number.plus(group.steps.len());
        let slot = Slot { group: group.id, row: row as u32 };
        match self.pieces.last_mut() {
            Some(piece) if number < piece.first_number.plus(PIECE_INSTANCES) => piece.slots.push(slot),
            _ => self.pieces.push(Piece { first_number: number, slots: vec![slot] }),
        }
    }

    #[inline(always)]
    pub(super) fn first_number_of(&self, standing: SlotId) -> Option<InstanceNumber> {
        self.numbers[standing.index()]
    }

    #[inline(always)]
    pub fn prefetch_number(&self, standing: SlotId) {
        prefetch_index(&self.numbers, standing.index());
    }

    /// The instance's number in the output; nothing when no accepted row makes it.
    #[inline(always)]
    pub fn number(&self, dataset: &Dataset, instance: Packed) -> Option<InstanceNumber> {
        match instance.unpack() {
            Unpacked::Made { slot, offset } => Some(self.first_number_of(slot)?.plus(offset.into())),
            Unpacked::Existing(id) => Some(InstanceNumber::new(dataset.input.base?.file.model.number(id))),
            _ => None,
        }
    }

    /// For a group with open attributes: what has filled them, if anything has yet.
    #[inline]
    pub(super) fn filler(&self, identity: Identity) -> Option<Identity> {
        match identity {
            Identity::Slot(standing) => self.first_accepted[standing.index()].map(Identity::Slot),
            Identity::Base(_) => Some(identity),
        }
    }

    pub(super) fn set_filler(&mut self, standing: SlotId, filler: SlotId) {
        self.first_accepted[standing.index()] = Some(filler);
    }

    /// The instances keep their numbers, and will be written from the new filler's row.
    pub(super) fn replace_filler(&mut self, dataset: &Dataset, standing: SlotId, filler: SlotId) {
        let of = |slot: SlotId| {
            let (group, row) = dataset.locate(slot);
            Slot { group: group.id, row: row.index as u32 }
        };
        let earlier = self.first_accepted[standing.index()].replace(filler);
        self.replaced.extend(earlier.map(|earlier| (of(earlier), of(filler))));
    }

    /// Once all rows are decided.
    pub(super) fn settle_fillers(&mut self) {
        let replaced = std::mem::take(&mut self.replaced);
        if replaced.is_empty() {
            return;
        }
        for slot in self.pieces.iter_mut().flat_map(|piece| &mut piece.slots) {
            *slot = replaced.get(slot).copied().unwrap_or(*slot);
        }
    }

    fn reject(&mut self, row: RowId, finding: &Arc<Finding>) {
        self.fates[row.tab][row.index] = Fate::Rejected;
        let causes = &mut self.causes[row.tab];
        causes.resize(self.fates[row.tab].len(), None);
        // A fault of the row's own comes before one that it only waits on.
        let cause = &mut causes[row.index];
        if cause.as_ref().is_none_or(|cause| cause.root.is_some() && finding.root.is_none()) {
            *cause = Some(finding.clone());
        }
    }

    /// An error rejects its row.
    pub(super) fn remark(&mut self, dataset: &Dataset, Remark { row, parameter, finding }: Remark) {
        if finding.is_error() {
            self.reject(row, &finding);
        }
        self.problems.push(dataset.problem_at(row, parameter, finding));
    }

    /// The row that a rejected row comes down to, and the finding there.
    pub(super) fn root_cause<'a>(&'a self, dataset: &Dataset<'a>, row: RowId) -> (RootRow, Option<&'a Arc<Finding>>) {
        let cause = |row: RowId| self.causes[row.tab].get(row.index).and_then(Option::as_ref);
        let waited_on = cause(row).and_then(|cause| cause.root);
        let root = waited_on.unwrap_or_else(|| RootRow::new(row.tab, dataset.row_number(row)));
        let tab = &dataset.input.tabs[root.table()];
        match &tab.fault {
            Some(fault) => (RootRow::new(root.table(), fault.row.unwrap_or(root.number)), Some(&fault.finding)),
            None => (root, cause(RowId { tab: root.table(), index: tab.rows_numbered(root.number).start })),
        }
    }
}
