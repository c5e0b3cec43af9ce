//! Gives each row what it has only from its place: its caption, the values above it, its depth, its file's name.
//!
//! After this a row means the same wherever it stands, so it can be shown and mended on its own.

use std::path::Path;

use super::Shape;
use super::columns::Columns;
use super::not_data::Kind;
use super::row::{PlainRow, typed};
use crate::convert::vocabulary::{Context, Rules};
use crate::format::sheet_reader::{OwnedCell, Row, Table};
use crate::support::problem::Origin;
use crate::support::text::{Sym, Texts};

pub const DITTO_MARKS: [&str; 13] =
    ["\"", "''", "\"\"", "〃", "″", "”", "“", "„", "-\"-", "- \" -", "ditto", "Ditto", "do."];
/// No level, so that its row is rejected and those under it wait.
const UNEVEN_INDENT: &str = "an indent that no row above has";

/// The columns that `fill_down` names, each with what last stood in it.
pub(super) struct FillDown {
    columns: Vec<(u16, Option<OwnedCell>)>,
    dittos: Vec<Sym>,
}

impl FillDown {
    pub fn new(rules: &Rules, column_of: impl Fn(&str) -> Option<u16>, texts: &mut Texts) -> FillDown {
        let named = rules.all().iter().flat_map(|rule| &rule.fill_down);
        let columns: Vec<_> = named.filter_map(|heading| Some((column_of(heading)?, None))).collect();
        let dittos = DITTO_MARKS.iter().filter(|_| !columns.is_empty()).map(|mark| texts.intern(mark)).collect();
        FillDown { columns, dittos }
    }

    pub fn is_idle(&self) -> bool {
        self.columns.is_empty()
    }

    pub fn apply(&mut self, row: &mut PlainRow) {
        for (column, above) in &mut self.columns {
            match row.owned(*column).filter(|(cell, _)| !self.dittos.contains(&cell.text)) {
                Some(own) => *above = Some(own),
                None => row.set(*column, *above),
            }
        }
    }
}

/// The same rows, or nothing where the rules add nothing to them. `origin` is that of the tab which the rules are for.
///
/// A table that has such a column already, as an error workbook does, keeps the cells that it has there.
pub fn fill(table: &Table, origin: &Origin, shape: Shape, texts: &mut Texts) -> Option<Table> {
    let Shape { rules, header, not_data, .. } = shape;
    let mut columns = Columns::new(table.row(header), rules, texts);
    let mut fill_down = FillDown::new(rules, |heading| columns.find(heading), texts);
    let kind_of =
        |row: Row| not_data.binary_search_by_key(&row.number, |own| own.number).ok().map(|at| not_data[at].kind);
    let data: Vec<Row> = table.rows_in(header + 1..table.len()).filter(|&row| kind_of(row).is_none()).collect();

    let mut contexts: Vec<(u16, std::vec::IntoIter<OwnedCell>)> = Vec::new();
    for (heading, context) in rules.contexts() {
        if columns.find(heading).is_none()
            && let Some(cells) = context_cells(context, table, &data, origin, &columns, texts)
        {
            contexts.push((columns.add(heading, &[], texts), cells.into_iter()));
        }
    }
    let captions =
        rules.captions().map(|heading| columns.find(heading).unwrap_or_else(|| columns.add(heading, &[], texts)));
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
                    row.set(*column, cells.next());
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
    origin: &Origin,
    columns: &Columns,
    texts: &mut Texts,
) -> Option<Vec<OwnedCell>> {
    let depths = match context {
        Context::File => {
            let stem = Path::new(&origin.file).file_stem().unwrap_or_default().to_string_lossy();
            return Some(vec![typed(&stem, texts); rows.len()]);
        }
        Context::Tab => return Some(vec![typed(origin.sheet.as_deref().unwrap_or(""), texts); rows.len()]),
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
