//! One `[[tab]]` of the draft.

use std::collections::BTreeSet;
use std::path::Path;

use super::Given;
use super::choice::Pick;
use super::facts::{Drafter, Fact};
use super::survey::{Column, is_placeholder};
use crate::convert::reshape::DITTO_MARKS;
use crate::library::template::Kind;
use crate::support::phrases::counted;

#[derive(Default)]
pub struct Rule {
    pub name: String,
    /// Only where another tab has the same name.
    pub file: Option<String>,
    pub template: String,
    /// Where it is, and what it holds.
    pub title: String,
    /// From heading to targets, in the tab's order.
    pub columns: Vec<Entry<Vec<String>>>,
    pub values: Vec<Entry<String>>,
    pub constants: Vec<Entry<String>>,
    pub fill_down: Vec<String>,
    /// By heading: the texts that stand for nothing.
    pub placeholders: Vec<(String, BTreeSet<String>)>,
    pub private: Vec<String>,
    pub doubts: Vec<String>,
    /// The columns that are read as numbers.
    pub amounts: Vec<usize>,
}

pub struct Entry<T> {
    pub key: String,
    pub value: T,
    pub doubt: Option<String>,
}

impl Rule {
    pub fn new(drafter: &Drafter, given: &Given, is_name_shared: bool) -> Rule {
        let (survey, choice) = (drafter.survey, drafter.choice);
        let (file, template) = (&survey.table.origin.file, choice.template);
        let mut rule = Rule {
            name: survey.table.name().to_string(),
            file: is_name_shared
                .then(|| Path::new(file).file_name().unwrap_or_default().to_string_lossy().into_owned()),
            template: template.short_name.clone(),
            title: format!(
                "{file} [{}]: {}, each {}",
                survey.table.name(),
                counted(survey.rows, "row"),
                crate::support::phrases::with_article(&template.noun)
            ),
            ..Rule::default()
        };
        let facts = drafter.facts();
        for (position, column) in survey.columns.iter().enumerate() {
            let picks: Vec<&Pick> = choice.picks.iter().filter(|pick| pick.columns.contains(&position)).collect();
            match facts.iter().find(|fact| fact.column == position) {
                Some(fact) => rule.add_fact(fact, column),
                None if picks.is_empty() => rule.private.push(column.key.clone()),
                None => rule.add_parameters(drafter, position, &picks),
            }
        }
        for (parameter, text) in &choice.constants {
            let doubt = Some("no column gives it".to_string());
            rule.constants.push(Entry {
                key: template.parameters[*parameter].name.clone(),
                value: text.clone(),
                doubt,
            });
        }
        rule.add_system(drafter, given, &facts);
        if survey.has_strays {
            rule.doubts.push(
                "Some cells stand under no heading, and will be left out with a warning. Give their column one."
                    .to_string(),
            );
        }
        rule
    }

    fn add_fact(&mut self, fact: &Fact, column: &Column) {
        if fact.heading.unit.is_some() || fact.heading.form == "date" {
            self.note_placeholders(column, |_| true);
        }
        self.amounts.extend(fact.heading.unit.as_ref().map(|_| fact.column));
        self.note_dittos(column);
        self.columns.push(Entry {
            key: column.key.clone(),
            value: vec![fact.heading.to_string()],
            doubt: fact.doubt.clone(),
        });
    }

    fn add_parameters(&mut self, drafter: &Drafter, position: usize, picks: &[&Pick]) {
        let (columns, parameters) = (&drafter.survey.columns, &drafter.choice.template.parameters);
        let (column, first) = (&columns[position], &parameters[picks[0].parameter]);
        // A dash may be a first revision, or a minus terminal.
        self.note_placeholders(column, |text| {
            text.len() > 2 && text != "–" || first.default.is_blank() && !text.eq_ignore_ascii_case("na")
        });
        self.note_dittos(column);
        if first.kind == Kind::Real {
            self.amounts.push(position);
            let unit = first.unit.filter(|&unit| parameters[unit].is_in_own_words).zip(column.unit);
            self.constants.extend(unit.map(|(unit, text)| Entry {
                key: parameters[unit].name.clone(),
                value: text.to_string(),
                doubt: None,
            }));
        }
        let has_gaps = column.cells.first().is_some_and(|text| !text.is_empty())
            && column.cells.iter().any(|text| text.is_empty());
        if first.is_required() && has_gaps && !self.fill_down.contains(&column.key) {
            let mend = format!("fill_down = [{}]", super::write::text(&column.key));
            self.doubts
                .push(format!("{} has blank cells. If a blank means the same as above, add {mend}.", column.key));
        }

        match picks[0].columns[..] {
            [_] => {
                let targets = picks.iter().map(|pick| parameters[pick.parameter].name.clone()).collect();
                self.columns.push(Entry { key: column.key.clone(), value: targets, doubt: picks[0].doubt.clone() });
            }
            [start, ..] if start == position => {
                let parts: Vec<String> =
                    picks[0].columns.iter().map(|&part| format!("{{{}}}", columns[part].key)).collect();
                self.values.push(Entry {
                    key: first.name.clone(),
                    value: parts.join("-"),
                    doubt: picks[0].doubt.clone(),
                });
            }
            _ => {}
        }
    }

    fn note_placeholders(&mut self, column: &Column, counts: impl Fn(&str) -> bool) {
        let found: BTreeSet<String> = column
            .cells
            .iter()
            .filter(|text| is_placeholder(text) && counts(text))
            .map(|text| text.to_string())
            .collect();
        if !found.is_empty() {
            self.placeholders.push((column.key.clone(), found));
        }
    }

    /// Filling down takes blanks for dittos too, so it is only safe where there are none.
    fn note_dittos(&mut self, column: &Column) {
        if !column.cells.iter().any(|text| DITTO_MARKS.contains(text)) {
            return;
        }
        if column.cells.iter().any(|text| text.is_empty()) {
            let mend = format!("fill_down = [{}]", super::write::text(&column.key));
            self.doubts.push(format!(
                "{} has ditto marks, which are kept as text. If its blanks repeat the value above too, add {mend}.",
                column.key
            ));
        } else {
            self.fill_down.push(column.key.clone());
        }
    }

    fn add_system(&mut self, drafter: &Drafter, given: &Given, facts: &[Fact]) {
        let (survey, choice) = (drafter.survey, drafter.choice);
        let Some((index, parameter)) =
            choice.template.typed_parameters().find(|(_, parameter)| parameter.name == "system")
        else {
            return;
        };
        if choice
            .pick(index)
            .is_some_and(|pick| survey.columns[pick.columns[0]].cells.iter().all(|text| !text.is_empty()))
        {
            return;
        }
        if let Some(level) = &choice.template.level {
            let tops: Vec<usize> = drafter
                .parents()
                .iter()
                .enumerate()
                .filter(|(_, parent)| parent.is_none())
                .map(|(row, _)| row)
                .collect();
            let name =
                level.same.first().and_then(|&name| choice.pick(name)).map(|pick| &survey.columns[pick.columns[0]]);
            let is_the_top = name.is_some_and(|column| tops.iter().any(|&row| column.cells[row] == given.system));
            // One top assembly stands by itself, unless a column is about its position.
            let stands_alone = tops.len() == 1 && facts.iter().all(|fact| fact.heading.prefix.is_none());
            if is_the_top || given.is_system_guessed && stands_alone {
                return;
            }
        }
        let doubt = given.is_system_guessed.then(|| "named after the input, as no --system was given".to_string());
        self.constants.push(Entry { key: parameter.name.clone(), value: given.system.to_string(), doubt });
    }
}
