//! Where a value in a compiled template comes from.

use crate::support::text::Sym;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Unset,
    Parameter(usize),
    Literal(Sym),
    Step(usize),
}

impl Operand {
    /// What an operand of a called template stands for in its caller.
    pub fn in_call(self, arguments: &[Operand], first_step: usize) -> Operand {
        match self {
            Operand::Parameter(parameter) => arguments[parameter],
            Operand::Step(step) => Operand::Step(first_step + step),
            Operand::Literal(_) | Operand::Unset => self,
        }
    }

    pub fn step(self) -> Option<usize> {
        if let Operand::Step(step) = self { Some(step) } else { None }
    }

    pub fn parameter(self) -> Option<usize> {
        if let Operand::Parameter(index) = self { Some(index) } else { None }
    }
}
