//! `--root`: one assembly, and what it is joined to.

use foldhash::HashMap;

use crate::catalogue::checks::{Catalogue, Instances};
use crate::catalogue::diff::things::{Index, Kind, Things};

/// By thing: whether the part holds it, it is a connection of such a thing, or one of those refers to it. Nothing if there
/// is no such part. Each of the two walks visits a thing once.
pub fn within<I: Instances>(found: &Things, catalogue: &Catalogue<I>, root: &str) -> Option<Vec<bool>> {
    let things = &found.things;
    let mut pending: Vec<Index> =
        (0..things.len() as Index).filter(|&index| things[index as usize].kind == Kind::Part).collect();
    let identifiers = catalogue.identifiers(pending.iter().map(|&index| found.instances[index as usize]));
    pending.retain(|&index| {
        let view = found.instances[index as usize];
        let product = catalogue.get(catalogue.version_of(view), &catalogue.product);
        identifiers.get(&product) == Some(&root) || catalogue.name(view, &identifiers) == root
    });
    if pending.is_empty() {
        return None;
    }
    let mut held: HashMap<Index, Vec<Index>> = HashMap::default();
    for (index, thing) in (0..).zip(things) {
        let second_end = thing.of.filter(|_| thing.kind == Kind::Connection);
        for holder in thing.on.into_iter().chain(second_end) {
            held.entry(holder).or_default().push(index);
        }
        held.entry(index).or_default().extend(thing.of.filter(|_| thing.kind == Kind::Position));
    }
    // Which papers and places are cited is known only once the facts are read.
    let mut is_kept: Vec<bool> =
        things.iter().map(|thing| thing.kind.is_cited() || thing.kind == Kind::Message).collect();
    let mut referred = Vec::new();
    while let Some(index) = pending.pop() {
        is_kept[index as usize] = true;
        pending.extend(held.remove(&index).unwrap_or_default());
        referred.extend([things[index as usize].on, things[index as usize].of].into_iter().flatten());
    }
    while let Some(index) = referred.pop() {
        if !is_kept[index as usize] {
            is_kept[index as usize] = true;
            referred.extend([things[index as usize].on, things[index as usize].of].into_iter().flatten());
        }
    }
    Some(is_kept)
}
