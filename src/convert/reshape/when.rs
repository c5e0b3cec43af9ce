//! `when` of a further template: which rows it reads.

use foldhash::HashMap;

use super::columns::Columns;
use crate::convert::vocabulary::fits_cell;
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
        self.0.iter_mut().all(|Condition { column, patterns, verdicts }| {
            let text = column.map_or(Sym::BLANK, &text_in);
            *verdicts.entry(text).or_insert_with(|| {
                let lower_case = texts.get(text).to_lowercase();
                patterns.iter().any(|pattern| fits_cell(pattern, &lower_case))
            })
        })
    }
}
