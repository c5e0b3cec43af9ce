//! A catalogue as an engineer sees it: parts, positions, ports, connections and papers. Changes are told by these, and
//! the page shows them.

mod facts;
mod naming;
pub mod since;
mod ties;
pub mod told;

use foldhash::{HashMap, HashSet};
use serde::Serialize;
use smallvec::SmallVec;

use super::{ChangeKind, Field};
use crate::catalogue::checks::{Attribute, Catalogue, Instances};
use crate::catalogue::packed::Packed;
use crate::support::ids::{ById, id_type};

pub use facts::{Fact, security_levels};
pub use naming::UNKNOWN;

id_type! {
    /// A thing's place among all of them.
    ThingId
}

pub type ByThing<T> = ById<ThingId, T>;

/// The page's script takes it for a position in its list of things.
impl Serialize for ThingId {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.index().serialize(serializer)
    }
}

/// In the order in which they may take a plain address on the page.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    #[default]
    Position,
    Part,
    Connection,
    Port,
    Connector,
    Specification,
    Document,
    Place,
    Message,
}

impl Kind {
    /// Whether facts name such a thing, as `Datasheet: DS-100` does.
    pub fn is_cited(self) -> bool {
        matches!(self, Kind::Specification | Kind::Document | Kind::Place)
    }
}

/// The page's `catalogue.js` has the same type. What `on` and `of` name comes first, but for a connection of connections.
#[derive(Default, Serialize)]
pub struct Thing {
    /// Its identifier or its tag, without any revision. Empty where the file gives it none.
    #[serde(skip)]
    pub stem: String,
    /// Another thing of its file names it.
    #[serde(skip)]
    pub is_named: bool,
    /// It only stands in for the open end of a connection.
    #[serde(skip)]
    pub is_open: bool,
    pub kind: Kind,
    pub name: String,
    /// A connector has one only where it is not its part's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revision: Option<String>,
    /// Where that is not its name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<String>,
    /// A position's assembly, a connector's part, a port's position, or a connection's connecting end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on: Option<ThingId>,
    /// A position's part, a port's connector, or a connection's connected end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub of: Option<ThingId>,
    /// A pin's plug, a core's cable, or the outer ports that an inner one is.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub within: Vec<ThingId>,
    /// What a port or a connector is called on its box. Empty for an unknown port.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub label: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub facts: Vec<Fact>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<[String; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change: Option<ChangeKind>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Field>,
}

impl Thing {
    /// `PUMP/A`
    pub fn full_name(&self) -> String {
        match &self.revision {
            Some(revision) if !self.kind.is_cited() => format!("{}/{revision}", self.stem),
            _ => self.name.clone(),
        }
    }
}

#[derive(Default)]
pub struct Things {
    pub things: ByThing<Thing>,
    /// The instance that each was found by.
    pub instances: ByThing<Packed>,
    /// The things that a fact on an instance is about. A product's facts are about each of its versions.
    pub by_instance: HashMap<Packed, SmallVec<[ThingId; 1]>>,
    /// Each instance that was read as a fact or a tie, and the instance that it is about.
    pub statements: Vec<[Packed; 2]>,
    /// The assignments that date a message with the time of its run.
    pub stamps: Vec<Packed>,
}

impl Things {
    /// With no names yet. All the views of one version are one part.
    pub fn of<I: Instances>(catalogue: &Catalogue<I>) -> Things {
        let mut found = Things::default();
        let mut indexes: HashMap<Packed, ThingId> = HashMap::default();
        let mut links: Vec<[Packed; 2]> = Vec::new();
        let positions = pairs(catalogue, [&catalogue.parent, &catalogue.child]);
        let used: HashSet<Packed> = positions.iter().flat_map(|(_, views)| *views).collect();
        let of_part = catalogue.attribute("Part_view_definition", "defined_version");
        let mut views = pairs(catalogue, [&catalogue.version, &catalogue.connector_on]);
        let with_connectors: HashSet<Packed> = views.iter().map(|(_, [_, on])| *on).collect();
        views.retain(|(view, [_, on])| {
            !on.is_blank()
                || used.contains(view)
                || with_connectors.contains(view)
                || !catalogue.get(*view, &of_part).is_blank()
        });
        views.sort_by_key(|(_, [_, on])| !on.is_blank());
        for (view, [version, on]) in views {
            let kind = if on.is_blank() { Kind::Part } else { Kind::Connector };
            let same = if kind == Kind::Part && !version.is_blank() { version } else { view };
            let index = *indexes.entry(same).or_insert_with(|| {
                links.push([on, Packed::BLANK]);
                found.add(kind, view)
            });
            indexes.insert(view, index);
            found.by_instance.entry(view).or_default().push(index);
        }
        let ties: HashSet<Packed> = catalogue.ties().into_iter().map(|(tie, _)| tie).collect();
        let mut connections = pairs(catalogue, [&catalogue.ends[1], &catalogue.ends[0]]);
        connections.retain(|(connection, _)| !ties.contains(connection));
        let alone = |entity: &str, name: &'static str| {
            let attribute = catalogue.attribute(entity, name);
            catalogue.instances.scan([&attribute], &|instance, _| Some((instance, [Packed::BLANK; 2])))
        };
        let others = [
            (Kind::Position, positions),
            (Kind::Port, pairs(catalogue, [&catalogue.position, &catalogue.connector])),
            (Kind::Connection, connections),
            (Kind::Specification, alone("Interface_specification_definition", "defined_version")),
            (Kind::Document, alone("Document_version", "of_product")),
            (Kind::Place, alone("Location", "name")),
            (Kind::Message, alone("Message", "id")),
        ];
        for (kind, instances) in others {
            for (instance, values) in instances {
                let index = found.add(kind, instance);
                indexes.insert(instance, index);
                found.by_instance.entry(instance).or_default().push(index);
                links.push(values);
            }
        }
        for (thing, links) in found.things.iter_mut().zip(links) {
            [thing.on, thing.of] = links.map(|instance| indexes.get(&instance).copied());
        }
        found
    }

    fn add(&mut self, kind: Kind, instance: Packed) -> ThingId {
        self.instances.push(instance);
        self.things.push(Thing { kind, ..Thing::default() })
    }

    /// Gives each thing its name and its ties, which is far quicker than to describe it.
    pub fn name<I: Instances>(&mut self, catalogue: &Catalogue<I>) {
        naming::give_names(self, catalogue);
        ties::tie(self, catalogue);
    }

    /// Gives each thing its name, its ties and its facts.
    pub fn describe<I: Instances>(&mut self, catalogue: &Catalogue<I>) {
        for (index, &instance) in self.instances.with_ids() {
            let version = catalogue.get(instance, &catalogue.version);
            for above in [version, catalogue.product_of(instance)] {
                if !above.is_blank() {
                    self.by_instance.entry(above).or_default().push(index);
                }
            }
        }
        self.name(catalogue);
        facts::gather(self, catalogue);
        ties::lift_specifications(&mut self.things);
        let named: Vec<ThingId> = self
            .things
            .iter()
            .flat_map(|thing| thing.on.iter().chain(&thing.of).chain(&thing.within))
            .copied()
            .collect();
        for index in named {
            self.things[index].is_named = true;
        }
    }

    /// The first thing that a fact on the instance is about.
    pub fn at(&self, instance: Packed) -> Option<ThingId> {
        self.by_instance.get(&instance)?.first().copied()
    }

    /// Drops the others, and all mention of them.
    pub fn retain(&mut self, is_kept: &ByThing<bool>) {
        let (things, instances) = (std::mem::take(&mut self.things), std::mem::take(&mut self.instances));
        let mut moved = things.map(|_| None);
        for (id, thing) in instances.ids().zip(things).filter(|&(id, _)| is_kept[id]) {
            self.instances.push(instances[id]);
            moved[id] = Some(self.things.push(thing));
        }
        for thing in self.things.iter_mut() {
            [thing.on, thing.of] = [thing.on, thing.of].map(|index| moved[index?]);
            thing.within = thing.within.iter().filter_map(|&index| moved[index]).collect();
        }
        for indexes in self.by_instance.values_mut() {
            *indexes = indexes.iter().filter_map(|&index| moved[index]).collect();
        }
    }
}

/// Each instance that has the first attribute, with its values for both.
fn pairs<I: Instances>(catalogue: &Catalogue<I>, attributes: [&Attribute; 2]) -> Vec<(Packed, [Packed; 2])> {
    catalogue.instances.scan(attributes, &|instance, values| Some((instance, values)))
}
