//! Gives each row what it has only from its place: its caption, the values above it, its depth, its file's name.
//!
//! After this a row means the same wherever it stands, so it can be shown and mended on its own.

use std::path::Path;

use super::Shape;
use super::columns::Columns;
use super::fill_down::{FillDown, Stage};
use super::not_data::Kind;
use super::row::{PlainRow, typed};
use crate::convert::vocabulary::{Context, RuledAs};
use crate::format::sheet_reader::{OwnedCell, Row, Table};
use crate::support::text::Texts;

/// No level, so that its row is rejected and those under it wait.
const UNEVEN_INDENT: &str = "an indent that no row above has";

/// The same rows, or nothing where the rules add nothing to them. `ruled_as` has the tab which the rules are for.
///
/// A table that has such a column already, as an error workbook does, keeps the cells that it has there.
pub fn fill(table: &Table, ruled_as: &RuledAs, shape: Shape, texts: &mut Texts) -> Option<Table> {
    let Shape { rules, header, not_data, .. } = shape;
    let mut columns = Columns::new(table.row(header), rules, texts);
    let kind_of =
        |row: Row| not_data.binary_search_by_key(&row.number, |own| own.number).ok().map(|at| not_data[at].kind);
    let data: Vec<Row> = table.rows_in(header + 1..table.len()).filter(|&row| kind_of(row).is_none()).collect();

    let mut contexts: Vec<(u16, std::vec::IntoIter<OwnedCell>)> = Vec::new();
    for (heading, context) in rules.contexts() {
        // A row that is added in an error workbook has its tab's title too.
        let known = columns.find(heading);
        if (known.is_none() || matches!(context, Context::Cell(..)))
            && let Some(cells) = context_cells(context, table, &data, ruled_as, &columns, texts)
        {
            contexts.push((known.unwrap_or_else(|| columns.add(heading, &[], texts)), cells.into_iter()));
        }
    }
    let captions =
        rules.captions().map(|heading| columns.find(heading).unwrap_or_else(|| columns.add(heading, &[], texts)));
    let mut fill_down = FillDown::new(Stage::BeforeCuts, rules, &columns, texts);
    if fill_down.is_idle() && contexts.is_empty() && captions.is_none() {
        return None;
    }

    let mut caption = None;
    Some(table.edited(|index, _, cells| {
        let mut row = PlainRow::new(std::mem::take(cells));
        match kind_of(table.row(index)) {
            _ if index < header => {}
            _ if index == header => row.cells.extend(columns.new_headings().map(|cell| (cell, None))),
            Some(Kind::Caption(column)) => caption = row.owned(column),
            Some(_) => {}
            None => {
                if let Some(column) = captions.filter(|&column| row.cell(column).is_none()) {
                    row.set(column, caption);
                }
                for (column, cells) in &mut contexts {
                    let cell = cells.next();
                    row.set(*column, row.owned(*column).or(cell));
                }
                fill_down.apply(&mut row);
            }
        }
        *cells = row.cells;
    }))
}

/// One for each of the rows.
fn context_cells(
    context: Context,
    table: &Table,
    rows: &[Row],
    RuledAs { origin, cells, .. }: &RuledAs,
    columns: &Columns,
    texts: &mut Texts,
) -> Option<Vec<OwnedCell>> {
    let depths = match context {
        Context::File => {
            let stem = Path::new(&origin.file).file_stem().unwrap_or_default().to_string_lossy();
            return Some(vec![typed(&stem, texts); rows.len()]);
        }
        Context::Tab => return Some(vec![typed(origin.sheet.as_deref().unwrap_or(""), texts); rows.len()]),
        Context::Row => return Some(rows.iter().map(|row| typed(&row.number.to_string(), texts)).collect()),
        Context::Cell(column, number) => {
            let found = cells.iter().find(|(place, _)| *place == (column, number));
            return Some(vec![found.map_or_else(|| typed("", texts), |&(_, cell)| cell); rows.len()]);
        }
        Context::Grouping => rows.iter().map(|row| Some(table.structure.grouping(row.number).into())).collect(),
        Context::IndentOf(heading) => {
            let column = columns.find(heading)?;
            depths_of(rows.iter().map(|row| row.cell(column).map(|_| table.structure.indent(row.number, column))))
        }
    };
    let text = |depth: Option<usize>| depth.map_or(UNEVEN_INDENT.to_string(), |depth| depth.to_string());
    Some(depths.into_iter().map(|depth| typed(&text(depth), texts)).collect())
}

/// The off-side rule: a wider indent is one level down, and a narrower one must be that of a row above.
/// 0, 4, 6, 4 give 0, 1, 2, 1; a 3 after those gives nothing. A blank cell stays at the depth of the last.
pub fn depths_of(indents: impl Iterator<Item = Option<u16>>) -> Vec<Option<usize>> {
    let (mut open, mut depths) = (Vec::<u16>::new(), Vec::new());
    for indent in indents {
        let indent = indent.or(open.last().copied()).unwrap_or(0);
        if open.last().is_none_or(|&last| indent > last) {
            open.push(indent);
        }
        let depth = open.iter().position(|&width| width == indent);
        if let Some(depth) = depth {
            open.truncate(depth + 1);
        }
        depths.push(depth);
    }
    depths
}
