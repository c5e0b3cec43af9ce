//! Accepts or rejects rows one after another, and numbers the instances that each is first to make.
//!
//! | row | says | so it is |
//! |---|---|---|
//! | 2 | `PUMP`, 12 kg | converted, and its instances get the next numbers |
//! | 3 | `PUMP`, 12 kg | a duplicate, since all its identities have numbers |
//! | 4 | `PUMP`, 14 kg | rejected, since it conflicts with row 2 |
//!
//! **Invariant.** All checks of a row come before anything of it is entered, so a rejected row leaves only its problems.

use std::sync::Arc;

use super::conflict::Repeat;
use super::dataset::Dataset;
use super::groups::TabGroup;
use super::identities::Identity;
use super::ledger::Ledger;
use super::reference::Resolver;
use super::{Conflict, Remark, RowId};
use crate::convert::bind::{Fate, Storage};
use crate::library::template::{Case, Operand, Parameter, ParameterId};
use crate::support::phrases::{listed, quoted};
use crate::support::problem::{Code, Finding, TabId};

/// Admits the rows of one tab.
pub struct Admitter<'a> {
    resolver: &'a Resolver<'a>,
    dataset: &'a Dataset<'a>,
    has_labels: bool,
    /// The groups that a row may be first to make. One that all rows share drops out once it is made.
    unmade: Vec<&'a TabGroup>,
    has_unmade_shared: bool,
    /// The parameters that are read from other rows, and may not be blank.
    read: Vec<ParameterId>,
    /// The groups whose key leaves attributes open.
    open: Vec<&'a TabGroup>,
}

impl<'a> Admitter<'a> {
    pub fn new(resolver: &'a Resolver<'a>, tab: TabId) -> Self {
        let dataset = resolver.dataset;
        let (bound, parameters) = (&dataset.input.tabs[tab], &dataset.plan(tab).parameters);
        let is_read =
            |parameter: &Parameter| parameter.derivation.as_ref().is_some_and(|own| !own.readings().is_empty());
        Admitter {
            resolver,
            dataset,
            has_labels: matches!(bound.storage[bound.label()], Storage::Varying(_)),
            unmade: dataset.groups(tab).iter().collect(),
            has_unmade_shared: true,
            read: parameters
                .ids()
                .filter(|&index| !parameters[index].optional && is_read(&parameters[index]))
                .collect(),
            open: dataset.groups(tab).iter().filter(|group| !group.open.is_empty()).collect(),
        }
    }

    #[inline]
    pub fn admit(&mut self, row: RowId, ledger: &mut Ledger) {
        if ledger.fate(row) == Fate::NotData {
            return;
        }
        if self.has_labels {
            self.check_label(row, ledger);
        }
        if let Some(&Some(parent)) = self.dataset.input.tabs[row.tab].parents.get(row.index) {
            self.wait_for(RowId { index: parent as usize, ..row }, row, ledger);
        }
        if !self.read.is_empty() && ledger.fate(row) == Fate::Pending {
            self.check_read_values(row, ledger);
        }
        let mut conflicts = Vec::new();
        if !self.open.is_empty() {
            self.check_open_attributes(row, ledger, &mut conflicts);
        }
        if !self.resolver.singles.is_empty() {
            self.resolver.singles.admit(self.dataset, &|other| self.resolver.place(other), row, ledger, &mut conflicts);
        }
        if !conflicts.is_empty() {
            for remark in super::namesakes::merged(self.resolver, row, conflicts) {
                ledger.remark(self.dataset, remark);
            }
        }
        if ledger.fate(row) == Fate::Pending {
            let has_grown_a_set = self.fill_open_attributes(row, ledger);
            let has_made_any = self.number_instances(row, ledger);
            ledger.fates[row.tab][row.index] =
                if has_made_any || has_grown_a_set { Fate::Converted } else { Fate::Duplicate };
        }
    }

    fn check_open_attributes(&self, row: RowId, ledger: &Ledger, conflicts: &mut Vec<Conflict>) {
        let identities = &self.dataset.identities;
        let is_sound = ledger.fate(row) == Fate::Pending;
        for (position, &group) in self.open.iter().enumerate() {
            let Some(identity) = identities.get(group.slots.of_row(row.index)) else { continue };
            // One row may give the same key twice.
            let mut earlier = self.open[..position].iter().map(|other| other.slots.of_row(row.index));
            let twin = || earlier.find(|&slot| identities.get(slot) == Some(identity)).map(Identity::Slot);
            let Some(filler) = ledger.filler(identity).or_else(twin) else { continue };
            conflicts.extend(Repeat { resolver: self.resolver, group, row, filler }.conflicts(ledger, is_sound));
        }
    }

    /// Says whether any set gained a member, or any attribute its value.
    #[inline]
    fn fill_open_attributes(&self, row: RowId, ledger: &mut Ledger) -> bool {
        let mut grew = false;
        for &group in &self.open {
            let slot = group.slots.of_row(row.index);
            let Some(identity) = self.dataset.identities.get(slot) else { continue };
            let repeat = ledger.filler(identity).map(|filler| Repeat { resolver: self.resolver, group, row, filler });
            match (repeat, identity) {
                (Some(repeat), Identity::Slot(standing)) if repeat.breaks_silence() => {
                    grew |= repeat.states_anything();
                    ledger.replace_filler(self.dataset, standing, slot);
                }
                (Some(repeat), _) => grew |= repeat.grow_sets(ledger),
                (None, Identity::Slot(standing)) => ledger.set_filler(standing, slot),
                (None, Identity::Base(_)) => {}
            }
        }
        grew
    }

    /// Numbers what the row is first to make, and says whether there was any.
    #[inline]
    fn number_instances(&mut self, row: RowId, ledger: &mut Ledger) -> bool {
        let start = ledger.next_number;
        for &group in &self.unmade {
            if let Some(Identity::Slot(standing)) = self.dataset.identity_in_row(group, row.index)
                && ledger.first_number_of(standing).is_none()
            {
                ledger.give_numbers(standing, group, row.index);
            }
        }
        if self.has_unmade_shared {
            let is_unmade = |group: &TabGroup| match self.dataset.identities.get(group.slots.first) {
                Some(Identity::Slot(standing)) => ledger.first_number_of(standing).is_none(),
                Some(Identity::Base(_)) | None => false,
            };
            self.unmade.retain(|group| group.slots.vary || is_unmade(group));
            self.has_unmade_shared = self.unmade.iter().any(|group| !group.slots.vary);
        }
        ledger.next_number != start
    }

    /// The rows under a rejected row wait on it.
    fn wait_for(&self, parent: RowId, row: RowId, ledger: &mut Ledger) {
        let dataset = self.dataset;
        let Some(level) = &dataset.plan(row.tab).level else { return };
        if ledger.fate(parent).is_accepted() {
            return;
        }
        let shown_by = *level.same.first().unwrap_or(&level.parameter);
        let name = dataset.input.texts.get(dataset.cell(parent, shown_by));
        let finding = Arc::new(self.resolver.rejected(name, parent, ledger).value(name));
        ledger.remark(dataset, Remark { row, parameter: Some(level.parameter), finding });
    }

    /// A reference may name a sound thing that lacks what this row reads from it.
    fn check_read_values(&self, row: RowId, ledger: &mut Ledger) {
        let dataset = self.dataset;
        let (plan, texts) = (dataset.plan(row.tab), dataset.input.texts);
        let mut blamed: Vec<ParameterId> = Vec::new();
        for &index in &self.read {
            if !dataset.argument(row, Operand::Parameter(index)).is_blank() || blamed.contains(&plan.source_of(index)) {
                continue;
            }
            let source = plan.source_of(index);
            blamed.push(source);
            let last_case = plan.parameters[index].derivation.iter().flat_map(|own| own.cases().last());
            let readings = last_case.flat_map(Case::text_readings);
            let needed =
                readings.filter_map(|reading| reading.through.last()).map(|&name| texts.get(name).replace('_', " "));
            let cell = texts.get(dataset.cell(row, source));
            let message = format!(
                "{} in {} names something whose {} is not given, and this row makes an identifier of that. Fill it in there.",
                quoted(cell),
                dataset.input.tabs[row.tab].columns[source].heading,
                listed(needed, "or")
            );
            let finding = Arc::new(Finding::error(Code::MissingValue, message).value(cell));
            ledger.remark(dataset, Remark { row, parameter: Some(source), finding });
        }
    }

    fn check_label(&self, row: RowId, ledger: &mut Ledger) {
        let dataset = self.dataset;
        let parameter = dataset.input.tabs[row.tab].label();
        let label = dataset.cell(row, parameter);
        let Some(first) = self.resolver.names.labelled(label).filter(|&first| first != row) else { return };
        let things = |row: RowId| {
            dataset.plan(row.tab).subjects.iter().map(move |&step| dataset.argument(row, Operand::Step(step)))
        };
        if things(row).eq(things(first)) {
            return;
        }
        let label = dataset.input.texts.get(label);
        let message = format!(
            "The ref {} is given to something else in {}. Give one of the two another.",
            quoted(label),
            self.resolver.place(first)
        );
        let finding = Arc::new(Finding::error(Code::DuplicateLabel, message).value(label));
        ledger.remark(dataset, Remark { row, parameter: Some(parameter), finding });
    }
}
