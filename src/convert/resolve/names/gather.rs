//! Works out the names that rows go by, and the texts that they read from each other: a fixed-point iteration.
//!
//! A name may be made of a text that is read through a reference, and a reference is followed by its name. So the two are
//! made in passes. Take a tag `P-1` in the system `SW` with the part `PUMP`, and a link from the port `Out` of `P-1`:
//!
//! | pass | makes | here |
//! |---|---|---|
//! | [`Pass::Local`] | The texts and names that a row's own cells give. | The position goes by `P-1`. |
//! | [`Pass::Further`] | Further names, of rows and of the base, which follow a reference by a local name. | It goes by `SW/P-1` too. |
//! | [`Pass::Followed`] | The texts that follow a reference, and the names made of those. | The link finds `P-1`, reads its part, and calls its connector `PUMP:Out`. |
//!
//! This file says only *when* each is made. To give rows another name, add it to `names` in the template's mapping file;
//! [`naming`] says which tabs' rows go by those. It leaves out further names where no cell has their punctuation.
//!
//! **Invariant.** A pass reads only cells, and what earlier passes have made. No row is accepted or rejected yet, so no
//! name depends on the order of the rows.
//!
//! **Why it ends.** Another template may follow a name of the last pass, so that pass is repeated, once for each template
//! that follows any: no chain of templates is longer. Where a made-up name fits two things, [`clashes`] lengthens it and
//! all passes run again in a new [`Round`], at most [`MOST_ROUNDS`] times.

use foldhash::{HashMap, HashSet};

use super::compose::{Composed, Recipe};
use super::derive::{folded, is_derived};
use super::index::{Names, Piece};
use super::naming::{self, NamedRowId, Naming, Rank};
use super::{Gatherer, clashes};
use crate::library::template::{ByParameter, Case, ParameterId};
use crate::support::problem::{ByTab, Problem, TabId};
use crate::support::text::Sym;

/// Each round lengthens the names of one kind of thing. A clash that outlasts them is left to be a conflict.
const MOST_ROUNDS: usize = 8;

/// When a name is made. The table above has an example of each.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Local,
    Further,
    Followed,
}

/// By tab and parameter: the columns in which names have been lengthened, which are not worked out again.
type Lengthened = HashSet<(TabId, ParameterId)>;

/// One run of all the passes.
struct Round {
    /// By tab and parameter: whether its text follows a reference, and so waits for [`Pass::Followed`].
    needs_names: ByTab<ByParameter<bool>>,
    /// The index of the names so far.
    names: Names,
}

impl Gatherer<'_> {
    /// The problems are those of the texts that are worked out.
    pub fn gather(&mut self) -> (Names, Vec<Problem>) {
        let mut lengthened = Lengthened::default();
        let mut rounds_left = MOST_ROUNDS;
        loop {
            let names = self.run_passes(&lengthened);
            let (renamed, mut problems) = clashes::find(self.input(), &names);
            if renamed.is_empty() || rounds_left == 0 {
                problems.extend(self.too_long_texts());
                return (names, problems);
            }
            rounds_left -= 1;
            lengthened.extend(renamed.keys());
            self.rename(renamed);
        }
    }

    fn run_passes(&mut self, lengthened: &Lengthened) -> Names {
        let mut round = Round { needs_names: self.needs_names(), names: Names::new(naming::namings(self.input())) };
        let is_open = |tab: TabId, parameter: ParameterId| !lengthened.contains(&(tab, parameter));

        self.derive(|tab, parameter| is_open(tab, parameter) && !round.needs_names[tab][parameter], None);
        let mut made = self.make_names(Pass::Local, &round);
        round.names.index(&made, self.texts.bound());

        // The base's further names and the rows' may follow only local names, so both are made before either is entered.
        let further_in_base = self.further_names_in_base(&round.names);
        let further = self.make_names(Pass::Further, &round);
        round.names.further_in_base = further_in_base;
        if !further.is_empty() {
            made.extend(further);
            round.names.index(&made, self.texts.bound());
        }

        let settled = made.len();
        for _ in 0..self.count_following_templates(&round) {
            self.derive(
                |tab, parameter| is_open(tab, parameter) && round.needs_names[tab][parameter],
                Some(&round.names),
            );
            let followed = self.make_names(Pass::Followed, &round);
            if followed.is_empty() {
                break;
            }
            // They replace those of the last time round, which could follow fewer references.
            made.truncate(settled);
            made.extend(followed);
            round.names.index(&made, self.texts.bound());
        }
        round.names
    }

    /// How many templates have a text that follows a reference.
    fn count_following_templates(&self, round: &Round) -> usize {
        let following = self.tabs.iter().zip(&round.needs_names).filter(|(_, needs)| needs.contains(&true));
        following.filter_map(|(tab, _)| tab.template()).collect::<HashSet<_>>().len()
    }

    /// Writes the names that are due in the pass, for every row.
    fn make_names(&mut self, pass: Pass, round: &Round) -> Vec<Piece> {
        let (mut recipes, mut first_ids) = (Vec::new(), Vec::new());
        for naming in &round.names.namings {
            for name in naming.cases(self.input()) {
                if round.pass_of(naming, &name) == pass
                    && self.is_worth_making(naming, &name)
                    && let Some(name) = folded(&self.tabs[naming.tab], &name)
                {
                    recipes.push(Recipe { tab: naming.tab, cases: vec![name] });
                    first_ids.push(naming.first_id);
                }
            }
        }
        // Only further names read through a reference themselves. Other names read texts that have done so.
        let names = (pass == Pass::Further).then_some(&round.names);
        let mut pieces = Vec::new();
        for Composed { recipe, first_row, texts, .. } in self.write_texts(&recipes, names, &HashMap::default()) {
            pieces.push(Piece { first_id: NamedRowId::new(first_ids[recipe].index() + first_row), texts });
        }
        pieces
    }

    /// A from-to row has names for both its ports and more, and each costs a new text for every row. So a name that is made
    /// of worked-out texts is left out where no reference column could use it.
    fn is_worth_making(&self, naming: &Naming, name: &Case) -> bool {
        let is_of_cells = !name.readings().any(|reading| is_derived(&self.tabs[naming.tab], reading.start));
        is_of_cells || naming::could_be_named(self.tabs, &self.library.templates[naming.template])
    }

    /// Puts the lengthened names into their columns.
    fn rename(&mut self, renamed: clashes::Renamed) {
        for ((index, parameter), rows) in renamed {
            let tab = &mut self.tabs[index];
            let mut column: Vec<Sym> = (0..tab.fates.len()).map(|row| tab.value(row, parameter)).collect();
            for (row, name) in rows {
                column[row] = self.texts.intern(&name);
            }
            tab.set_column(parameter, &[&column]);
        }
    }
}

impl Round {
    fn pass_of(&self, naming: &Naming, name: &Case) -> Pass {
        let needs_names = |parameter: ParameterId| self.needs_names[naming.tab][parameter];
        if naming.rank == Rank::Further {
            Pass::Further
        } else if name.readings().filter_map(|reading| reading.start.parameter()).any(needs_names) {
            Pass::Followed
        } else {
            Pass::Local
        }
    }
}
