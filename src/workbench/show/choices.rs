//! What the selects offer.

use serde::Serialize;

use super::words;
use crate::library::template::attribute::Heading;
use crate::library::template::{Library, Template};
use crate::workbench::layout::OWNER;

#[derive(Serialize)]
pub struct Choice {
    value: String,
    label: String,
    /// The heading that it stands under in its select.
    group: &'static str,
    help: String,
}

/// What the columns of one template can mean.
#[derive(Serialize)]
pub struct Meanings {
    choices: Vec<Choice>,
    /// By the form of a fact: whose it can be, with the prefix as the value.
    owners: Vec<(String, Vec<Choice>)>,
}

impl Choice {
    fn new(value: &str, label: String, group: &'static str, help: &str) -> Choice {
        Choice { value: value.to_string(), label, group, help: help.to_string() }
    }
}

pub fn templates(library: &Library) -> Vec<Choice> {
    let rank = |template: &Template| words::TEMPLATES.iter().position(|(name, _)| *name == template.short_name);
    let mut templates: Vec<&Template> = library.templates.iter().collect();
    templates.sort_by_key(|template| (rank(template).is_none(), rank(template), &template.noun));
    let choice = |template: &Template| {
        let group = if rank(template).is_some() { "" } else { "Other templates" };
        Choice::new(&template.short_name, words::template(template), group, &template.description)
    };
    templates.into_iter().map(choice).collect()
}

pub fn meanings(template: &Template, library: &Library) -> Meanings {
    let (mut usual, mut unusual) = (Vec::new(), Vec::new());
    for (_, parameter) in template.typed_parameters() {
        let (list, group) =
            if words::is_unusual(parameter) { (&mut unusual, "Less usual") } else { (&mut usual, "Names and places") };
        list.push(Choice::new(&parameter.name, words::parameter(template, parameter), group, &parameter.help));
    }
    unusual.push(Choice::new(
        OWNER,
        "Who looks after the row".to_string(),
        "Less usual",
        "Each owner can get an error workbook of their own.",
    ));

    let mut forms: Vec<&str> = words::FORMS.iter().map(|(form, _)| *form).collect();
    for (_, _, form) in library.forms() {
        forms.extend(Some(form.word.as_str()).filter(|word| !forms.contains(word)));
    }
    let mut owners = Vec::new();
    for form in forms {
        let choices = owners_of(form, template, library);
        if !choices.is_empty() {
            usual.push(Choice::new(&format!("{form}:"), words::form(form), "A fact", ""));
            owners.push((format!("{form}:"), choices));
        }
    }
    usual.extend(unusual);
    Meanings { choices: usual, owners }
}

/// Returns first where the fact goes by itself, and then each prefix that puts it somewhere else.
fn owners_of(form: &str, template: &Template, library: &Library) -> Vec<Choice> {
    let subjects_of = |prefix: &str| {
        let prefix = (!prefix.is_empty()).then(|| prefix.to_string());
        let heading = Heading { prefix, form: form.to_string(), caption: "Name".to_string(), unit: None };
        library.place(template, &heading).ok().map(|placement| placement.subjects)
    };
    let usual = subjects_of("");
    let (mut choices, mut seen) = (Vec::new(), Vec::new());
    for (prefix, label) in words::OWNERS {
        let Some(subjects) = subjects_of(prefix).filter(|subjects| !seen.contains(subjects)) else { continue };
        if Some(&subjects) == usual.as_ref() {
            choices.insert(0, Choice::new("", label.to_string(), "", ""));
        } else {
            choices.push(Choice::new(prefix, label.to_string(), "", ""));
        }
        seen.push(subjects);
    }
    choices
}
