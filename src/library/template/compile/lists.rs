//! The keys that lists and attribute columns are declared with: names, levels, singles and forms.

use super::{Checked, Compiler, find};
use crate::library::template::form::Form;
use crate::library::template::mapping::{ColumnEntry, DraftEntry, LevelEntry, PortEntry, SingleEntry};
use crate::library::template::operand::{Operand, ParameterId};
use crate::library::template::pattern::Pattern;
use crate::library::template::plan::{Level, Port, Single};
use crate::library::template::wording::Wording;
use crate::library::template::{Draft, Kind, Shape, StandIn};

impl Compiler<'_> {
    pub(super) fn list_keys(&mut self) {
        let mapping = &self.file.mapping;
        for name in &mapping.further_names {
            let pattern = Pattern::parse(name.get_ref(), |name| {
                let reading = self.reading(name)?;
                self.check_reading(&reading, ParameterId::new(0)).map(|()| reading)
            });
            let pattern = self.report_at(name, pattern);
            self.template.further_names.extend(pattern);
        }
        self.keys_about_the_path();
        self.questions();
        for (name, members) in &mapping.groups {
            let mut operands = Vec::new();
            for member in members {
                let operand = self.local_or_parameter(member.get_ref());
                operands.extend(self.report_at(member, operand));
            }
            self.template.fact_groups.push((name.clone(), operands));
        }
        for name in &mapping.about {
            let parameter = self.parameter(name.get_ref());
            let parameter = self.report_at(name, parameter);
            self.template.about.extend(parameter);
        }
        for sentence in &mapping.sentences {
            let pattern = Pattern::parse(sentence.get_ref(), |name| self.parameter(name));
            let pattern = self.report_at(sentence, pattern);
            self.template.sentences.extend(pattern);
        }
        for entry in &mapping.ports {
            let port = self.port(entry);
            let port = self.report_at(&entry.instance, port);
            self.template.ports.extend(port);
        }
        for entry in &mapping.single {
            let single = self.single(entry);
            let single = self.report_at(&entry.instance, single);
            self.template.singles.extend(single);
        }
        for entry in &mapping.draft {
            let draft = self.draft(entry);
            let draft = self.report(self.file.line(&entry.priority), draft);
            self.template.drafts.extend(draft);
        }
        if let Some(entry) = &mapping.level {
            let level = self.level(entry);
            self.template.level = self.report_at(&entry.parameter, level);
        }
        if let Some(entry) = &mapping.column {
            let form = self.form(entry);
            self.template.form = self.report_at(&entry.form, form);
        }
    }

    fn single(&self, entry: &SingleEntry) -> Checked<Single> {
        let index = self.local_step(entry.instance.get_ref())?;
        let step = &self.template.steps[index];
        let names = self.around.schema.entities[step.entity].attributes.iter().map(|attribute| attribute.name.as_str());
        let attributes: Vec<usize> =
            entry.per.iter().map(|name| find("attribute", name, names.clone())).collect::<Checked<_>>()?;
        if !(1..=2).contains(&attributes.len()) || attributes.iter().any(|&at| step.attributes[at].operands.len() != 1)
        {
            return Err("per names one or two attributes that the path sets to one value each".to_string());
        }
        Ok(Single {
            step: index,
            attributes,
            message: entry.message.clone(),
            about: self.template.groups[step.group].space,
        })
    }

    fn port(&self, entry: &PortEntry) -> Checked<Port> {
        let step = self.local_step(entry.instance.get_ref())?;
        let attributes = &self.around.schema.entities[self.template.steps[step].entity].attributes;
        let owner = find("attribute", &entry.per, attributes.iter().map(|attribute| attribute.name.as_str()))?;
        Ok(Port { step, owner, name: Operand::Parameter(self.parameter(&entry.name)?), is_listed: entry.listed })
    }

    fn draft(&self, entry: &DraftEntry) -> Checked<Draft> {
        let all = |names: &[String]| names.iter().map(|name| self.parameter(name)).collect::<Checked<Vec<_>>>();
        let wordings = |texts: &[String]| texts.iter().map(|text| Wording::parse(text)).collect::<Checked<Vec<_>>>();
        let mut draft = Draft {
            priority: *entry.priority.get_ref(),
            sure: all(&entry.sure)?,
            needs: all(&entry.needs)?,
            without: all(&entry.without)?,
            loose: all(&entry.loose)?,
            together: all(&entry.together)?,
            unique: entry.unique.as_ref().map(|name| self.parameter(name)).transpose()?,
            beside: wordings(&entry.beside)?,
            tabs: entry.tabs.clone(),
            ..Draft::default()
        };
        for (name, text) in &entry.absent {
            let stand_in = match text.strip_prefix('{').and_then(|text| text.strip_suffix('}')) {
                Some("system") if self.parameter("system").is_err() => StandIn::System,
                Some(other) => StandIn::ColumnOf(self.parameter(other)?),
                None => StandIn::Constant(text.clone()),
            };
            draft.absent.push((self.parameter(name)?, stand_in));
        }
        for (name, texts) in &entry.words {
            draft.words.push((self.parameter(name)?, wordings(texts)?));
        }
        Ok(draft)
    }

    fn level(&self, entry: &LevelEntry) -> Checked<Level> {
        let parameter = self.parameter(entry.parameter.get_ref())?;
        if self.template.parameters[parameter].kind != Kind::Text {
            return Err("wrong type: a level is a STRING".to_string());
        }
        Ok(Level {
            parameter,
            same: entry.same.iter().map(|name| self.parameter(name)).collect::<Checked<_>>()?,
            told_apart_by: entry.told_apart_by.as_ref().map(|name| self.parameter(name)).transpose()?,
        })
    }

    fn form(&self, entry: &ColumnEntry) -> Checked<Form> {
        let mut from_row = Vec::new();
        for (name, pattern) in &entry.from_row {
            from_row.push((self.parameter(name)?, pattern.clone()));
        }
        let shaped = [
            (Shape::Range, entry.range.as_ref().map(|names| &names[..])),
            (Shape::Limit, entry.limit.as_ref().map(|names| &names[..])),
            (Shape::Tolerance, entry.tolerance.as_ref().map(|names| &names[..])),
        ];
        let mut spread = None;
        for (shape, names) in shaped.into_iter().filter_map(|(shape, names)| Some((shape, names?))) {
            spread = Some((shape, names.iter().map(|name| self.parameter(name)).collect::<Checked<Vec<_>>>()?));
        }
        let mut instead = Vec::new();
        for (word, name) in &entry.instead {
            instead.push((word.to_ascii_lowercase(), self.parameter(name)?));
        }
        let form = Form {
            spread,
            instead,
            takes_several: entry.several,
            word: entry.form.get_ref().to_ascii_lowercase(),
            subject: self.parameter(&entry.subject)?,
            cell: self.parameter(&entry.cell)?,
            caption: entry.caption.as_ref().map(|name| self.parameter(name)).transpose()?,
            from_row,
            words: entry.words.iter().map(|text| Wording::parse(text)).collect::<Checked<_>>()?,
        };
        let parameters = &self.template.parameters;
        let is_given = |index: ParameterId| {
            [Some(form.subject), Some(form.cell), form.caption, parameters[form.cell].unit].contains(&Some(index))
                || form.from_row.iter().any(|&(given, _)| given == index)
                || self.template.filled_by(index) == Some(form.cell)
                || form.spread.iter().any(|(_, parts)| parts.contains(&index))
        };
        let is_lacking = |&index: &ParameterId| {
            let parameter = &parameters[index];
            !is_given(index)
                && (parameter.is_required()
                    || parameter.default_from.is_some()
                    || parameter.kind == Kind::Reference && parameter.derivation.is_some())
        };
        if form.word.is_empty() || !form.word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            Err("a form is one word of letters, digits and underscores".to_string())
        } else if parameters[form.subject].kind != Kind::Reference || parameters[form.cell].kind == Kind::Reference {
            Err("wrong type: a column's subject is a reference, and its cell is not".to_string())
        } else if form.caption.is_some_and(|caption| !parameters[caption].kind.is_text()) {
            Err("wrong type: a column's caption is a CLASS or a STRING".to_string())
        } else if form.spread.as_ref().is_some_and(|(shape, parts)| {
            let is_number = |&part: &ParameterId| parameters[part].kind == Kind::Real;
            let numbers = if *shape == Shape::Limit { &parts[..1] } else { &parts[..] };
            parameters[form.cell].unit.is_none()
                || parts[0] != form.cell
                || !numbers.iter().all(is_number)
                || *shape == Shape::Limit && parameters[parts[1]].kind.value("minimum").is_none()
        }) {
            Err("wrong type: range, limit and tolerance start with the cell, a REAL with a unit, and go on with REALs or a qualifier".to_string())
        } else if let Some(lacking) = parameters.ids().find(is_lacking) {
            Err(format!(
                "the column gives no {}; give that a default, or name it in from_row",
                parameters[lacking].name
            ))
        } else {
            Ok(form)
        }
    }
}
