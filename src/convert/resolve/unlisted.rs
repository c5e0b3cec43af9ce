//! Links to a port that its part's pinout does not have. The pinouts are those of the accepted rows and of the base.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::dataset::Dataset;
use super::ledger::Ledger;
use super::reference::places;
use super::verdicts::Verdicts;
use super::{Remark, RowId};
use crate::catalogue::checks::{Catalogue, Instances, listed_ports};
use crate::catalogue::packed::Packed;
use crate::catalogue::recognize::Scene;
use crate::convert::bind::Fate;
use crate::format::part21::NULL;
use crate::library::template::{Operand, ParameterId, Port};
use crate::support::phrases::quoted;
use crate::support::problem::{ByTab, Code, Finding, Problem, TabId};
use crate::support::spelling::{closest, did_you_mean};

/// Comparing a name with every pin is slow, and a night with more unknown ports than this has another cause.
const MOST_SUGGESTED: usize = 1000;

struct Pinouts<'a> {
    dataset: &'a Dataset<'a>,
    ledger: &'a Ledger,
    /// The ledger's, and then those with the rows rejected that are refused here.
    verdicts: Cow<'a, Verdicts>,
    places: ByTab<String>,
    by_part: HashMap<Packed, Pinout<'a>>,
    /// How many rows list each port. The base counts as one.
    listed: HashMap<Packed, usize>,
    /// The ports that a rejected row lists, each with that row.
    rejected: HashMap<Packed, RowId>,
}

/// The listed ports of one part.
struct Pinout<'a> {
    /// Absent where only the base lists any.
    tab: Option<TabId>,
    names: Vec<&'a str>,
    ports: usize,
}

/// A row's use of a port, and the cell that names it.
#[derive(Clone, Copy)]
struct Use<'a> {
    row: RowId,
    port: &'a Port,
    parameter: ParameterId,
}

pub fn warnings(dataset: &Dataset, ledger: &Ledger) -> Vec<Problem> {
    let ports = dataset.active_tabs().flat_map(|tab| dataset.plan(tab).ports.iter().map(move |port| (tab, port)));
    let (listing, using): (Vec<_>, Vec<_>) = ports.partition(|(_, port)| port.is_listed);
    if using.is_empty() {
        return Vec::new();
    }
    let (by_part, listed, rejected) = Default::default();
    let verdicts = Cow::Borrowed(&ledger.verdicts);
    let mut pinouts = Pinouts { dataset, ledger, verdicts, places: places(dataset.input), by_part, listed, rejected };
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
            for row in ledger.accepted_rows(tab) {
                *pinouts.listed.entry(dataset.argument(row, Operand::Step(step))).or_default() += 1;
            }
        }
    }
    let mut uses = Vec::new();
    for (tab, port) in using {
        if let Some(parameter) = port.name.parameter().filter(|&index| !dataset.plan(tab).parameters[index].is_hidden) {
            uses.extend(ledger.accepted_rows(tab).map(|row| Use { row, port, parameter }));
        }
    }
    let (mut found, mut marked) = (Vec::new(), HashSet::default());
    for &Use { row, port, parameter } in &uses {
        if let Some(finding) = pinouts.judge(row, port, found.len() < MOST_SUGGESTED)
            && marked.insert((row, parameter))
        {
            found.push(Remark { row, parameter: Some(parameter), finding: Arc::new(finding) });
        }
    }
    if dataset.input.strictness.denies(Code::UnlistedPort) && !found.is_empty() {
        pinouts.follow_refusals(&uses, &mut found);
    }
    found.into_iter().map(|Remark { row, parameter, finding }| dataset.problem_at(row, parameter, finding)).collect()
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
                && let Some(part) = self.part(row, port)
            {
                self.list(instance, part, Some(tab), Some(self.name(row, port)));
            }
        }
    }

    fn list(&mut self, port: Packed, part: Packed, tab: Option<TabId>, name: Option<&'a str>) {
        let count = self.listed.entry(port).or_default();
        *count += 1;
        if *count == 1 {
            let pinout = self.by_part.entry(part).or_insert(Pinout { tab, names: Vec::new(), ports: 0 });
            pinout.names.extend(name);
            pinout.ports += 1;
        }
    }

    /// A refused row may itself list a port that others use. A worklist follows that, so that a chain takes one round.
    fn follow_refusals(&mut self, uses: &[Use], found: &mut Vec<Remark>) {
        let (dataset, tabs) = (self.dataset, self.dataset.input.tabs);
        let mut users: HashMap<Packed, Vec<Use>> = HashMap::default();
        for &one in uses {
            users.entry(dataset.argument(one.row, Operand::Step(one.port.step))).or_default().push(one);
        }
        let mut next = 0;
        while let Some(Remark { row, finding, .. }) = found.get(next).cloned() {
            next += 1;
            if !self.verdicts.fates[row.tab][row.index].is_alive() {
                continue;
            }
            self.verdicts.to_mut().reject(tabs, row, &finding);
            for piece in row.pieces(tabs) {
                for port in dataset.plan(piece.tab).ports.iter().filter(|port| port.is_listed) {
                    let Some(unlisted) = self.unlist(piece, port) else { continue };
                    for Use { row, port, parameter } in users.remove(&unlisted).unwrap_or_default() {
                        let is_alive = self.verdicts.fates[row.tab][row.index].is_alive();
                        if let Some(finding) = self.judge(row, port, false).filter(|_| is_alive) {
                            found.push(Remark { row, parameter: Some(parameter), finding: Arc::new(finding) });
                        }
                    }
                }
            }
        }
    }

    /// Returns the port, if nothing else lists it.
    fn unlist(&mut self, row: RowId, port: &Port) -> Option<Packed> {
        let (instance, part) = (self.dataset.argument(row, Operand::Step(port.step)), self.part(row, port)?);
        let count = self.listed.get_mut(&instance)?;
        *count -= 1;
        if *count > 0 {
            return None;
        }
        self.listed.remove(&instance);
        self.rejected.insert(instance, row);
        self.by_part.get_mut(&part)?.ports -= 1;
        Some(instance)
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
            self.list(port, part, None, name_of(port, part));
        }
    }

    fn judge(&self, row: RowId, port: &Port, suggests: bool) -> Option<Finding> {
        let input = self.dataset.input;
        let (instance, name) = (self.dataset.argument(row, Operand::Step(port.step)), self.name(row, port));
        if instance.is_blank() || name == NULL || self.listed.contains_key(&instance) {
            return None;
        }
        let pinout = self.by_part.get(&self.part(row, port)?).filter(|pinout| pinout.ports > 0)?;
        // A mistake in the pinout's row is not blamed on the links too, but they must wait for it if they need a listed port.
        if let Some(&listing) = self.rejected.get(&instance) {
            let waiting = self.verdicts.waiting_error(input.tabs, &self.places, name, listing).value(name);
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
