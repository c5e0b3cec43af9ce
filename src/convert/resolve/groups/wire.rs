//! Hands out slots and columns of references, tab by tab.

use std::ops::Range;

use foldhash::HashMap;

use super::{GroupId, OpenAttributes, Slots, Source, TabGroup, join};
use crate::catalogue::packed::SlotId;
use crate::convert::bind::{Storage, Tab};
use crate::convert::resolve::Input;
use crate::library::template::{Group, Kind, Operand, Template};
use crate::support::text::Sym;

#[derive(Default)]
pub struct Wiring {
    /// By tab. Absent for one with no template or no rows.
    pub tabs: Vec<Option<TabSources>>,
    pub groups: Vec<TabGroup>,
    pub slot_count: usize,
    pub link_count: usize,
    /// The most keys that each space can come to hold.
    pub most_keys: HashMap<Sym, usize>,
}

/// Where one tab's operands are found.
pub struct TabSources {
    /// Its part of all the groups.
    pub groups: Range<usize>,
    pub parameters: Vec<Source>,
    steps: Vec<Source>,
}

impl TabSources {
    #[inline]
    pub fn get(&self, operand: Operand) -> Source {
        match operand {
            Operand::Unset => Source::BLANK,
            Operand::Literal(text) => Source::Fixed(text.into()),
            Operand::Parameter(parameter) => self.parameters[parameter],
            Operand::Step(step) => self.steps[step],
        }
    }

    fn all(&self, operands: &[Operand]) -> Vec<Source> {
        operands.iter().map(|&operand| self.get(operand)).collect()
    }
}

impl Wiring {
    pub fn new(input: Input) -> Wiring {
        let active_plan = |tab: &Tab| tab.plan.clone().filter(|_| tab.has_rows());
        let tab_plans: Vec<_> = input.tabs.iter().map(active_plan).collect();
        let mut plans: Vec<&Template> = Vec::new();
        for plan in tab_plans.iter().flatten() {
            if position_of(plan, &plans).is_none() {
                plans.push(plan);
            }
        }
        let groups = groups_of(&plans, input);

        let mut wiring = Wiring::default();
        for (tab, plan) in input.tabs.iter().zip(&tab_plans) {
            let position = plan.as_ref().and_then(|plan| position_of(plan, &plans));
            let sources = position.map(|position| wiring.wire(tab, plans[position], &groups[position]));
            wiring.tabs.push(sources);
        }
        wiring
    }

    fn wire(&mut self, tab: &Tab, plan: &Template, groups: &[(Group, OpenAttributes)]) -> TabSources {
        let rows = tab.fates.len();
        let mut sources = TabSources {
            groups: self.groups.len()..self.groups.len(),
            parameters: Vec::new(),
            steps: vec![Source::BLANK; plan.steps.len()],
        };
        for (parameter, storage) in plan.parameters.iter().zip(&tab.storage) {
            sources.parameters.push(match *storage {
                Storage::Fixed(value) => Source::Fixed(value.into()),
                Storage::Varying(_) if parameter.kind == Kind::Reference => self.add_links(rows),
                Storage::Varying(offset) => Source::Cell { start: offset as u32, stride: tab.width as u32 },
                Storage::Appended(start) => Source::Cell { start: start as u32, stride: 1 },
            });
        }
        for (group, open) in groups {
            let Some(slots) = self.add_group(plan, group, open, &sources, rows) else { continue };
            for (offset, &step) in group.steps.iter().enumerate() {
                sources.steps[step] = Source::Step { slots, offset: offset as u16 };
            }
        }
        sources.groups.end = self.groups.len();
        sources
    }

    fn add_links(&mut self, rows: usize) -> Source {
        let start = self.link_count as u32;
        self.link_count += rows;
        Source::Link { start }
    }

    /// Nothing for a group that every row leaves out.
    fn add_group(
        &mut self,
        plan: &Template,
        group: &Group,
        open: &OpenAttributes,
        sources: &TabSources,
        rows: usize,
    ) -> Option<Slots> {
        let (key, mut guard) = (sources.all(&group.key), sources.all(&group.guard));
        if guard.contains(&Source::BLANK) {
            return None;
        }
        guard.retain(|source| source.varies());
        let vary = !open.is_empty()
            || key.iter().any(|source| source.varies())
            || !guard.is_empty() && !is_only_read_when_made(plan, group);

        // A plan may make one thing in several places, as a list does its organization.
        let is_same = |other: &&TabGroup| {
            other.space == group.space && other.key == key && other.guard == guard && other.slots.vary == vary
        };
        if open.is_empty()
            && let Some(twin) = self.groups[sources.groups.start..].iter().find(is_same)
        {
            return Some(twin.slots);
        }
        let (slots, count) = (Slots { first: SlotId::new(self.slot_count), vary }, if vary { rows } else { 1 });
        self.slot_count += count;
        *self.most_keys.entry(group.space).or_default() += count;
        self.groups.push(TabGroup {
            id: GroupId::new(self.groups.len()),
            tab: self.tabs.len(),
            steps: group.steps.clone(),
            slots,
            open: open.clone(),
            space: group.space,
            key,
            guard,
        });
        Some(slots)
    }
}

fn position_of(plan: &Template, plans: &[&Template]) -> Option<usize> {
    plans.iter().position(|&other| std::ptr::eq(other, plan))
}

/// For each plan.
fn groups_of(plans: &[&Template], input: Input) -> Vec<Vec<(Group, OpenAttributes)>> {
    // A base may hold a parent without its children.
    let groups = match input.base {
        Some(_) => plans.iter().map(|plan| plan.groups.clone()).collect(),
        None => join::joined(plans),
    };
    let mut all = Vec::new();
    for (plan, groups) in plans.iter().zip(groups) {
        let with_open = |group: Group| {
            let open = OpenAttributes::of(plan, plan.group_of(group.steps[0]), plans, &input.library.schema);
            (group, open)
        };
        all.push(groups.into_iter().map(with_open).collect());
    }
    all
}

/// Whatever uses the group is left out when it is, so a row that leaves it out need not read it as blank.
fn is_only_read_when_made(plan: &Template, group: &Group) -> bool {
    let is_ours = |operand: Operand| matches!(operand, Operand::Step(step) if group.steps.contains(&step));
    let is_guarded = |other: &Group| group.guard.iter().all(|needed| other.guard.contains(needed));
    let reads_ours = |other: &Group| {
        other.key.iter().copied().any(is_ours)
            || other.steps.iter().any(|&step| plan.steps[step].operands().any(is_ours))
    };
    let can_be_named = plan.references.iter().any(|reference| group.steps.contains(&reference.step));
    !can_be_named && plan.groups.iter().all(|other| is_guarded(other) || !reads_ours(other))
}
