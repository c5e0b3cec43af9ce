//! A row on its way from the owner's table to the plain one.

use crate::format::sheet_reader::{Cell, OwnedCell, classify, clean};
use crate::support::text::{Sym, Texts};

#[derive(Clone, Default)]
pub struct PlainRow {
    /// In column order.
    pub cells: Vec<OwnedCell>,
    /// The source column that it was unpivoted from.
    pub unpivoted: Option<u16>,
    /// The job file skips it.
    pub is_skipped: bool,
}

impl PlainRow {
    pub fn new(cells: Vec<OwnedCell>) -> PlainRow {
        PlainRow { cells, ..PlainRow::default() }
    }

    pub fn owned(&self, column: u16) -> Option<OwnedCell> {
        self.cells.binary_search_by_key(&column, |(cell, _)| cell.column).ok().map(|at| self.cells[at])
    }

    pub fn cell(&self, column: u16) -> Option<Cell> {
        self.owned(column).map(|(cell, _)| cell)
    }

    pub fn text(&self, column: u16) -> Sym {
        self.cell(column).map_or(Sym::BLANK, |cell| cell.text)
    }

    /// A blank clears the column.
    pub fn set(&mut self, column: u16, content: Option<OwnedCell>) {
        let content =
            content.filter(|(cell, _)| !cell.text.is_blank()).map(|(cell, exact)| (Cell { column, ..cell }, exact));
        match (self.cells.binary_search_by_key(&column, |(cell, _)| cell.column), content) {
            (Ok(at), Some(content)) => self.cells[at] = content,
            (Ok(at), None) => _ = self.cells.remove(at),
            (Err(at), Some(content)) => self.cells.insert(at, content),
            (Err(_), None) => {}
        }
    }
}

pub fn typed(text: &str, texts: &mut Texts) -> OwnedCell {
    let text = clean(text);
    (Cell::new(texts.intern(&text), 0, classify(&text)), None)
}

/// A piece is as struck out and as doubtful as the cell that it is cut from.
pub fn piece_of(whole: OwnedCell, text: &str, texts: &mut Texts) -> OwnedCell {
    let (piece, _) = typed(text, texts);
    if piece.text == whole.0.text {
        return whole;
    }
    let kind = if whole.0.kind.is_doubtful() { whole.0.kind } else { piece.kind };
    (Cell { kind, is_struck: whole.0.is_struck, ..piece }, None)
}
