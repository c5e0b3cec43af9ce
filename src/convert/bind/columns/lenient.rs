//! `lenient_columns`: which fields may lose a cell that cannot be read. Only a fact may, since a row cannot do without the rest.

use super::{Layout, Matcher};
use crate::support::phrases::quoted;
use crate::support::problem::{Problem, bad_usage};

impl Matcher<'_> {
    pub(super) fn mark_lenient(&self, layout: &mut Layout) -> Result<(), Problem> {
        let mut lenient = self.rules.header(self.header, self.texts);
        lenient.retain(|(_, heading)| self.rules.is_lenient(heading));
        if lenient.is_empty() {
            return Ok(());
        }
        for field in &mut layout.fields {
            let Some(found) = self.found.get(&field.parameter) else { continue };
            let sources = self.reshaped.map_or(vec![found.column], |columns| columns.made_of(found.column));
            let reads = |column: u16| {
                column == found.column
                    || sources.contains(&column)
                    || self.reshaped.is_some_and(|all| all.is_input_of(column, found.column))
            };
            for (column, heading) in lenient.iter().filter(|(column, _)| reads(*column)) {
                if !self.template.parameters.get(field.parameter).is_some_and(|parameter| parameter.is_attribute) {
                    return Err(bad_usage(format!(
                        "lenient_columns takes in {} of the tab {}, which gives {}. Only the column of a fact can be lenient.",
                        quoted(heading),
                        quoted(self.table.name()),
                        self.name(field.parameter)
                    )));
                }
                // Without its issuer an identifier would pass for the row's own.
                let fact = self.library.attribute_heading(self.name(field.parameter));
                if fact.is_some_and(|fact| self.library.only_serves(&fact)) {
                    continue;
                }
                field.lenient_in.extend(self.reshaped.map_or(vec![*column], |columns| columns.made_of(*column)));
            }
        }
        Ok(())
    }
}
