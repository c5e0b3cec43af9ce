//! What reshaping needs to know of a tab's template.

use super::columns::{Meaning, meanings};
use super::plan::Reading;
use super::{Binder, Location, Naming, also};
use crate::convert::reshape::{self, NotData, Reshaped, Role, Shape};
use crate::convert::vocabulary::{Also, Rules, Unpivot};
use crate::format::sheet_reader::Table;
use crate::library::template::Template;
use crate::support::text::Texts;

impl Binder<'_> {
    /// Gives a table the letters that its rules call columns by, and each row what it has from its place.
    /// Returns the table as it was before the rows got anything.
    pub fn fill_in(&self, table: &mut Table, location: &mut Location, texts: &mut Texts) -> Option<Table> {
        let id = location.template()?;
        let (template, rules) =
            (&self.library.templates[id], &self.vocabulary.rules_for(&location.ruled_as, self.library));
        if let Some(lettered) = reshape::with_letters(table, location.header, rules, texts) {
            *table = lettered;
            location.header.get_or_insert(0);
        }
        let (header, not_data) = (location.header?, &self.not_data(table, location, template, rules, texts));
        let shape = Shape {
            rules,
            also: &[],
            keeps_empty_matrix_rows: false,
            header,
            not_data,
            cleared: &[],
            role_of: &|_| Role::Other,
            takes_several: &|_| false,
            is_end: &|_| false,
        };
        let filled = reshape::fill(table, &location.ruled_as, shape, texts);
        let unfilled = filled.map(|filled| std::mem::replace(table, filled));
        let also = also::completed_for(self.library, rules, Some(table.row(header)), texts);
        let columns = reshape::columns_of(table, Shape { also: &also, ..shape }, texts);
        location.not_data = not_data.iter().map(|row| row.number).collect();
        location.naming = Naming::new(self.library, &also::readings(self.library, id, rules, &also), &columns, texts);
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

    /// `readings` has the tab's own template first, and then those of `also`.
    pub(super) fn reshape(
        &self,
        table: &Table,
        location: &Location,
        (readings, also): (&[Reading], &[Also]),
        not_data: &[NotData],
        texts: &mut Texts,
    ) -> Option<Reshaped> {
        let Reading { template, ref rules, .. } = readings[0];
        let is_read_by_tab = |unpivot: &Unpivot| {
            also::reads_any(self.library, &self.library.templates[template], rules, &[&unpivot.heading, &unpivot.value])
        };
        let shape = Shape {
            rules,
            keeps_empty_matrix_rows: !also.is_empty()
                && rules.unpivot().is_some_and(|unpivot| !is_read_by_tab(unpivot)),
            also,
            header: location.header?,
            not_data,
            cleared: &location.cleared,
            role_of: &|heading| self.role_of(heading, readings),
            takes_several: &|target| self.library.takes_several(target),
            is_end: &|target| {
                readings.iter().any(|reading| self.library.templates[reading.template].has_end_named(target))
            },
        };
        reshape::reshape(table, shape, texts)
    }

    fn role_of(&self, heading: &str, readings: &[Reading]) -> Role {
        let mut roles = Vec::new();
        for Reading { template, rules, .. } in readings {
            let template = &self.library.templates[*template];
            let expanded: Vec<&String> = rules.expanded().iter().collect();
            for meaning in meanings(self.library, template, heading, rules) {
                roles.push(match meaning {
                    Meaning::Parameter(index)
                        if template.parameters.get(index).is_some_and(|parameter| parameter.name == "quantity")
                            && (readings.len() == 1 || also::reads_any(self.library, template, rules, &expanded)) =>
                    {
                        Role::Quantity
                    }
                    Meaning::Attribute(name) if self.library.takes_several(&name) => Role::Several,
                    Meaning::Ignored | Meaning::Used if readings.len() > 1 => continue,
                    _ => Role::Other,
                });
            }
        }
        if roles.contains(&Role::Quantity) {
            Role::Quantity
        } else if !roles.is_empty() && roles.iter().all(|&role| role == Role::Several) {
            Role::Several
        } else {
            Role::Other
        }
    }
}
