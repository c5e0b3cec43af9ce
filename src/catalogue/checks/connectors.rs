//! Connectors that are used where their part is not.

use super::{Catalogue, Flaw, Instances};
use crate::catalogue::packed::Packed;
use crate::support::parallel;
use crate::support::problem::Code;

/// A pin may be on a connector, which is on a part.
const MOST_NESTING: usize = 8;
const PIECE_OCCURRENCES: usize = 8192;

pub fn find<I: Instances>(catalogue: &Catalogue<I>) -> Vec<Flaw> {
    let on =
        |connector: &Packed| Some(catalogue.get(*connector, &catalogue.connector_on)).filter(|view| !view.is_blank());
    let (holders, children) =
        parallel::join(|| catalogue.values(&catalogue.connector_on), || catalogue.values(&catalogue.child));
    let suspects =
        catalogue.instances.scan([&catalogue.connector, &catalogue.position], &|occurrence, [connector, position]| {
            (holders.get(connector) != children.get(position)).then_some((occurrence, [connector, position]))
        });
    let if_misplaced = |(occurrence, [connector, position]): (Packed, [Packed; 2])| {
        let (own, child) = (on(&connector)?, catalogue.get(position, &catalogue.child));
        // An occurrence may be directly on a view.
        let there = match child.is_blank() {
            true => Some([position; 2]).filter(|_| !catalogue.get(position, &catalogue.version).is_blank())?,
            false => [child, catalogue.get(position, &catalogue.parent)],
        };
        let versions = there.map(|view| catalogue.version_of(view));
        let mut holders = std::iter::successors(Some(own), on).take(MOST_NESTING);
        (!holders.any(|view| versions.contains(&catalogue.version_of(view))))
            .then_some((occurrence, [connector, own, there[0], there[1]]))
    };
    let misplaced = parallel::flat_map(suspects.chunks(PIECE_OCCURRENCES), |piece| {
        piece.iter().copied().filter_map(if_misplaced).collect()
    });
    let identifiers = catalogue.identifiers(misplaced.iter().flat_map(|(_, views)| *views));
    let flaw = |(occurrence, views): (Packed, [Packed; 4])| {
        let [connector, own, child, parent] = views.map(|view| catalogue.name(view, &identifiers));
        let there = if views[2] == views[3] { child } else { format!("{child}, in {parent}") };
        let message = format!(
            "The connector {connector} is on {own}, but the part at this position is {there}. Mend the connector or the position."
        );
        Flaw::new(occurrence, &catalogue.connector, Code::ConnectorNotOnPart, message)
    };
    misplaced.into_iter().map(flaw).collect()
}
