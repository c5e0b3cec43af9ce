//! Tables whose headings are things: an N-squared chart of links, and the quantities of several assemblies side by side.

use super::survey::{Column, Survey, is_blank, is_known, is_placeholder};
use super::thresholds::{MOST, NEARLY_ALL, share};
use crate::convert::vocabulary::Unpivot;
use crate::library::template::Library;

const NOTHING: [&str; 4] = ["0", "no", "n", "false"];

/// A survey after unpivoting, with the positions of its two new columns.
pub struct Unpivoted<'a> {
    pub survey: Survey<'a>,
    pub heading: usize,
    pub value: usize,
}

/// Where the headings are the cells of one column, each cell links its row to its column. That column comes with it.
pub fn chart<'a>(survey: &Survey<'a>, headings: &[&'a str]) -> Option<(usize, Unpivoted<'a>)> {
    let labels_of = |column: &Column<'a>| {
        let labels = column.distinct();
        let named = (0..headings.len()).filter(|&at| labels.contains(headings[at])).count();
        named > 1 && share(named, headings.len()) >= MOST && share(named, labels.len()) >= MOST
    };
    let (labels, column) = survey.open_columns().take(3).find(|(_, column)| labels_of(column))?;
    let others: Vec<usize> = (labels + 1..headings.len())
        .filter(|&at| survey.columns[at].place.is_some() && !headings[at].is_empty())
        .collect();
    let is_diagonal = |row: usize, at: usize| column.cells[row] == headings[at];
    let mut unpivoted = unpivot(survey, &others, headings, ["To", "Interface"]);
    // What marks the diagonal, and nothing else, is no link.
    let cells = |on_diagonal: bool| {
        let all = others.iter().flat_map(|&at| survey.columns[at].values().map(move |(row, text)| (row, at, text)));
        all.filter(|&(row, at, _)| is_diagonal(row, at) == on_diagonal)
            .map(|(.., text)| text)
            .collect::<foldhash::HashSet<_>>()
    };
    let mut marks: Vec<&str> = cells(true).difference(&cells(false)).copied().collect();
    marks.sort_unstable();
    unpivoted.skip(&marks);
    Some((labels, unpivoted))
}

/// Two or more neighbouring columns of small whole numbers, under headings that mean nothing else, with gaps between them.
pub fn quantities<'a>(survey: &Survey<'a>, headings: &[&'a str], library: &Library) -> Option<Unpivoted<'a>> {
    let is_count = |text: &str| text.len() <= 4 && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_of_counts = |&at: &usize| {
        let column = &survey.columns[at];
        let is_variant =
            column.has_word_of("quantity") && column.words().len() > 1 && !is_known(column.words(), library)
                || !is_known(column.words(), library) && !column.has_word_of("about");
        !headings[at].is_empty()
            && column.unit.is_none()
            && is_variant
            && column.share(|_, text| is_count(text)) >= NEARLY_ALL
    };
    let all: Vec<usize> = (1..headings.len()).filter(is_of_counts).collect();
    let run = all.chunk_by(|a, b| a + 1 == *b).max_by_key(|run| run.len()).filter(|run| run.len() > 1)?;
    let has_gaps = run.iter().any(|&at| survey.columns[at].cells.iter().any(|text| is_blank(text) || *text == "0"));
    let is_small = |&at: &usize| survey.columns[at].share(|_, text| text.len() <= 2) >= NEARLY_ALL;
    (has_gaps && run.iter().all(is_small)).then(|| unpivot(survey, run, headings, ["Assembly", "Quantity"]))
}

fn unpivot<'a>(source: &Survey<'a>, columns: &[usize], headings: &[&'a str], names: [&str; 2]) -> Unpivoted<'a> {
    let mut cells: Vec<(usize, usize)> = Vec::new();
    for row in 0..source.rows() {
        cells.extend(columns.iter().filter(|&&at| !source.columns[at].cells[row].is_empty()).map(|&at| (row, at)));
    }
    let mut survey = Survey { numbers: cells.iter().map(|&(row, _)| source.numbers[row]).collect(), ..source.clone() };
    let mut keep = Vec::new();
    for (at, column) in survey.columns.iter_mut().enumerate() {
        column.is_spent |= columns.contains(&at);
        let rows = cells.iter().map(|&(row, _)| row);
        column.kinds = rows.clone().map(|row| column.kinds[row]).collect();
        column.set_cells(rows.map(|row| if column.is_spent { "" } else { column.cells[row] }).collect());
        keep.extend((!columns.contains(&at) && column.place.is_some()).then(|| column.key.clone()));
    }
    let heading = survey.add(names[0], cells.iter().map(|&(_, at)| headings[at]).collect());
    let value = survey.add(names[1], cells.iter().map(|&(row, at)| source.columns[at].cells[row]).collect());
    let [heading_key, value_key] = [heading, value].map(|new| survey.columns[new].key.clone());
    survey.keys.unpivot = Some(Unpivot { keep, heading: heading_key, value: value_key });
    let mut unpivoted = Unpivoted { survey, heading, value };
    let mut nothing = unpivoted.survey.columns[value].cells.to_vec();
    nothing.retain(|text| is_placeholder(text) || NOTHING.iter().any(|word| word.eq_ignore_ascii_case(text)));
    unpivoted.skip(&nothing);
    unpivoted
}

impl Unpivoted<'_> {
    fn skip(&mut self, marks: &[&str]) {
        let column = self.survey.columns[self.value].clone();
        for mark in marks {
            self.survey.keys.skip(&column.key, mark, "cells that mean nothing");
        }
        let marks: foldhash::HashSet<&str> = marks.iter().copied().collect();
        self.survey.retain_rows(&column.cells.iter().map(|text| !marks.contains(text)).collect::<Vec<_>>());
    }
}
