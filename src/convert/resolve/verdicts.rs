//! Each row's fate, and why it is rejected.
//!
//! **Invariant.** A source row is rejected whole: an error in one of its pieces rejects them all.

use std::sync::Arc;

use super::{Fates, RowId};
use crate::convert::bind::{Fate, Tab};
use crate::support::phrases::quoted;
use crate::support::problem::{ByTab, Code, Finding, Problem, RootRow};

#[derive(Clone)]
pub struct Verdicts {
    pub fates: Fates,
    /// By tab, and once any row is rejected there by the first piece of each source row: its first error.
    causes: ByTab<Vec<Option<Arc<Finding>>>>,
}

impl Verdicts {
    /// Starts from the fates that binding gave.
    pub fn new(tabs: &ByTab<Tab>) -> Verdicts {
        Verdicts { fates: tabs.map(|tab| tab.fates.clone()), causes: tabs.map(|_| Vec::new()) }
    }

    /// Rejects the row of every error among the problems.
    pub fn reject_all<'p>(&mut self, tabs: &ByTab<Tab>, problems: impl IntoIterator<Item = &'p Problem>) {
        for problem in problems.into_iter().filter(|problem| problem.finding.is_error()) {
            if let Some(row) = row_of(tabs, problem) {
                self.reject(tabs, row, &problem.finding);
            }
        }
    }

    pub fn reject(&mut self, tabs: &ByTab<Tab>, row: RowId, finding: &Arc<Finding>) {
        let first = row.first_piece(tabs);
        let causes = &mut self.causes[first.tab];
        causes.resize(self.fates[first.tab].len(), None);
        match &mut causes[first.index] {
            // A fault of the row's own comes before one that it only waits on.
            Some(cause) if cause.root.is_some() && finding.root.is_none() => *cause = finding.clone(),
            Some(_) => {}
            none => {
                *none = Some(finding.clone());
                for piece in row.pieces(tabs) {
                    self.fates[piece.tab][piece.index] = Fate::Rejected;
                }
            }
        }
    }

    /// Returns the first error of the row's source row.
    pub fn cause(&self, tabs: &ByTab<Tab>, row: RowId) -> Option<&Arc<Finding>> {
        let first = row.first_piece(tabs);
        self.causes[first.tab].get(first.index)?.as_ref()
    }

    /// Returns the error of a row that needs `row`, which is rejected or left out. `places` has each tab in words.
    pub fn waiting_error(&self, tabs: &ByTab<Tab>, places: &ByTab<String>, name: &str, row: RowId) -> Finding {
        let place = |row: RootRow| format!("row {} of {}", row.number, places[row.table()]);
        let needed = format!("{} ({})", quoted(name), place(as_root(tabs, row)));
        if self.fates[row.tab][row.index] == Fate::NotData {
            let message = format!(
                "{needed} is left out, and this row belongs to it. Leave this row out too, or bring that one back."
            );
            return Finding::error(Code::RejectedReference, message);
        }
        let (root, cause) = self.root_cause(tabs, row);
        let at = if root == as_root(tabs, row) { "there".to_string() } else { format!("in {}", place(root)) };
        let message = format!("{needed} is rejected, so this row waits. The cause is {at}: ");
        Finding::error(Code::RejectedReference, message).ending_with(cause).waiting_on(root)
    }

    /// Returns the row that a rejected row comes down to, and the finding there.
    fn root_cause<'a>(&'a self, tabs: &'a ByTab<Tab>, row: RowId) -> (RootRow, Option<&'a Arc<Finding>>) {
        let waited_on = self.cause(tabs, row).and_then(|cause| cause.root);
        let root = waited_on.unwrap_or_else(|| as_root(tabs, row));
        let tab = &tabs[root.table()];
        match &tab.fault {
            Some(fault) => (RootRow::new(root.table(), fault.row.unwrap_or(root.number)), Some(&fault.finding)),
            None => (root, self.cause(tabs, RowId { tab: root.table(), index: tab.rows_numbered(root.number).start })),
        }
    }
}

/// Returns the row's source row, as one that others wait on.
pub fn as_root(tabs: &ByTab<Tab>, row: RowId) -> RootRow {
    let tab = &tabs[row.tab];
    RootRow::new(tab.main.unwrap_or(row.tab), tab.row_number(row.index))
}

/// Returns the first piece of the source row that a problem is on, if it is on one.
pub fn row_of(tabs: &ByTab<Tab>, problem: &Problem) -> Option<RowId> {
    let (tab, number) = problem.table().zip(problem.row)?;
    tabs[tab].rows_numbered(number).next().map(|index| RowId { tab, index })
}
