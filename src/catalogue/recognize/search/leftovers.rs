//! What the instances of a match hold beyond its arguments.

use super::Search;
use crate::format::part21::{InstanceId, Value, items};
use crate::library::template::{Fill, Operand};

/// An assignment that serves other items too.
#[derive(Clone, Copy)]
pub struct Shared {
    pub assignment: InstanceId,
    /// Of the attribute that lists the items.
    pub position: usize,
    /// The item that the match is about.
    pub member: InstanceId,
}

/// One attribute of a matched instance: what the template puts there, and what the file has.
struct Filled<'a> {
    id: InstanceId,
    position: usize,
    fill: &'a Fill,
    value: &'a [Value],
}

impl Search<'_> {
    /// In the match at hand: the attributes that hold a value where the template has no place for one. An instance that
    /// is bound to several steps, as an organization may be, is listed for each.
    pub fn uncarried(&self) -> impl Iterator<Item = (InstanceId, usize)> {
        self.filled().filter_map(|Filled { id, position, fill, value }| {
            let has_no_place = match fill.operands[..] {
                [] | [Operand::Unset] => true,
                [Operand::Literal(text)] => self.is_placeholder(text),
                _ => false,
            };
            let is_blank =
                matches!(value, [Value::String(text)] if text.is_blank() || self.scene.texts.get(*text).is_empty());
            (has_no_place && !self.is_unused(value) && !is_blank).then_some((id, position))
        })
    }

    pub fn shared(&self) -> impl Iterator<Item = Shared> {
        self.filled().filter_map(|Filled { id, position, fill, value }| match (&fill.operands[..], value) {
            (&[Operand::Step(step)], [Value::List(2..), ..]) => {
                Some(Shared { assignment: id, position, member: self.instances[step]? })
            }
            _ => None,
        })
    }

    fn filled(&self) -> impl Iterator<Item = Filled<'_>> {
        let matched = self.template.steps.iter().zip(&self.instances).filter_map(|(step, id)| Some((step, (*id)?)));
        matched.flat_map(|(step, id)| {
            let values = step.attributes.iter().zip(items(self.scene.file.model.get(id).values));
            values.enumerate().map(move |(position, (fill, value))| Filled { id, position, fill, value })
        })
    }
}
