//! Names to rows, dependency order, uniqueness keys, rejection: everything is decided here, and nothing written.
//!
//! `docs/architecture.md` follows two rows through it, and defines step, group, key, slot and identity.

mod admit;
mod base_words;
mod blame;
mod conflict;
mod dataset;
mod expectations;
mod groups;
mod identify;
mod identities;
mod key_table;
mod ledger;
mod made;
mod names;
mod namesakes;
mod order;
mod reference;
mod resolution;
mod rounds;
mod rules;
mod singles;
mod standings;
mod unlisted;
mod verdicts;

use std::sync::Arc;

use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::Base;
use crate::convert::bind::{Fate, Tab};
use crate::library::template::{Library, ParameterId};
use crate::support::problem::{ByTab, Finding, Strictness, TabId};
use crate::support::text::Texts;

pub use dataset::Dataset;
pub use groups::{GroupId, Source, TabGroup};
pub use resolution::Resolution;
pub use rounds::resolve;

/// By tab and row.
type Fates = ByTab<Vec<Fate>>;

/// What resolving works on. It adds texts, and fills the tabs' worked-out columns.
pub struct Workspace<'a> {
    pub library: &'a Library,
    pub texts: &'a mut Texts,
    pub tabs: &'a mut ByTab<Tab>,
    pub base: Option<&'a Base<'a>>,
    pub sets: &'a Sets,
    pub strictness: Strictness,
    pub must_match: &'a [String],
}

impl<'a> Workspace<'a> {
    fn input(&self) -> Input<'_> {
        let Workspace { library, base, sets, strictness, must_match, .. } = *self;
        Input { library, texts: self.texts, tabs: self.tabs, base, sets, strictness, must_match }
    }

    fn into_input(self) -> Input<'a> {
        let Workspace { library, texts, tabs, base, sets, strictness, must_match } = self;
        Input { library, texts, tabs, base, sets, strictness, must_match }
    }
}

/// The same while it is only read.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub library: &'a Library,
    pub texts: &'a Texts,
    pub tabs: &'a ByTab<Tab>,
    pub base: Option<&'a Base<'a>>,
    pub sets: &'a Sets,
    pub strictness: Strictness,
    pub must_match: &'a [String],
}

/// A row of the run: its tab, and its index among that tab's rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RowId {
    pub tab: TabId,
    pub index: usize,
}

impl RowId {
    /// Returns the first *piece* of the row's source row, which stands for all of them. A source row has a piece for
    /// each plain row that reshaping makes of it, and for each template that reads those.
    #[inline]
    fn first_piece(self, tabs: &ByTab<Tab>) -> RowId {
        let tab = &tabs[self.tab];
        RowId { tab: tab.main.unwrap_or(self.tab), index: tab.rows_beside(self.index).start }
    }

    /// Returns the pieces of the row's source row that are data, the tab's own template's first.
    fn pieces(self, tabs: &ByTab<Tab>) -> impl Iterator<Item = RowId> + Clone {
        let main = tabs[self.tab].main.unwrap_or(self.tab);
        let rows = tabs[main].rows_beside(self.index);
        let readers = std::iter::once(main).chain(tabs[main].also.iter().copied());
        let pieces = readers.flat_map(move |tab| rows.clone().map(move |index| RowId { tab, index }));
        pieces.filter(|piece| tabs[piece.tab].fates[piece.index] != Fate::NotData)
    }
}

/// A finding about one row, and perhaps one of its parameters.
#[derive(Clone, PartialEq)]
struct Remark {
    row: RowId,
    parameter: Option<ParameterId>,
    finding: Arc<Finding>,
}

/// With the row that stands, unless that is the base.
struct Conflict {
    remark: Remark,
    other: Option<RowId>,
}
