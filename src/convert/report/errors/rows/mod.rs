//! A source tab's copy in the error workbook: which rows and columns it has, and where each problem shows.

mod header;
mod write;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::convert::corrections::{Identifier, Source};
use crate::convert::report::Account;
use crate::convert::reshape::FIRST_NEW_COLUMN;
use crate::format::sheet_reader::{Row, Table};
use crate::format::source_mark::{Identity, Slot};
use crate::format::workbook_marks::{self, OVERFLOW_COLUMN};
use crate::format::workbook_writer::{Book, MOST_COLUMNS, MOST_ROWS};
use crate::library::template::{Kind, Parameter, ParameterId};
use crate::support::problem::{Problem, TabId};
use crate::support::spelling::loose;

pub use write::MOST_NOTES;

pub struct CopiedTab<'a> {
    account: &'a Account,
    index: TabId,
    table: &'a Table,
    /// More than one when the rows do not fit a tab.
    names: Vec<String>,
    /// A few runs, each in the source's order.
    rows: Vec<u32>,
    run_starts: Vec<usize>,
    problems: &'a [&'a Problem],
    columns: Vec<Column<'a>>,
    /// By source column. What has no entry goes to the column of extra values.
    positions: BTreeMap<u16, u16>,
    /// Absent for a tab that is only carried along.
    source: Option<Original<'a>>,
    /// One for each column.
    slots: Vec<Slot>,
}

struct Column<'a> {
    heading: &'a str,
    loose_heading: String,
    /// With its index in the template.
    parameter: Option<(ParameterId, &'a Parameter)>,
}

/// The tab as it was read, before any correction.
struct Original<'a> {
    file: String,
    source: Source<'a>,
    /// By row.
    identities: &'a [Identity],
}

impl<'a> CopiedTab<'a> {
    pub fn verbatim(account: &'a Account, index: TabId, book: &mut Book) -> CopiedTab<'a> {
        let table = &account.tabs[index].table;
        CopiedTab::new(account, index, Some(table.row(0)), (1..table.len() as u32).collect(), &[], None, book)
    }

    pub fn annotated(
        account: &'a Account,
        index: TabId,
        rows: Vec<u32>,
        problems: &'a [&'a Problem],
        book: &mut Book,
    ) -> CopiedTab<'a> {
        let (table, location) = (&*account.tabs[index].table, &account.tabs[index].location);
        let (original, as_read) =
            account.corrections.originals.get(&index).map_or((table, location), |(table, location)| (table, location));
        let file = &table.origin.file;
        let name = Path::new(file).file_name().unwrap_or_default();
        let is_name_shared = account.inputs.iter().filter(|input| input.path.file_name() == Some(name)).count() > 1;
        let file = if is_name_shared { file.clone() } else { name.to_string_lossy().into_owned() };
        let source = Source::new(original, as_read, &account.texts);
        let identities =
            account.tabs[index].identities.get_or_init(|| Identifier::new(&source, &account.texts).identities());
        let source = Original { file, source, identities };
        CopiedTab::new(
            account,
            index,
            location.header.map(|header| table.row(header)),
            rows,
            problems,
            Some(source),
            book,
        )
    }

    fn new(
        account: &'a Account,
        index: TabId,
        header: Option<Row<'a>>,
        rows: Vec<u32>,
        problems: &'a [&'a Problem],
        source: Option<Original<'a>>,
        book: &mut Book,
    ) -> CopiedTab<'a> {
        let (table, tab, template) = (&account.tabs[index].table, &account.tabs[index], account.template(index));
        let short = template.map_or(table.name(), |template| &template.short_name);
        let names = (0..rows.len().div_ceil(MOST_ROWS).max(1)).map(|_| book.claim_name(table.name(), short)).collect();
        let mut copy = CopiedTab {
            account,
            index,
            table,
            names,
            run_starts: (0..rows.len()).filter(|&at| at == 0 || rows[at - 1] > rows[at]).collect(),
            rows,
            problems,
            columns: Vec::new(),
            positions: BTreeMap::new(),
            source,
            slots: Vec::new(),
        };
        let heading =
            |column: u16| account.texts.get(header.map(|header| header.text_at(Some(column))).unwrap_or_default());
        let mut used: BTreeSet<u16> = header.iter().flat_map(|header| header.cells).map(|cell| cell.column).collect();
        let last_heading =
            used.range(..FIRST_NEW_COLUMN).last().copied().filter(|_| table.delimiter.is_some() && template.is_some());
        for &row in &copy.rows {
            used.extend(table.row(row as usize).cells.iter().map(|cell| cell.column));
        }
        let mut has_overflow = false;
        for column in used.into_iter().filter(|&column| !workbook_marks::is_annotation(heading(column))) {
            if last_heading.is_some_and(|last| column > last && column < FIRST_NEW_COLUMN)
                || heading(column) == OVERFLOW_COLUMN
                || copy.columns.len() + tab.lacking.len() + 3 >= MOST_COLUMNS
            {
                has_overflow = true;
                continue;
            }
            let parameter = template.and_then(|template| {
                let is_in_column = |&(index, _): &(ParameterId, &Parameter)| tab.columns[index].index == Some(column);
                template
                    .typed_parameters()
                    .filter(is_in_column)
                    .min_by_key(|(_, parameter)| parameter.kind != Kind::Date)
            });
            copy.positions.insert(column, copy.columns.len() as u16);
            copy.columns.push(Column::new(heading(column), parameter));
        }
        // A missing column is there to be filled in.
        copy.columns.extend(tab.lacking.iter().map(|&lacking| {
            Column::new(
                &tab.columns[lacking].heading,
                template.map(|template| (lacking, &template.parameters[lacking])),
            )
        }));
        if has_overflow {
            copy.columns.push(Column::new(OVERFLOW_COLUMN, None));
        }
        copy.slots = Slot::all((0..).zip(copy.columns.iter().map(|column| column.loose_heading.as_str())));
        copy
    }

    pub fn is_split(&self) -> bool {
        self.names.len() > 1
    }

    fn is_of_header(&self, problem: &Problem) -> bool {
        let tab = &self.account.tabs[self.index];
        problem.row.is_none_or(|row| tab.location.header.is_some_and(|header| self.table.row(header).number == row))
            || problem.finding.code == crate::support::problem::Code::MissingColumn
    }

    /// The column that a problem marks; past the last for a problem of a whole row.
    fn column_of(&self, problem: &Problem) -> u16 {
        let position = problem.column.as_ref().and_then(|column| match column.index {
            Some(index) => self
                .positions
                .get(&index)
                .map(|&position| usize::from(position))
                .or(self.columns.iter().rposition(|other| other.heading == OVERFLOW_COLUMN)),
            None => self.columns.iter().rposition(|other| other.heading == column.heading),
        });
        position.unwrap_or(self.columns.len()) as u16
    }

    /// The tab, row and column that show a problem.
    pub fn place_of(&self, problem: &Problem) -> Option<(&str, u32, u16)> {
        if self.is_of_header(problem) {
            return Some((&self.names[0], 0, self.column_of(problem)));
        }
        let row = self.account.row_of(problem)?.1 as u32;
        let ends = self.run_starts.iter().skip(1).copied().chain([self.rows.len()]);
        let mut runs = self.run_starts.iter().zip(ends);
        let position = runs.find_map(|(&start, end)| Some(start + self.rows[start..end].binary_search(&row).ok()?))?;
        Some((&self.names[position / MOST_ROWS], (position % MOST_ROWS) as u32 + 1, self.column_of(problem)))
    }
}

impl<'a> Column<'a> {
    fn new(heading: &'a str, parameter: Option<(ParameterId, &'a Parameter)>) -> Self {
        Column { heading, loose_heading: loose(heading), parameter }
    }

    fn is_numeric(&self) -> bool {
        self.parameter.is_some_and(|(_, parameter)| matches!(parameter.kind, Kind::Integer | Kind::Real))
    }
}
