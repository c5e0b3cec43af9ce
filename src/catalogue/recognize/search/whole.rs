//! The last test of a match: converting a row with its arguments must give its instances again.
//!
//! An identifier ` PUMP` fits its step, but a cell is trimmed, so no row gives it, and the match is refused.

use super::{Misfit, Rigour, Search, require};
use crate::catalogue::packed::Packed;
use crate::library::template::{Kind, Operand, ParameterId};
use crate::library::values::reads_back;
use crate::support::text::Sym;

impl Search<'_> {
    /// Each optional part is there exactly when its parameters are, and a sheet could give every argument.
    pub(super) fn check_whole(&mut self) -> Result<(), Misfit> {
        for visit in &self.route.moves {
            require(self.instances[visit.step].is_some() || self.optional_steps.contains(&visit.step))?;
        }
        for &step in &self.optional_steps {
            let is_due = self.template.group_of(step).guard.iter().all(|&guard| !self.argument(guard).is_blank());
            require(if self.instances[step].is_some() { is_due } else { !is_due })?;
        }
        for parameter in self.arguments.ids() {
            self.check_argument(parameter)?;
        }
        Ok(())
    }

    #[inline]
    fn check_argument(&mut self, index: ParameterId) -> Result<(), Misfit> {
        let (parameter, texts) = (&self.template.parameters[index], self.scene.texts);
        let Some(text) = self.arguments[index].map(Packed::text).filter(|&text| text != parameter.default) else {
            return Ok(());
        };
        // A class cannot be judged on a route that does not reach its library.
        let lacks_library = parameter.library.is_some_and(|library| self.arguments[library].is_none());
        if self.rigour == Rigour::KeyOnly && lacks_library {
            return Ok(());
        }
        let library = parameter.library.map_or(Sym::BLANK, |library| self.argument(Operand::Parameter(library)).text());
        let check = || reads_back(self.scene.library, parameter, texts.get(text), texts.get(library));
        let is_acceptable = match parameter.kind {
            Kind::Class | Kind::Urn => *self.verdicts.entry((index, text, library)).or_insert_with(check),
            _ if self.rigour == Rigour::KeyOnly => true,
            Kind::Text => check(),
            Kind::Integer | Kind::Real => texts.get(text).parse().is_ok_and(|number: f64| {
                number.is_finite() && parameter.ranges.iter().all(|range| range.contains(number))
            }),
            _ => parameter.kind.value(texts.get(text)).is_some(),
        };
        require(is_acceptable)
    }
}
