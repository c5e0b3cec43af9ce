//! Finds the source rows of a workbook of format 3, by a hash join on what each row is about ([`super::identity`]).
//!
//! A mended row remembers that it was the cable `W-1`. Tonight's source is hashed in the same detail, and searched for it:
//!
//! | the source has | the row is |
//! |---|---|
//! | one `W-1`, wherever it stands | found |
//! | no `W-1` | gone |
//! | a second `W-1` too | the one whose cells are still as they were, or else doubtful |
//! | `W-1` with other ends, and its old cells under another number | doubtful, since the list may have been renumbered |
//!
//! **Invariant.** A doubtful row is reported and not mended, so a mend never passes to another thing unseen.

use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};

use super::identity::{Detail, Identifier};
use super::source::{Place, Source};
use super::{Correction, Found};
use crate::format::source_mark::{CellHashes, Slot};
use crate::support::problem::{ByTab, TabId};
use crate::support::text::Texts;

/// Of the rows that have a cell which the corrected row has lost, so many are looked at.
const MOST_RIVALS: usize = 1_000;

struct Finder<'f> {
    sources: &'f ByTab<Source<'f>>,
    identifiers: Vec<(TabId, Identifier<'f>)>,
    texts: &'f Texts,
    /// By detail, once one is asked for: the rows with each hash.
    by_hash: [OnceCell<HashMap<u64, Vec<Place>>>; Detail::ALL.len()],
    /// The rows with each cell that gives a parameter.
    by_cell: OnceCell<HashMap<u32, Vec<Place>>>,
}

/// `tables` are the positions of the sources to look in.
pub fn find<'a>(
    corrections: &[(&'a Correction<'a>, &CellHashes)],
    sources: &ByTab<Source>,
    tables: &[TabId],
    texts: &Texts,
) -> Vec<(&'a Correction<'a>, Found)> {
    if corrections.is_empty() {
        return Vec::new();
    }
    let mut found = find_with(corrections, sources, tables, texts, Identifier::new);
    let is_gone = |(_, found): &(&Correction, Found)| matches!(found, Found::Gone);
    if found.iter().any(is_gone) && tables.iter().any(|&table| Identifier::has_changed_for(&sources[table])) {
        let earlier = find_with(corrections, sources, tables, texts, Identifier::as_in_earlier_releases);
        for (now, earlier) in found.iter_mut().zip(earlier).filter(|(now, _)| is_gone(now)) {
            *now = earlier;
        }
    }
    found
}

fn find_with<'a, 'f>(
    corrections: &[(&'a Correction<'a>, &CellHashes)],
    sources: &'f ByTab<Source<'f>>,
    tables: &[TabId],
    texts: &'f Texts,
    identifier: fn(&'f Source<'f>, &'f Texts) -> Identifier<'f>,
) -> Vec<(&'a Correction<'a>, Found)> {
    let identifiers = tables.iter().map(|&table| (table, identifier(&sources[table], texts))).collect();
    let finder = Finder { sources, identifiers, texts, by_hash: Default::default(), by_cell: OnceCell::new() };
    let (mut all, mut as_they_were) = (Vec::new(), HashSet::default());
    for &(correction, hashes) in corrections {
        let found =
            finder.under_its_mended_name(correction, hashes).map_or_else(|| finder.by_identity(hashes), Found::At);
        if let Found::At(place) = found
            && finder.is_unchanged(place, hashes, &[])
        {
            as_they_were.insert(place);
        }
        all.push((correction, found));
    }
    for ((correction, found), (_, hashes)) in all.iter_mut().zip(corrections) {
        let Found::At(place) = *found else { continue };
        if finder.seems_renumbered(place, hashes, &as_they_were)
            || correction.is_cleared() && finder.is_last_namesake(place, hashes)
        {
            *found = Found::Doubtful;
        }
    }
    all
}

impl Finder<'_> {
    fn rows(&self) -> impl Iterator<Item = (Place, &Identifier<'_>)> {
        self.identifiers.iter().flat_map(|(table, identifier)| {
            let source = &self.sources[*table];
            (source.location.first_data_row()..source.table.len()).map(move |row| ((*table, row), identifier))
        })
    }

    fn with_hash(&self, detail: Detail, hash: u64) -> &[Place] {
        let index = self.by_hash[detail as usize].get_or_init(|| {
            let mut index = HashMap::<u64, Vec<Place>>::default();
            for (place, identifier) in self.rows() {
                index.entry(identifier.hash(place.1, detail)).or_default().push(place);
            }
            index
        });
        index.get(&hash).map_or(&[], Vec::as_slice)
    }

    /// In its converted cells, but for its level and the columns that are `excused`.
    fn is_unchanged(&self, (table, row): Place, hashes: &CellHashes, excused: &[u16]) -> bool {
        let source = &self.sources[table];
        let counts = |slot: &Slot| {
            source.is_converted(slot)
                && Some(slot.column) != source.location.naming.level
                && !excused.contains(&slot.column)
        };
        source.still_has(source.table.row(row), &hashes.source, counts, self.texts)
    }

    /// Such as its ends or its part: the cells that give parameters and do not name it.
    fn has_its_parameters(&self, (table, row): Place, is_known: impl Fn(u32) -> bool) -> bool {
        let (source, naming) = (&self.sources[table], &self.sources[table].location.naming);
        let mut slots = source
            .slots
            .iter()
            .filter(|slot| naming.parameters.contains(&slot.column) && !naming.about.contains(&slot.column));
        slots.all(|slot| is_known(slot.cell_hash(self.texts.get(source.table.row(row).text_at(Some(slot.column))))))
    }

    fn by_identity(&self, hashes: &CellHashes) -> Found {
        let identity = hashes.identity;
        let Some(&detail) = Detail::ALL.get(usize::from(identity.detail)) else { return Found::Gone };
        let candidates = self.with_hash(detail, identity.hash);
        if candidates.is_empty() {
            return Found::Gone;
        } else if candidates.len() == identity.copies as usize {
            return candidates.get(identity.nth as usize).map_or(Found::Gone, |&place| Found::At(place));
        }
        // A namesake has come since. The row is the one that is still as it was.
        match candidates.iter().filter(|&&place| self.is_unchanged(place, hashes, &[])).take(2).collect::<Vec<_>>()[..]
        {
            [&only] if identity.copies == 1 => Found::At(only),
            _ => Found::Doubtful,
        }
    }

    /// A row whose name was blank or shared may have got the mended one in the source too. Its other mends go on.
    fn under_its_mended_name(&self, Correction { tab, row, .. }: &Correction, hashes: &CellHashes) -> Option<Place> {
        if hashes.identity.detail <= Detail::About as u8 || hashes.identity.copies != 1 {
            return None;
        }
        let (table, identifier) = self.identifiers.first()?;
        let text_of = |slot: &Slot| {
            self.texts.get(row.text_at(tab.slots.iter().find(|own| own.is_same(slot)).map(|own| own.column)))
        };
        let source = &self.sources[*table];
        let mut names = source.slots.iter().filter(|slot| source.location.naming.name.contains(&slot.column));
        let is_renamed =
            names.any(|slot| !text_of(slot).is_empty() && !hashes.source.contains(&slot.cell_hash(text_of(slot))));
        if !is_renamed {
            return None;
        }
        let &[place] = self.with_hash(Detail::About, identifier.hash_of_about(text_of)) else { return None };
        let is_known = |hash: u32| {
            hashes.source.contains(&hash) || source.slots.iter().any(|slot| slot.cell_hash(text_of(slot)) == hash)
        };
        self.has_its_parameters(place, is_known).then_some(place)
    }

    /// The name is there, but with other parameters, and a row of another name now has all that this one had.
    fn seems_renumbered(&self, place: Place, hashes: &CellHashes, as_they_were: &HashSet<Place>) -> bool {
        if hashes.identity.detail > Detail::About as u8
            || self.has_its_parameters(place, |hash| hashes.source.contains(&hash))
        {
            return false;
        }
        let cells_of = |(table, row): Place| {
            let (source, row) = (&self.sources[table], self.sources[table].table.row(row));
            let slots = source.slots.iter().filter(|slot| source.location.naming.parameters.contains(&slot.column));
            slots.map(move |slot| slot.cell_hash(self.texts.get(row.text_at(Some(slot.column)))))
        };
        let by_cell = self.by_cell.get_or_init(|| {
            let mut index = HashMap::<u32, Vec<Place>>::default();
            for (place, _) in self.rows() {
                for hash in cells_of(place) {
                    index.entry(hash).or_default().push(place);
                }
            }
            index
        });
        let kept: Vec<u32> = cells_of(place).collect();
        let lost = hashes.source.iter().filter(|hash| !kept.contains(hash));
        let mut rivals = lost.filter_map(|hash| by_cell.get(hash)).flatten().take(MOST_RIVALS);
        // A part is not renumbered: where it stands again, that is another use of it.
        let naming = &self.sources[place.0].location.naming;
        naming.level.is_none()
            && rivals.any(|&other| {
                !as_they_were.contains(&other)
                    && self.is_unchanged(other, hashes, &self.sources[other.0].location.naming.name)
            })
    }

    /// It was cleared as one of several of a name. If the others have gone, clearing it would lose the thing.
    fn is_last_namesake(&self, (table, row): Place, hashes: &CellHashes) -> bool {
        let Some((_, identifier)) = self.identifiers.iter().find(|(own, _)| *own == table) else { return false };
        hashes.identity.detail > Detail::About as u8
            && identifier.least_detail(row) == Detail::Name
            && self.with_hash(Detail::About, identifier.hash(row, Detail::About)).len() == 1
    }
}
