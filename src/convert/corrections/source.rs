//! A table that corrections are for, and how its columns stand to those of a mended tab.

use super::Mended;
use crate::convert::bind::Location;
use crate::convert::reshape::FIRST_NEW_COLUMN;
use crate::format::sheet_reader::{Row, Table};
use crate::format::source_mark::Slot;
use crate::format::workbook_marks::{Headings, OVERFLOW_COLUMN, is_annotation};
use crate::support::problem::TabId;
use crate::support::spelling::{loose, near_miss};
use crate::support::text::Texts;

/// A table, and the index of a row in it.
pub type Place = (TabId, usize);

pub struct Source<'a> {
    pub table: &'a Table,
    /// The same rows before anything was filled down into them, where anything was.
    pub unfilled: Option<&'a Table>,
    pub location: &'a Location,
    pub headings: Headings,
    pub slots: Vec<Slot>,
}

/// The columns with a cell in the header or under it.
fn slots_of(table: &Table, header: usize, headings: &Headings) -> Vec<Slot> {
    let mut is_used = vec![false; 1 << u16::BITS];
    for cell in table.rows_in(header..table.len()).flat_map(|row| row.cells) {
        is_used[usize::from(cell.column)] = true;
    }
    Slot::all(
        (0..=u16::MAX).filter(|&column| is_used[usize::from(column)]).map(|column| (column, headings.get(column))),
    )
}

impl<'a> Source<'a> {
    pub fn new(table: &'a Table, location: &'a Location, texts: &Texts) -> Source<'a> {
        let headings = Headings::of(location.header.map(|header| table.row(header)), texts);
        let slots = slots_of(table, location.header.unwrap_or(0), &headings);
        Source { table, unfilled: None, location, headings, slots }
    }

    /// As workbooks of formats 1 and 2 knew it.
    pub fn as_typed(&self) -> &'a Table {
        self.unfilled.unwrap_or(self.table)
    }

    pub fn column_of(&self, slot: &Slot) -> Option<u16> {
        self.slots.iter().find(|own| own.is_same(slot)).map(|own| own.column)
    }

    pub fn is_converted(&self, slot: &Slot) -> bool {
        !self.location.unconverted.has(&slot.heading)
    }

    /// Whether the row's cells, in the columns that count, are all among the hashes.
    pub fn still_has(&self, row: Row, hashes: &[u32], counts: impl Fn(&Slot) -> bool, texts: &Texts) -> bool {
        let is_known = |slot: &Slot| hashes.contains(&slot.cell_hash(texts.get(row.text_at(Some(slot.column)))));
        self.slots.iter().filter(|slot| counts(slot)).all(is_known)
    }

    fn lacks(&self, heading: &str) -> bool {
        !is_annotation(heading) && self.headings.column(heading).is_none()
    }

    /// The columns that go because the mended tab lacks them: those that it has renamed, and those that were a fault.
    /// Any other that the owner deleted keeps its values. `pairs` has mended rows with their source rows.
    pub(super) fn removed_in(&self, tab: &Mended, pairs: &[(Row, Row)]) -> Vec<&Slot> {
        let unconverted = &self.location.unconverted;
        let is_renamed = |&Slot { column, ref heading, .. }: &Slot| {
            tab.headings.iter().filter(|(_, new)| self.lacks(new)).any(|(place, new)| {
                let before = tab.headings.before(place);
                let has_same_value = |(mended, source): &(Row, Row)| {
                    source.cell(column).is_some_and(|cell| cell.text == mended.text_at(Some(place)))
                };
                (before == self.headings.before(column) || !before.is_empty() && self.lacks(before))
                    && (near_miss(new, heading).is_some() || pairs.iter().any(has_same_value))
            })
        };
        let was_a_fault = |slot: &Slot| {
            slot.heading.is_empty()
                || slot.heading == loose(OVERFLOW_COLUMN)
                || unconverted.unknown.iter().chain(&unconverted.doubled).any(|other| *other == slot.heading)
        };
        let is_removed = |slot: &&Slot| {
            slot.column < FIRST_NEW_COLUMN
                && !tab.slots.iter().any(|own| own.is_same(slot))
                && (was_a_fault(slot) || is_renamed(slot))
        };
        self.slots.iter().filter(is_removed).collect()
    }

    /// The owner may have given an unconverted column a heading under which it is converted. Its values then count.
    pub(super) fn has_column_taken_up_in(&self, tab: &Mended) -> bool {
        let Location { unconverted, .. } = self.location;
        unconverted.private.iter().chain(&unconverted.unknown).any(|heading| tab.headings.column(heading).is_none())
            && tab.headings.iter().any(|(_, heading)| self.lacks(heading) && !tab.unconverted.has(heading))
    }
}
