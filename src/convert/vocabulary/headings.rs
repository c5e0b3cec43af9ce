//! How a rule spells a heading: loosely, by a column's letters, or as something that a row has besides its cells.

use unicode_normalization::UnicodeNormalization;

use super::range;
use crate::format::sheet_reader::clean;
use crate::support::problem::column_letters;
use crate::support::spelling::{loose, surely_differ};

pub const ROW_HEADING: &str = "_row";

/// A heading for what a row has besides its cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Context<'a> {
    File,
    Tab,
    Grouping,
    Row,
    /// One cell of the tab: its column, and its row's number.
    Cell(u16, u32),
    IndentOf(&'a str),
}

impl Context<'_> {
    pub fn of(heading: &str) -> Option<Context<'_>> {
        match heading {
            "_file" => Some(Context::File),
            "_tab" => Some(Context::Tab),
            "_grouping" => Some(Context::Grouping),
            ROW_HEADING => Some(Context::Row),
            _ => match heading.strip_prefix("_cell ").and_then(range::corner) {
                Some((Some(column), Some(row))) => Some(Context::Cell(column, row)),
                _ => heading.strip_prefix("_indent of ").map(Context::IndentOf),
            },
        }
    }

    /// Returns the job format that it came with.
    pub fn since(self) -> u32 {
        if let Context::Row | Context::Cell(..) = self { 4 } else { 3 }
    }
}

/// A heading as rules are matched with it: loosely, and with `mm²` as `mm2`.
pub fn plain_heading(heading: &str) -> String {
    let plain = if heading.is_ascii() { loose(heading) } else { loose(&clean(heading).nfkc().collect::<String>()) };
    if Context::of(heading).is_some() { format!("_{plain}") } else { plain }
}

pub fn is_same_heading(one: &str, other: &str) -> bool {
    !surely_differ(one, other) && plain_heading(one) == plain_heading(other)
}

/// `(B)` for column 1.
pub fn letters(column: u16) -> String {
    format!("({})", column_letters(column))
}

pub fn is_letters(heading: &str) -> bool {
    lettered_column(heading).is_some()
}

pub fn lettered_column(heading: &str) -> Option<u16> {
    let inside = heading.strip_prefix('(')?.strip_suffix(')')?;
    range::corner(inside).filter(|(_, row)| row.is_none())?.0.filter(|&column| column < 1 << 14)
}

pub fn in_braces(pattern: &str) -> impl Iterator<Item = &str> {
    pattern.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0))
}
