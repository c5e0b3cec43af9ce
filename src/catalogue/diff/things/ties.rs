//! What hierarchical connections say: a pin is in a plug, a core is in a cable, and an inner port is an outer one.

use foldhash::{HashMap, HashSet};

use super::{Fact, Index, Kind, Thing, Things, pairs};
use crate::catalogue::checks::{Catalogue, Instances};
use crate::catalogue::packed::Packed;

/// Each hierarchical connection, with its inner and its outer end.
pub fn all<I: Instances>(catalogue: &Catalogue<I>) -> Vec<(Packed, [Packed; 2])> {
    let ends = ["connecting", "connected"].map(|name| catalogue.attribute("Hierarchical_interface_connection", name));
    pairs(catalogue, ends.each_ref())
}

/// Fills `within`. A connection is a core of the one that joins what its two ends are tied to.
pub fn tie<I: Instances>(found: &mut Things, catalogue: &Catalogue<I>) {
    let mut ties: Vec<(Packed, [Index; 2])> = Vec::new();
    let mut outer_ends: HashMap<Index, Vec<Index>> = HashMap::default();
    for (tie, ends) in all(catalogue) {
        if let [Some(inner), Some(outer)] = ends.map(|end| found.at(end)) {
            ties.push((tie, [inner, outer]));
            outer_ends.entry(inner).or_default().push(outer);
        }
    }
    let mut leaving: HashMap<Index, Vec<(Index, Index)>> = HashMap::default();
    for (index, thing) in (0..).zip(&found.things) {
        if !ties.is_empty()
            && let Some([from, to]) = ends_of(thing)
        {
            leaving.entry(from).or_default().push((index, to));
            leaving.entry(to).or_default().push((index, from));
        }
    }
    // By the ends of a tie: the core that it is there for.
    let mut cores: HashMap<[Index; 2], Index> = HashMap::default();
    for index in 0..found.things.len() {
        let Some([from, to]) = ends_of(&found.things[index]) else { continue };
        let Some((near_ends, far_ends)) = outer_ends.get(&from).zip(outer_ends.get(&to)) else { continue };
        let mut cables: Vec<[Index; 3]> = Vec::new();
        for &near in near_ends {
            let joined = leaving.get(&near).into_iter().flatten().filter(|(_, far)| far_ends.contains(far));
            cables.extend(joined.map(|&(cable, far)| [cable, near, far]));
        }
        // Two cables may land on the same terminals. A core's name starts with its own cable's.
        let shared_start = |&[cable, ..]: &[Index; 3]| {
            let name = found.things[cable as usize].name.as_str();
            found.things[index].name.starts_with(name).then_some(name.len())
        };
        let best = cables.into_iter().filter(|&[cable, ..]| cable as usize != index).max_by_key(shared_start);
        if let Some([cable, near, far]) = best {
            found.things[index].within.push(cable);
            cores.extend([([from, near], index as Index), ([to, far], index as Index)]);
        }
    }
    for (tie, [inner, outer]) in ties {
        let core = cores.get(&[inner, outer]).copied();
        if core.is_none() {
            found.things[inner as usize].within.push(outer);
        }
        found.statements.push([tie, found.instances[core.unwrap_or(inner) as usize]]);
    }
}

fn ends_of(thing: &Thing) -> Option<[Index; 2]> {
    (thing.kind == Kind::Connection).then_some([thing.on?, thing.of?])
}

/// A connection cannot have a specification in the file, so one that both its ends have is taken for its own.
pub fn lift_specifications(things: &mut [Thing]) {
    let mut lifted: HashSet<(Index, Fact)> = HashSet::default();
    for index in 0..things.len() {
        let Some([from, to]) = ends_of(&things[index]) else { continue };
        let is_shared =
            |fact: &&Fact| fact.cites == Some(Kind::Specification) && things[to as usize].facts.contains(fact);
        let shared: Vec<Fact> = things[from as usize].facts.iter().filter(is_shared).cloned().collect();
        lifted.extend(shared.iter().flat_map(|fact| [(from, fact.clone()), (to, fact.clone())]));
        things[index].facts.extend(shared);
    }
    for (end, fact) in lifted {
        let end = &mut things[end as usize];
        if end.kind == Kind::Port {
            end.facts.retain(|own| *own != fact);
        }
    }
}
