//! Hands out slots and columns of references, tab by tab.

use std::ops::Range;

use foldhash::HashMap;

use super::{GroupId, OpenAttributes, Phase, Slots, Source, TabGroup, join};
use crate::catalogue::packed::SlotId;
use crate::convert::bind::{Fate, Storage, Tab};
use crate::convert::resolve::Input;
use crate::library::template::{ByParameter, ByStep, Group, Kind, Operand, ParameterId, Template};
use crate::support::parallel;
use crate::support::problem::ByTab;
use crate::support::text::Sym;

const ROWS_FOR_THREADS: usize = 10_000;

#[derive(Default)]
pub struct Wiring {
    /// By tab. Absent for one with no template or no rows.
    pub tabs: ByTab<Option<TabSources>>,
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
    pub parameters: ByParameter<Source>,
    steps: ByStep<Source>,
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
            parameters: ByParameter::default(),
            steps: plan.steps.map(|_| Source::BLANK),
        };
        for ((parameter, storage), constant) in plan.parameters.iter().zip(&tab.storage).zip(constants(tab, plan)) {
            sources.parameters.push(match (*storage, constant) {
                (Storage::Fixed(value), _) | (_, Some(value)) => Source::Fixed(value.into()),
                (Storage::Instances(_), _) => self.add_links(rows),
                (Storage::Varying(_), _) if parameter.kind == Kind::Reference => self.add_links(rows),
                (Storage::Varying(offset), _) => Source::Cell { start: offset as u32, stride: tab.width as u32 },
                (Storage::Appended(start), _) => Source::Cell { start: start as u32, stride: 1 },
            });
        }
        let (is_read_as_blank, mut known) = (read_as_blank(plan), HashMap::default());
        let mut is_of_other_rows = plan.steps.map(|_| false);
        for (group, open) in groups {
            let (key, mut guard) = (sources.all(&group.key), sources.all(&group.guard));
            // Every row leaves it out.
            if guard.contains(&Source::BLANK) {
                continue;
            }
            guard.retain(|source| source.varies());
            let vary = !open.is_empty()
                || key.iter().any(|source| source.varies())
                || !guard.is_empty() && group.steps.iter().any(|&step| is_read_as_blank[step]);
            let needs_other_rows = group.key.iter().chain(&group.guard).any(|operand| match *operand {
                Operand::Parameter(parameter) => matches!(tab.storage[parameter], Storage::Instances(_)),
                Operand::Step(step) => is_of_other_rows[step],
                Operand::Literal(_) | Operand::Unset => false,
            });
            let phase = if needs_other_rows { Phase::OtherRows } else { Phase::OwnRow };
            // A plan may make one thing in several places, as a list does its organization.
            let twin = (group.space, key.clone(), guard.clone(), vary);
            let slots = match known.get(&twin).filter(|_| open.is_empty()) {
                Some(&slots) => slots,
                None => self.add_group(group, open, key, guard, phase, vary.then_some(rows)),
            };
            known.entry(twin).or_insert(slots);
            for (offset, &step) in group.steps.iter().enumerate() {
                sources.steps[step] = Source::Step { slots, offset: offset as u16 };
                is_of_other_rows[step] = needs_other_rows;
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

    /// With no `rows`, it has one slot for them all.
    fn add_group(
        &mut self,
        group: &Group,
        open: &OpenAttributes,
        key: Vec<Source>,
        guard: Vec<Source>,
        phase: Phase,
        rows: Option<usize>,
    ) -> Slots {
        let (slots, count) = (Slots { first: SlotId::new(self.slot_count), vary: rows.is_some() }, rows.unwrap_or(1));
        self.slot_count += count;
        *self.most_keys.entry(group.space).or_default() += count;
        self.groups.push(TabGroup {
            id: GroupId::new(self.groups.len()),
            tab: self.tabs.next_id(),
            steps: group.steps.clone(),
            slots,
            open: open.clone(),
            space: group.space,
            key,
            guard,
            phase,
        });
        slots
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
    let (mut all, mut settled) = (Vec::new(), HashMap::default());
    for (plan, groups) in plans.iter().zip(groups) {
        let with_open = |group: Group| {
            let open =
                OpenAttributes::of(plan, plan.group_of(group.steps[0]), plans, &input.library.schema, &mut settled);
            (group, open)
        };
        all.push(groups.into_iter().map(with_open).collect());
    }
    all
}

/// By parameter: the value of a column that is the same in all rows, as an organization's or a unit's mostly is.
fn constants(tab: &Tab, plan: &Template) -> Vec<Option<Sym>> {
    let rows = || (0..tab.fates.len()).filter(|&row| tab.fates[row] != Fate::NotData);
    let constant = |index: ParameterId| {
        let is_typed =
            plan.parameters[index].kind != Kind::Reference && !matches!(tab.storage[index], Storage::Fixed(_));
        let first = tab.value(rows().next().filter(|_| is_typed)?, index);
        rows().all(|row| tab.value(row, index) == first).then_some(first)
    };
    let all = plan.parameters.ids();
    if tab.fates.len() < ROWS_FOR_THREADS { all.map(constant).collect() } else { parallel::map(all, constant) }
}

/// By step: whether a row that leaves it out must read it as blank, since it can be named or is used by what stays in.
fn read_as_blank(plan: &Template) -> ByStep<bool> {
    let mut is_read = plan.steps.map(|_| false);
    for reference in &plan.references {
        is_read[reference.step] = true;
    }
    for reader in &plan.groups {
        let operands =
            reader.steps.iter().flat_map(|&step| plan.steps[step].operands()).chain(reader.key.iter().copied());
        for step in operands.filter_map(Operand::step) {
            is_read[step] |= !plan.group_of(step).guard.iter().all(|needed| reader.guard.contains(needed));
        }
    }
    is_read
}
