//! An inverted index: from a text to the rows that go by it, as a label or a name.
//!
//! Texts are small integers, so it is an array with one [`Entry`] for each. If rows 2 and 3 are revisions A and B of
//! `PUMP`, the entry of `PUMP/A` holds row 2 itself, and that of `PUMP` points to a sorted list of both.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use prefetch_index::prefetch_index;

use super::naming::{NamedRowId, Naming, Rank};
use crate::catalogue::recognize::InvocationId;
use crate::convert::bind::Value;
use crate::convert::resolve::RowId;
use crate::library::template::ParameterId;
use crate::support::memory::{AHEAD, written_zeros};
use crate::support::parallel;
use crate::support::problem::TabId;
use crate::support::text::Sym;

/// A row that goes by some text.
#[derive(Clone, Copy, PartialEq)]
pub struct NamedRow {
    /// Its position among the namings.
    pub naming: usize,
    pub row: RowId,
}

type FollowedColumns = HashMap<(TabId, ParameterId), Arc<[Value]>>;

pub struct Names {
    /// Labels come first.
    pub namings: Vec<Naming>,
    /// By text: the bits of an [`Entry`].
    entries: Vec<AtomicU32>,
    /// The indexes of the texts that several rows go by, each with one of them. Sorted.
    shared: Vec<(u32, NamedRowId)>,
    /// The further names of what a base holds.
    pub further_in_base: HashMap<Sym, Vec<InvocationId>>,
    /// By tab and reference parameter: what each row names. A column is kept until the names change.
    pub(super) followed: Mutex<FollowedColumns>,
}

/// Who goes by a text.
#[derive(Clone, Copy)]
enum Entry {
    Nobody,
    One(NamedRowId),
    /// Where they start in `shared`.
    Several(usize),
}

impl Entry {
    /// The limits of a run keep the ids below this.
    const FIRST_OF_SEVERAL: u32 = 1 << 31;

    #[inline(always)]
    fn from_bits(bits: u32) -> Entry {
        match bits {
            0 => Entry::Nobody,
            1..Entry::FIRST_OF_SEVERAL => Entry::One(NamedRowId::new(bits as usize - 1)),
            _ => Entry::Several((bits - Entry::FIRST_OF_SEVERAL) as usize),
        }
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        match self {
            Entry::Nobody => 0,
            Entry::One(named_row) => named_row.index() as u32 + 1,
            Entry::Several(start) => Entry::FIRST_OF_SEVERAL + start as u32,
        }
    }
}

/// One name for each of some neighbouring rows; blank where a row has none.
pub struct Piece {
    pub first_id: NamedRowId,
    pub texts: Vec<Sym>,
}

impl Names {
    /// An index in which no row goes by anything yet.
    pub(super) fn new(namings: Vec<Naming>) -> Names {
        Names {
            namings,
            entries: Vec::new(),
            shared: Vec::new(),
            further_in_base: HashMap::default(),
            followed: Mutex::default(),
        }
    }

    /// Forgets the rows' names, and enters these. `text_bound` is above the index of every text.
    pub(super) fn index(&mut self, pieces: &[Piece], text_bound: usize) {
        let entries: Vec<AtomicU32> = written_zeros(text_bound);
        let mut shared = parallel::flat_map(pieces, |piece| piece.enter(&entries));
        parallel::sort(&mut shared);
        shared.dedup();
        for (position, &(text, _)) in shared.iter().enumerate().rev() {
            entries[text as usize].store(Entry::Several(position).bits(), Relaxed);
        }
        (self.entries, self.shared) = (entries, shared);
        self.followed = Mutex::default();
    }

    #[inline(always)]
    fn entry(&self, text: Sym) -> Entry {
        // A text that is newer than the table is nobody's name.
        self.entries.get(text.index()).map_or(Entry::Nobody, |entry| Entry::from_bits(entry.load(Relaxed)))
    }

    #[inline]
    fn named_row(&self, id: NamedRowId) -> NamedRow {
        let naming = self.namings.partition_point(|naming| naming.first_id <= id) - 1;
        let Naming { tab, first_id, .. } = self.namings[naming];
        NamedRow { naming, row: RowId { tab, index: id.index() - first_id.index() } }
    }

    #[inline]
    pub fn naming(&self, named_row: NamedRow) -> &Naming {
        &self.namings[named_row.naming]
    }

    /// The row, when exactly one goes by the text.
    #[inline]
    pub fn only(&self, text: Sym) -> Option<NamedRow> {
        if let Entry::One(id) = self.entry(text) { Some(self.named_row(id)) } else { None }
    }

    #[inline]
    pub fn prefetch(&self, text: Sym) {
        prefetch_index(&self.entries, text.index());
    }

    /// By rank, then by tab.
    pub fn rows_named(&self, text: Sym) -> impl Iterator<Item = NamedRow> {
        let shared = if let Entry::Several(start) = self.entry(text) { &self.shared[start..] } else { &[] };
        let several = shared.iter().take_while(move |(other, _)| *other as usize == text.index());
        self.only(text).into_iter().chain(several.map(|&(_, id)| self.named_row(id)))
    }

    /// The first row that has the text as its label.
    pub fn labelled(&self, text: Sym) -> Option<RowId> {
        let first = self.rows_named(text).next()?;
        (self.naming(first).rank == Rank::Label).then_some(first.row)
    }

    /// Every text that some row goes by.
    pub fn all(&self) -> impl Iterator<Item = Sym> {
        (0..self.entries.len() as u32).map(Sym::from_index).filter(|&text| !matches!(self.entry(text), Entry::Nobody))
    }
}

impl Piece {
    /// Enters the rows, and returns those that go by a text that was taken already.
    fn enter(&self, entries: &[AtomicU32]) -> Vec<(u32, NamedRowId)> {
        let mut shared = Vec::new();
        for (offset, text) in self.texts.iter().enumerate() {
            if let Some(later) = self.texts.get(offset + AHEAD) {
                prefetch_index(entries, later.index());
            }
            if text.is_blank() {
                continue;
            }
            let own = NamedRowId::new(self.first_id.index() + offset);
            let replaced = entries[text.index()].swap(Entry::One(own).bits(), Relaxed);
            if let Entry::One(earlier) = Entry::from_bits(replaced) {
                shared.extend([earlier, own].map(|named_row| (text.index() as u32, named_row)));
            }
        }
        shared
    }
}
