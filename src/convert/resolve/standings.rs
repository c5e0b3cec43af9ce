//! The instance that stands under each key of a rule that allows a single one.

use bytemuck::Zeroable;
use foldhash::HashMap;

use crate::catalogue::packed::{Packed, Unpacked};
use crate::format::part21::InstanceId;

pub type Key = [Packed; 2];

#[derive(Clone, Copy)]
pub struct Standing {
    pub instance: Packed,
    /// Absent for an instance of the base.
    pub maker: Option<Maker>,
}

/// What made an instance: the position of its ruled step, counted from 1, and the index of the row.
#[derive(Clone, Copy, Zeroable)]
pub struct Maker {
    pub ruled_step: u32,
    pub row: u32,
}

/// What stands under each key of one rule.
pub struct Standings {
    /// For a key of one instance that begins a slot, as a property does. Rows then read memory in order, and hash nothing.
    by_slot: Vec<Maker>,
    others: HashMap<Key, Standing>,
}

impl Standings {
    /// `slots` is 0 for a rule whose key has two parts.
    pub fn new(slots: usize) -> Standings {
        Standings { by_slot: bytemuck::zeroed_vec(slots), others: HashMap::default() }
    }

    /// Of several in the base with one key, the first stands.
    pub fn insert_existing(&mut self, key: Key, id: InstanceId) {
        self.others.entry(key).or_insert(Standing { instance: Unpacked::Existing(id).into(), maker: None });
    }

    #[inline]
    fn slot_of(&self, key: Key) -> Option<usize> {
        let Unpacked::Made { slot, offset: 0 } = key[0].unpack() else { return None };
        (!self.by_slot.is_empty()).then_some(slot.index())
    }

    #[inline]
    pub fn get(&self, key: Key, instance_of: impl Fn(Maker) -> Packed) -> Option<Standing> {
        let Some(slot) = self.slot_of(key) else { return self.others.get(&key).copied() };
        let maker = Some(self.by_slot[slot]).filter(|maker| maker.ruled_step > 0)?;
        Some(Standing { instance: instance_of(maker), maker: Some(maker) })
    }

    pub fn in_base(&self, key: Key) -> Option<Packed> {
        self.others.get(&key).filter(|standing| standing.maker.is_none()).map(|standing| standing.instance)
    }

    #[inline]
    pub fn insert(&mut self, key: Key, standing: Standing) {
        match self.slot_of(key).zip(standing.maker) {
            Some((slot, maker)) => self.by_slot[slot] = maker,
            None => _ = self.others.insert(key, standing),
        }
    }

    pub fn remove(&mut self, key: Key) {
        match self.slot_of(key) {
            Some(slot) => self.by_slot[slot] = Maker::zeroed(),
            None => _ = self.others.remove(&key),
        }
    }
}
