//! The many rows at the end of a long tab. The workbook library takes cells one at a time on one thread, so these are
//! formatted on all threads, and put into its package afterwards.

use std::io::{self, Cursor, Read, Write};
use std::ops::Range;

use rust_xlsxwriter::{Format, Worksheet};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::{Written, fitted};
use crate::support::parallel::fill_in_order;
use crate::support::problem::column_letters;

/// Only these rows of a long tab have notes, links and fitted heights. Nobody mends further down by hand.
pub const HEAD_ROWS: usize = 10_000;
const PIECE_ROWS: usize = 1024;

/// Takes a row's cells from left to right, each with its format's place in a palette.
pub trait Cells {
    fn text(&mut self, column: u16, text: &str, format: usize) -> Written;
    fn number(&mut self, column: u16, number: f64, format: usize) -> Written;
}

/// A row that the library writes.
pub struct HeadRow<'a> {
    pub tab: &'a mut Worksheet,
    pub row: u32,
    pub palette: &'a [Format],
}

impl Cells for HeadRow<'_> {
    fn text(&mut self, column: u16, text: &str, format: usize) -> Written {
        self.tab.write_string_with_format(self.row, column, fitted(text), &self.palette[format]).map(drop)
    }

    fn number(&mut self, column: u16, number: f64, format: usize) -> Written {
        self.tab.write_number_with_format(self.row, column, number, &self.palette[format]).map(drop)
    }
}

type WriteRow<'a> = Box<dyn Fn(usize, &mut dyn Cells) -> Written + Sync + 'a>;

pub struct Tail<'a> {
    /// Among the workbook's tabs.
    pub position: usize,
    /// Counted from 0, under the header.
    pub rows: Range<usize>,
    pub columns: u16,
    pub write_row: WriteRow<'a>,
}

/// Holds the tail's place with a row that has each format once, which tells the numbers that the library gives them.
pub fn reserve(tab: &mut Worksheet, palette: &[Format]) -> Written {
    for (column, format) in (0..).zip(palette) {
        tab.write_blank(HEAD_ROWS as u32 + 1, column, format)?;
    }
    Ok(())
}

/// Copies the package, with each tail in the place of its reserved row.
pub fn splice(package: &[u8], tails: &[Tail], out: &mut (dyn Write + Send)) -> io::Result<()> {
    let (mut parts, mut copy) = (ZipArchive::new(Cursor::new(package))?, ZipWriter::new_stream(out));
    for index in 0..parts.len() {
        let (mut part, mut text) = (parts.by_index(index)?, String::new());
        part.read_to_string(&mut text)?;
        let name = part.name()?.to_string();
        let tail = tails.iter().find(|tail| name == format!("xl/worksheets/sheet{}.xml", tail.position + 1));
        // A long tab can pass the 4 GiB of a plain entry, and not every program reads the other kind.
        let is_large = tail.is_some_and(|tail| text.len() as u64 / HEAD_ROWS as u64 * tail.rows.end as u64 > 2 << 30);
        copy.start_file(
            name,
            SimpleFileOptions::default()
                .compression_level(Some(1))
                .last_modified_time(Default::default())
                .large_file(is_large),
        )?;
        match tail {
            Some(tail) => tail.write(&text, &mut copy)?,
            None => copy.write_all(text.as_bytes())?,
        }
    }
    copy.finish().map(drop).map_err(io::Error::from)
}

impl Tail<'_> {
    fn write(&self, tab: &str, out: &mut (impl Write + Send)) -> io::Result<()> {
        let pieces = || {
            let (start, rest) = tab.split_once("<dimension ref=\"")?;
            let (head, rest) = rest.split_once('"')?.1.rsplit_once("<row ")?;
            Some((start, head, rest.split_once("</row>")?))
        };
        let (start, head, (reserved, end)) =
            pieces().ok_or_else(|| io::Error::other("a long tab lacks its reserved row"))?;
        let styles: Vec<&str> = reserved.split(" s=\"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
        let letters: Vec<String> = (0..self.columns).map(column_letters).collect();
        write!(
            out,
            "{start}<dimension ref=\"A1:{}{}\"{head}",
            letters.last().map_or("A", String::as_str),
            self.rows.end + 1
        )?;
        let fill = |piece: usize, xml: &mut Vec<u8>| {
            for row in self.rows.clone().skip(piece * PIECE_ROWS).take(PIECE_ROWS) {
                let mut digits = itoa::Buffer::new();
                let mut cells = TailRow { number: digits.format(row + 2), letters: &letters, styles: &styles, xml };
                cells.put(["<row r=\"", cells.number, "\">"]);
                (self.write_row)(row, &mut cells).expect("a tail row is written to memory, and refuses no cell");
                cells.put(["</row>"]);
            }
        };
        fill_in_order(self.rows.len().div_ceil(PIECE_ROWS), fill, |xml| out.write_all(xml))?;
        out.write_all(end.as_bytes())
    }
}

struct TailRow<'a> {
    number: &'a str,
    letters: &'a [String],
    styles: &'a [&'a str],
    xml: &'a mut Vec<u8>,
}

impl TailRow<'_> {
    fn put<const N: usize>(&mut self, pieces: [&str; N]) {
        for piece in pieces {
            self.xml.extend_from_slice(piece.as_bytes());
        }
    }

    fn open(&mut self, column: u16, format: usize, end: &str) {
        self.put(["<c r=\"", &self.letters[usize::from(column)], self.number, "\" s=\"", self.styles[format], end]);
    }

    /// ECMA-376 part 1, 22.9.2.19: what XML cannot hold is written `_xHHHH_`, and so is a `_` that would start such a code.
    fn escaped(&mut self, mut text: &str) {
        let is_special = |byte: u8| (byte < b' ') & (byte != b'\n') | matches!(byte, b'&' | b'<' | b'>' | b'x' | 0xEF);
        // A look at every byte, with no early end, is done many at a time. Most texts have no more than a plain x.
        let has_any = text.bytes().fold(false, |has_any, byte| has_any | (is_special(byte) & (byte != b'x')));
        if !has_any && !text.contains("_x") {
            return self.put([text]);
        }
        while let Some(at) = text.bytes().position(is_special) {
            let Some(c) = text[at..].chars().next() else { break };
            // The `_` that ends a code starts none, and any character after four digits may itself become a code.
            let starts_code = text[..at].ends_with('_')
                && text.as_bytes().get(at + 1..at + 5).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
            self.put([&text[..at]]);
            text = &text[at + c.len_utf8()..];
            match c {
                '&' => self.put(["&amp;"]),
                '<' => self.put(["&lt;"]),
                '>' => self.put(["&gt;"]),
                'x' if starts_code => self.put(["x005F_x"]),
                '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => self.put([&format!("_x{:04X}_", u32::from(c))]),
                _ => self.put([c.encode_utf8(&mut [0; 4])]),
            }
        }
        self.put([text]);
    }
}

impl Cells for TailRow<'_> {
    fn text(&mut self, column: u16, text: &str, format: usize) -> Written {
        if text.is_empty() {
            self.open(column, format, "\"/>");
            return Ok(());
        }
        self.open(column, format, "\" t=\"inlineStr\"><is><t>");
        self.escaped(&fitted(text));
        self.put(["</t></is></c>"]);
        Ok(())
    }

    fn number(&mut self, column: u16, number: f64, format: usize) -> Written {
        self.open(column, format, "\"><v>");
        self.put([&number.to_string(), "</v></c>"]);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::TailRow;

    #[test]
    fn a_code_is_escaped_once() {
        let table = [
            ("_x0041_", "_x005F_x0041_"),
            ("\u{1}x0041_", "_x0001_x0041_"),
            ("\u{1}_x0041_", "_x0001__x005F_x0041_"),
            ("_x0041\u{1}", "_x005F_x0041_x0001_"),
            ("a_xyz <", "a_xyz &lt;"),
        ];
        for (text, written) in table {
            let mut xml = Vec::new();
            TailRow { number: "", letters: &[], styles: &[], xml: &mut xml }.escaped(text);
            assert_eq!(String::from_utf8(xml).unwrap(), written);
        }
    }
}
