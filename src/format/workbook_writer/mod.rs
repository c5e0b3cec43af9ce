//! Writing workbooks within Excel's limits. Users' text is always written as text, never as a formula.

pub mod lists;
pub mod style;
pub mod tail;

use std::borrow::Cow;
use std::io::{self, Write};

use foldhash::HashSet;
use jiff::Timestamp;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Note, Workbook, Worksheet, XlsxError};

use crate::format::sheet_reader::SHORTENED;
use crate::format::workbook_marks::{OwnTab, SECURITY_COLUMN};
use crate::support::harmless::printable;
use crate::support::panics::{self, Panic};
use crate::support::problem::Urgency;
use lists::Lists;

/// Rows under a header.
pub const MOST_ROWS: usize = 1_048_575;
pub const MOST_COLUMNS: usize = 16_384;
/// In UTF-16 units, as Excel counts.
pub const CELL_LENGTH: usize = 32_767;
const NAME_LENGTH: usize = 31;
/// Past this many rows in all, tabs are streamed through temporary files.
const ROWS_IN_MEMORY: usize = 20_000;
/// A row's height stays in memory until the workbook is saved.
const ROWS_FITTED: u32 = 20_000;
/// Each streamed tab keeps a file open.
const STREAMED_TABS: usize = 200;

pub type Written<T = ()> = Result<T, XlsxError>;

pub struct Book {
    /// The security level, which each tab then has in its print header and, by [`Book::mark`], in its first row.
    pub security: Option<String>,
    workbook: Workbook,
    names: HashSet<String>,
    pub lists: Lists,
    rows: usize,
    streamed: usize,
    tabs: usize,
}

impl Book {
    pub fn new(time: Timestamp) -> Written<Book> {
        let mut workbook = Workbook::new();
        workbook.set_properties(
            &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_timestamp(time.as_second())?),
        );
        // Excel keeps the name History for itself.
        let names = ["history".to_string(), lists::TAB.to_lowercase()].into_iter().collect();
        Ok(Book { security: None, workbook, names, lists: Lists::default(), rows: 0, streamed: 0, tabs: 0 })
    }

    /// A free and valid tab name as close to `wanted` as can be. A numbered one starts with `short` if need be.
    pub fn claim_name(&mut self, wanted: &str, short: &str) -> String {
        let valid = |name: &str, room: usize| {
            let name = name.replace(
                |c: char| "*?:[]\\/".contains(c) || c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
                "_",
            );
            let name = cut(name.trim_start_matches('\''), room).trim_end_matches('\'');
            if name.is_empty() { "_".to_string() } else { name.to_string() }
        };
        let stem = if cut(wanted, NAME_LENGTH - 7) == wanted { wanted } else { short };
        let numbered =
            (2..).map(|number| format!("{} ({number})", valid(stem, NAME_LENGTH - format!(" ({number})").len())));
        let mut candidates = std::iter::once(valid(wanted, NAME_LENGTH)).chain(numbered);
        let name = candidates.find(|name| !self.names.contains(&name.to_lowercase())).unwrap_or_default();
        self.names.insert(name.to_lowercase());
        name
    }

    /// A tab for about so many rows, which must be written from top to bottom and then given to [`Book::add`].
    pub fn start_tab(&mut self, name: &str, rows: usize) -> Written<Worksheet> {
        self.rows += rows;
        let is_streamed =
            self.rows > ROWS_IN_MEMORY && rows > 100 && self.streamed < STREAMED_TABS || rows > ROWS_IN_MEMORY;
        self.streamed += usize::from(is_streamed);
        let mut tab = if is_streamed { self.workbook.new_worksheet_with_constant_memory()? } else { Worksheet::new() };
        tab.set_name(name)?
            .set_default_note_author("sheet21")
            .set_landscape()
            .set_paper_size(9)
            .set_print_fit_to_pages(1, 0);
        if let Some(level) = &self.security {
            // There `&` starts a code, and 255 characters is the most.
            tab.set_header(format!("&C{}", printable(cut(level, 100)).replace('&', "&&")));
        }
        Ok(tab)
    }

    /// `column` is a free one of the first row. The text is one that reading passes over.
    pub fn mark(&self, tab: &mut Worksheet, column: u16) -> Written {
        let Some(level) = self.security.as_ref().filter(|_| usize::from(column) < MOST_COLUMNS) else { return Ok(()) };
        let text = format!("{SECURITY_COLUMN}{level}");
        tab.set_column_width(column, width(&text, std::iter::empty()))?;
        write_text(tab, 0, column, &text, &style::marked(style::text(), Urgency::Mend))
    }

    /// Returns its position.
    pub fn add(&mut self, tab: Worksheet) -> usize {
        self.workbook.push_worksheet(tab);
        self.tabs += 1;
        self.tabs - 1
    }

    /// Offers the items in all of a column's cells under its header.
    pub fn pick_list(&mut self, tab: &mut Worksheet, (header_row, column): (u32, u16), items: Vec<String>) -> Written {
        if !items.is_empty() && (header_row as usize) < MOST_ROWS {
            tab.add_data_validation(header_row + 1, column, MOST_ROWS as u32, column, &self.lists.validation(items))?;
        }
        Ok(())
    }

    /// Builds a workbook and writes it out.
    pub fn write(
        time: Timestamp,
        out: &mut (dyn Write + Send),
        build: impl FnOnce(&mut Book) -> Written,
    ) -> io::Result<()> {
        Book::make(time, out, |mut book, out| build(&mut book).and_then(|()| book.save(&[], out)))
    }

    /// The same, where `build` itself saves the workbook, since its tails draw on what it has made.
    pub fn make(
        time: Timestamp,
        out: &mut (dyn Write + Send),
        build: impl FnOnce(Book, &mut (dyn Write + Send)) -> Written,
    ) -> io::Result<()> {
        let mut out = Forgiving { out, outcome: Ok(()) };
        let saved = panics::catch(|| build(Book::new(time)?, &mut out)).map_err(cause_of)?;
        out.outcome.and(saved.map_err(io::Error::other))
    }

    pub fn save(mut self, tails: &[tail::Tail], out: &mut (dyn Write + Send)) -> Written {
        if let Some(tab) = self.lists.tab()? {
            self.workbook.push_worksheet(tab);
        }
        if self.rows > ROWS_IN_MEMORY || !tails.is_empty() {
            // Packing is a third of the time of a large workbook.
            self.workbook.set_zip_compression_level(if tails.is_empty() { 2 } else { 1 });
        }
        if !tails.is_empty() {
            return Ok(tail::splice(&self.workbook.save_to_buffer()?, tails, out)?);
        }
        // A tab of a million long rows passes the 4 GiB of a plain zip entry.
        self.workbook.use_zip_large_file(self.rows > MOST_ROWS * 4).save_to_writer(out)
    }
}

/// rust_xlsxwriter panics with the system's error when its own temporary files cannot be written.
fn cause_of(panic: Panic) -> io::Error {
    if panic.own_place.is_none() && panic.message.contains("Os {") {
        io::Error::other("the temporary folder is full or cannot be written")
    } else {
        io::Error::other(panic.to_string())
    }
}

/// Keeps a failed write from the zip writer, which would print it and lose its kind.
struct Forgiving<W> {
    out: W,
    outcome: io::Result<()>,
}

impl<W: Write> Write for Forgiving<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.outcome.is_ok() {
            self.outcome = self.out.write_all(bytes);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The rows of each tab that a long list takes. An empty list still has one tab, for its header.
pub fn by_tab<T>(rows: &[T]) -> Vec<&[T]> {
    if rows.is_empty() { vec![rows] } else { rows.chunks(MOST_ROWS).collect() }
}

/// The longest start of the text that takes at most so many UTF-16 units.
pub fn cut(text: &str, units: usize) -> &str {
    if text.len() <= units {
        return text;
    }
    let mut used = 0;
    let end = text.char_indices().find(|(_, c)| {
        used += c.len_utf16();
        used > units
    });
    &text[..end.map_or(text.len(), |(end, _)| end)]
}

/// The text, or a marked start of it when no cell can hold it.
pub fn fitted(text: &str) -> Cow<'_, str> {
    if cut(text, CELL_LENGTH).len() == text.len() {
        text.into()
    } else {
        format!("{SHORTENED} {}", cut(text, 1000).trim_end()).into()
    }
}

pub fn write_text(tab: &mut Worksheet, row: u32, column: u16, text: &str, format: &Format) -> Written {
    tab.write_string_with_format(row, column, fitted(text), format).map(drop)
}

/// The mark by which the tool knows the tab, and a title under it.
pub fn write_title(tab: &mut Worksheet, kind: OwnTab, title: &str) -> Written {
    tab.set_screen_gridlines(false).set_row_height(1, 27)?;
    write_text(tab, 0, 0, &kind.mark(), &style::faint())?;
    write_text(tab, 1, 0, title, &style::title())
}

/// Writes a header, freezes it, and gives it filters down to `last_row`.
pub fn write_header(tab: &mut Worksheet, headings: &[(&str, f64)], last_row: u32) -> Written {
    for (column, &(heading, width)) in (0..).zip(headings) {
        write_text(tab, 0, column, heading, &style::heading())?;
        tab.set_column_width(column, width)?;
    }
    tab.set_freeze_panes(1, 0)?.autofilter(0, 0, last_row, headings.len() as u16 - 1).map(drop)
}

pub fn note(text: &str) -> Note {
    let text = cut(text, 2000);
    let lines: usize = text.lines().map(|line| line.len() / 52 + 1).sum();
    Note::new(text).add_author_prefix(false).set_width(340).set_height(24 + 16 * lines as u32)
}

/// A column width that shows a heading with its filter button, and most of its values.
pub fn width<'a>(heading: &str, values: impl Iterator<Item = &'a str>) -> f64 {
    let longest = values.take(200).map(|value| value.chars().take(40).count() + 3).max().unwrap_or(0);
    longest.max(heading.chars().take(40).count() + 5).max(10) as f64
}

/// Makes a row high enough for wrapped texts in columns of these widths. Excel would by itself; LibreOffice does not.
pub fn fit_row<'a>(tab: &mut Worksheet, row: u32, texts: impl IntoIterator<Item = (&'a str, f64)>) -> Written {
    if row > ROWS_FITTED {
        return Ok(());
    }
    let lines = |(text, width): (&str, f64)| {
        text.lines().map(|line| (line.chars().count() as f64 / (width * 0.95)).ceil()).sum()
    };
    let lines = texts.into_iter().map(lines).fold(1.0, f64::max);
    if lines > 1.0 { tab.set_row_height(row, 15.0 * lines.min(20.0)).map(drop) } else { Ok(()) }
}

/// A link to a cell of another tab.
pub fn link(tab: &mut Worksheet, at: (u32, u16), target: &str, cell: &str, text: &str) -> Written {
    let url = rust_xlsxwriter::Url::new(format!("internal:'{}'!{cell}", target.replace('\'', "''"))).set_text(text);
    tab.write_url_with_format(at.0, at.1, url, &style::link()).map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_failed_write_is_blamed_on_the_temporary_folder() {
        let own = Book::write(Timestamp::UNIX_EPOCH, &mut Vec::new(), |_| panic!("no such row")).unwrap_err();
        assert!(own.to_string().starts_with("a fault in sheet21 (src"), "{own}");
        let message = format!("Couldn't write to xml file: {:?}", io::Error::from_raw_os_error(28));
        assert!(cause_of(Panic { message, own_place: None }).to_string().contains("temporary folder"));
    }
}
