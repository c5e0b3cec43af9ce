//! Links to a port that its part's pinout does not have.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::RowId;
use super::dataset::Dataset;
use super::ledger::Ledger;
use super::reference::places;
use crate::catalogue::packed::Packed;
use crate::convert::bind::Fate;
use crate::format::part21::NULL;
use crate::library::template::{Operand, Port};
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Finding, Problem, TabId};
use crate::support::spelling::{closest, did_you_mean};

/// Comparing a name with every pin is slow, and a night with more unknown ports than this has another cause.
const MOST_SUGGESTED: usize = 1000;

/// The listed ports of one part.
struct Pinout<'a> {
    tab: TabId,
    names: Vec<&'a str>,
}

/// A rejected row still lists its port, so that its mistake is not blamed on the links too.
pub fn warnings(dataset: &Dataset, ledger: &Ledger) -> Vec<Problem> {
    let input = dataset.input;
    let of_tab = |tab: TabId| dataset.plan(tab).ports.iter().map(move |port| (tab, port));
    let (listing, using): (Vec<_>, Vec<_>) =
        dataset.active_tabs().flat_map(of_tab).partition(|(_, port)| port.is_listed);
    let owner = |row: RowId, port: &Port| dataset.attribute(row, port.step, port.owner).first().copied();
    let name = |row: RowId, port: &Port| input.texts.get(dataset.argument(row, port.name).text());

    let (mut pinouts, mut listed) = (HashMap::<Packed, Pinout>::default(), HashSet::default());
    for (tab, port) in listing {
        for row in dataset.rows(tab).filter(|&row| ledger.fate(row) != Fate::NotData) {
            let instance = dataset.argument(row, Operand::Step(port.step));
            if instance.is_blank() {
                continue;
            }
            let is_new = listed.insert(instance);
            if let Some(owner) = owner(row, port).filter(|_| is_new) {
                pinouts.entry(owner).or_insert(Pinout { tab, names: Vec::new() }).names.push(name(row, port));
            }
        }
    }
    let mut problems = Vec::new();
    if pinouts.is_empty() {
        return problems;
    }
    // A row that is about a connector lists it too, though it says nothing of the part's others.
    for tab in dataset.active_tabs().filter(|&tab| !dataset.plan(tab).is_list) {
        for &step in &dataset.plan(tab).subjects {
            listed.extend(ledger.accepted_rows(tab).map(|row| dataset.argument(row, Operand::Step(step))));
        }
    }
    let (places, mut marked) = (places(input), HashSet::default());
    for (tab, port) in using {
        for row in ledger.accepted_rows(tab) {
            let (instance, own) = (dataset.argument(row, Operand::Step(port.step)), name(row, port));
            let is_unlisted = !instance.is_blank() && own != NULL && !listed.contains(&instance);
            let Some(pinout) = owner(row, port).filter(|_| is_unlisted).and_then(|owner| pinouts.get(&owner)) else {
                continue;
            };
            // A core's row only repeats the ports of its cable.
            let parameter = port.name.parameter().filter(|&index| !dataset.plan(tab).parameters[index].is_hidden);
            if parameter.is_none() || marked.contains(&(row, parameter)) {
                continue;
            }
            marked.insert((row, parameter));
            let near = closest(own, pinout.names.iter().copied().filter(|_| problems.len() < MOST_SUGGESTED));
            let message = format!(
                "{} is not among the ports that {} lists for this item.{} Mend it here, or add it there.",
                quoted(own),
                places[pinout.tab],
                did_you_mean(near)
            );
            let finding = Finding::warning(Code::UnlistedPort, message).value(own).suggest(near);
            problems.push(dataset.problem_at(row, parameter, Arc::new(finding.judged(input.strictness))));
        }
    }
    problems
}
