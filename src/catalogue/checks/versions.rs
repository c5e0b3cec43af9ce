//! A revision that has left its parts behind: the list of equipment says C, and the bill of materials is still for B.

use foldhash::{HashMap, HashSet};

use super::{Catalogue, Flaw, Instances};
use crate::catalogue::packed::Packed;
use crate::support::distinct::distinct;
use crate::support::problem::Code;

pub fn find<I: Instances>(catalogue: &Catalogue<I>) -> Vec<Flaw> {
    let usages = catalogue.instances.scan([&catalogue.parent, &catalogue.child], &|usage, views| Some((usage, views)));
    let parents = distinct(usages.iter().map(|(_, [parent, _])| *parent));
    let with_parts: HashSet<Packed> = parents.iter().map(|&view| catalogue.version_of(view)).collect();
    let products: HashSet<Packed> = parents.iter().map(|&view| catalogue.product_of(view)).collect();
    let without_parts = catalogue.instances.scan([&catalogue.product], &|version, [product]| {
        (products.contains(&product) && !with_parts.contains(&version)).then_some(version)
    });
    if without_parts.is_empty() {
        return Vec::new();
    }

    let used: HashSet<Packed> = usages.iter().map(|(_, [_, child])| catalogue.version_of(*child)).collect();
    let unused = parents.iter().rev().filter(|&&view| !used.contains(&catalogue.version_of(view)));
    let left_behind: HashMap<Packed, Packed> = unused.map(|&view| (catalogue.product_of(view), view)).collect();
    let without_parts: HashSet<Packed> = without_parts.into_iter().collect();
    let bare = usages.iter().filter(|(_, [_, child])| without_parts.contains(&catalogue.version_of(*child)));
    let found: Vec<(Packed, [Packed; 2])> = bare
        .filter_map(|&(usage, [_, child])| Some((usage, [child, *left_behind.get(&catalogue.product_of(child))?])))
        .collect();

    let identifiers = catalogue.identifiers(found.iter().flat_map(|(_, views)| *views));
    let flaw = |(usage, views): (Packed, [Packed; 2])| {
        let [used, other] = views.map(|view| catalogue.name(view, &identifiers));
        let message = format!(
            "{used} is used here and has no parts, while {other} has parts and is used nowhere. Give both the same version, \
             or list the parts of this one."
        );
        Flaw::new(usage, &catalogue.child, Code::VersionWithoutParts, message)
    };
    found.into_iter().map(flaw).collect()
}
