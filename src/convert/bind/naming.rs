//! The owner's columns that say what a row is about. A mend finds its row again by them.

use super::columns::{Meaning, by_name, meanings};
use crate::convert::reshape::Columns;
use crate::convert::vocabulary::{ROW_HEADING, Rules};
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
    pub(super) fn new(
        library: &Library,
        template: &Template,
        rules: &Rules,
        columns: &Columns,
        texts: &Texts,
    ) -> Naming {
        let mut sources: Vec<(ParameterId, u16)> = Vec::new();
        let headed =
            columns.plain_headings().map(|(column, heading)| (column, meanings(library, template, heading, rules)));
        let made = columns
            .values(0)
            .map(|(column, target)| (column, Vec::from_iter(by_name(library, template, &target.name))));
        for (column, meanings) in headed.chain(made) {
            for parameter in meanings.iter().filter_map(Meaning::parameter) {
                sources.extend(columns.reads(column).into_iter().map(|source| (parameter, source)));
            }
        }
        let row_number = columns.find(ROW_HEADING).filter(|_| rules.is_from_format_4());
        sources.retain(|&(_, column)| Some(column) != row_number);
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
            about: columns_of(&|parameter| about.contains(&parameter)),
            parameters: columns_of(&|parameter| Some(parameter) != level),
            find_number: columns_of(&|parameter| Some(parameter) == find_number),
            level: columns_of(&|parameter| Some(parameter) == level).first().copied(),
            row_number,
            blanks: blanks.filter_map(|text| texts.find(&clean(text))).collect(),
        }
    }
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
