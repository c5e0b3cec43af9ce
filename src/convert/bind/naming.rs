//! The owner's columns that say what a row is about. A mend finds its row again by them.

use super::columns::{Meaning, by_name, meanings};
use super::plan::Reading;
use crate::convert::reshape::{Columns, TargetRole};
use crate::convert::vocabulary::ROW_HEADING;
use crate::format::part21::NULL;
use crate::format::sheet_reader::clean;
use crate::library::template::{Kind, Library, ParameterId, Template};
use crate::support::text::{Sym, Texts};

/// Each of the first three holds the one before it.
#[derive(Clone, Debug, Default)]
pub struct Naming {
    /// Such as a tag; that with its system; and all that gives a parameter.
    pub name: Vec<u16>,
    pub about: Vec<u16>,
    pub parameters: Vec<u16>,
    /// What tells two uses of one part apart, and is often counted anew.
    pub find_number: Vec<u16>,
    pub level: Option<u16>,
    /// The column `_row`, which says nothing of a row that moves.
    pub row_number: Option<u16>,
    /// The texts that name nothing, such as `TBD`.
    pub blanks: Vec<Sym>,
}

impl Naming {
    pub(super) fn new(library: &Library, readings: &[Reading], columns: &Columns, texts: &Texts) -> Naming {
        let Reading { template, rules, .. } = &readings[0];
        let row_number = columns.find(ROW_HEADING).filter(|_| rules.is_from_format_4());
        let (template, mut sources) = (&library.templates[*template], sources_of(library, &readings[0], columns));
        sources.retain(|&(_, column)| Some(column) != row_number);
        let mut further = further_about(library, readings, columns);
        further.retain(|&column| Some(column) != row_number);
        let columns_of = |wanted: &dyn Fn(ParameterId) -> bool| -> Vec<u16> {
            sources.iter().filter(|(parameter, _)| wanted(*parameter)).map(|(_, column)| *column).collect()
        };
        let about = about(template);
        let level = template.level.as_ref().map(|level| level.parameter);
        let find_number = template.level.as_ref().and_then(|level| level.told_apart_by);
        let replaced = rules.all().iter().flat_map(|rule| rule.replace.values().flatten());
        let blanked = replaced.filter(|(_, new)| new.is_empty()).map(|(old, _)| old.as_str());
        let blanks = rules.all().iter().flat_map(|rule| &rule.blanks).map(String::as_str).chain(blanked).chain([NULL]);
        Naming {
            name: columns_of(&|parameter| about.first() == Some(&parameter)),
            about: [columns_of(&|parameter| about.contains(&parameter)), further.clone()].concat(),
            parameters: [columns_of(&|parameter| Some(parameter) != level), further].concat(),
            find_number: columns_of(&|parameter| Some(parameter) == find_number),
            level: columns_of(&|parameter| Some(parameter) == level).first().copied(),
            row_number,
            blanks: blanks.filter_map(|text| texts.find(&clean(text))).collect(),
        }
    }
}

/// Returns each parameter that a column or a made value gives, with each of the owner's columns that goes into it.
fn sources_of(library: &Library, reading: &Reading, columns: &Columns) -> Vec<(ParameterId, u16)> {
    let (template, mut sources) = (&library.templates[reading.template], Vec::new());
    let headed = columns
        .plain_headings()
        .map(|(column, heading)| (column, meanings(library, template, heading, &reading.rules)));
    let made = columns
        .values(reading.position)
        .map(|(column, target)| (column, Vec::from_iter(by_name(library, template, &target.name))));
    for (column, meanings) in headed.chain(made) {
        for parameter in meanings.iter().filter_map(Meaning::parameter) {
            sources.extend(columns.reads(column).into_iter().map(|source| (parameter, source)));
        }
    }
    sources
}

/// Returns the columns that say what a row's other things are: the name and unit of a fact, and what a further template with
/// facts is about. A corrected value must not pass to another fact, or to another link.
fn further_about(library: &Library, readings: &[Reading], columns: &Columns) -> Vec<u16> {
    let mut further = Vec::new();
    for reading in readings {
        for (column, _) in columns.values(reading.position).filter(|(_, target)| target.role != TargetRole::Value) {
            further.extend(columns.reads(column));
        }
    }
    let states_facts = |reading: &&Reading| {
        let mapped = reading.rules.headings().flat_map(|(_, targets)| targets).map(String::as_str);
        let made = reading.rules.values().into_iter().map(|(target, _)| target);
        mapped.chain(made).any(|target| library.attribute_heading(&clean(target)).is_some())
    };
    for reading in readings[1..].iter().filter(states_facts) {
        let (template, sources) = (&library.templates[reading.template], sources_of(library, reading, columns));
        let about = about(template);
        // A thing with no name is known by all its parameters, as a link with no number is by its ends.
        let has_name = sources.iter().any(|(parameter, _)| about.first() == Some(parameter));
        let naming = sources.iter().filter(|(parameter, _)| !has_name || about.contains(parameter));
        further.extend(naming.map(|&(_, column)| column));
    }
    further
}

/// Unless the mapping says otherwise, a row is about all that it identifies or refers to.
fn about(template: &Template) -> Vec<ParameterId> {
    if !template.about.is_empty() {
        return template.about.clone();
    }
    let naming = template.typed_parameters().filter(|(_, own)| {
        own.is_identifier || own.kind == Kind::Reference || own.kind == Kind::Class && own.is_required()
    });
    let mut about: Vec<ParameterId> = naming.map(|(index, _)| index).collect();
    about.sort_by_key(|&index| !template.parameters[index].is_required());
    about
}
