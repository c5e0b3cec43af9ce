//! The catalogue checks: what is valid Part 21, and still nonsense to an engineer.
//!
//! They see only instances of the schema's entities, so they hold for any template and any file. Each first looks for
//! suspects in one pass, and only then for what it needs to judge and name them.

mod amount;
mod by_instance;
mod catalogue;
mod citations;
mod connections;
mod connectors;
mod cycles;
mod instances;
mod look_alikes;
mod pinouts;
mod plugs;
mod properties;
mod specifications;
mod versions;

pub use amount::{Stated, stated};
pub use catalogue::Catalogue;
pub use instances::{Attribute, Excerpt, Instances};
pub use pinouts::listed as listed_ports;

use crate::catalogue::packed::Packed;
use crate::catalogue::recognize::Scene;
use crate::support::parallel;
use crate::support::problem::{Code, Finding, Problem, Strictness};
use crate::support::text::Sym;

#[derive(Clone, Copy, Default)]
pub struct Settings<'a> {
    pub strictness: Strictness,
    /// The classes of the properties that must be the same at both ends of a connection.
    pub must_match: &'a [String],
}

/// A finding, and the instance and attribute to blame. The instance is blank for a finding about the settings.
pub struct Flaw {
    pub instance: Packed,
    pub attribute: &'static str,
    /// For a look-alike: its text and the other one.
    pub texts: Option<[Sym; 2]>,
    pub finding: Finding,
}

impl Flaw {
    fn new(instance: Packed, attribute: &Attribute, code: Code, message: String) -> Flaw {
        Flaw { instance, attribute: attribute.name, texts: None, finding: Finding::warning(code, message) }
    }
}

/// The flaws as warnings, check by check. Those of one check may go once the rows that an earlier one blames are rejected.
pub fn flaws<I: Instances>(catalogue: &Catalogue<I>, settings: Settings) -> [Vec<Flaw>; 9] {
    let unless_allowed = |code: Code, check: &dyn Fn(&Catalogue<I>) -> Vec<Flaw>| {
        if settings.strictness.allows(code) { Vec::new() } else { check(catalogue) }
    };
    let ((look_alikes, cycles), (connectors, connections)) = parallel::join(
        || {
            parallel::join(
                || unless_allowed(Code::LookAlike, &look_alikes::find),
                || unless_allowed(Code::AssemblyCycle, &cycles::find),
            )
        },
        || {
            parallel::join(
                || unless_allowed(Code::ConnectorNotOnPart, &connectors::find),
                || connections::find(catalogue, settings),
            )
        },
    );
    let versions = unless_allowed(Code::VersionWithoutParts, &versions::find);
    [
        look_alikes,
        cycles,
        versions,
        connectors,
        unless_allowed(Code::UnusedPinout, &|catalogue| pinouts::find(catalogue, settings)),
        unless_allowed(Code::WrongPlug, &plugs::find),
        unless_allowed(Code::EmptySpecification, &citations::find),
        unless_allowed(Code::OutsideSpecification, &specifications::find),
        connections,
    ]
}

pub fn flaws_of_file(scene: Scene, settings: Settings) -> Vec<Flaw> {
    let catalogue = Catalogue::of_file(&scene);
    let mut flaws: Vec<Flaw> = flaws(&catalogue, settings).into_iter().flatten().collect();
    flaws.sort_by_key(|flaw| flaw.instance);
    flaws
}

/// At the line of its instance.
pub fn in_file(scene: Scene, flaw: Flaw) -> Problem {
    let Some(id) = flaw.instance.existing() else { return flaw.finding.in_file(&scene.file.name) };
    let record = scene.file.model.get(id);
    let message = format!("{}: {}", scene.title(id), flaw.finding.message());
    Finding::warning(flaw.finding.code, message).in_file(&scene.file.name).on_row(record.line)
}
