//! Holds a tab's plain rows to the customer's rules. A cell that is faulty already gets no second message.

mod allowed;
mod check;
mod unique;

use std::sync::Arc;

use foldhash::HashSet;

use super::columns::Layout;
use super::{Binder, Fate, Tab};
use crate::convert::reshape::Reshaped;
use crate::convert::vocabulary::CellRule;
use crate::support::parallel;
use crate::support::phrases::quoted;
use crate::support::problem::{ByTab, Finding, Problem, bad_usage};
use crate::support::text::Texts;
use check::Check;
use unique::UniqueColumn;

const PIECE_ROWS: usize = 8192;

/// What is kept of a tab's reading for as long as its rules need it.
pub struct Plain {
    pub reshaped: Option<Reshaped>,
    /// Of the tab, and then of each of its further tabs.
    pub layouts: Vec<Layout>,
}

struct Breach {
    row: usize,
    /// Its position among the tab's checks.
    check: usize,
    finding: Arc<Finding>,
}

impl Binder<'_> {
    /// The error is a rule that cannot be followed, on its line of the job file.
    pub(super) fn keep_to_rules(
        &self,
        tabs: &mut ByTab<Tab>,
        plains: &[Option<Plain>],
        texts: &Texts,
        problems: &mut Vec<Problem>,
    ) -> Result<(), Problem> {
        let mut unique_columns = Vec::new();
        for (index, plain) in tabs.ids().zip(plains) {
            let Some(plain) = plain.as_ref().filter(|_| tabs[index].fault.is_none()) else { continue };
            let rules = self.vocabulary.rules_for(&tabs[index].location.ruled_as, self.library);
            let (mut checks, mut followed) = (Vec::new(), Vec::new());
            for rule in rules.cell_rules() {
                let check = Check::new(rule, &rules, (tabs, index), plain, self.conventions, texts);
                if let Some(check) = check.map_err(|reason| unfit(rule, &reason))? {
                    checks.push(check);
                    followed.push(rule);
                }
            }
            let in_rows = |rows: std::ops::Range<usize>| {
                let each = checks.iter().enumerate().flat_map(|(at, check)| check.breaches(rows.clone(), at));
                each.collect::<Vec<Breach>>()
            };
            let breaches = parallel::flat_map(parallel::ranges(tabs[index].fates.len(), PIECE_ROWS), in_rows);
            let found = self.one_for_each_cell(breaches, &checks, &tabs[index], problems);
            for (check, &rule) in checks.iter().zip(&followed).filter(|(_, rule)| rule.is_unique) {
                let mut cells = check.unique_cells();
                let is_here = |(_, problem): &&(usize, Problem)| {
                    problem.finding.is_error() && problem.column_index() == check.shown.index
                };
                let breaking: HashSet<usize> = found.iter().filter(is_here).map(|&(row, _)| row).collect();
                cells.retain(|(row, _)| !breaking.contains(row));
                unique_columns.push(UniqueColumn { rule, tab: index, shown: check.shown.clone(), cells });
            }
            let allowed = checks.iter().filter_map(Check::pick_list).collect();
            drop(checks);
            for (row, problem) in found {
                if problem.finding.is_error() {
                    tabs[index].fates[row] = Fate::Rejected;
                }
                problems.push(problem);
            }
            tabs[index].allowed = allowed;
        }
        unique::mark_repeats(&unique_columns, tabs, texts, self.strictness);
        Ok(())
    }

    /// Each with its plain row. An error comes before a warning.
    fn one_for_each_cell(
        &self,
        mut breaches: Vec<Breach>,
        checks: &[Check],
        tab: &Tab,
        known: &[Problem],
    ) -> Vec<(usize, Problem)> {
        let is_ours = |problem: &&Problem| {
            !breaches.is_empty() && problem.finding.is_error() && problem.table() == tab.table.origin.table
        };
        let mut told: HashSet<_> = known
            .iter()
            .filter(is_ours)
            .map(|own| (own.row, own.column.as_ref().map(|column| (column.index, column.heading.clone()))))
            .collect();
        breaches.sort_by_key(|breach| (breach.row, !breach.finding.is_error(), breach.check));
        let mut found = Vec::new();
        for Breach { row, check, finding } in breaches {
            let column = tab.sources.column(row, &checks[check].shown);
            let number = Some(tab.row_number(row));
            // The cells of a row that has slipped are not what their columns say.
            if told.contains(&(number, None)) {
                continue;
            }
            let is_new = told.insert((number, Some((column.index, column.heading.clone()))));
            if is_new {
                let finding = if finding.is_error() {
                    finding
                } else {
                    Arc::new(Finding::clone(&finding).judged(self.strictness))
                };
                found.push((row, Problem::at(&tab.table.origin, number, finding).in_column(&column)));
            }
        }
        found
    }
}

fn unfit(rule: &CellRule, reason: &str) -> Problem {
    let message = format!(
        "The rule for {} in line {} of the job file cannot be followed: {reason}.",
        quoted(&rule.heading),
        rule.line
    );
    bad_usage(message).on_row(rule.line)
}
