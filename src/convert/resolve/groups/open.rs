//! The attributes of a unique instance in which two rows with one key can differ.

use foldhash::HashMap;

use super::portable::Portable;
use crate::library::schema::Schema;
use crate::library::template::{Group, Operand, Template};
use crate::support::text::Sym;

/// Positions among the attributes of the group's first step.
#[derive(Clone, Default)]
pub struct OpenAttributes {
    /// A later row that differs in one of these is rejected.
    pub must_agree: Vec<usize>,
    /// Sets to which a later row adds its members.
    pub growing: Vec<usize>,
    /// A list has no way to state any of them, as a link has none for its position's quantity. It agrees with any row.
    pub is_silent: bool,
}

impl OpenAttributes {
    /// `plans` are all that the run uses. `settled` remembers what holds for a whole space, by attribute.
    pub fn of(
        plan: &Template,
        group: &Group,
        plans: &[&Template],
        schema: &Schema,
        settled: &mut HashMap<(Sym, usize), bool>,
    ) -> OpenAttributes {
        let mut open = OpenAttributes::default();
        if !group.is_constraint {
            return open;
        }
        let entity = &schema.entities[plan.steps[group.steps[0]].entity];
        for (position, attribute) in entity.attributes.iter().enumerate() {
            if *settled.entry((group.space, position)).or_insert_with(|| is_settled(plan, group, position, plans)) {
                continue;
            }
            if attribute.is_open_set() {
                open.growing.push(position);
            } else {
                open.must_agree.push(position);
            }
        }
        let is_never_made = |operand: &Operand| match *operand {
            Operand::Step(step) => plan.group_of(step).guard.contains(&Operand::Unset),
            _ => *operand == Operand::Unset,
        };
        let attributes = &plan.steps[group.steps[0]].attributes;
        open.is_silent = plan.is_list
            && open.growing.is_empty()
            && open.must_agree.iter().all(|&position| attributes[position].operands.iter().all(is_never_made));
        open
    }

    pub fn is_empty(&self) -> bool {
        self.must_agree.is_empty() && self.growing.is_empty()
    }
}

/// Whether the key settles the attribute, and in the same way in every plan.
fn is_settled(plan: &Template, group: &Group, position: usize, plans: &[&Template]) -> bool {
    let Some(own) = filling(plan, group, position) else { return false };
    plans.iter().all(|other| {
        let mut rivals = other.groups.iter().filter(|rival| rival.space == group.space);
        rivals.all(|rival| filling(other, rival, position).as_ref() == Some(&own))
    })
}

fn filling(plan: &Template, group: &Group, position: usize) -> Option<Vec<Portable>> {
    let operands = &plan.steps[group.steps[0]].attributes[position].operands;
    operands.iter().map(|&operand| Portable::settled_by(plan, group, operand)).collect()
}
