//! The keys that lists and attribute columns are declared with: names, levels, singles and forms.

use super::{Checked, Compiler, find};
use crate::library::template::attribute::Form;
use crate::library::template::mapping::{ColumnEntry, DraftEntry, LevelEntry, SingleEntry};
use crate::library::template::parameter::Kind;
use crate::library::template::pattern::Pattern;
use crate::library::template::plan::{Draft, Level, Single, StandIn};
use crate::library::template::wording::Wording;

impl Compiler<'_> {
    pub(super) fn list_keys(&mut self) {
        let mapping = &self.file.mapping;
        for name in &mapping.further_names {
            let pattern = Pattern::parse(name.get_ref(), |name| {
                let reading = self.reading(name)?;
                self.check_reading(&reading, 0).map(|()| reading)
            });
            let pattern = self.report_at(name, pattern);
            self.template.further_names.extend(pattern);
        }
        self.answers_and_facts();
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

    fn draft(&self, entry: &DraftEntry) -> Checked<Draft> {
        let mut absent = Vec::new();
        for (name, text) in &entry.absent {
            let other = text
                .strip_prefix('{')
                .and_then(|text| text.strip_suffix('}'))
                .map(|name| self.parameter(name))
                .transpose()?;
            absent.push((
                self.parameter(name)?,
                other.map_or_else(|| StandIn::Constant(text.clone()), StandIn::ColumnOf),
            ));
        }
        Ok(Draft {
            priority: *entry.priority.get_ref(),
            sure: entry.sure.iter().map(|name| self.parameter(name)).collect::<Checked<_>>()?,
            absent,
            together: entry.together.iter().map(|name| self.parameter(name)).collect::<Checked<_>>()?,
            unique: entry.unique.as_ref().map(|name| self.parameter(name)).transpose()?,
        })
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
        let form = Form {
            word: entry.form.get_ref().to_ascii_lowercase(),
            subject: self.parameter(&entry.subject)?,
            cell: self.parameter(&entry.cell)?,
            caption: entry.caption.as_ref().map(|name| self.parameter(name)).transpose()?,
            from_row,
            words: entry.words.iter().map(|text| Wording::parse(text)).collect::<Checked<_>>()?,
        };
        let parameters = &self.template.parameters;
        let is_given = |index: usize| {
            [Some(form.subject), Some(form.cell), form.caption, parameters[form.cell].unit].contains(&Some(index))
                || form.from_row.iter().any(|&(given, _)| given == index)
                || self.template.filled_by(index) == Some(form.cell)
        };
        let is_lacking = |&index: &usize| {
            let parameter = &parameters[index];
            !is_given(index)
                && (parameter.is_required() || parameter.default_from.is_some() || parameter.derivation.is_some())
        };
        if form.word.is_empty() || !form.word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            Err("a form is one word of letters, digits and underscores".to_string())
        } else if parameters[form.subject].kind != Kind::Reference || parameters[form.cell].kind == Kind::Reference {
            Err("wrong type: a column's subject is a reference, and its cell is not".to_string())
        } else if form.caption.is_some_and(|caption| !parameters[caption].kind.is_text()) {
            Err("wrong type: a column's caption is a CLASS or a STRING".to_string())
        } else if let Some(lacking) = (0..parameters.len()).find(is_lacking) {
            Err(format!(
                "the column gives no {}; give that a default, or name it in from_row",
                parameters[lacking].name
            ))
        } else {
            Ok(form)
        }
    }
}
