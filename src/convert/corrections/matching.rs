//! Sets each correction beside its source row, or says why it has none.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::by_content::Finder;
use super::claim::Claim;
use super::origin::source_tables;
use super::source::{Place, Source};
use super::{Correction, Found, Unapplied, by_identity};
use crate::format::source_mark::Hashes;
use crate::support::problem::{ByTab, TabId};
use crate::support::text::Texts;

#[derive(Default)]
pub struct Matches<'a> {
    pub claims: BTreeMap<Place, Vec<Claim<'a>>>,
    /// By table: the columns that a mended tab has removed.
    pub removed: Vec<(TabId, u16)>,
    pub unapplied: Vec<(&'a Correction<'a>, Unapplied)>,
}

pub fn match_rows<'a>(corrections: &'a [Correction<'a>], sources: &ByTab<Source>, texts: &Texts) -> Matches<'a> {
    let mut by_name: BTreeMap<(&str, &str), Vec<&Correction>> = BTreeMap::new();
    for correction in corrections {
        by_name.entry((&correction.mark.file, &correction.mark.tab)).or_default().push(correction);
    }
    // Workbooks of several nights name one table in several ways.
    let tables = sources.map(|source| source.table);
    let mut by_tables: BTreeMap<Vec<TabId>, Vec<&Correction>> = BTreeMap::new();
    for group in by_name.into_values() {
        by_tables.entry(source_tables(&group[0].mark, &tables)).or_default().extend(group);
    }
    let mut matches = Matches::default();
    for (tables, group) in by_tables {
        let (mut of_rows, mut of_cells) = (Vec::new(), Vec::new());
        for correction in group {
            match &correction.mark.hashes {
                Hashes::Row(hashes) => of_rows.push((correction, *hashes)),
                Hashes::Cells(hashes) => of_cells.push((correction, hashes)),
            }
        }
        let finder = Finder { sources, tables: &tables, texts };
        let (mut pairs, mut gone) = (Vec::new(), Vec::new());
        for (correction, found) in
            finder.find(&of_rows).into_iter().chain(by_identity::find(&of_cells, sources, &tables, texts))
        {
            match found {
                Found::At(place) => pairs.push((place, correction)),
                _ if !correction.is_mended(texts) => {}
                Found::Doubtful => matches.unapplied.push((correction, Unapplied::Doubtful)),
                Found::Gone => gone.push(correction),
            }
        }
        claim(pairs, sources, texts, &mut matches);
        matches.unapplied.extend(not_caught_up(gone, &finder).into_iter().map(|own| (own, Unapplied::Gone)));
    }
    matches
}

fn claim<'a>(
    mut pairs: Vec<(Place, &'a Correction<'a>)>,
    sources: &ByTab<Source>,
    texts: &Texts,
    matches: &mut Matches<'a>,
) {
    let tabs = |&((table, _), correction): &(Place, &Correction)| (table, correction.tab.position);
    pairs.sort_by_key(|pair| (tabs(pair), pair.1.row.number));
    for pairs in pairs.chunk_by(|a, b| tabs(a) == tabs(b)) {
        let ((table, _), Correction { tab, .. }) = pairs[0];
        let source = &sources[table];
        let rows: Vec<_> =
            pairs.iter().map(|&((_, row), correction)| (correction.row, source.table.row(row))).collect();
        let removed = source.removed_in(tab, &rows);
        matches.removed.extend(removed.iter().map(|slot| (table, slot.column)));
        let columns: Vec<Option<u16>> = tab.slots.iter().map(|slot| source.column_of(slot)).collect();
        for &(place, correction) in pairs {
            match Claim::new(correction, (source, place.1), &columns, &removed, texts) {
                Some(claim) => matches.claims.entry(place).or_default().push(claim),
                None => matches.unapplied.push((correction, Unapplied::Gone)),
            }
        }
    }
}

/// Drops those of a row that the source now has as it was mended, or has dropped as it was cleared.
fn not_caught_up<'a>(mut gone: Vec<&'a Correction<'a>>, finder: &Finder) -> Vec<&'a Correction<'a>> {
    let row_of = |correction: &Correction| match &correction.mark.hashes {
        Hashes::Row(hashes) => hashes.source(),
        Hashes::Cells(hashes) => hashes.identity.hash,
    };
    gone.sort_by_key(|correction| correction.tab.position);
    let mut caught_up = HashSet::default();
    for group in gone.chunk_by(|a, b| a.tab.position == b.tab.position) {
        let (tab, is_filled_in) = (group[0].tab, matches!(group[0].mark.hashes, Hashes::Cells(_)));
        let hash = |correction: &Correction| tab.unconverted.fingerprint(&tab.headings, correction.row, finder.texts);
        let counts = |source: &Source, heading: &str| {
            !source.location.unconverted.has(heading) && (heading.is_empty() || tab.headings.column(heading).is_some())
        };
        let wanted = group.iter().map(|correction| hash(correction)).collect();
        let found = finder.rows_with(&wanted, |own| if is_filled_in { own.table } else { own.as_typed() }, counts);
        for correction in group {
            let is_caught_up =
                if correction.is_cleared() { !finder.tables.is_empty() } else { found.contains_key(&hash(correction)) };
            if is_caught_up {
                caught_up.insert(row_of(correction));
            }
        }
    }
    gone.retain(|correction| !caught_up.contains(&row_of(correction)));
    gone
}
