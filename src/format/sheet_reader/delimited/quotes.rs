//! Where the quoted cells of a text lie. The csv crate accepts any quoting without a word, so it is checked here first.
//!
//! | typed | is read as |
//! |---|---|
//! | `"a, b"` | `a, b`, as RFC 4180 says |
//! | `2" pipe` | `2" pipe`, since a quote inside a cell is an inch mark |
//! | `"Big" valve` | `"Big" valve`, as typed |
//! | `"never closed` | a fault, where the csv crate would take the rest of the file for one cell |
//!
//! **Why it ends.** The scan goes from quote to quote, and always on past the last that it has seen.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memchr2};

use crate::format::sheet_reader::MISQUOTED;
use crate::format::sheet_reader::fault::Fault;

const PIECE_BYTES: usize = 96 << 10;

/// A cell that starts with a quote.
pub struct Quoted {
    /// From the cell's start, before any padding, to its separator or line end.
    pub cell: Range<usize>,
    /// From the opening quote through the closing one, if there is one.
    pub quotes: Option<Range<usize>>,
    /// It is wrapped in quotes, and those inside are not doubled.
    is_misquoted: bool,
}

pub fn quoted_cells(bytes: &[u8], delimiter: u8) -> impl Iterator<Item = Quoted> {
    let ends_cell = move |byte: &u8| [delimiter, b'\r', b'\n'].contains(byte);
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let open = at + memchr(b'"', &bytes[at..])?;
            let start = bytes[..open]
                .iter()
                .rposition(|byte| ends_cell(byte) || !matches!(byte, b' ' | b'\t'))
                .map_or(0, |before| before + 1);
            at = open + 1;
            // The formula `="007"` is quoted whole like `"Big" valve`, so that separators in it stay there.
            let is_formula =
                start == open && open > 0 && bytes[open - 1] == b'=' && (open == 1 || ends_cell(&bytes[open - 2]));
            // An inch mark inside a cell is plain text.
            if start > 0 && !ends_cell(&bytes[start - 1]) && !is_formula {
                continue;
            }
            let close = closing_quote(bytes, open);
            let end = close.map_or(bytes.len(), |close| {
                bytes[close..].iter().position(ends_cell).map_or(bytes.len(), |length| close + length)
            });
            let is_regular = close.is_some_and(|close| bytes[close + 1..end].trim_ascii().is_empty());
            if is_formula && (!is_regular || memchr2(b'\r', b'\n', &bytes[open..end]).is_some()) {
                continue;
            }
            // What seems to close it may be an escaped quote, with a separator after that.
            let is_escaped = close.is_some_and(|close| {
                bytes[close - 1] == b'\\' && bytes[open..close].windows(2).any(|pair| pair == b"\\\"")
            });
            let wrapping = if is_regular && !is_escaped {
                None
            } else {
                wrapping_end(bytes, open, close.filter(|_| !is_regular), delimiter)
            };
            at = wrapping.unwrap_or(end);
            return Some(Quoted {
                cell: start - usize::from(is_formula)..at,
                quotes: close.map(|close| open..close + 1),
                is_misquoted: wrapping.is_some(),
            });
        }
    })
}

/// Where a cell ends that is wrapped in quotes on one line, with quotes inside that are escaped with `\` or not at all.
fn wrapping_end(bytes: &[u8], open: usize, close: Option<usize>, delimiter: u8) -> Option<usize> {
    let line = &bytes[..memchr2(b'\r', b'\n', &bytes[open..]).map_or(bytes.len(), |length| open + length)];
    let has_backslashes = line[open..].windows(2).any(|pair| pair == b"\\\"");
    let mut has_passed_separator = false;
    for at in open + 1..line.len() {
        has_passed_separator |= line[at] == delimiter && close.is_some_and(|close| at > close);
        if line[at] != b'"' || line[at - 1] == b'\\' {
            continue;
        } else if line.get(at + 1).is_none_or(|&next| next == delimiter) {
            // After `"Big" valve`, a later cell may end in an inch mark.
            return (!has_passed_separator || has_backslashes || !line[at - 1].is_ascii_digit()).then_some(at + 1);
        } else if line[at - 1] == delimiter {
            return None;
        }
    }
    None
}

fn closing_quote(bytes: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// The text with padding around quoted cells removed, and cells like `"Big" valve`
/// quoted whole so that they stay as typed.
pub fn regularize(text: &str, delimiter: u8) -> Result<Cow<'_, str>, Fault> {
    let mut mended = String::new();
    let mut copied = 0;
    let as_typed = |cell: &Range<usize>| text[cell.clone()].replace('"', "\"\"");
    for Quoted { cell, quotes, is_misquoted } in quoted_cells(text.as_bytes(), delimiter) {
        if is_misquoted {
            mended.extend([&text[copied..cell.start], "\"", MISQUOTED, " ", &as_typed(&cell), "\""]);
            copied = cell.end;
            continue;
        }
        let unclosed = || unclosed(text, cell.start, delimiter);
        let quotes = quotes.ok_or_else(unclosed)?;
        if quotes == cell {
            continue;
        }
        mended.push_str(&text[copied..cell.start]);
        if text[cell.clone()].starts_with('=') {
            mended.extend(["\"", &as_typed(&cell), "\""]);
        } else if text[quotes.end..cell.end].trim().is_empty() {
            mended.push_str(&text[quotes]);
        } else if text[quotes].contains(['\r', '\n', delimiter.into()]) {
            // What closed it was the opening quote of a later cell, or an inch mark.
            return Err(unclosed());
        } else {
            mended.extend(["\"", &as_typed(&cell), "\""]);
        }
        copied = cell.end;
    }
    Ok(if copied == 0 { text.into() } else { (mended + &text[copied..]).into() })
}

/// The number of the row in which a cell starts.
pub fn row_at(text: &str, offset: usize, delimiter: u8) -> u32 {
    let line_ends = |text: &str| text.matches(['\r', '\n']).count() - text.matches("\r\n").count();
    let inside_cells: usize =
        quoted_cells(&text.as_bytes()[..offset], delimiter).map(|quoted| line_ends(&text[quoted.cell])).sum();
    (line_ends(&text[..offset]) - inside_cells + 1) as u32
}

fn unclosed(text: &str, offset: usize, delimiter: u8) -> Fault {
    let row = row_at(text, offset, delimiter);
    Fault::unreadable(format!(
        "A cell in row {row} opens a quote (\") that is not closed at its end, so what follows would vanish into \
         that cell. Close or remove the quote; a quote inside a quoted cell is written twice."
    ))
    .on_row(row)
}

/// Cuts regular text into pieces that each end with a whole row.
pub fn pieces(text: &str, delimiter: u8) -> Vec<&str> {
    let bytes = text.as_bytes();
    let mut quoted = quoted_cells(bytes, delimiter).map(|quoted| quoted.cell).peekable();
    let mut pieces = Vec::new();
    let (mut start, mut from) = (0, PIECE_BYTES);
    while let Some(line_end) =
        bytes.get(from..).and_then(|rest| memchr2(b'\r', b'\n', rest)).map(|length| from + length)
    {
        while quoted.next_if(|cell| cell.end <= line_end).is_some() {}
        if let Some(cell) = quoted.peek().filter(|cell| cell.contains(&line_end)) {
            from = cell.end;
            continue;
        }
        let end = line_end + if bytes[line_end..].starts_with(b"\r\n") { 2 } else { 1 };
        pieces.push(&text[start..end]);
        (start, from) = (end, end + PIECE_BYTES);
    }
    pieces.push(&text[start..]);
    pieces
}
