//! Ports, and links to them, whose properties are not within those of their specification.

use foldhash::{HashMap, HashSet};

use super::amount::{Stated, stated};
use super::{Catalogue, Flaw, Instances};
use crate::catalogue::packed::Packed;
use crate::support::phrases::{listed, quoted};
use crate::support::problem::Code;
use crate::support::spelling::loose;

pub fn find<I: Instances>(catalogue: &Catalogue<I>) -> Vec<Flaw> {
    let ties = ["interface_component", "interface"].map(|name| catalogue.attribute("Interface_definition_for", name));
    let ties: Vec<[Packed; 2]> = catalogue.instances.scan(ties.each_ref(), &|_, pair| Some(pair));
    if ties.is_empty() {
        return Vec::new();
    }
    let held = held_things(catalogue, &ties);
    let specifications: HashSet<Packed> = ties.iter().flat_map(|&[_, own]| catalogue.with_what_it_is_of(own)).collect();
    let all = stated(catalogue, |thing, _| held.contains_key(&thing) || specifications.contains(&thing));
    let mut demands: HashMap<(Packed, String), Vec<Stated>> = HashMap::default();
    for own in all.iter().filter(|own| specifications.contains(&own.thing)) {
        demands.entry((own.thing, loose(own.class))).or_default().push(*own);
    }

    let mut breaches = Vec::new();
    for own in &all {
        for &specification in held.get(&own.thing).into_iter().flatten() {
            let of = |thing: Packed| demands.get(&(thing, loose(own.class)));
            let allowed = catalogue.with_what_it_is_of(specification).into_iter().find_map(of);
            let is_broken = |allowed: &&Vec<Stated>| !allowed.iter().any(|other| own.amount.lies_within(&other.amount));
            breaches.extend(allowed.filter(is_broken).map(|allowed| (own, specification, allowed)));
        }
    }
    let identifiers =
        catalogue.identifiers(breaches.iter().flat_map(|&(own, specification, _)| [own.thing, specification]));
    let value = catalogue.attribute("Property_representation", "rep");
    let flaw = |(own, specification, allowed): (&Stated, Packed, &Vec<Stated>)| {
        let message = format!(
            "{} of {} is {}, and its specification {} ({}) says {}. Mend it, or agree another specification.",
            own.class.replace('_', " "),
            catalogue.name(own.thing, &identifiers),
            quoted(&own.amount.in_words()),
            catalogue.name(specification, &identifiers),
            catalogue.instances.place(allowed[0].statement),
            listed(allowed.iter().take(5).map(|other| quoted(&other.amount.in_words()).to_string()), "or"),
        );
        Flaw::new(own.statement, &value, Code::OutsideSpecification, message)
    };
    breaches.into_iter().map(flaw).collect()
}

/// The specifications that each thing is held to. Those of a connector hold for its occurrences, and those of an
/// occurrence for its connector and its links.
fn held_things<I: Instances>(catalogue: &Catalogue<I>, ties: &[[Packed; 2]]) -> HashMap<Packed, Vec<Packed>> {
    let mut own: HashMap<Packed, Vec<Packed>> = HashMap::default();
    for &[port, specification] in ties {
        own.entry(port).or_default().push(specification);
    }
    // A tag that holds other tags has ports of its own, which stand for those of its part.
    for (_, [inner, outer]) in
        catalogue.ties().into_iter().filter(|(_, [inner, _])| catalogue.is_on_part_itself(*inner))
    {
        let of_part = own.get(&catalogue.get(inner, &catalogue.connector)).cloned().unwrap_or_default();
        own.entry(outer).or_default().extend(of_part);
    }
    let of_port = |port: Packed| {
        [port, catalogue.get(port, &catalogue.connector)].into_iter().filter_map(|port| own.get(&port)).flatten()
    };
    let mut held: HashMap<Packed, Vec<Packed>> = HashMap::default();
    let mut hold = |thing: Packed, specification: Packed| {
        let all = held.entry(thing).or_default();
        if !thing.is_blank() && !all.contains(&specification) {
            all.push(specification);
        }
    };
    for &[port, specification] in ties.iter().filter(|&&[port, _]| !catalogue.is_open_end(port)) {
        for thing in catalogue.with_what_it_is_of(port) {
            hold(thing, specification);
        }
    }
    for occurrence in catalogue
        .instances
        .scan([&catalogue.connector], &|occurrence, [connector]| own.contains_key(&connector).then_some(occurrence))
    {
        for &specification in of_port(occurrence) {
            hold(occurrence, specification);
        }
    }
    for (connection, ends) in catalogue.connections() {
        for &specification in ends.into_iter().flat_map(of_port) {
            hold(connection, specification);
        }
    }
    held
}
