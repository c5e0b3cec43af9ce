//! What reshaping needs to know of a tab's template.

use super::columns::{Meaning, meanings};
use super::{Binder, Location};
use crate::convert::reshape::{self, NotData, Reshaped, Role, Shape};
use crate::convert::vocabulary::Rules;
use crate::format::sheet_reader::Table;
use crate::library::template::Template;
use crate::support::text::Texts;

impl Binder<'_> {
    /// Gives a table the letters that its rules call columns by.
    pub fn add_letters(&self, table: &mut Table, location: &mut Location, texts: &mut Texts) {
        let rules = self.vocabulary.rules_for(&location.ruled_as, self.library);
        if location.template().is_some()
            && let Some(lettered) = reshape::with_letters(table, location.header, &rules, texts)
        {
            *table = lettered;
            location.header.get_or_insert(0);
            location.unconverted = self.unconverted(location.header.map(|header| table.row(header)), location, texts);
        }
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
            meanings.iter().any(|meaning| matches!(meaning, Meaning::Parameter(_) | Meaning::Used))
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
            let mut parameters = meanings.iter().filter_map(|meaning| template.parameters.get(meaning.parameter()?));
            if parameters.any(|parameter| parameter.name == "quantity") { Role::Quantity } else { Role::Other }
        };
        let shape = Shape { rules, header: location.header?, not_data, cleared: &location.cleared, role_of: &role_of };
        let filled = reshape::fill(table, &location.ruled_as.origin, shape, texts);
        reshape::reshape(filled.as_ref().unwrap_or(table), shape, filled.is_some(), texts)
    }
}
