//! The keys by which rows depend on each other: `answers`, `waits` and `refusals`.

use super::{Checked, Compiler, find};
use crate::library::template::derivation::sides_of;
use crate::library::template::mapping::{CaseEntry, RefusalEntry, WaitEntry};
use crate::library::template::{Answer, Case, CaseText, ParameterId, Pattern, Refusal, Wait};
use crate::support::problem::Code;

const REFUSAL_CODES: [Code; 4] = [Code::KeyConflict, Code::AmbiguousReference, Code::BadValue, Code::MissingValue];

impl Compiler<'_> {
    pub(super) fn questions(&mut self) {
        let mapping = &self.file.mapping;
        for entry in &mapping.answers {
            let answer = self.answer(entry.get_ref());
            let answer = self.report(self.file.line(entry), answer);
            self.template.answers.extend(answer);
        }
        for entry in &mapping.waits {
            let wait = self.wait(entry.get_ref());
            let wait = self.report(self.file.line(entry), wait);
            self.template.waits.extend(wait);
        }
        for entry in &mapping.refusals {
            let refusal = self.refusal(entry.get_ref());
            let refusal = self.report(self.file.line(entry), refusal);
            self.template.refusals.extend(refusal);
        }
    }

    fn answer(&mut self, entry: &CaseEntry) -> Checked<Answer> {
        let all = self.template.parameters.next_id();
        let pattern = match (&entry.text, &entry.instance) {
            (Some(text), None) => {
                let pattern = self.pattern(text)?;
                self.check_readings(pattern.values(), all)?;
                pattern
            }
            (None, Some(text)) => Pattern::of(self.instance(text, all)?),
            _ => return Err("an answer needs a text or an instance".to_string()),
        };
        let question = self.question(entry.ask.as_deref().ok_or("a question needs ask and key")?, &entry.key)?;
        let conditions = self.conditions(&entry.conditions)?;
        let by = entry.by.as_ref().map(|name| self.reading(name)).transpose()?;
        self.check_readings(question.key.iter().chain(sides_of(&conditions)).chain(&by), all)?;
        Ok(Answer { question, case: Case { conditions, text: CaseText::Made(pattern) }, by, scope: entry.scope })
    }

    fn wait(&mut self, entry: &WaitEntry) -> Checked<Wait> {
        let question = self.question(&entry.ask, &entry.key)?;
        let wait = Wait { question, conditions: self.conditions(&entry.conditions)? };
        self.check_readings(wait.readings(), ParameterId::new(0))?;
        Ok(wait)
    }

    fn refusal(&mut self, entry: &RefusalEntry) -> Checked<Refusal> {
        let refusal = Refusal {
            conditions: self.conditions(&entry.conditions)?,
            cell: self.reading(&entry.cell)?,
            code: REFUSAL_CODES[find("code", &entry.code, REFUSAL_CODES.iter().map(|code| code.name()))?],
            message: self.pattern(&entry.message)?,
        };
        self.check_readings(refusal.readings(), self.template.parameters.next_id())?;
        Ok(refusal)
    }
}
