//! A list for each of the keys 0, 1, 2 and so on, all in one array: a compressed sparse row.
//!
//! The lists `[a, b]`, `[]` and `[c]` have the values `a, b, c` and the starts 0, 2, 2, 3. So key 1 has the range `2..2`.

use prefetch_index::prefetch_index;

use super::memory::{filled, written_zeros};

#[derive(Clone)]
pub struct Multimap<T> {
    /// By key, and once more for the end.
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T> Default for Multimap<T> {
    fn default() -> Self {
        Multimap { starts: vec![0], values: Vec::new() }
    }
}

impl<T: Copy> Multimap<T> {
    /// A counting sort, so each list keeps the order of the entries. It goes through them twice. All keys are below `bound`.
    pub fn new<Entries: Iterator<Item = (usize, T)>>(bound: usize, entries: impl Fn() -> Entries) -> Self {
        let mut starts = starts_of(bound, entries().map(|(key, _)| key));
        let mut values = entries().next().map_or(Vec::new(), |(_, any)| filled(starts[bound] as usize, any));
        for (key, value) in entries() {
            values[starts[key] as usize] = value;
            starts[key] += 1;
        }
        // Each start has moved on to that of the next key.
        starts.rotate_right(1);
        starts[0] = 0;
        Multimap { starts, values }
    }
}

impl<T> Multimap<T> {
    /// Of values that are in the order of their keys already.
    pub fn of_sorted(bound: usize, values: Vec<T>, key: impl Fn(&T) -> usize) -> Self {
        Multimap { starts: starts_of(bound, values.iter().map(key)), values }
    }

    /// Adds the list of the next key.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.values.extend(list);
        self.starts.push(self.values.len() as u32);
    }

    /// How many keys there are.
    #[inline(always)]
    pub fn bound(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn get(&self, key: usize) -> &[T] {
        &self.values[self.starts[key] as usize..self.starts[key + 1] as usize]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, key: usize) -> &mut [T] {
        &mut self.values[self.starts[key] as usize..self.starts[key + 1] as usize]
    }

    #[inline(always)]
    pub fn prefetch_start(&self, key: usize) {
        prefetch_index(&self.starts, key);
    }

    /// Some time after [`Self::prefetch_start`].
    #[inline(always)]
    pub fn prefetch_list(&self, key: usize) {
        prefetch_index(&self.values, self.starts[key] as usize);
        prefetch_index(&self.values, self.starts[key + 1] as usize);
    }
}

fn starts_of(bound: usize, keys: impl Iterator<Item = usize>) -> Vec<u32> {
    let mut starts: Vec<u32> = written_zeros(bound + 1);
    for key in keys {
        starts[key + 1] += 1;
    }
    for key in 0..bound {
        starts[key + 1] += starts[key];
    }
    starts
}
