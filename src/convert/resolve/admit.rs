//! Accepts or rejects rows one after another, and numbers the instances that each is first to make.
//!
//! | row | says | so it is |
//! |---|---|---|
//! | 2 | `PUMP`, 12 kg | converted, and its instances get the next numbers |
//! | 3 | `PUMP`, 12 kg | a duplicate, since all its identities have numbers |
//! | 4 | `PUMP`, 14 kg | rejected, since it conflicts with row 2 |
//!
//! A row that passes its checks *claims* its keys, so that the next is checked against it. It is *committed*, and gets its
//! numbers, once all pieces of its source row have passed. If one fails, the claims of the others are taken back.
//!
//! **Invariant.** A rejected source row leaves only its problems.

use std::sync::Arc;

use super::conflict::Repeat;
use super::dataset::Dataset;
use super::groups::TabGroup;
use super::identities::Identity;
use super::ledger::Ledger;
use super::reference::Resolver;
use super::singles::Wording;
use super::{Conflict, Remark, RowId};
use crate::convert::bind::{Exclusive, Fate, Storage};
use crate::library::template::{Case, Operand, Parameter, ParameterId};
use crate::support::phrases::{listed, quoted};
use crate::support::problem::{ByTab, Code, Finding, TabId};

/// Admits the source rows of some tabs.
pub struct Admitters<'a>(ByTab<Option<Admitter<'a>>>);

impl<'a> Admitters<'a> {
    pub fn new(resolver: &'a Resolver<'a>, tabs: &[TabId]) -> Self {
        let mut admitters = resolver.dataset.input.tabs.map(|_| None);
        for &tab in tabs {
            admitters[tab] = Some(Admitter::new(resolver, tab));
        }
        Admitters(admitters)
    }

    #[inline]
    fn of(&mut self, row: RowId) -> &mut Admitter<'a> {
        self.0[row.tab].as_mut().expect("all pieces of a source row are decided together")
    }

    /// Accepts all pieces of a source row, or none.
    #[inline]
    pub fn admit(&mut self, pieces: &[RowId], ledger: &mut Ledger) {
        if let [only] = *pieces {
            self.of(only).check(only, ledger);
        } else {
            self.check(pieces, ledger);
            ledger.keep_claims();
        }
        self.commit(pieces, ledger);
    }

    /// Leaves the pieces' claims in the ledger, unless any is rejected.
    pub fn check(&mut self, pieces: &[RowId], ledger: &mut Ledger) {
        let mark = ledger.mark();
        for &piece in pieces {
            self.of(piece).check(piece, ledger);
            if ledger.fate(piece) == Fate::Rejected {
                ledger.take_back(mark);
            }
        }
    }

    #[inline]
    pub fn commit(&mut self, pieces: &[RowId], ledger: &mut Ledger) {
        for &piece in pieces {
            if ledger.fate(piece).is_alive() {
                self.of(piece).commit(piece, ledger);
            }
        }
    }
}

/// Admits the rows of one tab.
struct Admitter<'a> {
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
    has_growing_sets: bool,
    exclusive: &'a [Exclusive],
    refusals: &'a [Remark],
    is_unneeded: bool,
}

impl<'a> Admitter<'a> {
    fn new(resolver: &'a Resolver<'a>, tab: TabId) -> Self {
        let dataset = resolver.dataset;
        let (bound, parameters) = (&dataset.input.tabs[tab], &dataset.plan(tab).parameters);
        let is_read =
            |parameter: &Parameter| parameter.derivation.as_ref().is_some_and(|own| !own.readings().is_empty());
        let refusals = &resolver.inference.refusals;
        let refusals = &refusals[refusals.partition_point(|refusal| refusal.row.tab < tab)..];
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
            has_growing_sets: dataset.groups(tab).iter().any(|group| !group.open.growing.is_empty()),
            exclusive: &bound.exclusive,
            refusals: &refusals[..refusals.partition_point(|refusal| refusal.row.tab == tab)],
            is_unneeded: resolver.inference.unneeded_tab == Some(tab),
        }
    }

    /// Rejects the row, or else makes its claims. It is `Converted` from here on if it completes an earlier instance.
    #[inline]
    fn check(&self, row: RowId, ledger: &mut Ledger) {
        if ledger.fate(row) == Fate::NotData || self.is_unneeded {
            return;
        }
        if self.has_labels {
            self.check_label(row, ledger);
        }
        if !self.refusals.is_empty()
            && ledger.fate(row) == Fate::Pending
            && let Ok(position) = self.refusals.binary_search_by_key(&row, |refusal| refusal.row)
        {
            return ledger.remark(self.dataset, self.refusals[position].clone());
        }
        if !self.exclusive.is_empty() {
            self.check_exclusive_values(row, ledger);
        }
        if !self.read.is_empty() && ledger.fate(row) == Fate::Pending {
            self.check_read_values(row, ledger);
        }
        let mut conflicts = Vec::new();
        if !self.open.is_empty() {
            self.check_open_attributes(row, ledger, &mut conflicts);
        }
        if !self.resolver.singles.is_empty() {
            let wording =
                Wording { place: &|other| self.resolver.place_seen_from(row, other), base: &self.resolver.base_words };
            self.resolver.singles.admit(self.dataset, wording, row, ledger, &mut conflicts);
        }
        if !conflicts.is_empty() {
            for remark in super::namesakes::merged(self.resolver, row, conflicts) {
                ledger.remark(self.dataset, remark);
            }
        }
        if ledger.fate(row) == Fate::Pending {
            for exclusive in self.exclusive_values(row) {
                if !ledger.holders.contains_key(&exclusive.value) {
                    ledger.set_holder(exclusive.value, row);
                }
            }
            if self.fill_open_attributes(row, ledger) {
                ledger.set_fate(row, Fate::Converted);
            }
        }
    }

    #[inline]
    fn commit(&mut self, row: RowId, ledger: &mut Ledger) {
        if self.is_unneeded {
            return ledger.set_fate(row, Fate::Duplicate);
        }
        let has_grown_a_set = self.has_growing_sets && self.grow_sets(row, ledger);
        let has_made_any = self.number_instances(row, ledger);
        let is_new = has_made_any || has_grown_a_set || ledger.fate(row) == Fate::Converted;
        ledger.set_fate(row, if is_new { Fate::Converted } else { Fate::Duplicate });
    }

    #[inline]
    fn exclusive_values(&self, row: RowId) -> &'a [Exclusive] {
        let from = &self.exclusive[self.exclusive.partition_point(|exclusive| exclusive.row < row.index)..];
        &from[..from.partition_point(|exclusive| exclusive.row == row.index)]
    }

    fn check_exclusive_values(&self, row: RowId, ledger: &mut Ledger) {
        let tabs = self.dataset.input.tabs;
        for Exclusive { value, column, finding, ending, .. } in self.exclusive_values(row) {
            let Some(&holder) = ledger.holders.get(value) else { continue };
            if holder.first_piece(tabs) != row.first_piece(tabs) {
                let finding = Arc::new(finding.continued(&format!("{}{ending}", self.resolver.place(holder))));
                if finding.is_error() {
                    ledger.verdicts.reject(tabs, row, &finding);
                }
                ledger.problems.push(self.dataset.problem_at(row, None, finding).in_column(column));
            }
        }
    }

    fn check_open_attributes(&self, row: RowId, ledger: &Ledger, conflicts: &mut Vec<Conflict>) {
        let identities = &self.dataset.identities;
        let is_sound = ledger.fate(row) == Fate::Pending;
        for (position, &group) in self.open.iter().enumerate() {
            let Some(identity) = identities.get(group.slots.of_row(row.index)) else { continue };
            // One row may give the same key twice. In a faulty row the two may differ only by that fault.
            let mut earlier =
                self.open[..if is_sound { position } else { 0 }].iter().map(|other| other.slots.of_row(row.index));
            let twin = || earlier.find(|&slot| identities.get(slot) == Some(identity)).map(Identity::Slot);
            let Some(filler) = ledger.filler(identity).or_else(twin) else { continue };
            conflicts.extend(Repeat { resolver: self.resolver, group, row, filler }.conflicts(ledger, is_sound));
        }
    }

    /// Says whether an attribute that no earlier row could state has got its value.
    #[inline]
    fn fill_open_attributes(&self, row: RowId, ledger: &mut Ledger) -> bool {
        let mut has_completed_any = false;
        for &group in &self.open {
            let slot = group.slots.of_row(row.index);
            let Some(identity @ Identity::Slot(standing)) = self.dataset.identities.get(slot) else { continue };
            match ledger.filler(identity).map(|filler| Repeat { resolver: self.resolver, group, row, filler }) {
                Some(repeat) if repeat.breaks_silence() => has_completed_any |= repeat.states_anything(),
                Some(_) => continue,
                None => {}
            }
            ledger.set_filler(self.dataset, standing, slot);
        }
        has_completed_any
    }

    /// Says whether any set gained a member.
    fn grow_sets(&self, row: RowId, ledger: &mut Ledger) -> bool {
        let mut grew = false;
        for &group in &self.open {
            let slot = group.slots.of_row(row.index);
            let filler = self.dataset.identities.get(slot).and_then(|identity| ledger.filler(identity));
            if let Some(filler) = filler.filter(|&filler| filler != Identity::Slot(slot)) {
                grew |= Repeat { resolver: self.resolver, group, row, filler }.grow_sets(ledger);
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
