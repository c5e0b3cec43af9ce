//! Decides all rows in rounds, until what is inferred comes from the accepted rows alone: a fixed-point iteration.
//!
//! Whether a row is accepted depends on what is inferred for it, and that depends on which rows are accepted. Say that the
//! cable `K-1` has two rows with other ports, and a core cites `DS-1`, of which only the second gives a revision:
//!
//! | round | infers from | and then |
//! |---|---|---|
//! | 1 | All rows with no fault in their own cells, nor in those of their cable or parent. | The second row conflicts with the first. |
//! | 2 | The rows that round 1 accepted. | The core's `DS-1` has no revision now. The same rows are accepted, so this stands. |
//!
//! A row that loses its say is still judged in each round, and gets it back if it is accepted. So a row that was rejected
//! only through another rejected row is converted after all. Most runs take one round, since a second is due only if some
//! row's values change.
//!
//! **Invariant.** The result is that of the accepted rows, had they been the only ones.
//!
//! **Why it ends.** A row that is rejected for the second time while it has a say is *barred*: it stays rejected, with those
//! errors. After [`MAX_OPEN_ROUNDS`] every rejected row is, so each further round must bar more rows.

use foldhash::{HashMap, HashSet};

use super::dataset::{Columns, Dataset};
use super::ledger::Ledger;
use super::made::Made;
use super::names::{Inference, gather, without_doomed_waiters};
use super::reference::Resolver;
use super::verdicts::{Verdicts, row_of};
use super::{Fates, Input, Remark, Resolution, RowId, Workspace, blame, expectations, order, unlisted};
use crate::convert::bind::{DerivedColumns, Fate, Tab};
use crate::support::parallel::lock;
use crate::support::problem::{ByTab, Code, Problem, TabId};

const MAX_OPEN_ROUNDS: usize = 8;

/// Finds errors in a result that is whole, or fails, which stops the run.
type Proof = fn(&Resolution) -> Result<Vec<Problem>, Problem>;

struct Rounds<'a> {
    workspace: Workspace<'a>,
    /// What each round starts from: the rows that are faulty in themselves or barred are rejected already.
    start: Verdicts,
    /// The errors of the barred rows.
    barring: Vec<Problem>,
    /// The rows that are alive here had a say in the inference.
    counted: Fates,
    inference: Inference,
    /// Those of the last round's [`Resolver`].
    contested_tabs: HashSet<TabId>,
    /// By first piece: how often a source row was rejected while it had a say.
    strikes: HashMap<RowId, u8>,
    count: usize,
}

/// Decides every row, and returns the problems that it finds beyond the `earlier` ones.
pub fn resolve<'a>(
    mut workspace: Workspace<'a>,
    earlier: &[Problem],
    prove: Proof,
) -> Result<(Resolution<'a>, Vec<Problem>), Problem> {
    let mut start = Verdicts::new(workspace.tabs);
    start.reject_all(workspace.tabs, earlier);
    let counted = without_doomed_waiters(&mut workspace, &start.fates);
    let inference = gather(&mut workspace, &counted);
    let mut rounds = Rounds {
        workspace,
        start,
        barring: Vec::new(),
        counted,
        inference,
        contested_tabs: HashSet::default(),
        strikes: HashMap::default(),
        count: 0,
    };
    loop {
        let (columns, ledger) = rounds.decide();
        if rounds.infer_anew(&ledger.verdicts) {
            rounds.bar_repeaters(ledger);
            continue;
        }
        let resolution = Resolution { dataset: Dataset::with_columns(rounds.workspace.input(), columns), ledger };
        let found = check_whole(&resolution, prove)?;
        let (columns, mut ledger) = (resolution.dataset.into_columns(), resolution.ledger);
        if !found.iter().any(is_error) {
            let mut problems = std::mem::take(&mut ledger.problems);
            rounds.complete(&mut problems, found);
            let dataset = Dataset::with_columns(rounds.workspace.into_input(), columns);
            return Ok((Resolution { dataset, ledger }, problems));
        }
        // These reject rows that others may have built on, so all is decided anew.
        ledger.verdicts.reject_all(rounds.workspace.tabs, &found);
        rounds.bar(found);
        rounds.infer_anew(&ledger.verdicts);
    }
}

fn is_error(problem: &Problem) -> bool {
    problem.finding.is_error()
}

/// The checks that need every row decided. Those after one that finds an error wait for the next round.
fn check_whole(resolution: &Resolution, prove: Proof) -> Result<Vec<Problem>, Problem> {
    let Resolution { dataset, ledger } = resolution;
    let mut found = expectations::unmet(dataset, ledger);
    found.extend(unlisted::warnings(dataset, ledger));
    if !found.iter().any(is_error) && dataset.input.strictness.denies_a_catalogue_check() {
        found.extend(blame::problems(&Made::new(dataset, ledger)));
    }
    if !found.iter().any(is_error) {
        found.extend(prove(resolution)?);
    }
    Ok(found)
}

impl Rounds<'_> {
    fn decide(&mut self) -> (Columns, Ledger) {
        self.count += 1;
        let errors = self.inference.problems.extract_if(.., |problem| is_error(problem)).collect();
        self.bar(errors);
        let dataset = Dataset::new(self.workspace.input());
        let mut ledger = Ledger::new(&dataset, self.start.clone());
        self.contested_tabs = {
            let resolver = Resolver::new(&dataset, &self.inference, &self.counted);
            order::decide_all(&resolver, &mut ledger);
            std::mem::take(&mut lock(&resolver.contested_tabs))
        };
        (dataset.into_columns(), ledger)
    }

    fn bar(&mut self, mut problems: Vec<Problem>) {
        problems.retain(is_error);
        self.start.reject_all(self.workspace.tabs, &problems);
        self.barring.append(&mut problems);
    }

    /// Infers from the rows that the verdicts leave alive, and says whether that changes anything for a row.
    /// If it does not, the tabs are left as they were.
    fn infer_anew(&mut self, verdicts: &Verdicts) -> bool {
        let has_other_rows = |&tab| {
            let mut pairs = self.counted[tab].iter().zip(&verdicts.fates[tab]);
            pairs.any(|(before, now): (&Fate, &Fate)| before.is_alive() != now.is_alive())
        };
        let is_contested = self.contested_tabs.iter().any(has_other_rows);
        if !is_contested && !self.inference.influential_tabs.iter().any(has_other_rows) {
            return false;
        }
        let earlier: Vec<DerivedColumns> = self.workspace.tabs.iter_mut().map(Tab::take_derived).collect();
        let mut inference = gather(&mut self.workspace, &verdicts.fates);
        inference.problems.retain(|problem| {
            !is_error(problem)
                || row_of(self.workspace.tabs, problem)
                    .is_none_or(|row| self.start.fates[row.tab][row.index].is_alive())
        });
        let is_changed = is_contested || self.is_changed(&inference, &earlier, verdicts);
        if is_changed {
            self.count_strikes(verdicts);
            self.inference = inference;
        } else {
            for (tab, columns) in self.workspace.tabs.iter_mut().zip(earlier) {
                tab.put_back_derived(columns);
            }
            self.inference.problems = inference.problems;
        }
        self.counted.clone_from(&verdicts.fates);
        is_changed
    }

    /// The values of a row that is rejected whatever they are do not matter.
    fn is_changed(&self, inference: &Inference, earlier: &[DerivedColumns], verdicts: &Verdicts) -> bool {
        let input = self.workspace.input();
        let matters =
            |row: RowId| self.start.fates[row.tab][row.index].is_alive() && !names_nothing(input, verdicts, row);
        let refusals = |all: &[Remark]| all.iter().filter(|remark| matters(remark.row)).cloned().collect::<Vec<_>>();
        let mut tabs = input.tabs.with_ids().zip(earlier);
        inference.unneeded_tab != self.inference.unneeded_tab
            || inference.problems.iter().any(is_error)
            || refusals(&inference.refusals) != refusals(&self.inference.refusals)
            || tabs.any(|((id, tab), columns)| tab.differs_from(columns, |index| matters(RowId { tab: id, index })))
    }

    fn count_strikes(&mut self, verdicts: &Verdicts) {
        let tabs: &ByTab<Tab> = self.workspace.tabs;
        let mut struck = HashSet::default();
        for (tab, fates) in verdicts.fates.with_ids() {
            for (index, fate) in fates.iter().enumerate() {
                if *fate == Fate::Rejected && self.counted[tab][index].is_alive() {
                    struck.insert(RowId { tab, index }.first_piece(tabs));
                }
            }
        }
        for row in struck {
            *self.strikes.entry(row).or_default() += 1;
        }
    }

    /// A row that only waits is not barred before the others are, since it is the row that it waits on which wavers.
    fn bar_repeaters(&mut self, ledger: Ledger) {
        let mut errors = ledger.problems;
        errors.retain(|problem| {
            let Some(row) = row_of(self.workspace.tabs, problem) else { return false };
            let is_repeater = problem.finding.root.is_none() && self.strikes.get(&row).is_some_and(|&count| count > 1);
            let is_new = self.start.cause(self.workspace.tabs, row).is_none();
            is_new && (is_repeater || self.count >= MAX_OPEN_ROUNDS)
        });
        self.bar(errors);
    }

    /// Adds all other problems to those of the last round. A barred row's cell keeps the error that barred it.
    fn complete(&mut self, problems: &mut Vec<Problem>, found: Vec<Problem>) {
        let place = |problem: &Problem| (problem.table(), problem.row, problem.column_index(), problem.finding.code);
        if !self.barring.is_empty() {
            let barred: HashSet<_> = self.barring.iter().map(place).collect();
            problems.retain(|problem| !barred.contains(&place(problem)));
        }
        // Those of the rows are the many, so it is they that stay in place.
        problems.splice(..0, self.inference.problems.drain(..).chain(self.barring.drain(..)).chain(found));
    }
}

/// Whether the row is rejected for a cell that names no row at all.
fn names_nothing(input: Input, verdicts: &Verdicts, row: RowId) -> bool {
    verdicts.cause(input.tabs, row).is_some_and(|cause| cause.code == Code::UnknownReference)
}
