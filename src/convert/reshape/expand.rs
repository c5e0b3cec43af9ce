//! `expand`: one row for each value of a cell such as `R1, R2; R5-R7`.

use foldhash::HashSet;

use super::Fault;
use super::columns::Columns;
use super::row::{PlainRow, piece_of, typed};
use crate::format::sheet_reader::OwnedCell;
use crate::library::template::units;
use crate::library::values::split_unit;
use crate::support::phrases::{counted, grouped, quoted};
use crate::support::problem::{Code, Finding};
use crate::support::text::Texts;

const MOST_VALUES: usize = 10_000;
const SEPARATORS: [char; 6] = [',', ';', '\n', '，', '；', '、'];
const RANGE_MARKS: [&str; 7] = ["...", "..", "…", "-", "–", "~", "～"];

pub struct Expand {
    pub columns: Vec<u16>,
    pub quantity: Option<u16>,
}

/// One column's values.
struct Listed {
    column: u16,
    whole: OwnedCell,
    values: Vec<String>,
}

impl Expand {
    pub fn apply(
        &self,
        mut row: PlainRow,
        out: &mut Vec<PlainRow>,
        columns: &Columns,
        texts: &mut Texts,
    ) -> Result<(), Fault> {
        let lists = match self.lists(&row, columns, texts) {
            Ok(lists) if !lists.is_empty() => lists,
            other => {
                if other.is_err() {
                    for &column in &self.columns {
                        row.set(column, None);
                    }
                }
                out.push(row);
                return other.map(drop);
            }
        };
        if let Some(quantity) = self.quantity.filter(|&column| lists[0].values.len() > 1 && row.cell(column).is_some())
        {
            row.set(quantity, Some(typed("1", texts)));
        }
        for position in 0..lists[0].values.len() {
            let mut own = row.clone();
            for list in &lists {
                own.set(list.column, Some(piece_of(list.whole, &list.values[position], texts)));
            }
            out.push(own);
        }
        Ok(())
    }

    /// Of the filled cells, all equally long. None where a cell cannot be read, which is then reported as such.
    fn lists(&self, row: &PlainRow, columns: &Columns, texts: &Texts) -> Result<Vec<Listed>, Fault> {
        let quantity = self.quantity.and_then(|column| row.owned(column));
        let filled: Vec<OwnedCell> = self.columns.iter().filter_map(|&column| row.owned(column)).collect();
        if filled.iter().chain(&quantity).any(|(cell, _)| cell.kind.is_faulty()) {
            return Ok(Vec::new());
        }
        let heading = |column: u16| texts.get(columns.heading(column));
        let fault = |column: u16, reason: String| {
            let text = texts.get(row.text(column));
            let message = format!("{} in {} {reason}.", quoted(text), heading(column));
            Fault::new(column, Finding::error(Code::BadValue, message).value(text))
        };
        let count = quantity.and_then(|(cell, exact)| count_of(texts.get(cell.text), exact));
        let mut lists: Vec<Listed> = Vec::new();
        for whole in filled {
            let (column, text) = (whole.0.column, texts.get(whole.0.text));
            let expected = lists.first().map(|first| first.values.len()).or(count);
            let values = values_of(text, expected).map_err(|reason| fault(column, reason))?;
            if let Some(first) = lists.first().filter(|first| first.values.len() != values.len()) {
                let (own, theirs) = (counted(values.len(), "value"), grouped(first.values.len()));
                return Err(fault(
                    column,
                    format!("has {own}, and {} has {theirs}. Make them agree", heading(first.column)),
                ));
            }
            lists.push(Listed { column, whole, values });
        }
        let Some(first) = lists.first() else { return Ok(lists) };
        let mut seen = HashSet::default();
        for (position, value) in first.values.iter().enumerate() {
            let is_new = seen.insert(lists.iter().map(|list| &list.values[position]).collect::<Vec<_>>());
            if !is_new {
                return Err(fault(first.column, format!("has {} twice. Remove one", quoted(value))));
            }
        }
        // One wire may be 2 m long; several cannot share that.
        let is_one_amount = count.is_none() && first.values.len() == 1;
        match quantity.filter(|_| count != Some(first.values.len()) && !is_one_amount) {
            Some((cell, _)) => {
                let (listed, names) = (heading(first.column), counted(first.values.len(), "value"));
                Err(fault(cell.column, format!("does not agree with {listed}, which has {names}. Mend one of the two")))
            }
            None => Ok(lists),
        }
    }
}

/// `5`, `5.00` and `5 pcs`.
fn count_of(text: &str, exact: Option<f64>) -> Option<usize> {
    let digits = match split_unit(text) {
        Some((digits, unit)) => Some(digits).filter(|_| units::find(unit).is_some_and(|unit| unit.class == "Count"))?,
        None => text,
    };
    let number = exact.or_else(|| digits.trim().replace(',', ".").parse().ok())?;
    (number >= 0.0 && number.fract() == 0.0).then_some(number as usize)
}

/// On failure, the rest of a sentence that starts with the cell. `R5-7` may be pin 7 of R5, so it is a range only where
/// that gives the `expected` number of values.
pub fn values_of(text: &str, expected: Option<usize>) -> Result<Vec<String>, String> {
    let long = listed_values(text, false)?;
    if expected.is_none_or(|expected| expected == long.len()) {
        return Ok(long);
    }
    Ok(listed_values(text, true).ok().filter(|short| Some(short.len()) == expected).unwrap_or(long))
}

fn listed_values(text: &str, takes_short_ranges: bool) -> Result<Vec<String>, String> {
    let mut values = Vec::new();
    for item in text.split(SEPARATORS).map(str::trim).filter(|item| !item.is_empty()) {
        // `R1 R2` are two, and `Port 1` is one.
        let is_designator = |word: &str| word.starts_with(char::is_alphabetic) && word.contains(char::is_numeric);
        let words =
            if item.split_whitespace().all(is_designator) { item.split_whitespace().collect() } else { vec![item] };
        for word in words {
            match Range::of(word, takes_short_ranges) {
                Some(range) if range.last <= range.first => {
                    return Err(format!("has the range {word}, which does not rise. Put its lower end first"));
                }
                Some(Range { stem, first, last, digits }) => {
                    values
                        .extend((first..=last).take(MOST_VALUES + 1).map(|number| format!("{stem}{number:0digits$}")));
                }
                None => values.push(word.to_string()),
            }
            if values.len() > MOST_VALUES {
                return Err(format!("has more than {} values. Check the ends of its ranges", grouped(MOST_VALUES)));
            }
        }
    }
    if values.is_empty() { Err("has no value. Fill it in, or clear it".to_string()) } else { Ok(values) }
}

struct Range<'a> {
    stem: &'a str,
    first: u128,
    last: u128,
    /// `R08-R10` keeps its zero.
    digits: usize,
}

impl Range<'_> {
    fn of(word: &str, may_be_short: bool) -> Option<Range<'_>> {
        fn numbered(text: &str) -> (&str, &str) {
            text.trim().split_at(text.trim().trim_end_matches(|c: char| c.is_ascii_digit()).len())
        }
        let mut cuts = RANGE_MARKS.iter().flat_map(|mark| word.match_indices(mark).take(16));
        cuts.find_map(|(at, mark)| {
            let ((stem, first), (other_stem, last)) = (numbered(&word[..at]), numbered(&word[at + mark.len()..]));
            let is_short = other_stem.is_empty() && (may_be_short || mark != "-");
            let digits = if first.starts_with('0') { first.len() } else { 0 };
            let range = Range { stem, first: first.parse().ok()?, last: last.parse().ok()?, digits };
            (stem == other_stem || is_short).then_some(range)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::values_of;

    #[test]
    fn lists_and_ranges() {
        let table = [
            ("R1, R2; R5-R7", None, "R1|R2|R5|R6|R7"),
            ("C1 C2\nC9,", None, "C1|C2|C9"),
            ("Port 1, Port 2", None, "Port 1|Port 2"),
            ("P-101 - P-103", None, "P-101|P-102|P-103"),
            ("X08..10, 1-2", None, "X08|X09|X10|1|2"),
            ("P-101, R1-C5", None, "P-101|R1-C5"),
            ("J1-3", None, "J1-3"),
            ("J1-3", Some(1), "J1-3"),
            ("J1-3", Some(3), "J1|J2|J3"),
        ];
        for (text, expected, values) in table {
            assert_eq!(values_of(text, expected).unwrap().join("|"), values, "{text}");
        }
        for text in ["R7-R5", "R1-R10001", "R1-R6000, C1-C6000", ",", "R1-R99999999999999999999999"] {
            assert!(values_of(text, None).is_err(), "{text}");
        }
    }
}
