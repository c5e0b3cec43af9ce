//! Of two files, the instances that bear on their differences, so that a small change to a large file is quickly told.
//!
//! This is a search outwards from the rows that differ. It takes what an instance names, and what is said about it, but
//! not what merely uses it: a changed cable brings its two tags and their names, and not their other cables. A thing is
//! taken from both files at once, with all its facts. So the two excerpts differ only where the files do.

use fixedbitset::FixedBitSet;
use foldhash::HashSet;

use super::side::Side;
use super::things::UNKNOWN;
use crate::catalogue::checks::{Attribute, Catalogue, Instances};
use crate::catalogue::packed::{Packed, Unpacked};
use crate::catalogue::recognize::Scene;
use crate::format::part21::InstanceId;
use crate::library::schema::{EntityId, EntitySet};
use crate::support::parallel;

/// The attributes by which an instance says something about another.
const ABOUT: [[&str; 2]; 15] = [
    ["Classification_assignment", "items"],
    ["Identification_assignment", "items"],
    ["Organization_or_person_in_organization_assignment", "items"],
    ["Assigned_property", "described_element"],
    ["Property_representation", "property"],
    ["Document_assignment", "is_assigned_to"],
    ["Location_assignment", "entity_for_location"],
    ["Interface_definition_for", "interface_component"],
    ["Date_or_date_time_assignment", "items"],
    ["Approval_assignment", "items"],
    ["Contract_assignment", "items"],
    ["Security_classification_assignment", "items"],
    ["Hierarchical_interface_connection", "connecting"],
    ["Product_version", "of_product"],
    ["Product_view_definition", "defined_version"],
];

/// The entities that things are made of.
const THINGS: [&str; 8] = [
    "Product",
    "Product_version",
    "Product_view_definition",
    "Assembly_component_relationship",
    "Interface_connector_occurrence",
    "Interface_connection",
    "Location",
    "Message",
];

struct Search<'s, 'a> {
    side: &'s Side<'a>,
    catalogue: Catalogue<'s, Scene<'a>>,
    about: [Attribute; ABOUT.len()],
    /// These make a link of a core or give it a specification, and name only its ends.
    of_ends: [Attribute; 2],
    /// Those of [`THINGS`], and their subtypes.
    entities: EntitySet,
    /// Each thing with its identity, in the order of those.
    things: Vec<(u64, InstanceId)>,
    taken: FixedBitSet,
}

/// Takes the instances that differ, and gives each excerpt in file order.
pub fn around(sides: [&Side; 2], differing: [Vec<InstanceId>; 2]) -> [Vec<InstanceId>; 2] {
    let (mut old, mut new) = parallel::join(|| Search::new(sides[0]), || Search::new(sides[1]));
    spread(&mut old, &mut new, with_targets(sides, differing));
    let namesakes = parallel::join(|| old.namesakes(), || new.namesakes());
    spread(&mut old, &mut new, namesakes.into());
    [old, new].map(|search| search.taken().collect())
}

/// With all that each names. An assignment that differs may do so in any of its items.
fn with_targets(sides: [&Side; 2], mut differing: [Vec<InstanceId>; 2]) -> [Vec<InstanceId>; 2] {
    for (side, own) in sides.into_iter().zip(&mut differing) {
        own.sort_unstable();
        own.dedup();
        let named: Vec<InstanceId> = own.iter().flat_map(|&id| side.scene.file.model.targets(id)).collect();
        own.extend(named);
    }
    differing
}

fn spread(old: &mut Search, new: &mut Search, [mut in_old, mut in_new]: [Vec<InstanceId>; 2]) {
    while !in_old.is_empty() || !in_new.is_empty() {
        let (of_old, of_new) = parallel::join(|| old.take(in_old), || new.take(in_new));
        (in_old, in_new) = parallel::join(|| old.not_taken(&of_new), || new.not_taken(&of_old));
    }
}

fn packed(id: InstanceId) -> Packed {
    Unpacked::Existing(id).into()
}

impl<'s, 'a> Search<'s, 'a> {
    fn new(side: &'s Side<'a>) -> Self {
        let (scene, schema) = (&side.scene, &side.scene.library.schema);
        let catalogue = Catalogue::of_file(scene);
        let about = ABOUT.map(|[entity, name]| catalogue.attribute(entity, name));
        let of_ends = [
            catalogue.attribute("Hierarchical_interface_connection", "connected"),
            catalogue.attribute("Interface_definition_for", "interface_component"),
        ];
        let ancestors = THINGS.map(|name| schema.entity(name));
        let is_thing = |&entity: &EntityId| ancestors.iter().flatten().any(|&ancestor| schema.is_a(entity, ancestor));
        let entities: EntitySet = schema.entities.ids().filter(is_thing).collect();
        let ids = scene.file.instances_among(&entities).into_iter();
        let mut things: Vec<_> = ids.map(|id| (side.identities.of_argument(packed(id)), id)).collect();
        parallel::sort(&mut things);
        Search {
            side,
            catalogue,
            about,
            of_ends,
            entities,
            things,
            taken: FixedBitSet::with_capacity(scene.file.model.bound()),
        }
    }

    fn taken(&self) -> impl Iterator<Item = InstanceId> {
        self.taken.ones().map(InstanceId::new)
    }

    /// The instances that it is about.
    fn subjects(&self, id: InstanceId) -> impl Iterator<Item = InstanceId> {
        let file = self.side.scene.file;
        let attribute = self.about.iter().find(|attribute| attribute.is_of(file, id));
        let subjects = attribute.map_or(Packed::BLANK, |attribute| self.catalogue.get(packed(id), attribute));
        self.catalogue.sets.members(subjects).into_iter().filter_map(Packed::existing)
    }

    /// Returns the identities of the things that are new to the excerpt.
    fn take(&mut self, mut pending: Vec<InstanceId>) -> Vec<u64> {
        let file = self.side.scene.file;
        let mut identities = Vec::new();
        while let Some(id) = pending.pop() {
            if self.taken[id.index()] {
                continue;
            }
            self.taken.insert(id.index());
            if file.is_among(id, &self.entities) {
                identities.push(self.side.identities.of_argument(packed(id)));
            }
            // An assignment that many things share is no reason to take the others.
            let is_shared = self.subjects(id).nth(1).is_some();
            let sharers: HashSet<InstanceId> = if is_shared { self.subjects(id).collect() } else { HashSet::default() };
            pending.extend(file.model.targets(id).filter(|target| !sharers.contains(target)));
            let others = file.all_users(id).iter().filter(|&&user| !self.taken[user.index()]);
            pending.extend(others.filter(|&&user| self.subjects(user).any(|subject| subject == id)));
            if self.of_ends.iter().any(|attribute| attribute.is_of(file, id)) {
                let users = file.model.targets(id).flat_map(|end| file.all_users(end));
                pending.extend(users.filter(|&&user| self.catalogue.ends[0].is_of(file, user)));
            }
        }
        identities
    }

    /// The things that have these identities.
    fn not_taken(&self, identities: &[u64]) -> Vec<InstanceId> {
        let mut ids = Vec::new();
        for &identity in identities {
            let from = self.things.partition_point(|&(own, _)| own < identity);
            let alike = self.things[from..].iter().take_while(|&&(own, _)| own == identity);
            ids.extend(alike.map(|&(_, id)| id).filter(|&id| !self.taken[id.index()]));
        }
        ids
    }

    /// The positions that are called what a taken one is. A name that is not the only one is told with its assembly.
    fn namesakes(&self) -> Vec<InstanceId> {
        let catalogue = &self.catalogue;
        let attributes = [&catalogue.location, &catalogue.child];
        let name =
            |[tag, part]: [Packed; 2]| if catalogue.text(tag).is_some_and(|tag| tag != UNKNOWN) { tag } else { part };
        let of_taken = |id: InstanceId| name(attributes.map(|attribute| catalogue.get(packed(id), attribute)));
        let names: HashSet<Packed> = self.taken().map(of_taken).collect();
        catalogue
            .instances
            .scan(attributes, &|position, own| position.existing().filter(|_| names.contains(&name(own))))
    }
}
