//! All the templates of a run, with the schema and the classes that they are checked against.

use super::operand::ParameterId;
use super::parameter::Parameter;
use super::plan::{Template, TemplateId};
use crate::library::classes::{Class, ReferenceData};
use crate::library::schema::{EntityId, Schema};
use crate::support::ids::ById;
use crate::support::problem::{Problem, bad_usage};
use crate::support::spelling::{closest, did_you_mean, loose};

pub struct Library {
    pub schema: Schema,
    pub classes: ReferenceData,
    /// Each comes after those that it calls.
    pub templates: ById<TemplateId, Template>,
    /// What is doubtful in the mappings, though not wrong.
    pub warnings: Vec<Problem>,
    /// Built-in templates that do not fit the user's schema or mappings.
    pub set_aside: Vec<SetAside>,
    /// The entities that the user's own paths make.
    pub made_by_users: Vec<EntityId>,
}

pub struct SetAside {
    /// The full name, and any short one.
    pub names: Vec<String>,
    /// What stops a run that uses it.
    pub fault: Problem,
}

impl Library {
    /// The template of that full or short name.
    pub fn find(&self, name: &str) -> Result<TemplateId, Problem> {
        if let Some(unfit) = self.set_aside.iter().find(|unfit| unfit.names.iter().any(|own| loose(own) == loose(name)))
        {
            return Err(unfit.fault.clone());
        }
        let is_named = |template: &Template| template.tab_names().any(|own| loose(own) == loose(name));
        self.templates.ids().find(|&id| is_named(&self.templates[id])).ok_or_else(|| {
            let names =
                self.templates.iter().flat_map(|template| [template.name.as_str(), template.short_name.as_str()]);
            bad_usage(format!(
                "There is no template {name}.{} `sheet21 templates list` shows them all.",
                did_you_mean(closest(name, names))
            ))
        })
    }

    /// The values that a class or a unit in the owner's words gives: its own, its library's, and whether it is an SI unit.
    pub fn class_values(
        &self,
        parameter: &Parameter,
        index: ParameterId,
        words: &str,
        is_unit: bool,
    ) -> Vec<(ParameterId, String)> {
        let unit = if is_unit { super::units::find(words) } else { None };
        let home = self.classes.home(unit.map_or(words, |unit| &unit.class));
        let is_si = if unit.is_some_and(|unit| unit.is_si) { ".T." } else { ".F." };
        let mut values = vec![(index, home.name)];
        values.extend(parameter.library.map(|library| (library, home.library.to_string())));
        values.extend(parameter.si_unit.map(|flag| (flag, is_si.to_string())));
        values
    }

    /// Whether a parameter could name any row of the template, plainly or as `NAME.reference`.
    pub fn can_give(&self, template: &Template, parameter: &Parameter) -> bool {
        let called = template.named_calls().iter().map(|call| &self.templates[call.template]);
        called.chain([template]).any(|target| target.can_give(&parameter.accepts))
    }

    /// The classes that a parameter allows, in the order of their libraries' files.
    pub fn allowed_classes<'a>(&'a self, parameter: &'a Parameter) -> impl Iterator<Item = &'a Class> {
        parameter.allowed_classes.ids().map(|class| &self.classes.classes[class.index()])
    }
}
