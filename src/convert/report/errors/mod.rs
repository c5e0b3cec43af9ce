//! The error workbook: a summary, the list of problems, and the affected rows as the owner typed them.

mod causes;
mod list;
mod rows;
mod summary;

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::Account;
use crate::convert::bind::Fate;
use crate::format::workbook_writer::{Book, MOST_ROWS};
use crate::support::problem::{Problem, TabId, Urgency, column_letters};
use rows::CopiedTab;

/// What one workbook covers.
pub struct Selection<'a> {
    /// Present in an owner's own workbook.
    owner: Option<String>,
    /// In reading order.
    pub problems: Vec<&'a Problem>,
    /// By table: the indexes of the rows under its header that are the owner's.
    pub owned: BTreeMap<TabId, Vec<u32>>,
}

impl<'a> Selection<'a> {
    pub fn everything(account: &'a Account) -> Selection<'a> {
        Selection { owner: None, problems: account.problems.iter().collect(), owned: BTreeMap::new() }
    }

    pub fn empty(owner: &str) -> Selection<'a> {
        Selection { owner: Some(owner.to_string()), problems: Vec::new(), owned: BTreeMap::new() }
    }

    /// The indexes of the rows of a table that the workbook speaks for.
    fn rows(&self, account: &Account, table: TabId) -> Vec<u32> {
        let (location, source) = (&account.tabs[table].location, &account.tabs[table].table);
        let mut rows = match self.owner {
            Some(_) => self.owned.get(&table).cloned().unwrap_or_default(),
            None => (location.first_data_row() as u32..source.len() as u32).collect(),
        };
        if !location.cleared.is_empty() {
            rows.retain(|&row| location.cleared.binary_search(&source.row(row as usize).number).is_err());
        }
        rows
    }

    fn problems_of(&self, table: TabId) -> &[&'a Problem] {
        let start = self.problems.partition_point(|problem| problem.table() < Some(table));
        &self.problems[start..self.problems.partition_point(|problem| problem.table() <= Some(table))]
    }
}

/// Everything that the tabs of one workbook share.
struct Plan<'a> {
    account: &'a Account,
    selection: &'a Selection<'a>,
    has_all_rows: bool,
    /// By table.
    copies: BTreeMap<TabId, CopiedTab<'a>>,
}

pub fn write(
    account: &Account,
    selection: &Selection,
    has_all_rows: bool,
    out: &mut (dyn Write + Send),
) -> io::Result<()> {
    Book::make(account.time, out, |mut whole, out| {
        let book = &mut whole;
        book.security.clone_from(&account.security);
        let summary_name = book.claim_name("Summary", "");
        let list_names: Vec<_> =
            (0..selection.problems.len().div_ceil(MOST_ROWS).max(1)).map(|_| book.claim_name("Problems", "")).collect();
        let mut plan = Plan { account, selection, has_all_rows, copies: BTreeMap::new() };
        for table in account.tabs.ids() {
            if let Some(copy) = plan.copy(table, book) {
                plan.copies.insert(table, copy);
            }
        }
        summary::write(&plan, &summary_name, book)?;
        let ordered = list::ordered(selection);
        let mut tails = list::write(&plan, &ordered, &list_names, book)?;
        let mut notes_left = rows::MOST_NOTES;
        for copy in plan.copies.values() {
            tails.extend(copy.write(book, &mut notes_left)?);
        }
        whole.save(&tails, out)
    })
}

impl<'a> Plan<'a> {
    fn copy(&self, table: TabId, book: &mut Book) -> Option<CopiedTab<'a>> {
        let (account, tab) = (self.account, &self.account.tabs[table]);
        let problems = self.selection.problems_of(table);
        if tab.template().is_none() && tab.fault.is_none() {
            let is_foreign = account.tabs[table].table.len() > 0
                && crate::format::workbook_marks::OwnTab::of(&account.tabs[table].table, &account.texts).is_none();
            return (self.has_all_rows && is_foreign && self.selection.owner.is_none())
                .then(|| CopiedTab::verbatim(account, table, book));
        } else if problems.is_empty() && !self.has_all_rows {
            return None;
        }
        let mut rows = self.selection.rows(account, table);
        if !self.has_all_rows {
            // What the owner can mend comes first, and what only waits comes last.
            let mut urgencies = vec![None; tab.table.len()];
            for &problem in problems {
                let Some((_, row)) = account.row_of(problem) else { continue };
                urgencies[row] = Some(Urgency::of(problem)).into_iter().chain(urgencies[row]).min();
            }
            rows.retain(|&row| tab.fates[row as usize] == Fate::Rejected || urgencies[row as usize].is_some());
            rows.sort_by_key(|&row| urgencies[row as usize].filter(|_| tab.fault.is_none()).unwrap_or(Urgency::Mend));
        }
        (!rows.is_empty() || !problems.is_empty() || self.selection.owner.is_none())
            .then(|| CopiedTab::annotated(account, table, rows, problems, book))
    }

    /// The tab and cell of this workbook that show a problem.
    fn target(&self, problem: &Problem) -> Option<(&str, String)> {
        let (name, row, column) = self.copies.get(&problem.table()?)?.place_of(problem)?;
        Some((name, format!("{}{}", column_letters(column), row + 1)))
    }
}

/// `B4`, or `row 4` for a problem of a whole row.
fn address(problem: &Problem) -> String {
    problem
        .cell()
        .or(problem.row.map(|row| format!("{} {row}", if problem.sheet().is_some() { "row" } else { "line" })))
        .unwrap_or_default()
}
