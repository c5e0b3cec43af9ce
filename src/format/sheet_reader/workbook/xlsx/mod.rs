//! xlsx and xlsm. A tab is read in pieces, so one large tab still uses every thread.

mod general;
mod parts;
mod pieces;
mod scan;
mod shared_strings;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use calamine::DataRef;
use prefetch_index::prefetch_index;

use super::font::Run;
use super::package::Package;
use super::{value, xml};
use crate::format::sheet_reader::builder::Builder;
use crate::format::sheet_reader::fault::Fault;
use crate::format::sheet_reader::limits::{self, CellBudget};
use crate::format::sheet_reader::merge::finish_tab;
use crate::format::sheet_reader::table::{Block, Table};
use crate::format::sheet_reader::{Cell, Content, Kind, NO_STORED_VALUE};
use crate::support::memory::AHEAD;
use crate::support::parallel::{self, map_stream};
use crate::support::text::{Batch, Interner};
use general::Array;
use parts::Book;
use pieces::{Pieces, tags_backward};
use shared_strings::SharedStrings;

/// One `<c>`.
struct Found<'a> {
    /// Its row and column, counted from 0.
    position: (u32, u32),
    style: u32,
    value: Value<'a>,
}

#[derive(Debug)]
enum Value<'a> {
    Plain(DataRef<'a>),
    /// By position among the shared strings.
    Shared(u32),
    Rich(Vec<Run>),
    Uncached,
}

struct TabReader<'a, 't> {
    book: &'a Book,
    strings: SharedStrings,
    /// Made when the first piece is not plain.
    tickets: OnceLock<Vec<String>>,
    budget: &'a CellBudget,
    interner: &'a Interner<'t>,
}

pub fn read(package: &Package, main: &str, budget: &CellBudget, interner: &Interner) -> Result<Content, Fault> {
    let book = parts::book(package, main)?;
    let strings = shared_strings::read(package, &book.shared_strings, budget, interner)?;
    let reader = TabReader { book: &book, strings, tickets: OnceLock::new(), budget, interner };
    let sheets = book.tabs.iter().filter_map(|(name, part)| Some((name, part.as_ref()?)));
    let tables = parallel::map(sheets, |(name, part)| reader.tab(package.clone(), name, part));
    Ok(Content {
        tables: tables.into_iter().collect::<Result<_, _>>()?,
        format: "xlsx",
        other_tabs: book.tabs.iter().filter(|(_, part)| part.is_none()).map(|(name, _)| name.clone()).collect(),
        ..Content::default()
    })
}

impl TabReader<'_, '_> {
    fn tab(&self, mut package: Package, name: &str, part: &str) -> Result<Table, Fault> {
        let totals = parts::totals(&package, part)?;
        let mut pieces = Pieces::new(package.xml_stream(part)?, "sheetData", "row")?;
        let row_tag = pieces.item_tag.clone();
        let mut rows_before = 0;
        let placed = pieces.by_ref().map(|piece| {
            piece.map(|piece| {
                let before = rows_before;
                rows_before = last_row(&piece, &row_tag, before);
                (before, piece)
            })
        });
        let read = map_stream(placed, |(rows_before, piece)| self.piece(&piece, rows_before))?;
        let (blocks, arrays): (Vec<Block>, Vec<Vec<Array>>) = read.into_iter().unzip();
        let table = finish_tab(name, blocks, parts::merges(&pieces.rest()?)?, totals, self.budget)?;
        self.refuse_placeholders(table, arrays.into_iter().flatten())
    }

    fn piece(&self, piece: &[u8], rows_before: u32) -> Result<(Block, Vec<Array>), Fault> {
        let never_calculated = self.book.never_calculated;
        let plain =
            simdutf8::basic::from_utf8(piece).ok().and_then(|piece| scan::cells(piece, rows_before, !never_calculated));
        let (cells, arrays) = match plain {
            Some(cells) => (cells, Vec::new()),
            None => {
                let tickets = self.tickets.get_or_init(|| general::tickets(self.strings.entries.len()));
                general::cells(piece, rows_before, tickets, never_calculated)?
            }
        };
        let mut builder = Builder::with_capacity(cells.len());
        for (index, cell) in cells.iter().enumerate() {
            if let Some(Found { value: Value::Shared(later), .. }) = cells.get(index + AHEAD) {
                prefetch_index(&self.strings.entries, *later as usize);
            }
            self.put(&mut builder, cell)?;
        }
        for (row, depth) in grouped_rows(piece) {
            builder.group(row, depth);
        }
        self.budget.spend(builder.len())?;
        Ok((builder.finish(self.interner), arrays))
    }

    #[inline]
    fn put(&self, builder: &mut Builder, cell: &Found) -> Result<(), Fault> {
        let ((row, column), style) = (cell.position, self.book.styles.get(cell.style as usize));
        let datum = match &cell.value {
            Value::Shared(position) => match self.strings.entries.get(*position as usize) {
                None => return Err(Fault::damaged("a cell names a shared string that is not there")),
                Some(entry) if entry.is_rich => {
                    value::rich_text(builder, &self.strings.rich[&(*position as usize)], style)?
                }
                Some(entry) if entry.text.is_blank() => None,
                Some(entry) if style.text_format.is_some() => {
                    value::plain_text(builder, &self.interner.text(entry.text), style)?
                }
                Some(entry) => {
                    builder.indent(row, column, entry.indent + style.font.indent);
                    return builder.put_interned(row, column, entry.text, entry.kind, style.font.is_struck);
                }
            },
            Value::Plain(value) => value::datum(builder, value, style, self.book.is_1904)?,
            Value::Rich(runs) => value::rich_text(builder, runs, style)?,
            Value::Uncached => Some(builder.datum(Kind::Uncached, NO_STORED_VALUE)),
        };
        datum.map_or(Ok(()), |datum| builder.put(row, column, datum))
    }

    /// Only an array's first cell has the formula. Libraries that cannot calculate fill the others with zeros, or leave them out.
    fn refuse_placeholders(&self, table: Table, arrays: impl Iterator<Item = Array>) -> Result<Table, Fault> {
        let is_doubtful =
            |array: &Array| array.area.start != array.area.end && (self.book.never_calculated || !array.is_calculated);
        let arrays: Vec<Array> = arrays.filter(is_doubtful).collect();
        if arrays.is_empty() {
            return Ok(table);
        }
        let mut marks = Batch::default();
        marks.push(NO_STORED_VALUE);
        marks.push("0");
        let marks = self.interner.intern(&marks);

        let mut rows: BTreeMap<u32, Vec<_>> = table.rows().map(|row| table.owned(row)).collect();
        for Array { area, is_calculated } in arrays {
            limits::COLUMNS.check(u64::from(area.end.1) + 1)?;
            for (_, cells) in rows.range_mut(area.start.0 + 1..=area.end.0.max(area.start.0) + 1) {
                self.budget.spend(1 + cells.len() / 16)?;
                for column in (area.start.1..=area.end.1).map(|column| column as u16) {
                    let refused = (Cell::new(marks[0], column, Kind::Uncached), None);
                    match cells.binary_search_by_key(&column, |(cell, _)| cell.column) {
                        Ok(at) if !is_calculated || cells[at].0.text == marks[1] || cells[at].1 == Some(0.0) => {
                            cells[at] = refused
                        }
                        Ok(_) => {}
                        Err(at) => self.budget.spend(1).map(|()| cells.insert(at, refused))?,
                    }
                }
            }
        }
        Ok(table.with_rows(rows))
    }
}

/// The number of a piece's last row.
fn last_row(piece: &[u8], row_tag: &[u8], rows_before: u32) -> u32 {
    let mut unaddressed = 0;
    for at in tags_backward(piece, row_tag) {
        if let Ok(quick_xml::events::Event::Start(row)) = xml::reader(&piece[at..]).read_event()
            && let Some(number) = xml::attribute(&row, "r").and_then(|number| number.parse::<u32>().ok())
        {
            return number.saturating_add(unaddressed);
        }
        unaddressed += 1;
    }
    rows_before.saturating_add(unaddressed)
}

/// Each with its row, counted from 0, and its depth. Only a row that says its number is found, as Excel's all do.
fn grouped_rows(piece: &[u8]) -> impl Iterator<Item = (u32, u8)> {
    memchr::memmem::find_iter(piece, b"outlineLevel=").filter_map(|at| {
        let start = memchr::memrchr(b'<', &piece[..at])?;
        let Ok(quick_xml::events::Event::Start(row)) = xml::reader(&piece[start..]).read_event() else { return None };
        let number: u32 = xml::attribute(&row, "r").filter(|_| xml::name(&row) == "row")?.parse().ok()?;
        Some((number.checked_sub(1)?, xml::attribute(&row, "outlineLevel")?.parse().ok()?))
    })
}
