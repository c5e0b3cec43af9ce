//! The actions that are offered beside a problem. Its message is for the list's owner, who corrects cells; these are for
//! whoever may have mapped them wrongly.

use serde::Serialize;

use super::Shown;
use crate::library::template::attribute::Heading;
use crate::support::problem::{Code, Codes, Problem};
use crate::workbench::edit::{Action, LEFT_OUT, Origin, Setting, Treatment};
use crate::workbench::layout::Column;

const LINK_NUMBER: &str = "link_id";

#[derive(Serialize)]
pub struct Fix {
    words: String,
    action: Action,
}

impl Fix {
    pub fn new(words: impl Into<String>, action: Action) -> Fix {
        Fix { words: words.into(), action }
    }
}

impl Shown<'_> {
    pub(super) fn fixes(&self, problem: &Problem) -> Vec<Fix> {
        let (finding, mut fixes) = (&problem.finding, Vec::new());
        let target = problem.column.as_ref().and_then(|column| column.parameter.as_deref()).unwrap_or_default();
        let holder = (0..self.layout.templates.len())
            .find_map(|template| Some((self.layout.holder(template, target)?, template)));
        let is_unnumbered = self.takes(LINK_NUMBER) && self.layout.holder(0, LINK_NUMBER).is_none();
        if is_unnumbered && [Code::KeyConflict, Code::MaybeParallel].contains(&finding.code) && !target.contains('.') {
            let action =
                Action::ForAllRows { template: 0, target: LINK_NUMBER.to_string(), name: None, origin: Origin::Row };
            fixes.push(Fix::new("Number the links by their rows", action));
        }
        match (holder, Heading::parse(target)) {
            (Some((column, template)), Some(fact)) => fixes.extend(fixes_of_fact(problem, column, template, &fact)),
            (Some((column, template)), None) => fixes.extend(self.fixes_of_name(problem, column, template, target)),
            (None, _) => {
                let column = self
                    .layout
                    .columns
                    .iter()
                    .find(|column| Some(column.place) == problem.column_index() && column.is_unmapped());
                fixes.extend(
                    column.map(|column| Fix::new(format!("Leave {} out", column.title), meaning(column, 0, LEFT_OUT))),
                );
            }
        }
        if !finding.is_error() && finding.code.name().parse::<Codes>().is_ok() {
            let action = Action::Allow { code: finding.code.name().to_string(), is_on: true };
            fixes.push(Fix::new("Accept this warning in all tabs", action));
        }
        fixes
    }

    fn takes(&self, name: &str) -> bool {
        self.layout.templates.first().is_some_and(|&id| self.library.templates[id].parameter_named(name).is_some())
    }

    fn fixes_of_name(&self, problem: &Problem, column: &Column, template: usize, target: &str) -> Vec<Fix> {
        let (key, title, mut fixes) = (|| column.key.clone(), &column.title, Vec::new());
        let definition = &self.library.templates[self.layout.templates[template]];
        let is_end = definition.has_end_named(target);
        match problem.finding.code {
            Code::UnknownReference if definition.short_name == "lst_conx" && template == 0 => {
                fixes.push(Fix::new(
                    "Let the links make their own equipment",
                    Action::Template { name: "lst_net".to_string() },
                ));
            }
            Code::KeyConflict if target == LINK_NUMBER => {
                fixes.push(Fix::new(format!("{title} is no number of a link"), meaning(column, template, "property:")));
            }
            _ if column.is_value() => {}
            Code::MissingValue => {
                fixes.push(Fix::new(
                    format!("Skip the rows with no {title}"),
                    Action::Skip { column: key(), patterns: vec![String::new()] },
                ));
                fixes.push(Fix::new(format!("Fill {title} down"), Action::FillDown { column: key(), is_on: true }));
                let open_end = Action::Treat { column: key(), value: String::new(), treatment: Treatment::OpenEnd };
                fixes.extend(is_end.then(|| Fix::new("A blank is an open end", open_end)));
            }
            Code::SeveralValues => {
                fixes.push(Fix::new(
                    format!("{title} lists several values"),
                    Action::Expand { column: key(), is_on: true },
                ));
            }
            _ => {}
        }
        fixes
    }
}

fn fixes_of_fact(problem: &Problem, column: &Column, template: usize, fact: &Heading) -> Vec<Fix> {
    let (key, title, mut fixes) = (|| column.key.clone(), &column.title, Vec::new());
    let change = |unit: Option<&str>, whose: Option<&str>| Action::Fact {
        column: key(),
        template,
        name: None,
        unit: unit.map(str::to_string),
        whose: whose.map(str::to_string),
    };
    match problem.finding.code {
        Code::BadValue | Code::CellError if problem.finding.is_error() => {
            if problem.finding.message().contains(" is ambiguous") {
                let settings = match fact.unit {
                    Some(_) => [
                        (Setting::Decimal, "point", "Numbers are as 1,250.5"),
                        (Setting::Decimal, "comma", "Numbers are as 1.250,5"),
                    ],
                    None => [
                        (Setting::DateOrder, "dmy", "The day comes first"),
                        (Setting::DateOrder, "mdy", "The month comes first"),
                    ],
                };
                fixes.extend(
                    settings
                        .map(|(key, value, words)| Fix::new(words, Action::Setting { key, value: value.to_string() })),
                );
            }
            let as_text =
                if fact.unit.is_some() { change(Some(""), None) } else { meaning(column, template, "property:") };
            fixes.extend(
                (fact.unit.is_some() || fact.form == "date")
                    .then(|| Fix::new(format!("Keep {title} as text"), as_text)),
            );
            let lenient = Action::Lenient { column: key(), is_on: true };
            fixes.extend((!column.is_value()).then(|| Fix::new("Convert the rows without such cells", lenient)));
        }
        Code::KeyConflict => {
            fixes.extend(
                fact.prefix
                    .is_some()
                    .then(|| Fix::new(format!("{title} is about the row's own thing"), change(None, Some("")))),
            );
            if fact.form == "description" {
                fixes.push(Fix::new(format!("Leave {title} out"), meaning(column, 0, LEFT_OUT)));
            } else {
                let as_descriptions = meaning(column, template, "description:");
                fixes.push(Fix::new(format!("Keep all values of {title}, as descriptions"), as_descriptions));
            }
        }
        _ => {}
    }
    fixes
}

fn meaning(column: &Column, template: usize, target: &str) -> Action {
    Action::Meaning { column: column.key.clone(), template, target: target.to_string() }
}
