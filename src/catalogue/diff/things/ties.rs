//! What hierarchical connections say: a pin is in a plug, a core is in a cable, and an inner port is an outer one.

use foldhash::{HashMap, HashSet};

use super::{ByThing, Fact, Kind, Thing, ThingId, Things};
use crate::catalogue::checks::{Catalogue, Instances};
use crate::catalogue::packed::Packed;

/// Fills `within`. A connection is a core of the one that joins what its two ends are tied to.
pub fn tie<I: Instances>(found: &mut Things, catalogue: &Catalogue<I>) {
    let mut ties: Vec<(Packed, [ThingId; 2])> = Vec::new();
    let mut outer_ends: HashMap<ThingId, Vec<ThingId>> = HashMap::default();
    for (tie, ends) in catalogue.ties() {
        if let [Some(inner), Some(outer)] = ends.map(|end| found.at(end)) {
            ties.push((tie, [inner, outer]));
            outer_ends.entry(inner).or_default().push(outer);
        }
    }
    if ties.is_empty() {
        return;
    }
    let mut leaving: HashMap<ThingId, Vec<(ThingId, ThingId)>> = HashMap::default();
    for (index, thing) in found.things.with_ids() {
        if let Some([from, to]) = ends_of(thing) {
            leaving.entry(from).or_default().push((index, to));
            leaving.entry(to).or_default().push((index, from));
        }
    }
    // By the ends of a tie: the core that it is there for.
    let mut cores: HashMap<[ThingId; 2], ThingId> = HashMap::default();
    for index in found.things.ids() {
        let Some([from, to]) = ends_of(&found.things[index]) else { continue };
        let Some((near_ends, far_ends)) = outer_ends.get(&from).zip(outer_ends.get(&to)) else { continue };
        let mut cables: Vec<[ThingId; 3]> = Vec::new();
        for &near in near_ends {
            let joined = leaving.get(&near).into_iter().flatten().filter(|(_, far)| far_ends.contains(far));
            cables.extend(joined.map(|&(cable, far)| [cable, near, far]));
        }
        // Two cables may land on the same terminals. A core's name starts with its own cable's.
        let shared_start = |&[cable, ..]: &[ThingId; 3]| {
            let name = found.things[cable].name.as_str();
            found.things[index].name.starts_with(name).then_some(name.len())
        };
        let best = cables.into_iter().filter(|&[cable, ..]| cable != index).max_by_key(shared_start);
        if let Some([cable, near, far]) = best {
            found.things[index].within.push(cable);
            cores.extend([([from, near], index), ([to, far], index)]);
        }
    }
    for (tie, [inner, outer]) in ties {
        let core = cores.get(&[inner, outer]).copied();
        if core.is_none() {
            found.things[inner].within.push(outer);
        }
        found.statements.push([tie, found.instances[core.unwrap_or(inner)]]);
    }
}

fn ends_of(thing: &Thing) -> Option<[ThingId; 2]> {
    (thing.kind == Kind::Connection).then_some([thing.on?, thing.of?])
}

/// A connection cannot have a specification in the file, so one that both its ends have is taken for its own.
pub fn lift_specifications(things: &mut ByThing<Thing>) {
    let mut lifted: HashSet<(ThingId, Fact)> = HashSet::default();
    for index in things.ids() {
        let Some([from, to]) = ends_of(&things[index]) else { continue };
        let is_shared = |fact: &&Fact| fact.cites == Some(Kind::Specification) && things[to].facts.contains(fact);
        let shared: Vec<Fact> = things[from].facts.iter().filter(is_shared).cloned().collect();
        lifted.extend(shared.iter().flat_map(|fact| [(from, fact.clone()), (to, fact.clone())]));
        things[index].facts.extend(shared);
    }
    for (end, fact) in lifted {
        let end = &mut things[end];
        if end.kind == Kind::Port {
            end.facts.retain(|own| *own != fact);
        }
    }
}
