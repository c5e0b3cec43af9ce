//! A pinout with no version, of a part that has several: it is then of the version `/NULL`, and of none that is installed.

use foldhash::{HashMap, HashSet};

use super::{Catalogue, Flaw, Instances};
use crate::catalogue::packed::Packed;
use crate::format::part21::NULL;
use crate::support::problem::Code;

/// Two that rows name, and `/NULL`.
const FEWEST_VERSIONS: usize = 3;

pub fn find<I: Instances>(catalogue: &Catalogue<I>) -> Vec<Flaw> {
    let mut versions: HashMap<Packed, usize> = HashMap::default();
    for product in catalogue.instances.scan([&catalogue.product], &|_, [product]| Some(product)) {
        *versions.entry(product).or_default() += 1;
    }
    versions.retain(|_, count| *count >= FEWEST_VERSIONS);
    if versions.is_empty() {
        return Vec::new();
    }
    let is_doubtful = |view: Packed| versions.contains_key(&catalogue.product_of(view));
    let ports =
        catalogue.instances.scan([&catalogue.connector_on], &|port, [view]| is_doubtful(view).then_some((port, view)));
    let used = catalogue.instances.scan([&catalogue.child], &|_, [view]| is_doubtful(view).then_some(view));
    let used_products: HashSet<Packed> = used.iter().map(|&view| catalogue.product_of(view)).collect();
    let used_versions: HashSet<Packed> = used.iter().map(|&view| catalogue.version_of(view)).collect();

    let identifiers = catalogue.identifiers(ports.iter().map(|&(_, view)| view));
    let (mut flaws, mut told) = (Vec::new(), HashSet::default());
    for (port, view) in ports {
        let version = catalogue.version_of(view);
        let is_stray = identifiers.get(&version) == Some(&NULL)
            && !used_versions.contains(&version)
            && used_products.contains(&catalogue.product_of(view));
        if !is_stray || told.contains(&version) {
            continue;
        }
        told.insert(version);
        let message = format!(
            "These ports of {} name no version, and the part has several, so they are of none that is in use. Give each \
             port its version.",
            catalogue.name(view, &identifiers)
        );
        flaws.push(Flaw::new(port, &catalogue.connector_on, Code::UnusedPinout, message));
    }
    flaws
}
