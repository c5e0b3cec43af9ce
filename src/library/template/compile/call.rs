//! Inlines a nested call: the called template's plan, with the arguments put in.

use super::{Checked, Compiler, find};
use crate::library::template::attribute::ends_of_group;
use crate::library::template::operand::{ByParameter, Operand, ParameterId};
use crate::library::template::path::Term;
use crate::library::template::plan::{Call, Template, TemplateId};
use crate::library::template::{Derivation, Kind, Parameter, Reading};

impl<'a> Compiler<'a> {
    pub(super) fn call(&mut self, line: u32, name: &str, given: &[(u32, &str, Term)]) -> Checked<()> {
        self.calls.insert(name.to_string(), None);
        let compiled = self.around.compiled;
        let position = match compiled.iter().position(|template| template.short_name == name) {
            Some(id) => id,
            None => find("template", name, compiled.iter().map(|template| template.name.as_str()))?,
        };
        let id = TemplateId::new(position);
        let called = &compiled[id];
        if called.level.is_some() {
            return Err(format!("{name} finds its parents from the levels of its own tab, so it cannot be called"));
        }
        let mut arguments: ByParameter<Option<Operand>> = called.parameters.map(|_| None);
        let mut all_good = true;
        let as_named = called.as_named(|wanted| given.iter().any(|(_, name, _)| name.eq_ignore_ascii_case(wanted)));
        for (line, name, term) in given {
            let result = self.argument(&as_named, name, term, &mut arguments);
            all_good &= self.report(*line, result).is_some();
        }
        if !all_good {
            return Err(String::new());
        }
        let complete = |(parameter, argument): (&Parameter, Option<Operand>)| match argument
            .filter(|&argument| argument != Operand::Unset)
        {
            Some(argument) => Ok(argument),
            None if !parameter.default.is_blank() => Ok(Operand::Literal(parameter.default)),
            None if parameter.may_be_blank() || parameter.derivation.is_some() => Ok(Operand::Unset),
            None => Err(format!("the call of {name} lacks its parameter {}", parameter.name)),
        };
        let mut arguments =
            called.parameters.iter().zip(arguments).map(complete).collect::<Checked<ByParameter<_>>>()?;
        self.take_over_derived(called, &mut arguments)?;
        self.inherit(called, &arguments);
        self.calls.insert(name.to_string(), Some((called, self.template.steps.next_id())));
        self.inline(line, id, arguments).inspect_err(|_| _ = self.calls.insert(name.to_string(), None))
    }

    fn argument(
        &mut self,
        called: &Template,
        name: &str,
        term: &Term,
        arguments: &mut ByParameter<Option<Operand>>,
    ) -> Checked<()> {
        let by_alias = called.parameters.find_id(|parameter| parameter.aliases.iter().any(|alias| alias == name));
        let index = by_alias.map_or_else(
            || {
                find("parameter", name, called.parameters.iter().map(|parameter| parameter.name.as_str()))
                    .map(ParameterId::new)
            },
            Ok,
        )?;
        let parameter = &called.parameters[index];
        if parameter.derivation.is_some() {
            return Err(format!("{} works {name} out by itself", called.name));
        } else if parameter.kind == Kind::Date {
            return Err(format!("{name} is for sheets only; pass the parameters that it fills"));
        }
        // What the called template takes only with a warning is not passed on.
        let mut accepts = parameter.accepts.clone();
        if let Some((outside, _)) = &parameter.outside_schema {
            accepts.difference_with(outside);
        }
        let operand = self.operand(term)?;
        let operand = self.conform(operand, &parameter.kind, &accepts, &parameter.ranges).map_err(|given| {
            format!("wrong type: {name} of {} is {}, and cannot take {given}", called.name, parameter.type_name)
        })?;
        arguments[index].replace(operand).map_or(Ok(()), |_| Err(format!("{name} is given twice")))
    }

    /// A parameter that is passed on takes the called one's default and library, where it has none.
    fn inherit(&mut self, called: &Template, arguments: &ByParameter<Operand>) {
        for (theirs, argument) in called.parameters.iter().zip(arguments) {
            let Operand::Parameter(index) = *argument else { continue };
            let library = theirs.library.and_then(|library| match arguments[library] {
                Operand::Parameter(library) if self.template.parameters[library].kind == Kind::Urn => Some(library),
                _ => None,
            });
            let ours = &mut self.template.parameters[index];
            if ours.may_be_blank() {
                ours.default = theirs.default;
            }
            if ours.kind == Kind::Class {
                ours.library = ours.library.or(library);
            }
        }
    }

    /// What the called template reads from other rows, its caller must read for it.
    fn take_over_derived(&mut self, called: &Template, arguments: &mut ByParameter<Operand>) -> Checked<()> {
        for (index, parameter) in called.parameters.with_ids() {
            let instance = match &parameter.derivation {
                Some(Derivation::Instance(reading)) => {
                    Some(self.template.reading_in_call(reading, arguments, self.template.steps.next_id()))
                }
                Some(Derivation::Text(_) | Derivation::ChosenInstance(_)) => None,
                Some(Derivation::Above { .. }) | None => continue,
            };
            arguments[index] = match instance {
                Some(Reading { start, through }) if through.is_empty() => self
                    .conform(start, &parameter.kind, &parameter.accepts, &[])
                    .map_err(|given| format!("wrong type: {} of {} would be {given}", parameter.name, called.name))?,
                Some(Reading { start: Operand::Step(_), .. }) => {
                    return Err(format!(
                        "{} of {} cannot be read through an instance that this path makes",
                        parameter.name, called.name
                    ));
                }
                _ => self.template.take_over(called, index, arguments),
            };
        }
        self.template.take_over_fact_watchers(called, arguments);
        Ok(())
    }

    fn inline(&mut self, line: u32, id: TemplateId, arguments: ByParameter<Operand>) -> Checked<()> {
        let called = &self.around.compiled[id];
        self.check_room(called.steps.len())?;
        let first_step = self.template.steps.next_id();
        let groups = self.template.inline(called, &arguments);
        self.drafts.extend(called.steps.iter().map(|step| (line, groups[step.group].guard.clone())));
        self.nested_groups.extend(groups);

        for (name, members) in &called.fact_groups {
            let is_wanted = self.file.mapping.groups.keys().any(|declared| ends_of_group(declared) == *name);
            if is_wanted && !self.file.mapping.groups.contains_key(name) {
                let members = members.iter().map(|member| member.in_call(&arguments, first_step));
                self.template.fact_groups.push((name.clone(), members.collect()));
            }
        }

        let inner_calls = called.named_calls().iter().map(|inner| Call {
            template: inner.template,
            arguments: inner.arguments.iter().map(|operand| operand.in_call(&arguments, first_step)).collect(),
            steps: inner.steps.start.in_call(first_step)..inner.steps.end.in_call(first_step),
        });
        let call =
            Call { template: id, arguments: arguments.clone(), steps: first_step..self.template.steps.next_id() };
        self.template.calls.push(call);
        self.template.calls.extend(inner_calls);
        if self.template.is_list {
            let named = called.references.iter().map(|reference| &reference.step).chain(&called.named_steps);
            self.template.named_steps.extend(named.map(|step| step.in_call(first_step)));
        }
        Ok(())
    }
}
