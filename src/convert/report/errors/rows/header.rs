//! A copy's header, and which columns are folded away so that a fault and its explanation share a screen.

use rust_xlsxwriter::Worksheet;

use super::CopiedTab;
use super::write::{PROBLEMS_WIDTH, messages};
use crate::format::workbook_marks::{PROBLEMS_COLUMN, SOURCE_COLUMN};
use crate::format::workbook_writer::tail::HEAD_ROWS;
use crate::format::workbook_writer::{self, Book, Written, note, style, write_text};
use crate::library::blank_workbook::choices;
use crate::library::template::{Template, describe};
use crate::support::problem::{Problem, TabId, Urgency};

/// In characters: what a laptop shows at 1,366 pixels.
const SCREEN_WIDTH: f64 = 175.0;
const SOURCE_WIDTH: f64 = 10.0;

impl CopiedTab<'_> {
    pub(super) fn write_header(
        &self,
        book: &mut Book,
        tab: &mut Worksheet,
        rows: &[u32],
        problems: &[&Problem],
    ) -> Written {
        let mut headings: Vec<(&str, f64)> = Vec::new();
        let mut source_columns = self.positions.keys().copied();
        for column in &self.columns {
            let in_source = source_columns.next();
            let values =
                rows.iter().map(|&row| self.account.texts.get(self.table.row(row as usize).text_at(in_source)));
            headings.push((column.heading, workbook_writer::width(column.heading, values)));
        }
        if self.source.is_some() {
            self.fold(tab, rows, &headings)?;
            headings.extend([(PROBLEMS_COLUMN, PROBLEMS_WIDTH), (SOURCE_COLUMN, SOURCE_WIDTH)]);
        }
        workbook_writer::write_header(tab, &headings, rows.len() as u32)?;
        book.mark(tab, headings.len() as u16)?;
        let mut by_column: Vec<Vec<&Problem>> = vec![Vec::new(); self.columns.len() + 2];
        for &problem in problems {
            by_column[usize::from(self.column_of(problem))].push(problem);
        }
        for (position, &(heading, _)) in (0..).zip(&headings) {
            let here = || by_column[usize::from(position)].iter().copied();
            if let Some(urgency) = here().map(Urgency::of).min() {
                write_text(tab, 0, position, heading, &style::marked(style::text(), urgency))?;
            }
            let text = [messages(here()), self.help(position).unwrap_or_default()].join("\n\n");
            if !text.trim().is_empty() {
                tab.insert_note(0, position, &note(text.trim()))?;
            }
        }
        for (position, column) in (0..).zip(&self.columns) {
            let choices = self
                .account
                .library
                .as_ref()
                .zip(column.parameter)
                .map(|(library, (_, parameter))| choices(library, parameter));
            let mut agreed: Vec<String> = Vec::new();
            for allowed in self.account.tabs[self.index]
                .allowed
                .iter()
                .filter(|own| self.positions.get(&own.column) == Some(&position))
            {
                let new: Vec<String> = allowed.values.iter().filter(|value| !agreed.contains(value)).cloned().collect();
                agreed.extend(new);
            }
            book.pick_list(tab, (0, position), choices.filter(|_| agreed.is_empty()).unwrap_or(agreed))?;
            if !column.is_numeric() {
                tab.set_column_format(position, &style::text())?;
            }
        }
        Ok(())
    }

    fn help(&self, position: u16) -> Option<String> {
        let (account, (index, _)) = (self.account, self.columns.get(usize::from(position))?.parameter?);
        let tab_of = |template: &Template| {
            let is_its = |&tab: &TabId| account.template(tab).is_some_and(|own| own.name == template.name);
            account.tabs.ids().find(is_its).map(|tab| account.tabs[tab].table.name().to_string())
        };
        Some(describe::help(account.library.as_ref()?, account.template(self.index)?, index, &tab_of, &account.texts))
    }

    /// Empty columns go first, then others from the right. The first column and those that a message marks or speaks of stay.
    fn fold(&self, tab: &mut Worksheet, rows: &[u32], headings: &[(&str, f64)]) -> Written {
        let mut is_marked = vec![false; headings.len() + 1];
        for problem in self.problems {
            is_marked[usize::from(self.column_of(problem))] = true;
        }
        for message in self.problems.iter().take(HEAD_ROWS).map(|problem| problem.finding.message()) {
            for (is_marked, (heading, _)) in is_marked.iter_mut().zip(headings).filter(|(is_marked, _)| !**is_marked) {
                *is_marked = mentions(&message, heading.trim_end_matches(['*', ' ']));
            }
        }
        let mut is_folded = vec![true; headings.len()];
        let mut is_filled = vec![false; self.positions.keys().last().map_or(0, |&last| usize::from(last) + 1)];
        for cell in rows.iter().flat_map(|&row| self.table.row(row as usize).cells) {
            if let Some(is_filled) = is_filled.get_mut(usize::from(cell.column)) {
                *is_filled = true;
            }
        }
        let mut filled = self.positions.keys().map(|&column| is_filled[usize::from(column)]);
        for (position, column) in self.columns.iter().enumerate() {
            // A message may ask for a ref, and the columns past the source's are there to be mended.
            let is_wanted = filled.next().unwrap_or(true)
                || column.parameter.is_some_and(|(_, own)| own.is_required())
                || column.loose_heading == "ref";
            is_folded[position] = position > 0 && !is_wanted && !is_marked[position];
        }
        let shown = |is_folded: &[bool]| {
            headings
                .iter()
                .zip(is_folded)
                .filter(|(_, is_folded)| !**is_folded)
                .map(|((_, width), _)| width)
                .sum::<f64>()
        };
        let mut excess = if self.problems.is_empty() { 0.0 } else { shown(&is_folded) + PROBLEMS_WIDTH - SCREEN_WIDTH };
        for position in (1..self.positions.len()).rev() {
            if excess > 0.0 && !is_folded[position] && !is_marked[position] {
                is_folded[position] = true;
                excess -= headings[position].1;
            }
        }
        let mut first = 0;
        for run in is_folded.chunk_by(|a, b| a == b) {
            if run[0] {
                tab.group_columns_collapsed(first, first + run.len() as u16 - 1)?;
            }
            first += run.len() as u16;
        }
        Ok(())
    }
}

/// As words of its own, so that `To` is not found in `Total`.
fn mentions(message: &str, heading: &str) -> bool {
    let is_apart = |(at, _): (usize, &str)| {
        !message[..at].ends_with(char::is_alphanumeric)
            && !message[at + heading.len()..].starts_with(char::is_alphanumeric)
    };
    !heading.is_empty() && message.match_indices(heading).any(is_apart)
}
