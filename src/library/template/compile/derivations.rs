//! The keys by which a parameter is worked out: `from`, `above`, `facts_on`, and the `answers` that rows give.

use super::{Checked, Compiler, find};
use crate::library::template::mapping::{CaseEntry, DistinctEntry, FromEntry, ParameterEntry};
use crate::library::template::{
    Answer, Case, CaseText, Condition, Derivation, Distinct, Kind, Operand, OwnRow, ParameterId, Pattern, Question,
    Reading,
};

impl Compiler<'_> {
    pub(super) fn derivation(&mut self, entry: &ParameterEntry, kind: &Kind) -> Checked<Option<Derivation>> {
        Ok(Some(match (&entry.from, &entry.above, kind) {
            // Each attribute column adds its case.
            (None, None, Kind::Text) if entry.facts_on.is_some() => Derivation::Text(Vec::new()),
            (None, None, _) if entry.or_else.is_none() && entry.facts_on.is_none() => return Ok(None),
            (Some(FromEntry::One(text)), None, Kind::Text) => {
                Derivation::Text(vec![Case::always(Pattern::parse(text, |name| self.reading(name))?)])
            }
            (Some(FromEntry::Cases(cases)), None, Kind::Text) => {
                Derivation::Text(cases.iter().map(|case| self.case(case)).collect::<Checked<_>>()?)
            }
            (Some(FromEntry::One(text)), None, Kind::Reference) => Derivation::Instance(self.reading(text)?),
            (None, Some(name), Kind::Text) if self.file.mapping.level.is_some() => Derivation::Above {
                parameter: self.parameter(name)?,
                or_else: entry.or_else.as_ref().map(|name| self.parameter(name)).transpose()?,
            },
            _ => {
                return Err("a STRING or a reference may have from; a STRING may have facts_on instead, or in a \
                            template with a level above, and with that or_else"
                    .to_string());
            }
        }))
    }

    fn case(&mut self, entry: &CaseEntry) -> Checked<Case> {
        let text = match (&entry.text, &entry.ask, &entry.by) {
            (Some(text), None, None) => CaseText::Made(self.pattern(text)?),
            (None, Some(_), None) => CaseText::Asked(self.question(entry)?),
            _ => return Err("a case has a text, or else ask and key".to_string()),
        };
        Ok(Case { conditions: self.conditions(&entry.conditions)?, text })
    }

    fn answer(&mut self, entry: &CaseEntry) -> Checked<Answer> {
        let text = CaseText::Made(self.pattern(entry.text.as_deref().ok_or("an answer needs a text")?)?);
        let answer = Answer {
            question: self.question(entry)?,
            case: Case { conditions: self.conditions(&entry.conditions)?, text },
            by: entry.by.as_ref().map(|name| self.reading(name)).transpose()?,
        };
        for reading in answer.readings() {
            self.check_reading(reading, ParameterId::new(0))?;
        }
        Ok(answer)
    }

    fn distinct(&mut self, entry: &DistinctEntry) -> Checked<Distinct> {
        let mut operand = |name: &str| self.reading(name).map(|reading| reading.start);
        let name = operand(entry.name.get_ref())?;
        let unless_typed = entry.unless_typed.as_deref().map(operand).transpose()?;
        let distinct = Distinct {
            among: self.around.texts.intern(&entry.among),
            name,
            issuer: self.reading(&entry.issuer)?,
            thing: entry.thing.iter().map(|name| self.reading(name)).collect::<Checked<_>>()?,
            conditions: self.conditions(&entry.conditions)?,
            unless_typed,
            ports: entry.ports.iter().map(|name| self.reading(name)).collect::<Checked<_>>()?,
        };
        for reading in distinct.readings().chain([&Reading::of(name)]) {
            self.check_reading(reading, self.template.parameters.next_id())?;
        }
        Ok(distinct)
    }

    fn question(&mut self, entry: &CaseEntry) -> Checked<Question> {
        let name = entry.ask.as_ref().filter(|_| !entry.key.is_empty()).ok_or("a question needs ask and key")?;
        let key = entry.key.iter().map(|name| self.reading(name)).collect::<Checked<_>>()?;
        Ok(Question { name: self.around.texts.intern(name), key })
    }

    /// It may be a fixed text.
    fn pattern(&mut self, text: &str) -> Checked<Pattern<Reading>> {
        if text.contains('{') {
            return Pattern::parse(text, |name| self.reading(name));
        }
        Ok(Pattern::of(Reading::of(Operand::Literal(self.around.texts.intern(text)))))
    }

    fn conditions(&mut self, texts: &[String]) -> Checked<Vec<Condition>> {
        let mut conditions = Vec::new();
        for text in texts {
            let (sides, are_equal) = match text.split_whitespace().collect::<Vec<_>>()[..] {
                [name] => ([name, "''"], false),
                ["no", name] => ([name, "''"], true),
                [left, sign @ ("=" | "!="), right] => ([left, right], sign == "="),
                _ => return Err(format!("\"{text}\" is not a condition such as a, no a, a = 'text' or a != b")),
            };
            conditions.push(Condition { sides: [self.reading(sides[0])?, self.reading(sides[1])?], are_equal });
        }
        Ok(conditions)
    }

    pub(super) fn reading(&mut self, text: &str) -> Checked<Reading> {
        if let Some(literal) = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
            return Ok(Reading::of(Operand::Literal(self.around.texts.intern(literal))));
        }
        let mut names = text.split('.');
        let start = Operand::Parameter(self.parameter(names.next().unwrap_or(text))?);
        let mut through = Vec::new();
        for name in names {
            let own = self.file.mapping.parameters.iter().map(|entry| entry.name.get_ref().as_str());
            let others = self.around.compiled.iter().flat_map(|template| &template.parameters);
            find("parameter", name, own.chain(others.map(|parameter| parameter.name.as_str())))?;
            through.push(self.around.texts.intern(&name.to_ascii_lowercase()));
        }
        Ok(Reading { start, through })
    }

    /// A reading starts from a cell, or from a text that is worked out among the first `earlier` parameters. It goes on
    /// from there exactly when that cell names something.
    pub(super) fn check_reading(&self, reading: &Reading, earlier: ParameterId) -> Checked<()> {
        let Some(index) = reading.start.parameter() else { return Ok(()) };
        let start = &self.template.parameters[index];
        let is_known = match start.derivation {
            Some(Derivation::Text(_)) => index < earlier,
            Some(Derivation::Instance(_)) => false,
            Some(Derivation::Above { .. }) | None => true,
        };
        let goes_on = !reading.through.is_empty();
        let goes_on_rightly = if start.kind == Kind::Reference { goes_on } else { !goes_on };
        if !is_known || !goes_on_rightly {
            return Err(format!(
                "{} must be a reference with a name after its point, or another cell or an earlier text with none",
                start.name
            ));
        }
        Ok(())
    }

    /// The keys that speak of the path's instances, or of all the parameters.
    pub(super) fn answers_and_facts(&mut self) {
        let mapping = &self.file.mapping;
        for entry in &mapping.distinct {
            let distinct = self.distinct(entry);
            let distinct = self.report_at(&entry.name, distinct);
            self.template.distinct.extend(distinct);
        }
        for entry in &mapping.answers {
            let answer = self.answer(entry.get_ref());
            let answer = self.report(self.file.line(entry), answer);
            self.template.answers.extend(answer);
        }
        for (index, entry) in self.template.parameters.ids().zip(&mapping.parameters) {
            let step = entry.facts_on.as_ref().map(|name| self.local_step(name)).transpose();
            self.template.parameters[index].facts_on = self.report_at(&entry.name, step).flatten();
        }
        self.template.open_end = mapping.open_end.as_ref().map(|entry| OwnRow {
            template: entry.template.get_ref().clone(),
            cells: entry.row.clone().into_iter().collect(),
        });
    }
}
