//! `when` of a further template: which rows it reads.

use foldhash::HashMap;

use super::Fault;
use super::columns::Columns;
use super::row::PlainRow;
use crate::convert::vocabulary::fits_cell;
use crate::library::values::unreadable;
use crate::support::text::{Sym, Texts};

/// With no conditions, it holds for every row.
#[derive(Default)]
pub struct When(Vec<Condition>);

struct Condition {
    /// Absent for an optional column that the tab lacks, which counts as blank.
    column: Option<u16>,
    patterns: Vec<String>,
    verdicts: HashMap<Sym, bool>,
}

impl When {
    pub fn new(conditions: &[(String, Vec<String>)], columns: &Columns) -> When {
        let mut all = Vec::new();
        for (heading, patterns) in conditions {
            let patterns = patterns.iter().map(|pattern| pattern.to_lowercase()).collect();
            all.push(Condition { column: columns.find(heading), patterns, verdicts: HashMap::default() });
        }
        When(all)
    }

    pub fn holds(&mut self, text_in: impl Fn(u16) -> Sym, texts: &Texts) -> bool {
        self.0.iter_mut().all(|condition| condition.holds(condition.column.map_or(Sym::BLANK, &text_in), texts))
    }

    /// Returns the fault of a cell such as `#N/A` that leaves it open whether the row is read.
    pub(super) fn doubt(&mut self, row: &PlainRow, columns: &Columns, texts: &Texts) -> Option<Fault> {
        let mut fault = None;
        for condition in &mut self.0 {
            let cell = condition.column.and_then(|column| row.cell(column));
            let text = cell.map_or(Sym::BLANK, |cell| cell.text);
            let is_listed = || condition.patterns.contains(&texts.get(text).to_lowercase());
            match cell.filter(|cell| cell.kind.is_faulty() && !is_listed()).zip(condition.column) {
                Some((cell, column)) => {
                    let finding = unreadable(cell.kind, texts.get(text), texts.get(columns.heading(column)));
                    fault = fault.or(finding.map(|finding| Fault::new(column, finding.value(texts.get(text)))));
                }
                None if !condition.holds(text, texts) => return None,
                None => {}
            }
        }
        fault
    }
}

impl Condition {
    fn holds(&mut self, text: Sym, texts: &Texts) -> bool {
        *self.verdicts.entry(text).or_insert_with(|| {
            let lower_case = texts.get(text).to_lowercase();
            self.patterns.iter().any(|pattern| fits_cell(pattern, &lower_case))
        })
    }
}
