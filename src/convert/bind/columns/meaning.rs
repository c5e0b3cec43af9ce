//! What one heading means on a tab of some template.

use std::borrow::Cow;

use crate::convert::vocabulary::Rules;
use crate::format::sheet_reader::{Row, clean};
use crate::format::workbook_marks::{OVERFLOW_COLUMN, is_private};
use crate::library::template::{Library, Parameter, ParameterId, Template};
use crate::support::spelling::loose;
use crate::support::text::Texts;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    /// The label counts as one more parameter, after the template's own.
    Parameter(ParameterId),
    /// An attribute column that the template has no parameter for: not yet, or because it cannot be used.
    Attribute(String),
    /// The job file makes a value of it, takes it apart, or skips rows by it.
    Used,
    Owner,
    Ignored,
}

impl Meaning {
    pub fn parameter(&self) -> Option<ParameterId> {
        if let Meaning::Parameter(index) = self { Some(*index) } else { None }
    }
}

/// Empty for an unknown heading. The job file may give a heading several meanings.
pub fn meanings(library: &Library, template: &Template, heading: &str, rules: &Rules) -> Vec<Meaning> {
    let is_known = |meaning: &Meaning| {
        let parameter = meaning.parameter().and_then(|index| template.parameters.get(index));
        parameter.is_none_or(|parameter| rules.knows(parameter))
    };
    let own = || by_name(library, template, heading).filter(is_known);
    match rules.targets(heading) {
        Some(targets) => targets.iter().filter_map(|target| by_name(library, template, target)).collect(),
        None if rules.is_of_also() => vec![Meaning::Ignored],
        None if rules.takes_apart(heading) || rules.only_uses(heading) => vec![Meaning::Used],
        None if rules.uses_column(heading) => {
            let is_made = |meaning: &Meaning| {
                rules.values().iter().any(|(target, _)| by_name(library, template, target).as_ref() == Some(meaning))
            };
            // `Unit` beside `Parameter` and `Value` is the unit of that value, and not of the row's quantity.
            let is_spoken_for = |meaning: &Meaning| {
                let parameter = meaning.parameter().and_then(|index| template.parameters.get(index));
                rules.names_facts_by(heading) && !parameter.is_some_and(Parameter::is_required)
            };
            let by_name = own().filter(|meaning| {
                !heading.starts_with('_')
                    && !is_made(meaning)
                    && !is_spoken_for(meaning)
                    && !matches!(meaning, Meaning::Attribute(_))
            });
            by_name.into_iter().chain([Meaning::Used]).collect()
        }
        None if rules.chooses_rows_by(heading) => {
            let own = own().filter(|_| !heading.starts_with('_') && !rules.ignores_column(heading));
            own.into_iter().chain([Meaning::Used]).collect()
        }
        None if heading.starts_with('_') || heading == OVERFLOW_COLUMN || rules.ignores_column(heading) => {
            vec![Meaning::Ignored]
        }
        None => own().into_iter().collect(),
    }
}

pub fn by_name(library: &Library, template: &Template, name: &str) -> Option<Meaning> {
    if let Some(heading) = library.attribute_heading(&clean(name)).map(|heading| heading.to_string()) {
        let found = template.typed_parameters().find(|(_, parameter)| parameter.name == heading);
        return Some(found.map_or(Meaning::Attribute(heading), |(index, _)| Meaning::Parameter(index)));
    }
    let name = loose(name);
    let is_named = |own: &String| own.eq_ignore_ascii_case(&name);
    let found = template
        .typed_parameters()
        .find(|(_, parameter)| is_named(&parameter.name) || parameter.aliases.iter().any(is_named));
    match found {
        Some((index, _)) => Some(Meaning::Parameter(index)),
        None if name == "ref" => Some(Meaning::Parameter(template.parameters.next_id())),
        None if name == "owner" => Some(Meaning::Owner),
        None if is_private(&name) => Some(Meaning::Ignored),
        None => by_label(template, &name).map(Meaning::Parameter),
    }
}

/// The parameter that has this label, and is not named so.
pub fn by_label(template: &Template, heading: &str) -> Option<ParameterId> {
    let heading = loose(heading);
    let has_label = |parameter: &Parameter| {
        parameter.name != heading && parameter.label.as_deref().is_some_and(|label| loose(label) == heading)
    };
    template.typed_parameters().find(|(_, parameter)| has_label(parameter)).map(|(index, _)| index)
}

/// The template under the names that the header or the job file gives its parameters.
pub fn as_named<'a>(template: &'a Template, header: Option<Row>, rules: &Rules, texts: &Texts) -> Cow<'a, Template> {
    template.as_named(|name| {
        let is_it = |given: &str| loose(&clean(given)) == name;
        let gives_it = |(_, heading): &(u16, Cow<str>)| match rules.targets(heading) {
            Some(targets) => targets.iter().any(|target| is_it(target)),
            None => !rules.is_of_also() && is_it(heading),
        };
        header.is_some_and(|header| rules.header(header, texts).iter().any(gives_it))
            || rules.values().iter().any(|(target, _)| is_it(target))
            || rules.constants().flat_map(|constants| constants.keys()).any(|key| is_it(key))
    })
}
