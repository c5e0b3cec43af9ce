//! All that is inferred across rows: the names by which a cell refers to a row, such as `PUMP/A`, and the values that a
//! template works out for a row, such as a document's revision.
//!
//! | file | job |
//! |---|---|
//! | [`gather`] | The order of the work. Start here. |
//! | [`naming`] | Which names each tab's rows go by. |
//! | [`in_base`] | The further names of what a `--base` file holds. |
//! | [`mod@derive`] | The values that a template works out, in the order in which they need each other. |
//! | [`folding`] | Simplifies their cases by what is the same in all rows. |
//! | [`answers`] | What rows and the base tell those that ask. |
//! | [`sieve`] | Passes over the answers that nobody asks for. |
//! | [`compose`] | Writes a value for each row of a tab. |
//! | [`reading`] | Reads a value through a reference. |
//! | [`index`] | From a name to its rows. |
//! | [`clashes`], [`doubts`] | A worked-out name that fits two things, each seen in a [`made_up`] column. |
//! | [`waits`], [`refusals`] | Which rows a row belongs to, and the errors that a template declares. |
//! | [`open_end`] | Who issues the position that open ends are at. |

mod answers;
mod clashes;
mod compose;
mod derive;
mod doubts;
mod folding;
mod gather;
mod in_base;
mod index;
mod made_up;
mod naming;
mod open_end;
mod reading;
mod refusals;
mod sieve;
mod waits;

use foldhash::HashSet;

use self::compose::{Answers, Composed, Recipe};
use self::reading::Follower;
use super::{Fates, Input, Remark, RowId, Workspace};
use crate::library::template::Reading;
use crate::support::problem::{Problem, TabId};

pub use gather::gather;
pub use index::{NamedRow, Names};
pub use naming::{Naming, Rank};
pub use waits::{Waits, without_doomed_waiters};

const PIECE_ROWS: usize = 8192;

/// What has been inferred, apart from the tabs' worked-out columns.
pub struct Inference {
    pub names: Names,
    pub waits: Waits,
    /// The errors that templates declare, in the order of their rows. Each counts only for a row with no other error.
    pub refusals: Vec<Remark>,
    /// The tab of the position for open ends, if no row that counts needs it. It can be named, and is not written.
    pub unneeded_tab: Option<TabId>,
    /// The tabs whose rows had a say. Which rows count on any other tab changes nothing.
    pub influential_tabs: HashSet<TabId>,
    /// Of the worked-out texts.
    pub problems: Vec<Problem>,
}

/// Adds texts, and fills the tabs' worked-out columns.
struct Gatherer<'w, 'a> {
    workspace: &'w mut Workspace<'a>,
    /// Every row gets its names and values, but only those that are alive here have a say in those of others.
    fates: &'w Fates,
    influential_tabs: HashSet<TabId>,
}

impl Gatherer<'_, '_> {
    fn input(&self) -> Input<'_> {
        self.workspace.input()
    }

    fn counts(&self, row: RowId) -> bool {
        self.fates[row.tab][row.index].is_alive()
    }

    /// The readings, each with its tab, are those that will be asked for. With no names, no reference is followed.
    fn follower<'r>(
        &self,
        names: Option<&Names>,
        readings: impl Iterator<Item = (TabId, &'r Reading)>,
    ) -> Follower<'_> {
        Follower::new(self.input(), self.fates, names, readings)
    }

    /// Writes the recipes' texts for all rows.
    fn write_texts(&mut self, recipes: &[Recipe], names: Option<&Names>, answers: &Answers) -> Vec<Composed> {
        let follower = self.follower(names, recipes.iter().flat_map(Recipe::readings));
        let mut composed = compose::compose(&follower, recipes, answers);
        drop(follower);
        compose::intern(&mut composed, self.workspace.texts);
        composed
    }
}
