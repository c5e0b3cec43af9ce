//! A citation that misses its specification, and so checks nothing: `ICD-01 rev C` or `ICD-01/B`, where only `ICD-01`
//! at revision `B` states any property.

use foldhash::{HashMap, HashSet};

use super::amount::stated;
use super::{Catalogue, Flaw, Instances};
use crate::catalogue::packed::Packed;
use crate::support::distinct::distinct;
use crate::support::problem::Code;
use crate::support::spelling::loose;

pub fn find<I: Instances>(catalogue: &Catalogue<I>) -> Vec<Flaw> {
    let cited = catalogue.attribute("Interface_definition_for", "interface");
    let citations = catalogue.instances.scan([&cited], &|citation, [specification]| Some((citation, specification)));
    if citations.is_empty() {
        return Vec::new();
    }
    let version = catalogue.attribute("Interface_specification_definition", "defined_version");
    let all = catalogue.instances.scan([&version], &|specification, _| Some(specification));
    let holders: HashSet<Packed> = all.iter().flat_map(|&own| catalogue.with_what_it_is_of(own)).collect();
    let stating: HashSet<Packed> =
        stated(catalogue, |thing, _| holders.contains(&thing)).iter().map(|own| own.thing).collect();
    let states = |own: Packed| catalogue.with_what_it_is_of(own).iter().any(|thing| stating.contains(thing));

    let identifiers = catalogue.identifiers(all.iter().copied());
    let name = |own: Packed| catalogue.name(own, &identifiers);
    let spelling = |own: Packed| loose(&name(own).replace('/', " "));
    let (mut by_product, mut by_name) = (HashMap::default(), HashMap::default());
    for &own in all.iter().filter(|&&own| states(own)) {
        by_product.insert(catalogue.product_of(own), own);
        by_name.insert(spelling(own), own);
    }
    let mut meant = HashMap::default();
    for own in distinct(citations.iter().map(|&(_, own)| own)).into_iter().filter(|&own| !states(own)) {
        meant.extend(
            by_product.get(&catalogue.product_of(own)).or(by_name.get(&spelling(own))).map(|&other| (own, other)),
        );
    }

    let flaw = |(citation, own): (Packed, Packed)| {
        let message = format!(
            "The specification {} states nothing, so nothing is checked against it, while {} has properties. Write a \
             revision that has a row after \"rev\", as in ICD-01 rev B, or give this one a row.",
            name(own),
            name(*meant.get(&own)?)
        );
        Some(Flaw::new(citation, &cited, Code::EmptySpecification, message))
    };
    citations.into_iter().filter_map(flaw).collect()
}
