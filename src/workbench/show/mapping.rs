//! What stands over the sheet: what each row is, what holds for all rows, and what is still needed.

use serde::Serialize;

use super::steps::Step;
use super::{Shown, choices, words};
use crate::convert::vocabulary::TabRule;
use crate::format::part21::NULL;
use crate::workbench::layout::{OWNER, seen_by};
use crate::workbench::tables::alike_tables;

#[derive(Serialize)]
pub struct Mapping {
    is_ignored: bool,
    /// The tab's own first.
    templates: Vec<TemplateScreen>,
    steps: Vec<Step>,
    /// How many other tabs have this very mapping, and how many other tables have its headings and are mapped otherwise.
    sharing: usize,
    alike: usize,
}

#[derive(Serialize)]
struct TemplateScreen {
    name: String,
    label: String,
    meanings: choices::Meanings,
    /// The required parameters that nothing gives.
    lacking: Vec<String>,
    /// For a further template: those that it takes from the tab's own columns.
    inherited: Vec<String>,
    constants: Vec<Constant>,
    /// For a further template: a column, and the text that its rows have there.
    when: Option<(String, String)>,
    /// The parameters that `/NULL` leaves open.
    ends: Vec<String>,
    has_levels: bool,
}

#[derive(Serialize)]
struct Constant {
    target: String,
    label: String,
    text: String,
    /// A column gives it too, so it is only for blank cells.
    is_for_blanks: bool,
    is_required: bool,
}

impl Shown<'_> {
    pub(super) fn mapping(&self) -> Mapping {
        let (inputs, vocabulary) = (&self.state.inputs, &self.state.job.options.vocabulary);
        let rule = self.layout.rule.map(|rule| &vocabulary.rules[rule]);
        let served = inputs.sheets.data.iter().filter(|sheet| rule.is_some_and(|rule| rule.is_about(&sheet.origin)));
        let mut alike = alike_tables(inputs, vocabulary, &self.state.tables, self.layout, self.table);
        alike.retain(|(other, _)| {
            let origin = &inputs.sheets.data[other.sheet].origin;
            let range_rule = self.state.tables.0.iter().find(|(table, _)| table == other).and_then(|(_, rule)| *rule);
            let mut rules = range_rule
                .map(|index| &vocabulary.rules[index])
                .into_iter()
                .chain(vocabulary.rules.iter().filter(|other| other.is_about(origin)));
            rule.is_some_and(|rule| rules.next().is_none_or(|other| !reads_alike(rule, other)))
        });
        Mapping {
            is_ignored: self.layout.is_ignored,
            templates: (0..self.layout.templates.len()).map(|position| self.template(position)).collect(),
            steps: rule.map(|rule| self.steps(rule)).unwrap_or_default(),
            sharing: served.count().saturating_sub(1),
            alike: alike.len(),
        }
    }

    fn template(&self, position: usize) -> TemplateScreen {
        let template = &self.library.templates[self.layout.templates[position]];
        let also = position.checked_sub(1).and_then(|index| self.rules.further_templates().nth(index));
        let lacking = self.layout.lacking(position, &self.state.job.options.vocabulary, self.library);
        let inherited = template.typed_parameters().filter(|(_, parameter)| {
            let has_column = |template| self.layout.holder(template, &parameter.name).is_some();
            parameter.is_required() && has_column(0) && !has_column(position)
        });
        let ends = template.typed_parameters().filter(|(_, parameter)| parameter.is_end);
        TemplateScreen {
            name: template.short_name.clone(),
            label: words::template(template),
            meanings: choices::meanings(template, self.library),
            lacking: lacking.into_iter().map(|parameter| parameter.name.clone()).collect(),
            inherited: inherited.map(|(_, parameter)| parameter.name.clone()).collect(),
            constants: self.constants(position),
            when: also.and_then(|also| also.when.first()).map(|(heading, texts)| (heading.clone(), texts.join(", "))),
            ends: ends.map(|(_, parameter)| parameter.name.clone()).collect(),
            has_levels: template.level.is_some(),
        }
    }

    /// A further template sees the tab's constants too, which are shown only once.
    fn constants(&self, position: usize) -> Vec<Constant> {
        let (template, rules) =
            (&self.library.templates[self.layout.templates[position]], seen_by(&self.rules, position));
        let tables = || rules.constants().take(if position == 0 { usize::MAX } else { 1 });
        let mut constants: Vec<Constant> = Vec::new();
        let mut add = |target: &str, label: String, text: &str, is_required: bool| {
            let is_repeat = |other: &Constant| {
                other.target == target
                    || target.ends_with("org_id") && other.target.ends_with("org_id") && other.text == text
            };
            if !constants.iter().any(is_repeat) {
                let holder = self.layout.holder(position, target);
                if holder.is_none_or(|column| !column.is_of_context()) {
                    let (target, text) = (target.to_string(), text.to_string());
                    constants.push(Constant {
                        target,
                        label,
                        text,
                        is_for_blanks: holder.is_some(),
                        is_required: is_required && holder.is_none(),
                    });
                }
            }
        };
        for (_, parameter) in template.typed_parameters() {
            let is_own = position == 0 || tables().any(|table| table.contains_key(&parameter.name));
            // A version that is not known is nothing to tell.
            let text =
                rules.constant(parameter, self.library).filter(|text| is_own && (*text != NULL || parameter.is_end));
            if let Some(text) = text {
                add(&parameter.name, words::parameter(template, parameter), text, parameter.is_required());
            }
        }
        for (target, text) in tables().flatten() {
            match self.library.attribute_heading(target) {
                Some(fact) if fact.caption.is_empty() => add(target, words::form(&fact.form), text, false),
                Some(fact) => add(target, fact.caption, text, false),
                None if target == OWNER => add(target, "Looked after by".to_string(), text, false),
                None => {}
            }
        }
        constants
    }
}

/// Whether two rules differ in nothing but which cells they are about, and the values of their constants.
fn reads_alike(one: &TabRule, other: &TabRule) -> bool {
    let [one, other] = [one, other].map(|rule| {
        let constants = rule.constants.keys().map(|key| (key.clone(), String::new())).collect();
        format!(
            "{:?}",
            TabRule {
                name: None,
                file: None,
                range: None,
                optional: false,
                rules: Default::default(),
                cell_rules: Vec::new(),
                constants,
                ..rule.clone()
            }
        )
    });
    one == other
}
