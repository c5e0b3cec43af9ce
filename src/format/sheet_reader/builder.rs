//! Collects cells as a reader meets them, and interns their text in one go.

use super::cell::{Cell, Kind, classify, clean, indent_of};
use super::fault::Fault;
use super::limits;
use super::table::{Block, Indent};
use crate::support::text::{Batch, Interner, Sym};

/// A cell's content, which may be put in any number of places.
#[derive(Clone, Copy)]
pub struct Datum {
    /// A position in the builder's batch.
    position: u32,
    kind: Kind,
    exact: Option<f64>,
    is_struck: bool,
    indent: u16,
}

impl Datum {
    pub fn struck(self, is_struck: bool) -> Datum {
        Datum { is_struck, ..self }
    }

    pub fn indented(self, width: u16) -> Datum {
        Datum { indent: self.indent.saturating_add(width), ..self }
    }

    /// Marks the text as a number's shown form.
    pub fn with_value(self, value: f64) -> Datum {
        Datum { kind: if self.kind == Kind::Text { Kind::Formatted } else { self.kind }, exact: Some(value), ..self }
    }
}

#[derive(Default)]
pub struct Builder {
    block: Block,
    batch: Batch,
    /// Which cells came with their text already interned.
    interned: Vec<u32>,
}

impl Builder {
    pub fn with_capacity(cells: usize) -> Builder {
        let block = Block { cells: Vec::with_capacity(cells), ..Block::default() };
        Builder { block, batch: Batch::with_capacity(cells), interned: Vec::new() }
    }

    /// Cleans a text. Nothing comes back for a blank.
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<Option<Datum>, Fault> {
        limits::CELL_BYTES.check(text.len() as u64)?;
        Ok(self.cleaned(&clean(text)).map(|datum| datum.indented(indent_of(text))))
    }

    #[inline(always)]
    pub fn cleaned(&mut self, text: &str) -> Option<Datum> {
        (!text.is_empty()).then(|| self.datum(classify(text), text))
    }

    #[inline]
    pub fn datum(&mut self, kind: Kind, text: &str) -> Datum {
        Datum { position: self.batch.push(text) as u32, kind, exact: None, is_struck: false, indent: 0 }
    }

    /// Puts a datum at a row and column, both counted from 0.
    #[inline(always)]
    pub fn put(&mut self, row: u32, column: u32, datum: Datum) -> Result<(), Fault> {
        self.place(row, column, Sym::from_index(datum.position), datum.kind, datum.is_struck)?;
        self.block.exact.extend(datum.exact.map(|value| ((row + 1, column as u16), value)));
        self.indent(row, column, datum.indent);
        Ok(())
    }

    #[inline(always)]
    pub fn indent(&mut self, row: u32, column: u32, width: u16) {
        if width > 0 {
            self.block.indents.push(Indent { number: row.saturating_add(1), column: column as u16, width });
        }
    }

    /// Puts a row, counted from 0, into so many of Excel's groups.
    pub fn group(&mut self, row: u32, depth: u8) {
        if depth > 0 {
            self.block.grouped.push((row.saturating_add(1), depth));
        }
    }

    #[inline]
    pub fn put_interned(&mut self, row: u32, column: u32, text: Sym, kind: Kind, is_struck: bool) -> Result<(), Fault> {
        self.interned.push(self.len() as u32);
        self.place(row, column, text, kind, is_struck)
    }

    #[inline]
    fn place(&mut self, row: u32, column: u32, text: Sym, kind: Kind, is_struck: bool) -> Result<(), Fault> {
        limits::ROWS.check(u64::from(row) + 1)?;
        limits::COLUMNS.check(u64::from(column) + 1)?;
        self.block.push(row + 1, Cell { text, column: column as u16, kind, is_struck });
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.block.cells.len()
    }

    pub fn finish(mut self, interner: &Interner) -> Block {
        let syms = interner.intern(&self.batch);
        let mut interned = self.interned.into_iter().peekable();
        for (index, cell) in self.block.cells.iter_mut().enumerate() {
            if interned.next_if_eq(&(index as u32)).is_none() {
                cell.text = syms[cell.text.index()];
            }
        }
        self.block.cells.shrink_to_fit();
        self.block.rows.shrink_to_fit();
        self.block
    }
}
