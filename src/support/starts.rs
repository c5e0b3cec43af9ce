//! Where each key's entries lie in an array that is sorted by key: the offsets of a compressed sparse row.
//!
//! For entries with the keys 0, 0 and 2, the starts are 0, 2, 2 and 3. So key 1 has the empty range `2..2`.

use std::ops::Range;

use prefetch_index::prefetch_index;

use super::memory::written_zeros;

/// By key, and once more for the end.
pub struct Starts(Vec<u32>);

impl Starts {
    /// `keys` has that of each entry, and all are below `bound`.
    pub fn new(bound: usize, keys: impl Iterator<Item = usize>) -> Starts {
        let mut starts: Vec<u32> = written_zeros(bound + 1);
        for key in keys {
            starts[key + 1] += 1;
        }
        for key in 0..bound {
            starts[key + 1] += starts[key];
        }
        Starts(starts)
    }

    #[inline(always)]
    pub fn bound(&self) -> usize {
        self.0.len() - 1
    }

    #[inline(always)]
    pub fn range(&self, key: usize) -> Range<usize> {
        self.0[key] as usize..self.0[key + 1] as usize
    }

    #[inline(always)]
    pub fn prefetch(&self, key: usize) {
        prefetch_index(&self.0, key);
    }
}
