//! A core that lands in another plug than its cable does: the cable ends at `X9`, and the core on the pin `X1-1`.

use foldhash::{HashMap, HashSet};

use super::{Catalogue, Flaw, Instances};
use crate::catalogue::packed::Packed;
use crate::support::problem::Code;

/// A pin may be in an insert, which is in a plug.
const MAX_NESTING: usize = 8;

pub fn find<I: Instances>(catalogue: &Catalogue<I>) -> Vec<Flaw> {
    let connector_of = |occurrence: Packed| catalogue.get(occurrence, &catalogue.connector);
    let (mut plug_of, mut ports_inside, mut core_ends) = (HashMap::default(), HashMap::default(), Vec::new());
    for (tie, [inner, outer]) in catalogue.ties() {
        match (connector_of(inner).is_blank(), connector_of(outer).is_blank()) {
            (true, true) => _ = plug_of.insert(inner, outer),
            (false, true) if catalogue.is_on_part_itself(inner) => _ = ports_inside.insert(outer, connector_of(inner)),
            (false, false) => core_ends.push((tie, [inner, outer])),
            _ => {}
        }
    }
    let plugs: HashSet<Packed> = plug_of.values().copied().collect();
    // A cable that ends at a gland, or at no known port, may go on to any plug.
    let outermost_plug = |occurrence: Packed| {
        let port = connector_of(occurrence);
        let port = ports_inside.get(&port).copied().unwrap_or(port);
        let outermost = std::iter::successors(Some(port), |port| plug_of.get(port).copied()).take(MAX_NESTING).last();
        outermost.filter(|outermost| plugs.contains(outermost))
    };
    let mut wrong = Vec::new();
    for (tie, [core_end, cable_end]) in core_ends {
        if let (Some(plug), Some(cable_plug)) = (outermost_plug(core_end), outermost_plug(cable_end))
            && plug != cable_plug
        {
            wrong.push((tie, [core_end, plug, cable_end]));
        }
    }

    let identifiers = catalogue.identifiers(wrong.iter().flat_map(|(_, ports)| *ports));
    let inner = catalogue.attribute("Hierarchical_interface_connection", "connecting");
    let mut flaws = Vec::new();
    for (tie, [core_end, plug, cable_end]) in wrong {
        let [pin, plug, end] = [core_end, plug, cable_end].map(|port| catalogue.name(port, &identifiers));
        let message = format!(
            "This core ends at {pin}, which is in the plug {plug}, but its cable ends at {end}. Correct the core's pin or the \
             cable's plug."
        );
        let texts = catalogue.texts.find(&pin).zip(catalogue.texts.find(&end)).map(<[_; 2]>::from);
        flaws.push(Flaw { texts, ..Flaw::new(tie, &inner, Code::WrongPlug, message) });
    }
    flaws
}
