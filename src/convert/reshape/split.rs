//! `split`: new columns from the pieces of a cell.

use super::Fault;
use super::columns::Columns;
use super::row::{PlainRow, piece_of};
use crate::convert::vocabulary::plain_heading;
use crate::format::sheet_reader::clean;
use crate::library::template::Pattern;
use crate::support::phrases::{listed, quoted};
use crate::support::problem::{Code, Finding};
use crate::support::text::Texts;

pub struct Split {
    column: u16,
    /// Of the columns that take the pieces.
    patterns: Vec<Pattern<u16>>,
    /// `Device:Port`, for messages.
    shown: String,
}

impl Split {
    /// A piece that is called as its cell's column is takes the cell's place.
    pub fn new(heading: &str, column: u16, typed: &[String], columns: &mut Columns, texts: &mut Texts) -> Split {
        let mut pieces = vec![(plain_heading(heading), column)];
        let mut column_of = |name: &str| {
            let plain = plain_heading(name);
            let known = pieces.iter().find(|(own, _)| *own == plain).map(|&(_, column)| column);
            let piece = known.unwrap_or_else(|| columns.add(name, &[column], texts));
            pieces.push((plain, piece));
            Ok(piece)
        };
        // The job file's check has refused any that cannot be read.
        let patterns = typed.iter().filter_map(|text| Pattern::parse(&clean(text), &mut column_of).ok()).collect();
        let shown = listed(typed.iter().map(|text| quoted(&text.replace(['{', '}'], "")).to_string()), "or");
        Split { column, patterns, shown }
    }

    pub fn apply(&self, row: &mut PlainRow, columns: &Columns, texts: &mut Texts) -> Result<(), Fault> {
        let Some(whole) = row.owned(self.column) else { return Ok(()) };
        if whole.0.kind.is_faulty() {
            // It is reported as what it is, in whichever piece is read.
            for piece in self.patterns.iter().flat_map(Pattern::parameters) {
                row.set(piece, Some(whole));
            }
            return Ok(());
        }
        let text = texts.get(whole.0.text).to_string();
        let Some(pieces) = self.patterns.iter().find_map(|pattern| pattern.pieces(&text)) else {
            row.set(self.column, None);
            let heading = texts.get(columns.heading(self.column));
            let message = format!("{} in {heading} is not written as {}. Write it so.", quoted(&text), self.shown);
            return Err(Fault::new(self.column, Finding::error(Code::BadValue, message).value(&text)));
        };
        for (&column, place) in pieces {
            row.set(column, Some(piece_of(whole, &text[place], texts)));
        }
        Ok(())
    }
}
