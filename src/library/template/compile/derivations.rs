//! The keys by which a parameter is worked out: `from`, `above` and `facts_on`.

use super::{Checked, Compiler, find};
use crate::library::template::derivation::sides_of;
use crate::library::template::mapping::{CaseEntry, DistinctEntry, FromEntry, ParameterEntry};
use crate::library::template::{
    Case, CaseText, Condition, Derivation, Distinct, Kind, Operand, OwnRow, ParameterId, Pattern, Question, Reading,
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
            // Its cases may name the path's instances, so they are read after the path.
            (Some(FromEntry::Cases(_)), None, Kind::Reference) => Derivation::ChosenInstance(Vec::new()),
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
        let text = match (&entry.text, &entry.instance, &entry.ask, &entry.by) {
            (Some(text), None, None, None) => CaseText::Made(self.pattern(text)?),
            (None, None, Some(name), None) => CaseText::Asked(self.question(name, &entry.key)?),
            _ => return Err("a case has a text, or else ask and key".to_string()),
        };
        Ok(Case { conditions: self.conditions(&entry.conditions)?, text })
    }

    /// A case of the reference parameter at `index`.
    fn instance_case(&mut self, entry: &CaseEntry, index: ParameterId) -> Checked<Case> {
        let conditions = self.conditions(&entry.conditions)?;
        self.check_readings(sides_of(&conditions), index)?;
        let text = match (&entry.text, &entry.instance, &entry.ask, &entry.by) {
            (None, Some(text), None, None) => CaseText::Made(Pattern::of(self.instance(text, index)?)),
            (None, None, Some(name), None) => {
                let question = self.question(name, &entry.key)?;
                self.check_readings(&question.key, index)?;
                CaseText::Asked(question)
            }
            _ => return Err("a case of a reference has an instance, or else ask and key".to_string()),
        };
        Ok(Case { conditions, text })
    }

    /// Reads `^name`, a reference parameter, or what is reached from one.
    pub(super) fn instance(&mut self, text: &str, earlier: ParameterId) -> Checked<Reading> {
        if let Some(name) = text.strip_prefix('^') {
            return Ok(Reading::of(Operand::Step(self.local_step(name)?)));
        }
        let reading = self.reading(text)?;
        match reading.start.parameter() {
            Some(index) if self.template.parameters[index].kind == Kind::Reference && self.is_known(index, earlier) => {
                Ok(reading)
            }
            _ => Err(format!("{text} is no instance: write ^name, or start from a reference that is known by then")),
        }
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

    pub(super) fn question(&mut self, name: &str, key: &[String]) -> Checked<Question> {
        if key.is_empty() {
            return Err("a question needs ask and key".to_string());
        }
        let key = key.iter().map(|name| self.reading(name)).collect::<Checked<_>>()?;
        Ok(Question { name: self.around.texts.intern(name), key })
    }

    /// It may be a fixed text.
    pub(super) fn pattern(&mut self, text: &str) -> Checked<Pattern<Reading>> {
        if text.contains('{') {
            return Pattern::parse(text, |name| self.reading(name));
        }
        Ok(Pattern::of(Reading::of(Operand::Literal(self.around.texts.intern(text)))))
    }

    pub(super) fn conditions(&mut self, texts: &[String]) -> Checked<Vec<Condition>> {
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

    /// Whether the parameter has a cell, or is worked out by cases among the first `earlier` ones.
    fn is_known(&self, index: ParameterId, earlier: ParameterId) -> bool {
        match self.template.parameters[index].derivation {
            Some(Derivation::Text(_) | Derivation::ChosenInstance(_)) => index < earlier,
            Some(Derivation::Instance(_)) => false,
            Some(Derivation::Above { .. }) | None => true,
        }
    }

    pub(super) fn check_readings<'r>(
        &self,
        readings: impl IntoIterator<Item = &'r Reading>,
        earlier: ParameterId,
    ) -> Checked<()> {
        for reading in readings {
            self.check_reading(reading, earlier)?;
        }
        Ok(())
    }

    /// A reading starts from a parameter that is known by then. It goes on from a cell exactly when that names something.
    pub(super) fn check_reading(&self, reading: &Reading, earlier: ParameterId) -> Checked<()> {
        let Some(index) = reading.start.parameter() else { return Ok(()) };
        let start = &self.template.parameters[index];
        let is_known = self.is_known(index, earlier);
        let goes_on = !reading.through.is_empty();
        let goes_on_rightly =
            if start.kind == Kind::Reference { goes_on || start.derivation.is_some() } else { !goes_on };
        if !is_known || !goes_on_rightly {
            return Err(format!(
                "{} must be a reference with a name after its point, or another cell or an earlier text with none",
                start.name
            ));
        }
        Ok(())
    }

    /// The keys that speak of the path's instances, or of all the parameters.
    pub(super) fn keys_about_the_path(&mut self) {
        let mapping = &self.file.mapping;
        for entry in &mapping.distinct {
            let distinct = self.distinct(entry);
            let distinct = self.report_at(&entry.name, distinct);
            self.template.distinct.extend(distinct);
        }
        for (index, entry) in self.template.parameters.ids().zip(&mapping.parameters) {
            let watched = entry.facts_on.as_ref().map(|name| self.local_or_parameter(name)).transpose();
            self.template.parameters[index].facts_on = self.report_at(&entry.name, watched).flatten();
            if let (Some(FromEntry::Cases(entries)), Kind::Reference) =
                (&entry.from, &self.template.parameters[index].kind)
            {
                let cases = entries.iter().map(|case| self.instance_case(case, index)).collect();
                let cases = self.report_at(&entry.name, cases).unwrap_or_default();
                self.template.parameters[index].derivation = Some(Derivation::ChosenInstance(cases));
            }
        }
        self.template.open_end = mapping.open_end.as_ref().map(|entry| OwnRow {
            template: entry.template.get_ref().clone(),
            cells: entry.row.clone().into_iter().collect(),
        });
    }
}
