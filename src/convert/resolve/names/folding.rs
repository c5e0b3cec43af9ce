//! Constant folding: simplifies a tab's cases by what is the same in all its rows.
//!
//! On a tab with no Core column, all that has `if core` is blank at no cost, and the calls that need it drop out of the tab.

use crate::convert::bind::{Storage, Tab};
use crate::library::template::{ByParameter, Case, CaseText, Condition, Operand, ParameterId, Reading};
use crate::support::text::Sym;

/// A tab, some of whose values are yet to be worked out.
#[derive(Clone, Copy)]
pub struct Folder<'a> {
    pub tab: &'a Tab,
    pub pending: &'a ByParameter<bool>,
}

impl Folder<'_> {
    pub fn is_pending(&self, reading: &Reading) -> bool {
        reading.start.parameter().is_some_and(|parameter| self.pending[parameter])
    }

    /// Returns the reading's text, if that is known to be the same in all rows.
    fn fixed(&self, reading: &Reading) -> Option<Sym> {
        match reading.start {
            Operand::Unset => Some(Sym::BLANK),
            Operand::Literal(text) => Some(text),
            Operand::Parameter(parameter) if !self.pending[parameter] => match self.tab.storage[parameter] {
                Storage::Fixed(text) if text.is_blank() || reading.through.is_empty() => Some(text),
                _ => None,
            },
            Operand::Parameter(_) | Operand::Step(_) => None,
        }
    }

    pub fn is_any_blank<'r>(&self, readings: impl IntoIterator<Item = &'r Reading>) -> bool {
        readings.into_iter().any(|reading| self.fixed(reading) == Some(Sym::BLANK))
    }

    /// Returns where a plain reading's texts are. One that all rows leave to another parameter is where that one is.
    pub fn storage(&self, reading: &Reading) -> Option<Storage> {
        if let Some(text) = self.fixed(reading) {
            return Some(Storage::Fixed(text));
        }
        let parameter = reading.start.parameter().filter(|&parameter| !self.pending[parameter])?;
        reading.through.is_empty().then(|| self.tab.storage[self.stand_in(parameter).unwrap_or(parameter)])
    }

    /// Returns the parameter that gives this one its value in every row, as a tag does a part number with no column.
    fn stand_in(&self, parameter: ParameterId) -> Option<ParameterId> {
        let pattern = self.tab.plan.as_ref()?.parameters.get(parameter)?.default_from.as_ref()?;
        pattern.lone_value().copied().filter(|_| self.tab.is_never_typed[parameter])
    }

    /// Returns whether the condition holds, if that is the same in all rows.
    fn verdict(&self, condition: &Condition) -> Option<bool> {
        match (self.storage(&condition.sides[0])?, self.storage(&condition.sides[1])?) {
            (left, right) if left == right => Some(condition.are_equal),
            (Storage::Fixed(_), Storage::Fixed(_)) => Some(!condition.are_equal),
            _ => None,
        }
    }

    /// Returns the conditions that not all rows meet, or nothing if no row meets them all.
    pub fn conditions(&self, conditions: &[Condition]) -> Option<Vec<Condition>> {
        let mut open = Vec::new();
        for condition in conditions {
            match self.verdict(condition) {
                Some(false) => return None,
                Some(true) => {}
                None => open.push(condition.clone()),
            }
        }
        Some(open)
    }

    /// Returns the case with those conditions, or nothing if it gives no row a value.
    pub fn case(&self, case: &Case) -> Option<Case> {
        if self.is_any_blank(case.text_readings()) {
            return None;
        }
        Some(Case { conditions: self.conditions(&case.conditions)?, text: case.text.clone() })
    }

    /// Returns where the text of folded cases is found without making it: it is the same in all rows, or is another's.
    pub fn known_storage(&self, cases: &[Case]) -> Option<Storage> {
        let Some(first) = cases.first() else { return Some(Storage::Fixed(Sym::BLANK)) };
        let CaseText::Made(pattern) = &first.text else { return None };
        if !first.conditions.is_empty() {
            return None;
        }
        match self.storage(pattern.lone_value()?)? {
            Storage::Fixed(text) => Some(Storage::Fixed(text)),
            // The columns of a cell and of its stand-in are equal, but only one is known to the groups as that cell's.
            _ if cases.len() == 1 => Some(self.tab.storage[pattern.lone_value()?.start.parameter()?]),
            _ => None,
        }
    }
}
