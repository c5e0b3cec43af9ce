//! Delimited text: decoded, cut into pieces at row ends, and parsed on all threads.

mod code_page;
mod cut;
mod encoding;
mod quotes;
mod separator;
mod swallowed;

use std::borrow::Cow;

use wide::i8x16;

use super::builder::Builder;
use super::fault::Fault;
use super::table::{Block, Table};
use super::{Content, ReadOptions, limits, sniff};
use crate::support::parallel;
use crate::support::text::Interner;

pub use code_page::{BytePage, TextEncoding};
pub use encoding::decode;

pub fn read(bytes: Vec<u8>, stem: &str, options: &ReadOptions, interner: &Interner) -> Result<Content, Fault> {
    let decoded = decode(bytes, options.encoding)?;
    // DOS programs end a file with Ctrl-Z.
    let text = decoded.text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    sniff::check_text(text)?;
    let (declared, text) = separator::declared(text);
    let delimiter = options.delimiter.or(declared).unwrap_or_else(|| separator::detect(text, options.is_heading));
    let text = quotes::regularize(text, delimiter)?;
    if !options.trusts_quotes {
        swallowed::check(&text, delimiter)?;
    }
    let mut pieces = quotes::pieces(&text, delimiter);
    let marked = cut::marked_last_piece(&pieces, delimiter);
    if let Some((last, marked)) = pieces.last_mut().zip(marked.as_deref()) {
        *last = marked;
    }
    let pieces: Vec<_> = parallel::map(pieces, |piece| parse(piece, delimiter, interner));

    let mut blocks = Vec::with_capacity(pieces.len());
    let mut rows_before = 0;
    for piece in pieces {
        let (mut block, row_count) = piece?;
        for (number, _) in &mut block.rows {
            *number += rows_before;
        }
        for indent in &mut block.indents {
            indent.number += rows_before;
        }
        limits::ROWS.check(block.rows.last().map_or(0, |row| row.0.into()))?;
        rows_before += row_count;
        blocks.push(block);
    }
    let mut table = Table::new(stem, blocks);
    table.delimiter = Some(delimiter);
    Ok(Content {
        tables: vec![table],
        format: "text",
        encoding: Some(decoded.encoding),
        delimiter: Some(delimiter),
        warnings: decoded.doubt.into_iter().collect(),
        ..Content::default()
    })
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A piece's cells, and how many rows it takes up, blank ones included.
fn parse(piece: &str, delimiter: u8, interner: &Interner) -> Result<(Block, u32), Fault> {
    let mut builder = Builder::with_capacity(piece.len() / 8);
    let has_quotes = memchr::memchr(b'"', piece.as_bytes()).is_some();
    let rows = if has_quotes { parse_quoted } else { split }(piece, delimiter, &mut builder)?;
    Ok((builder.finish(interner), rows))
}

/// With no quote in it, a piece is only cut at its marks, in less than half the time.
fn split(piece: &str, delimiter: u8, builder: &mut Builder) -> Result<u32, Fault> {
    let bytes = piece.as_bytes();
    let (mut start, mut row, mut column) = (0, 0, 0);
    while start < bytes.len() {
        let plain_end = start + plain_length(&bytes[start..], delimiter);
        let is_inside = |&&byte: &&u8| byte != delimiter && byte != b'\r' && byte != b'\n';
        let end = plain_end + bytes[plain_end..].iter().take_while(is_inside).count();
        let text = &piece[start..end];
        limits::CELL_BYTES.check(text.len() as u64)?;
        let is_plain = end == plain_end && !text.starts_with(' ');
        let datum = if is_plain { builder.cleaned(text.trim_ascii_end()) } else { builder.text(text)? };
        if let Some(datum) = datum {
            builder.put(row, column, datum)?;
        }
        (start, row, column) = match bytes[end..] {
            [b'\r', b'\n', ..] => (end + 2, row + 1, 0),
            [b'\r' | b'\n', ..] => (end + 1, row + 1, 0),
            _ => (end + 1, row, column + 1),
        };
    }
    Ok(row)
}

/// How many bytes at the start are printable ASCII and not the delimiter. The last few of a text are left uncounted.
#[inline(always)]
fn plain_length(bytes: &[u8], delimiter: u8) -> usize {
    let mut length = 0;
    while let Some(&window) = bytes[length..].first_chunk::<16>() {
        // Taken as signed, the bytes above ASCII are below a space too.
        let window: i8x16 = bytemuck::cast(window);
        let others = window.simd_lt(i8x16::splat(0x20))
            | window.simd_eq(i8x16::splat(0x7F))
            | window.simd_eq(i8x16::splat(delimiter as i8));
        match others.to_bitmask() {
            0 => length += 16,
            others => return length + others.trailing_zeros() as usize,
        }
    }
    length
}

fn parse_quoted(piece: &str, delimiter: u8, builder: &mut Builder) -> Result<u32, Fault> {
    let mut reader = reader(piece, delimiter);
    let mut record = csv::StringRecord::new();
    let mut row = 0;
    loop {
        // The csv crate passes over blank lines, but a spreadsheet shows them as rows.
        row += blank_lines(piece.as_bytes(), reader.position().byte() as usize);
        if !reader
            .read_record(&mut record)
            .map_err(|error| Fault::unreadable(format!("The text cannot be read: {error}.")))?
        {
            return Ok(row);
        }
        for (column, field) in record.iter().enumerate() {
            if let Some(datum) = builder.text(&without_formula(field))? {
                builder.put(row, column as u32, datum)?;
            }
        }
        row += 1;
    }
}

/// Exporters keep the zeros of 007 by writing the formula `="007"`.
fn without_formula(field: &str) -> Cow<'_, str> {
    let inside = field.trim_ascii().strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    inside
        .filter(|inside| !inside.replace("\"\"", "").contains('"'))
        .map_or(field.into(), |inside| inside.replace("\"\"", "\"").into())
}

/// How many blank lines start at `offset`, which may lie between a CR and its LF.
fn blank_lines(bytes: &[u8], offset: usize) -> u32 {
    let ends = (offset..bytes.len()).take_while(|&at| matches!(bytes[at], b'\r' | b'\n'));
    ends.filter(|&at| !(bytes[at] == b'\n' && at > 0 && bytes[at - 1] == b'\r')).count() as u32
}
