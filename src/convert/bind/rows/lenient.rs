//! A cell of a lenient column that cannot be read. Its error becomes a warning, and the row is read again without its fact.

use std::sync::Arc;

use super::{Outcome, Worker};
use crate::convert::bind::columns::Field;
use crate::library::template::ParameterId;
use crate::support::problem::{Column, Finding, Problem};

impl Worker<'_> {
    /// Returns the error as a warning, unless the run denies that.
    pub(super) fn forgiven(&self, error: &Finding) -> Finding {
        if self.reader.binder.strictness.denies(error.code) {
            return error.clone();
        }
        error.continued(" Until then, this value is left out.").into_warning()
    }

    /// Says whether the finding is an error that only costs the cell, and then keeps it as a warning.
    pub(super) fn forgives(&mut self, parameter: ParameterId, column: &Arc<Column>, finding: &Finding) -> bool {
        let is_lenient =
            self.field_of(parameter).zip(column.index).is_some_and(|(field, at)| field.lenient_in.contains(&at));
        if !is_lenient || !finding.is_error() || self.reader.binder.strictness.denies(finding.code) {
            return false;
        }
        let warning = Problem::at(&self.reader.table.origin, Some(self.row.number), self.forgiven(finding));
        if self.unreadable.iter().all(|&(known, _)| known != parameter) {
            self.unreadable.push((parameter, warning.in_column(&self.tab.sources.column(self.index, column))));
        }
        true
    }

    /// Leaving one cell out may show a fault of the next, so it goes on until no further cell is lost.
    #[cold]
    pub(super) fn read_without_unreadable(&mut self, problems_before: usize, was_rejected: bool, has_struck: bool) {
        let mut lost = 0;
        while lost < self.unreadable.len() {
            lost = self.unreadable.len();
            self.chunk.problems.truncate(problems_before);
            self.is_rejected = was_rejected;
            self.fills.clear();
            self.dates.clear();
            self.untyped.clear();
            self.outcomes.clear();
            for field in &self.reader.layout.fields {
                let outcome = if self.is_lost(field.parameter) { self.blank_field(field) } else { self.field(field) };
                self.outcomes.push(outcome);
            }
            if has_struck {
                self.struck_cells(self.row);
            }
        }
        for (_, warning) in std::mem::take(&mut self.unreadable) {
            self.chunk.lost.push((self.index, warning.column_index()));
            self.chunk.problems.push(warning);
        }
    }

    /// A fact goes with its name or its unit too.
    fn is_lost(&self, parameter: ParameterId) -> bool {
        let definition = self.reader.template.parameters.get(parameter);
        let parts =
            [Some(parameter), definition.and_then(|fact| fact.named_by), definition.and_then(|fact| fact.unit_from)];
        self.unreadable.iter().any(|&(unreadable, _)| parts.contains(&Some(unreadable)))
    }

    /// Returns what a blank cell gives, but for the job file's constant, which would pass for the lost value.
    fn blank_field(&self, field: &Field) -> Outcome {
        let parameter = &self.reader.template.parameters[field.parameter];
        let stand_in = parameter.default_from.as_ref().and_then(|pattern| pattern.lone_value());
        stand_in.map_or(Outcome::Known(parameter.default), |&other| self.outcome_of(other))
    }
}
