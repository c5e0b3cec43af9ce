//! One value of the row at hand, from its cell, a constant, another cell or a default.

use std::sync::Arc;

use super::{Answer, Outcome, Reader, Worker};
use crate::convert::bind::Storage;
use crate::convert::bind::columns::Field;
use crate::format::sheet_reader::{self, Cell};
use crate::library::template::{Kind, Parameter, ParameterId};
use crate::library::values::{self, Checked, Question};
use crate::support::problem::{Code, Finding};
use crate::support::text::Sym;

impl<'a> Worker<'a> {
    #[inline]
    pub(super) fn field(&mut self, field: &Field) -> Outcome {
        let cell = field.cell.and_then(|index| self.cells[index]).or(field.constant.as_ref());
        match cell {
            Some(cell)
                if field.takes_text && matches!(cell.kind, sheet_reader::Kind::Text | sheet_reader::Kind::Number) =>
            {
                Outcome::Known(cell.text)
            }
            _ => self.checked_field(field, cell.copied()),
        }
    }

    fn checked_field(&mut self, field: &Field, cell: Option<Cell>) -> Outcome {
        let index = field.parameter;
        let Some(parameter) = self.reader.template.parameters.get(index) else {
            return cell.map_or(Outcome::Known(Sym::BLANK), |_| self.remembered(field, None, cell));
        };
        if let Some(outcome) = self.filled(index, cell) {
            return outcome;
        } else if parameter.is_hidden {
            return Outcome::Known(parameter.default);
        }
        if parameter.default_from.is_some() && cell.is_none() {
            self.untyped.push(index);
        }
        let outcome = match (&parameter.default_from, cell) {
            _ if parameter.kind == Kind::Date => self.date(index, parameter, cell),
            (Some(pattern), None) => match pattern.lone_value() {
                Some(&other) => self.outcome_of(other),
                None => {
                    let checked = self.question(index, None, "").made_text(pattern.text(|other| self.text_of(other)));
                    let answer = self.answer(checked);
                    self.take(index, answer)
                }
            },
            _ => self.remembered(field, Some(parameter), cell),
        };
        if let Some(needed) = parameter.only_with {
            self.check_partner(index, parameter, needed, outcome);
        }
        if let Some(unit) = parameter.unit {
            self.check_unit(index, unit, cell);
        }
        parameter.inside.map_or(outcome, |owner| self.named_inside(self.outcome_of(owner), outcome))
    }

    fn remembered(&mut self, field: &Field, parameter: Option<&Parameter>, cell: Option<Cell>) -> Outcome {
        let index = field.parameter;
        let library = parameter.filter(|parameter| !parameter.is_in_own_words).and_then(|parameter| parameter.library);
        let library = if let Some(Outcome::Known(library)) = library.map(|library| self.outcome_of(library)) {
            library
        } else {
            Sym::BLANK
        };
        // Two formatted numbers can look the same and differ, and a made value's fault is in one of several columns.
        let is_shareable = field.made_of.is_empty()
            && cell.is_none_or(|cell| cell.kind == sheet_reader::Kind::Text || self.exact(cell.column).is_none());
        if let Some(answer) = self.answers.get(&(index, cell, library)).filter(|_| is_shareable).cloned() {
            return self.take(index, answer);
        }
        let answer = match parameter {
            Some(parameter) if parameter.unit.is_some() || parameter.is_in_own_words => {
                self.answer_with_class(index, parameter, cell)
            }
            Some(parameter) if !parameter.pieces.is_empty() => self.answer_in_pieces(index, parameter, cell),
            _ => {
                let checked = self.question(index, cell, self.reader.texts.get(library)).answer();
                self.answer(checked)
            }
        };
        if is_shareable {
            self.answers.insert((index, cell, library), answer.clone());
        }
        self.take(index, answer)
    }

    /// A unit with no quantity, say, would otherwise be dropped unseen.
    fn check_partner(&mut self, index: ParameterId, parameter: &Parameter, needed: ParameterId, outcome: Outcome) {
        // What comes from other rows is not known yet.
        if self.own_cell(index).is_none() || self.reader.template.parameters[needed].is_hidden || self.is_given(needed)
        {
            return;
        }
        let is_default =
            parameter.kind != Kind::Date && matches!(outcome, Outcome::Known(value) if value == parameter.default);
        let mut of_row = self.chunk.problems.iter().rev().take_while(|problem| problem.row == Some(self.row.number));
        let is_reported = of_row.any(|problem| problem.column.as_ref() == Some(&self.tab.columns[needed]));
        if !is_default && !is_reported && parameter.kind != Kind::Urn {
            let (given, blank) = (&self.tab.columns[index].heading, &self.tab.columns[needed].heading);
            let message = format!("{blank} is blank, so {given} would go unused. Fill in {blank}, or clear {given}.");
            self.report_on(needed, Arc::new(Finding::error(Code::MissingValue, message).value("")));
        }
    }

    pub(super) fn question(&self, index: ParameterId, cell: Option<Cell>, library: &'a str) -> Question<'a> {
        let Reader { binder, template, texts, .. } = *self.reader;
        Question {
            library: binder.library,
            conventions: values::Conventions {
                point_is_doubtful: self.reader.point_is_doubtful(cell),
                ..binder.conventions
            },
            parameter: template.parameters.get(index),
            column: self.column(index),
            cell: cell.map(|cell| (cell.kind, texts.get(cell.text))),
            exact: cell.filter(|cell| cell.kind != sheet_reader::Kind::Text).and_then(|cell| self.exact(cell.column)),
            default: texts.get(template.parameters.get(index).map_or(Sym::BLANK, |parameter| parameter.default)),
            class_library: library,
        }
    }

    pub(super) fn answer(&mut self, Checked { value, finding }: Checked) -> Answer {
        let finding = finding.map(|finding| Arc::new(finding.judged(self.reader.binder.strictness)));
        Answer { outcome: self.outcome(&value), finding, fills: Default::default() }
    }

    pub(super) fn outcome(&mut self, value: &str) -> Outcome {
        self.reader
            .texts
            .find(value)
            .map_or_else(|| Outcome::Fresh(self.chunk.fresh.push(value) as u32), Outcome::Known)
    }

    pub(super) fn take(&mut self, index: ParameterId, answer: Answer) -> Outcome {
        if let Some(finding) = answer.finding {
            self.report_on(index, finding);
        }
        self.fills.extend(answer.fills);
        answer.outcome
    }

    pub(super) fn own_cell(&self, parameter: ParameterId) -> Option<Cell> {
        self.cells[self.field_of(parameter)?.cell?].copied()
    }

    /// Whether the row's own cell, or a constant, gives the parameter.
    pub(super) fn is_given(&self, parameter: ParameterId) -> bool {
        match self.tab.storage[parameter] {
            Storage::Fixed(value) => !value.is_blank() && value != self.reader.template.parameters[parameter].default,
            Storage::Appended(_) | Storage::Instances(_) => false,
            Storage::Varying(offset) => {
                self.own_cell(parameter).or(self.reader.layout.fields[offset].constant).is_some()
            }
        }
    }

    pub(super) fn outcome_of(&self, parameter: ParameterId) -> Outcome {
        match self.tab.storage[parameter] {
            Storage::Fixed(value) => Outcome::Known(value),
            Storage::Varying(offset) => self.outcomes[offset],
            Storage::Appended(_) | Storage::Instances(_) => Outcome::Known(Sym::BLANK),
        }
    }

    fn text_of(&self, parameter: ParameterId) -> &str {
        self.text(self.outcome_of(parameter))
    }

    pub(super) fn text(&self, outcome: Outcome) -> &str {
        match outcome {
            Outcome::Known(value) => self.reader.texts.get(value),
            Outcome::Fresh(fresh) => self.chunk.fresh.get(fresh as usize),
        }
    }
}
