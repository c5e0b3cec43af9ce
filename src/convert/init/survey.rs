//! A tab as `init` sees it: each column's words and cells.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::heading;
use super::keys::Keys;
use super::thresholds::{MANY, MOST, NEARLY_ALL, SAMPLE_ROWS, share};
use crate::convert::reshape::{NotDataKind, not_data_rows};
use crate::convert::vocabulary::{letters, plain_heading};
use crate::format::sheet_reader::{Kind, Row, Table, heading_text};
use crate::format::workbook_marks::is_private;
use crate::library::template::Library;
use crate::library::template::wording::{is_in_group, words_of};
use crate::support::problem::column_letters;
use crate::support::text::Texts;

/// Texts that stand where a value is not known.
const PLACEHOLDERS: [&str; 17] =
    ["tbd", "tbc", "tba", "n/a", "n.a.", "na", "none", "null", "nan", "unknown", "-", "--", "---", "–", "—", "?", "无"];

#[derive(Clone)]
pub struct Survey<'a> {
    pub table: &'a Table,
    /// The index of the header among the table's rows.
    pub header: Option<usize>,
    pub columns: Vec<Column<'a>>,
    /// Those of the rows of data, up to [`SAMPLE_ROWS`].
    pub numbers: Rc<[u32]>,
    /// What the job file must say, so that the table has these columns and rows.
    pub keys: Keys,
}

#[derive(Clone, Default)]
pub struct Column<'a> {
    /// What a job file calls it: `Pin (2)` where the heading stands again, `(C)` where it has none.
    pub key: String,
    pub heading: String,
    /// The heading without its unit.
    pub caption: String,
    pub unit: Option<String>,
    /// The caption's words, and before those the same with what the cells around it add.
    pub readings: Vec<Vec<String>>,
    /// Absent for one that the job file makes.
    pub place: Option<u16>,
    /// One for each row; empty for a blank.
    pub cells: Rc<[&'a str]>,
    pub kinds: Rc<[Kind]>,
    /// The job file takes it apart or leaves it out, so it becomes nothing by itself.
    pub is_spent: bool,
    /// The end of a link that it is about: 0 for the first.
    pub side: Option<usize>,
    pub content: Rc<OnceCell<Content>>,
}

/// Worked out once for each column, since every reading of its tab asks.
pub struct Content {
    /// The shares of the cells that are numbers, and that are dates.
    pub numbers: f64,
    pub dates: f64,
    /// Where nearly all are amounts: the heading's unit, or else the one that most of them carry.
    pub unit: Option<String>,
}

pub fn is_placeholder(text: &str) -> bool {
    text.len() < 8 && PLACEHOLDERS.iter().any(|placeholder| placeholder.eq_ignore_ascii_case(text))
}

/// Whether these could be the words of a heading.
pub fn is_known(words: &[String], library: &Library) -> bool {
    let of_parameters = library.templates.iter().flat_map(|template| &template.parameters).flat_map(|own| &own.words);
    let mut wordings = of_parameters.chain(library.forms().flat_map(|(_, _, form)| &form.words));
    let is_common =
        |word: &String| word.len() > 1 && ["about", "signal", "port"].iter().any(|group| is_in_group(group, word));
    !words.iter().any(|word| word.len() > 1 && word.starts_with(char::is_numeric))
        && (wordings.any(|wording| wording.fits(words)) || words.len() == 1 && is_common(&words[0]))
}

impl<'a> Survey<'a> {
    /// `part` is the table's columns, where the tab has others too.
    pub fn new(
        table: &'a Table,
        header: Option<usize>,
        part: Option<RangeInclusive<u16>>,
        texts: &'a Texts,
    ) -> Survey<'a> {
        let is_inside = |place: &u16| part.as_ref().is_none_or(|part| part.contains(place));
        let not_data = header.map(|header| not_data_rows(table, header, false, &|_| true, texts)).unwrap_or_default();
        let is_data = |row: &Row| {
            let found = not_data.binary_search_by_key(&row.number, |other| other.number).ok();
            found.is_none_or(|at| matches!(not_data[at].kind, NotDataKind::MergedCaption(_)))
                && row.cells.iter().any(|cell| is_inside(&cell.column))
        };
        let rows: Vec<Row> =
            table.rows().skip(header.map_or(0, |at| at + 1)).filter(is_data).take(SAMPLE_ROWS).collect();
        let mut columns = Vec::new();
        for place in places(table, header, &rows).into_iter().filter(is_inside) {
            let cells = || rows.iter().map(|row| row.cell(place));
            let heading = header.map_or("", |header| heading_text(texts.get(table.row(header).text_at(Some(place)))));
            columns.push(Column {
                place: Some(place),
                cells: cells().map(|cell| cell.map_or("", |cell| texts.get(cell.text))).collect(),
                kinds: cells().map(|cell| cell.map_or(Kind::Text, |cell| cell.kind)).collect(),
                ..Column::headed(heading)
            });
        }
        let top = header.map_or(1, |header| table.row(header).number);
        let range = part.map(|part| format!("{}{top}:{}", column_letters(*part.start()), column_letters(*part.end())));
        let keys = Keys { range, has_no_header: header.is_none(), ..Keys::default() };
        let mut survey = Survey { table, header, columns, numbers: rows.iter().map(|row| row.number).collect(), keys };
        survey.name_columns(texts);
        survey
    }

    pub fn rows(&self) -> usize {
        self.numbers.len()
    }

    /// Gives each column its key, and the readings that it has from the headings around it.
    fn name_columns(&mut self, texts: &Texts) {
        let above = self.header.and_then(|header| header.checked_sub(1)).map(|above| self.table.row(above));
        let is_tall = |above: &Row| self.header.is_some_and(|header| above.number + 1 == self.table.row(header).number);
        let above = above.filter(is_tall).filter(|above| above.cells.len() > 1);
        let headings: Vec<String> = self.columns.iter().map(|column| column.heading.clone()).collect();
        let has_lines = headings.iter().any(|own| heading::of_line(own, &headings).is_some());
        let mut totals: HashMap<String, usize> = HashMap::default();
        for column in &self.columns {
            *totals.entry(plain_heading(&column.heading)).or_default() += 1;
        }
        let mut counts: HashMap<String, usize> = HashMap::default();
        for (position, column) in self.columns.iter_mut().enumerate() {
            let place = column.place.unwrap_or_default();
            // A caption that is merged over several headings stands in the first of their columns.
            let group = above.and_then(|above| above.cells.iter().rfind(|cell| cell.column <= place));
            let plain = plain_heading(&column.heading);
            if plain.is_empty() {
                let own = group.filter(|cell| cell.column == place).map(|cell| texts.get(cell.text));
                let fallback = format!("Column {}", letters(place).trim_matches(['(', ')']));
                let named = Column::headed(own.unwrap_or(&fallback));
                let key = if column.heading.is_empty() { letters(place) } else { column.heading.clone() };
                let (cells, kinds) = (column.cells.clone(), column.kinds.clone());
                *column = Column { key, place: column.place, cells, kinds, ..named };
                column.readings.retain(|_| own.is_some());
                column.readings.extend((position == 0).then(|| vec!["leftmost".to_string()]));
            }
            let count = counts.entry(plain.clone()).or_default();
            *count += 1;
            if *count > 1 && !column.key.starts_with('(') {
                column.key = format!("{} ({count})", column.heading);
            }
            let words = column.readings.first().cloned().unwrap_or_default();
            let with = |context: Vec<String>| [context, words.clone()].concat();
            let mut readings: Vec<_> = group
                .filter(|_| !plain.is_empty())
                .map(|cell| with(words_of(texts.get(cell.text))))
                .into_iter()
                .collect();
            if totals[&plain] == 2
                && !plain.is_empty()
                && words.iter().any(|word| is_in_group("thing", word) || is_in_group("plug", word))
            {
                readings.push(with(vec![count.to_string()]));
            }
            // A bill's own reference is not its product.
            if has_lines && !words.iter().all(|word| is_in_group("number", word)) {
                column.readings = vec![
                    heading::of_line(&column.heading, &headings).unwrap_or_else(|| with(vec!["parent".to_string()])),
                ];
            }
            // The plain reading stays first, for the words of facts.
            column.readings.extend(readings);
        }
    }

    /// Adds a column that the job file makes, under a heading that no other has.
    pub fn add(&mut self, heading: &str, cells: Vec<&'a str>) -> usize {
        let is_free = |key: &String| self.columns.iter().all(|column| plain_heading(&column.key) != plain_heading(key));
        let key =
            std::iter::once(heading.to_string()).chain((2..).map(|count| format!("{heading} {count}"))).find(is_free);
        let kinds = vec![Kind::Text; cells.len()].into();
        let (key, cells) = (key.unwrap_or_default(), cells.into());
        self.columns.push(Column { key, cells, kinds, ..Column::headed(heading) });
        self.columns.len() - 1
    }

    pub fn retain_rows(&mut self, is_kept: &[bool]) {
        fn kept<T: Copy>(all: &[T], is_kept: &[bool]) -> Rc<[T]> {
            all.iter().zip(is_kept).filter(|(_, is_kept)| **is_kept).map(|(own, _)| *own).collect()
        }
        for column in &mut self.columns {
            (column.cells, column.kinds) = (kept(&column.cells, is_kept), kept(&column.kinds, is_kept));
            column.content = Rc::default();
        }
        self.numbers = kept(&self.numbers, is_kept);
    }

    /// The columns that nothing has been made of, each with its position.
    pub fn open_columns(&self) -> impl Iterator<Item = (usize, &Column<'a>)> {
        self.columns.iter().enumerate().filter(|(_, column)| !column.is_spent)
    }

    /// For each row, a number that rows share exactly when they agree in the columns.
    pub fn identities(&self, columns: &[usize]) -> Vec<u32> {
        let mut identities = vec![0; self.rows()];
        for &column in columns {
            let mut known: HashMap<(u32, &str), u32> = HashMap::default();
            for (identity, text) in identities.iter_mut().zip(self.columns[column].cells.iter()) {
                let next = known.len() as u32;
                *identity = *known.entry((*identity, text)).or_insert(next);
            }
        }
        identities
    }

    /// How many rows have the same values in these columns as an earlier row that differs elsewhere.
    pub fn repeats(&self, columns: &[usize]) -> usize {
        let (identities, mut firsts) = (self.identities(columns), HashMap::default());
        let mut count = 0;
        for (row, _) in self.columns[columns[0]].values() {
            let first = *firsts.entry(identities[row]).or_insert(row);
            count += usize::from(self.columns.iter().any(|column| column.cells[first] != column.cells[row]));
        }
        count
    }

    /// A key may be typed twice by mistake. A column that repeats more often is a kind, not a key.
    pub fn is_mostly_unique(&self, columns: &[usize]) -> bool {
        let repeats = self.repeats(columns);
        repeats == 0 || share(repeats, self.rows()) < if repeats == 1 { MOST } else { MANY }
    }
}

/// The columns that have a heading, and those without that hold more than a note or two.
fn places(table: &Table, header: Option<usize>, rows: &[Row]) -> BTreeSet<u16> {
    let mut places: BTreeSet<u16> =
        header.iter().flat_map(|&header| table.row(header).cells).map(|cell| cell.column).collect();
    let last = places.last().copied();
    let mut counts: HashMap<u16, usize> = HashMap::default();
    for cell in rows.iter().flat_map(|row| row.cells) {
        *counts.entry(cell.column).or_default() += 1;
    }
    for (column, count) in counts {
        // In a text file, values past the last heading are more often those of a row that has slipped.
        let may_have_slipped = table.delimiter.is_some() && last.is_some_and(|last| column > last);
        if header.is_none() || share(count, rows.len()) >= if may_have_slipped { NEARLY_ALL } else { MANY } {
            places.insert(column);
        }
    }
    places
}

impl<'a> Column<'a> {
    pub fn headed(heading: &str) -> Column<'a> {
        let (caption, unit) = heading::split_unit(heading);
        let readings = vec![words_of(&caption)];
        Column { key: heading.to_string(), heading: heading.to_string(), caption, unit, readings, ..Column::default() }
    }

    pub fn is_private(&self) -> bool {
        is_private(&self.key)
    }

    pub fn words(&self) -> &[String] {
        self.readings.first().map_or(&[], Vec::as_slice)
    }

    pub fn has_any(&self, words: &[&str]) -> bool {
        self.words().iter().any(|word| words.contains(&word.as_str()))
    }

    pub fn has_word_of(&self, group: &str) -> bool {
        self.words().iter().any(|word| is_in_group(group, word))
    }

    /// The cells that say something, each with its row.
    pub fn values(&self) -> impl Iterator<Item = (usize, &'a str)> {
        let says_something =
            |&(row, text): &(usize, &str)| !text.is_empty() && !is_placeholder(text) && !self.kinds[row].is_faulty();
        self.cells.iter().copied().enumerate().filter(says_something)
    }

    pub fn distinct(&self) -> HashSet<&'a str> {
        self.values().map(|(_, text)| text).collect()
    }

    /// The share of those cells that pass the test; 0 if there are none.
    pub fn share(&self, test: impl Fn(usize, &str) -> bool) -> f64 {
        share(self.values().filter(|&(row, text)| test(row, text)).count(), self.values().count())
    }

    /// The share of the rows in which it says nothing.
    pub fn blank_share(&self) -> f64 {
        share(self.cells.len() - self.values().count(), self.cells.len())
    }

    pub fn set_cells(&mut self, cells: Vec<&'a str>) {
        (self.cells, self.content) = (cells.into(), Rc::default());
    }
}

pub fn is_blank(text: &str) -> bool {
    text.is_empty() || is_placeholder(text)
}
