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
//! **Invariant.** A pass reads only cells, and what earlier passes have made. A row that does not count gets its names and
//! values, but changes none of a row that does. No text depends on the order of the rows.
//!
//! **Why it ends.** Another template may follow a name of the last pass, so that pass is repeated, once for each template
//! that follows any: no chain of templates is longer. Where a made-up name fits two things, [`clashes`] lengthens it and
//! all passes run again in a new [`Attempt`], at most [`MAX_RENAMINGS`] times.

use foldhash::HashSet;

use super::compose::{Answers, Composed, Recipe};
use super::derive::Pending;
use super::folding::Folder;
use super::index::{Names, Piece};
use super::naming::{self, NamedRowId, Naming, Rank};
use super::{Gatherer, Inference, clashes};
use crate::convert::resolve::{Fates, Workspace};
use crate::library::template::{Case, Operand, ParameterId, Reading};
use crate::support::problem::TabId;
use crate::support::text::Sym;

/// Each lengthens the names of one kind of thing. A clash that outlasts them is left to be a conflict.
const MAX_RENAMINGS: usize = 8;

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
struct Attempt {
    /// The values that follow a reference, and so wait for [`Pass::Followed`].
    needs_names: Pending,
    /// The index of the names so far.
    names: Names,
}

/// Fills the tabs' worked-out columns, and returns the rest of what follows from the rows that are alive in `fates`.
pub fn gather(workspace: &mut Workspace, fates: &Fates) -> Inference {
    let mut gatherer = Gatherer { workspace, fates, influential_tabs: HashSet::default() };
    let unneeded_tab = gatherer.settle_open_end();
    let mut lengthened = Lengthened::default();
    let mut renamings_left = MAX_RENAMINGS;
    let (names, mut problems) = loop {
        let names = gatherer.run_passes(&lengthened);
        let clashes = clashes::find(gatherer.input(), fates, &names);
        gatherer.influential_tabs.extend(clashes.tabs);
        if clashes.renamed.is_empty() || renamings_left == 0 {
            break (names, clashes.problems);
        }
        renamings_left -= 1;
        lengthened.extend(clashes.renamed.keys());
        gatherer.rename(clashes.renamed);
    };
    problems.extend(gatherer.too_long_texts());
    let none_pending = gatherer.workspace.tabs.map(|tab| tab.storage.map(|_| false));
    let (waits, refusals) = (gatherer.waits(Some(&names), &none_pending), gatherer.refusals(&names, &none_pending));
    Inference { names, waits, refusals, unneeded_tab, influential_tabs: gatherer.influential_tabs, problems }
}

impl Gatherer<'_, '_> {
    fn run_passes(&mut self, lengthened: &Lengthened) -> Names {
        let mut attempt =
            Attempt { needs_names: self.all_pending(lengthened), names: Names::new(naming::namings(self.input())) };
        self.derive(&mut attempt.needs_names, None);
        self.blank_out(&attempt.needs_names);
        let mut made = self.make_names(Pass::Local, &attempt);
        attempt.names.index(&made, self.workspace.texts.bound());

        // The base's further names and the rows' may follow only local names, so both are made before either is entered.
        let further_in_base = self.further_names_in_base();
        let further = self.make_names(Pass::Further, &attempt);
        if !further.is_empty() || !further_in_base.is_empty() {
            attempt.names.further_in_base = further_in_base;
            made.extend(further);
            attempt.names.index(&made, self.workspace.texts.bound());
        }

        let settled = made.len();
        for _ in 0..self.count_following_templates(&attempt) {
            self.derive(&mut attempt.needs_names.clone(), Some(&attempt.names));
            let followed = self.make_names(Pass::Followed, &attempt);
            if followed.is_empty() {
                break;
            }
            // They replace those of the last time round, which could follow fewer references.
            made.truncate(settled);
            made.extend(followed);
            attempt.names.index(&made, self.workspace.texts.bound());
        }
        attempt.names
    }

    /// What an earlier gathering left in these columns must not be read through a reference.
    fn blank_out(&mut self, pending: &Pending) {
        for (tab, pending) in self.workspace.tabs.iter_mut().zip(pending) {
            for parameter in pending.ids().filter(|&parameter| pending[parameter]) {
                tab.set_column(parameter, &[]);
            }
        }
    }

    /// How many templates have a text that follows a reference.
    fn count_following_templates(&self, attempt: &Attempt) -> usize {
        let following = self.workspace.tabs.iter().zip(&attempt.needs_names).filter(|(_, needs)| needs.contains(&true));
        following.filter_map(|(tab, _)| tab.template()).collect::<HashSet<_>>().len()
    }

    /// Writes the names that are due in the pass, for every row.
    fn make_names(&mut self, pass: Pass, attempt: &Attempt) -> Vec<Piece> {
        let (mut recipes, mut first_ids) = (Vec::new(), Vec::new());
        for (position, naming) in attempt.names.namings.iter().enumerate() {
            let (tab, none_pending) =
                (&self.workspace.tabs[naming.tab], attempt.needs_names[naming.tab].map(|_| false));
            let earlier = attempt.names.namings[..position].iter().rev();
            if earlier.take_while(|other| other.tab == naming.tab).any(|other| self.are_twins(naming, other, attempt)) {
                continue;
            }
            for name in naming.cases(self.input()) {
                if attempt.pass_of(naming, &name) == pass
                    && self.is_worth_making(naming, &name)
                    && let Some(name) = (Folder { tab, pending: &none_pending }).case(&name)
                {
                    recipes.push(Recipe { tab: naming.tab, cases: vec![name] });
                    first_ids.push(naming.first_id);
                }
            }
        }
        let names = (pass != Pass::Local).then_some(&attempt.names);
        let mut pieces = Vec::new();
        for Composed { recipe, first_row, texts, .. } in self.write_texts(&recipes, names, &Answers::default()) {
            pieces.push(Piece { first_id: NamedRowId::new(first_ids[recipe].index() + first_row), texts });
        }
        pieces
    }

    /// Whether two calls of one tab have the same texts in every row. One name then serves, and is quicker to look up.
    fn are_twins(&self, one: &Naming, other: &Naming, attempt: &Attempt) -> bool {
        let tab = &self.workspace.tabs[one.tab];
        let (Some(plan), Some(one_call), Some(other_call)) = (&tab.plan, one.call, other.call) else { return false };
        let folder = Folder { tab, pending: &attempt.needs_names[one.tab] };
        let storage = |&argument: &Operand| folder.storage(&Reading::of(argument));
        let mut arguments = plan.calls[one_call].arguments.iter().zip(&plan.calls[other_call].arguments);
        (one.template, one.rank) == (other.template, other.rank)
            && arguments.all(|(ours, theirs)| storage(ours).is_some() && storage(ours) == storage(theirs))
    }

    /// A from-to row has names for both its ports and more, and each costs a new text for every row. So a name that is made
    /// of worked-out texts is left out where no reference column could use it.
    fn is_worth_making(&self, naming: &Naming, name: &Case) -> bool {
        let Workspace { tabs, library, .. } = &*self.workspace;
        let plan = tabs[naming.tab].plan.as_ref();
        let is_of_cells = !name.readings().any(|reading| plan.is_some_and(|plan| plan.is_derived(reading.start)));
        is_of_cells || naming::could_be_named(tabs, &library.templates[naming.template])
    }

    /// Puts the lengthened names into their columns.
    fn rename(&mut self, renamed: clashes::Renamed) {
        for ((index, parameter), rows) in renamed {
            let tab = &mut self.workspace.tabs[index];
            let mut column: Vec<Sym> = (0..tab.fates.len()).map(|row| tab.value(row, parameter)).collect();
            for (row, name) in rows {
                column[row] = self.workspace.texts.intern(&name);
            }
            tab.set_column(parameter, &[&column]);
        }
    }
}

impl Attempt {
    fn pass_of(&self, naming: &Naming, name: &Case) -> Pass {
        let needs_names = |parameter: ParameterId| self.needs_names[naming.tab][parameter];
        if name.readings().filter_map(|reading| reading.start.parameter()).any(needs_names) {
            Pass::Followed
        } else if naming.rank == Rank::Further {
            Pass::Further
        } else {
            Pass::Local
        }
    }
}
