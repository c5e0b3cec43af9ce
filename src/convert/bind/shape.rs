//! What reshaping needs to know of a tab's template.

use super::columns::{Meaning, meanings};
use super::{Binder, Location, Naming};
use crate::convert::reshape::{self, NotData, Reshaped, Role, Shape};
use crate::convert::vocabulary::Rules;
use crate::format::sheet_reader::Table;
use crate::library::template::Template;
use crate::library::template::attribute::Heading;
use crate::support::text::Texts;

impl Binder<'_> {
    /// Gives a table the letters that its rules call columns by, and each row what it has from its place.
    /// Returns the table as it was before the rows got anything.
    pub fn fill_in(&self, table: &mut Table, location: &mut Location, texts: &mut Texts) -> Option<Table> {
        let template = &self.library.templates[location.template()?];
        let rules = &self.vocabulary.rules_for(&location.ruled_as, self.library);
        if let Some(lettered) = reshape::with_letters(table, location.header, rules, texts) {
            *table = lettered;
            location.header.get_or_insert(0);
        }
        let (header, not_data) = (location.header?, &self.not_data(table, location, template, rules, texts));
        let shape = Shape { rules, header, not_data, cleared: &[], role_of: &|_| Role::Other };
        let filled = reshape::fill(table, &location.ruled_as.origin, shape, texts);
        let unfilled = filled.map(|filled| std::mem::replace(table, filled));
        let columns = reshape::columns_of(table, shape, texts);
        location.not_data = not_data.iter().map(|row| row.number).collect();
        location.naming = Naming::new(self.library, template, rules, &columns, texts);
        location.unconverted = self.unconverted(Some(table.row(header)), location, texts);
        unfilled
    }

    pub(super) fn not_data(
        &self,
        table: &Table,
        location: &Location,
        template: &Template,
        rules: &Rules,
        texts: &Texts,
    ) -> Vec<NotData> {
        let Some(header) = location.header else { return Vec::new() };
        let is_read = |(_, heading): &(u16, std::borrow::Cow<str>)| {
            let meanings = meanings(self.library, template, heading, rules);
            meanings
                .iter()
                .any(|meaning| matches!(meaning, Meaning::Parameter(_) | Meaning::Attribute(_) | Meaning::Used))
        };
        let read: Vec<u16> =
            rules.header(table.row(header), texts).into_iter().filter(is_read).map(|(column, _)| column).collect();
        reshape::not_data_rows(table, header, rules.captions().is_some(), &|column| read.contains(&column), texts)
    }

    pub(super) fn reshape(
        &self,
        table: &Table,
        location: &Location,
        template: &Template,
        rules: &Rules,
        not_data: &[NotData],
        texts: &mut Texts,
    ) -> Option<Reshaped> {
        let role_of = |heading: &str| {
            let meanings = meanings(self.library, template, heading, rules);
            let is_quantity = |meaning: &Meaning| {
                meaning
                    .parameter()
                    .and_then(|index| template.parameters.get(index))
                    .is_some_and(|own| own.name == "quantity")
            };
            let takes_several = |meaning: &Meaning| {
                let Meaning::Attribute(name) = meaning else { return false };
                let word = Heading::parse(name).map(|heading| heading.form);
                self.library.forms().any(|(_, _, form)| form.takes_several && Some(&form.word) == word.as_ref())
            };
            if meanings.iter().any(is_quantity) {
                Role::Quantity
            } else if !meanings.is_empty() && meanings.iter().all(takes_several) {
                Role::Several
            } else {
                Role::Other
            }
        };
        let shape = Shape { rules, header: location.header?, not_data, cleared: &location.cleared, role_of: &role_of };
        reshape::reshape(table, shape, texts)
    }
}
