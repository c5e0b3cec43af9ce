//! The rule `unique`. Which of the rows with one value stands is known only once they are decided, so they are marked here.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::convert::bind::{Exclusive, ExclusiveValue, Tab};
use crate::convert::vocabulary::CellRule;
use crate::support::problem::{ByTab, Column, Strictness, TabId};
use crate::support::text::{Sym, Texts};

/// The cells of one tab under one such rule.
pub struct UniqueColumn<'a> {
    pub rule: &'a CellRule,
    pub tab: TabId,
    pub shown: Arc<Column>,
    /// Each with its plain row.
    pub cells: Vec<(usize, Sym)>,
}

pub fn mark_repeats(columns: &[UniqueColumn], tabs: &mut ByTab<Tab>, texts: &Texts, strictness: Strictness) {
    let (mut first_rows, mut repeated) = (HashMap::default(), HashSet::default());
    first_rows.reserve(columns.iter().map(|column| column.cells.len()).sum());
    for column in columns {
        for &(row, text) in &column.cells {
            let (value, source_row) = (column.value(text), (column.tab, tabs[column.tab].sources.row(row)));
            if *first_rows.entry(value).or_insert(source_row) != source_row {
                repeated.insert(value);
            }
        }
    }
    if repeated.is_empty() {
        return;
    }
    for column in columns {
        let (tab, ending) = (&mut tabs[column.tab], format!(" too. {}", column.rule.demand("It may stand only once")));
        for &(row, text) in column.cells.iter().filter(|&&(_, text)| repeated.contains(&column.value(text))) {
            tab.exclusive.push(Exclusive {
                row,
                value: column.value(text),
                column: tab.sources.column(row, &column.shown),
                finding: column.rule.breach(texts.get(text), "is in ").judged(strictness),
                ending: ending.clone(),
            });
        }
        tab.exclusive.sort_by_key(|exclusive| exclusive.row);
    }
}

impl UniqueColumn<'_> {
    fn value(&self, text: Sym) -> ExclusiveValue {
        ExclusiveValue::Unique { line: self.rule.line, position: self.rule.position, text }
    }
}
