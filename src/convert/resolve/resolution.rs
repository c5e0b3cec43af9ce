//! What resolving has decided, for the stages after it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::dataset::Dataset;
use super::identities::Identity;
use super::ledger::Ledger;
use super::made::Made;
use crate::catalogue::checks::Instances;
use crate::catalogue::packed::Packed;
use crate::convert::bind::Fate;
use crate::format::part21::InstanceNumber;
use crate::library::template::{Operand, StepId};
use crate::support::problem::{Finding, Problem, TabId};

/// Every row's fate, and every instance's number.
pub struct Resolution<'a> {
    pub dataset: Dataset<'a>,
    pub ledger: Ledger,
}

impl Resolution<'_> {
    /// How many instances the output has, with those of the base.
    pub fn instances(&self) -> usize {
        let kept = self.dataset.input.base.map_or(0, |base| base.file.model.len());
        kept + (self.ledger.next_number.get() - self.ledger.first_number.get()) as usize
    }

    /// Receivers read instance numbers as signed integers of 32 bits.
    pub fn has_readable_numbers(&self) -> bool {
        i32::try_from(self.ledger.next_number.get()).is_ok()
    }

    /// Returns the fates by tab of the inputs, and by the owner's row.
    pub fn source_fates(&self) -> Vec<Vec<Fate>> {
        let (tabs, fates) = (self.dataset.input.tabs, &self.ledger.verdicts.fates);
        let mut all = Vec::new();
        for (index, tab) in tabs.with_ids().filter(|(_, tab)| tab.is_of_inputs()) {
            let mut of_tab = tab.source_fates(&fates[index]);
            for &also in &tab.also {
                for (fate, other) in of_tab.iter_mut().zip(tab.source_fates(&fates[also])) {
                    *fate = fate.combined(other);
                }
            }
            all.push(of_tab);
        }
        all
    }

    /// Each finding about an instance, at every accepted row that makes that instance.
    pub fn at_rows(&self, findings: Vec<(InstanceNumber, Finding)>) -> Vec<Problem> {
        let Resolution { dataset, ledger } = self;
        let findings: BTreeMap<InstanceNumber, Arc<Finding>> =
            findings.into_iter().map(|(number, finding)| (number, finding.into())).collect();
        let mut problems = Vec::new();
        if findings.is_empty() {
            return problems;
        }
        for group in dataset.all_groups() {
            for row in ledger.accepted_rows(group.tab) {
                let Some(Identity::Slot(slot)) = dataset.identity_in_row(group, row.index) else { continue };
                let Some(first) = ledger.first_number_of(slot) else { continue };
                for (_, finding) in findings.range(first..first.plus(group.steps.len())) {
                    problems.push(dataset.problem_at(row, None, finding.clone()));
                }
            }
        }
        problems
    }

    /// Catalogue checks that can only warn decide nothing, so they are left until they can run beside the writing.
    pub fn remaining_warnings(&self) -> Vec<Problem> {
        if self.dataset.input.strictness.denies_a_catalogue_check() {
            return Vec::new();
        }
        super::blame::problems(&Made::new(&self.dataset, &self.ledger))
    }

    pub fn as_instances(&self) -> impl Instances {
        Made::new(&self.dataset, &self.ledger)
    }

    /// Returns, for each row of the tab that is accepted, what `find` makes of the instances that are its subjects.
    pub fn map_subjects<T: Clone>(&self, tab: TabId, find: impl Fn(&[Packed]) -> Option<T>) -> Vec<Option<T>> {
        let Resolution { dataset, ledger } = self;
        let (mut found, mut subjects) = (vec![None; ledger.verdicts.fates[tab].len()], Vec::new());
        for row in ledger.accepted_rows(tab) {
            subjects.clear();
            subjects.extend(dataset.plan(tab).subjects.iter().map(|&step| dataset.argument(row, Operand::Step(step))));
            found[row.index] = find(&subjects);
        }
        found
    }

    /// For each row of the tab that is accepted: the number of its first subject, or else of its first step.
    pub fn subjects(&self, tab: TabId) -> Vec<Option<InstanceNumber>> {
        let Resolution { dataset, ledger } = self;
        let mut numbers = vec![None; ledger.verdicts.fates[tab].len()];
        for row in ledger.accepted_rows(tab) {
            let step =
                dataset.plan(tab).subjects.first().map_or(Operand::Step(StepId::new(0)), |&step| Operand::Step(step));
            numbers[row.index] = ledger.number(dataset, dataset.argument(row, step));
        }
        numbers
    }
}
