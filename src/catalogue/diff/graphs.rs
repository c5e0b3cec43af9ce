//! Decides whether two files hold one graph, whatever their numbering, by colour refinement (Weisfeiler-Leman).
//!
//! An instance's first colour is a hash of its entity and its plain values. A round mixes into it the colours of what it
//! refers to and of what refers to it. So `#1=PART('/IGNORE',..)` and `#20=PART('/IGNORE',..)` start alike, and part in
//! the round in which their identifiers `PUMP` and `VALVE` reach them. If the other file has `PUMP` and `FAN`, the counts
//! of some colour differ, and so do the files.
//!
//! **Invariant.** A colour never depends on an instance number, or on the order of a set. So unequal counts prove a
//! difference. What is to count as equal content is decided in one place, [`Colouring::each_value`].
//!
//! **Why it ends.** Colours only ever split, so the rounds end when their number stops growing, or after [`MOST_ROUNDS`].
//!
//! A round has three forms:
//!
//! - [`Colouring::take_in_neighbours`] goes one step, on all threads. [`surely_differ`] needs no more for most changes.
//! - [`Colouring::refine`] sweeps in topological order and back, so one round crosses a chain of any length.
//! - [`shape`] works on a group that is still tied at the end. It gives one member a colour of its own and refines
//!   again (individualization), which tells two rings of three from one of six.
//!
//! Equal counts are strong evidence and no proof. `docs/limits.md` has the odds.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::Tally;
use crate::catalogue::recognize::{Scene, hash_of};
use crate::format::part21::{InstanceId, Value, items};
use crate::library::schema::Aggregate;
use crate::support::distinct::Numbering;
use crate::support::graph::{Components, Graph};
use crate::support::parallel;

/// Each round carries a difference along any path that goes one way, so more than a few are rare.
const MOST_ROUNDS: usize = 64;
/// From a position to the identifier of its part takes this many references.
const QUICK_ROUNDS: usize = 4;
/// Groups of instances that no colour tells apart are searched up to this size, and from every start up to the second.
const MOST_SEARCHED: usize = 1000;
const MOST_SEARCHED_WHOLLY: usize = 48;

struct Colouring<'a> {
    scene: Scene<'a>,
    colours: Vec<u64>,
}

/// For each entity, the instances that only one file has, at the first step that shows any. Empty for one graph.
pub fn difference(old: Scene, new: Scene) -> BTreeMap<String, Tally> {
    let (old, new) = parallel::join(|| Colouring::of_content(old), || Colouring::of_content(new));
    let mut sides = [old, new];
    let mut orders: Option<Vec<Components>> = None;
    let mut known = 0;
    for _ in 0..MOST_ROUNDS {
        let (old, new) = parallel::join(|| sides[0].sorted(), || sides[1].sorted());
        if old != new {
            return tallies(&sides);
        }
        let distinct = old.chunk_by(|a, b| a == b).count();
        if known == old.len() {
            return BTreeMap::new();
        }
        if distinct == known {
            break;
        }
        known = distinct;
        drop((old, new));
        let orders = orders.get_or_insert_with(|| parallel::map(&sides, Colouring::order));
        parallel::map(sides.iter_mut().zip(orders), |(side, order)| side.refine(order));
    }
    parallel::map(&mut sides, Colouring::settle_ties);
    tallies(&sides)
}

/// Whether the files are the same instance for instance, which needs no colours.
pub fn are_numbered_alike(old: Scene, new: Scene) -> bool {
    let (old_model, new_model) = (&old.file.model, &new.file.model);
    let is_alike = |(a, b): (InstanceId, InstanceId)| {
        let (ours, theirs) = (old_model.get(a), new_model.get(b));
        let is_same = |pair: (&Value, &Value)| match pair {
            (Value::Instance(a), Value::Instance(b)) => old_model.get(*a).number == new_model.get(*b).number,
            (a, b) => a == b,
        };
        (ours.number, ours.keyword, ours.values.len()) == (theirs.number, theirs.keyword, theirs.values.len())
            && ours.values.iter().zip(theirs.values).all(is_same)
    };
    old_model.len() == new_model.len()
        && old_model.repeated.is_empty()
        && old_model.ids().zip(new_model.ids()).all(is_alike)
}

/// Whether the files differ in the number of their instances, or in what lies within a few references of one.
pub fn surely_differ(old: Scene, new: Scene) -> bool {
    if old.file.model.len() != new.file.model.len() {
        return true;
    }
    let mut sides = [old, new].map(Colouring::of_content);
    for _ in 0..QUICK_ROUNDS {
        if sides[0].sum() != sides[1].sum() {
            return true;
        }
        for side in &mut sides {
            side.take_in_neighbours();
        }
    }
    sides[0].sum() != sides[1].sum()
}

/// By entity, the instances whose colour the other file has less often: a merge of the two sorted lists.
fn tallies(sides: &[Colouring; 2]) -> BTreeMap<String, Tally> {
    let mut tallies: BTreeMap<String, Tally> = BTreeMap::new();
    let [old, new] = sides.each_ref().map(|side| {
        let mut coloured: Vec<(u64, InstanceId)> =
            side.scene.file.model.ids().map(|id| (side.colours[id as usize], id)).collect();
        parallel::sort(&mut coloured);
        coloured
    });
    let (mut old, mut new) = (&old[..], &new[..]);
    let entity = |side: usize, id: InstanceId| sides[side].scene.file.type_name(id, sides[side].scene.texts);
    loop {
        match (old, new) {
            ([], []) => return tallies,
            ([a, old_rest @ ..], [b, new_rest @ ..]) if a.0 == b.0 => (old, new) = (old_rest, new_rest),
            ([a, rest @ ..], _) if new.first().is_none_or(|b| a.0 < b.0) => {
                tallies.entry(entity(0, a.1)).or_default().removed += 1;
                old = rest;
            }
            (_, [b, rest @ ..]) => {
                tallies.entry(entity(1, b.1)).or_default().added += 1;
                new = rest;
            }
            (_, []) => return tallies,
        }
    }
}

#[inline]
fn mix(a: u64, b: u64) -> u64 {
    hash_of([a, b])
}

impl<'a> Colouring<'a> {
    fn of_content(scene: Scene<'a>) -> Colouring<'a> {
        let mut colouring = Colouring { scene, colours: Vec::new() };
        let content = |id: InstanceId| {
            let mut colour = scene.file.model.get(id).keyword.index() as u64;
            colouring.each_value(id, |place, value| {
                let value = if let Value::Instance(_) = value { Value::Instance(0) } else { value };
                colour = colour.wrapping_add(mix(place, hash_of([value])));
            });
            colour
        };
        colouring.colours = scene.file.model.table(0, content);
        colouring
    }

    fn sum(&self) -> u64 {
        self.colours.iter().copied().fold(0, u64::wrapping_add)
    }

    /// One step along every reference, both ways, on all threads.
    fn take_in_neighbours(&mut self) {
        let file = self.scene.file;
        self.colours = file.model.table(0, |id| {
            let of_users =
                file.all_users(id).iter().map(|&user| self.colours[user as usize]).fold(0, u64::wrapping_add);
            mix(self.colours[id as usize], of_users.wrapping_add(self.of_targets(id)))
        });
    }

    /// The colours of what an instance refers to, each with its place. A sum does not depend on the order of a set.
    #[inline]
    fn of_targets(&self, id: InstanceId) -> u64 {
        let mut sum = 0_u64;
        self.each_target(id, |place, target| sum = sum.wrapping_add(mix(place, self.colours[target])));
        sum
    }

    /// Shows each value with a number for its place. The members of a set have one place.
    #[inline]
    fn each_value(&self, id: InstanceId, mut visit: impl FnMut(u64, Value)) {
        let (file, schema) = (self.scene.file, &self.scene.library.schema);
        for (keyword, values) in file.model.get(id).parts() {
            let (entity, is_simple) =
                (file.entity(id).or_else(|| file.entity_named(keyword)), file.entity(id).is_some());
            let attributes = entity.iter().flat_map(|&entity| {
                schema.entities[entity]
                    .attributes
                    .iter()
                    .filter(move |attribute| is_simple || attribute.owner == entity)
            });
            let mut aggregates = attributes.map(|attribute| &attribute.kind.aggregates[..]);
            let start = if is_simple { 0 } else { mix(keyword.index() as u64, 0) };
            if !is_simple {
                visit(start, Value::Derived);
            }
            for (position, item) in (1..).zip(items(values)) {
                match (item, aggregates.next()) {
                    (&[value], _) => visit(start.wrapping_add(position), value),
                    (_, aggregates) => {
                        within(start.wrapping_add(position), item, aggregates.unwrap_or(&[]), &mut visit)
                    }
                }
            }
        }
    }

    fn each_target(&self, id: InstanceId, mut visit: impl FnMut(u64, usize)) {
        self.each_value(id, |place, value| {
            if let Value::Instance(target) = value {
                visit(place, target as usize);
            }
        });
    }

    fn sorted(&self) -> Vec<u64> {
        let mut colours: Vec<u64> = self.scene.file.model.ids().map(|id| self.colours[id as usize]).collect();
        parallel::sort(&mut colours);
        colours
    }

    fn order(&self) -> Components {
        let (model, mut graph, mut next) = (&self.scene.file.model, Graph::default(), 0);
        for id in model.ids() {
            for _ in next..id {
                graph.add_vertex([]);
            }
            graph.add_vertex(model.targets(id));
            next = id + 1;
        }
        let mut order = graph.components();
        let mut is_instance = vec![false; next as usize];
        for id in model.ids() {
            is_instance[id as usize] = true;
        }
        order.order.retain(|&id| is_instance[id as usize]);
        order
    }

    /// From what is named to what names it, and back. Within a cycle, all see the colours of the step before.
    fn refine(&mut self, order: &Components) {
        let mut next = Vec::new();
        for group in order.each() {
            for &id in group {
                next.push((id, mix(self.colours[id as usize], self.of_targets(id))));
            }
            for (id, colour) in next.drain(..) {
                self.colours[id as usize] = colour;
            }
        }
        let mut from_users = vec![0_u64; self.colours.len()];
        for group in order.order.chunk_by(|&a, &b| order.together(a, b)).rev() {
            if group.len() > 1 {
                self.tell_targets(group, &mut from_users);
            }
            for &id in group {
                self.colours[id as usize] = mix(self.colours[id as usize], from_users[id as usize]);
            }
            self.tell_targets(group, &mut from_users);
        }
    }

    fn tell_targets(&self, users: &[InstanceId], from_users: &mut [u64]) {
        for &id in users {
            let colour = self.colours[id as usize];
            self.each_target(id, |place, target| {
                from_users[target] = from_users[target].wrapping_add(mix(place, colour))
            });
        }
    }

    /// Two rings of three look like one of six from every instance, so each group of tied instances is coloured by its shape.
    fn settle_ties(&mut self) {
        let sorted = self.sorted();
        let tied: foldhash::HashSet<u64> =
            sorted.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect();
        let mut links: HashMap<usize, Vec<(u64, usize)>> = HashMap::default();
        for id in self.scene.file.model.ids().filter(|&id| tied.contains(&self.colours[id as usize])) {
            self.each_target(id, |place, target| {
                if tied.contains(&self.colours[target]) {
                    links.entry(id as usize).or_default().push((place, target));
                    links.entry(target).or_default().push((!place, id as usize));
                }
            });
        }
        while let Some(&first) = links.keys().next() {
            // A breadth-first search for the group of `first`, whose members are numbered from 0 as they are met.
            let (mut members, mut group) = (Numbering::new(), Vec::new());
            members.number(first);
            while let Some(member) = members.values.get(group.len()) {
                let mut own = links.remove(member).unwrap_or_default();
                for (_, other) in &mut own {
                    *other = members.number(*other) as usize;
                }
                group.push(own);
            }
            let members = members.values;
            let shape = shape(
                &group,
                members.iter().map(|&member| self.colours[member]).collect(),
                group.len() <= MOST_SEARCHED_WHOLLY,
            );
            for member in members {
                self.colours[member] = mix(self.colours[member], shape);
            }
            links.shrink_to(links.len() * 4);
        }
    }
}

/// Shows the values of a list, at any depth, each with its place.
fn within(place: u64, item: &[Value], aggregates: &[Aggregate], visit: &mut impl FnMut(u64, Value)) {
    let Some((&first, rest)) = item.split_first() else { return };
    visit(place, first);
    // The members of a set of lists would mingle, so those keep their order.
    let is_set = matches!(aggregates, [only] if only.is_set());
    for (position, member) in (1..).zip(items(rest)) {
        within(mix(place, if is_set { 0 } else { position }), member, aggregates.get(1..).unwrap_or(&[]), visit);
    }
}

/// A hash of a tied group. It refines, and singles out a member whenever that stalls, until all differ. Each member
/// singled out adds a colour, so it ends. With `tries_each`, every choice of the first is tried, and the results summed.
fn shape(links: &[Vec<(u64, usize)>], mut colours: Vec<u64>, tries_each: bool) -> u64 {
    let mut known = 0;
    loop {
        let seen = |own: &Vec<(u64, usize)>| {
            own.iter().fold(0_u64, |sum, &(place, other)| sum.wrapping_add(mix(place, colours[other])))
        };
        colours = links.iter().zip(&colours).map(|(own, &colour)| mix(colour, seen(own))).collect();
        let mut sorted = colours.clone();
        sorted.sort_unstable();
        let tie = sorted.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
        let Some(tie) = tie.filter(|_| links.len() <= MOST_SEARCHED) else { return hash_of(sorted) };
        sorted.dedup();
        let has_split = sorted.len() > known;
        known = sorted.len();
        if has_split {
            continue;
        }
        let tied: Vec<usize> = (0..colours.len()).filter(|&at| colours[at] == tie).collect();
        if tries_each {
            let from = |at: usize| {
                shape(
                    links,
                    (0..).zip(&colours).map(|(other, &colour)| colour ^ u64::from(other == at)).collect(),
                    false,
                )
            };
            return tied.into_iter().map(from).fold(0, u64::wrapping_add);
        }
        colours[tied[0]] ^= 1;
    }
}
