//! From marked things to the changes that a reviewer reads: each once, and none that another implies.
//!
//! A new cable of 12 cores marks 13 connections and their ports as added, and is told as one line, `link W-7 with 12 cores`.
//! Things that change in the very same way are told together, from [`FEWEST_TOGETHER`] on.

use std::collections::BTreeMap;
use std::fmt;

use foldhash::HashMap;
use serde::Serialize;

use super::facts::ISSUER;
use super::since::{REVISION, Words};
use super::{ByThing, Kind, Thing, ThingId};
use crate::catalogue::diff::{ChangeKind, Field};
use crate::support::phrases::counted;

/// So many things that change in the very same way are one change.
const FEWEST_TOGETHER: usize = 4;

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Told {
    /// `link`, or the template of a row that is about no thing.
    pub kind: String,
    pub change: ChangeKind,
    pub names: Vec<String>,
    pub fields: Vec<Field>,
    /// How far it reaches: `at 34 tags`, `with 12 cores`.
    pub extent: Option<String>,
    #[serde(skip)]
    pub things: Vec<ThingId>,
}

/// `link W-7: to V-8:In -> V-20:Aux`
impl fmt::Display for Told {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |value: &Option<String>| value.clone().unwrap_or("(blank)".to_string());
        let field = |Field { parameter, old, new }: &Field| match self.change {
            ChangeKind::Changed => format!("{parameter} {} -> {}", shown(old), shown(new)),
            _ => format!("{parameter} {}", shown(if old.is_some() { old } else { new })),
        };
        let (kind, fields) = (&self.kind, self.fields.iter().map(field).collect::<Vec<_>>().join(", "));
        let extent = self.extent.as_ref().map(|extent| format!(" {extent}")).unwrap_or_default();
        match &self.names[..] {
            [name] if fields.is_empty() || fields == *name => write!(out, "{kind} {name}{extent}"),
            [name] => write!(out, "{kind} {name}{extent}: {fields}"),
            names => write!(out, "{}: {fields} ({})", counted(names.len(), kind), names.join(", ")),
        }
    }
}

fn noun(thing: &Thing) -> &'static str {
    match thing.kind {
        Kind::Position => "tag",
        Kind::Part => "part",
        Kind::Connection if thing.within.is_empty() => "link",
        Kind::Connection => "core",
        Kind::Port | Kind::Connector => "port",
        Kind::Specification => "specification",
        Kind::Document => "document",
        Kind::Place => "place",
        Kind::Message => "message",
    }
}

/// A new cable brings its cores, and its ports where they have no facts of their own.
fn is_implied(thing: &Thing, things: &ByThing<Thing>) -> bool {
    match thing.kind {
        _ if thing.change == Some(ChangeKind::Changed) => false,
        Kind::Position => false,
        Kind::Connection => thing.within.iter().any(|&cable| things[cable].change == thing.change),
        _ => thing.is_named && thing.within.is_empty() && thing.facts.iter().all(|fact| fact.caption == ISSUER),
    }
}

/// A thing with no name is left to its rows.
pub fn tell(things: &ByThing<Thing>) -> Vec<Told> {
    let words = Words::new(things);
    // By part, its tags. By cable, its cores.
    let mut members: HashMap<ThingId, usize> = HashMap::default();
    for thing in things.iter() {
        let whole = match thing.kind {
            Kind::Position if thing.change != Some(ChangeKind::Removed) => thing.of,
            Kind::Connection => thing.within.first().copied(),
            _ => None,
        };
        if let Some(whole) = whole {
            *members.entry(whole).or_default() += 1;
        }
    }
    let mut told = Vec::new();
    let mut alike: BTreeMap<(&str, &[Field]), Vec<Told>> = BTreeMap::new();
    for (index, thing) in things.with_ids() {
        let Some(change) = thing.change else { continue };
        if thing.is_open || thing.stem.is_empty() || is_implied(thing, things) {
            continue;
        }
        let is_changed = change == ChangeKind::Changed;
        let is_revised = thing.changes.iter().any(|field| field.parameter == REVISION);
        let extent = members.get(&index).and_then(|&count| match thing.kind {
            Kind::Part if is_revised => Some(format!("at {}", counted(count, "tag"))),
            Kind::Connection if !is_changed => Some(format!("with {}", counted(count, "core"))),
            _ => None,
        });
        let name = match thing.kind {
            _ if is_revised => thing.stem.clone(),
            Kind::Part if !is_changed => thing.full_name(),
            _ => words.name(thing),
        };
        let (kind, fields) = (noun(thing).to_string(), thing.changes.clone());
        let one = Told { kind, change, names: vec![name], fields, extent, things: vec![index] };
        if is_changed {
            alike.entry((noun(thing), &thing.changes[..])).or_default().push(one);
        } else {
            told.push(one);
        }
    }
    for mut same in alike.into_values() {
        if same.len() >= FEWEST_TOGETHER {
            same.sort();
            for other in same.split_off(1) {
                same[0].names.extend(other.names);
                same[0].things.extend(other.things);
            }
            same[0].extent = None;
        }
        told.append(&mut same);
    }
    told.sort();
    told
}
