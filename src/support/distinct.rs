//! The first of each kind, in the order given.

use std::hash::Hash;

use foldhash::{HashMap, HashSet};

pub fn distinct<T: Copy + Eq + Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    distinct_by(items, |&item| item)
}

pub fn distinct_by<T, K: Eq + Hash>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let (mut firsts, mut seen) = (Vec::new(), HashSet::default());
    for item in items {
        let is_new = seen.insert(key(&item));
        if is_new {
            firsts.push(item);
        }
    }
    firsts
}

/// Numbers values as they are met: `b`, `a`, `b` get 0, 1, 0.
pub struct Numbering<T> {
    /// By number.
    pub values: Vec<T>,
    pub numbers: HashMap<T, u32>,
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    pub fn new() -> Self {
        Numbering { values: Vec::new(), numbers: HashMap::default() }
    }

    #[inline]
    pub fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with(|| {
            self.values.push(value);
            self.values.len() as u32 - 1
        })
    }
}
