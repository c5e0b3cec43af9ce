//! Finds the source rows of a workbook of format 1 or 2, which knows only the fingerprint of each row's own cells.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::identity::{Detail, Identifier};
use super::source::{Place, Source};
use super::{Correction, Found};
use crate::format::sheet_reader::Table;
use crate::format::source_mark::RowHashes;
use crate::format::workbook_marks::fingerprint;
use crate::support::parallel;
use crate::support::problem::{ByTab, TabId};
use crate::support::text::Texts;

type Marked<'a> = (&'a Correction<'a>, RowHashes);

pub struct Finder<'m> {
    pub sources: &'m ByTab<Source<'m>>,
    /// The positions of those to look in.
    pub tables: &'m [TabId],
    pub texts: &'m Texts,
}

impl<'m> Finder<'m> {
    /// The rows that have each wanted fingerprint, in the cells whose heading `counts`.
    pub fn rows_with(
        &self,
        wanted: &HashSet<u64>,
        table_of: impl Fn(&Source<'m>) -> &'m Table,
        counts: impl Fn(&Source, &str) -> bool + Sync,
    ) -> HashMap<u64, Vec<Place>> {
        let mut found = HashMap::<u64, Vec<Place>>::default();
        if wanted.is_empty() {
            return found;
        }
        for &index in self.tables {
            let (source, table) = (&self.sources[index], table_of(&self.sources[index]));
            let hash = |row: usize| {
                fingerprint(
                    source.headings.cells(table.row(row), self.texts).filter(|(heading, _)| counts(source, heading)),
                )
            };
            let wanted_rows = |rows: std::ops::Range<usize>| {
                let data = rows.filter(|&row| row >= source.location.first_data_row());
                data.map(|row| (hash(row), row)).filter(|(hash, _)| wanted.contains(hash)).collect()
            };
            for (hash, row) in parallel::flat_map(parallel::ranges(table.len(), 1024), wanted_rows) {
                found.entry(hash).or_default().push((index, row));
            }
        }
        found
    }

    /// By all cells, and failing that by the converted ones.
    pub fn find<'a>(&self, corrections: &[Marked<'a>]) -> Vec<(&'a Correction<'a>, Found)> {
        if corrections.is_empty() {
            return Vec::new();
        }
        let originals = corrections.iter().map(|(_, hashes)| hashes.original).collect();
        let exact = self.rows_with(&originals, Source::as_typed, |_, _| true);
        let mut by_source: BTreeMap<u64, Vec<Marked>> = BTreeMap::new();
        for &marked in corrections {
            by_source.entry(marked.1.source()).or_default().push(marked);
        }
        let is_converted = |source: &Source, heading: &str| !source.location.unconverted.has(heading);
        let loose = self.rows_with(&by_source.keys().copied().collect(), Source::as_typed, is_converted);
        let identifiers: HashMap<TabId, Identifier> = (self.tables.iter().map(|&table| (table, &self.sources[table])))
            .filter(|(_, source)| source.unfilled.is_some() || source.location.naming.level.is_some())
            .map(|(table, source)| (table, Identifier::new(source, self.texts)))
            .collect();

        let mut all = Vec::new();
        for (hash, group) in by_source {
            let (mut found, lost): (Vec<Marked>, Vec<Marked>) =
                group.iter().partition(|(_, own)| exact.contains_key(&own.original));
            let mut pairs = Vec::new();
            found.sort_by_key(|(_, hashes)| hashes.original);
            for same in found.chunk_by(|a, b| a.1.original == b.1.original) {
                pairs.extend(self.pair_up(same, &exact[&same[0].1.original]));
            }
            let all_twins = loose.get(&hash).or(exact.get(&hash)).map_or(&[][..], Vec::as_slice);
            // Rows that differ only in a note are still two rows.
            let taken: HashSet<Place> = pairs.iter().map(|(_, place)| *place).collect();
            let free: Vec<Place> = all_twins.iter().copied().filter(|place| !taken.contains(place)).collect();
            let twins = if free.is_empty() { all_twins } else { &free };
            let (near, gone): (Vec<Marked>, Vec<Marked>) = lost.into_iter().partition(|(correction, _)| {
                twins.first().is_some_and(|&(table, _)| !self.sources[table].has_column_taken_up_in(correction.tab))
            });
            pairs.extend(self.pair_up(&near, twins));
            let is_doubtful = self.may_be_swapped(&group, all_twins, &identifiers)
                || pairs.iter().any(|&(own, (table, row))| {
                    identifiers.contains_key(&table) && self.is_mended_in_place(own, (table, row))
                });
            all.extend(
                pairs
                    .into_iter()
                    .map(|(own, place)| (own, if is_doubtful { Found::Doubtful } else { Found::At(place) })),
            );
            all.extend(gone.into_iter().map(|(correction, _)| (correction, Found::Gone)));
        }
        all
    }

    /// Under different parents or groups, equal rows are different things. Nothing says which of them a correction is
    /// for, so it is safe only where each of them has the same one.
    fn may_be_swapped(&self, group: &[Marked], twins: &[Place], identifiers: &HashMap<TabId, Identifier>) -> bool {
        let thing = |&(table, row): &Place| Some(identifiers.get(&table)?.hash(row, Detail::Converted));
        let things: HashSet<u64> = twins.iter().filter_map(thing).collect();
        let mut by_tab: HashMap<usize, Vec<u64>> = HashMap::default();
        for (Correction { tab, row, .. }, _) in group {
            by_tab.entry(tab.position).or_default().push(tab.unconverted.fingerprint(&tab.headings, *row, self.texts));
        }
        let is_for_all = |mended: &Vec<u64>| mended.len() == twins.len() && mended.iter().all(|own| *own == mended[0]);
        let has_lost_a_twin = by_tab.values().any(|mended| mended.len() > twins.len());
        !things.is_empty() && (has_lost_a_twin || things.len() > 1 && !by_tab.values().all(is_for_all))
    }

    /// The source has the mend where the row was, so the row that is still faulty elsewhere may be a new one.
    fn is_mended_in_place(&self, Correction { tab, row, mark }: &Correction, (table, found): Place) -> bool {
        let (source, typed) = (&self.sources[table], self.sources[table].as_typed());
        let index = typed.index_from(mark.row);
        let hash = |row| source.location.unconverted.fingerprint(&source.headings, row, self.texts);
        index != found
            && index < typed.len()
            && hash(typed.row(index)) != hash(typed.row(found))
            && hash(typed.row(index)) == tab.unconverted.fingerprint(&tab.headings, *row, self.texts)
    }

    /// Equal source rows are told apart by their numbers while those still hold, and by their order once they do not.
    fn pair_up<'a>(&self, group: &[Marked<'a>], twins: &[Place]) -> Vec<(&'a Correction<'a>, Place)> {
        let mut numbers: Vec<u32> = group.iter().map(|(correction, _)| correction.mark.row).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let number_of = |&(table, row): &Place| self.sources[table].table.row(row).number;
        let by_number: HashMap<u32, usize> =
            twins.iter().enumerate().rev().map(|(position, twin)| (number_of(twin), position)).collect();
        let is_unmoved = numbers.iter().all(|number| by_number.contains_key(number));
        let position =
            |row: u32| if is_unmoved { by_number[&row] } else { numbers.partition_point(|&number| number < row) };
        group.iter().map(|&(own, _)| (own, twins[position(own.mark.row).min(twins.len() - 1)])).collect()
    }
}
