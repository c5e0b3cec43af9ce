//! `values`: a text that is made of several cells.

use super::columns::Columns;
use super::row::PlainRow;
use crate::format::sheet_reader::{Cell, OwnedCell, classify, clean};
use crate::library::template::Pattern;
use crate::support::text::Texts;

pub struct Value {
    column: u16,
    /// Of columns; an optional one may be absent.
    pattern: Pattern<Option<u16>>,
}

impl Value {
    /// Nothing for a pattern that the job file's check refuses.
    pub fn new(target: &str, pattern: &str, columns: &mut Columns, texts: &mut Texts) -> Option<Value> {
        let pattern = Pattern::parse(&clean(pattern), |heading| Ok(columns.find(heading))).ok()?;
        let made_of: Vec<u16> = pattern.parameters().flatten().collect();
        Some(Value { column: columns.add_value(target, &made_of, texts), pattern })
    }

    pub fn apply(&self, row: &mut PlainRow, texts: &mut Texts) {
        let made = self.made(row, texts);
        row.set(self.column, made);
    }

    fn made(&self, row: &PlainRow, texts: &mut Texts) -> Option<OwnedCell> {
        if let Some(&column) = self.pattern.lone_value() {
            return row.owned(column?);
        }
        let parts = || self.pattern.parameters().filter_map(|column| row.cell(column?));
        // A cell that cannot be read must not be hidden inside a longer text.
        if let Some(faulty) = parts().find(|cell| cell.kind.is_faulty()) {
            return Some((faulty, None));
        }
        let text = self.pattern.text(|column| column.map_or("", |column| texts.get(row.text(column))));
        let kind = parts().map(|cell| cell.kind).find(|kind| kind.is_doubtful()).unwrap_or_else(|| classify(&text));
        let is_struck = parts().any(|cell| cell.is_struck);
        Some((Cell { is_struck, ..Cell::new(texts.intern(&text), self.column, kind) }, None))
    }
}
