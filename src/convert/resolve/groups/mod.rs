//! The groups of each tab, and where a row's values for them are found.

mod join;
mod open;
mod portable;
mod wire;

pub use open::OpenAttributes;
pub use wire::{TabSources, Wiring};

use super::RowId;
use crate::catalogue::packed::{Packed, SlotId};
use crate::library::template::StepId;
use crate::support::ids::id_type;
use crate::support::problem::TabId;
use crate::support::text::Sym;

id_type! {
    /// A position among the groups of all tabs.
    GroupId
}

/// One group of one tab's plan, with the groups that have joined it. Its instances are numbered in a row.
pub struct TabGroup {
    pub id: GroupId,
    pub tab: TabId,
    pub steps: Vec<StepId>,
    pub slots: Slots,
    pub open: OpenAttributes,
    pub(super) space: Sym,
    pub(super) key: Vec<Source>,
    /// A row in which one of these is blank leaves the group out.
    pub(super) guard: Vec<Source>,
    pub(super) phase: Phase,
}

/// When a group can be identified.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// Once its row's references are linked.
    OwnRow,
    /// It is made of an instance that is chosen by cases, so the row of that instance must have had its first phase.
    OtherRows,
}

impl TabGroup {
    #[inline(always)]
    pub fn row(&self, index: usize) -> RowId {
        RowId { tab: self.tab, index }
    }
}

/// A group has a slot for each row, or a single one when all rows agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slots {
    pub first: SlotId,
    pub vary: bool,
}

impl Slots {
    #[inline(always)]
    pub fn of_row(self, row: usize) -> SlotId {
        if self.vary { SlotId::new(self.first.index() + row) } else { self.first }
    }
}

/// Where an operand's value is found, given a row of one tab.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Fixed(Packed),
    /// Among the values that the tab keeps for each row.
    Cell {
        start: u32,
        stride: u32,
    },
    /// In a column of resolved references.
    Link {
        start: u32,
    },
    /// An instance of one of the tab's groups.
    Step {
        slots: Slots,
        offset: u16,
    },
}

impl Source {
    pub const BLANK: Source = Source::Fixed(Packed::BLANK);

    #[inline]
    pub fn varies(self) -> bool {
        match self {
            Source::Fixed(_) => false,
            Source::Cell { .. } | Source::Link { .. } => true,
            Source::Step { slots, .. } => slots.vary,
        }
    }
}
