//! A name that a list makes up may fit two things: `SKID/P:1` in two versions of the skid. This says what tells them apart.

use super::derivation::{Condition, Reading};
use super::operand::Operand;
use crate::support::text::Sym;

#[derive(Clone, Debug)]
pub struct Distinct {
    /// The kind of thing. Names of one kind and issuer are compared, whichever template makes them.
    pub among: Sym,
    /// If it is worked out, a name that fits two things is lengthened. If it is a cell, its rows get a warning.
    pub name: Operand,
    pub issuer: Reading,
    /// Two rows mean one thing when they agree in all these.
    pub thing: Vec<Reading>,
    /// Only the rows count that meet these, and that leave the parameter `unless_typed` to its `default_from`.
    pub conditions: Vec<Condition>,
    pub unless_typed: Option<Operand>,
    /// For a link: two rows that mean one may yet be two links, unless one of these is known.
    pub ports: Vec<Reading>,
}

impl Distinct {
    pub fn readings(&self) -> impl Iterator<Item = &Reading> {
        let conditions = self.conditions.iter().flat_map(|condition| &condition.sides);
        self.thing.iter().chain([&self.issuer]).chain(conditions).chain(&self.ports)
    }

    /// As it is in a template that calls this one's.
    pub fn map(&self, change: &dyn Fn(&Reading) -> Reading) -> Distinct {
        let operand = |operand: Operand| change(&Reading::of(operand)).start;
        Distinct {
            among: self.among,
            name: operand(self.name),
            issuer: change(&self.issuer),
            thing: self.thing.iter().map(change).collect(),
            conditions: self.conditions.iter().map(|condition| condition.map(change)).collect(),
            unless_typed: self.unless_typed.map(operand),
            ports: self.ports.iter().map(change).collect(),
        }
    }
}
