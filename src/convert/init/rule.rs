//! One `[[tab]]` of the draft.

use std::path::Path;

use super::Given;
use super::choice::{Choice, Pick};
use super::keys::Keys;
use super::role::Role;
use super::subjects::Fact;
use super::survey::{Column, Survey, is_placeholder};
use crate::convert::reshape::DITTO_MARKS;
use crate::library::template::Kind;
use crate::library::template::attribute::Heading;
use crate::support::phrases::{counted, with_article};

#[derive(Clone, Default)]
pub struct Rule {
    pub name: String,
    /// Only where another tab has the same name.
    pub file: Option<String>,
    pub template: String,
    /// Where it is, and how long.
    pub title: String,
    /// What each row is.
    pub noun: String,
    pub keys: Keys,
    /// From heading to targets, in the tab's order.
    pub columns: Vec<Entry>,
    /// From target to patterns.
    pub values: Vec<Entry>,
    pub constants: Vec<Entry>,
    pub private: Vec<String>,
    /// The columns that are read as numbers.
    pub amounts: Vec<usize>,
}

#[derive(Clone)]
pub struct Entry {
    pub key: String,
    pub texts: Vec<String>,
    pub doubt: Option<String>,
}

impl Entry {
    fn new(key: &str, texts: Vec<String>, doubt: Option<&String>) -> Entry {
        Entry { key: key.to_string(), texts, doubt: doubt.cloned() }
    }
}

impl Rule {
    /// Reads its tab as the leader does, which has the same headings. What only suits its own cells stays.
    pub fn follow(&mut self, leader: &Rule, survey: &Survey) {
        let mut former = std::mem::replace(self, leader.clone());
        if former.template == self.template
            && former.columns.iter().map(|entry| &entry.texts).eq(self.columns.iter().map(|entry| &entry.texts))
        {
            self.constants = former.constants;
        }
        for column in survey.columns.iter().filter(|column| column.place.is_some()) {
            self.keys.skip_rows.extend(former.keys.skip_rows.remove_entry(&column.key));
            self.keys.replace.extend(former.keys.replace.remove_entry(&column.key));
            let mut targets =
                leader.columns.iter().filter(|entry| entry.key == column.key).flat_map(|entry| &entry.texts);
            if targets.any(|target| Heading::parse(target).is_some_and(|fact| !is_text(&fact))) {
                self.blank_placeholders(column, |_| true);
            }
        }
        (self.name, self.file, self.title, self.keys.range) =
            (former.name, former.file, former.title, former.keys.range);
    }

    /// With no template and no columns.
    pub fn of_tab(survey: &Survey, is_name_shared: bool) -> Rule {
        let (file, name) = (&survey.table.origin.file, survey.table.name());
        let rows = survey.table.len() - survey.header.map_or(0, |header| header + 1);
        Rule {
            name: name.to_string(),
            file: is_name_shared
                .then(|| Path::new(file).file_name().unwrap_or_default().to_string_lossy().into_owned()),
            title: format!("{file} [{name}]: {}", counted(rows, "row")),
            keys: survey.keys.clone(),
            ..Rule::default()
        }
    }

    pub fn new(choice: &Choice, facts: &[Fact], given: &Given, is_name_shared: bool) -> Rule {
        let (template, noun) = (choice.template.short_name.clone(), with_article(&choice.template.noun));
        let mut rule = Rule { template, noun, ..Rule::of_tab(&choice.survey, is_name_shared) };
        for (position, column) in choice.survey.open_columns() {
            let picks = || choice.picks.iter().filter(|pick| pick.columns.contains(&position));
            let own_facts = || facts.iter().filter(|fact| fact.columns.contains(&position));
            let of_picks = picks()
                .filter(|pick| pick.patterns.is_empty())
                .map(|pick| (choice.template.parameters[pick.parameter].name.clone(), &pick.doubt));
            let of_facts =
                own_facts().filter(|fact| fact.patterns.is_empty()).map(|fact| (fact.heading.to_string(), &fact.doubt));
            let (targets, doubts): (Vec<String>, Vec<&Option<String>>) = of_picks.chain(of_facts).unzip();
            if !targets.is_empty() {
                rule.columns.push(Entry::new(&column.key, targets, doubts.into_iter().flatten().next()));
            } else if picks().next().is_none() && own_facts().next().is_none() {
                rule.private.push(column.key.clone());
                continue;
            } else if choice.template.typed_parameters().any(|(_, parameter)| parameter.is_called(&column.key)) {
                // A column that only goes into `values` would otherwise give that parameter too.
                rule.keys.ignore_columns.push(column.key.clone());
            }
            match picks().next() {
                Some(pick) => rule.tidy_parameter(choice, pick, position),
                None if own_facts().any(|fact| !is_text(&fact.heading)) => rule.blank_placeholders(column, |_| true),
                None => {}
            }
            rule.amounts.extend(own_facts().find(|fact| fact.heading.unit.is_some()).map(|_| position));
            rule.note_dittos(column);
        }
        for pick in choice.picks.iter().filter(|pick| !pick.patterns.is_empty()) {
            let name = &choice.template.parameters[pick.parameter].name;
            rule.values.push(Entry::new(name, pick.patterns.clone(), pick.doubt.as_ref()));
        }
        for fact in facts.iter().filter(|fact| !fact.patterns.is_empty()) {
            rule.values.push(Entry::new(&fact.heading.to_string(), fact.patterns.clone(), fact.doubt.as_ref()));
        }
        let mut guess = given.is_system_guessed.then(|| "named after the input, as no --system was given".to_string());
        for (parameter, text) in &choice.constants {
            let doubt = guess.take_if(|_| text == given.system);
            let name = &choice.template.parameters[*parameter].name;
            rule.constants.push(Entry::new(name, vec![text.clone()], doubt.as_ref()));
        }
        rule
    }

    fn tidy_parameter(&mut self, choice: &Choice, pick: &Pick, position: usize) {
        let (parameters, column) = (&choice.template.parameters, &choice.survey.columns[position]);
        let parameter = &parameters[pick.parameter];
        // A dash may be a first revision, a minus terminal or a level, and NA a tag.
        let may_be_meant = |text: &str| {
            text.len() <= 2 && text != "–" && (!parameter.default.is_blank() || text.eq_ignore_ascii_case("na"))
        };
        if parameter.name != Role::Level.name() {
            self.blank_placeholders(column, |text| {
                !may_be_meant(text) || pick.columns.len() > 1 && pick.columns.last() != Some(&position)
            });
        }
        if parameter.kind == Kind::Real {
            self.amounts.push(position);
            let unit = parameter.unit.filter(|&unit| parameters[unit].is_in_own_words).zip(column.unit.clone());
            self.constants.extend(unit.map(|(unit, value)| Entry::new(&parameters[unit].name, vec![value], None)));
        }
    }

    fn blank_placeholders(&mut self, column: &Column, counts: impl Fn(&str) -> bool) {
        for text in column.cells.iter().filter(|text| is_placeholder(text) && counts(text)) {
            self.keys.replace(&column.key, text, "");
        }
    }

    /// Filling down takes blanks for dittos too, so it is only safe where there are none.
    fn note_dittos(&mut self, column: &Column) {
        let has_dittos = column.cells.iter().any(|text| text.len() < 6 && DITTO_MARKS.contains(text));
        if has_dittos && column.cells.iter().all(|text| !text.is_empty()) {
            self.keys.fill_down.push(column.key.clone());
        } else if let Some(entry) = self.columns.last_mut().filter(|entry| has_dittos && entry.key == column.key) {
            entry.doubt = Some("it has ditto marks as well as blanks, so they are kept as text".to_string());
        }
    }
}

fn is_text(fact: &Heading) -> bool {
    fact.form == "description" || fact.form == "property" && fact.unit.is_none()
}
