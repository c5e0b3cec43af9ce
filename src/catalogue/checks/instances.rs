//! Instances as the checks see them, whether rows make them or a file holds them.

use crate::catalogue::packed::{Packed, Unpacked};
use crate::catalogue::recognize::{File, Scene, argument};
use crate::format::part21::InstanceId;
use crate::library::schema::{EntityId, EntitySet, Schema};
use crate::support::ids::ById;
use crate::support::parallel;

/// An attribute of an entity and its subtypes. Under a schema that lacks it, no instance has it.
pub struct Attribute {
    pub name: &'static str,
    entities: EntitySet,
    positions: ById<EntityId, Option<u16>>,
}

impl Attribute {
    pub fn new(schema: &Schema, entity: &str, name: &'static str) -> Attribute {
        let ancestor = schema.entity(entity);
        let position = |id: EntityId| {
            ancestor.filter(|&ancestor| schema.is_a(id, ancestor))?;
            schema.entities[id].attribute(name).map(|position| position as u16)
        };
        let positions: ById<EntityId, _> = schema.entities.ids().map(position).collect();
        let entities = positions.ids().filter(|&id| positions[id].is_some()).collect();
        Attribute { name, entities, positions }
    }

    #[inline]
    pub fn position(&self, entity: EntityId) -> Option<usize> {
        self.positions[entity].map(usize::from)
    }

    #[inline]
    pub fn is_of(&self, file: &File, id: InstanceId) -> bool {
        file.is_among(id, &self.entities)
    }
}

pub trait Instances: Sync {
    /// What `keep` makes of each instance that has the first attribute, and of its values, in file order.
    fn scan<T: Send, const N: usize>(
        &self,
        attributes: [&Attribute; N],
        keep: &(dyn Fn(Packed, [Packed; N]) -> Option<T> + Sync),
    ) -> Vec<T>;

    /// Blank where the instance has no such attribute, or nothing in it.
    fn get(&self, instance: Packed, attribute: &Attribute) -> Packed;

    /// `row 4 of Parts`, or `#12`.
    fn place(&self, instance: Packed) -> String;

    /// Returns the ports that rows of a pinout have listed. A file does not know of any.
    fn listed_ports(&self) -> Vec<Packed> {
        Vec::new()
    }

    /// The file, tab and row that first make it, where a row does.
    fn source(&self, _instance: Packed) -> Option<String> {
        None
    }
}

impl Instances for Scene<'_> {
    fn scan<T: Send, const N: usize>(
        &self,
        attributes: [&Attribute; N],
        keep: &(dyn Fn(Packed, [Packed; N]) -> Option<T> + Sync),
    ) -> Vec<T> {
        let kept = |id: InstanceId| {
            let instance = Unpacked::Existing(id).into();
            keep(instance, attributes.map(|attribute| self.get(instance, attribute)))
        };
        let has_first = |&id: &InstanceId| self.file.is_among(id, &attributes[0].entities);
        parallel::flat_map(self.file.runs_with(&attributes[0].entities), |ids| {
            ids.filter(has_first).filter_map(kept).collect()
        })
    }

    fn get(&self, instance: Packed, attribute: &Attribute) -> Packed {
        let values = instance.existing().and_then(|id| match self.file.entity(id) {
            Some(entity) => self.file.model.get(id).attribute(attribute.position(entity)?),
            None => self.file.attribute(id, attribute.name).filter(|_| self.file.is_among(id, &attribute.entities)),
        });
        match values.unwrap_or(&[]) {
            [only] | [crate::format::part21::Value::List(_), only] => argument(*only).unwrap_or(Packed::BLANK),
            values => self.sets.intern(values.iter().filter_map(|&value| argument(value)).collect()),
        }
    }

    fn place(&self, instance: Packed) -> String {
        instance.existing().map(|id| format!("#{}", self.file.model.number(id))).unwrap_or_default()
    }
}

/// Some instances of a file. A scan finds no others.
pub struct Excerpt<'a> {
    pub scene: Scene<'a>,
    /// In file order.
    pub ids: &'a [InstanceId],
}

impl Instances for Excerpt<'_> {
    fn scan<T: Send, const N: usize>(
        &self,
        attributes: [&Attribute; N],
        keep: &(dyn Fn(Packed, [Packed; N]) -> Option<T> + Sync),
    ) -> Vec<T> {
        let ids = self.ids.iter().filter(|&&id| attributes[0].is_of(self.scene.file, id));
        let kept = |instance: Packed| keep(instance, attributes.map(|attribute| self.get(instance, attribute)));
        ids.filter_map(|&id| kept(Unpacked::Existing(id).into())).collect()
    }

    fn get(&self, instance: Packed, attribute: &Attribute) -> Packed {
        self.scene.get(instance, attribute)
    }

    fn place(&self, instance: Packed) -> String {
        self.scene.place(instance)
    }
}
