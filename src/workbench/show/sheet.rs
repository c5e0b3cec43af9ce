//! One page of the owner's cells, with the columns that reshaping makes beside them.

use std::collections::BTreeSet;

use foldhash::HashMap;
use serde::Serialize;

use super::{Shown, View};
use crate::convert::bind::Fate;
use crate::convert::reshape::{NotDataKind, TargetRole};
use crate::convert::vocabulary::is_same_heading;
use crate::format::part21::NULL;
use crate::format::sheet_reader::Row;
use crate::support::problem::{Problem, column_letters};
use crate::workbench::edit::{LEFT_OUT, doubts};
use crate::workbench::layout::{Column, Source};

const PAGE_ROWS: usize = 100;
const PAGE_COLUMNS: usize = 60;
const MAX_CELL_CHARS: usize = 300;
/// Of one row.
const MAX_REMARKS: usize = 30;
/// Of a cell that is expanded or unpivoted.
const MAX_PIECES: usize = 6;

#[derive(Serialize)]
pub struct Sheet {
    columns: Vec<SheetColumn>,
    rows: Vec<SheetRow>,
    /// Of all pages, and of one.
    row_count: usize,
    column_count: usize,
    page: [usize; 2],
    rows_with_problems: usize,
    has_header: bool,
    /// Where only the first rows are tried: how many those are, and how many the tab has.
    sample: Option<[usize; 2]>,
    /// The key and the title of each column of the table, for the dialogues.
    headings: Vec<Heading>,
}

#[derive(Serialize)]
struct Heading {
    key: String,
    title: String,
    is_owners: bool,
    is_value: bool,
    is_left_out: bool,
    /// The parameters that it gives the tab's own template.
    parameters: Vec<String>,
    /// Among the columns of all pages.
    position: usize,
}

#[derive(Default, Serialize)]
struct SheetColumn {
    /// Absent for one outside the table.
    key: Option<String>,
    title: String,
    /// Absent for one that is made.
    place: Option<u16>,
    letters: String,
    is_value: bool,
    /// By template.
    targets: Vec<Vec<Target>>,
    /// What its select shows where it gives nothing: a value and its words.
    state: [&'static str; 2],
    doubt: Option<String>,
    is_filled_down: bool,
    is_expanded: bool,
    is_lenient: bool,
}

#[derive(Serialize)]
struct Target {
    target: String,
    /// A parameter, or the form of a fact.
    choice: String,
    fact: Option<Fact>,
}

#[derive(Serialize)]
struct Fact {
    name: String,
    /// Empty for a text, and `[]` where each cell has its own.
    unit: String,
    whose: String,
}

#[derive(Serialize)]
struct SheetRow {
    number: u32,
    state: RowState,
    /// By shown column.
    cells: Vec<SheetCell>,
    problems: Vec<Remark>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum RowState {
    Outside,
    Header,
    Caption,
    Skipped,
    Unread,
    Converted,
    Duplicate,
    Rejected,
}

#[derive(Default, Serialize)]
struct SheetCell {
    text: String,
    /// What filling down or replacing makes of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    becomes: Option<String>,
    /// The first of its values, where it has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    first: Option<String>,
}

#[derive(Serialize)]
struct Remark {
    place: Option<u16>,
    message: String,
    is_error: bool,
}

/// A column of the page: one of the table's, or the place of one outside it.
enum Slot<'a> {
    Inside(&'a Column),
    Outside(u16),
}

impl Heading {
    fn of(slot: &Slot, position: usize) -> Option<Heading> {
        let Slot::Inside(column) = slot else { return None };
        Some(Heading {
            key: column.key.clone(),
            title: column.title.clone(),
            is_owners: column.source == Source::Owner,
            is_value: column.is_value(),
            is_left_out: column.targets.iter().all(Vec::is_empty) && !column.is_used && !column.is_taken_apart,
            parameters: column.targets_in(0).iter().filter(|target| !target.contains(':')).cloned().collect(),
            position,
        })
    }
}

impl Shown<'_> {
    pub(super) fn sheet(&self, text: &str, view: &mut View) -> Sheet {
        let sheet = &self.state.inputs.sheets.data[self.table.sheet];
        let mut problems: HashMap<u32, Vec<&Problem>> = HashMap::default();
        for &problem in &self.problems {
            problems.entry(problem.row.unwrap_or(0)).or_default().push(problem);
        }
        let is_listed = |row: &Row| problems.contains_key(&row.number) || Some(row.number) == self.layout.header;
        let rows: Vec<Row> = sheet.rows().filter(|row| !view.only_problems || is_listed(row)).collect();
        if view.chosen_row.is_none() {
            let mut data = self
                .layout
                .data_rows()
                .map(|(_, row)| row.number)
                .filter(|&number| self.state_of(number) != RowState::Skipped);
            view.chosen_row = data.next();
            view.reveals = true;
        }
        if std::mem::take(&mut view.reveals) {
            view.first_row = rows.partition_point(|row| Some(row.number) < view.chosen_row);
        }
        let slots = self.slots();
        view.first_row = view.first_row.min(rows.len().saturating_sub(1)) / PAGE_ROWS * PAGE_ROWS;
        view.first_column = view.first_column.min(slots.len().saturating_sub(1)) / PAGE_COLUMNS * PAGE_COLUMNS;
        let shown = &slots[view.first_column..slots.len().min(view.first_column + PAGE_COLUMNS)];

        let doubts = self.layout.rule.map(|rule| doubts(text, rule)).unwrap_or_default();
        let page = rows.iter().skip(view.first_row).take(PAGE_ROWS);
        Sheet {
            columns: shown.iter().map(|slot| self.column(slot, &doubts)).collect(),
            rows: page.map(|&row| self.row(row, shown, problems.get(&row.number).map_or(&[], Vec::as_slice))).collect(),
            row_count: rows.len(),
            column_count: slots.len(),
            page: [PAGE_ROWS, PAGE_COLUMNS],
            rows_with_problems: problems.keys().filter(|&&number| number > 0).count(),
            has_header: self.layout.header.is_some(),
            sample: self
                .state
                .inputs
                .is_sample(self.table.sheet)
                .then(|| [sheet.len(), self.state.inputs.lengths[self.table.sheet]]),
            headings: slots.iter().enumerate().filter_map(|(position, slot)| Heading::of(slot, position)).collect(),
        }
    }

    fn slots(&self) -> Vec<Slot<'_>> {
        let sheet = &self.state.inputs.sheets.data[self.table.sheet];
        let mut outside: BTreeSet<u16> = BTreeSet::new();
        let owners: foldhash::HashSet<u16> = self.layout.columns.iter().map(|column| column.place).collect();
        outside.extend(
            sheet.rows().flat_map(|row| row.cells).map(|cell| cell.column).filter(|place| !owners.contains(place)),
        );
        let mut slots = Vec::new();
        for column in self.layout.columns.iter().filter(|column| !column.is_hidden()) {
            while column.source == Source::Owner && outside.first().is_some_and(|&place| place < column.place) {
                slots.extend(outside.pop_first().map(Slot::Outside));
            }
            slots.push(Slot::Inside(column));
        }
        slots.extend(outside.into_iter().map(Slot::Outside));
        slots
    }

    fn column(&self, slot: &Slot, doubts: &[(String, String)]) -> SheetColumn {
        let column = match slot {
            Slot::Inside(column) => column,
            Slot::Outside(place) => {
                return SheetColumn { place: Some(*place), letters: column_letters(*place), ..SheetColumn::default() };
            }
        };
        let place = (column.source == Source::Owner).then_some(column.place);
        let is_this = |heading: &String| is_same_heading(heading, &column.key);
        let is_doubted =
            |(key, _): &&(String, String)| is_this(key) || column.is_value() && column.targets_in(0).contains(key);
        let state = if column.is_taken_apart && self.rules.unpivots(&column.key) {
            ["", "Part of the matrix"]
        } else if column.is_taken_apart {
            ["", "Cut into pieces"]
        } else if column.is_used || column.is_value() {
            ["", "Goes into another"]
        } else if column.is_left_out {
            [LEFT_OUT, ""]
        } else {
            ["", "Choose…"]
        };
        SheetColumn {
            key: Some(column.key.clone()),
            title: column.title.clone(),
            place,
            letters: place.map(column_letters).unwrap_or_default(),
            is_value: column.is_value(),
            targets: column
                .targets
                .iter()
                .map(|targets| targets.iter().map(|target| self.target(target)).collect())
                .collect(),
            state,
            doubt: doubts.iter().find(is_doubted).map(|(_, reason)| reason.clone()),
            is_filled_down: self.rules.all().iter().flat_map(|rule| &rule.fill_down).any(is_this),
            is_expanded: self.rules.expanded().iter().any(is_this),
            is_lenient: self.rules.is_lenient(&column.key),
        }
    }

    fn target(&self, target: &str) -> Target {
        let Some(heading) = self.library.attribute_heading(target) else {
            return Target { target: target.to_string(), choice: target.to_string(), fact: None };
        };
        let unit = heading.unit.map(|unit| if unit.is_empty() { "[]".to_string() } else { unit }).unwrap_or_default();
        let fact = Fact { name: heading.caption, unit, whose: heading.prefix.unwrap_or_default() };
        Target { target: target.to_string(), choice: format!("{}:", heading.form), fact: Some(fact) }
    }

    /// Returns the index among the table's rows of the one with that number.
    fn index_of(&self, number: u32) -> Option<usize> {
        let (table, index) = (&self.layout.filled, self.layout.filled.index_from(number));
        (index < table.len() && table.row(index).number == number).then_some(index)
    }

    fn state_of(&self, number: u32) -> RowState {
        let layout = self.layout;
        let Some(index) = self.index_of(number).filter(|&index| index >= layout.first_row) else {
            return if Some(number) == layout.header { RowState::Header } else { RowState::Outside };
        };
        match layout.not_data.binary_search_by_key(&number, |row| row.number).map(|at| layout.not_data[at].kind) {
            Ok(NotDataKind::Caption(_)) => return RowState::Caption,
            Ok(_) => return RowState::Skipped,
            Err(_)
                if layout.plain.as_ref().is_some_and(|plain| plain.skipped.binary_search(&(index as u32)).is_ok()) =>
            {
                return RowState::Skipped;
            }
            Err(_) => {}
        }
        match self.fate_of(number) {
            Some(Fate::Converted) => RowState::Converted,
            Some(Fate::Duplicate) => RowState::Duplicate,
            Some(Fate::Rejected) => RowState::Rejected,
            _ => RowState::Unread,
        }
    }

    pub(super) fn fate_of(&self, number: u32) -> Option<Fate> {
        let (rehearsal, tab) = self.rehearsed?;
        let (table, fates) = (&rehearsal.tabs.get(tab)?.table, rehearsal.source_fates.get(tab)?);
        let index = table.index_from(number);
        fates.get(index).copied().filter(|_| table.row(index).number == number)
    }

    fn row(&self, row: Row, slots: &[Slot], problems: &[&Problem]) -> SheetRow {
        let state = self.state_of(row.number);
        let is_data = ![RowState::Outside, RowState::Header, RowState::Caption].contains(&state);
        let index = self.index_of(row.number).filter(|_| is_data);
        let mut cells = Vec::new();
        for slot in slots {
            cells.push(match (slot, index) {
                (Slot::Inside(column), Some(index)) => self.cell(row, index, column),
                (Slot::Inside(Column { place, .. }) | Slot::Outside(place), _) => {
                    SheetCell { text: shortened(self.texts.get(row.text_at(Some(*place)))), ..SheetCell::default() }
                }
            });
        }
        let remark = |problem: &&Problem| Remark {
            place: problem.column_index(),
            message: problem.finding.message().into_owned(),
            is_error: problem.finding.is_error(),
        };
        SheetRow { number: row.number, state, cells, problems: problems.iter().take(MAX_REMARKS).map(remark).collect() }
    }

    fn cell(&self, row: Row, index: usize, column: &Column) -> SheetCell {
        let plain = self.layout.plain_table();
        let mut values: Vec<&str> = Vec::new();
        for index in self.layout.plain_rows(index).take(MAX_PIECES) {
            let value = self.texts.get(
                self.places_of(column)
                    .into_iter()
                    .find_map(|place| plain.row(index).cell(place))
                    .map(|cell| cell.text)
                    .unwrap_or_default(),
            );
            if values.last() != Some(&value) {
                values.push(value);
            }
        }
        let more = if values.len() > 1 && self.layout.plain_rows(index).len() > MAX_PIECES { " · …" } else { "" };
        let made = if values == [NULL] { "open end".to_string() } else { shortened(&values.join(" · ")) + more };
        let first = values.first().filter(|_| values.len() > 1).map(|value| shortened(value));
        if column.source != Source::Owner {
            return SheetCell { text: made, becomes: None, first };
        }
        let text = shortened(self.texts.get(row.text_at(Some(column.place))));
        let is_changed = made != text && !(column.is_taken_apart && made.is_empty());
        SheetCell { becomes: is_changed.then_some(made), text, first }
    }

    /// A fact whose unit comes from a cell stands in a second column for the rows that have none.
    fn places_of(&self, column: &Column) -> Vec<u16> {
        let (Source::Value { template, .. }, Some(plain)) = (&column.source, &self.layout.plain) else {
            return vec![column.place];
        };
        let has_unit_cell = column.key.ends_with("}]");
        let values = plain
            .columns
            .values(*template)
            .filter(|(place, target)| *place >= column.place && target.role == TargetRole::Value);
        values.map(|(place, _)| place).take(1 + usize::from(has_unit_cell)).collect()
    }
}

fn shortened(text: &str) -> String {
    text.char_indices().nth(MAX_CELL_CHARS).map_or(text.to_string(), |(end, _)| format!("{}…", &text[..end]))
}
