//! Values by hash, for a table that is made once and then only read. Unlike a hash map, it is made on all threads,
//! and takes little more room than its entries.

use super::memory::AHEAD;
use super::multimap::Multimap;
use super::parallel;

const ENTRIES_PER_BUCKET: usize = 2;

/// By bucket, and sorted within each.
pub struct HashIndex<T>(Multimap<(u64, T)>);

impl<T: Ord + Send> HashIndex<T> {
    /// The hashes must be well mixed.
    pub fn new(mut entries: Vec<(u64, T)>) -> Self {
        parallel::sort(&mut entries);
        let buckets = entries.len() / ENTRIES_PER_BUCKET + 1;
        HashIndex(Multimap::of_sorted(buckets, entries, |&(hash, _)| bucket(hash, buckets)))
    }
}

impl<T> HashIndex<T> {
    /// In the order of the values.
    #[inline]
    pub fn get(&self, hash: u64) -> impl ExactSizeIterator<Item = &T> + Clone {
        let near = self.0.get(bucket(hash, self.0.bound()));
        let rest = &near[near.partition_point(|entry| entry.0 < hash)..];
        rest[..rest.partition_point(|entry| entry.0 == hash)].iter().map(|(_, value)| value)
    }

    /// The same for each of many hashes, with the waits for memory overlapped.
    #[inline]
    pub fn get_each(&self, hashes: &[u64]) -> impl Iterator<Item = impl Iterator<Item = &T>> {
        (0..hashes.len()).map(move |position| {
            if let Some(&far) = hashes.get(position + 2 * AHEAD) {
                self.0.prefetch_start(bucket(far, self.0.bound()));
                self.0.prefetch_list(bucket(hashes[position + AHEAD], self.0.bound()));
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
