//! The first of each kind, in the order given.

use std::hash::Hash;

use foldhash::HashSet;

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
