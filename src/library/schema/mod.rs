//! What an EXPRESS schema says about entities: supertypes, attributes in Part 21 order, and types.

mod declaration;
mod entity_set;
mod express;
mod lexer;
mod link;
mod logic;
pub mod rules;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use foldhash::HashMap;

use crate::support::ids::ById;
use crate::support::problem::{Code, Finding, Problem, line_of};

pub use declaration::{Aggregate, Interval, Shape};

pub use logic::Term;

pub use entity_set::{EntityId, EntitySet};

pub struct Schema {
    pub name: String,
    pub entities: ById<EntityId, Entity>,
    pub logic: Vec<Term>,
    entity_ids: HashMap<String, EntityId>,
    types: HashMap<String, Type>,
}

pub struct Entity {
    pub name: String,
    /// The name as Part 21 writes it.
    pub keyword: String,
    pub is_abstract: bool,
    /// Its supertypes in Part 21 order, then itself.
    pub lineage: Vec<EntityId>,
    /// Inherited attributes first.
    pub attributes: Vec<Attribute>,
}

#[derive(Clone)]
pub struct Attribute {
    pub name: String,
    /// The entity that first declares it.
    pub owner: EntityId,
    pub optional: bool,
    pub derived: bool,
    pub kind: Type,
}

impl Attribute {
    /// A SET with no upper bound, which can always take another member.
    pub fn is_open_set(&self) -> bool {
        self.kind.aggregates.first().is_some_and(|aggregate| aggregate.is_set() && aggregate.most.is_none())
    }
}

/// A type with every name resolved: what it is made of, inside any aggregates.
#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub name: String,
    pub aggregates: Vec<Aggregate>,
    pub element: Element,
    /// The defined types that it goes by, in upper case, each with how many of the innermost aggregates it covers.
    pub defined: Vec<(String, usize)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Element {
    String,
    Binary,
    Integer(Option<Interval>),
    Real(Option<Interval>),
    Number(Option<Interval>),
    Boolean,
    Logical,
    /// The items, in upper case.
    Enumeration(Vec<String>),
    /// An entity or a select: the entities that fit, and the defined types that are written `NAME(value)`.
    Choice {
        entities: EntitySet,
        typed: Vec<String>,
    },
}

impl Schema {
    /// AP239 edition 1, or the long form in `file`.
    pub fn load(file: Option<&Path>) -> Result<Schema, Problem> {
        let Some(file) = file else {
            let declarations = table::read(include_str!("../../../mappings/ap239.schema"))
                .ok_or_else(|| unreadable("the built-in table is faulty"))?;
            return link::link(&declarations).map_err(|message| unreadable(&message).into());
        };
        link::link(&read_express(file)?).map_err(|message| unreadable(&message).in_file(file.display()))
    }

    pub fn entity(&self, name: &str) -> Option<EntityId> {
        self.entity_ids.get(&name.to_ascii_uppercase()).copied()
    }

    /// The type that an entity, a defined type or a simple type's name stands for.
    pub fn named_type(&self, name: &str) -> Option<&Type> {
        self.types.get(&name.to_ascii_uppercase())
    }

    /// Whether some enumeration has the item.
    pub fn has_item(&self, item: &str) -> bool {
        self.types.values().any(|kind| matches!(&kind.element, Element::Enumeration(items) if items.iter().any(|own| own.eq_ignore_ascii_case(item))))
    }

    pub fn is_a(&self, entity: EntityId, ancestor: EntityId) -> bool {
        self.entities[entity].lineage.contains(&ancestor)
    }
}

impl Entity {
    pub fn attribute(&self, name: &str) -> Option<usize> {
        self.attributes.iter().position(|attribute| attribute.name.eq_ignore_ascii_case(name))
    }
}

/// The compact table of an EXPRESS long form, as kept under `mappings/`.
pub fn table_of(file: &Path) -> Result<String, Problem> {
    read_express(file).map(|declarations| table::write(&declarations))
}

fn read_express(file: &Path) -> Result<declaration::Declarations, Problem> {
    let bytes = std::fs::read(file).map_err(|error| unreadable(&error.to_string()).in_file(file.display()))?;
    // Outside its remarks EXPRESS is ASCII, so a remark in another code page does no harm.
    let text = String::from_utf8_lossy(&bytes);
    express::parse(&text).map_err(|error| {
        unreadable(&error.message).in_file(file.display()).on_row(line_of(text.as_bytes(), error.offset))
    })
}

fn unreadable(reason: &str) -> Finding {
    Finding::error(Code::UnreadableFile, format!("The schema cannot be read: {reason}."))
}
