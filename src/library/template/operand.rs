//! Where a value in a compiled template comes from.

use crate::support::ids::{ById, id_type};
use crate::support::text::Sym;

id_type! {
    /// A position among a template's parameters.
    ParameterId
}

id_type! {
    /// A position among a template's steps.
    StepId
}

pub type ByParameter<T> = ById<ParameterId, T>;
pub type ByStep<T> = ById<StepId, T>;

impl StepId {
    /// What a step of a called template is in its caller, where the call's steps start at `first`.
    #[inline]
    pub fn in_call(self, first: StepId) -> StepId {
        StepId::new(first.index() + self.index())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Unset,
    Parameter(ParameterId),
    Literal(Sym),
    Step(StepId),
}

impl Operand {
    /// What an operand of a called template stands for in its caller.
    pub fn in_call(self, arguments: &ByParameter<Operand>, first_step: StepId) -> Operand {
        match self {
            Operand::Parameter(parameter) => arguments[parameter],
            Operand::Step(step) => Operand::Step(step.in_call(first_step)),
            Operand::Literal(_) | Operand::Unset => self,
        }
    }

    pub fn step(self) -> Option<StepId> {
        if let Operand::Step(step) = self { Some(step) } else { None }
    }

    pub fn parameter(self) -> Option<ParameterId> {
        if let Operand::Parameter(index) = self { Some(index) } else { None }
    }
}
