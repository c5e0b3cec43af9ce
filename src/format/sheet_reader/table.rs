//! A tab's filled cells. Blank cells and rows take no room, so a far stray cell costs nothing.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use foldhash::HashMap;

use super::cell::Cell;
use crate::support::problem::{Origin, TabId};
use crate::support::text::Sym;

/// Neighbouring rows, as one thread read them.
#[derive(Clone, Default)]
pub struct Block {
    /// Each row's number, and where its cells end.
    pub(super) rows: Vec<(u32, u32)>,
    pub(super) cells: Vec<Cell>,
    /// The values behind formatted numbers, by row number and column.
    pub(super) exact: Vec<((u32, u16), f64)>,
    pub(super) indents: Vec<Indent>,
    /// The rows that are grouped, each with how deep.
    pub(super) grouped: Vec<(u32, u8)>,
}

/// How far a cell's text stands from its left edge, in spaces.
#[derive(Clone, Copy)]
pub struct Indent {
    pub number: u32,
    pub column: u16,
    pub width: u16,
}

impl Block {
    fn row(&self, index: usize) -> Row<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.rows[before].1);
        let (number, end) = self.rows[index];
        Row { number, cells: &self.cells[start as usize..end as usize] }
    }

    #[inline]
    pub(super) fn push(&mut self, number: u32, cell: Cell) {
        self.cells.push(cell);
        match self.rows.last_mut() {
            Some((last, end)) if *last == number => *end += 1,
            _ => self.rows.push((number, self.cells.len() as u32)),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// The number that a spreadsheet shows.
    pub number: u32,
    /// In column order, and never empty in a table as it was read.
    pub cells: &'a [Cell],
}

impl Row<'_> {
    /// Nothing for the header that a table with none is given, as row 0.
    pub fn shown_number(self) -> Option<u32> {
        (self.number > 0).then_some(self.number)
    }

    pub fn cell(&self, column: u16) -> Option<Cell> {
        self.cells.binary_search_by_key(&column, |cell| cell.column).ok().map(|index| self.cells[index])
    }

    pub fn text_at(&self, column: Option<u16>) -> Sym {
        column.and_then(|column| self.cell(column)).map_or(Sym::BLANK, |cell| cell.text)
    }
}

/// A row taken out of its table to be changed: its number, and each cell with its exact value.
pub type OwnedRow = (u32, Vec<OwnedCell>);
pub type OwnedCell = (Cell, Option<f64>);

/// Rows as a spreadsheet numbers them, and columns from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    pub rows: RangeInclusive<u32>,
    pub columns: RangeInclusive<u16>,
}

/// What a workbook says of a tab besides its cells.
#[derive(Clone, Default)]
pub struct Structure {
    pub merges: Vec<Area>,
    /// The totals rows of its Excel tables.
    pub totals: Vec<Area>,
    /// In the order of their rows and columns.
    indents: Vec<Indent>,
    grouped: Vec<(u32, u8)>,
}

impl Structure {
    pub fn indent(&self, number: u32, column: u16) -> u16 {
        let found = self.indents.binary_search_by_key(&(number, column), |indent| (indent.number, indent.column));
        found.map_or(0, |at| self.indents[at].width)
    }

    /// How many of Excel's row groups the row is in.
    pub fn grouping(&self, number: u32) -> u8 {
        self.grouped.binary_search_by_key(&number, |row| row.0).map_or(0, |at| self.grouped[at].1)
    }
}

#[derive(Clone)]
pub struct Table {
    pub structure: Arc<Structure>,
    pub origin: Arc<Origin>,
    /// Present for delimited text.
    pub delimiter: Option<u8>,
    blocks: Vec<Block>,
    /// How many rows there are up to the end of each block.
    ends: Vec<usize>,
    exact: HashMap<(u32, u16), f64>,
}

impl Table {
    pub(super) fn new(name: &str, mut blocks: Vec<Block>) -> Table {
        let mut structure = Structure::default();
        for block in &mut blocks {
            structure.indents.append(&mut block.indents);
            structure.grouped.append(&mut block.grouped);
        }
        structure.indents.sort_by_key(|indent| (indent.number, indent.column));
        structure.grouped.sort_unstable();
        blocks.retain(|block| !block.rows.is_empty());
        let mut count = 0;
        let mut ends = Vec::with_capacity(blocks.len());
        for block in &blocks {
            count += block.rows.len();
            ends.push(count);
        }
        let exact = blocks.iter_mut().flat_map(|block| std::mem::take(&mut block.exact)).collect();
        let origin = Arc::new(Origin { file: String::new(), sheet: Some(name.to_string()), table: None });
        Table { origin, structure: Arc::new(structure), delimiter: None, blocks, ends, exact }
    }

    pub fn empty(name: &str) -> Table {
        Table::new(name, Vec::new())
    }

    /// A table of the same origin with other rows. Rows with no cells drop out.
    pub fn with_rows(&self, rows: impl IntoIterator<Item = OwnedRow>) -> Table {
        let mut block = Block::default();
        for (number, mut cells) in rows {
            cells.sort_by_key(|(cell, _)| cell.column);
            for (cell, exact) in cells {
                block.push(number, cell);
                block.exact.extend(exact.map(|value| ((number, cell.column), value)));
            }
        }
        self.with_block(block)
    }

    pub fn within(&self, area: &Area) -> Table {
        self.with_rows(self.rows().filter(|row| area.rows.contains(&row.number)).map(|row| {
            let (number, mut cells) = self.owned(row);
            cells.retain(|(cell, _)| area.columns.contains(&cell.column));
            (number, cells)
        }))
    }

    pub fn first_rows(&self, count: usize) -> Table {
        self.with_rows(self.rows().take(count).map(|row| self.owned(row)))
    }

    /// A copy with the same rows, even those that `edit` leaves with no cell. It is given each row's index and number.
    pub fn edited(&self, mut edit: impl FnMut(usize, u32, &mut Vec<(Cell, Option<f64>)>)) -> Table {
        let (mut block, mut cells) = (Block::default(), Vec::new());
        for (index, row) in self.rows().enumerate() {
            cells.extend(row.cells.iter().map(|&cell| (cell, self.exact(row.number, cell.column))));
            edit(index, row.number, &mut cells);
            for (cell, exact) in cells.drain(..) {
                block.cells.push(cell);
                block.exact.extend(exact.map(|value| ((row.number, cell.column), value)));
            }
            block.rows.push((row.number, block.cells.len() as u32));
        }
        self.with_block(block)
    }

    /// A table of the same origin with exactly these rows, which may be empty or repeat a number. It has no exact values.
    pub fn with_cells(&self, rows: Vec<(u32, u32)>, cells: Vec<Cell>) -> Table {
        self.with_block(Block { rows, cells, ..Block::default() })
    }

    fn with_block(&self, block: Block) -> Table {
        let (origin, structure) = (self.origin.clone(), self.structure.clone());
        Table { origin, structure, delimiter: self.delimiter, ..Table::new("", vec![block]) }
    }

    /// Gives the table its position among all the tables of the run.
    pub fn numbered(self, position: TabId) -> Table {
        let origin = Origin { file: self.origin.file.clone(), sheet: self.origin.sheet.clone(), table: Some(position) };
        Table { origin: Arc::new(origin), ..self }
    }

    pub fn name(&self) -> &str {
        self.origin.sheet.as_deref().unwrap_or("")
    }

    /// How many rows hold anything.
    pub fn len(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let block = self.ends.partition_point(|&end| end <= index);
        self.blocks[block].row(index + self.blocks[block].rows.len() - self.ends[block])
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows_in(0..self.len())
    }

    pub fn rows_in(&self, range: Range<usize>) -> impl Iterator<Item = Row<'_>> {
        self.blocks.iter().zip(&self.ends).flat_map(move |(block, &end)| {
            let start = end - block.rows.len();
            (range.start.max(start)..range.end.min(end)).map(move |index| block.row(index - start))
        })
    }

    /// The index of the first row whose number is at least `number`.
    pub fn index_from(&self, number: u32) -> usize {
        let block = self.blocks.partition_point(|block| block.rows.last().is_some_and(|row| row.0 < number));
        let Some(Block { rows, .. }) = self.blocks.get(block) else { return self.len() };
        self.ends[block] - rows.len() + rows.partition_point(|row| row.0 < number)
    }

    /// The value behind a formatted number.
    pub fn exact(&self, number: u32, column: u16) -> Option<f64> {
        self.exact.get(&(number, column)).copied()
    }

    pub fn owned(&self, row: Row) -> OwnedRow {
        (row.number, row.cells.iter().map(|&cell| (cell, self.exact(row.number, cell.column))).collect())
    }
}
