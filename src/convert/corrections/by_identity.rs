//! Finds the source rows of a workbook of format 3, by what each is about.

use foldhash::HashMap;

use super::identity::{Detail, Identifier};
use super::source::{Place, Source};
use super::{Correction, Found};
use crate::format::source_mark::{CellHashes, Slot};
use crate::support::text::Texts;

/// `tables` are the positions of the sources to look in.
pub fn find<'a>(
    corrections: &[(&'a Correction<'a>, &CellHashes)],
    sources: &[Source],
    tables: &[usize],
    texts: &Texts,
) -> Vec<(&'a Correction<'a>, Found)> {
    let key = |hashes: &CellHashes| (hashes.identity.detail, hashes.identity.hash);
    let mut candidates: HashMap<(u8, u64), Vec<Place>> =
        corrections.iter().map(|(_, hashes)| (key(hashes), Vec::new())).collect();
    let is_wanted = |detail: &Detail| corrections.iter().any(|(_, hashes)| hashes.identity.detail == *detail as u8);
    let details: Vec<Detail> = Detail::ALL.into_iter().filter(is_wanted).collect();
    for &table in tables.iter().filter(|_| !details.is_empty()) {
        let identifier = Identifier::new(&sources[table], texts);
        for row in sources[table].location.first_data_row()..sources[table].table.len() {
            for &detail in &details {
                if let Some(places) = candidates.get_mut(&(detail as u8, identifier.hash(row, detail))) {
                    places.push((table, row));
                }
            }
        }
    }
    let found = |hashes: &CellHashes| choose(hashes, &candidates[&key(hashes)], sources, texts);
    corrections.iter().map(|&(correction, hashes)| (correction, found(hashes))).collect()
}

fn choose(hashes: &CellHashes, candidates: &[Place], sources: &[Source], texts: &Texts) -> Found {
    let identity = hashes.identity;
    if candidates.is_empty() {
        return Found::Gone;
    } else if candidates.len() == identity.copies as usize {
        return candidates.get(identity.nth as usize).map_or(Found::Gone, |&place| Found::At(place));
    }
    // A namesake has come since. The row is the one that is still as it was.
    let is_unchanged = |&&(table, row): &&Place| {
        let source = &sources[table];
        let counts = |slot: &Slot| source.is_converted(slot) && Some(slot.column) != source.location.naming.level;
        source.still_has(source.table.row(row), &hashes.source, counts, texts)
    };
    match candidates.iter().filter(is_unchanged).take(2).collect::<Vec<_>>()[..] {
        [&only] if identity.copies == 1 => Found::At(only),
        _ => Found::Doubtful,
    }
}
