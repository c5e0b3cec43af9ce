//! What a parameter or an attribute holds, in one word, so that keys compare and hash as integers.

use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};

use crate::format::part21::InstanceId;
use crate::support::ids::id_type;
use crate::support::parallel::lock;
use crate::support::text::Sym;

id_type! {
    /// One row's place in one group of its tab.
    SlotId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Packed(u64);

/// A [`Packed`] value, taken apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unpacked {
    /// Text, or the Part 21 token of a number or an item. It may be blank.
    Text(Sym),
    /// An instance that rows make: the slot that stands for its group's key, and its position in the group.
    Made { slot: SlotId, offset: u16 },
    /// An instance of a Part 21 file.
    Existing(InstanceId),
    /// Two or more instances.
    Set(u32),
    /// A name that gives no instance.
    Unresolved(Sym),
}

impl Packed {
    pub const BLANK: Packed = Packed(0);

    #[inline]
    pub fn unpack(self) -> Unpacked {
        let low = self.0 as u32;
        match self.0 >> 48 {
            0 => Unpacked::Text(Sym::from_index(low)),
            1 => Unpacked::Made { slot: SlotId::new(low as usize), offset: (self.0 >> 32) as u16 },
            2 => Unpacked::Existing(InstanceId::new(low as usize)),
            3 => Unpacked::Set(low),
            _ => Unpacked::Unresolved(Sym::from_index(low)),
        }
    }

    pub fn is_blank(self) -> bool {
        self == Packed::BLANK
    }

    /// Blank for anything but text.
    pub fn text(self) -> Sym {
        if let Unpacked::Text(text) = self.unpack() { text } else { Sym::BLANK }
    }

    pub fn existing(self) -> Option<InstanceId> {
        if let Unpacked::Existing(id) = self.unpack() { Some(id) } else { None }
    }

    pub fn bits(self) -> u64 {
        self.0
    }

    pub fn from_bits(bits: u64) -> Packed {
        Packed(bits)
    }
}

impl From<Unpacked> for Packed {
    #[inline]
    fn from(unpacked: Unpacked) -> Packed {
        Packed(match unpacked {
            Unpacked::Text(text) => text.index() as u64,
            Unpacked::Made { slot, offset } => 1 << 48 | u64::from(offset) << 32 | slot.index() as u64,
            Unpacked::Existing(id) => 2 << 48 | id.index() as u64,
            Unpacked::Set(set) => 3 << 48 | u64::from(set),
            Unpacked::Unresolved(name) => 4 << 48 | name.index() as u64,
        })
    }
}

impl From<Sym> for Packed {
    #[inline]
    fn from(text: Sym) -> Packed {
        Unpacked::Text(text).into()
    }
}

pub type Members = SmallVec<[Packed; 2]>;

/// Interned sets of instances. A set of one is the instance itself, and an empty one is blank.
#[derive(Default)]
pub struct Sets(Mutex<SetTable>);

#[derive(Default)]
struct SetTable {
    members: Vec<Arc<[Packed]>>,
    numbers: HashMap<Arc<[Packed]>, u32>,
}

impl Sets {
    pub fn intern(&self, mut members: Members) -> Packed {
        members.sort_unstable();
        members.dedup();
        if members.len() < 2 {
            return members.first().copied().unwrap_or(Packed::BLANK);
        }
        let table = &mut *lock(&self.0);
        let number = table.numbers.entry(members.as_slice().into()).or_insert_with_key(|members| {
            table.members.push(members.clone());
            table.members.len() as u32 - 1
        });
        Unpacked::Set(*number).into()
    }

    /// Blank for an empty set.
    #[inline]
    pub fn first(&self, argument: Packed) -> Packed {
        match argument.unpack() {
            Unpacked::Set(number) => lock(&self.0).members[number as usize][0],
            _ => argument,
        }
    }

    #[inline]
    pub fn members(&self, argument: Packed) -> Members {
        match argument.unpack() {
            Unpacked::Set(number) => Members::from_slice(&lock(&self.0).members[number as usize]),
            _ if argument.is_blank() => Members::new(),
            _ => smallvec![argument],
        }
    }
}
