//! `values`: a text that is made of several cells.

use super::columns::Columns;
use super::row::PlainRow;
use crate::format::sheet_reader::{Cell, OwnedCell, classify, clean};
use crate::library::template::Pattern;
use crate::support::text::Texts;

pub struct Value {
    column: u16,
    /// Of columns, of which an optional one may be absent. The first that gives a text counts.
    patterns: Vec<Pattern<Option<u16>>>,
}

impl Value {
    pub fn new(target: &str, typed: &[String], columns: &mut Columns, texts: &mut Texts) -> Value {
        // The job file's check has refused any that cannot be read.
        let parse = |text: &String| Pattern::parse(&clean(text), |heading| Ok(columns.find(heading))).ok();
        let patterns: Vec<_> = typed.iter().filter_map(parse).collect();
        let made_of: Vec<u16> = patterns.iter().flat_map(|pattern| pattern.parameters().flatten()).collect();
        Value { column: columns.add_value(target, &made_of, texts), patterns }
    }

    pub fn apply(&self, row: &mut PlainRow, texts: &mut Texts) {
        let mut made = self.patterns.iter().filter_map(|pattern| self.made(pattern, row, texts));
        let made = made.find(|(cell, _)| !cell.text.is_blank());
        row.set(self.column, made);
    }

    fn made(&self, pattern: &Pattern<Option<u16>>, row: &PlainRow, texts: &mut Texts) -> Option<OwnedCell> {
        if let Some(&column) = pattern.lone_value() {
            return row.owned(column?);
        }
        let parts = || pattern.parameters().filter_map(|column| row.cell(column?));
        // A cell that cannot be read must not be hidden inside a longer text.
        if let Some(faulty) = parts().find(|cell| cell.kind.is_faulty()) {
            return Some((faulty, None));
        }
        let text = pattern.text(|column| column.map_or("", |column| texts.get(row.text(column))));
        let kind = parts().map(|cell| cell.kind).find(|kind| kind.is_doubtful()).unwrap_or_else(|| classify(&text));
        let is_struck = parts().any(|cell| cell.is_struck);
        Some((Cell { is_struck, ..Cell::new(texts.intern(&text), self.column, kind) }, None))
    }
}
