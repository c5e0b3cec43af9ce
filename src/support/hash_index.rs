//! Values by hash, for a table that is made once and then only read. Unlike a hash map, it is made on all threads,
//! and takes little more room than its entries.

use prefetch_index::prefetch_index;

use super::memory::AHEAD;
use super::parallel;
use super::starts::Starts;

const ENTRIES_PER_BUCKET: usize = 2;

pub struct HashIndex<T> {
    /// Sorted.
    entries: Vec<(u64, T)>,
    /// By bucket.
    starts: Starts,
}

impl<T: Ord + Send> HashIndex<T> {
    /// The hashes must be well mixed.
    pub fn new(mut entries: Vec<(u64, T)>) -> Self {
        parallel::sort(&mut entries);
        let buckets = entries.len() / ENTRIES_PER_BUCKET + 1;
        let starts = Starts::new(buckets, entries.iter().map(|&(hash, _)| bucket(hash, buckets)));
        HashIndex { entries, starts }
    }
}

impl<T> HashIndex<T> {
    /// In the order of the values.
    #[inline]
    pub fn get(&self, hash: u64) -> impl ExactSizeIterator<Item = &T> + Clone {
        let near = &self.entries[self.starts.range(bucket(hash, self.starts.bound()))];
        let rest = &near[near.partition_point(|entry| entry.0 < hash)..];
        rest[..rest.partition_point(|entry| entry.0 == hash)].iter().map(|(_, value)| value)
    }

    /// The same for each of many hashes, with the waits for memory overlapped.
    #[inline]
    pub fn get_each(&self, hashes: &[u64]) -> impl Iterator<Item = impl Iterator<Item = &T>> {
        let bucket_at = |position: usize| hashes.get(position).map(|&hash| bucket(hash, self.starts.bound()));
        (0..hashes.len()).map(move |position| {
            if let Some(far) = bucket_at(position + 2 * AHEAD) {
                self.starts.prefetch(far);
            }
            if let Some(near) = bucket_at(position + AHEAD) {
                let range = self.starts.range(near);
                prefetch_index(&self.entries, range.start);
                prefetch_index(&self.entries, range.end);
            }
            self.get(hashes[position])
        })
    }

    pub fn contains(&self, hash: u64) -> bool {
        self.get(hash).next().is_some()
    }
}

#[inline]
fn bucket(hash: u64, buckets: usize) -> usize {
    ((u128::from(hash) * buckets as u128) >> 64) as usize
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::HashIndex;

    #[test]
    fn a_hash_gives_its_own_values_in_order() {
        let hashes = [0, 1, 1 << 62, 1 << 63, (1 << 63) + 1, u64::MAX];
        let entries = prop::collection::vec((prop::sample::select(hashes.to_vec()), 0..9_u8), 0..30);
        crate::support::seeded::for_all(300, entries, |entries| {
            let index = HashIndex::new(entries.clone());
            for hash in hashes {
                let mut expected: Vec<u8> =
                    entries.iter().filter(|entry| entry.0 == hash).map(|entry| entry.1).collect();
                expected.sort_unstable();
                assert_eq!(index.get(hash).copied().collect::<Vec<_>>(), expected);
            }
        });
    }
}
