//! Joins a group to its parent where it needs no look-up of its own.
//!
//! An identification's classification is new exactly when the identification is, so it joins that group. This is
//! sound only while nothing else in the run can make the same classification, as a row of asg_rd could. So it is
//! settled from the plans that the run uses. It changes no result, and spares most look-ups.

use foldhash::{HashMap, HashSet};

use super::portable::Portable;
use crate::library::schema::EntityId;
use crate::library::template::{Group, Operand, StepId, Template};
use crate::support::text::Sym;

/// How a group hangs on its parent, in a form that is the same in every plan.
#[derive(PartialEq, Eq, Hash)]
struct Join {
    parent_space: Sym,
    space: Sym,
    /// As seen from the parent.
    key: Vec<Portable>,
}

/// A group of a plan that could join another.
struct Child {
    group: usize,
    parent: usize,
    join: Join,
}

/// For each plan, its groups that remain, each with the steps of those that have joined it.
pub fn joined(plans: &[&Template]) -> Vec<Vec<Group>> {
    let children: Vec<Vec<Child>> = plans.iter().map(|plan| children(plan)).collect();
    let mut alike: HashMap<&Join, Vec<(usize, &Child)>> = HashMap::default();
    let mut by_space: HashMap<Sym, Vec<(usize, usize)>> = HashMap::default();
    for (position, (plan, children)) in plans.iter().zip(&children).enumerate() {
        for child in children {
            alike.entry(&child.join).or_default().push((position, child));
        }
        for (index, group) in plan.groups.iter().enumerate() {
            by_space.entry(group.space).or_default().push((position, index));
        }
    }
    // Sound joins are ranked, so that every plan orders a group's steps alike.
    let mut ranks: HashMap<&Join, Option<usize>> = HashMap::default();
    for Child { join, .. } in children.iter().flatten() {
        let rank = ranks.len();
        ranks.entry(join).or_insert_with(|| is_sound(join, plans, &alike[join], &by_space).then_some(rank));
    }
    let mut all = Vec::new();
    for (plan, children) in plans.iter().zip(&children) {
        let mut joining: Vec<&Child> = children.iter().filter(|child| ranks[&child.join].is_some()).collect();
        joining.sort_by_key(|child| ranks[&child.join]);
        all.push(apply(plan, &joining));
    }
    all
}

fn apply(plan: &Template, joining: &[&Child]) -> Vec<Group> {
    let (mut children, mut has_joined) = (vec![Vec::new(); plan.groups.len()], vec![false; plan.groups.len()]);
    for child in joining {
        children[child.parent].push(child.group);
        has_joined[child.group] = true;
    }
    let mut groups = Vec::new();
    for (index, group) in plan.groups.iter().enumerate().filter(|&(index, _)| !has_joined[index]) {
        let (mut steps, mut pending) = (Vec::new(), vec![index]);
        while let Some(parent) = pending.pop() {
            steps.extend(&plan.groups[parent].steps);
            pending.extend(children[parent].iter().rev());
        }
        groups.push(Group { steps, ..group.clone() });
    }
    groups
}

/// A group's parent makes one of its arguments, and has a key that gives all the others.
fn children(plan: &Template) -> Vec<Child> {
    let mut children = Vec::new();
    for (index, group) in plan.groups.iter().enumerate().filter(|(_, group)| !group.is_constraint) {
        for &part in &group.key {
            let Operand::Step(step) = part else { continue };
            let parent = plan.group_of(step);
            if parent.guard == group.guard
                && let Some(key) = Portable::key_within(plan, parent, group)
            {
                let join = Join { parent_space: parent.space, space: group.space, key };
                children.push(Child { group: index, parent: plan.steps[step].group, join });
                break;
            }
        }
    }
    children
}

/// The parent's step that the child is about.
#[derive(Clone, Copy)]
struct Anchor {
    space: Sym,
    offset: usize,
    /// In the child's key.
    position: usize,
}

impl Anchor {
    fn of(join: &Join) -> Option<Anchor> {
        join.key.iter().enumerate().find_map(|(position, part)| match *part {
            Portable::OwnStep(offset) => Some(Anchor { space: join.parent_space, offset, position }),
            _ => None,
        })
    }

    fn is_step(self, plan: &Template, step: StepId) -> bool {
        plan.group_of(step).space == self.space && plan.offset_of(step) == self.offset
    }

    /// Its entity, if any row can name it.
    fn named_as(self, plans: &[&Template]) -> Option<EntityId> {
        plans.iter().find_map(|plan| {
            let mut named =
                plan.references.iter().map(|reference| reference.step).chain(plan.named_steps.iter().copied());
            named.find(|&step| self.is_step(plan, step)).map(|step| plan.steps[step].entity)
        })
    }
}

/// Every parent must have exactly one such child, and nothing else may be able to make that child.
/// `alike` has the children that hang so, and `by_space` all groups, each with the position of its plan.
fn is_sound(
    join: &Join,
    plans: &[&Template],
    alike: &[(usize, &Child)],
    by_space: &HashMap<Sym, Vec<(usize, usize)>>,
) -> bool {
    let Some(anchor) = Anchor::of(join) else { return false };
    let parents: HashSet<(usize, usize)> = alike.iter().map(|&(plan, child)| (plan, child.parent)).collect();
    if parents.len() != alike.len() || parents.len() != by_space[&join.parent_space].len() {
        return false;
    }
    let named_as = anchor.named_as(plans);
    let children: HashSet<(usize, usize)> = alike.iter().map(|&(plan, child)| (plan, child.group)).collect();
    let could_repeat = |&(position, index): &(usize, usize)| {
        let plan = plans[position];
        match plan.groups[index].key[anchor.position] {
            Operand::Step(step) => anchor.is_step(plan, step) && !children.contains(&(position, index)),
            Operand::Parameter(parameter) => {
                named_as.is_some_and(|entity| plan.parameters[parameter].accepts.contains(entity))
            }
            Operand::Literal(_) | Operand::Unset => false,
        }
    };
    !by_space[&join.space].iter().any(could_repeat)
}
