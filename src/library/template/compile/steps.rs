//! The statements that make instances and set their attributes.

use super::{Checked, Compiler, find};
use crate::format::part21::{IGNORE, NULL};
use crate::library::classes::LOCAL;
use crate::library::schema::{Attribute, Element, EntitySet};
use crate::library::template::operand::{Operand, StepId};
use crate::library::template::parameter::Kind;
use crate::library::template::path::{Statement, Term};
use crate::library::template::plan::{Fill, Step};

const MAX_STEPS: usize = 1000;

impl Compiler<'_> {
    pub(super) fn statement(&mut self, line: u32, statement: &Statement) -> Checked<()> {
        match statement {
            Statement::Make(entity) => self.make(line, entity),
            Statement::Bind(name, term) => {
                let operand = self.operand(term);
                self.locals.insert(name.to_string(), operand.as_ref().ok().copied());
                operand.map(drop)
            }
            Statement::Set { owner, attribute, typed, value } => self.set(owner, attribute, *typed, value),
            Statement::Call(template, arguments) => self.call(line, template, arguments),
        }
    }

    fn make(&mut self, line: u32, name: &str) -> Checked<()> {
        // Statements about an instance that could not be made are not reported again.
        self.locals.insert(format!(".{name}"), None);
        let entity = self.entity(name)?;
        let definition = &self.around.schema.entities[entity];
        if definition.is_abstract {
            return Err(format!("{name} is abstract; make one of its subtypes"));
        }
        let attributes = vec![Fill::default(); definition.attributes.len()];
        self.check_room(1)?;
        self.template.steps.push(Step {
            entity,
            attributes,
            group: 0,
            is_nested: false,
            key_values: Vec::new(),
            named_attributes: Vec::new(),
        });
        self.drafts.push((line, Vec::new()));
        Ok(())
    }

    pub(super) fn check_room(&self, more_steps: usize) -> Checked<()> {
        if self.template.steps.len() + more_steps > MAX_STEPS {
            return Err(format!("a template may make at most {MAX_STEPS} instances, with all that it calls"));
        }
        Ok(())
    }

    pub(super) fn operand(&mut self, term: &Term) -> Checked<Operand> {
        match term {
            Term::Parameter(name) => self.parameter(name).map(Operand::Parameter),
            Term::Local(name) => self.local(name),
            Term::Literal(text)
                if crate::format::part21::string::encoded(text).len() > crate::format::part21::string::MAX_BYTES =>
            {
                Err("this text is too long for Part 21".to_string())
            }
            Term::Literal(text) if text.is_empty() => Ok(Operand::Unset),
            Term::Literal(text) if *text == LOCAL && *self.file.mapping.format.get_ref() >= 4 => {
                Ok(Operand::Literal(self.around.texts.intern(self.around.classes.local())))
            }
            Term::Literal(text) => Ok(Operand::Literal(self.around.texts.intern(text))),
            Term::Entity(name) => {
                let tried = self.locals.contains_key(&format!(".{name}"));
                let latest = self.entity(name).and_then(|entity| {
                    let latest = self.template.steps.iter().rposition(|step| step.entity == entity && !step.is_nested);
                    latest
                        .map(|step| Operand::Step(StepId::new(step)))
                        .ok_or_else(|| format!("no {name} has been made yet; put its name on a line of its own first"))
                });
                latest.map_err(|reason| if tried { String::new() } else { reason })
            }
            Term::Result(template, name) => {
                let call = self.calls.get(*template).ok_or_else(|| format!("{template} has not been called yet"))?;
                let (called, first_step) = call.ok_or_else(String::new)?;
                let reference = find(
                    "reference parameter",
                    name,
                    called.references.iter().map(|reference| reference.name.as_str()),
                )?;
                Ok(Operand::Step(called.references[reference].step.in_call(first_step)))
            }
        }
    }

    fn set(&mut self, owner: &Term, name: &str, typed: Option<&str>, value: &Term) -> Checked<()> {
        let step = match self.operand(owner)? {
            Operand::Step(step) if !self.template.steps[step].is_nested => step,
            _ => return Err("a path can set the attributes only of instances that it makes itself".to_string()),
        };
        let entity = &self.around.schema.entities[self.template.steps[step].entity];
        let names = entity.attributes.iter().map(|attribute| attribute.name.as_str());
        let index = find("attribute", name, names.clone()).map_err(|_| {
            format!(
                "unknown attribute: {} has no {name}. Its attributes are {}",
                entity.name,
                names.collect::<Vec<_>>().join(", ")
            )
        })?;
        let attribute = &entity.attributes[index];
        let earlier = std::mem::take(&mut self.template.steps[step].attributes[index]);
        // Whatever goes wrong below, the attribute is not also reported as unset.
        self.template.steps[step].attributes[index].operands.push(Operand::Unset);
        if attribute.derived || attribute.kind.aggregates.len() > 1 {
            return Err(format!("{}.{name} is derived or a nested aggregate, and cannot be set", entity.name));
        }
        if !earlier.operands.is_empty() && attribute.kind.aggregates.is_empty() {
            return Err(format!("{}.{name} is set twice", entity.name));
        }
        let operand = match value {
            Term::Literal(text) if text.is_empty() && attribute.kind.element == Element::String => {
                Operand::Literal(crate::support::text::Sym::BLANK)
            }
            _ => self.operand(value)?,
        };
        let mut fill = self.fill(attribute, typed, operand).map_err(|given| {
            format!("wrong type: {}.{name} is {}, and cannot take {given}", entity.name, attribute.kind.name)
        })?;
        if !attribute.optional
            && attribute.kind.aggregates.first().is_none_or(|aggregate| aggregate.least > earlier.operands.len())
        {
            self.drafts[step].1.extend(&fill.operands);
        }
        fill.operands.splice(0..0, earlier.operands);
        self.template.steps[step].attributes[index] = fill;
        Ok(())
    }

    /// On failure, says what was given.
    fn fill(&mut self, attribute: &Attribute, typed: Option<&str>, operand: Operand) -> Checked<Fill> {
        let schema = self.around.schema;
        let element = &attribute.kind.element;
        if let Operand::Literal(text) = operand {
            let text = self.around.texts.get(text);
            let is_string = *element == Element::String && attribute.kind.aggregates.is_empty();
            if text == NULL && attribute.optional || (text == NULL || text == IGNORE) && !is_string {
                return Ok(Fill::default());
            }
        }
        let members = if let Element::Choice { typed, .. } = element { typed.as_slice() } else { &[] };
        let typed = match (typed, operand) {
            (Some(name), _) => Some(
                members
                    .iter()
                    .find(|member| member.eq_ignore_ascii_case(name))
                    .ok_or_else(|| format!("the type {name}"))?
                    .as_str(),
            ),
            (None, Operand::Parameter(parameter)) => {
                self.template.parameters[parameter].kind.typed_member(element, schema)
            }
            (None, Operand::Literal(text)) => {
                let kinds = [Kind::Real, Kind::Boolean, Kind::Text];
                kinds
                    .iter()
                    .filter(|kind| kind.value(self.around.texts.get(text)).is_some())
                    .find_map(|kind| kind.typed_member(element, schema))
            }
            (None, _) => None,
        };
        let element = typed.and_then(|name| schema.named_type(name)).map_or(element, |member| &member.element);
        let kind = match operand {
            Operand::Parameter(parameter) if self.template.parameters[parameter].kind.fits(element) => {
                self.template.parameters[parameter].kind.clone()
            }
            _ => Kind::of(element).ok_or("this value")?,
        };
        let (accepts, ranges) = match element {
            Element::Choice { entities, .. } => (entities, [].as_slice()),
            Element::Integer(range) | Element::Real(range) | Element::Number(range) => {
                (&EntitySet::default(), range.as_slice())
            }
            _ => (&EntitySet::default(), [].as_slice()),
        };
        let operand = self.conform(operand, &kind, accepts, ranges)?;
        Ok(Fill {
            operands: if operand == Operand::Unset { Vec::new() } else { vec![operand] },
            is_text: kind.is_text(),
            typed: typed.map(str::to_string),
        })
    }

    /// Checks an operand against what its place takes. A parameter is narrowed to
    /// fit, so that no row can break the schema.
    pub(super) fn conform(
        &mut self,
        operand: Operand,
        kind: &Kind,
        accepts: &EntitySet,
        ranges: &[crate::library::schema::Interval],
    ) -> Checked<Operand> {
        match operand {
            Operand::Unset => {}
            Operand::Step(step) if *kind == Kind::Reference && accepts.contains(self.template.steps[step].entity) => {}
            Operand::Step(step) => {
                return Err(format!("an instance of {}", self.entity_name(self.template.steps[step].entity)));
            }
            Operand::Literal(text) => {
                let text = self.around.texts.get(text);
                let in_range = |value: &String| {
                    ranges.iter().all(|range| value.parse().is_ok_and(|number| range.contains(number)))
                };
                let value = kind.value(text).filter(in_range).ok_or_else(|| format!("'{text}'"))?;
                return Ok(Operand::Literal(self.around.texts.intern(&value)));
            }
            Operand::Parameter(index) => {
                let parameter = &mut self.template.parameters[index];
                let mut narrowed = parameter.accepts.clone();
                narrowed.intersect_with(accepts);
                if !parameter.kind.is_like(kind) || *kind == Kind::Reference && narrowed.is_empty() {
                    return Err(format!("@{}, which is {}", parameter.name, parameter.type_name));
                }
                if let Some((outside, _)) = &parameter.outside_schema {
                    narrowed.union_with(outside);
                }
                parameter.accepts = narrowed;
                parameter.ranges.extend(ranges);
            }
        }
        Ok(operand)
    }

    pub(super) fn check_mandatory_attributes(&mut self) {
        for (step, (line, _)) in self.template.steps.iter().zip(&self.drafts).filter(|(step, _)| !step.is_nested) {
            let entity = &self.around.schema.entities[step.entity];
            for (attribute, fill) in entity.attributes.iter().zip(&step.attributes) {
                let (least, most) =
                    attribute.kind.aggregates.first().map_or((1, None), |aggregate| (aggregate.least, aggregate.most));
                let message = match fill.operands.len() {
                    0 if attribute.optional || attribute.derived || least == 0 => continue,
                    0 => format!("the mandatory attribute {}.{} is not set", entity.name, attribute.name),
                    count if count < least || most.is_some_and(|most| count > most) => {
                        format!("{}.{} cannot have {count} members", entity.name, attribute.name)
                    }
                    _ => continue,
                };
                self.problems.push(self.file.fault(*line, message));
            }
        }
    }
}
