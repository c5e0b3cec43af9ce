//! The names by which a cell refers to a row, such as `PUMP/A`, and the texts that a template works out for a row.
//!
//! | file | job |
//! |---|---|
//! | [`gather`] | The order of the work. Start here. |
//! | [`naming`] | Which names each tab's rows go by. |
//! | [`in_base`] | The further names of what a `--base` file holds. |
//! | [`mod@derive`] | The texts that a template works out from cells, such as a port's identifier. |
//! | [`compose`] | Writes a text for each row of a tab, for both of those. |
//! | [`reading`] | Reads a value through a reference. |
//! | [`index`] | The result: from a name to its rows. |
//! | [`clashes`], [`doubts`] | A worked-out name that fits two things, each seen in a [`made_up`] column. |

mod clashes;
mod compose;
mod derive;
mod doubts;
mod gather;
mod in_base;
mod index;
mod made_up;
mod naming;
mod reading;

use foldhash::HashMap;

use self::compose::{Asked, Composed, Recipe};
use super::Input;
use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::Base;
use crate::convert::bind::Tab;
use crate::library::template::Library;
use crate::support::problem::{ByTab, Strictness};
use crate::support::text::{Sym, Texts};

pub use index::{NamedRow, Names};
pub use naming::{Naming, Rank};

const PIECE_ROWS: usize = 8192;

/// An [`Input`] that can still grow: gathering adds texts, and fills the tabs' worked-out columns.
pub struct Gatherer<'a> {
    pub library: &'a Library,
    pub tabs: &'a mut ByTab<Tab>,
    pub base: Option<&'a Base<'a>>,
    pub sets: &'a Sets,
    pub texts: &'a mut Texts,
    pub strictness: Strictness,
}

impl Gatherer<'_> {
    fn input(&self) -> Input<'_> {
        Input {
            library: self.library,
            texts: self.texts,
            tabs: self.tabs,
            base: self.base,
            sets: self.sets,
            strictness: self.strictness,
            must_match: &[],
        }
    }

    /// Writes the recipes' texts for all rows. References are followed only where `names` are given.
    fn write_texts(
        &mut self,
        recipes: &[Recipe],
        names: Option<&Names>,
        answers: &HashMap<Asked, Sym>,
    ) -> Vec<Composed> {
        let mut composed = compose::compose(self.input(), recipes, names, answers);
        compose::intern(&mut composed, self.texts);
        composed
    }
}
