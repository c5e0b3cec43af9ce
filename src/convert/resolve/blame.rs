//! From the catalogue checks' flaws to the owners' cells.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::groups::TabGroup;
use super::identities::Identity;
use super::made::Made;
use crate::catalogue::checks::{self, Catalogue, Flaw, Settings};
use crate::catalogue::packed::{SlotId, Unpacked};
use crate::library::template::{Operand, ParameterId};
use crate::support::problem::{Finding, Problem};

/// Of the rows that say the same, so many get a warning. All get an error.
const ROWS_WARNED: usize = 100;

/// Where a denied check finds anything, only that check's problems: the others may go with its rows.
pub fn problems(made: &Made) -> Vec<Problem> {
    let input = made.dataset.input;
    let catalogue = Catalogue::new(made, &input.library.schema, input.texts, input.sets);
    let mut all = Vec::new();
    for flaws in checks::flaws(&catalogue, Settings { strictness: input.strictness, must_match: input.must_match }) {
        let problems = at_cells(made, flaws);
        if problems.iter().any(|problem| problem.finding.is_error()) {
            return problems;
        }
        all.extend(problems);
    }
    all
}

struct Blamed {
    offset: u16,
    finding: Arc<Finding>,
    flaw: Flaw,
    rows: usize,
}

fn at_cells(made: &Made, flaws: Vec<Flaw>) -> Vec<Problem> {
    let (dataset, input) = (made.dataset, made.dataset.input);
    let mut problems = Vec::new();
    let mut by_slot: HashMap<SlotId, Vec<Blamed>> = HashMap::default();
    for flaw in flaws {
        match (flaw.instance.unpack(), made.base()) {
            (Unpacked::Made { slot, offset }, _) => {
                let finding = Arc::new(flaw.finding.clone().judged(input.strictness));
                by_slot.entry(slot).or_default().push(Blamed { offset, finding, flaw, rows: 0 });
            }
            // No row can mend what the base has on its own.
            (Unpacked::Existing(_), Some(base)) => problems.push(checks::in_file(base, flaw)),
            _ => problems.push(flaw.finding.into()),
        }
    }
    if by_slot.is_empty() {
        return problems;
    }
    // A list makes several identifiers of one cell.
    let mut marked = HashSet::default();
    for group in dataset.all_groups() {
        let tab = &input.tabs[group.tab];
        let mut suspects: HashMap<(u16, &str), Vec<ParameterId>> = HashMap::default();
        for row in made.ledger.accepted_rows(group.tab) {
            let Some(Identity::Slot(slot)) = dataset.identity_in_row(group, row.index) else { continue };
            let Some(all) = by_slot.get_mut(&slot) else { continue };
            for blamed in all.iter_mut().filter(|blamed| blamed.finding.is_error() || blamed.rows < ROWS_WARNED) {
                let suspects = suspects
                    .entry((blamed.offset, blamed.flaw.attribute))
                    .or_insert_with(|| parameters_to_blame(made, group, blamed));
                let has_the_difference = |&&parameter: &&ParameterId| {
                    let cell = input.texts.get(dataset.cell(row, parameter));
                    blamed.flaw.texts.is_some_and(|[own, other]| {
                        input.texts.get(own).contains(cell) && !input.texts.get(other).contains(cell)
                    })
                };
                let parameter = suspects.iter().find(has_the_difference).or(suspects.first()).copied();
                let index = parameter.and_then(|parameter| tab.column(row.index, parameter).index);
                // A flaw between two texts marks a cell only once.
                let is_new = match blamed.flaw.texts {
                    Some(_) => marked.insert((row, index)),
                    None => true,
                };
                if is_new {
                    blamed.rows += 1;
                    let cell = input.texts.get(tab.source_row(row.index).text_at(index));
                    problems.push(dataset.problem_at(row, parameter, Finding::clone(&blamed.finding).value(cell)));
                }
            }
        }
    }
    problems
}

/// Those with a column: first what only the attribute comes from, then what it shares with the others, then the rest.
fn parameters_to_blame(made: &Made, group: &TabGroup, blamed: &Blamed) -> Vec<ParameterId> {
    let (dataset, input) = (made.dataset, made.dataset.input);
    let (plan, tab) = (dataset.plan(group.tab), &input.tabs[group.tab]);
    let step = &plan.steps[group.steps[usize::from(blamed.offset)]];
    let position = input.library.schema.entities[step.entity].attribute(blamed.flaw.attribute);
    let operands = position.map_or(&[][..], |position| &step.attributes[position].operands);
    let others: Vec<Operand> = step.operands().filter(|operand| !operands.contains(operand)).collect();
    let [behind, shared] = [operands, &others].map(|operands| {
        let mut behind = plan.parameters_behind(operands, &[]);
        // A list makes its identifiers out of other cells.
        let readings = behind
            .iter()
            .flat_map(|&index| &plan.parameters[index].derivation)
            .flat_map(|derivation| derivation.readings());
        let read: Vec<ParameterId> =
            readings.filter_map(|reading| reading.start.parameter()).chain(behind.clone()).collect();
        behind.extend(read.into_iter().map(|index| plan.source_of(index)));
        behind
    });
    let mut parameters: Vec<ParameterId> =
        plan.typed_parameters().map(|(index, _)| index).filter(|&index| tab.columns[index].index.is_some()).collect();
    parameters.sort_by_key(|parameter| (!behind.contains(parameter), shared.contains(parameter)));
    parameters
}
