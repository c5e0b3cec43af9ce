//! A pinout that applies to nothing: it is of version A, or of no version, while the part in use is B and has none.

use foldhash::{HashMap, HashSet};

use super::{Catalogue, Flaw, Instances, Settings};
use crate::catalogue::packed::Packed;
use crate::format::part21::NULL;
use crate::support::problem::Code;

/// Two that rows name, and `/NULL`. A pinout that names none of so many is stray, whatever the others have.
const VERSIONS_THAT_MUST_BE_NAMED: usize = 3;

/// A port, and the view of the part that it is on.
pub type PortOnPart = (Packed, Packed);

pub fn find<I: Instances>(catalogue: &Catalogue<I>, settings: Settings) -> Vec<Flaw> {
    let of_part = catalogue.attribute("Part_version", "of_product");
    let mut versions: HashMap<Packed, usize> = HashMap::default();
    for product in catalogue.instances.scan([&of_part], &|_, [product]| Some(product)) {
        *versions.entry(product).or_default() += 1;
    }
    versions.retain(|_, count| *count > 1);
    if versions.is_empty() {
        return Vec::new();
    }
    let is_revised = |view: Packed| versions.contains_key(&catalogue.product_of(view));
    let ports =
        catalogue.instances.scan([&catalogue.connector_on], &|port, [view]| is_revised(view).then_some((port, view)));
    let used = catalogue.instances.scan([&catalogue.child], &|_, [view]| is_revised(view).then_some(view));
    let used_versions: HashSet<Packed> = used.iter().map(|&view| catalogue.version_of(view)).collect();
    let (in_use, unused): (Vec<PortOnPart>, Vec<PortOnPart>) =
        ports.into_iter().partition(|&(_, view)| used_versions.contains(&catalogue.version_of(view)));
    if unused.is_empty() {
        return Vec::new();
    }
    let listed = listed(catalogue, in_use);
    let with_pinout: HashSet<Packed> = listed.iter().map(|&(_, view)| catalogue.version_of(view)).collect();
    let bare = used.iter().rev().filter(|&&view| !with_pinout.contains(&catalogue.version_of(view)));
    let bare: HashMap<Packed, Packed> = bare.map(|&view| (catalogue.product_of(view), view)).collect();
    let used_products: HashSet<Packed> = used.iter().map(|&view| catalogue.product_of(view)).collect();

    let identifiers = catalogue.identifiers(unused.iter().map(|&(_, view)| view).chain(bare.values().copied()));
    let (mut flaws, mut reported) = (Vec::new(), HashSet::default());
    for (port, view) in unused {
        let (version, product) = (catalogue.version_of(view), catalogue.product_of(view));
        let name = catalogue.name(view, &identifiers);
        let names_none = identifiers.get(&version) == Some(&NULL) && versions[&product] >= VERSIONS_THAT_MUST_BE_NAMED;
        let message = match bare.get(&product) {
            _ if names_none && used_products.contains(&product) => format!(
                "These ports of {name} name no version, and the part has several, so they are of none that is in use. Give \
                 each port its version."
            ),
            Some(&installed) => format!(
                "These ports are of {name}, which is used nowhere, while {} is used and has no pinout. Give both the same \
                 version, or list the ports of that one.",
                catalogue.name(installed, &identifiers)
            ),
            None => continue,
        };
        // One warning does for a whole pinout, but an error must reject all its rows.
        if reported.insert(version) || settings.strictness.denies(Code::UnusedPinout) {
            flaws.push(Flaw::new(port, &catalogue.connector_on, Code::UnusedPinout, message));
        }
    }
    flaws
}

/// Returns those of the ports that a pinout has listed, and not just a link made.
///
/// A file does not say which those are. One is taken to be listed if it is used nowhere, is a pin or a plug, leads to a
/// port inside its part, or has facts of its own.
pub fn listed<I: Instances>(catalogue: &Catalogue<I>, mut ports: Vec<PortOnPart>) -> Vec<PortOnPart> {
    let wanted: HashSet<Packed> = ports.iter().map(|&(port, _)| port).collect();
    let is_wanted = |port: &Packed| wanted.contains(port);
    let used = catalogue.instances.scan([&catalogue.connector], &|_, [port]| Some(port).filter(is_wanted));
    let used: HashSet<Packed> = used.into_iter().collect();
    let mut evident: HashSet<Packed> = catalogue.instances.listed_ports().into_iter().filter(is_wanted).collect();
    for (_, ends) in catalogue.ties() {
        if !catalogue.is_on_part_itself(ends[0]) {
            evident.extend(ends.into_iter().filter(is_wanted));
        }
    }
    for (entity, name) in [
        ("Assigned_property", "described_element"),
        ("Interface_definition_for", "interface_component"),
        ("Document_assignment", "is_assigned_to"),
    ] {
        let subject = catalogue.attribute(entity, name);
        evident.extend(catalogue.instances.scan([&subject], &|_, [port]| Some(port).filter(is_wanted)));
    }
    ports.retain(|(port, _)| evident.contains(port) || !used.contains(port));
    ports
}
