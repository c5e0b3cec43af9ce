//! Turns declarations into a [`Schema`]: names are resolved and attributes inherited.

use std::iter::repeat_n;

use foldhash::{HashMap, HashMapExt};

use super::declaration::{Declarations, TypeBody, TypeName};
use super::{Attribute, Element, Entity, EntityId, EntitySet, Schema, Type};
use crate::support::ids::ById;

/// How deep supertypes and defined types may nest. A cycle runs into it too.
const MAX_NESTING: usize = 64;
const MAX_ENTITIES: usize = 20_000;

pub fn link(declarations: &Declarations) -> Result<Schema, String> {
    let count = declarations.entities.len();
    if count > MAX_ENTITIES {
        return Err(format!("it has more than {MAX_ENTITIES} entities"));
    }
    let mut linker = Linker {
        declarations,
        entity_ids: declarations
            .entities
            .iter()
            .enumerate()
            .map(|(id, entity)| (entity.name.to_ascii_uppercase(), EntityId::new(id)))
            .collect(),
        bodies: declarations.types.iter().map(|kind| (kind.name.to_ascii_uppercase(), &kind.body)).collect(),
        lineages: repeat_n(Vec::new(), count).collect(),
        types: HashMap::new(),
    };
    let mut families: ById<EntityId, EntitySet> = repeat_n(EntitySet::default(), count).collect();
    for entity in families.ids() {
        for ancestor in linker.lineage(entity, 0)? {
            families[ancestor].insert(entity);
        }
    }
    let simple = [
        ("STRING", Element::String),
        ("BINARY", Element::Binary),
        ("INTEGER", Element::Integer(None)),
        ("REAL", Element::Real(None)),
        ("NUMBER", Element::Number(None)),
        ("BOOLEAN", Element::Boolean),
        ("LOGICAL", Element::Logical),
    ];
    let entities = declarations
        .entities
        .iter()
        .zip(families.iter().cloned())
        .map(|(entity, entities)| (entity.name.as_str(), Element::Choice { entities, typed: Vec::new() }));
    for (name, element) in simple.into_iter().chain(entities) {
        linker.types.insert(
            name.to_ascii_uppercase(),
            Type { name: name.to_string(), aggregates: Vec::new(), element, defined: Vec::new() },
        );
    }
    for kind in &declarations.types {
        linker.named(&kind.name, 0)?;
    }
    let entities = families.ids().map(|entity| linker.entity(entity)).collect::<Result<_, _>>()?;
    Ok(Schema {
        name: declarations.name.to_ascii_uppercase(),
        entities,
        entity_ids: linker.entity_ids,
        logic: declarations.logic.clone(),
        types: linker.types,
    })
}

struct Linker<'a> {
    declarations: &'a Declarations,
    entity_ids: HashMap<String, EntityId>,
    bodies: HashMap<String, &'a TypeBody>,
    lineages: ById<EntityId, Vec<EntityId>>,
    types: HashMap<String, Type>,
}

impl Linker<'_> {
    fn entity_id(&self, name: &str) -> Result<EntityId, String> {
        self.entity_ids
            .get(&name.to_ascii_uppercase())
            .copied()
            .ok_or_else(|| format!("the entity {name} is used but not declared"))
    }

    fn lineage(&mut self, entity: EntityId, depth: usize) -> Result<Vec<EntityId>, String> {
        if self.lineages[entity].is_empty() {
            let declaration = &self.declarations.entities[entity.index()];
            let mut lineage = Vec::new();
            for parent in &declaration.supertypes {
                within_nesting(&declaration.name, depth.max(lineage.len()))?;
                let mut inherited = self.lineage(self.entity_id(parent)?, depth + 1)?;
                inherited.retain(|ancestor| !lineage.contains(ancestor));
                lineage.extend(inherited);
            }
            within_nesting(&declaration.name, lineage.len())?;
            lineage.push(entity);
            self.lineages[entity] = lineage;
        }
        Ok(self.lineages[entity].clone())
    }

    fn entity(&mut self, entity: EntityId) -> Result<Entity, String> {
        let lineage = self.lineages[entity].clone();
        let mut attributes: Vec<Attribute> = Vec::new();
        for &owner in &lineage {
            for declared in &self.declarations.entities[owner.index()].attributes {
                let kind = declared.kind.as_ref().map(|kind| self.wrapped(kind, 0)).transpose()?;
                let Some(parent) = &declared.redeclares else {
                    attributes.extend(kind.map(|kind| Attribute {
                        name: declared.name.clone(),
                        owner,
                        optional: declared.optional,
                        derived: false,
                        kind,
                    }));
                    continue;
                };
                let owners = &self.lineages[self.entity_id(parent)?];
                let inherited = attributes
                    .iter_mut()
                    .find(|other| owners.contains(&other.owner) && other.name.eq_ignore_ascii_case(&declared.name));
                match (inherited, kind) {
                    (Some(inherited), Some(kind)) => (inherited.kind, inherited.optional) = (kind, declared.optional),
                    (Some(inherited), None) => inherited.derived = true,
                    // It redeclares a derived attribute, which has no place in Part 21.
                    (None, _) => {}
                }
            }
        }
        let declaration = &self.declarations.entities[entity.index()];
        Ok(Entity {
            name: declaration.name.clone(),
            keyword: declaration.name.to_ascii_uppercase(),
            is_abstract: declaration.is_abstract,
            lineage,
            attributes,
        })
    }

    fn wrapped(&mut self, kind: &TypeName, depth: usize) -> Result<Type, String> {
        let mut inner = self.named(&kind.name, depth)?;
        inner.aggregates.splice(0..0, kind.aggregates.iter().copied());
        within_nesting(&kind.name, inner.aggregates.len())?;
        Ok(inner)
    }

    fn named(&mut self, name: &str, depth: usize) -> Result<Type, String> {
        let key = name.to_ascii_uppercase();
        if let Some(known) = self.types.get(&key) {
            return Ok(known.clone());
        }
        within_nesting(name, depth)?;
        let plain = |element| Type { name: name.to_string(), aggregates: Vec::new(), element, defined: Vec::new() };
        let mut kind = match self.bodies.get(&key).ok_or_else(|| format!("the type {name} is used but not declared"))? {
            TypeBody::Enumeration(items) => {
                plain(Element::Enumeration(items.iter().map(|item| item.to_ascii_uppercase()).collect()))
            }
            TypeBody::Select(members) => plain(self.select(members, depth)?),
            TypeBody::Alias { base, range, excluded } => {
                let mut kind = Type { name: name.to_string(), ..self.wrapped(base, depth + 1)? };
                match &mut kind.element {
                    Element::Integer(own) | Element::Real(own) | Element::Number(own) => *own = range.or(*own),
                    Element::Choice { entities, .. } => {
                        for left_out in
                            excluded.iter().filter_map(|entity| self.types.get(&entity.to_ascii_uppercase()))
                        {
                            if let Element::Choice { entities: family, .. } = &left_out.element {
                                entities.difference_with(family);
                            }
                        }
                    }
                    _ => {}
                }
                kind
            }
        };
        // What a select holds is known by its own type.
        if !kind.aggregates.is_empty() || !matches!(kind.element, Element::Choice { .. }) {
            kind.defined.push((key.clone(), kind.aggregates.len()));
        }
        self.types.insert(key, kind.clone());
        Ok(kind)
    }

    fn select(&mut self, members: &[String], depth: usize) -> Result<Element, String> {
        let (mut all, mut all_typed) = (EntitySet::default(), Vec::new());
        for member in members {
            // A select may hold a list of itself, which is known by its name alone.
            if matches!(self.bodies.get(&member.to_ascii_uppercase()), Some(TypeBody::Alias { base, .. }) if !base.aggregates.is_empty())
            {
                all_typed.push(member.to_ascii_uppercase());
                continue;
            }
            let names = match self.named(member, depth + 1)? {
                Type { element: Element::Choice { entities, typed }, aggregates, .. } if aggregates.is_empty() => {
                    all.union_with(&entities);
                    typed
                }
                _ => vec![member.to_ascii_uppercase()],
            };
            for name in names {
                if !all_typed.contains(&name) {
                    all_typed.push(name);
                }
            }
        }
        Ok(Element::Choice { entities: all, typed: all_typed })
    }
}

fn within_nesting(name: &str, depth: usize) -> Result<(), String> {
    if depth > MAX_NESTING {
        Err(format!("{name} is defined through itself, or nested more than {MAX_NESTING} deep"))
    } else {
        Ok(())
    }
}
