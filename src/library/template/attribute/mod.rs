//! Attribute columns. Each is one more call in its tab's plan, of the template that declares its form.

mod call;
mod heading;

pub use call::{Content, Extender};
pub use heading::Heading;

use super::form::Form;
use super::library::Library;
use super::operand::Operand;
use super::parameter::{Parameter, Shape};
use super::plan::{Template, TemplateId};
use crate::library::template::{ParameterId, StepId};
use crate::support::phrases::{listed, with_article};
use crate::support::spelling::{closest, did_you_mean};

/// What a heading means on a tab of some template.
#[derive(Clone, PartialEq)]
pub struct Placement {
    pub called: TemplateId,
    /// What the fact goes on: one step, or each of a group.
    pub subjects: Vec<Operand>,
}

impl Form {
    /// The parameter that a column of this heading gives, in place of the row's own value.
    pub fn takes_instead(&self, heading: &Heading) -> Option<ParameterId> {
        self.instead.iter().find(|(word, _)| *word == heading.form).map(|&(_, parameter)| parameter)
    }
}

impl Library {
    /// Whether the column only gives another column a value, as `issuer:` does.
    pub fn only_serves(&self, heading: &Heading) -> bool {
        self.forms().any(|(_, _, form)| form.takes_instead(heading).is_some())
    }

    /// Whether a cell under that heading may list several facts.
    pub fn takes_several(&self, heading: &str) -> bool {
        let word = Heading::parse(heading).map(|heading| heading.form);
        self.forms().any(|(_, _, form)| form.takes_several && Some(&form.word) == word.as_ref())
    }

    /// A known class must be of the kind that `caption` takes. The error is the rest of a sentence.
    pub fn check_name_of_fact(&self, caption: &Parameter, words: &str) -> Result<(), String> {
        let home = self.classes.home(words);
        if home.known.is_none_or(|class| caption.allowed_classes.contains(class)) {
            return Ok(());
        }
        let roots = listed(&caption.roots, "or");
        Err(format!(
            "names the class {} of {}, which is not a kind of {roots}. Choose another word",
            home.name, home.library
        ))
    }

    pub fn forms(&self) -> impl Iterator<Item = (TemplateId, &Template, &Form)> {
        self.templates.with_ids().filter_map(|(id, template)| Some((id, template, template.form.as_ref()?)))
    }

    /// Nothing for a text that is not of a known form, or lacks a caption that its form needs, as a plain `Date:` does.
    pub fn attribute_heading(&self, text: &str) -> Option<Heading> {
        let heading = Heading::parse(text)?;
        let mut forms =
            self.forms().filter(|(_, _, form)| form.word == heading.form || form.takes_instead(&heading).is_some());
        let is_whole = forms.any(|(_, template, form)| {
            !heading.caption.is_empty()
                || form.caption.is_none_or(|caption| !template.parameters[caption].is_required())
        });
        is_whole.then_some(heading)
    }

    /// On failure, the rest of a sentence that starts with the column.
    pub fn place(&self, template: &Template, heading: &Heading) -> Result<Placement, String> {
        self.place_shape(template, heading, None)
    }

    /// The same for the cells of one shape.
    pub fn place_shape(
        &self,
        template: &Template,
        heading: &Heading,
        shape: Option<Shape>,
    ) -> Result<Placement, String> {
        let mut forms: Vec<_> = self
            .forms()
            .filter(|(_, called, form)| {
                form.word == heading.form
                    && called.parameters[form.cell].unit.is_some() == heading.unit.is_some()
                    && form.spread.as_ref().map(|(own, _)| *own) == shape
            })
            .collect();
        if forms.is_empty() {
            let mend = if heading.unit.is_some() {
                "takes no unit; remove the square brackets"
            } else {
                "needs a unit in square brackets"
            };
            return Err(format!("is of the form {}:, which {mend}", heading.form));
        }
        // The most particular form wins, and of equals the user's own.
        forms.sort_by_key(|(_, called, form)| {
            (called.parameters[form.subject].accepts.len(), called.status != super::mapping::Status::Local)
        });
        for subjects in subjects_from(template, heading.prefix.as_deref())? {
            let takes_all = |(_, called, form): &&(TemplateId, &Template, &Form)| {
                let accepts = &called.parameters[form.subject].accepts;
                subjects.iter().all(|&subject| match subject {
                    Operand::Step(step) => accepts.contains(template.steps[step].entity),
                    Operand::Parameter(index) => {
                        let own = &template.parameters[index].accepts;
                        !own.is_empty() && own.is_subset(accepts)
                    }
                    Operand::Literal(_) | Operand::Unset => false,
                })
            };
            if let Some(&(called, ..)) = forms.iter().find(takes_all) {
                return Ok(Placement { called, subjects });
            }
        }
        let thing =
            heading.prefix.as_ref().map_or(with_article(&template.noun), |prefix| format!("the row's {prefix}"));
        Err(format!(
            "gives {thing} {}, which the standard does not allow. Make it a description: instead",
            with_article(&heading.form)
        ))
    }
}

/// Returns the name of the group that takes the facts which do not fit this one: `cable_ends` for `cable`.
pub(super) fn ends_of_group(name: &str) -> String {
    format!("{name}_ends")
}

/// In the order in which they are tried.
fn subjects_from(template: &Template, prefix: Option<&str>) -> Result<Vec<Vec<Operand>>, String> {
    let each = |steps: &[StepId]| -> Vec<_> { steps.iter().map(|&step| vec![Operand::Step(step)]).collect() };
    let group = |name: &str| template.fact_groups.iter().find(|(own, _)| own == name).map(|(_, group)| group.clone());
    let Some(prefix) = prefix else { return Ok(each(&template.subjects).into_iter().chain(group("ends")).collect()) };
    if let Some(members) = group(prefix) {
        return Ok([members].into_iter().chain(group(&ends_of_group(prefix))).collect());
    }
    let Some(reference) = template.references.iter().find(|reference| reference.name.eq_ignore_ascii_case(prefix))
    else {
        let names = || template.references.iter().map(|reference| reference.name.as_str());
        return Err(format!(
            "starts with {prefix}, which is nothing that these rows make.{} Before the point may stand {}",
            did_you_mean(closest(prefix, names())),
            listed(names(), "or")
        ));
    };
    Ok(match template.subjects.iter().position(|&step| step == reference.step) {
        Some(position) => each(&template.subjects[position..]),
        None => each(&[reference.step]),
    })
}
