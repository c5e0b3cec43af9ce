//! Decides whether two files hold one graph, whatever their numbering, by colour refinement.
//!
//! This file makes a graph of each: an instance is a vertex, a reference is an edge, and a vertex's first colour is a hash
//! of its entity and its plain values. [`refine`] does the rest. So `#1=PART('/IGNORE',..)` and `#20=PART('/IGNORE',..)`
//! start alike, and diverge in the round in which their identifiers `PUMP` and `VALVE` reach them. If the other file has
//! `PUMP` and `FAN`, the counts of some colour differ, and so do the files.
//!
//! `diff` asks this first, and stops if the files are the same. If they are not, it compares their rows and things, which
//! read values in their own way. Only where those show nothing does it give the [`tallies`].
//!
//! **Invariant.** A colour never depends on an instance number, or on the order of a set. So unequal counts prove a
//! difference. Equal counts are strong evidence and no proof; `docs/limits.md` has the odds.
//!
//! To count more files as equal, change [`first_colours`] for what a value is, and [`each_value`] for where it stands. The
//! parser has given numbers one spelling already ([`Value::Real`]). [`are_numbered_alike`] only ever finds files equal, so
//! it needs a change only where fewer are to count as equal.

use super::refine::{self, Colouring, Edges, mix};
use super::tally::{self, Tallies};
use crate::catalogue::recognize::{Scene, hash_of};
use crate::format::part21::{InstanceId, Value, items};
use crate::library::schema::Aggregate;
use crate::support::parallel;

pub fn are_same(old: Scene, new: Scene) -> bool {
    old.file.model.len() == new.file.model.len()
        && (are_numbered_alike(old, new) || unequal_colours(old, new).is_none())
}

/// By entity, the instances that only one file has, in the first round that shows any. Empty for one graph.
pub fn tallies(old: Scene, new: Scene) -> Tallies {
    let Some([of_old, of_new]) = unequal_colours(old, new) else { return Tallies::new() };
    let with_ids = |scene: Scene, colours: Vec<u64>| colours.into_iter().zip(scene.file.model.ids()).collect();
    tally::by_entity((old, with_ids(old, of_old)), (new, with_ids(new, of_new)))
}

/// Whether the files are the same instance for instance, which needs no colours.
fn are_numbered_alike(old: Scene, new: Scene) -> bool {
    let (old, new) = (&old.file.model, &new.file.model);
    let is_same_value = |pair: (&Value, &Value)| match pair {
        (&Value::Instance(a), &Value::Instance(b)) => old.number(a) == new.number(b),
        (a, b) => a == b,
    };
    let is_same_instance = |(a, b): (InstanceId, InstanceId)| {
        let (a, b) = (old.get(a), new.get(b));
        (a.number, a.keyword, a.values.len()) == (b.number, b.keyword, b.values.len())
            && a.values.iter().zip(b.values).all(is_same_value)
    };
    old.repeated.is_empty() && old.ids().zip(new.ids()).all(is_same_instance)
}

/// Each file's colours, in file order, from the first round in which their counts differ.
fn unequal_colours(old: Scene, new: Scene) -> Option<[Vec<u64>; 2]> {
    let (of_old, of_new) = (first_colours(old), first_colours(new));
    if refine::sorted(&of_old) != refine::sorted(&of_new) {
        return Some([of_old, of_new]);
    }
    let edges = parallel::join(|| edges(old), || edges(new));
    let mut sides = [Colouring { edges: &edges.0, colours: of_old }, Colouring { edges: &edges.1, colours: of_new }];
    let are_same = refine::are_same(&mut sides);
    (!are_same).then(|| sides.map(|side| side.colours))
}

fn first_colours(scene: Scene) -> Vec<u64> {
    let colour = |id: InstanceId| {
        let mut colour = scene.file.model.get(id).keyword.index() as u64;
        each_value(scene, id, |place, value| {
            // Which instance is named, the edges will tell.
            let plain = if let Value::Instance(_) = value { None } else { Some(value) };
            colour = colour.wrapping_add(mix(place, hash_of([plain])));
        });
        colour
    };
    parallel::flat_map(scene.file.model.runs(), |ids| ids.map(colour).collect())
}

/// A vertex is an instance's position in the file, since ids have gaps. An edge's label is its reference's place.
fn edges(scene: Scene) -> Edges {
    let ids: Vec<InstanceId> = scene.file.model.ids().collect();
    let mut vertices = scene.file.model.table(0, |_| 0);
    for (vertex, &id) in (0..).zip(&ids) {
        vertices[id] = vertex;
    }
    Edges::new(ids.len(), |vertex, edges| {
        each_value(scene, ids[vertex], |place, value| {
            if let Value::Instance(target) = value {
                edges.push((place, vertices[target]));
            }
        })
    })
}

/// Shows each of an instance's values with its *place*: a hash of its attribute and of its position in any list. The
/// members of a set all have one place. Two instances have equal content when they show the same, in any order.
#[inline]
fn each_value(scene: Scene, id: InstanceId, mut visit: impl FnMut(u64, Value)) {
    let (file, schema) = (scene.file, &scene.library.schema);
    let is_complex = file.model.get(id).keyword.is_blank();
    for (keyword, values) in file.model.get(id).parts() {
        let entity = file.entity(id).or_else(|| file.entity_named(keyword));
        let all = entity.map_or(&[][..], |entity| &schema.entities[entity].attributes);
        // Each part of a complex instance has only the attributes that it declares itself.
        let mut attributes = all.iter().filter(|attribute| !is_complex || Some(attribute.owner) == entity);
        let start = if is_complex { mix(keyword.index() as u64, 0) } else { 0 };
        if is_complex {
            // A part with no attributes must count too.
            visit(start, Value::Derived);
        }
        for (position, item) in (1..).zip(items(values)) {
            let aggregates = attributes.next().map_or(&[][..], |attribute| &attribute.kind.aggregates);
            each_value_of_item(start.wrapping_add(position), item, aggregates, &mut visit);
        }
    }
}

/// An item is one value, or a list or a typed value with all that it holds.
#[inline]
fn each_value_of_item(place: u64, item: &[Value], aggregates: &[Aggregate], visit: &mut impl FnMut(u64, Value)) {
    let Some((&first, held)) = item.split_first() else { return };
    visit(place, first);
    // The members of a set of lists would mingle, so those keep their order.
    let is_set = matches!(aggregates, [only] if only.is_set());
    for (position, member) in (1..).zip(items(held)) {
        let place = mix(place, if is_set { 0 } else { position });
        each_value_of_item(place, member, aggregates.get(1..).unwrap_or(&[]), visit);
    }
}
