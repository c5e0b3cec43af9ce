//! A tab as `init` sees it: its header, and each column's words and cells.

use foldhash::HashMap;

use crate::format::sheet_reader::{Kind, Row, Table};
use crate::format::workbook_marks::is_private;
use crate::library::template::wording::words_of;
use crate::library::template::{Library, units};
use crate::support::spelling::loose;
use crate::support::text::Texts;

/// How many filled rows may stand above a header.
const HEADER_SEARCH: usize = 30;
/// Texts that stand where a value is not known.
const PLACEHOLDERS: [&str; 14] =
    ["tbd", "tbc", "tba", "n/a", "n.a.", "na", "none", "null", "nan", "unknown", "-", "--", "–", "?"];
/// Symbols that end ordinary headings too, as in `Side A` and `Pressure min`.
const ALSO_WORDS: [&str; 12] =
    ["in", "min", "off", "each", "piece", "second", "day", "week", "month", "year", "foot", "bar"];

pub struct Survey<'a> {
    pub table: &'a Table,
    pub columns: Vec<Column<'a>>,
    pub rows: usize,
    /// Cells stand under no heading.
    pub has_strays: bool,
}

pub struct Column<'a> {
    pub heading: &'a str,
    /// What a job file calls it: `Pin (2)` where the heading stands again.
    pub key: String,
    /// The heading without its unit.
    pub caption: &'a str,
    pub unit: Option<&'a str>,
    /// The caption's words. For a heading that stands twice, those above it or to its left come first.
    pub readings: Vec<Vec<String>>,
    /// One for each row; empty for a blank.
    pub cells: Vec<&'a str>,
    pub kinds: Vec<Kind>,
}

pub fn is_placeholder(text: &str) -> bool {
    PLACEHOLDERS.iter().any(|placeholder| placeholder.eq_ignore_ascii_case(text))
}

impl<'a> Survey<'a> {
    /// The header is the first row with the most known headings, unless one is given.
    pub fn new(table: &'a Table, header: Option<usize>, library: &Library, texts: &'a Texts) -> Survey<'a> {
        let known =
            |index: usize| headings(table, index, texts).iter().filter(|(_, column)| column.is_known(library)).count();
        let widest = table.rows().take(HEADER_SEARCH).map(|row| row.cells.len()).max().unwrap_or(0);
        let is_wide = |&index: &usize| table.row(index).cells.len() * 2 >= widest || known(index) > 2;
        let found = || (0..table.len().min(HEADER_SEARCH)).filter(is_wide).rev().max_by_key(|&index| known(index));
        let header = header.or_else(found).unwrap_or(0);

        let mut columns = headings(table, header, texts);
        let mut survey = Survey { table, columns: Vec::new(), rows: 0, has_strays: false };
        let not_data = crate::convert::reshape::not_data_rows(table, header, false, &|_| true, texts);
        for row in table
            .rows_in(header + 1..table.len())
            .filter(|row| not_data.binary_search_by_key(&row.number, |other| other.number).is_err())
        {
            let mut found = 0;
            for (position, column) in &mut columns {
                let cell = row.cell(*position);
                found += usize::from(cell.is_some());
                column.cells.push(cell.map_or("", |cell| texts.get(cell.text)));
                column.kinds.push(cell.map_or(Kind::Text, |cell| cell.kind));
            }
            survey.has_strays |= found < row.cells.len();
            survey.rows += 1;
        }
        survey.columns = columns.into_iter().map(|(_, column)| column).collect();
        survey
    }
}

fn headings<'a>(table: &Table, header: usize, texts: &'a Texts) -> Vec<(u16, Column<'a>)> {
    let (row, above) = (table.row(header), header.checked_sub(1).map(|above| table.row(above)));
    let mut totals: HashMap<String, usize> = HashMap::default();
    for cell in row.cells {
        *totals.entry(loose(texts.get(cell.text))).or_default() += 1;
    }
    let (mut columns, mut counts) = (Vec::new(), HashMap::<String, usize>::default());
    let mut to_the_left = Vec::new();
    for cell in row.cells {
        let heading = crate::format::sheet_reader::heading_text(texts.get(cell.text));
        let (caption, unit) = split_heading(heading);
        let count = counts.entry(loose(heading)).or_default();
        *count += 1;
        let key = if *count > 1 { format!("{heading} ({count})") } else { heading.to_string() };

        let words = words_of(caption);
        let mut readings = Vec::new();
        if totals[&loose(heading)] > 1 {
            let group = above.and_then(|above| group_caption(above, cell.column, texts)).map(words_of);
            readings
                .extend(group.iter().chain([&to_the_left]).map(|context| [context.clone(), words.clone()].concat()));
        } else {
            to_the_left = words.clone();
        }
        readings.push(words);
        columns.push((
            cell.column,
            Column { heading, key, caption, unit, readings, cells: Vec::new(), kinds: Vec::new() },
        ));
    }
    columns
}

/// A caption that is merged over several headings stands in the first of their columns.
fn group_caption<'a>(above: Row, column: u16, texts: &'a Texts) -> Option<&'a str> {
    above.cells.iter().rfind(|cell| cell.column <= column).map(|cell| texts.get(cell.text))
}

/// `Length (m)`, `Length [m]`, `Length, m` and `length_m` all have the unit m.
fn split_heading(heading: &str) -> (&str, Option<&str>) {
    fn trimmed(caption: &str) -> &str {
        let caption = caption.trim_end_matches(|c: char| c.is_whitespace() || ",_/-:".contains(c));
        caption.strip_suffix(" in").unwrap_or(caption)
    }
    let is_unit = |text: &str| units::find(text).is_some();
    let bracketed = |open: char, close: char| {
        heading.strip_suffix(close)?.split_once(open).map(|(caption, unit)| (caption, unit.trim()))
    };
    let is_plain_unit = |word: &str| {
        is_unit(word)
            && (word.chars().count() > 1 || ["m", "V", "v", "%"].contains(&word))
            && !ALSO_WORDS.contains(&word.to_lowercase().as_str())
    };
    let last_word = || {
        heading.rsplit_once(|c: char| c.is_whitespace() || c == '_' || c == ',').filter(|(_, word)| is_plain_unit(word))
    };
    let after_mark = || {
        heading
            .rsplit_once(", ")
            .or(heading.split_once('/'))
            .map(|(caption, unit)| (caption, unit.trim()))
            .filter(|(_, unit)| is_unit(unit) && (heading.contains(", ") || is_plain_unit(unit)))
    };
    let found = bracketed('[', ']')
        .or(bracketed('(', ')').filter(|(_, unit)| is_unit(unit)))
        .or_else(last_word)
        .or_else(after_mark);
    match found {
        Some((caption, unit)) if !trimmed(caption).is_empty() && !unit.is_empty() => (trimmed(caption), Some(unit)),
        _ => (heading, None),
    }
}

impl<'a> Column<'a> {
    pub fn is_private(&self) -> bool {
        is_private(self.heading)
    }

    fn is_known(&self, library: &Library) -> bool {
        let of_parameters =
            library.templates.iter().flat_map(|template| &template.parameters).flat_map(|parameter| &parameter.words);
        let mut wordings = of_parameters.chain(library.forms().flat_map(|(_, _, form)| &form.words));
        wordings.any(|wording| self.readings.iter().any(|words| wording.fits(words)))
    }

    /// The cells that say something, each with its row.
    pub fn values(&self) -> impl Iterator<Item = (usize, &'a str)> {
        let says_something =
            |&(row, text): &(usize, &str)| !text.is_empty() && !is_placeholder(text) && !self.kinds[row].is_faulty();
        self.cells.iter().copied().enumerate().filter(says_something)
    }

    /// The share of those cells that pass the test; 0 if there are none.
    pub fn share(&self, test: impl Fn(usize, &str) -> bool) -> f64 {
        let (passed, all) =
            self.values().fold((0, 0), |(passed, all), (row, text)| (passed + usize::from(test(row, text)), all + 1));
        passed as f64 / all.max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::split_heading;

    #[test]
    fn units_in_headings() {
        for heading in [
            "Length (m)",
            "Length [m]",
            "Length, m",
            "Length m",
            "Length_m",
            "Length in m",
            "Length / m",
            "Length\n(m)",
        ] {
            assert_eq!(split_heading(heading), ("Length", Some("m")), "{heading}");
        }
        assert_eq!(split_heading("Pressure (bar(g))"), ("Pressure", Some("bar(g)")));
        for heading in ["Side A", "Pressure min", "Length (max)", "(m)", "Plug in", "N/A"] {
            assert_eq!(split_heading(heading), (heading, None));
        }
    }
}
