//! Rows that stand under each other: each row's parent, and the values that it takes from there.

mod repeats;
mod tree;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{Exclusive, ExclusiveValue, Fate, Tab};
use crate::format::sheet_reader::{Cell, Kind, Table, classify};
use crate::library::template::{Derivation, Level, ParameterId, Template};
use crate::support::phrases::quoted;
use crate::support::problem::{ByTab, Code, Finding, Problem, Strictness};
use crate::support::text::{Sym, Texts};
use tree::Standing;

pub use tree::TOP;

/// By parent and part: the rows that have nothing to tell them apart.
type Siblings = HashMap<(Option<usize>, Vec<Sym>), SmallVec<[usize; 2]>>;

struct Placer<'a> {
    tab: &'a mut Tab,
    plan: &'a Template,
    level: &'a Level,
    table: &'a Table,
    texts: &'a Texts,
    strictness: Strictness,
    problems: &'a mut Vec<Problem>,
}

/// The row that each stands under, if the texts are levels. Unless the heading says so, bare numbers are item numbers.
pub fn parents_by_level(texts: &[&str], is_called_a_level: bool) -> Option<Vec<Option<usize>>> {
    let standings = tree::standings(texts);
    let faults = standings.iter().filter(|standing| matches!(standing, Standing::Faulty(_))).count();
    let parents: Vec<_> =
        standings.iter().map(|standing| if let Standing::Under(row) = standing { Some(*row) } else { None }).collect();
    let is_bare = |text: &str| text.is_empty() || text.parse::<f64>().is_ok_and(|number| number.fract() == 0.0);
    let has_outline =
        texts.iter().zip(&parents).any(|(text, parent)| parent.is_some() && !is_bare(text) && tree::is_level(text));
    // A heading that says so keeps its role, and the odd rows are rejected.
    let most_faults = if is_called_a_level { texts.len() } else { 1 + texts.len() / 10 };
    (faults * 2 < texts.len() && faults <= most_faults && (is_called_a_level || has_outline)).then_some(parents)
}

/// What each row's place depends on: the row that it stands under, or where its level is faulty the row before it.
pub fn rows_above(levels: &[&str]) -> Vec<Option<usize>> {
    let has_marks = levels.iter().any(|text| tree::is_marks(text));
    let rows: Vec<usize> = (0..levels.len()).filter(|&row| has_marks || !levels[row].is_empty()).collect();
    let mut above: Vec<Option<usize>> = (0..levels.len()).map(|row| row.checked_sub(1)).collect();
    for (&row, standing) in rows.iter().zip(tree::standings(&rows.iter().map(|&row| levels[row]).collect::<Vec<_>>())) {
        match standing {
            Standing::Top => above[row] = None,
            Standing::Under(parent) => above[row] = Some(rows[parent]),
            Standing::Faulty(_) => {}
        }
    }
    above
}

/// Among levels such as `>` and `> >` the top has no mark, so a blank is then a level too.
pub fn blank_as_top(table: &Table, column: u16, texts: &Texts) -> Option<Cell> {
    let levels = table.rows().filter_map(|row| row.cell(column)).map(|cell| texts.get(cell.text));
    let (marks, others): (Vec<&str>, Vec<&str>) = levels.partition(|text| tree::is_marks(text));
    // One of the others is the heading.
    (marks.len() + 1 > others.len() && !marks.is_empty()).then_some(Cell::new(
        texts.find(tree::TOP)?,
        column,
        Kind::Text,
    ))
}

pub fn place_rows(tabs: &mut ByTab<Tab>, texts: &Texts, strictness: Strictness, problems: &mut Vec<Problem>) {
    let mut in_doubt = tabs.map(|_| HashSet::default());
    for (tab, in_doubt) in tabs.iter_mut().zip(&mut in_doubt) {
        let Some(plan) = tab.plan.clone().filter(|_| tab.fault.is_none()) else { continue };
        if let Some(level) = &plan.level {
            let table = &tab.table.clone();
            *in_doubt = Placer { tab, plan: &plan, level, table, texts, strictness, problems }.place_all();
        }
    }
    repeats::check(tabs, &in_doubt, texts, problems);
}

impl Placer<'_> {
    /// Returns the rows under which a row that has no place may belong.
    fn place_all(&mut self) -> HashSet<usize> {
        let (mut in_doubt, mut last_placed) = (HashSet::default(), None);
        let (rows, levels): (Vec<usize>, Vec<&str>) = (self.tab.location.first_data_row()..self.table.len())
            .map(|source| self.tab.first_plain_row(source))
            .filter_map(|row| Some((row, self.level_of(row)?)))
            .unzip();
        self.tab.parents = vec![None; self.tab.fates.len()];
        let mut siblings = Siblings::default();
        for ((&row, &text), standing) in rows.iter().zip(&levels).zip(tree::standings(&levels)) {
            let parent = match standing {
                _ if self.tab.fates[row] == Fate::NotData => continue,
                _ if self.tab.location.is_added => {
                    Err("cannot say where a new row belongs. Add the row in the source".to_string())
                }
                Standing::Top => Ok(None),
                Standing::Under(above) if self.tab.fates[rows[above]] == Fate::NotData => Err(format!(
                    "puts the row under row {}, which is left out. Leave this row out too, or give it another place",
                    self.tab.row_number(rows[above])
                )),
                Standing::Under(above) => Ok(Some(rows[above])),
                Standing::Faulty(reason) => Err(reason),
            };
            match parent {
                Ok(_) => last_placed = Some(row),
                Err(_) => self.doubt_with_ancestors(last_placed.take(), &mut in_doubt),
            }
            match parent {
                Ok(parent) => {
                    for row in self.tab.sources.plain_rows(self.tab.sources.row(row)) {
                        self.tab.parents[row] = parent.map(|parent| parent as u32);
                        let is_in_anything = self.take_from_above(row, parent);
                        if is_in_anything {
                            self.note_sibling(row, parent, &mut siblings);
                        } else {
                            self.warn_of_unused(row);
                        }
                    }
                }
                // A blank or an error value has been reported as such.
                Err(_) if self.tab.fates[row] == Fate::Rejected && (text.is_empty() || classify(text).is_faulty()) => {}
                Err(reason) => {
                    let message =
                        format!("{} in {} {reason}.", quoted(text), self.tab.columns[self.level.parameter].heading);
                    self.report(row, self.level.parameter, Finding::error(Code::BadValue, message).value(text));
                }
            }
        }
        self.exclude_repeats(siblings);
        in_doubt
    }
}

impl<'a> Placer<'a> {
    fn doubt_with_ancestors(&self, mut next: Option<usize>, in_doubt: &mut HashSet<usize>) {
        while let Some(row) = next.filter(|row| !in_doubt.contains(row)) {
            in_doubt.insert(row);
            next = self.tab.parents[row].map(|parent| parent as usize);
        }
    }

    /// A row that is left out still holds its place, so that the rows under it do not move to another.
    fn level_of(&self, row: usize) -> Option<&'a str> {
        let level = self.texts.get(self.tab.value(row, self.level.parameter));
        let has_place =
            self.tab.fates[row] != Fate::NotData || self.tab.left_out.contains(row) && tree::is_level(level);
        has_place.then_some(level)
    }

    /// Says whether the row is in anything: a row above, or what stands in for one at the top.
    fn take_from_above(&mut self, row: usize, parent: Option<usize>) -> bool {
        let mut is_in_anything = true;
        for (index, own) in self.plan.parameters.with_ids() {
            let Some(Derivation::Above { parameter, or_else }) = own.derivation else { continue };
            let value = match parent {
                Some(parent) => self.tab.value(parent, parameter),
                None => or_else.map_or(Sym::BLANK, |own| self.tab.value(row, own)),
            };
            self.tab.set_value(row, index, value);
            is_in_anything &= parent.is_some() || !value.is_blank();
        }
        is_in_anything
    }

    fn note_sibling(&self, row: usize, parent: Option<usize>, siblings: &mut Siblings) {
        let Level { same, told_apart_by, .. } = self.level;
        let Some(&named) = same.first() else { return };
        if told_apart_by.is_some_and(|number| !self.tab.value(row, number).is_blank())
            || self.tab.value(row, named).is_blank()
        {
            return;
        }
        let from_above = self
            .plan
            .parameters
            .ids()
            .filter(|&index| matches!(self.plan.parameters[index].derivation, Some(Derivation::Above { .. })));
        let key = same.iter().copied().chain(from_above).map(|parameter| self.tab.value(row, parameter)).collect();
        siblings.entry((parent, key)).or_default().push(row);
    }

    /// Only one of the rows that put one part into one assembly can be accepted.
    fn exclude_repeats(&mut self, siblings: Siblings) {
        let Level { same, told_apart_by, .. } = self.level;
        let (Some(&named), Some(tab)) = (same.first(), self.table.origin.table) else { return };
        let or_number =
            told_apart_by.map(|number| format!(", or give each its own {}", self.tab.columns[number].heading));
        let ending = format!(
            " already, so this row may be a repeat or may mean twice as many. Keep one row with the whole quantity{}.",
            or_number.unwrap_or_default()
        );
        for rows in siblings.into_values().filter(|rows| rows.len() > 1) {
            let name = self.texts.get(self.tab.value(rows[0], named));
            let finding =
                Finding::error(Code::KeyConflict, format!("{} is in the same assembly in ", quoted(name))).value(name);
            for &row in &rows {
                let (value, column) =
                    (ExclusiveValue::Sibling { tab, first_row: rows[0] }, self.tab.column(row, named));
                self.tab.exclusive.push(Exclusive {
                    row,
                    value,
                    column,
                    finding: finding.clone(),
                    ending: ending.clone(),
                });
            }
        }
        self.tab.exclusive.sort_by_key(|exclusive| exclusive.row);
    }

    /// A top row that is in nothing has no position to keep its quantity or its facts.
    fn warn_of_unused(&mut self, row: usize) {
        for (index, parameter) in self.plan.typed_parameters() {
            let needs_parent = parameter.only_with.is_some_and(|needed| {
                matches!(self.plan.parameters[needed].derivation, Some(Derivation::Above { .. }))
                    && self.tab.value(row, needed).is_blank()
            });
            let value = parameter.kind.spelled(self.texts.get(self.tab.value(row, index)));
            // That there is one of a top assembly says nothing.
            let is_one = !parameter.is_attribute && value == "1";
            let is_typed = self.tab.source_row(row).text_at(self.tab.column(row, index).index) != Sym::BLANK;
            if needs_parent && is_typed && !is_one && self.tab.fates[row] == Fate::Pending {
                let message = format!(
                    "{} is left out, because a top row is in no assembly. To keep it, name a system for the top rows.",
                    self.tab.columns[index].heading
                );
                self.report(
                    row,
                    index,
                    Finding::warning(Code::UnusedValue, message).value(&value).judged(self.strictness),
                );
            }
        }
    }

    fn report(&mut self, row: usize, parameter: ParameterId, finding: Finding) {
        if finding.is_error() {
            self.tab.fates[row] = Fate::Rejected;
        }
        self.problems.push(self.tab.problem(row, Some(parameter), finding));
    }
}
