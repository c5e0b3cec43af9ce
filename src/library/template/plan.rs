//! A compiled template: a flat list of instances to make, with every nested call inlined.

use fixedbitset::FixedBitSet;

use super::derivation::{Answer, Case, Derivation, Reading, Refusal, Wait};
use super::draft::Draft;
use super::form::Form;
use super::mapping::Status;
use super::operand::{ByParameter, ByStep, Operand, ParameterId, StepId};
use super::parameter::{Kind, Parameter};
use super::pattern::Pattern;
use crate::library::schema::{EntityId, EntitySet};
use crate::support::ids::id_type;
use crate::support::text::Sym;

id_type! {
    /// A position among the templates of a library.
    TemplateId
}

#[derive(Clone, Default)]
pub struct Template {
    pub name: String,
    pub short_name: String,
    pub status: Status,
    pub source: Option<String>,
    /// What one row is, in the owner's words.
    pub noun: String,
    pub description: String,
    pub in_blank_workbook: bool,
    pub rulings: Vec<String>,
    pub path: String,
    pub parameters: ByParameter<Parameter>,
    pub names: Vec<Pattern>,
    pub references: Vec<Reference>,
    /// Steps, in the order in which a reference tries them.
    pub subjects: Vec<StepId>,
    pub steps: ByStep<Step>,
    /// Each group's key holds only parameters, literals and the steps of earlier groups.
    pub groups: Vec<Group>,
    pub expectations: Vec<Expectation>,
    /// A schema rule that every row of this template, used on its own, would break.
    pub unmet_need: Option<&'static str>,
    /// Its tab's name in plain words.
    pub label: Option<String>,
    /// A tab is never taken for it by its header alone.
    pub by_name_only: bool,
    /// Its rows go by the names that the templates which it calls would give them.
    pub is_list: bool,
    /// The calls of its own path, each followed by that template's if it is a list.
    pub calls: Vec<Call>,
    /// The steps that rows can name through those calls.
    pub named_steps: Vec<StepId>,
    /// Names that count only where a cell can mean nothing else.
    pub further_names: Vec<Pattern<Reading>>,
    pub singles: Vec<Single>,
    /// Its own, and those of the templates that it calls.
    pub answers: Vec<Answer>,
    /// Likewise.
    pub waits: Vec<Wait>,
    /// Likewise. Only the first that a row meets counts.
    pub refusals: Vec<Refusal>,
    /// The row that an open end names, where the ends are references.
    pub open_end: Option<OwnRow>,
    /// Names for several steps that take a fact together. `ends` takes what no subject does.
    pub fact_groups: Vec<(String, Vec<Operand>)>,
    /// Its own, and those of the templates that it calls.
    pub ports: Vec<Port>,
    pub level: Option<Level>,
    /// The attribute column that calls it.
    pub form: Option<Form>,
    pub drafts: Vec<Draft>,
    /// How `init` tells a row back: the first whose values are all there.
    pub sentences: Vec<Pattern>,
    /// Its own, and those of the templates that it calls.
    pub distinct: Vec<super::Distinct>,
    pub renamed: Option<Renamed>,
    /// The parameters that say what a row is about, its name first. Empty where that is all that it identifies.
    pub about: Vec<ParameterId>,
}

#[derive(Clone)]
pub struct Call {
    pub template: TemplateId,
    /// One for each parameter of the called template.
    pub arguments: ByParameter<Operand>,
    pub steps: std::ops::Range<StepId>,
}

/// Once any port of an owner is listed, one that is only used gets a warning.
#[derive(Clone)]
pub struct Port {
    pub step: StepId,
    /// The position of the attribute that names its owner.
    pub owner: usize,
    pub name: Operand,
    pub is_listed: bool,
}

/// A row that no input has: a template, and texts under their headings.
#[derive(Clone, Debug)]
pub struct OwnRow {
    pub template: String,
    pub cells: Vec<(String, String)>,
}

/// No other instance of the step's entity may have the same values in these attributes.
#[derive(Clone)]
pub struct Single {
    pub step: StepId,
    pub attributes: Vec<usize>,
    pub message: String,
    /// The key space of the thing that it is about. Tabs that share this can conflict.
    pub about: Sym,
}

/// Rows stand under each other, as in an indented bill of materials.
#[derive(Clone)]
pub struct Level {
    pub parameter: ParameterId,
    /// Two rows under one row may not agree in these, unless `told_apart_by` is filled in.
    pub same: Vec<ParameterId>,
    pub told_apart_by: Option<ParameterId>,
}

/// A reference parameter: an instance that the template lets others name.
#[derive(Clone)]
pub struct Reference {
    pub name: String,
    pub step: StepId,
}

/// One instance.
#[derive(Clone)]
pub struct Step {
    pub entity: EntityId,
    /// In Part 21 order.
    pub attributes: Vec<Fill>,
    pub group: usize,
    /// Made by a nested call.
    pub is_nested: bool,
    /// What its key is made of, under the names that the template which makes it has for them.
    pub key_values: Vec<(Sym, Operand)>,
    /// The positions of the attributes that a reference parameter of that template fills, under the parameter's name.
    pub named_attributes: Vec<(Sym, usize)>,
}

impl Step {
    pub fn key_value(&self, name: Sym) -> Option<Operand> {
        self.key_values.iter().find(|(own, _)| *own == name).map(|&(_, operand)| operand)
    }

    pub fn named_attribute(&self, name: Sym) -> Option<usize> {
        self.named_attributes.iter().find(|(known, _)| *known == name).map(|&(_, position)| position)
    }

    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.attributes.iter().flat_map(|fill| &fill.operands).copied()
    }
}

/// What goes into an attribute: nothing, one operand, or the members of an aggregate.
#[derive(Clone, Default, PartialEq)]
pub struct Fill {
    pub operands: Vec<Operand>,
    /// Values are written as strings.
    pub is_text: bool,
    /// The defined type to name, as in `ANY_NUMBER_VALUE(4.)`.
    pub typed: Option<String>,
}

/// Steps that are made together, once for each distinct key in their key space.
///
/// A uniqueness constraint gives a group of one step. The other steps of an invocation form a group whose
/// key is all its arguments, which is why repeating an invocation yields the earlier instances.
#[derive(Clone)]
pub struct Group {
    pub space: Sym,
    pub key: Vec<Operand>,
    pub is_constraint: bool,
    pub steps: Vec<StepId>,
    /// An optional part of the path: it is made only when none of these is blank.
    pub guard: Vec<Operand>,
}

/// Something that another row ought to say about one of this row's instances.
#[derive(Clone)]
pub struct Expectation {
    pub step: StepId,
    pub named_by: EntityId,
    pub message: String,
}

impl Template {
    pub fn plain_name(&self) -> String {
        self.label.clone().unwrap_or_else(|| crate::support::spelling::as_words(&self.short_name))
    }

    #[inline]
    pub fn group_of(&self, step: StepId) -> &Group {
        &self.groups[self.steps[step].group]
    }

    /// A step's position among those of its group.
    pub fn offset_of(&self, step: StepId) -> usize {
        self.group_of(step).steps.iter().position(|&other| other == step).expect("a step is in its own group")
    }

    /// The full name, the short one, and the label if it has one.
    pub fn tab_names(&self) -> impl Iterator<Item = &str> {
        [&self.name, &self.short_name].into_iter().chain(&self.label).map(String::as_str)
    }

    /// It makes nothing of its own, so a file shows only the templates that it calls.
    pub fn only_calls(&self) -> bool {
        self.steps.iter().all(|step| step.is_nested)
    }

    /// The calls whose names its rows go by.
    pub fn named_calls(&self) -> &[Call] {
        if self.is_list { &self.calls } else { &[] }
    }

    /// By its exact name, hidden or not.
    pub fn parameter_named(&self, name: &str) -> Option<ParameterId> {
        self.parameters.find_id(|parameter| parameter.name == name)
    }

    /// The parameters that a tab can have a column for.
    pub fn typed_parameters(&self) -> impl Iterator<Item = (ParameterId, &Parameter)> {
        self.parameters.with_ids().filter(|(_, parameter)| !parameter.is_hidden)
    }

    /// Whether the operand is a parameter that is worked out by cases.
    pub fn is_derived(&self, operand: Operand) -> bool {
        let parameter = operand.parameter().and_then(|index| self.parameters.get(index));
        parameter.is_some_and(|parameter| parameter.derivation.as_ref().is_some_and(Derivation::is_by_cases))
    }

    /// Returns the same reading, followed for as long as it stays among the template's own instances.
    pub fn shortened(&self, reading: &Reading) -> Reading {
        let (mut start, mut through) = (reading.start, &reading.through[..]);
        while let (Operand::Step(step), [name, rest @ ..]) = (start, through)
            && let Some(next) = self.steps[step].key_value(*name)
        {
            (start, through) = (next, rest);
        }
        Reading { start, through: through.to_vec() }
    }

    /// The optional cell without which the step is left out, or else what stands for one.
    pub fn cell_needed_by(&self, step: StepId) -> Option<ParameterId> {
        let guard = self.group_of(step).guard.iter().filter_map(|guard| guard.parameter());
        let typed = guard.clone().find_map(|index| match &self.parameters[index].derivation {
            Some(Derivation::Text(cases)) if let [only] = &cases[..] => {
                let read = only.text_readings().into_iter().filter_map(|reading| reading.start.parameter());
                read.filter(|&read| !self.parameters[read].is_hidden).find(|&read| self.parameters[read].may_be_blank())
            }
            Some(_) => None,
            None => Some(index),
        });
        typed.or(guard.clone().next())
    }

    /// The subject that a parameter takes from a row of this template.
    pub fn subject_for(&self, accepts: &EntitySet) -> Option<StepId> {
        self.subjects.iter().copied().find(|&step| accepts.contains(self.steps[step].entity))
    }

    /// Whether any of its rows could be named by such a parameter, plainly or as `NAME.reference`.
    pub fn can_give(&self, accepts: &EntitySet) -> bool {
        self.references.iter().any(|reference| accepts.contains(self.steps[reference.step].entity))
    }

    pub fn parameters_of_kind(&self, kind: Kind) -> impl Iterator<Item = (ParameterId, &Parameter)> {
        self.parameters.with_ids().filter(move |(_, parameter)| parameter.kind == kind)
    }

    /// The other parameters that a cell of this one gives: a date's parts, a number's unit, a class's library.
    pub fn filled_from(&self, index: ParameterId) -> Vec<ParameterId> {
        let parameter = &self.parameters[index];
        let mut filled: Vec<ParameterId> =
            parameter.fills.iter().map(|&(_, filled)| filled).chain(parameter.unit).collect();
        let class =
            parameter.unit.map(|unit| &self.parameters[unit]).or(parameter.is_in_own_words.then_some(parameter));
        filled.extend(parameter.spreads.iter().flat_map(|(_, parts)| parts));
        filled.extend(parameter.pieces.iter().flat_map(Pattern::parameters).filter(|&piece| piece != index));
        filled.extend(class.into_iter().flat_map(|class| [class.library, class.si_unit]).flatten());
        filled
    }

    /// The parameter whose cell a hidden one comes from.
    pub fn source_of(&self, index: ParameterId) -> ParameterId {
        let Some(parameter) = self.parameters.get(index).filter(|parameter| parameter.is_hidden) else { return index };
        let source = match &parameter.derivation {
            Some(Derivation::Above { .. }) => self.level.as_ref().map(|level| level.parameter),
            Some(derivation) => {
                let read = derivation.readings().into_iter().find_map(|reading| reading.start.parameter());
                read.map(|read| self.source_of(read))
            }
            None => self.typed_parameters().map(|(own, _)| own).find(|&own| self.filled_from(own).contains(&index)),
        };
        source.unwrap_or(index)
    }

    /// Whether a hidden parameter is worked out from the other, as a port's identifier is from its pin.
    pub fn is_made_from(&self, index: ParameterId, other: ParameterId) -> bool {
        let hidden = self.parameters.get(index).filter(|parameter| parameter.is_hidden);
        let readings = hidden.and_then(|own| own.derivation.as_ref()).map(Derivation::readings).unwrap_or_default();
        let mut read = readings.into_iter().filter_map(|reading| reading.start.parameter());
        read.any(|read| read == other || self.is_made_from(read, other))
    }

    /// Whether a hidden parameter's text holds the other's. A part that is only looked up by a tag does not hold the tag.
    pub fn is_spelled_from(&self, index: ParameterId, other: ParameterId) -> bool {
        let hidden = self.parameters.get(index).filter(|parameter| parameter.is_hidden);
        let Some(derivation) = hidden.and_then(|parameter| parameter.derivation.as_ref()) else { return false };
        let patterns = derivation.cases().iter().filter(|case| case.question().is_none());
        let mut parts = patterns.flat_map(Case::text_readings).filter_map(|reading| reading.start.parameter());
        parts.any(|part| part == other || self.is_spelled_from(part, other))
    }

    /// Whether the parameter of that name is an end of a link.
    pub fn has_end_named(&self, name: &str) -> bool {
        self.parameter_named(name).is_some_and(|id| self.parameters[id].is_end)
    }

    /// Whether the parameter is a date whose day a row must give.
    pub fn needs_date(&self, index: ParameterId) -> bool {
        self.parameters[index].fills.iter().take(3).any(|&(_, filled)| self.parameters[filled].is_required())
    }

    /// The first parameter of that kind with that name, or for `*org_id` with that ending.
    pub fn first_fitting(&self, pattern: &str, kind: &Kind) -> Option<ParameterId> {
        let fits = |name: &str| pattern.strip_prefix('*').map_or(name == pattern, |ending| name.ends_with(ending));
        let found =
            self.typed_parameters().find(|(_, own)| !own.is_attribute && own.kind.is_like(kind) && fits(&own.name));
        found.map(|(index, _)| index)
    }

    /// The date parameter that can stand in for this one.
    pub fn filled_by(&self, parameter: ParameterId) -> Option<ParameterId> {
        self.parameters.find_id(|date| date.fills.iter().any(|&(_, filled)| filled == parameter))
    }

    /// For each group, the parameters that its key depends on.
    pub fn dependencies(&self) -> Vec<FixedBitSet> {
        let mut all: Vec<FixedBitSet> = Vec::with_capacity(self.groups.len());
        for group in &self.groups {
            let mut parameters = FixedBitSet::with_capacity(self.parameters.len());
            for operand in &group.key {
                match *operand {
                    Operand::Parameter(parameter) => parameters.insert(parameter.index()),
                    Operand::Step(step) => parameters.union_with(&all[self.steps[step].group]),
                    Operand::Literal(_) | Operand::Unset => {}
                }
            }
            all.push(parameters);
        }
        all
    }

    /// Those whose cells are neither written, nor make anything that is.
    pub fn unused_parameters(&self) -> impl Iterator<Item = &Parameter> {
        let is_used = |index: ParameterId, parameter: &Parameter| {
            let operand = Operand::Parameter(index);
            let is_read_by = |other: &Parameter| {
                other.default_from.iter().flat_map(Pattern::parameters).any(|own| own == index)
                    || other.is_read_from(operand)
                    || other
                        .derivation
                        .iter()
                        .flat_map(Derivation::cases)
                        .flat_map(Case::readings)
                        .any(|reading| reading.start == operand)
            };
            let is_written = self.steps.iter().any(|step| step.operands().any(|own| own == operand));
            // Levels read their rows' cells by themselves.
            is_written || !parameter.fills.is_empty() || self.level.is_some() || self.parameters.iter().any(is_read_by)
        };
        self.typed_parameters()
            .filter(move |&(index, parameter)| !is_used(index, parameter))
            .map(|(_, parameter)| parameter)
    }

    /// The parameters that the operands' values come from, leaving out those in `ignored`.
    pub fn parameters_behind(&self, operands: &[Operand], ignored: &[Operand]) -> Vec<ParameterId> {
        let mut behind = Vec::new();
        for operand in operands {
            match *operand {
                Operand::Parameter(parameter) => behind.push(parameter),
                Operand::Step(step) => behind.extend(self.dependencies_of(step).ones().map(ParameterId::new)),
                Operand::Literal(_) | Operand::Unset => {}
            }
        }
        behind.retain(|&parameter| !ignored.contains(&Operand::Parameter(parameter)));
        behind
    }

    /// Returns one step's entry of [`Template::dependencies`]. Every conflict asks for one, so the others are not made.
    fn dependencies_of(&self, step: StepId) -> FixedBitSet {
        let mut parameters = FixedBitSet::with_capacity(self.parameters.len());
        let (mut pending, mut seen) = (vec![self.steps[step].group], FixedBitSet::with_capacity(self.groups.len()));
        while let Some(group) = pending.pop() {
            for operand in &self.groups[group].key {
                match *operand {
                    Operand::Parameter(parameter) => parameters.insert(parameter.index()),
                    Operand::Step(step) if !seen.put(self.steps[step].group) => pending.push(self.steps[step].group),
                    _ => {}
                }
            }
        }
        parameters
    }
}

/// A second set of names for some parameters.
#[derive(Clone)]
pub struct Renamed {
    /// The name that tells this set.
    pub with: String,
    /// Parameters, each with its name in this set.
    pub names: Vec<(ParameterId, String)>,
}
