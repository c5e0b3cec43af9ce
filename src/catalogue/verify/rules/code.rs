//! The compiled form of a rule, with every name resolved.

use crate::library::schema::{EntityId, EntitySet, Shape};
use crate::support::ids::ById;

pub enum Code {
    Unset,
    Number(f64),
    Text(String),
    Item(String),
    Logical(Option<bool>),
    /// SELF is variable 0.
    Variable(usize),
    Population(EntitySet),
    /// By its position in [`Program::attributes`].
    Attribute(Box<Code>, usize),
    As(Box<Code>, EntitySet),
    List(Vec<Code>),
    /// Whether a value is of the named type.
    Is(Box<Code>, TypeTest),
    /// The names of those types that it is of.
    TypesAmong(Box<Code>, Vec<TypeTest>),
    UsedIn(Box<Code>, EntitySet, usize, Shape),
    Query(usize, Box<[Code; 2]>),
    Unary(Unary, Box<Code>),
    Binary(Binary, Box<[Code; 2]>),
    Call(usize, Vec<Code>),
    Block(Vec<Code>),
    Assign {
        variable: usize,
        shape: Option<Shape>,
        value: Box<Code>,
    },
    If(Box<[Code; 3]>),
    Repeat(usize, Box<[Code; 3]>),
    Return(Box<Code>),
}

pub struct TypeTest {
    /// In upper case, without the schema's.
    pub name: String,
    pub entities: EntitySet,
    /// The defined types that a select holds.
    pub typed: Vec<String>,
}

#[derive(Clone, Copy)]
pub enum Unary {
    Not,
    Exists,
    Size,
    LowIndex,
    HighIndex,
    Absolute,
}

#[derive(Clone, Copy)]
pub enum Binary {
    And,
    Or,
    Xor,
    /// True where the two values compare in one of these ways: less, equal, greater.
    Compare([bool; 3]),
    /// True where the two are equal in that way, or for `false` where they are not.
    Equal(Equality, bool),
    In,
    Plus,
    Minus,
    Times,
    Divide,
    At,
    OrElse,
}

/// Two instances are equal in value where their attributes are, and otherwise only where they are one instance.
#[derive(Clone, Copy, PartialEq)]
pub enum Equality {
    Value,
    Instance,
}

/// Where an entity's instances have an attribute.
#[derive(Clone, Copy)]
pub enum Place {
    Nowhere,
    Explicit(usize),
    /// A routine, for a derived or an inverse attribute.
    Computed(usize),
}

pub struct Named {
    pub name: String,
    /// The entity that first declares it, where that is known.
    pub owner: Option<EntityId>,
    /// By entity.
    pub places: ById<EntityId, Place>,
}

#[derive(Default)]
pub struct Program {
    pub attributes: Vec<Named>,
    /// Functions and derivations. One that is absent could not be compiled.
    pub routines: Vec<Option<Code>>,
}
