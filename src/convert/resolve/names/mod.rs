//! Which rows go by which labels and names.

mod clashes;
mod compose;
mod derive;
mod doubts;
mod gather;
mod reading;

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use foldhash::HashMap;
use prefetch_index::prefetch_index;

use super::RowId;
use crate::catalogue::recognize::InvocationId;
use crate::library::template::TemplateId;
use crate::support::ids::id_type;
use crate::support::memory::{AHEAD, written_zeros};
use crate::support::parallel;
use crate::support::text::Sym;

pub use gather::Gatherer;

id_type! {
    /// One row under one naming.
    BearerId
}

/// Which of several things with one name a cell means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Label,
    Name,
    /// It counts only where a cell can mean nothing else.
    Further,
}

/// One way in which the rows of a tab are named.
#[derive(Clone, Copy, PartialEq)]
pub struct Naming {
    pub tab: usize,
    pub rank: Rank,
    /// Whose names and subjects these are: the tab's own template's, or those of one that it calls.
    pub template: TemplateId,
    /// Among the calls of the tab's plan.
    pub call: Option<usize>,
    /// Where that template's steps start in the plan.
    pub first_step: usize,
    first_bearer: BearerId,
}

/// A row that goes by some text.
#[derive(Clone, Copy, PartialEq)]
pub struct Bearer {
    /// Its position among the namings.
    pub naming: usize,
    pub row: RowId,
}

pub struct Names {
    /// Labels come first.
    pub namings: Vec<Naming>,
    /// By text: the bits of an [`Entry`].
    entries: Vec<AtomicU32>,
    /// The indexes of the texts that several rows go by, each with one of them. Sorted.
    shared: Vec<(u32, BearerId)>,
    /// The further names of what a base holds.
    pub further_in_base: HashMap<Sym, Vec<InvocationId>>,
}

/// Who goes by a text.
#[derive(Clone, Copy)]
enum Entry {
    Nobody,
    One(BearerId),
    /// Where they start in `shared`.
    Several(usize),
}

impl Entry {
    /// The limits of a run keep the bearers below this.
    const FIRST_OF_SEVERAL: u32 = 1 << 31;

    #[inline(always)]
    fn from_bits(bits: u32) -> Entry {
        match bits {
            0 => Entry::Nobody,
            1..Entry::FIRST_OF_SEVERAL => Entry::One(BearerId::new(bits as usize - 1)),
            _ => Entry::Several((bits - Entry::FIRST_OF_SEVERAL) as usize),
        }
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        match self {
            Entry::Nobody => 0,
            Entry::One(bearer) => bearer.index() as u32 + 1,
            Entry::Several(start) => Entry::FIRST_OF_SEVERAL + start as u32,
        }
    }
}

/// One name for each of some neighbouring rows; blank where a row has none.
struct Piece {
    first_bearer: BearerId,
    texts: Vec<Sym>,
}

impl Names {
    fn new(namings: Vec<Naming>, pieces: &[Piece], text_bound: usize) -> Names {
        let entries: Vec<AtomicU32> = written_zeros(text_bound);
        let mut shared = parallel::flat_map(pieces, |piece| piece.enter(&entries));
        parallel::sort(&mut shared);
        shared.dedup();
        for (position, &(text, _)) in shared.iter().enumerate().rev() {
            entries[text as usize].store(Entry::Several(position).bits(), Relaxed);
        }
        Names { namings, entries, shared, further_in_base: HashMap::default() }
    }

    #[inline(always)]
    fn entry(&self, text: Sym) -> Entry {
        // A text that is newer than the table is nobody's name.
        self.entries.get(text.index()).map_or(Entry::Nobody, |entry| Entry::from_bits(entry.load(Relaxed)))
    }

    #[inline]
    fn bearer(&self, id: BearerId) -> Bearer {
        let naming = self.namings.partition_point(|naming| naming.first_bearer <= id) - 1;
        let Naming { tab, first_bearer, .. } = self.namings[naming];
        Bearer { naming, row: RowId { tab, index: id.index() - first_bearer.index() } }
    }

    #[inline]
    pub fn naming(&self, bearer: Bearer) -> &Naming {
        &self.namings[bearer.naming]
    }

    /// The row, when exactly one goes by the text.
    #[inline]
    pub fn only(&self, text: Sym) -> Option<Bearer> {
        if let Entry::One(id) = self.entry(text) { Some(self.bearer(id)) } else { None }
    }

    #[inline]
    pub fn prefetch(&self, text: Sym) {
        prefetch_index(&self.entries, text.index());
    }

    /// By rank, then by tab.
    pub fn bearers(&self, text: Sym) -> impl Iterator<Item = Bearer> {
        let shared = if let Entry::Several(start) = self.entry(text) { &self.shared[start..] } else { &[] };
        let several = shared.iter().take_while(move |(other, _)| *other as usize == text.index());
        self.only(text).into_iter().chain(several.map(|&(_, id)| self.bearer(id)))
    }

    /// The first row that has the text as its label.
    pub fn labelled(&self, text: Sym) -> Option<RowId> {
        let first = self.bearers(text).next()?;
        (self.naming(first).rank == Rank::Label).then_some(first.row)
    }

    /// Every text that some row goes by.
    pub fn all(&self) -> impl Iterator<Item = Sym> {
        (0..self.entries.len() as u32).map(Sym::from_index).filter(|&text| !matches!(self.entry(text), Entry::Nobody))
    }
}

impl Piece {
    /// Enters the rows, and returns the bearers of every text that was taken already.
    fn enter(&self, entries: &[AtomicU32]) -> Vec<(u32, BearerId)> {
        let mut shared = Vec::new();
        for (offset, text) in self.texts.iter().enumerate() {
            if let Some(later) = self.texts.get(offset + AHEAD) {
                prefetch_index(entries, later.index());
            }
            let own = BearerId::new(self.first_bearer.index() + offset);
            if !text.is_blank()
                && let Entry::One(earlier) =
                    Entry::from_bits(entries[text.index()].swap(Entry::One(own).bits(), Relaxed))
            {
                shared.extend([earlier, own].map(|bearer| (text.index() as u32, bearer)));
            }
        }
        shared
    }
}
