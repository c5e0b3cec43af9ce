//! What a template expects other rows to say about its instances, such as a code's coding system.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::dataset::Dataset;
use super::ledger::Ledger;
use crate::catalogue::packed::Packed;
use crate::library::schema::EntityId;
use crate::library::template::Operand;
use crate::support::problem::{Code, Finding, Problem};

pub fn unmet(dataset: &Dataset, ledger: &Ledger) -> Vec<Problem> {
    let input = dataset.input;
    let mut named: HashMap<EntityId, HashSet<Packed>> = HashMap::default();
    let mut problems = Vec::new();
    for tab in dataset.active_tabs() {
        for expectation in &dataset.plan(tab).expectations {
            let named =
                named.entry(expectation.named_by).or_insert_with(|| named_by(dataset, ledger, expectation.named_by));
            let finding = Arc::new(
                Finding::warning(Code::MissingCharacterization, expectation.message.as_str()).judged(input.strictness),
            );
            let is_named_in_base = |instance: Packed| {
                let (Some(base), Some(id)) = (input.base, instance.existing()) else { return false };
                base.file.all_users(id).iter().any(|&user| {
                    base.file.entity(user).is_some_and(|entity| input.library.schema.is_a(entity, expectation.named_by))
                })
            };
            for row in ledger.accepted_rows(tab) {
                let instance = dataset.argument(row, Operand::Step(expectation.step));
                if !instance.is_blank() && !named.contains(&instance) && !is_named_in_base(instance) {
                    problems.push(dataset.problem_at(row, None, finding.clone()));
                }
            }
        }
    }
    problems
}

/// Every instance that an accepted row's instance of the entity refers to.
fn named_by(dataset: &Dataset, ledger: &Ledger, entity: EntityId) -> HashSet<Packed> {
    let mut named = HashSet::default();
    for tab in dataset.active_tabs() {
        for (index, step) in dataset.plan(tab).steps.with_ids() {
            if !dataset.input.library.schema.is_a(step.entity, entity) {
                continue;
            }
            for row in ledger.accepted_rows(tab).filter(|&row| !dataset.argument(row, Operand::Step(index)).is_blank())
            {
                for position in 0..step.attributes.len() {
                    named.extend(dataset.attribute(row, index, position));
                }
            }
        }
    }
    named
}
