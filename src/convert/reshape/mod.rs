//! Turns an owner's table into a plain one, as the job file says. Each new cell remembers the cell that it came from.
//!
//! | Cable | From          |        | Cable | From | Device | Port |
//! |-------|---------------|--------|-------|------|--------|------|
//! | C1    | SW1:1, SW2:1  | gives  | C1    | ...  | SW1    | 1    |
//! |       |               |        | C1    | ...  | SW2    | 1    |
//!
//! under `expand = ["From"]` and `split = { From = "{Device}:{Port}" }`. The owner's columns keep their places, and new
//! ones stand from [`FIRST_NEW_COLUMN`] on. Every source row gives at least one plain row, which has the source's
//! number. One that is left out keeps its cells, so that the rows which belong to it can be found.

mod columns;
mod expand;
mod fill;
mod fill_down;
mod letters;
mod not_data;
mod row;
mod sources;
mod split;
mod steps;
mod tidy;
mod values;
mod when;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use crate::convert::vocabulary::{Also, Rules};
use crate::format::sheet_reader::{Cell, Table};
use crate::support::problem::{Code, Finding};
use crate::support::text::Texts;
use row::PlainRow;
use steps::Steps;

pub use columns::{Columns, FIRST_NEW_COLUMN, TargetRole};
pub use expand::values_of;
pub use fill::{depths_of, fill};
pub use fill_down::DITTO_MARKS;
pub use letters::with_letters;
pub use not_data::{Kind as NotDataKind, NotData, not_data_rows};
pub use sources::Sources;
pub use when::When;

/// The rows that one tab may gain. A few thousand cells such as `R1-R9999` would otherwise fill the memory.
const MOST_NEW_ROWS: usize = 10_000_000;

/// What the stage is given besides the table.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    pub rules: &'a Rules<'a>,
    /// The further templates, whose values are made too.
    pub also: &'a [Also],
    /// The tab's own template reads a row even if `unpivot` finds nothing in it.
    pub keeps_empty_matrix_rows: bool,
    /// The index of the header among the rows.
    pub header: usize,
    pub not_data: &'a [NotData],
    /// The numbers of the rows that a correction has cleared.
    pub cleared: &'a [u32],
    /// What the template makes of a heading.
    pub role_of: &'a dyn Fn(&str) -> Role,
    /// Whether a made value for that target may list several facts.
    pub takes_several: &'a dyn Fn(&str) -> bool,
    /// Whether a target is an end of a link.
    pub is_end: &'a dyn Fn(&str) -> bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Quantity,
    /// Its cell may list several facts, with `;`.
    Several,
    Other,
}

pub struct Reshaped {
    pub table: Table,
    pub columns: Columns,
    pub sources: Sources,
    /// By plain row and column: the value behind a formatted number.
    pub exact: HashMap<(u32, u16), f64>,
    /// The indexes of the source rows that the job file leaves out.
    pub skipped: Vec<u32>,
    /// The plain rows that are skipped or cleared.
    pub left_out: FixedBitSet,
    /// Each with the index of a plain row.
    pub faults: Vec<(usize, Fault)>,
}

impl Reshaped {
    #[inline]
    pub fn faults_of(&self, row: usize) -> &[(usize, Fault)] {
        let from = &self.faults[self.faults.partition_point(|(own, _)| *own < row)..];
        &from[..from.partition_point(|(own, _)| *own == row)]
    }
}

/// A cell that cannot be reshaped. Its row is rejected, unless its column is lenient.
pub struct Fault {
    pub column: u16,
    pub finding: Finding,
    pub is_lenient: bool,
}

impl Fault {
    fn new(column: u16, finding: Finding) -> Fault {
        Fault { column, finding, is_lenient: false }
    }
}

/// The columns that [`reshape`] would give.
pub fn columns_of(table: &Table, shape: Shape, texts: &mut Texts) -> Columns {
    let mut columns = Columns::new(table.row(shape.header), shape.rules, texts);
    Steps::new(&mut columns, shape, texts);
    columns
}

/// Nothing when the rules leave the table as it is. It has been through [`fill()`].
pub fn reshape(table: &Table, shape: Shape, texts: &mut Texts) -> Option<Reshaped> {
    let mut columns = Columns::new(table.row(shape.header), shape.rules, texts);
    let mut steps = Steps::new(&mut columns, shape, texts);
    if steps.is_idle()
        && shape.also.is_empty()
        && shape.cleared.is_empty()
        && shape.not_data.is_empty()
        && columns.new_count() == 0
    {
        return None;
    }
    let (mut ends, mut cells) = (Vec::with_capacity(table.len()), Vec::<Cell>::new());
    let (mut sources, mut exact) = (Sources::default(), HashMap::default());
    let (mut skipped, mut left_out, mut faults) = (Vec::new(), FixedBitSet::new(), Vec::new());
    let mut rows = Vec::new();
    for (index, source) in table.rows().enumerate() {
        let mut row = PlainRow::new(table.owned(source).1);
        if index == shape.header {
            row.cells.extend(columns.new_headings().map(|cell| (cell, None)));
        }
        rows.push(row);
        let mut own_faults = Vec::new();
        let is_cleared = shape.cleared.binary_search(&source.number).is_ok();
        if shape.not_data.binary_search_by_key(&source.number, |row| row.number).is_ok() {
            rows.clear();
        } else if index > shape.header {
            steps.apply(&mut rows, &columns, &mut own_faults, texts);
            if !is_cleared && rows.iter().all(|row| row.is_skipped) {
                skipped.push(index as u32);
            }
        }
        if ends.len() + rows.len() > table.len() + MOST_NEW_ROWS {
            let message = "This row would take the tab past ten million new rows. Split the tab.";
            own_faults.push(Fault::new(source.cells[0].column, Finding::error(Code::LimitExceeded, message)));
        }
        if own_faults.iter().any(|fault| !fault.is_lenient) {
            rows.sort_by_key(|row| row.is_skipped);
            rows.truncate(1);
        }
        if is_cleared || rows.iter().all(|row| row.is_skipped) {
            own_faults.clear();
        }
        if rows.is_empty() {
            rows.push(PlainRow::default());
        }
        faults.extend(own_faults.into_iter().map(|fault| (ends.len(), fault)));
        for row in rows.drain(..) {
            if is_cleared || row.is_skipped {
                left_out.grow_and_insert(ends.len());
            }
            for (cell, value) in row.cells {
                exact.extend(value.map(|value| ((ends.len() as u32, cell.column), value)));
                cells.push(cell);
            }
            sources.push(ends.len(), index, row.unpivoted);
            ends.push((source.number, cells.len() as u32));
        }
    }
    Some(Reshaped { table: table.with_cells(ends, cells), columns, sources, exact, skipped, left_out, faults })
}
