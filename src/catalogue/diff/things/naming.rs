//! What each thing is called.

use foldhash::HashMap;

use super::{Kind, Thing, Things};
use crate::catalogue::checks::{Catalogue, Instances};
use crate::catalogue::packed::Packed;
use crate::support::harmless::printable;

/// What a file has in the place of a name that is not known.
pub const UNKNOWN: &str = "/NULL";

/// The assembly that holds the position of all open ends.
const OPEN: &str = "/OPEN";

pub fn give_names<I: Instances>(found: &mut Things, catalogue: &Catalogue<I>) {
    let Things { things, instances, .. } = found;
    let identifiers =
        catalogue.identifiers(instances.iter().flat_map(|&instance| [instance, catalogue.product_of(instance)]));
    let identifier = |instance: Packed| identifiers.get(&instance).map(|text| printable(text));
    let tag = catalogue.attribute("Assembly_component_relationship", "location_indicator");
    let place = catalogue.attribute("Location", "name");
    let mut versions: HashMap<Packed, usize> = HashMap::default();
    for &instance in instances.iter() {
        *versions.entry(catalogue.product_of(instance)).or_default() += 1;
    }
    for (index, &instance) in instances.with_ids() {
        let (kind, product) = (things[index].kind, catalogue.product_of(instance));
        let [on, of] = [things[index].on, things[index].of].map(|other| other.map(|other| &things[other]));
        let own = |attribute| catalogue.text(catalogue.get(instance, attribute)).filter(|text| *text != UNKNOWN);
        let stem = match kind {
            Kind::Position => own(&tag).map(printable).or(identifier(instance)).or(of.map(|part| part.stem.clone())),
            _ => identifier(product).or(identifier(instance)).or(own(&place).map(printable)),
        };
        let stem = stem.unwrap_or_default();
        let revision = identifier(catalogue.version_of(instance)).filter(|text| !product.is_blank() && text != UNKNOWN);
        let name = match &revision {
            _ if stem.is_empty() => printable(&catalogue.instances.place(instance)),
            Some(revision) if kind.is_cited() => format!("{stem} rev {revision}"),
            Some(revision) if versions[&product] > 1 => format!("{stem}/{revision}"),
            _ => stem.clone(),
        };
        let label = match kind {
            Kind::Port if of.is_some_and(|connector| connector.label.is_empty()) => String::new(),
            Kind::Port => label_on(on, &name),
            Kind::Connector => label_on(on, if stem.is_empty() { &name } else { &stem }),
            _ => String::new(),
        };
        let stands_in = stem == UNKNOWN || stem == OPEN;
        let is_open = match kind {
            Kind::Part => stands_in,
            Kind::Position => stands_in && of.is_some_and(|part| part.is_open),
            Kind::Port | Kind::Connector => on.is_some_and(|holder| holder.is_open),
            _ => false,
        };
        let revision = revision.filter(|own| on.is_none_or(|part| part.revision.as_ref() != Some(own)));
        let thing = &mut things[index];
        thing.stem = stem;
        thing.name = name;
        thing.revision = revision;
        thing.label = label;
        thing.is_open = is_open;
    }
}

/// `IN` for `V1-IN` at V1, `X1:3` for `SHIP/MSB:X1:3` at MSB, and nothing for `VALVE:/NULL`.
fn label_on(holder: Option<&Thing>, name: &str) -> String {
    let holder = holder.map_or("", |holder| holder.stem.as_str());
    let after_holder = name.strip_prefix(holder).and_then(|rest| rest.strip_prefix([':', '-', '_', '.', ' ', '/']));
    let in_assembly = name.split_once(format!("/{holder}:").as_str()).map(|(_, port)| port);
    let own = in_assembly.or(after_holder).or(name.rsplit_once(':').map(|(_, port)| port));
    match own.filter(|own| !own.is_empty()).unwrap_or(name) {
        UNKNOWN => String::new(),
        label => label.to_string(),
    }
}
