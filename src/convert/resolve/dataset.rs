//! All rows of the run, with a column of integers for each reference and each group.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use foldhash::HashMap;

use super::groups::{GroupId, Source, TabGroup, TabSources, Wiring};
use super::identities::{Identities, Identity};
use super::key_table::KeyTable;
use super::{Input, RowId};
use crate::catalogue::packed::{Members, Packed, SlotId, Unpacked};
use crate::convert::bind::{Storage, Tab, Value};
use crate::library::schema::EntityId;
use crate::library::template::{Operand, ParameterId, StepId, Template, TemplateId};
use crate::support::memory;
use crate::support::problem::{Finding, Problem, TabId};
use crate::support::text::Sym;

pub struct Dataset<'a> {
    pub input: Input<'a>,
    wiring: Wiring,
    pub(super) identities: Identities,
    /// The bits of each resolved reference.
    links: Vec<AtomicU64>,
    pub(super) key_tables: HashMap<Sym, KeyTable>,
}

/// A dataset whose rows are identified, apart from what it reads.
pub(super) struct Columns {
    wiring: Wiring,
    identities: Identities,
    links: Vec<AtomicU64>,
}

impl<'a> Dataset<'a> {
    pub(super) fn new(input: Input<'a>) -> Dataset<'a> {
        let wiring = Wiring::new(input);
        Dataset {
            input,
            identities: Identities::new(wiring.slot_count),
            links: memory::zeros(wiring.link_count),
            key_tables: wiring.most_keys.iter().map(|(&space, &keys)| (space, KeyTable::new(keys))).collect(),
            wiring,
        }
    }

    /// Frees the memory that only identifying needs.
    pub(super) fn into_columns(self) -> Columns {
        Columns { wiring: self.wiring, identities: self.identities, links: self.links }
    }

    /// The tabs must be as they were when the columns were made.
    pub(super) fn with_columns(input: Input<'a>, Columns { wiring, identities, links }: Columns) -> Dataset<'a> {
        Dataset { input, wiring, identities, links, key_tables: HashMap::default() }
    }

    /// The tabs that have a template and rows.
    pub fn active_tabs(&self) -> impl Iterator<Item = TabId> {
        self.wiring.tabs.ids().filter(|&tab| self.wiring.tabs[tab].is_some())
    }

    #[inline]
    fn sources(&self, tab: TabId) -> &TabSources {
        self.wiring.tabs[tab].as_ref().expect("only active tabs are resolved")
    }

    pub fn template_id(&self, tab: TabId) -> TemplateId {
        self.input.tabs[tab].template().expect("only active tabs are resolved")
    }

    /// The tab's template, with its attribute columns.
    #[inline]
    pub fn plan(&self, tab: TabId) -> &'a Template {
        self.input.tabs[tab].plan.as_deref().expect("only active tabs are resolved")
    }

    /// What the step's instance is called, in the owner's words.
    pub fn noun(&self, tab: TabId, step: StepId) -> &'a str {
        let plan = self.plan(tab);
        let call = plan.named_calls().iter().rfind(|call| call.steps.contains(&step));
        call.map_or(&plan.noun, |call| &self.input.library.templates[call.template].noun)
    }

    pub fn rows(&self, tab: TabId) -> impl Iterator<Item = RowId> + use<> {
        (0..self.input.tabs[tab].fates.len()).map(move |index| RowId { tab, index })
    }

    /// The number that a spreadsheet shows for a row.
    pub fn row_number(&self, row: RowId) -> u32 {
        self.input.tabs[row.tab].row_number(row.index)
    }

    pub fn problem_at(&self, row: RowId, parameter: Option<ParameterId>, finding: impl Into<Arc<Finding>>) -> Problem {
        self.input.tabs[row.tab].problem(row.index, parameter, finding.into())
    }

    /// A parameter's checked text. For a reference, that is the name that was typed.
    #[inline]
    pub fn cell(&self, row: RowId, parameter: ParameterId) -> Sym {
        self.input.tabs[row.tab].value(row.index, parameter)
    }

    pub fn all_groups(&self) -> &[TabGroup] {
        &self.wiring.groups
    }

    pub fn groups(&self, tab: TabId) -> &[TabGroup] {
        &self.wiring.groups[self.sources(tab).groups.clone()]
    }

    #[inline]
    pub fn group(&self, id: GroupId) -> &TabGroup {
        &self.wiring.groups[id.index()]
    }

    /// A slot's group and row. A slot that all rows share gives the first.
    #[inline]
    pub fn locate(&self, slot: SlotId) -> (&TabGroup, RowId) {
        let groups = self.all_groups();
        let group = &groups[groups.partition_point(|group| group.slots.first <= slot) - 1];
        (group, group.row(slot.index() - group.slots.first.index()))
    }

    /// A row and a step that make the instance, if rows do.
    pub fn maker(&self, instance: Packed) -> Option<(RowId, StepId)> {
        let Unpacked::Made { slot, offset } = instance.unpack() else { return None };
        let (group, row) = self.locate(slot);
        Some((row, group.steps[usize::from(offset)]))
    }

    /// A part of an instance's key, by the name that its template has for it; blank if it has none.
    pub fn key_value(&self, instance: Packed, name: Sym) -> Packed {
        if let Some((row, step)) = self.maker(instance) {
            let operand = self.plan(row.tab).steps[step].key_value(name);
            return operand.map_or(Packed::BLANK, |operand| self.argument(row, operand));
        }
        self.input.base.zip(instance.existing()).map_or(Packed::BLANK, |(base, id)| base.value(id, name))
    }

    pub fn entity_of(&self, instance: Packed) -> Option<EntityId> {
        match self.maker(instance) {
            Some((row, step)) => Some(self.plan(row.tab).steps[step].entity),
            None => self.input.base?.file.entity(instance.existing()?),
        }
    }

    #[inline]
    pub(super) fn leaves_out(&self, group: &TabGroup, row: usize) -> bool {
        group.guard.iter().any(|&source| self.read(&self.input.tabs[group.tab], row, source).is_blank())
    }

    /// Nothing where the row leaves the group out, though it may share its slot with rows that do not.
    #[inline(always)]
    pub(super) fn identity_in_row(&self, group: &TabGroup, row: usize) -> Option<Identity> {
        let identity = self.identities.get(group.slots.of_row(row))?;
        (group.slots.vary || !self.leaves_out(group, row)).then_some(identity)
    }

    #[inline]
    pub fn source(&self, tab: TabId, operand: Operand) -> Source {
        self.sources(tab).get(operand)
    }

    #[inline(always)]
    pub fn read(&self, tab: &Tab, row: usize, source: Source) -> Packed {
        match source {
            Source::Fixed(argument) => argument,
            Source::Cell { start, stride } => tab.values[start as usize + row * stride as usize].into(),
            Source::Link { start } => Packed::from_bits(self.links[start as usize + row].load(Relaxed)),
            Source::Step { slots, offset } => match self.identities.get(slots.of_row(row)) {
                None => Packed::BLANK,
                Some(Identity::Slot(slot)) => Unpacked::Made { slot, offset }.into(),
                Some(Identity::Base(group)) => {
                    let base = self.input.base.expect("only a base gives such an identity");
                    Unpacked::Existing(base.keys.instance(group, offset)).into()
                }
            },
        }
    }

    #[inline]
    pub fn argument(&self, row: RowId, operand: Operand) -> Packed {
        self.read(&self.input.tabs[row.tab], row.index, self.source(row.tab, operand))
    }

    /// All that a row puts into one attribute of one step.
    pub fn attribute(&self, row: RowId, step: StepId, position: usize) -> Members {
        let operands = &self.plan(row.tab).steps[step].attributes[position].operands;
        operands.iter().flat_map(|&operand| self.input.sets.members(self.argument(row, operand))).collect()
    }

    /// The reference parameters that a tab has cells for.
    pub(super) fn linked_parameters(&self, tab: TabId) -> impl Iterator<Item = ParameterId> {
        let (sources, parameters) = (&self.sources(tab).parameters, &self.plan(tab).parameters);
        sources.ids().filter(|&index| matches!(sources[index], Source::Link { .. }) && !parameters[index].is_hidden)
    }

    /// Returns the parameters whose instance is chosen by cases, each with its column.
    pub(super) fn chosen_instances(&self, tab: TabId) -> impl Iterator<Item = (ParameterId, &'a [Value])> + use<'a> {
        let bound = &self.input.tabs[tab];
        bound.storage.with_ids().filter_map(|(parameter, storage)| match *storage {
            Storage::Instances(column) => Some((parameter, &bound.instances[column][..])),
            _ => None,
        })
    }

    #[inline]
    pub(super) fn set_link(&self, row: RowId, parameter: ParameterId, argument: Packed) {
        if let Source::Link { start } = self.sources(row.tab).parameters[parameter] {
            self.links[start as usize + row.index].store(argument.bits(), Relaxed);
        }
    }
}
