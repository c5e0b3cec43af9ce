//! The attributes that hold a catalogue together, and the names of its things.

use foldhash::{HashMap, HashSet};

use super::by_instance::ByInstance;
use super::{Attribute, Instances};
use crate::catalogue::packed::{Packed, Sets};
use crate::catalogue::recognize::Scene;
use crate::format::part21::IGNORE;
use crate::library::schema::Schema;
use crate::support::text::Texts;

/// Where `listing_equipment` puts the part of a tag that holds other tags too.
const PART_ITSELF: &str = "(itself)";

pub struct Catalogue<'a, I> {
    pub instances: &'a I,
    pub schema: &'a Schema,
    pub texts: &'a Texts,
    pub sets: &'a Sets,
    pub parent: Attribute,
    pub child: Attribute,
    pub version: Attribute,
    pub product: Attribute,
    pub connector: Attribute,
    pub position: Attribute,
    pub location: Attribute,
    pub connector_on: Attribute,
    pub ends: [Attribute; 2],
    pub identifier: Attribute,
    pub identified: Attribute,
    /// What other systems write in place of an assignment.
    own_ids: Vec<Attribute>,
}

/// Each thing's first identifier.
pub type Identifiers<'a> = HashMap<Packed, &'a str>;

impl<'a, 's> Catalogue<'a, Scene<'s>> {
    pub fn of_file(scene: &'a Scene<'s>) -> Self {
        Catalogue::new(scene, &scene.library.schema, scene.texts, scene.sets)
    }
}

impl<'a, I: Instances> Catalogue<'a, I> {
    pub fn new(instances: &'a I, schema: &'a Schema, texts: &'a Texts, sets: &'a Sets) -> Self {
        let attribute = |entity, name| Attribute::new(schema, entity, name);
        let with_id = [
            "Product",
            "Product_version",
            "Interface_connector_occurrence",
            "Interface_connection",
            "Message",
            "Contract",
        ];
        Catalogue {
            instances,
            schema,
            texts,
            sets,
            parent: attribute("Assembly_component_relationship", "relating_view"),
            child: attribute("Assembly_component_relationship", "related_view"),
            version: attribute("Product_view_definition", "defined_version"),
            product: attribute("Product_version", "of_product"),
            connector: attribute("Interface_connector_occurrence", "occurrence_of"),
            position: attribute("Interface_connector_occurrence", "connector_on"),
            location: attribute("Assembly_component_relationship", "location_indicator"),
            connector_on: attribute("Interface_connector_definition", "connector_on"),
            ends: ["connected", "connecting"].map(|name| attribute("Interface_connection", name)),
            identifier: attribute("Identification_assignment", "identifier"),
            identified: attribute("Identification_assignment", "items"),
            own_ids: with_id.map(|entity| attribute(entity, "id")).into(),
        }
    }

    pub fn attribute(&self, entity: &str, name: &'static str) -> Attribute {
        Attribute::new(self.schema, entity, name)
    }

    #[inline]
    pub fn get(&self, instance: Packed, attribute: &Attribute) -> Packed {
        self.instances.get(instance, attribute)
    }

    /// Every instance's value. Where most are needed, reading them in order is far quicker than one by one.
    pub fn values(&self, attribute: &Attribute) -> ByInstance {
        ByInstance::new(self.instances.scan([attribute], &|instance, [value]| Some((instance, value))))
    }

    /// Nothing for a placeholder.
    pub fn text(&self, value: Packed) -> Option<&'a str> {
        Some(self.texts.get(value.text())).filter(|text| !text.is_empty() && *text != IGNORE)
    }

    /// For the wanted instances, each value that an assignment gives them, in file order.
    pub fn assigned(
        &self,
        [items, value]: [&Attribute; 2],
        is_wanted: impl Fn(&Packed) -> bool + Sync,
    ) -> Vec<(Packed, Packed)> {
        let found = self.instances.scan([items, value], &|_, [items, value]| {
            self.sets.members(items).iter().any(&is_wanted).then_some((items, value))
        });
        let each =
            |(items, value)| self.sets.members(items).into_iter().filter(&is_wanted).map(move |item| (item, value));
        found.into_iter().flat_map(each).collect()
    }

    /// The name of each wanted instance's first class.
    pub fn classes(&self, is_wanted: impl Fn(&Packed) -> bool + Sync) -> HashMap<Packed, &'a str> {
        let [items, class] = ["items", "assigned_class"].map(|name| self.attribute("Classification_assignment", name));
        let name = self.attribute("Class", "name");
        let assigned = self.assigned([&items, &class], is_wanted).into_iter().rev();
        assigned.filter_map(|(item, class)| Some((item, self.text(self.get(class, &name))?))).collect()
    }

    /// Those of the things, and of the versions and products behind any views among them.
    pub fn identifiers(&self, things: impl IntoIterator<Item = Packed>) -> Identifiers<'a> {
        let mut wanted = HashSet::default();
        for thing in things {
            let version = self.get(thing, &self.version);
            wanted.extend([thing, version, self.get(version, &self.product)]);
        }
        if wanted.is_empty() {
            return Identifiers::default();
        }
        let own_id =
            |&thing: &Packed| Some((thing, self.own_ids.iter().find_map(|id| self.text(self.get(thing, id)))?));
        let mut identifiers: Identifiers = wanted.iter().filter_map(own_id).collect();
        let assigned = self.assigned([&self.identified, &self.identifier], |thing| wanted.contains(thing));
        identifiers.extend(assigned.into_iter().rev().filter_map(|(thing, text)| Some((thing, self.text(text)?))));
        identifiers
    }

    /// `PUMP-1/A` for a view, and otherwise the identifier.
    pub fn name(&self, thing: Packed, identifiers: &Identifiers) -> String {
        let version = self.get(thing, &self.version);
        let identifier = |thing: Packed| identifiers.get(&thing).map(|text| crate::support::phrases::shortened(text));
        match (identifier(self.get(version, &self.product)), identifier(version)) {
            (Some(product), Some(version)) if version != "/NULL" => format!("{product}/{version}"),
            (product, _) => product.or(identifier(thing)).unwrap_or_else(|| self.instances.place(thing)),
        }
    }

    pub fn product_of(&self, view: Packed) -> Packed {
        self.get(self.version_of(view), &self.product)
    }

    /// A port's occurrence, its connector, and that one's version and product. Each one's properties hold for those before.
    pub fn with_what_it_is_of(&self, port: Packed) -> [Packed; 4] {
        let connector = Some(self.get(port, &self.connector)).filter(|own| !own.is_blank()).unwrap_or(port);
        let version = self.get(connector, &self.version);
        [port, connector, version, self.get(version, &self.product)]
    }

    /// Each with its connected and its connecting end. One that says that a port is within another is none.
    pub fn connections(&self) -> Vec<(Packed, [Packed; 2])> {
        let inner = self.attribute("Hierarchical_interface_connection", "connecting");
        let hierarchical: HashSet<Packed> = self.instances.scan([&inner], &|own, _| Some(own)).into_iter().collect();
        self.instances.scan(self.ends.each_ref(), &|own, ends| (!hierarchical.contains(&own)).then_some((own, ends)))
    }

    /// Returns each hierarchical connection, with its inner and its outer end.
    pub fn ties(&self) -> Vec<(Packed, [Packed; 2])> {
        let ends = ["connecting", "connected"].map(|name| self.attribute("Hierarchical_interface_connection", name));
        self.instances.scan(ends.each_ref(), &|tie, ends| Some((tie, ends)))
    }

    /// Whether it is on the part of a tag that holds other tags too.
    pub fn is_on_part_itself(&self, end: Packed) -> bool {
        self.text(self.get(self.get(end, &self.position), &self.location)) == Some(PART_ITSELF)
    }

    /// Whether it is at the position `/NULL`, as an end that leads nowhere is.
    pub fn is_open_end(&self, end: Packed) -> bool {
        self.text(self.get(self.get(end, &self.position), &self.location)) == Some("/NULL")
    }

    /// What all the views of one version share.
    pub fn version_of(&self, view: Packed) -> Packed {
        Some(self.get(view, &self.version)).filter(|version| !version.is_blank()).unwrap_or(view)
    }
}
