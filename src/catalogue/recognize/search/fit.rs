//! Whether an instance is written as its step would write it, in all the ways that the search's [`Rigour`] allows.
//!
//! A step has a [`Fill`] for each attribute: the operands that the template puts there. Fitting goes through the fills and
//! the instance's values side by side, and binds the operands. For an identification:
//!
//! | fill | value | |
//! |---|---|---|
//! | the parameter `id` | `'PUMP'` | binds `id` |
//! | the literal `/IGNORE` | `'serial'` | fits only a tolerant search, since converting would lose the text |
//! | nothing | `$` | fits |
//! | the step of the part | `(#1)` | binds the step to #1, or fits if it is bound to #1 already |
//!
//! For another way of writing *nothing*, change [`Search::is_unused`], by which `leftovers` also tells what is no loss. For
//! another way of writing a value, add an arm to [`Search::fit_attribute`]. The short cut through a [`UsualForm`] needs no
//! change for either. To refuse a usual way of writing, take it out of the form as well.

use smallvec::SmallVec;

use super::{Misfit, Rigour, Search, require};
use crate::catalogue::packed::{Members, Packed, Unpacked};
use crate::catalogue::recognize::argument;
use crate::catalogue::recognize::usual_form::{Expected, UsualForm};
use crate::format::part21::{InstanceId, Value, items};
use crate::library::schema::Attribute;
use crate::library::schema::rules::are_alternatives;
use crate::library::template::{Fill, Operand, ParameterId, StepId};
use crate::support::text::Sym;

impl Search<'_> {
    /// Binds the step's operands to the instance's values.
    #[inline]
    pub(super) fn fit(&mut self, step: StepId, id: InstanceId) -> Result<(), Misfit> {
        let mark = self.trail.len();
        let as_usual = self.fit_usual_form(step, id);
        if as_usual.is_ok() {
            return Ok(());
        }
        self.undo(mark);
        self.fit_attributes(step, id)
    }

    #[inline]
    fn fit_usual_form(&mut self, step: StepId, id: InstanceId) -> Result<(), Misfit> {
        let UsualForm(form) = self.usual_forms[step].as_ref().ok_or(Misfit)?;
        let values = self.scene.file.model.values(id);
        require(values.len() == form.len())?;
        for (&expected, &value) in form.iter().zip(values) {
            match (expected, value) {
                (Expected::Exactly(wanted), _) => require(wanted == value)?,
                (Expected::Text(operand), Value::String(text)) if !text.is_blank() => {
                    self.bind(operand, text.into())?
                }
                (Expected::Instance(operand), Value::Instance(id)) => {
                    self.bind(operand, Unpacked::Existing(id).into())?
                }
                (Expected::AnyInstance, Value::Instance(_)) => {}
                _ => return Err(Misfit),
            }
        }
        Ok(())
    }

    fn fit_attributes(&mut self, step: StepId, id: InstanceId) -> Result<(), Misfit> {
        let (entity, fills) = (self.template.steps[step].entity, &self.template.steps[step].attributes);
        let attributes = &self.scene.library.schema.entities[entity].attributes;
        let mut values = items(self.scene.file.model.get(id).values);
        for (position, (fill, attribute)) in fills.iter().zip(attributes).enumerate() {
            let fitted = match values.next() {
                Some(value) => self.fit_attribute(id, fill, attribute, value),
                None => Err(Misfit),
            };
            if fitted.is_err() {
                self.note_obstacle(step, Some((id, position)));
                return fitted;
            }
        }
        require(values.count() == 0)
    }

    /// The first arm that applies decides. A list is `[Value::List(length), members..]`.
    #[inline]
    fn fit_attribute(
        &mut self,
        id: InstanceId,
        fill: &Fill,
        attribute: &Attribute,
        value: &[Value],
    ) -> Result<(), Misfit> {
        let is_aggregate = !attribute.kind.aggregates.is_empty();
        let is_root = self.instances[self.route.root] == Some(id);
        let is_tolerant = self.rigour >= Rigour::Tolerant;
        let may_be_unused = || is_tolerant || self.rigour == Rigour::Lenient && self.is_unused(value);
        let defaults_to_placeholder =
            |parameter: ParameterId| self.is_placeholder(self.template.parameters[parameter].default);
        match (fill.operands.as_slice(), value) {
            // The template writes a fixed text here, or nothing.
            (&[Operand::Literal(text)], &[Value::String(held)]) if text == held => Ok(()),
            (&[Operand::Literal(text)], _) if self.is_placeholder(text) => require(may_be_unused()),
            (&[Operand::Literal(text)], &[Value::String(held)]) => {
                let texts = [text, held].map(|text| self.scene.texts.get(text));
                require(self.rigour == Rigour::KeyOnly && !is_root && are_alternatives(texts))
            }
            ([] | [Operand::Unset], _) => require(is_empty(value) || may_be_unused()),
            // It names a step that this search is not about.
            (&[Operand::Step(step)], _) if !self.route.visits[step] => Ok(()),
            // `(#1,#7)` where the template has one item: other systems share an assignment between items.
            (&[Operand::Step(step)], [Value::List(2..), members @ ..])
                if is_tolerant && (self.instances[step].is_some() || is_root) =>
            {
                self.fit_shared_assignment(id, step, members)
            }
            // `$` or `''` where a blank cell gives `/IGNORE` or `/NULL`. The parameter stays free, and so has its default.
            (&[Operand::Parameter(parameter)], _) if is_empty(value) && defaults_to_placeholder(parameter) => {
                require(self.rigour != Rigour::Exact)
            }
            (&[Operand::Parameter(parameter)], &[Value::String(text)])
                if is_tolerant && self.scene.texts.get(text).is_empty() && defaults_to_placeholder(parameter) =>
            {
                Ok(())
            }
            // What remains is as the template writes it: nothing, a list, or a single value.
            (operands, _) if is_empty(value) => self.bind_blanks(operands),
            (&[operand @ Operand::Step(_)], &[Value::List(1), Value::Instance(member)]) if is_aggregate => {
                self.bind(operand, Unpacked::Existing(member).into())
            }
            (operands, [Value::List(_), members @ ..]) if is_aggregate => {
                let members: Option<Members> = items(members).map(|member| self.single(fill, member)).collect();
                self.fit_members(operands, members.ok_or(Misfit)?)
            }
            (&[operand], _) if !is_aggregate => self.bind(operand, self.single(fill, value).ok_or(Misfit)?),
            _ => Err(Misfit),
        }
    }

    fn fit_shared_assignment(&mut self, id: InstanceId, step: StepId, members: &[Value]) -> Result<(), Misfit> {
        let file = self.scene.file;
        match (self.instances[step], members.get(self.member)) {
            // The list may be long, and the member's users are few.
            (Some(member), _) => {
                require(file.entity(id).is_some_and(|entity| file.users(member, entity).contains(&id)))
            }
            (None, Some(&Value::Instance(member))) => self.bind(Operand::Step(step), Unpacked::Existing(member).into()),
            _ => Err(Misfit),
        }
    }

    /// Each single operand takes the first member that it can, and the first list parameter takes the rest.
    fn fit_members(&mut self, operands: &[Operand], mut members: Members) -> Result<(), Misfit> {
        let is_list =
            |operand: &Operand| operand.parameter().is_some_and(|index| self.template.parameters[index].is_list);
        let (lists, singles): (SmallVec<[Operand; 2]>, SmallVec<[Operand; 2]>) =
            operands.iter().copied().partition(is_list);
        for operand in singles {
            self.take_member(operand, &mut members)?;
        }
        // Other systems share one assignment between many items, which gives a key just as well.
        let Some((&list, others)) = lists.split_first() else {
            return require(members.is_empty() || self.rigour == Rigour::KeyOnly);
        };
        self.bind(list, self.scene.sets.intern(members))?;
        self.bind_blanks(others)
    }

    fn take_member(&mut self, operand: Operand, members: &mut Members) -> Result<(), Misfit> {
        for position in 0..members.len() {
            let Ok(()) = self.bind(operand, members[position]) else { continue };
            members.remove(position);
            return Ok(());
        }
        self.bind(operand, Packed::BLANK)
    }

    fn bind_blanks(&mut self, operands: &[Operand]) -> Result<(), Misfit> {
        for &operand in operands {
            self.bind(operand, Packed::BLANK)?;
        }
        Ok(())
    }

    /// A value that is no list, as an argument: `2.5` from `LENGTH_MEASURE(2.5)`, if that is the fill's type.
    #[inline]
    fn single(&self, fill: &Fill, value: &[Value]) -> Option<Packed> {
        let inner = match (value, &fill.typed) {
            (&[inner], None) => inner,
            (&[Value::Typed(name), inner], Some(typed)) if self.scene.texts.get(name) == typed => inner,
            _ => return None,
        };
        let is_string = matches!(inner, Value::String(_));
        if is_string == fill.is_text { argument(inner) } else { None }
    }

    /// `/IGNORE` or `/NULL`. This is asked of the template's own literals and defaults too.
    pub(super) fn is_placeholder(&self, text: Sym) -> bool {
        self.placeholders.contains(&Some(text))
    }

    /// Whether a value of the file says nothing.
    pub(super) fn is_unused(&self, value: &[Value]) -> bool {
        is_empty(value) || matches!(value, &[Value::String(text)] if self.is_placeholder(text))
    }
}

/// `$`, `*` or `()`.
fn is_empty(value: &[Value]) -> bool {
    matches!(value, [Value::Unset | Value::Derived | Value::List(0)])
}
