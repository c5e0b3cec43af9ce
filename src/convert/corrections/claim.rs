//! A correction beside its source row: the cells that it would change.

use super::Correction;
use super::source::Source;
use crate::format::sheet_reader::{OwnedCell, Row};
use crate::format::source_mark::{Hashes, RowHashes, Slot};
use crate::format::workbook_marks::fingerprint;
use crate::support::text::{Sym, Texts};

pub struct Claim<'a> {
    pub correction: &'a Correction<'a>,
    pub mends: Vec<Mend>,
    /// The owner has cleared the row, and the source has not changed it since.
    pub clears: bool,
}

/// A cell that the workbook has otherwise than the source had it, or than the workbook showed it.
#[derive(Clone)]
pub struct Mend {
    pub slot: Slot,
    /// In the source, if that has such a column.
    pub column: Option<u16>,
    /// As the mended tab has it.
    pub heading: Sym,
    pub cell: Option<OwnedCell>,
    /// It was typed into this workbook, and is not just an earlier mend that the workbook shows.
    pub is_typed: bool,
    pub is_converted: bool,
    /// The source's cell is not what it was when the workbook was made.
    pub is_outdated: bool,
}

/// What a mark tells of one cell.
struct Past {
    was_in_source: bool,
    was_shown: bool,
    is_outdated: bool,
}

impl Mend {
    pub fn text(&self) -> Sym {
        self.cell.map_or(Sym::BLANK, |(cell, _)| cell.text)
    }

    /// A blank in a column that the source lacks says nothing by itself.
    pub fn is_void(&self) -> bool {
        self.column.is_none() && self.cell.is_none()
    }
}

impl<'a> Claim<'a> {
    /// Nothing where it holds no longer as a whole. `columns` has the source's column for each slot of the mended tab.
    pub fn new(
        correction: &'a Correction<'a>,
        (source, index): (&Source, usize),
        columns: &[Option<u16>],
        removed: &[&Slot],
        texts: &Texts,
    ) -> Option<Claim<'a>> {
        let Correction { tab, row, mark } = correction;
        let (now, as_typed) = (source.table.row(index), source.as_typed().row(index));
        let is_exact = match &mark.hashes {
            Hashes::Row(hashes) => source.headings.fingerprint(as_typed, texts) == hashes.original,
            Hashes::Cells(hashes) => source.still_has(now, &hashes.source, |_| true, texts),
        };
        if correction.is_cleared() {
            let counts = |slot: &Slot| source.is_converted(slot) && Some(slot.column) != source.location.naming.level;
            let is_unchanged = match &mark.hashes {
                Hashes::Row(_) => true,
                Hashes::Cells(hashes) => source.still_has(now, &hashes.source, counts, texts),
            };
            return is_unchanged.then(|| Claim { correction, mends: Vec::new(), clears: true });
        }
        let is_mended = correction.is_mended(texts);
        let past = |slot: &Slot, column: Option<u16>, text: Sym, is_converted: bool| match &mark.hashes {
            Hashes::Cells(hashes) => Past {
                was_in_source: hashes.source.contains(&slot.cell_hash(texts.get(text))),
                was_shown: hashes.shown.contains(&slot.cell_hash(texts.get(text))),
                is_outdated: column.is_some()
                    && !hashes.source.contains(&slot.cell_hash(texts.get(now.text_at(column)))),
            },
            // The converted cells are as they were, or the row would not have been found.
            Hashes::Row(_) => {
                let is_same = text == as_typed.text_at(column);
                Past {
                    was_in_source: is_same,
                    was_shown: is_same || !is_mended,
                    is_outdated: !is_exact && !is_converted,
                }
            }
        };

        let mut mends = Vec::new();
        for (slot, &column) in tab.slots.iter().zip(columns) {
            let cell = row.cell(slot.column).map(|cell| (cell, tab.table.exact(row.number, slot.column)));
            let is_converted = !tab.unconverted.has(&slot.heading) && source.is_converted(slot);
            let Past { was_in_source, was_shown, is_outdated } =
                past(slot, column, row.text_at(Some(slot.column)), is_converted);
            let is_struck = |row: Row, column: Option<u16>| {
                column.and_then(|column| row.cell(column)).is_some_and(|cell| cell.is_struck)
            };
            let is_restyled =
                is_mended && is_exact && is_struck(now, column) && cell.is_some_and(|(own, _)| !own.is_struck);
            if !was_in_source || !was_shown || is_restyled {
                let heading = tab.header.text_at(Some(slot.column));
                mends.push(Mend {
                    slot: slot.clone(),
                    column,
                    heading,
                    cell,
                    is_typed: !was_shown,
                    is_converted,
                    is_outdated,
                });
            }
        }
        for &slot in removed.iter().filter(|slot| now.cell(slot.column).is_some()) {
            let (column, is_converted) = (Some(slot.column), source.is_converted(slot));
            let is_outdated = past(slot, column, Sym::BLANK, is_converted).is_outdated;
            // Its old value would stand under its new heading for good.
            if is_outdated
                && (is_converted || source.has_column_taken_up_in(tab))
                && mends.iter().any(|own| own.column.is_none())
            {
                return None;
            }
            mends.push(Mend {
                slot: slot.clone(),
                column,
                heading: Sym::BLANK,
                cell: None,
                is_typed: false,
                is_converted,
                is_outdated,
            });
        }
        Some(Claim { correction, mends, clears: false })
    }

    pub fn is_mended(&self) -> bool {
        self.clears || self.mends.iter().any(|mend| mend.is_typed && mend.is_converted && !mend.is_void())
    }

    /// Whether its workbook showed the cell as the mend has it.
    pub fn showed(&self, mend: &Mend, texts: &Texts) -> bool {
        let Hashes::Cells(hashes) = &self.correction.mark.hashes else { return false };
        hashes.shown.contains(&mend.slot.cell_hash(texts.get(mend.text())))
    }

    /// The same for a whole row, which is all that formats 1 and 2 can tell.
    pub fn showed_row(&self, earlier: &Claim, texts: &Texts) -> bool {
        let Hashes::Row(hashes @ RowHashes { converted, shown, .. }) = self.correction.mark.hashes else {
            return false;
        };
        let Correction { tab, row, .. } = earlier.correction;
        let counts = |(heading, _): &(&str, &str)| converted.is_none() || !tab.unconverted.has(heading);
        shown != hashes.source() && shown == fingerprint(tab.headings.cells(*row, texts).filter(counts))
    }
}
