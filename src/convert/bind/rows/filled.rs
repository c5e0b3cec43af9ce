//! Cells that fill other parameters too: a date its parts, an amount its unit and its ends, a class its library.

use std::sync::Arc;

use super::{Answer, Outcome, Worker};
use crate::format::sheet_reader::{self, Cell};
use crate::library::template::{Parameter, ParameterId, units};
use crate::library::values::{Checked, Spread};
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Finding};
use crate::support::text::Sym;

impl Answer {
    /// `own` is the parameter of the cell itself.
    fn give(&mut self, own: ParameterId, parameter: ParameterId, outcome: Outcome) {
        if parameter == own { self.outcome = outcome } else { self.fills.push((parameter, outcome)) }
    }
}

impl Worker<'_> {
    /// The value that an earlier cell of the row gives the parameter.
    pub(super) fn filled(&mut self, index: ParameterId, cell: Option<Cell>) -> Option<Outcome> {
        if let Some(&(_, outcome)) = self.fills.iter().find(|(filled, _)| *filled == index) {
            return Some(outcome);
        }
        let parameters = &self.reader.template.parameters;
        let (date, wanted, parts) = self.dates.iter().find_map(|(date, parts)| {
            let &(wanted, _) = parameters[*date].fills.iter().find(|(_, filled)| *filled == index)?;
            Some((*date, wanted, parts))
        })?;
        let Some((_, part)) = parts.iter().find(|(found, _)| *found == wanted) else {
            return (parts.is_empty() && cell.is_none()).then_some(Outcome::Known(Sym::BLANK));
        };
        let checked = self.question(index, cell, "").part_of_date(part, &self.tab.columns[date].heading);
        let answer = self.answer(checked);
        Some(self.take(index, answer))
    }

    /// Leaves the date's parts for the fields that follow; none at all when the date is bad or wrongly blank.
    pub(super) fn date(&mut self, index: ParameterId, parameter: &Parameter, cell: Option<Cell>) -> Outcome {
        let day_parts = || parameter.fills.iter().take(3).map(|&(_, filled)| filled);

        // A blank date is no fault of its own where year, month or day is given.
        if cell.is_some() || self.reader.template.needs_date(index) && !day_parts().any(|filled| self.is_given(filled))
        {
            let (parts, finding) = self.question(index, cell, "").date();
            if let Some(finding) = finding {
                self.report_on(index, Arc::new(finding.judged(self.reader.binder.strictness)));
            }
            self.dates.push((index, parts));
        }
        Outcome::Known(Sym::BLANK)
    }

    /// For a number that may carry a unit, or a class in the owner's own words.
    pub(super) fn answer_with_class(
        &mut self,
        index: ParameterId,
        parameter: &Parameter,
        cell: Option<Cell>,
    ) -> Answer {
        let question = self.question(index, cell, "");
        let unit_cell =
            parameter.unit_from.and_then(|unit| self.own_cell(unit)).map(|cell| self.reader.texts.get(cell.text));
        let usual = parameter.unit.map(|unit| match unit_cell {
            Some(words) => units::find(words).map_or(words, |unit| &unit.class),
            None => self.reader.texts.get(self.reader.template.parameters[unit].default),
        });
        let text = question.cell.filter(|(kind, _)| !parameter.spreads.is_empty() && *kind == sheet_reader::Kind::Text);
        let spread = text.zip(usual).and_then(|((_, text), usual)| Spread::of(text, usual));
        let parts = parameter.spreads.iter().find(|(shape, _)| spread.as_ref().is_some_and(|own| own.shape == *shape));
        let mut spread_values = Vec::new();
        let (checked, words) = match (usual, spread.zip(parts)) {
            (Some(usual), Some((spread, (_, parts)))) => match question.spread(&spread, usual) {
                Ok(values) => {
                    spread_values.extend(parts.iter().copied().zip(values));
                    (Checked { value: String::new(), finding: None }, spread.unit())
                }
                Err(finding) => {
                    let finding = finding.value(text.map_or("", |(_, text)| text));
                    (Checked { value: String::new(), finding: Some(finding) }, None)
                }
            },
            (Some(usual), None) => question.amount(usual),
            (None, _) => (question.answer(), question.cell.filter(|(kind, _)| !kind.is_faulty()).map(|(_, text)| text)),
        };
        let words = words.or(unit_cell);
        let mut answer = self.answer(checked);
        if let Some(words) = words.filter(|_| parameter.named_by == Some(index))
            && let Err(reason) = self.reader.binder.library.check_name_of_fact(parameter, words)
        {
            let message = format!("{} in {} {reason}.", quoted(words), self.column(index).heading);
            answer.finding = Some(Arc::new(Finding::error(Code::WrongClass, message).value(words)));
        }
        for (part, value) in spread_values {
            answer.fills.push((part, self.outcome(&value)));
        }
        let Some(words) = words else { return answer };
        let class_index = parameter.unit.unwrap_or(index);
        let class = &self.reader.template.parameters[class_index];
        let is_unit = parameter.unit.is_some() || class.si_unit.is_some();
        for (filled, value) in self.reader.binder.library.class_values(class, class_index, words, is_unit) {
            let outcome = self.outcome(&value);
            answer.give(index, filled, outcome);
        }
        answer
    }

    /// For a text such as `DS-100 rev B`, whose pieces go to other parameters. Letter case does not count in the words between.
    pub(super) fn answer_in_pieces(&mut self, index: ParameterId, parameter: &Parameter, cell: Option<Cell>) -> Answer {
        let checked = self.question(index, cell, "").answer();
        let (text, lower) = (checked.value.clone(), checked.value.to_ascii_lowercase());
        let mut answer = self.answer(checked);
        for (&filled, place) in parameter.pieces.iter().find_map(|pattern| pattern.pieces(&lower)).unwrap_or_default() {
            let outcome = self.outcome(text[place].trim());
            answer.give(index, filled, outcome);
        }
        answer
    }

    /// `M1` inside `SET` names `SET/M1`.
    pub(super) fn named_inside(&mut self, owner: Outcome, own: Outcome) -> Outcome {
        let (start, own_text) = (format!("{}/", self.text(owner)), self.text(own));
        if own_text.is_empty() || own_text.starts_with(&start) {
            return own;
        }
        let whole = start + own_text;
        self.outcome(&whole)
    }

    /// An amount has one unit: its own, which its unit's cell may only repeat, or else its column's.
    pub(super) fn check_unit(&mut self, index: ParameterId, unit: ParameterId, cell: Option<Cell>) {
        let Some(cell) = cell else { return };
        let (template, texts) = (self.reader.template, self.reader.texts);
        let carried = self.fills.iter().find(|(filled, _)| *filled == unit).map(|&(_, outcome)| outcome);
        let subject = || format!("{} in {}", quoted(texts.get(cell.text)), self.tab.columns[index].heading);
        let message = match (carried, self.own_cell(unit)) {
            (Some(carried), Some(typed)) => {
                let typed = texts.get(typed.text);
                let class = self
                    .reader
                    .binder
                    .library
                    .class_values(&template.parameters[unit], unit, typed, true)
                    .swap_remove(0)
                    .1;
                let agrees = class == self.text(carried);
                let message = (!agrees).then(|| {
                    format!(
                        "{} has another unit than {} in {}. Keep one of them.",
                        subject(),
                        quoted(typed),
                        self.tab.columns[unit].heading
                    )
                });
                let given = template.filled_from(index);
                self.fills.retain(|(filled, _)| !given.contains(filled));
                message
            }
            (None, _)
                if template.parameters[unit].is_hidden
                    && template.parameters[unit].default.is_blank()
                    && !self.is_rejected =>
            {
                Some(format!("{} has no unit, and its heading gives none. Add one, as in 2 kg.", subject()))
            }
            _ => None,
        };
        if let Some(message) = message {
            self.report_on(index, Arc::new(Finding::error(Code::BadValue, message).value(texts.get(cell.text))));
        }
    }
}
