//! `replace`, `blanks` and `skip_rows`, on some of the columns.

use std::ops::Range;

use foldhash::HashMap;

use super::columns::{Columns, FIRST_NEW_COLUMN};
use super::row::{PlainRow, typed};
use crate::convert::vocabulary::{Rules, fits_cell};
use crate::format::sheet_reader::{Cell, clean};
use crate::support::text::{Sym, Texts};

pub struct Tidy {
    columns: Range<u16>,
    replacements: HashMap<(u16, Sym), Cell>,
    /// The columns in which a blank is replaced.
    filled: Vec<u16>,
    blanks: Vec<Sym>,
    skips: Vec<Skip>,
}

struct Skip {
    column: u16,
    patterns: Vec<String>,
    verdicts: HashMap<Sym, bool>,
}

impl Tidy {
    pub fn new(rules: &Rules, all: &Columns, columns: Range<u16>, texts: &mut Texts) -> Tidy {
        let column_of = |heading: &str| all.find(heading).filter(|column| columns.contains(column));
        let (mut replacements, mut blanks, mut skips) = (HashMap::default(), Vec::new(), Vec::new());
        if !columns.is_empty() {
            for rule in rules.all() {
                blanks.extend(rule.blanks.iter().map(|text| texts.intern(&clean(text))));
                for (heading, pairs) in &rule.replace {
                    let Some(column) = column_of(heading) else { continue };
                    for (old, new) in pairs {
                        replacements.entry((column, texts.intern(&clean(old)))).or_insert(typed(new, texts).0);
                    }
                }
                for (heading, patterns) in &rule.skip_rows {
                    let patterns = patterns.names().iter().map(|pattern| clean(pattern).to_lowercase()).collect();
                    skips.extend(column_of(heading).map(|column| Skip {
                        column,
                        patterns,
                        verdicts: HashMap::default(),
                    }));
                }
            }
        }
        let filled = replacements.keys().filter(|(_, old)| old.is_blank()).map(|&(column, _)| column).collect();
        Tidy { columns, replacements, filled, blanks, skips }
    }

    pub fn is_idle(&self) -> bool {
        self.replacements.is_empty() && self.blanks.is_empty() && self.skips.is_empty()
    }

    /// A row is skipped by its cells as they were, or as they become.
    pub fn apply(&mut self, row: &mut PlainRow, texts: &Texts) {
        if self.is_idle() {
            return;
        }
        let was_skipped = row.is_skipped || self.skips(row, texts);
        self.replace(row);
        row.is_skipped = was_skipped || self.skips(row, texts);
    }

    fn replace(&self, row: &mut PlainRow) {
        let is_data =
            row.cells.iter().any(|(cell, _)| cell.column < FIRST_NEW_COLUMN && !self.blanks.contains(&cell.text))
                || row.unpivoted.is_some();
        let empty: Vec<u16> =
            self.filled.iter().copied().filter(|&column| is_data && row.cell(column).is_none()).collect();
        row.cells.retain_mut(|(cell, exact)| match self.replacements.get(&(cell.column, cell.text)) {
            Some(new) => {
                (cell.text, cell.kind, *exact) = (new.text, new.kind, None);
                !new.text.is_blank()
            }
            None => !self.columns.contains(&cell.column) || !self.blanks.contains(&cell.text),
        });
        for column in empty {
            row.set(column, Some((self.replacements[&(column, Sym::BLANK)], None)));
        }
    }

    fn skips(&mut self, row: &PlainRow, texts: &Texts) -> bool {
        for Skip { column, patterns, verdicts } in &mut self.skips {
            let text = row.text(*column);
            let fits_any = || patterns.iter().any(|pattern| fits_cell(pattern, &texts.get(text).to_lowercase()));
            let is_skipped = *verdicts.entry(text).or_insert_with(fits_any);
            if is_skipped {
                return true;
            }
        }
        false
    }
}
