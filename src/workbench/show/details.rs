//! What a dialogue asks for: a column's distinct values, or the ways in which other rows are like one.

use std::cmp::Reverse;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::steps::condition_in_words;
use crate::convert::reshape::FIRST_NEW_COLUMN;
use crate::convert::vocabulary::{fits_cell, is_same_heading};
use crate::format::part21::NULL;
use crate::support::text::Texts;
use crate::workbench::edit::Treatment;
use crate::workbench::layout::{Column, Layout, Source, TableRef};
use crate::workbench::state::State;

const MAX_VALUES: usize = 200;
const MAX_LIKENESSES: usize = 40;

#[derive(Clone, Deserialize, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Question {
    /// Those that hold the text `filter`.
    Values {
        column: String,
        filter: String,
    },
    RowsLike {
        row: u32,
        column: Option<String>,
    },
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Answer {
    Values { values: Vec<DistinctValue>, count: usize },
    RowsLike { likenesses: Vec<Likeness>, rows: usize },
}

#[derive(Serialize)]
pub struct DistinctValue {
    text: String,
    count: usize,
    treatment: Treatment,
}

#[derive(Serialize)]
pub struct Likeness {
    column: String,
    pattern: String,
    words: String,
    count: usize,
}

pub fn answer(state: &mut State, table: TableRef, question: &Question) -> Option<Answer> {
    // The values are listed as they are before any is replaced.
    let mut options = state.job.options.clone();
    if let Question::Values { column, .. } = question {
        for rule in &mut options.vocabulary.rules {
            for (_, pairs) in rule.replace.iter_mut().filter(|(heading, _)| is_same_heading(heading, column)) {
                pairs.clear();
            }
        }
    }
    let layout = Layout::of(&mut state.inputs, &options, table)?;
    match question {
        Question::Values { column, filter } => Some(values(state, &layout, layout.column(column)?, filter)),
        Question::RowsLike { row, column } => rows_like(state, &layout, *row, column.as_deref()),
    }
}

/// Returns how many rows have each text in the column, in the order in which they first stand.
fn counts<'t>(layout: &Layout, column: &Column, texts: &'t Texts) -> Vec<(&'t str, usize)> {
    let (mut counts, mut positions) = (Vec::new(), HashMap::default());
    for (index, row) in layout.data_rows() {
        let mut cells = vec![row.text_at(Some(column.place))];
        if column.place >= FIRST_NEW_COLUMN && cells[0].is_blank() {
            cells = layout
                .plain_rows(index)
                .map(|index| layout.plain_table().row(index).text_at(Some(column.place)))
                .collect();
        }
        for cell in cells {
            let position = *positions.entry(cell).or_insert(counts.len());
            if position == counts.len() {
                counts.push((texts.get(cell), 0));
            }
            counts[position].1 += 1;
        }
    }
    counts
}

fn values(state: &State, layout: &Layout, column: &Column, filter: &str) -> Answer {
    let rules = state.job.options.vocabulary.rules_for(&layout.ruled_as, &state.inputs.library);
    let is_this = |heading: &str| is_same_heading(heading, &column.key);
    let replacements: Vec<_> =
        rules.all().iter().flat_map(|rule| &rule.replace).filter(|(heading, _)| is_this(heading)).collect();
    let skips = rules.all().iter().flat_map(|rule| &rule.skip_rows).filter(|(heading, _)| is_this(heading));
    let skips: Vec<String> =
        skips.flat_map(|(_, patterns)| patterns.names()).map(|pattern| pattern.to_lowercase()).collect();
    let mut counts = counts(layout, column, &state.inputs.texts);
    counts.retain(|(text, _)| text.to_lowercase().contains(&filter.trim().to_lowercase()));
    counts.sort_by_key(|&(text, count)| (!text.is_empty(), Reverse(count)));
    let mut values = Vec::new();
    for &(text, count) in counts.iter().take(MAX_VALUES) {
        let treatment = match replacements.iter().find_map(|(_, pairs)| pairs.get(text)).map(String::as_str) {
            _ if skips.iter().any(|pattern| fits_cell(pattern, &text.to_lowercase())) => Treatment::Skip,
            Some(new) if !new.is_empty() && skips.contains(&new.to_lowercase()) => Treatment::Skip,
            Some("") => Treatment::Blank,
            Some(NULL) => Treatment::OpenEnd,
            Some(new) => Treatment::Means { text: new.to_string() },
            None if rules.all().iter().any(|rule| rule.blanks.iter().any(|blank| blank == text)) => {
                Treatment::BlankAnywhere
            }
            None => Treatment::Keep,
        };
        values.push(DistinctValue { text: text.to_string(), count, treatment });
    }
    Answer::Values { values, count: counts.len() }
}

/// The cell that was pointed at comes first. Then come the blanks in columns that give a parameter, which rows must have.
fn rows_like(state: &State, layout: &Layout, number: u32, pointed: Option<&str>) -> Option<Answer> {
    let (_, row) = layout.data_rows().find(|(_, row)| row.number == number)?;
    let (texts, rows) = (&state.inputs.texts, layout.data_rows().count());
    let mut columns: Vec<&Column> = layout
        .columns
        .iter()
        .filter(|column| column.source == Source::Owner || row.cell(column.place).is_some())
        .collect();
    columns.retain(|column| !column.is_hidden());
    columns.sort_by_key(|column| {
        let (is_parameter, is_blank) =
            (column.targets.iter().flatten().any(|target| !target.contains(':')), row.cell(column.place).is_none());
        (Some(column.key.as_str()) != pointed, !(is_parameter && is_blank), is_blank, !is_parameter)
    });
    let mut likenesses = Vec::new();
    for column in columns.into_iter().take(MAX_LIKENESSES) {
        let counts: Vec<(String, usize)> =
            counts(layout, column, texts).into_iter().map(|(text, count)| (text.to_lowercase(), count)).collect();
        let mut last_count = 0;
        for pattern in patterns_for(texts.get(row.text_at(Some(column.place)))) {
            let lower = pattern.to_lowercase();
            let start = lower.strip_suffix('*').filter(|start| !start.is_empty() && !start.contains('?'));
            let fits = |text: &str| {
                if lower.contains('?') || lower == "*" {
                    fits_cell(&lower, text)
                } else {
                    start.map_or(text == lower, |start| text.starts_with(start))
                }
            };
            let count = counts.iter().filter(|(text, _)| fits(text)).map(|(_, count)| count).sum();
            // A wider pattern that finds no more rows is no other choice, and one that finds all is none at all.
            if count > last_count && count < rows {
                likenesses.push(Likeness {
                    column: column.key.clone(),
                    words: condition_in_words(&column.title, &pattern),
                    pattern,
                    count,
                });
                last_count = count;
            }
        }
    }
    likenesses.truncate(MAX_LIKENESSES);
    Some(Answer::RowsLike { likenesses, rows })
}

/// Returns ever wider patterns: the text, its first word or its leading signs, and any text at all.
fn patterns_for(text: &str) -> Vec<String> {
    let Some(first) = text.chars().next() else { return vec![String::new()] };
    let end = text
        .find(|c: char| c.is_alphabetic() != first.is_alphabetic() || !first.is_alphabetic() && c != first)
        .unwrap_or(text.len());
    // There is no escape for `*`. `?` fits less, and the count shows how much.
    vec![text.replace('*', "?"), format!("{}*", text[..end].replace('*', "?")), "*".to_string()]
}
