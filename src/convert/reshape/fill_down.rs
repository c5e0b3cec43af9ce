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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    /// For the columns that the owner's table has.
    BeforeCuts,
    /// For the columns that the cuts make, and those that such a column leads.
    AfterCuts,
}

impl FillDown {
    pub fn new(stage: Stage, rules: &Rules, all: &Columns, texts: &mut Texts) -> FillDown {
        let is_owners = |column: u16| stage == Stage::BeforeCuts || column < all.first_added();
        let mut columns = Vec::new();
        for list in rules.all().iter().map(|rule| &rule.fill_down) {
            for (position, heading) in list.iter().enumerate() {
                let Some(column) = all.find(heading) else { continue };
                let is_led = position > 0 && rules.is_from_format_4();
                let leader = if is_led { all.find(&list[0]) } else { None };
                let is_early = is_owners(column) && (!is_led || leader.is_some_and(is_owners));
                if is_early == (stage == Stage::BeforeCuts) {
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
