//! What has been decided so far: fates, instance numbers, and why rows are rejected.

use foldhash::{HashMap, HashSet};
use prefetch_index::prefetch_index;

use super::dataset::Dataset;
use super::groups::{GroupId, TabGroup};
use super::identities::Identity;
use super::standings::{Key, Standing, Standings};
use super::verdicts::{Verdicts, as_root};
use super::{Remark, RowId};
use crate::catalogue::packed::{Packed, SlotId, Unpacked};
use crate::convert::bind::{ExclusiveValue, Fate};
use crate::format::part21::InstanceNumber;
use crate::support::memory::written_zeros;
use crate::support::problem::{Problem, TabId};

/// About how many instances one thread formats at a time.
const PIECE_INSTANCES: usize = 4096;

pub struct Ledger {
    pub verdicts: Verdicts,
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
    /// The row that has each exclusive value.
    pub(super) holders: HashMap<ExclusiveValue, RowId>,
    /// While several rows are checked together: what they have claimed, so that it can be taken back.
    journal: Option<Vec<Claim>>,
}

/// What a row enters once it has passed its checks, and later rows are checked against.
enum Claim {
    Filler { standing: SlotId, earlier: Option<SlotId>, replaced: Option<Slot> },
    Single { rule: usize, key: Key },
    Exclusive(ExclusiveValue),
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
    fn of(dataset: &Dataset, slot: SlotId) -> Slot {
        let (group, row) = dataset.locate(slot);
        Slot { group: group.id, row: row.index as u32 }
    }

    /// Its index in the group's tab.
    #[inline(always)]
    pub fn row(self) -> usize {
        self.row as usize
    }
}

impl Ledger {
    pub(super) fn new(dataset: &Dataset, verdicts: Verdicts) -> Ledger {
        let input = dataset.input;
        let first_number = InstanceNumber::new(input.base.map_or(0, |base| base.file.model.highest_number)).plus(1);
        let has_open_groups = dataset.all_groups().iter().any(|group| !group.open.is_empty());
        Ledger {
            verdicts,
            numbers: written_zeros(dataset.identities.len()),
            first_number,
            next_number: first_number,
            pieces: Vec::new(),
            grown_sets: HashMap::default(),
            problems: Vec::new(),
            first_accepted: if has_open_groups { written_zeros(dataset.identities.len()) } else { Vec::new() },
            replaced: HashMap::default(),
            singles: Vec::new(),
            holders: HashMap::default(),
            journal: None,
        }
    }

    #[inline(always)]
    pub fn fate(&self, row: RowId) -> Fate {
        self.verdicts.fates[row.tab][row.index]
    }

    #[inline(always)]
    pub(super) fn set_fate(&mut self, row: RowId, fate: Fate) {
        self.verdicts.fates[row.tab][row.index] = fate;
    }

    pub fn accepted_rows(&self, tab: TabId) -> impl Iterator<Item = RowId> {
        (0..self.verdicts.fates[tab].len())
            .map(move |index| RowId { tab, index })
            .filter(|&row| self.fate(row).is_accepted())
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

    /// Where there was a filler already, the instances keep their numbers, and will be written from the new one's row.
    #[inline]
    pub(super) fn set_filler(&mut self, dataset: &Dataset, standing: SlotId, filler: SlotId) {
        let earlier = self.first_accepted[standing.index()].replace(filler);
        let replaced = earlier.map(|earlier| Slot::of(dataset, earlier));
        if let Some(replaced) = replaced {
            self.replaced.insert(replaced, Slot::of(dataset, filler));
        }
        self.note(Claim::Filler { standing, earlier, replaced });
    }

    #[inline]
    pub(super) fn set_single(&mut self, rule: usize, key: Key, standing: Standing) {
        self.singles[rule].insert(key, standing);
        self.note(Claim::Single { rule, key });
    }

    pub(super) fn set_holder(&mut self, value: ExclusiveValue, row: RowId) {
        self.holders.insert(value, row);
        self.note(Claim::Exclusive(value));
    }

    #[inline]
    fn note(&mut self, claim: Claim) {
        if let Some(journal) = &mut self.journal {
            journal.push(claim);
        }
    }

    /// From here on claims can be taken back. Returns the mark to take them back to.
    pub(super) fn mark(&mut self) -> usize {
        self.journal.get_or_insert_default().len()
    }

    pub(super) fn take_back(&mut self, mark: usize) {
        let claims = self.journal.as_mut().map(|journal| journal.split_off(mark)).unwrap_or_default();
        for claim in claims.into_iter().rev() {
            match claim {
                Claim::Filler { standing, earlier, replaced } => {
                    self.first_accepted[standing.index()] = earlier;
                    if let Some(replaced) = replaced {
                        self.replaced.remove(&replaced);
                    }
                }
                Claim::Single { rule, key } => self.singles[rule].remove(key),
                Claim::Exclusive(value) => _ = self.holders.remove(&value),
            }
        }
    }

    /// The claims so far stand for good.
    pub(super) fn keep_claims(&mut self) {
        self.journal = None;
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

    /// An error rejects its source row. That a row waits on its own source row goes without saying.
    pub(super) fn remark(&mut self, dataset: &Dataset, Remark { row, parameter, finding }: Remark) {
        let tabs = dataset.input.tabs;
        if finding.root.is_some_and(|root| root == as_root(tabs, row)) {
            return;
        }
        if finding.is_error() {
            self.verdicts.reject(tabs, row, &finding);
        }
        self.problems.push(dataset.problem_at(row, parameter, finding));
    }
}
