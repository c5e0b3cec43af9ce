//! `--root`: one assembly, and what it is joined to.

use foldhash::HashMap;

use crate::catalogue::checks::{Catalogue, Instances};
use crate::catalogue::diff::things::{ByThing, Kind, ThingId, Things};

/// By thing: whether the part holds it, it is a connection of such a thing, or one of those refers to it. Nothing if there
/// is no such part. Each of the two walks visits a thing once.
pub fn within<I: Instances>(found: &Things, catalogue: &Catalogue<I>, root: &str) -> Option<ByThing<bool>> {
    let things = &found.things;
    let mut pending: Vec<ThingId> = things.ids().filter(|&index| things[index].kind == Kind::Part).collect();
    let identifiers = catalogue.identifiers(pending.iter().map(|&index| found.instances[index]));
    pending.retain(|&index| {
        let view = found.instances[index];
        let product = catalogue.product_of(view);
        identifiers.get(&product) == Some(&root) || catalogue.name(view, &identifiers) == root
    });
    if pending.is_empty() {
        return None;
    }
    let mut held: HashMap<ThingId, Vec<ThingId>> = HashMap::default();
    for (index, thing) in things.with_ids() {
        let second_end = thing.of.filter(|_| thing.kind == Kind::Connection);
        for holder in thing.on.into_iter().chain(second_end) {
            held.entry(holder).or_default().push(index);
        }
        held.entry(index).or_default().extend(thing.of.filter(|_| thing.kind == Kind::Position));
    }
    // Which papers and places are cited is known only once the facts are read.
    let mut is_kept: ByThing<bool> =
        things.iter().map(|thing| thing.kind.is_cited() || thing.kind == Kind::Message).collect();
    let mut referred = Vec::new();
    while let Some(index) = pending.pop() {
        is_kept[index] = true;
        pending.extend(held.remove(&index).unwrap_or_default());
        referred.extend([things[index].on, things[index].of].into_iter().flatten());
    }
    while let Some(index) = referred.pop() {
        if !is_kept[index] {
            is_kept[index] = true;
            referred.extend([things[index].on, things[index].of].into_iter().flatten());
        }
    }
    Some(is_kept)
}
