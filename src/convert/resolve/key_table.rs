//! A lock-free hash set with open addressing and linear probing, which any number of threads can fill at once.
//!
//! Rows 2 and 3 both have the part `PUMP`. Each thread hashes its key and tries to swap its slot into the free entry there.
//! One wins. The other finds the entry taken, compares the two rows' keys, and takes the winner's slot as its identity.
//!
//! **Invariant.** An entry is written once and never changed, and keys are compared in full, so equal hashes join
//! nothing. **It ends** because the table has half as many entries again as there can be keys, so a probe meets a free one.

use std::hash::BuildHasher;
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use foldhash::quality::RandomState;
use prefetch_index::prefetch_index;

use crate::catalogue::packed::SlotId;
use crate::support::memory::prefer_huge_pages;

const FREE: u64 = 0;

/// The keys of one space. An entry is half a hash above a slot's index plus one; the key itself is read from that slot's row.
pub struct KeyTable {
    entries: Box<[AtomicU64]>,
    hasher: RandomState,
    is_touched: AtomicBool,
}

impl KeyTable {
    /// Zeroed memory costs nothing until it is touched, so a space of few distinct keys stays small.
    pub fn new(most_keys: usize) -> KeyTable {
        KeyTable {
            entries: bytemuck::zeroed_slice_box(most_keys * 3 / 2 + 2),
            hasher: RandomState::default(),
            is_touched: AtomicBool::new(false),
        }
    }

    /// Writes to every page of a table that is filling up. Fresh memory that is read first faults twice.
    pub fn touch(&self) {
        let was_touched = self.is_touched.swap(true, Ordering::Relaxed);
        if !was_touched {
            prefer_huge_pages(&self.entries);
            for entry in self.entries.iter().step_by(512) {
                black_box(entry.fetch_add(black_box(0), Ordering::Relaxed));
            }
        }
    }

    /// A key's sum adds up each part times its position's weight, so a part that all rows share is weighed once.
    pub fn weight(&self, position: usize) -> u64 {
        self.hasher.hash_one(position) | 1
    }

    #[inline(always)]
    pub fn hash(&self, sum: u64) -> u64 {
        self.hasher.hash_one(sum)
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.entries.len() as u128) >> 64) as usize
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: u64) {
        prefetch_index(&self.entries, self.home(hash));
    }

    /// The slot that stands for this key, which is `slot` itself if the key is new.
    #[inline]
    pub fn enter(&self, hash: u64, slot: SlotId, has_same_key: impl Fn(SlotId) -> bool) -> SlotId {
        let mut at = self.home(hash);
        loop {
            let mut entry = self.entries[at].load(Ordering::Acquire);
            if entry == FREE {
                let new = hash << 32 | (slot.index() as u64 + 1);
                match self.entries[at].compare_exchange(FREE, new, Ordering::AcqRel, Ordering::Acquire) {
                    Ok(_) => return slot,
                    Err(taken) => entry = taken,
                }
            }
            let held = SlotId::new(entry as u32 as usize - 1);
            if (entry >> 32) as u32 == hash as u32 && has_same_key(held) {
                return held;
            }
            at = if at + 1 == self.entries.len() { 0 } else { at + 1 };
        }
    }
}
