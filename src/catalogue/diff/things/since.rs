//! Matches the things of two files, marks what was added and changed, and brings back what was removed.
//!
//! Things are paired in rounds, each asking less than the one before: first those that are alike in everything, then
//! those of one name, and then a lone old and a lone new one that are nearly so, as `VALVE/A` and `VALVE/B` are. A thing
//! is paired after those that it names, so the 34 tags of a revised part still name "the same" part, and do not change.

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::facts::{ISSUER, STAMP};
use super::{ByThing, Fact, Kind, Thing, ThingId};
use crate::catalogue::diff::{ChangeKind, Field};
use crate::catalogue::recognize::hash_of;

/// The caption of a change from one version of a product to another.
pub const REVISION: &str = "revision";
const OPEN_END: &str = "open end";

const KINDS_IN_ORDER: [Kind; 9] = [
    Kind::Part,
    Kind::Connector,
    Kind::Position,
    Kind::Port,
    Kind::Connection,
    Kind::Specification,
    Kind::Document,
    Kind::Place,
    Kind::Message,
];

#[derive(Clone, Copy, PartialEq)]
enum Likeness {
    Whole,
    Name,
    Near,
}

impl Likeness {
    /// What two things share that are so alike. `on` and `of` are places among the new things.
    fn key(self, thing: &Thing, [on, of]: [Option<ThingId>; 2]) -> Option<u64> {
        let Thing { stem, revision, label, .. } = thing;
        Some(match (self, thing.kind) {
            (Likeness::Whole, _) => {
                let facts = thing.facts.iter().map(|fact| hash_of([fact])).fold(0, u64::wrapping_add);
                hash_of([(stem, revision, on, of, facts)])
            }
            _ if stem.is_empty() => return None,
            (Likeness::Name, Kind::Port | Kind::Connection) => hash_of([stem]),
            (Likeness::Name, _) => hash_of([(stem, revision, on)]),
            (Likeness::Near, Kind::Position) => hash_of([(stem, of)]),
            (Likeness::Near, Kind::Port) if !label.is_empty() => hash_of([(label, on)]),
            (Likeness::Near, _) => hash_of([stem]),
        })
    }
}

/// By old thing: the new one that it is.
fn pair(old: &ByThing<Thing>, new: &ByThing<Thing>) -> ByThing<Option<ThingId>> {
    let mut paired = old.map(|_| None);
    let mut is_taken = new.map(|_| false);
    for kind in KINDS_IN_ORDER {
        for likeness in [Likeness::Whole, Likeness::Name, Likeness::Near] {
            let mut alike: HashMap<u64, [SmallVec<[ThingId; 1]>; 2]> = HashMap::default();
            for index in old.ids().filter(|&index| old[index].kind == kind && paired[index].is_none()) {
                let links = [old[index].on, old[index].of].map(|other| paired[other?]);
                if let Some(key) = likeness.key(&old[index], links) {
                    alike.entry(key).or_default()[0].push(index);
                }
            }
            for index in new.ids().filter(|&index| new[index].kind == kind && !is_taken[index]) {
                if let Some(key) = likeness.key(&new[index], [new[index].on, new[index].of]) {
                    alike.entry(key).or_default()[1].push(index);
                }
            }
            for [went, came] in alike.into_values() {
                if likeness != Likeness::Near || (went.len(), came.len()) == (1, 1) {
                    for (was, is) in went.into_iter().zip(came) {
                        paired[was] = Some(is);
                        is_taken[is] = true;
                    }
                }
            }
        }
    }
    paired
}

/// Returns the place that each old thing has among the `things` now.
pub fn mark(things: &mut ByThing<Thing>, old: ByThing<Thing>) -> ByThing<ThingId> {
    let (mut moved, mut next_free) = (ByThing::default(), things.len());
    for paired in pair(&old, things) {
        moved.push(paired.unwrap_or(ThingId::new(next_free)));
        if paired.is_none() {
            next_free += 1;
        }
    }
    // A revised document is one change, and none of each thing that cites it.
    let cited = old.iter().zip(moved.iter()).filter(|(thing, _)| thing.kind.is_cited());
    let renamed: HashMap<(Kind, String), String> = cited
        .filter_map(|(was, &index)| Some(((was.kind, was.name.clone()), things.get(index)?.name.clone())))
        .collect();
    let mut earlier: Vec<Option<Thing>> = things.iter().map(|_| None).collect();
    for (mut thing, &index) in old.into_iter().zip(moved.iter()) {
        for fact in &mut thing.facts {
            if let Some(name) = fact.cites.and_then(|kind| renamed.get(&(kind, fact.text.clone()))) {
                fact.text.clone_from(name);
            }
        }
        [thing.on, thing.of] = [thing.on, thing.of].map(|other| Some(moved[other?]));
        thing.within = thing.within.iter().map(|&other| moved[other]).collect();
        if let Some(place) = earlier.get_mut(index.index()) {
            *place = Some(thing);
        } else {
            things.push(thing);
        }
    }
    let words = Words::new(things);
    let change = |(index, thing): (usize, &Thing)| match earlier.get(index) {
        Some(Some(was)) => {
            let fields = differences(words.all(was), words.all(thing));
            ((!fields.is_empty()).then_some(ChangeKind::Changed), fields)
        }
        Some(None) => {
            let own = thing.facts.iter().filter(|fact| fact.caption != ISSUER).cloned();
            (Some(ChangeKind::Added), differences(Vec::new(), words.relations(thing).into_iter().chain(own).collect()))
        }
        None => (Some(ChangeKind::Removed), differences(words.relations(thing), Vec::new())),
    };
    let changes: Vec<(Option<ChangeKind>, Vec<Field>)> = things.iter().enumerate().map(change).collect();
    for (thing, change) in things.iter_mut().zip(changes) {
        (thing.change, thing.changes) = change;
    }
    moved
}

/// A fact that went and one of its caption that came are one difference.
fn differences(old: Vec<Fact>, new: Vec<Fact>) -> Vec<Field> {
    if old == new {
        return Vec::new();
    }
    let [in_old, in_new] = [&old, &new].map(|facts| facts.iter().collect::<HashSet<&Fact>>());
    let mut went: Vec<&Fact> = old.iter().filter(|&fact| !in_new.contains(fact)).collect();
    let mut fields = Vec::new();
    for fact in new.iter().filter(|&fact| !in_old.contains(fact)) {
        let old = went.iter().position(|own| own.caption == fact.caption).map(|at| went.remove(at).text.clone());
        fields.push(Field { parameter: fact.caption.clone(), old, new: Some(fact.text.clone()) });
    }
    let gone = |fact: &Fact| Field { parameter: fact.caption.clone(), old: Some(fact.text.clone()), new: None };
    fields.extend(went.into_iter().map(gone));
    fields
}

/// Says what a thing names, in the names that the things have now.
pub struct Words<'a> {
    things: &'a ByThing<Thing>,
    /// The tags that several assemblies have.
    repeated: HashSet<&'a str>,
}

impl<'a> Words<'a> {
    pub fn new(things: &'a ByThing<Thing>) -> Self {
        let (mut seen, mut repeated) = (HashSet::default(), HashSet::default());
        for position in things.iter().filter(|thing| thing.kind == Kind::Position) {
            let is_new = seen.insert(position.name.as_str());
            if !is_new {
                repeated.insert(position.name.as_str());
            }
        }
        Words { things, repeated }
    }

    fn thing(&self, index: Option<ThingId>) -> Option<&'a Thing> {
        self.things.get(index?)
    }

    /// `V-8:In` for a port, `V-8` for an unknown one, and `SKID-2/10` for a find number or a repeated tag.
    pub fn name(&self, thing: &Thing) -> String {
        let is_unclear = || self.repeated.contains(thing.name.as_str()) || thing.name.parse::<u32>().is_ok();
        match (thing.kind, self.thing(thing.on)) {
            _ if thing.is_open => OPEN_END.to_string(),
            (Kind::Position, Some(assembly)) if is_unclear() => {
                format!("{}/{}", assembly.name, thing.name)
            }
            (Kind::Port, Some(position)) if position.kind == Kind::Position => match thing.label.as_str() {
                "" => self.name(position),
                label => format!("{}:{label}", self.name(position)),
            },
            _ => thing.name.replace(":/NULL", ""),
        }
    }

    fn relations(&self, thing: &Thing) -> Vec<Fact> {
        let [on, of] = [thing.on, thing.of].map(|index| self.thing(index));
        let (name, label) = (|other: &Thing| self.name(other), |other: &Thing| other.label.clone());
        let mut relations: Vec<(&str, Option<String>)> = match thing.kind {
            Kind::Position => vec![("in", on.map(name)), ("part", of.map(Thing::full_name))],
            // A core goes where its cable goes.
            Kind::Connection if !thing.within.is_empty() => vec![("from", on.map(label)), ("to", of.map(label))],
            // The page has dropped what stands in for an open end.
            Kind::Connection => [("from", on), ("to", of)]
                .map(|(caption, end)| (caption, Some(end.map_or(OPEN_END.to_string(), name))))
                .into(),
            Kind::Port => vec![("at", on.map(name)), ("connector", of.map(label))],
            Kind::Connector => vec![("on", on.map(|part| part.stem.clone()))],
            _ => Vec::new(),
        };
        let caption = match thing.kind {
            Kind::Connection => "cable",
            Kind::Connector => "plug",
            _ => "outer port",
        };
        for outer in thing.within.iter().map(|&index| &self.things[index]) {
            relations.push((caption, Some(if outer.kind == Kind::Port { name(outer) } else { outer.stem.clone() })));
        }
        let fact = |(caption, text): (&str, Option<String>)| {
            Some(Fact { caption: caption.to_string(), text: text.filter(|text| !text.is_empty())?, cites: None })
        };
        relations.into_iter().filter_map(fact).collect()
    }

    /// All that makes a difference.
    fn all(&self, thing: &Thing) -> Vec<Fact> {
        let revision =
            thing.revision.as_ref().map(|_| Fact { caption: REVISION.into(), text: thing.full_name(), cites: None });
        let own = thing.facts.iter().filter(|fact| thing.kind != Kind::Message || fact.caption != STAMP);
        revision.into_iter().chain(self.relations(thing)).chain(own.cloned()).collect()
    }
}
