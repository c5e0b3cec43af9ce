//! What follows from how a path uses its parameters, so that a mapping need not say it.

use crate::library::schema::rules::Need;
use crate::library::schema::{Attribute, Schema};
use crate::library::template::operand::{ByParameter, Operand, ParameterId, StepId};
use crate::library::template::plan::{Step, Template};
use crate::library::template::{Derivation, Kind};
use crate::support::text::Texts;

/// Names the parts of the key of each of the template's own steps, and what it refers to, so that other rows can read them.
pub fn key_values(template: &mut Template, texts: &mut Texts) {
    let dependencies = template.dependencies();
    for step in template.steps.iter_mut().filter(|step| !step.is_nested) {
        for index in dependencies[step.group].ones().map(ParameterId::new) {
            let name = texts.intern(&template.parameters[index].name.to_ascii_lowercase());
            step.key_values.push((name, Operand::Parameter(index)));
        }
        for (position, fill) in step.attributes.iter().enumerate() {
            if let [Operand::Parameter(index)] = fill.operands[..]
                && template.parameters[index].kind == Kind::Reference
            {
                let name = texts.intern(&template.parameters[index].name.to_ascii_lowercase());
                step.named_attributes.push((name, position));
            }
        }
    }
}

pub fn uses(template: &mut Template, schema: &Schema, texts: &Texts) {
    let mut filled_by: ByParameter<Vec<(&Step, &Attribute)>> = template.parameters.map(|_| Vec::new());
    for step in &template.steps {
        for (fill, attribute) in step.attributes.iter().zip(&schema.entities[step.entity].attributes) {
            for index in fill.operands.iter().filter_map(|operand| operand.parameter()) {
                filled_by[index].push((step, attribute));
            }
        }
    }
    let mut in_a_key = template.parameters.map(|_| false);
    let keys = template.groups.iter().filter(|group| group.is_constraint).flat_map(|group| group.key.iter().copied());
    let readings = template.parameters.iter().flat_map(|own| own.derivation.iter().flat_map(Derivation::readings));
    for index in keys.chain(readings.map(|reading| reading.start)).filter_map(Operand::parameter) {
        in_a_key[index] = true;
    }
    for (index, filled) in filled_by.with_ids() {
        let is_list = filled.iter().all(|(_, attribute)| attribute.is_open_set());
        let fills_a_name =
            filled.iter().any(|(_, attribute)| ["id", "identifier", "name"].contains(&attribute.name.as_str()));
        let names_rows = template.names.iter().any(|name| name.parameters().any(|parameter| parameter == index));
        let is_identifier = fills_a_name || names_rows || in_a_key[index];
        let guards = |step: &Step, guard: &Operand| template.groups[step.group].guard.contains(guard);
        let stands_in_above = template
            .parameters
            .iter()
            .any(|other| matches!(other.derivation, Some(Derivation::Above { or_else, .. }) if or_else == Some(index)));
        let only_with = filled.first().filter(|_| !stands_in_above).and_then(|(first, _)| {
            template.groups[first.group].guard.iter().find_map(|guard| match *guard {
                Operand::Parameter(other) if other != index && filled.iter().all(|(step, _)| guards(step, guard)) => {
                    Some(other)
                }
                _ => None,
            })
        });
        let parameter = &mut template.parameters[index];
        (parameter.is_list, parameter.is_identifier, parameter.only_with) =
            (is_list && parameter.kind == Kind::Reference, is_identifier, only_with);
    }
    let unmet = |(index, step): (StepId, &Step)| {
        schema.needs(step.entity).find(|need| !is_met(template, index, need, schema, texts))
    };
    template.unmet_need = template.steps.with_ids().find_map(unmet).map(|need| need.message);
}

fn is_met(template: &Template, named: StepId, need: &Need, schema: &Schema, texts: &Texts) -> bool {
    let operands = |step: StepId, attribute: &str| {
        let step = &template.steps[step];
        schema.entities[step.entity].attribute(attribute).map_or(&[][..], |index| &step.attributes[index].operands)
    };
    let (entity, attribute) = need.named_by;
    let mut namers = template.steps.ids().filter(|&step| {
        schema.descends_from(template.steps[step].entity, entity)
            && operands(step, attribute).contains(&Operand::Step(named))
    });
    let Some((path, allowed)) = need.exactly_one_of else { return namers.next().is_some() };
    namers.any(|namer| {
        let reached = path.split('.').try_fold(Operand::Step(namer), |from, attribute| match from {
            Operand::Step(step) => operands(step, attribute).first().copied(),
            // A row supplies the rest, which cannot be known here.
            other => Some(other),
        });
        reached.is_some_and(|reached| !matches!(reached, Operand::Literal(text) if !allowed.contains(&texts.get(text))))
    })
}
