//! Links to a port that its part's pinout does not have. The pinouts are those of the accepted rows and of the base.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::RowId;
use super::dataset::Dataset;
use super::ledger::Ledger;
use super::reference::places;
use crate::catalogue::checks::{Catalogue, Instances, listed_ports};
use crate::catalogue::packed::Packed;
use crate::catalogue::recognize::Scene;
use crate::convert::bind::Fate;
use crate::format::part21::NULL;
use crate::library::template::{Operand, Port};
use crate::support::phrases::quoted;
use crate::support::problem::{ByTab, Code, Finding, Problem, TabId};
use crate::support::spelling::{closest, did_you_mean};

/// Comparing a name with every pin is slow, and a night with more unknown ports than this has another cause.
const MOST_SUGGESTED: usize = 1000;

struct Pinouts<'a> {
    dataset: &'a Dataset<'a>,
    ledger: &'a Ledger,
    places: ByTab<String>,
    by_part: HashMap<Packed, Pinout<'a>>,
    listed: HashSet<Packed>,
    /// The ports that a rejected row lists, each with that row.
    rejected: HashMap<Packed, RowId>,
}

/// The listed ports of one part.
struct Pinout<'a> {
    /// Absent where only the base lists any.
    tab: Option<TabId>,
    names: Vec<&'a str>,
}

pub fn warnings(dataset: &Dataset, ledger: &Ledger) -> Vec<Problem> {
    let ports = dataset.active_tabs().flat_map(|tab| dataset.plan(tab).ports.iter().map(move |port| (tab, port)));
    let (listing, using): (Vec<_>, Vec<_>) = ports.partition(|(_, port)| port.is_listed);
    if using.is_empty() {
        return Vec::new();
    }
    let (by_part, listed, rejected) = Default::default();
    let mut pinouts = Pinouts { dataset, ledger, places: places(dataset.input), by_part, listed, rejected };
    for (tab, port) in listing {
        pinouts.add_rows(tab, port);
    }
    pinouts.add_base();
    if pinouts.by_part.is_empty() {
        return Vec::new();
    }
    // A row that is about a connector lists it too, though it says nothing of the part's others.
    for tab in dataset.active_tabs().filter(|&tab| !dataset.plan(tab).is_list) {
        for &step in &dataset.plan(tab).subjects {
            pinouts.listed.extend(ledger.accepted_rows(tab).map(|row| dataset.argument(row, Operand::Step(step))));
        }
    }
    let (mut problems, mut marked) = (Vec::new(), HashSet::default());
    for (tab, port) in using {
        let parameter = port.name.parameter().filter(|&index| !dataset.plan(tab).parameters[index].is_hidden);
        for row in ledger.accepted_rows(tab).filter(|_| parameter.is_some()) {
            if let Some(finding) = pinouts.judge(row, port, problems.len() < MOST_SUGGESTED)
                && marked.insert((row, parameter))
            {
                problems.push(dataset.problem_at(row, parameter, Arc::new(finding)));
            }
        }
    }
    problems
}

impl<'a> Pinouts<'a> {
    fn part(&self, row: RowId, port: &Port) -> Option<Packed> {
        self.dataset.attribute(row, port.step, port.owner).first().copied()
    }

    fn name(&self, row: RowId, port: &Port) -> &'a str {
        self.dataset.input.texts.get(self.dataset.argument(row, port.name).text())
    }

    fn add_rows(&mut self, tab: TabId, port: &Port) {
        for row in self.dataset.rows(tab) {
            let instance = self.dataset.argument(row, Operand::Step(port.step));
            if instance.is_blank() {
                continue;
            } else if self.ledger.fate(row) == Fate::Rejected {
                self.rejected.entry(instance).or_insert(row);
            } else if self.ledger.fate(row).is_accepted()
                && self.listed.insert(instance)
                && let Some(part) = self.part(row, port)
            {
                let name = self.name(row, port);
                self.by_part.entry(part).or_insert(Pinout { tab: Some(tab), names: Vec::new() }).names.push(name);
            }
        }
    }

    /// Where a part has a pinout in the base, all its ports there count as listed. Only names such as `PUMP:Out` are a list's.
    fn add_base(&mut self) {
        let input = self.dataset.input;
        let Some(base) = input.base else { return };
        let scene = Scene { file: &base.file, library: input.library, texts: input.texts, sets: input.sets };
        let catalogue = Catalogue::new(&scene, &input.library.schema, input.texts, input.sets);
        let ports = scene.scan([&catalogue.connector_on], &|port, [part]| Some((port, part)));
        let value = |instance: Packed, name: &str| {
            let value = base.value(instance.existing()?, input.texts.find(name)?);
            Some(input.texts.get(value.text()))
        };
        let name_of = |port: Packed, part: Packed| {
            let (_, name) = value(port, "intrf_con_id")?.split_once(&format!("{}:", value(part, "part_id")?))?;
            Some(name).filter(|&name| name != NULL)
        };
        let mut with_pinout = HashSet::default();
        for (port, part) in listed_ports(&catalogue, ports.clone()) {
            if !with_pinout.contains(&part) && name_of(port, part).is_some() {
                with_pinout.insert(part);
            }
        }
        for (port, part) in ports.into_iter().filter(|(_, part)| with_pinout.contains(part)) {
            if self.listed.insert(port) {
                self.by_part
                    .entry(part)
                    .or_insert(Pinout { tab: None, names: Vec::new() })
                    .names
                    .extend(name_of(port, part));
            }
        }
    }

    fn judge(&self, row: RowId, port: &Port, suggests: bool) -> Option<Finding> {
        let input = self.dataset.input;
        let (instance, name) = (self.dataset.argument(row, Operand::Step(port.step)), self.name(row, port));
        if instance.is_blank() || name == NULL || self.listed.contains(&instance) {
            return None;
        }
        let pinout = self.by_part.get(&self.part(row, port)?)?;
        // A mistake in the pinout's row is not blamed on the links too, but they must wait for it if they need a listed port.
        if let Some(&listing) = self.rejected.get(&instance) {
            let waiting = self.ledger.verdicts.waiting_error(input.tabs, &self.places, name, listing).value(name);
            return input.strictness.denies(Code::UnlistedPort).then_some(waiting);
        }
        let near = if suggests { closest(name, pinout.names.iter().copied()) } else { None };
        let message = format!(
            "{} is not among the ports that {} lists for this item.{} Mend it here, or add it there.",
            quoted(name),
            pinout.tab.map_or("the base file", |tab| &self.places[tab]),
            did_you_mean(near)
        );
        Some(Finding::warning(Code::UnlistedPort, message).value(name).suggest(near).judged(input.strictness))
    }
}
