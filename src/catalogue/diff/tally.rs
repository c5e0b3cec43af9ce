//! What one of two sorted lists has and the other lacks: a merge join.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use serde::Serialize;

use crate::catalogue::recognize::Scene;
use crate::format::part21::InstanceId;
use crate::support::parallel;

#[derive(Default, Serialize)]
pub struct Tally {
    pub added: usize,
    pub removed: usize,
}

/// By entity.
pub type Tallies = BTreeMap<String, Tally>;

pub enum Merged<T> {
    Removed(T),
    Added(T),
    Both(T, T),
}

/// Both lists are sorted by the key. Items with one key are paired in their order.
pub fn merge<T: Copy>(mut old: &[T], mut new: &[T], key: impl Fn(&T) -> u64) -> impl Iterator<Item = Merged<T>> {
    std::iter::from_fn(move || {
        let order = match (old.first(), new.first()) {
            (Some(was), Some(is)) => key(was).cmp(&key(is)),
            (Some(_), None) => Ordering::Less,
            (None, _) => Ordering::Greater,
        };
        Some(match order {
            Ordering::Less => Merged::Removed(*old.split_off_first()?),
            Ordering::Greater => Merged::Added(*new.split_off_first()?),
            Ordering::Equal => Merged::Both(*old.split_off_first()?, *new.split_off_first()?),
        })
    })
}

/// A file, and some of its instances, each after a hash of what it is.
type Hashed<'a> = (Scene<'a>, Vec<(u64, InstanceId)>);

/// Counts the instances whose hash the other file has less often.
pub fn by_entity((old, mut of_old): Hashed, (new, mut of_new): Hashed) -> Tallies {
    parallel::sort(&mut of_old);
    parallel::sort(&mut of_new);
    let mut tallies = Tallies::new();
    for merged in merge(&of_old, &of_new, |&(hash, _)| hash) {
        match merged {
            Merged::Removed((_, id)) => tallies.entry(old.type_name(id)).or_default().removed += 1,
            Merged::Added((_, id)) => tallies.entry(new.type_name(id)).or_default().added += 1,
            Merged::Both(..) => {}
        }
    }
    tallies
}
