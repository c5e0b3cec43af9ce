//! A row that went and one that came are one change, where they differ in a single value and no other row is as near.

use foldhash::{HashMap, HashSet};

use super::Unmatched;
use super::side::Side;
use crate::catalogue::recognize::{InvocationId, hash_of};
use crate::library::template::{ByParameter, ParameterId, TemplateId};

/// What rows share that differ only in one value.
#[derive(PartialEq, Eq, Hash)]
struct AllButOne {
    template: TemplateId,
    left_out: ParameterId,
    rest: u64,
}

/// Moves such pairs from the rows that went and came to those that are revised.
pub fn pair<'a>(old: &Side<'a>, new: &Side<'a>, rows: &mut Unmatched) {
    if rows.removed.is_empty() || rows.added.is_empty() {
        return;
    }
    let mut near: HashMap<AllButOne, [Vec<InvocationId>; 2]> = HashMap::default();
    for (position, (side, rows)) in [(old, &rows.removed), (new, &rows.added)].into_iter().enumerate() {
        for &row in rows {
            for likeness in likenesses(side, row) {
                near.entry(likeness).or_default()[position].push(row);
            }
        }
    }
    let mut pairs = Vec::new();
    let mut uses: [HashMap<InvocationId, usize>; 2] = Default::default();
    for [went, came] in near.values() {
        if let (&[went], &[came]) = (&went[..], &came[..]) {
            pairs.push((went, came));
            *uses[0].entry(went).or_default() += 1;
            *uses[1].entry(came).or_default() += 1;
        }
    }
    pairs.retain(|(went, came)| uses[0][went] == 1 && uses[1][came] == 1);
    let (went, came): (HashSet<InvocationId>, HashSet<InvocationId>) = pairs.iter().copied().unzip();
    rows.removed.retain(|row| !went.contains(row));
    rows.added.retain(|row| !came.contains(row));
    rows.revised.extend(pairs);
}

fn likenesses(side: &Side, row: InvocationId) -> Vec<AllButOne> {
    let template = side.row(row).template;
    // A date is one value, and the identifier says which thing it is.
    let value_of = |index: ParameterId| template.filled_by(index).unwrap_or(index);
    let is_identifier =
        |index: ParameterId| template.names.first().is_some_and(|name| name.parameters().any(|own| own == index));
    let shares: ByParameter<u64> = side.identities.arguments(row).enumerate().map(|part| hash_of([part])).collect();
    let all = shares.iter().copied().fold(0, u64::wrapping_add);
    let mut likenesses = Vec::new();
    for left_out in shares.ids().filter(|&index| value_of(index) == index && !is_identifier(index)) {
        let parts = shares.ids().filter(|&index| value_of(index) == left_out);
        let rest = parts.map(|index| shares[index]).fold(all, u64::wrapping_sub);
        likenesses.push(AllButOne { template: side.row(row).template_id(), left_out, rest });
    }
    likenesses
}
