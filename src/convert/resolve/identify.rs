//! Gives each slot its identity, so that equal keys become equal integers: hash consing, on any number of threads at once.
//!
//! Rows 2 and 3 both have the part `PUMP` of Acme, so their slots get one identity. A version's key holds its part, and that
//! is now one integer. So a key is a short list of integers however deep it goes, and each is one look-up in a [`KeyTable`].
//!
//! **Invariant.** Two slots of one space have one identity exactly when their keys are equal. Groups are taken in their
//! template's order, so all that a key holds is identified before it. Which slot stands for the others depends on thread
//! timing, so nothing may be ordered by an identity.

use std::num::NonZeroU32;
use std::ops::Range;

use foldhash::HashSet;
use smallvec::{SmallVec, smallvec};

use super::RowId;
use super::dataset::Dataset;
use super::groups::{Phase, Source, TabGroup};
use super::identities::Identity;
use super::key_table::KeyTable;
use crate::catalogue::packed::{Packed, SlotId, Unpacked};
use crate::catalogue::recognize::{BaseGroupId, BaseKeyHash};
use crate::convert::bind::Value;
use crate::library::template::{Derivation, Operand, StepId};
use crate::support::memory::AHEAD;
use crate::support::problem::TabId;

/// A tab's first rows with more distinct keys than this will go on to fill their table.
const MANY_KEYS: usize = 1000;
const RECENT_ROWS: usize = 1024;

/// A row that was identified a moment ago. A key that repeats, such as an organization's, is then compared with a
/// row close by.
#[derive(Clone, Copy)]
struct Recent {
    /// Part of its key's hash.
    tag: NonZeroU32,
    row: u32,
}

impl Dataset<'_> {
    /// The groups that are the same in every row of a tab.
    pub(super) fn identify_fixed(&self, tab: TabId) {
        for group in self.groups(tab).iter().filter(|group| !group.slots.vary) {
            self.identify_group(group, 0..1);
        }
    }

    /// The other groups of one phase.
    pub(super) fn identify(&self, tab: TabId, rows: Range<usize>, phase: Phase) {
        match phase {
            Phase::OwnRow => self.read_instances(tab, rows.clone()),
            Phase::OtherRows => self.fetch_chosen_instances(tab, rows.clone()),
        }
        for group in self.groups(tab).iter().filter(|group| group.slots.vary && group.phase == phase) {
            self.identify_group(group, rows.clone());
        }
    }

    fn fetch_chosen_instances(&self, tab: TabId, rows: Range<usize>) {
        for (parameter, column) in self.chosen_instances(tab) {
            for index in rows.clone() {
                let instance = match column[index] {
                    Value::Made { tab, row, step } => self.instance_of_first_phase(tab, row as usize, step),
                    Value::Existing(id) => Unpacked::Existing(id).into(),
                    Value::Text(_) => continue,
                };
                if self
                    .entity_of(instance)
                    .is_some_and(|entity| self.plan(tab).parameters[parameter].accepts.contains(entity))
                {
                    self.set_link(RowId { tab, index }, parameter, instance);
                }
            }
        }
    }

    /// Returns a blank for an instance of the second phase, which another thread may or may not have identified yet.
    fn instance_of_first_phase(&self, tab: TabId, index: usize, step: StepId) -> Packed {
        match self.source(tab, Operand::Step(step)) {
            Source::Step { slots, .. } if self.locate(slots.first).0.phase == Phase::OtherRows => Packed::BLANK,
            _ => self.argument(RowId { tab, index }, Operand::Step(step)),
        }
    }

    /// Fills the parameters that take an instance from what another parameter names.
    fn read_instances(&self, tab: TabId, rows: Range<usize>) {
        for (position, parameter) in self.plan(tab).parameters.with_ids() {
            let Some(Derivation::Instance(reading)) = &parameter.derivation else { continue };
            for index in rows.clone() {
                let row = RowId { tab, index };
                let mut instance = self.argument(row, reading.start);
                for &name in &reading.through {
                    instance = self.key_value(instance, name);
                }
                if self.entity_of(instance).is_some_and(|entity| parameter.accepts.contains(entity)) {
                    self.set_link(row, position, instance);
                }
            }
        }
    }

    fn identify_group(&self, group: &TabGroup, rows: Range<usize>) {
        let (tab, table) = (&self.input.tabs[group.tab], &self.key_tables[&group.space]);
        let in_base = self.in_base(group, rows.clone());
        let varying: SmallVec<[Source; 8]> = group.key.iter().copied().filter(|source| source.varies()).collect();
        let hashes = self.hashes(group, table, rows.clone());
        if rows.start == 0 && in_base.is_empty() && hashes.iter().collect::<HashSet<_>>().len() > MANY_KEYS {
            table.touch();
        }
        let mut recent: SmallVec<[Option<Recent>; 1]> =
            smallvec![None; rows.len().min(RECENT_ROWS).next_power_of_two()];
        let (hashes, varying, recent) = (&hashes[..], &varying[..], &mut recent[..]);
        let are_alike = |row: usize, other: usize| {
            varying.iter().all(|&source| self.read(tab, row, source) == self.read(tab, other, source))
        };

        for (position, (&hash, row)) in hashes.iter().zip(rows).enumerate() {
            if let Some(&later) = hashes.get(position + AHEAD) {
                table.prefetch(later);
            }
            if group.slots.vary && self.leaves_out(group, row) {
                continue;
            }
            let slot = group.slots.of_row(row);
            if let Some(&Some(held)) = in_base.get(position) {
                self.identities.set(slot, Identity::Base(held));
                continue;
            }
            let own = Recent { tag: NonZeroU32::MIN | hash as u32, row: row as u32 };
            let earlier = recent[(hash >> 32) as usize & (recent.len() - 1)].replace(own);
            let identity = if let Some(earlier) = earlier
                && earlier.tag == own.tag
                && are_alike(row, earlier.row as usize)
                && let Some(identity) = self.identities.get(group.slots.of_row(earlier.row as usize))
            {
                identity
            } else {
                Identity::Slot(table.enter(hash, slot, |other| self.has_same_key(group, row, other)))
            };
            self.identities.set(slot, identity);
        }
    }

    /// For each row: the base's group with its key. Empty where the base has none of that space.
    fn in_base(&self, group: &TabGroup, rows: Range<usize>) -> Vec<Option<BaseGroupId>> {
        let Some(keys) = self.input.base.and_then(|base| base.keys.space(group.space)) else { return Vec::new() };
        let tab = &self.input.tabs[group.tab];
        let hash = |row: usize| BaseKeyHash::of(group.key.iter().map(|&source| self.read(tab, row, source)));
        keys.find_each(&rows.map(hash).collect::<Vec<_>>())
    }

    /// Of each row's key.
    fn hashes(&self, group: &TabGroup, table: &KeyTable, rows: Range<usize>) -> SmallVec<[u64; 1]> {
        let tab = &self.input.tabs[group.tab];
        let weighed = |row: usize, source: Source, weight: u64| self.read(tab, row, source).bits().wrapping_mul(weight);
        let mut shared: u64 = 0;
        for (position, &source) in group.key.iter().enumerate().filter(|(_, source)| !source.varies()) {
            shared = shared.wrapping_add(weighed(rows.start, source, table.weight(position)));
        }
        let mut sums: SmallVec<[u64; 1]> = smallvec![shared; rows.len()];
        for (position, &source) in group.key.iter().enumerate().filter(|(_, source)| source.varies()) {
            let weight = table.weight(position);
            for (sum, row) in sums.iter_mut().zip(rows.clone()) {
                *sum = sum.wrapping_add(weighed(row, source, weight));
            }
        }
        for sum in &mut sums {
            *sum = table.hash(*sum);
        }
        sums
    }

    fn has_same_key(&self, group: &TabGroup, row: usize, other_slot: SlotId) -> bool {
        let (other, other_row) = self.locate(other_slot);
        let (tab, other_tab) = (&self.input.tabs[group.tab], &self.input.tabs[other.tab]);
        let mut parts = group.key.iter().zip(&other.key);
        parts.all(|(&own, &theirs)| self.read(tab, row, own) == self.read(other_tab, other_row.index, theirs))
    }
}
