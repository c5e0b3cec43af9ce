//! A Part 21 file seen through the schema, with each instance's users.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Mutex;

use foldhash::HashMap;

use crate::catalogue::packed::{Members, Packed, Unpacked};
use crate::format::part21::{self, InstanceId, Model, Value, items};
use crate::library::schema::rules::Fact;
use crate::library::schema::{EntityId, EntitySet, Schema};
use crate::support::ids::{ById, IdRange};
use crate::support::multimap::Multimap;
use crate::support::parallel;
use crate::support::problem::Problem;
use crate::support::text::{Sym, Texts};

/// Stands for a complex instance or an unknown entity.
const NO_ENTITY: u16 = u16::MAX;

pub struct File<'a> {
    pub name: String,
    pub model: Model,
    pub schema: &'a Schema,
    by_keyword: HashMap<Sym, EntityId>,
    entities: ById<InstanceId, u16>,
    /// By instance: its *users*, which refer to it, by entity and then in file order.
    users: Multimap<InstanceId>,
    /// The instances from which some search has given up so far.
    pub(super) given_up: Mutex<BTreeSet<InstanceId>>,
}

impl<'a> File<'a> {
    pub fn read(path: &Path, schema: &'a Schema, texts: &mut Texts) -> Result<File<'a>, Problem> {
        Ok(File::new(path, part21::read(path, texts)?, schema, texts))
    }

    pub fn new(path: &Path, model: Model, schema: &'a Schema, texts: &Texts) -> File<'a> {
        let by_keyword: HashMap<_, _> =
            schema.entities.with_ids().filter_map(|(id, entity)| Some((texts.find(&entity.keyword)?, id))).collect();
        let entities = model.table(NO_ENTITY, |id| {
            by_keyword.get(&model.get(id).keyword).map_or(NO_ENTITY, |&entity| entity.index() as u16)
        });

        let users = index_users(&model, &entities);
        File {
            name: path.display().to_string(),
            model,
            schema,
            by_keyword,
            entities,
            users,
            given_up: Mutex::default(),
        }
    }

    /// Nothing for a complex instance or an unknown entity.
    #[inline]
    pub fn entity(&self, id: InstanceId) -> Option<EntityId> {
        Some(self.entities[id]).filter(|&entity| entity != NO_ENTITY).map(|entity| EntityId::new(entity.into()))
    }

    pub fn entity_named(&self, keyword: Sym) -> Option<EntityId> {
        self.by_keyword.get(&keyword).copied()
    }

    #[inline]
    pub fn is_among(&self, id: InstanceId, entities: &EntitySet) -> bool {
        match self.entity(id) {
            Some(entity) => entities.contains(entity),
            None => self.has_part_among(id, entities),
        }
    }

    #[cold]
    #[inline(never)]
    fn has_part_among(&self, id: InstanceId, entities: &EntitySet) -> bool {
        self.model
            .get(id)
            .parts()
            .any(|(keyword, _)| self.entity_named(keyword).is_some_and(|entity| entities.contains(entity)))
    }

    /// The runs of ids to look through for these entities: none, where the file does not so much as name one.
    pub fn runs_with(&self, entities: &EntitySet) -> Vec<IdRange<InstanceId>> {
        if self.by_keyword.values().any(|&entity| entities.contains(entity)) { self.model.runs() } else { Vec::new() }
    }

    /// The simple instances of exactly this entity, in file order.
    pub fn instances_of(&self, entity: EntityId) -> Vec<InstanceId> {
        if !self.by_keyword.values().any(|&named| named == entity) {
            return Vec::new();
        }
        parallel::flat_map(self.model.runs(), |ids| {
            ids.filter(|&id| usize::from(self.entities[id]) == entity.index()).collect()
        })
    }

    /// Complex instances too.
    pub fn instances_among(&self, entities: &EntitySet) -> Vec<InstanceId> {
        parallel::flat_map(self.runs_with(entities), |ids| ids.filter(|&id| self.is_among(id, entities)).collect())
    }

    #[inline]
    pub fn all_users(&self, id: InstanceId) -> &[InstanceId] {
        self.users.get(id.index())
    }

    #[inline]
    pub fn users(&self, id: InstanceId, entity: EntityId) -> &[InstanceId] {
        let (all, entity) = (self.all_users(id), entity.index());
        let rest = &all[all.partition_point(|&user| usize::from(self.entities[user]) < entity)..];
        &rest[..rest.partition_point(|&user| usize::from(self.entities[user]) == entity)]
    }

    /// An attribute by name, of a simple or a complex instance.
    pub fn attribute(&self, id: InstanceId, name: &str) -> Option<&[Value]> {
        let record = self.model.get(id);
        if let Some(entity) = self.entity(id) {
            return record.attribute(self.schema.entities[entity].attribute(name)?);
        }
        record.parts().find_map(|(keyword, values)| {
            let entity = self.entity_named(keyword)?;
            let mut own = self.schema.entities[entity].attributes.iter().filter(|attribute| attribute.owner == entity);
            items(values).nth(own.position(|attribute| attribute.name == name)?)
        })
    }

    /// The value at the end of a path such as `quantity.value_component`.
    pub fn follow(&self, id: InstanceId, path: &str) -> Option<&[Value]> {
        let (name, rest) = path.split_once('.').unwrap_or((path, ""));
        match self.attribute(id, name)? {
            value if rest.is_empty() => Some(value),
            [Value::Instance(next)] => self.follow(*next, rest),
            _ => None,
        }
    }

    pub fn fact<'t>(&self, id: InstanceId, path: &str, texts: &'t Texts) -> Fact<'t> {
        match self.follow(id, path) {
            None | Some([Value::Unset]) => Fact::Unset,
            Some(
                [Value::Integer(token) | Value::Real(token) | Value::Item(token)]
                | [Value::Typed(_), Value::Integer(token) | Value::Real(token)],
            ) => Fact::of_token(texts.get(*token)),
            Some(values) => Fact::Instances(
                values
                    .iter()
                    .filter_map(|value| if let Value::Instance(id) = value { Some(id.index() as u64) } else { None })
                    .collect(),
            ),
        }
    }

    /// All that an attribute holds, in the form that rows give.
    pub fn members(&self, id: InstanceId, attribute: usize) -> Members {
        self.model.get(id).attribute(attribute).unwrap_or(&[]).iter().filter_map(|&value| argument(value)).collect()
    }
}

/// Nothing for what is not a single value.
#[inline]
pub fn argument(value: Value) -> Option<Packed> {
    match value {
        Value::String(text) | Value::Integer(text) | Value::Real(text) | Value::Item(text) | Value::Binary(text) => {
            Some(text.into())
        }
        Value::Instance(id) => Some(Unpacked::Existing(id).into()),
        _ => None,
    }
}

fn index_users(model: &Model, entities: &ById<InstanceId, u16>) -> Multimap<InstanceId> {
    let references: Vec<Vec<(InstanceId, InstanceId)>> = parallel::map(model.runs(), |ids| {
        let mut references = Vec::new();
        for user in ids {
            references.extend(model.targets(user).map(|target| (target, user)));
        }
        references
    });
    let by_target = || references.iter().flatten().map(|&(target, user)| (target.index(), user));
    let mut users = Multimap::new(model.bound(), by_target);
    for id in 0..model.bound() {
        users.get_mut(id).sort_by_key(|&user| entities[user]);
    }
    users
}
