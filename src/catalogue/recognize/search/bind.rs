//! Unification: a free variable takes a value if its type allows, and a bound one must equal it.
//!
//! With `part_id` free, binding it to `PUMP` succeeds and is put on the trail. Binding it to `PUMP` again changes nothing,
//! and binding it to `VALVE` is a [`Misfit`]. A `bind` that fails has bound nothing.

use super::{Misfit, Search, require};
use crate::catalogue::packed::{Packed, Unpacked};
use crate::library::template::{Kind, Operand, Parameter};

impl Search<'_> {
    #[inline(always)]
    pub(super) fn bind(&mut self, operand: Operand, held: Packed) -> Result<(), Misfit> {
        match operand {
            Operand::Step(step) if self.instances[step].is_none() => {
                let Some(id) = held.existing() else { return require(held.is_blank() && self.is_optional(step)) };
                require(self.scene.file.entity(id) == Some(self.template.steps[step].entity))?;
                self.instances[step] = Some(id);
            }
            Operand::Parameter(index) if self.arguments[index].is_none() => {
                require(self.takes(&self.template.parameters[index], held))?;
                self.arguments[index] = Some(held);
            }
            _ => return require(self.argument(operand) == held),
        }
        self.trail.push(operand);
        Ok(())
    }

    /// Whether the value is of the parameter's type. What a text says is judged later, in [`super::whole`].
    #[inline(always)]
    fn takes(&self, parameter: &Parameter, held: Packed) -> bool {
        let is_accepted =
            |member: &Packed| member.existing().is_some_and(|id| self.scene.file.is_among(id, &parameter.accepts));
        match held.unpack() {
            _ if held.is_blank() => parameter.may_be_blank(),
            Unpacked::Text(_) => parameter.kind != Kind::Reference,
            Unpacked::Existing(_) => is_accepted(&held),
            _ => self.scene.sets.members(held).iter().all(is_accepted),
        }
    }

    /// Frees what has been bound since the trail was `mark` long.
    #[inline]
    pub(super) fn undo(&mut self, mark: usize) {
        for operand in self.trail.drain(mark..) {
            match operand {
                Operand::Step(step) => self.instances[step] = None,
                Operand::Parameter(parameter) => self.arguments[parameter] = None,
                Operand::Literal(_) | Operand::Unset => {}
            }
        }
    }
}
