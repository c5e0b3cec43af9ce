//! How a step writes its instance, as a flat pattern. Nearly all instances are written just so, and comparing with the
//! pattern is quicker than judging each attribute.
//!
//! An identification's form is `[Text(id), Exactly('/IGNORE'), Exactly($), Exactly(a list of 1), Instance(items)]`.
//!
//! **Invariant.** It is only a short cut: what fits the form also fits attribute by attribute, with the same arguments.

use crate::format::part21::Value;
use crate::library::schema::Schema;
use crate::library::template::{ByStep, Operand, Step};

/// What each of an instance's values is expected to be.
pub struct UsualForm(pub Vec<Expected>);

#[derive(Clone, Copy)]
pub enum Expected {
    Exactly(Value),
    Text(Operand),
    Instance(Operand),
    /// An instance that the route does not visit.
    AnyInstance,
}

impl UsualForm {
    /// Nothing for a step with a number, a typed value or several operands in one attribute.
    pub fn of(step: &Step, is_visited: &ByStep<bool>, schema: &Schema) -> Option<UsualForm> {
        let mut form = Vec::new();
        for (fill, attribute) in step.attributes.iter().zip(&schema.entities[step.entity].attributes) {
            let is_aggregate = !attribute.kind.aggregates.is_empty();
            let expected = match fill.operands[..] {
                [] | [Operand::Unset] if attribute.derived => Expected::Exactly(Value::Derived),
                [] | [Operand::Unset] if is_aggregate && !attribute.optional => Expected::Exactly(Value::List(0)),
                [] | [Operand::Unset] => Expected::Exactly(Value::Unset),
                _ if fill.typed.is_some() || fill.is_text && is_aggregate => return None,
                [Operand::Literal(text)] if fill.is_text => Expected::Exactly(Value::String(text)),
                [operand @ Operand::Parameter(_)] if fill.is_text => Expected::Text(operand),
                [Operand::Step(other)] if !is_visited[other] => Expected::AnyInstance,
                [operand @ (Operand::Step(_) | Operand::Parameter(_))] if !fill.is_text => Expected::Instance(operand),
                _ => return None,
            };
            if is_aggregate && !matches!(expected, Expected::Exactly(_)) {
                form.push(Expected::Exactly(Value::List(1)));
            }
            form.push(expected);
        }
        Some(UsualForm(form))
    }
}
