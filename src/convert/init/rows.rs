//! The rows under a header that are no data: units, totals, the header again, and captions. And labels in cells.

use super::header::outline;
use super::survey::{Column, Survey};
use super::thresholds::{MOST, NEARLY_ALL, share};
use super::values::is_number;
use crate::library::template::units;
use crate::library::template::wording::{is_in_group, words_of};

/// The heading that captions get.
pub const CAPTIONS: &str = "Group";

impl<'a> Survey<'a> {
    /// Leaves only rows of data, and enters in the keys how the job file does the same.
    pub fn tidied(mut self) -> Survey<'a> {
        let mut is_data = vec![true; self.rows()];
        if self.take_units() {
            is_data[0] = false;
        }
        for (row, is_data) in is_data.iter_mut().enumerate() {
            if let Some((column, reason)) = self.total_in(row).or_else(|| self.header_in(row)) {
                self.keys.skip(&self.columns[column].key, self.columns[column].cells[row], reason);
                *is_data = false;
            }
        }
        self.retain_rows(&is_data);
        self.take_captions();
        self.drop_row_index();
        for column in 0..self.columns.len() {
            self.take_label(column);
        }
        self
    }

    fn filled(&self, row: usize) -> impl Iterator<Item = (usize, &'a str)> {
        let cells = self.columns.iter().map(move |column| column.cells[row]).enumerate();
        cells.filter(|(_, text)| !text.is_empty())
    }

    /// A first row that has nothing but units, over columns of numbers.
    fn take_units(&mut self) -> bool {
        let bare = |text: &'a str| text.trim_matches(['(', ')', '[', ']', ' ']);
        let cells: Vec<(usize, &str)> =
            (0..self.rows().min(1)).flat_map(|row| self.filled(row)).filter(|(_, text)| bare(text) != "-").collect();
        let is_unit = |&(column, text): &(usize, &'a str)| {
            units::find(bare(text)).is_some()
                && self.columns[column].share(|row, text| row == 0 || is_number(text)) >= MOST
        };
        let known = cells.iter().filter(|cell| is_unit(cell)).count();
        let Some(&(first, text)) = cells.iter().find(|cell| is_unit(cell)) else { return false };
        if self.rows() < 2 || share(known, cells.len()) <= MOST || cells.len() == self.columns.len() {
            return false;
        }
        self.keys.skip(&self.columns[first].key, text, "the row of units");
        for (column, text) in cells {
            self.columns[column].unit = Some(bare(text).to_string());
        }
        true
    }

    /// A row that says `Total` and has nothing else but numbers.
    fn total_in(&self, row: usize) -> Option<(usize, &'static str)> {
        let mut words = self.filled(row).filter(|(_, text)| !text.contains(char::is_numeric));
        let (Some((column, text)), None) = (words.next(), words.next()) else { return None };
        let (said, others) = (words_of(text), self.filled(row).filter(|&(other, _)| other != column));
        let is_total = text.len() < 30 && said.len() <= 3 && said.iter().any(|word| is_in_group("total", word));
        let are_amounts = others
            .into_iter()
            .all(|(_, text)| is_number(text.trim_matches(|c: char| !c.is_alphanumeric())) || is_money(text));
        (is_total && are_amounts).then_some((column, "totals"))
    }

    /// A list that is laid out for printing has its header on each page.
    fn header_in(&self, row: usize) -> Option<(usize, &'static str)> {
        let same: Vec<usize> = self
            .filled(row)
            .filter(|&(column, text)| text == self.columns[column].heading)
            .map(|(column, _)| column)
            .collect();
        (same.len() > 1 && share(same.len(), self.columns.len()) >= NEARLY_ALL).then(|| (same[0], "the header again"))
    }

    /// Rows with one cell are captions if they head rows with more, or if they are unlike the rest of their column.
    /// A cable number that stands alone is like the rest, and is a spare.
    fn take_captions(&mut self) {
        let lone = |row: usize| {
            let mut filled = self.filled(row);
            let (first, second) = (filled.next(), filled.next());
            first.filter(|_| second.is_none())
        };
        let lones: Vec<Option<(usize, &str)>> = (0..self.rows()).map(lone).collect();
        let all: Vec<(usize, usize, &str)> =
            lones.iter().enumerate().filter_map(|(row, lone)| lone.map(|(column, text)| (row, column, text))).collect();
        if all.is_empty() || share(all.len(), self.rows()) > MOST || self.columns.len() < 2 {
            return;
        }
        let outlines = |column: &Column| {
            let of_full_rows = column.values().filter(|&(row, _)| lones[row].is_none());
            of_full_rows.map(|(_, text)| (outline(text), text == text.to_uppercase())).collect::<foldhash::HashSet<_>>()
        };
        let outlines: Vec<_> = self.columns.iter().map(outlines).collect();
        let is_unlike = |&&(_, column, text): &&(usize, usize, &str)| {
            text.contains(char::is_alphabetic)
                && !outlines[column].contains(&(outline(text), text == text.to_uppercase()))
        };
        let heads = |&&(row, ..): &&(usize, usize, &str)| lones.get(row + 1).is_some_and(Option::is_none);
        let are_unlike = share(all.iter().filter(is_unlike).count(), all.len()) > MOST;
        let are_heads = lones[0].is_some()
            && all.len() > 1
            && share(all.iter().filter(heads).count(), all.len()) >= NEARLY_ALL
            && all.iter().all(|(.., text)| text.contains(char::is_alphabetic));
        if !are_unlike && !are_heads {
            return;
        }
        let mut above = "";
        let mut captions = Vec::with_capacity(lones.len());
        for lone in &lones {
            above = lone.map_or(above, |(_, text)| text);
            captions.push(above);
        }
        let column = self.add(CAPTIONS, captions);
        self.retain_rows(&lones.iter().map(Option::is_none).collect::<Vec<_>>());
        self.keys.captions = Some(self.columns[column].key.clone());
        // Notes under the last row head nothing.
        if self.columns[column].values().next().is_none() {
            self.columns[column].is_spent = true;
            self.keys.ignore_columns.push(self.columns[column].key.clone());
        }
    }

    /// Programs put 0, 1, 2 and so on before the rows that they write, with no heading.
    fn drop_row_index(&mut self) {
        let Some(first) = self.columns.first_mut().filter(|first| first.key == "(A)" && self.header.is_some()) else {
            return;
        };
        if first.cells.len() > 2 && first.cells.iter().enumerate().all(|(row, text)| *text == row.to_string()) {
            first.is_spent = true;
            self.keys.ignore_columns.push(first.key.clone());
        }
    }

    /// A word that starts every cell, as in `ORIGIN: MSB`, is the column's heading.
    fn take_label(&mut self, position: usize) {
        let column = &self.columns[position];
        let Some((label, _)) = column.values().next().and_then(|(_, text)| text.split_once(": ")) else { return };
        let start = format!("{label}: ");
        let is_headed = !column.readings.is_empty() && self.header.is_some();
        let says_the_same =
            |word: &String| column.words().contains(word) || ["from", "to"].iter().any(|end| is_in_group(end, word));
        if self.rows() < 2
            || label.contains(['{', '}'])
            || is_headed && !words_of(label).iter().all(says_the_same)
            || column.share(|_, text| text.starts_with(&start)) < NEARLY_ALL
        {
            return;
        }
        let cells = column.cells.iter().map(|text| text.strip_prefix(&start).unwrap_or(text).trim()).collect();
        let key = column.key.clone();
        let own = if is_headed { position } else { self.add(label, Vec::new()) };
        self.columns[own].kinds = self.columns[position].kinds.clone();
        self.columns[own].set_cells(cells);
        let piece = self.columns[own].braced();
        self.keys.split.push((key, vec![format!("{start}{piece}"), piece]));
        self.columns[position].is_spent = !is_headed;
    }
}

/// `R$ 91,75`
fn is_money(text: &str) -> bool {
    text.contains(['$', '€', '£', '¥']) && text.chars().filter(|c| c.is_alphabetic()).count() <= 2
}
