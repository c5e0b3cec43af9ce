//! Compiles one mapping against the schema, once the templates that it calls are compiled.

mod call;
mod derivations;
mod groups;
mod infer;
mod lists;
mod parameters;
mod questions;
mod steps;

use foldhash::HashMap;

use super::mapping::{Located, MappingFile};
use super::operand::Operand;
use super::path::Statement;
use super::pattern::Pattern;
use super::plan::{Expectation, Group, Reference, Template, TemplateId};
use crate::library::classes::ReferenceData;
use crate::library::schema::{EntityId, Schema};
use crate::library::template::{ByStep, ParameterId, StepId};
use crate::support::ids::ById;
use crate::support::problem::Problem;
use crate::support::spelling::{closest, did_you_mean};
use crate::support::text::Texts;

/// What compiling reads, and adds to.
pub struct Surroundings<'a> {
    pub schema: &'a Schema,
    pub compiled: &'a ById<TemplateId, Template>,
    pub classes: &'a mut ReferenceData,
    pub texts: &'a mut Texts,
}

/// Why a piece of a mapping is wrong. An empty reason means that the cause has been reported already.
type Checked<T> = Result<T, String>;

struct Compiler<'a> {
    file: &'a MappingFile,
    around: Surroundings<'a>,
    template: Template,
    /// For each step: its line, and the operands without which it is not made.
    drafts: ByStep<(u32, Vec<Operand>)>,
    nested_groups: Vec<Group>,
    /// `^name`. It is absent where binding it failed.
    locals: HashMap<String, Option<Operand>>,
    /// The latest call of each template, and where its steps start.
    calls: HashMap<String, Option<(&'a Template, StepId)>>,
    problems: Vec<Problem>,
}

pub fn compile<'a>(
    file: &'a MappingFile,
    path: &[(u32, Statement)],
    around: Surroundings<'a>,
) -> Result<Template, Vec<Problem>> {
    let mapping = &file.mapping;
    let template = Template {
        name: file.name().to_string(),
        short_name: mapping.short_name.as_ref().unwrap_or(&mapping.name).get_ref().clone(),
        status: mapping.status,
        source: mapping.source.clone(),
        noun: mapping.noun.clone().unwrap_or_else(|| file.name().trim_start_matches("representing_").replace('_', " ")),
        description: mapping.description.clone(),
        in_blank_workbook: mapping.in_blank_workbook,
        rulings: mapping.rulings.clone(),
        path: mapping.path.get_ref().clone(),
        label: mapping.label.clone(),
        by_name_only: mapping.is_by_name_only(),
        is_list: mapping.list,
        ..Template::default()
    };
    let mut compiler = Compiler {
        file,
        around,
        template,
        drafts: ByStep::default(),
        nested_groups: Vec::new(),
        locals: HashMap::default(),
        calls: HashMap::default(),
        problems: Vec::new(),
    };
    compiler.parameters();
    compiler.check_so_far()?;
    for (line, statement) in path {
        let result = compiler.statement(*line, statement);
        compiler.report(*line, result);
    }
    compiler.check_mandatory_attributes();
    compiler.interface();
    compiler.groups();
    compiler.check_so_far()?;
    compiler.list_keys();
    compiler.check_so_far()?;
    infer::key_values(&mut compiler.template, compiler.around.texts);
    infer::uses(&mut compiler.template, compiler.around.schema, compiler.around.texts);
    Ok(compiler.template)
}

impl Compiler<'_> {
    fn report<T>(&mut self, line: u32, result: Checked<T>) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(reason) if reason.is_empty() => {}
            Err(reason) => self.problems.push(self.file.fault(line, reason)),
        }
        None
    }

    fn report_at<T>(&mut self, place: &Located, result: Checked<T>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            failure => self.report(self.file.line(place), failure),
        }
    }

    fn check_so_far(&mut self) -> Result<(), Vec<Problem>> {
        self.problems.sort_by_key(|problem| problem.row);
        if self.problems.is_empty() { Ok(()) } else { Err(std::mem::take(&mut self.problems)) }
    }

    /// The reference parameters, subjects, row names and expectations.
    fn interface(&mut self) {
        let mapping = &self.file.mapping;
        for entry in &mapping.references {
            let step = self.local_step(entry.name.get_ref()).and_then(|step| {
                let made = self.template.steps[step].entity;
                match entry.entity.as_deref().map(|declared| self.entity(declared)).transpose()? {
                    Some(declared) if !self.around.schema.is_a(made, declared) => {
                        Err(format!("wrong type: ^{} is {}", entry.name.get_ref(), self.entity_name(made)))
                    }
                    _ => Ok(step),
                }
            });
            if let Some(step) = self.report_at(&entry.name, step) {
                self.template.references.push(Reference { name: entry.name.get_ref().clone(), step });
            }
        }
        for subject in &mapping.subjects {
            let names = mapping.references.iter().map(|entry| entry.name.get_ref().as_str());
            let step =
                find("reference parameter", subject.get_ref(), names).map(|_| self.local_step(subject.get_ref()).ok());
            let step = self.report_at(subject, step).flatten();
            self.template.subjects.extend(step);
        }
        if mapping.subjects.is_empty() {
            self.template.subjects = self.template.references.iter().map(|reference| reference.step).collect();
        }
        for name in &mapping.names {
            let pattern = Pattern::parse(name.get_ref(), |name| self.parameter(name));
            let pattern = self.report_at(name, pattern);
            self.template.names.extend(pattern);
        }
        if let Some(entry) = &mapping.renamed {
            let names = entry.names.iter().map(|(ours, other)| Ok((self.parameter(ours)?, other.clone()))).collect();
            let with = entry.with.get_ref().clone();
            self.template.renamed =
                self.report_at(&entry.with, names).map(|names| super::plan::Renamed { with, names });
        }
        for entry in &mapping.expects {
            let parts =
                self.local_step(entry.instance.get_ref()).and_then(|step| Ok((step, self.entity(&entry.named_by)?)));
            if let Some((step, named_by)) = self.report_at(&entry.instance, parts) {
                self.template.expectations.push(Expectation { step, named_by, message: entry.message.clone() });
            }
        }
    }

    fn parameter(&self, name: &str) -> Checked<ParameterId> {
        find("parameter", name, self.file.mapping.parameters.iter().map(|entry| entry.name.get_ref().as_str()))
            .map(ParameterId::new)
    }

    fn entity(&self, name: &str) -> Checked<EntityId> {
        let schema = self.around.schema;
        schema.entity(name).map_or_else(
            || find("entity", name, schema.entities.iter().map(|entity| entity.name.as_str())).map(EntityId::new),
            Ok,
        )
    }

    fn entity_name(&self, entity: EntityId) -> &str {
        &self.around.schema.entities[entity].name
    }

    fn local(&self, name: &str) -> Checked<Operand> {
        let bound = self
            .locals
            .get(name)
            .ok_or_else(|| format!("^{name} is not bound; bind it in the path with %^{name} = Entity%"))?;
        bound.ok_or_else(String::new)
    }

    fn local_or_parameter(&self, name: &str) -> Checked<Operand> {
        self.local(name).or_else(|reason| self.parameter(name).map(Operand::Parameter).map_err(|_| reason))
    }

    fn local_step(&self, name: &str) -> Checked<StepId> {
        if let Operand::Step(step) = self.local(name)? {
            Ok(step)
        } else {
            Err(format!("^{name} is not an instance that this path makes"))
        }
    }
}

/// The position of a name, or a message that offers the nearest.
fn find<'n>(what: &str, name: &str, names: impl Iterator<Item = &'n str> + Clone) -> Checked<usize> {
    names
        .clone()
        .position(|other| other.eq_ignore_ascii_case(name))
        .ok_or_else(|| format!("unknown {what} {name}.{}", did_you_mean(closest(name, names))))
}
