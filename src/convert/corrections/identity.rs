//! What tells a row from the others of its table, wherever it stands.
//!
//! Partition refinement: rows are grouped by few of their cells, and only those that share a group go on to more.
//!
//! | Cable | From | Status | told apart by              |
//! |-------|------|--------|----------------------------|
//! | W-1   | A    | Pulled | `About`: W-1               |
//! | W-2   | A    | Pulled | `Parameters`: W-2 from A   |
//! | W-2   | B    | Laid   | `Parameters`: W-2 from B   |
//!
//! So a mend of the first row outlasts a change of From, and one of the third never passes to the second. In a tree,
//! rows are compared with their siblings only, and each hash takes in the identity of the row above.
//!
//! Invariant: rows that agree in one [`Detail`] agree in all before it. It ends because the details do.

use foldhash::HashMap;

use super::source::Source;
use crate::convert::bind::rows_above;
use crate::format::source_mark::{Identity, Slot, mixed};
use crate::support::text::Texts;

/// Error workbooks store the position of one.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Detail {
    /// Only for a parent, so that the mends under it outlast its revision.
    Name,
    About,
    Parameters,
    Converted,
    /// With all that stands under the row.
    Everything,
}

impl Detail {
    pub const ALL: [Detail; 5] =
        [Detail::Name, Detail::About, Detail::Parameters, Detail::Converted, Detail::Everything];
}

pub struct Identifier<'a> {
    source: &'a Source<'a>,
    texts: &'a Texts,
    /// By detail. The level is in none, since outline numbers change as rows come and go.
    slots: [Vec<&'a Slot>; 5],
    /// The rows of data, in groups that stand under one row. That row's own group comes earlier.
    siblings: Vec<Vec<usize>>,
    /// By row, in a tree: a hash of where it stands, and one of what stands under it.
    paths: Vec<u64>,
    subtrees: Vec<u64>,
    /// By row, where rows have find numbers: a hash of those of all its namesakes. Counting them anew changes it.
    numberings: Vec<u64>,
}

impl<'a> Identifier<'a> {
    pub fn new(source: &'a Source<'a>, texts: &'a Texts) -> Identifier<'a> {
        Identifier::passing_over(&source.location.not_data, source, texts)
    }

    /// Earlier releases took a caption in a tree for a row of it, and their workbooks know the rows under it so.
    pub fn as_in_earlier_releases(source: &'a Source<'a>, texts: &'a Texts) -> Identifier<'a> {
        Identifier::passing_over(&[], source, texts)
    }

    /// Whether those releases identified any row of the table otherwise.
    pub fn has_changed_for(source: &Source) -> bool {
        source.location.naming.level.is_some() && !source.location.not_data.is_empty()
    }

    /// `not_data` has the numbers of the rows that have no place in a tree.
    fn passing_over(not_data: &[u32], source: &'a Source<'a>, texts: &'a Texts) -> Identifier<'a> {
        let (table, naming) = (source.table, &source.location.naming);
        let has = |detail: Detail, slot: &Slot| match detail {
            _ if [naming.level, naming.row_number].contains(&Some(slot.column)) => false,
            Detail::Name => naming.name.contains(&slot.column),
            Detail::About => naming.about.contains(&slot.column),
            Detail::Parameters => naming.parameters.contains(&slot.column),
            Detail::Converted => source.is_converted(slot),
            Detail::Everything => true,
        };
        let slots = Detail::ALL.map(|detail| source.slots.iter().filter(|slot| has(detail, slot)).collect());
        let siblings = vec![(source.location.first_data_row()..table.len()).collect()];
        let mut identifier = Identifier {
            source,
            texts,
            slots,
            siblings,
            paths: Vec::new(),
            subtrees: Vec::new(),
            numberings: Vec::new(),
        };
        if naming.level.is_some() {
            identifier.follow_tree(not_data);
        } else {
            identifier.note_numberings(0);
        }
        identifier
    }

    fn follow_tree(&mut self, not_data: &[u32]) {
        let (table, level) = (self.source.table, self.source.location.naming.level);
        let rows = self.source.location.first_data_row()..table.len();
        let rows: Vec<usize> = rows.filter(|&row| not_data.binary_search(&table.row(row).number).is_err()).collect();
        let levels: Vec<&str> = rows.iter().map(|&row| self.texts.get(table.row(row).text_at(level))).collect();
        let (mut tops, mut children) = (Vec::new(), vec![Vec::new(); table.len()]);
        for (&row, above) in rows.iter().zip(rows_above(&levels)) {
            above.map_or(&mut tops, |above| &mut children[rows[above]]).push(row);
        }
        let mut top_down = tops.clone();
        let mut next = 0;
        while let Some(&row) = top_down.get(next) {
            top_down.extend(&children[row]);
            next += 1;
        }
        self.subtrees = vec![0; table.len()];
        for &row in top_down.iter().rev() {
            let below = children[row].iter().map(|&child| self.hash(child, Detail::Everything));
            self.subtrees[row] = below.fold(0, u64::wrapping_add);
        }
        self.paths = vec![0; table.len()];
        self.siblings = vec![tops];
        self.siblings.extend(top_down.iter().map(|&row| children[row].clone()).filter(|rows| !rows.is_empty()));
        for group in 0..self.siblings.len() {
            self.note_numberings(group);
            for (row, parent) in self.told_apart(&self.siblings[group], Detail::Name) {
                for &child in &children[row] {
                    self.paths[child] = mixed(mixed(parent.hash, parent.copies.into()), parent.nth.into());
                }
            }
        }
    }

    fn note_numberings(&mut self, group: usize) {
        let (table, naming) = (self.source.table, &self.source.location.naming);
        let Some(slot) = self.source.slots.iter().find(|slot| naming.find_number.contains(&slot.column)) else {
            return;
        };
        let mut sums: HashMap<u64, u64> = HashMap::default();
        for &row in &self.siblings[group] {
            let sum = sums.entry(self.hash(row, Detail::About)).or_default();
            *sum = sum.wrapping_add(slot.hash(self.texts.get(table.row(row).text_at(Some(slot.column)))));
        }
        self.numberings.resize(table.len(), 0);
        for &row in &self.siblings[group] {
            self.numberings[row] = sums[&self.hash(row, Detail::About)];
        }
    }

    /// Of a row with these cells that stands under no other. `text_of` is asked for each column that says what it is about.
    pub fn hash_of_about<'t>(&self, text_of: impl Fn(&Slot) -> &'t str) -> u64 {
        let cells = self.slots[Detail::About as usize].iter().map(|slot| (slot, text_of(slot)));
        let own =
            cells.filter(|(_, text)| !text.is_empty()).map(|(slot, text)| slot.hash(text)).fold(0, u64::wrapping_add);
        mixed(mixed(own, 0), 0) >> 16
    }

    /// Moving the row or its columns leaves it the same.
    pub fn hash(&self, index: usize, detail: Detail) -> u64 {
        let row = self.source.table.row(index);
        let cells = self.slots[detail as usize].iter().filter_map(|slot| Some((slot, row.cell(slot.column)?)));
        let own = cells.map(|(slot, cell)| slot.hash(self.texts.get(cell.text))).fold(0, u64::wrapping_add);
        let own = own.wrapping_add(self.numberings.get(index).filter(|_| detail > Detail::About).copied().unwrap_or(0));
        let below = self.subtrees.get(index).filter(|_| detail == Detail::Everything);
        mixed(mixed(own, below.copied().unwrap_or(0)), self.paths.get(index).copied().unwrap_or(0)) >> 16
    }

    /// By row. Those that are no data have the default, which finds nothing.
    pub fn identities(&self) -> Vec<Identity> {
        let mut identities = vec![Identity::default(); self.source.table.len()];
        for (row, identity) in self.siblings.iter().flat_map(|rows| self.told_apart(rows, Detail::About)) {
            identities[row] = identity;
        }
        identities
    }

    /// A row with no name must not be known as "the one with no name", since tomorrow that is another.
    pub fn least_detail(&self, index: usize) -> Detail {
        let (row, naming) = (self.source.table.row(index), &self.source.location.naming);
        let says_something =
            |slot: &&Slot| row.cell(slot.column).is_some_and(|cell| !naming.blanks.contains(&cell.text));
        let mut others =
            self.slots[Detail::Parameters as usize].iter().filter(|slot| !naming.about.contains(&slot.column));
        if self.slots[Detail::Name as usize].iter().any(says_something) {
            Detail::Name
        } else if others.any(says_something) {
            Detail::Parameters
        } else {
            Detail::Converted
        }
    }

    fn told_apart(&self, rows: &[usize], first: Detail) -> Vec<(usize, Identity)> {
        let (mut told, mut alike) = (Vec::with_capacity(rows.len()), rows.to_vec());
        for detail in Detail::ALL.into_iter().filter(|&detail| detail >= first) {
            let mut hashed: Vec<(u64, usize)> = alike.drain(..).map(|row| (self.hash(row, detail), row)).collect();
            hashed.sort_unstable();
            for same in hashed.chunk_by(|a, b| a.0 == b.0) {
                let is_enough =
                    same.len() == 1 && detail >= self.least_detail(same[0].1) || detail == Detail::Everything;
                for (nth, &(hash, row)) in (0..).zip(same) {
                    match is_enough {
                        true => {
                            told.push((row, Identity { detail: detail as u8, hash, copies: same.len() as u32, nth }))
                        }
                        false => alike.push(row),
                    }
                }
            }
        }
        told
    }
}
