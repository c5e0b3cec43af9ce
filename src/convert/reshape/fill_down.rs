//! `fill_down`: a blank or a ditto mark takes the value above it.
//!
//! From job format 4 on, the first heading of a list *leads* the others: where it starts a new value, their blanks stay blank.

use super::columns::Columns;
use super::row::PlainRow;
use crate::convert::vocabulary::Rules;
use crate::format::sheet_reader::OwnedCell;
use crate::support::text::{Sym, Texts};

pub const DITTO_MARKS: [&str; 13] =
    ["\"", "''", "\"\"", "〃", "″", "”", "“", "„", "-\"-", "- \" -", "ditto", "Ditto", "do."];

pub(super) struct FillDown {
    /// A leading column comes before those that it leads.
    columns: Vec<Filled>,
    dittos: Vec<Sym>,
}

struct Filled {
    column: u16,
    leader: Option<u16>,
    /// What the row above has in it, and in the leading column.
    above: Option<OwnedCell>,
    group: Sym,
}

impl FillDown {
    /// For the columns that the owner's table has.
    pub fn before_cuts(rules: &Rules, columns: &Columns, texts: &mut Texts) -> FillDown {
        FillDown::new(rules, columns, |_, leader| leader.is_none_or(|leader| leader.is_some()), texts)
    }

    /// For the columns that the cuts make, and those that such a column leads.
    pub fn after_cuts(rules: &Rules, columns: &Columns, texts: &mut Texts) -> FillDown {
        let is_new = |column: u16| column >= columns.first_added();
        let is_due = |column, leader: Option<Option<u16>>| {
            is_new(column) || leader.is_some_and(|found| found.is_none_or(is_new))
        };
        FillDown::new(rules, columns, is_due, texts)
    }

    /// `is_due` is given a column and, if it has a leader, that one's column where the table has it.
    fn new(
        rules: &Rules,
        all: &Columns,
        is_due: impl Fn(u16, Option<Option<u16>>) -> bool,
        texts: &mut Texts,
    ) -> FillDown {
        let mut columns = Vec::new();
        for list in rules.all().iter().map(|rule| &rule.fill_down) {
            for (position, heading) in list.iter().enumerate() {
                let leader = (position > 0 && rules.is_from_format_4()).then(|| all.find(&list[0]));
                if let Some(column) = all.find(heading).filter(|&column| is_due(column, leader)) {
                    let leader = leader.flatten();
                    columns.push(Filled { column, leader, above: None, group: Sym::BLANK });
                }
            }
        }
        let dittos = DITTO_MARKS.iter().filter(|_| !columns.is_empty()).map(|mark| texts.intern(mark)).collect();
        FillDown { columns, dittos }
    }

    pub fn is_idle(&self) -> bool {
        self.columns.is_empty()
    }

    /// A ditto mark says that the value above is meant, so it reaches into the group before.
    pub fn apply(&mut self, row: &mut PlainRow) {
        for filled in &mut self.columns {
            let group = filled.leader.map_or(Sym::BLANK, |leader| row.text(leader));
            match row.owned(filled.column) {
                Some((cell, _)) if self.dittos.contains(&cell.text) => row.set(filled.column, filled.above),
                None if group == filled.group => row.set(filled.column, filled.above),
                _ => {}
            }
            (filled.above, filled.group) = (row.owned(filled.column), group);
        }
    }
}
