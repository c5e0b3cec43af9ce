//! Copies a called template's steps and rules into its caller.

use super::derivation::{Case, Derivation, Reading, Scope};
use super::operand::{ByParameter, Operand, ParameterId, StepId};
use super::parameter::Parameter;
use super::pattern::Pattern;
use super::plan::{Group, Port, Single, Step, Template};

impl Template {
    /// Adds the steps, groups and singles of a call, which stays out when a value that it requires is blank.
    /// The groups come back, for the caller to put after its own.
    pub(super) fn inline(&mut self, called: &Template, arguments: &ByParameter<Operand>) -> Vec<Group> {
        let first_step = self.steps.next_id();
        let substitute = |operand: &mut Operand| *operand = operand.in_call(arguments, first_step);
        let pairs = called.parameters.iter().zip(arguments);
        let required: Vec<Operand> =
            pairs.filter(|(parameter, _)| !parameter.may_be_blank()).map(|(_, &argument)| argument).collect();
        let mut groups = called.groups.clone();
        for group in &mut groups {
            for operand in group.key.iter_mut().chain(&mut group.guard) {
                substitute(operand);
            }
            group.guard.extend(&required);
            for step in &mut group.steps {
                *step = step.in_call(first_step);
            }
        }
        for step in &called.steps {
            let mut step = Step { is_nested: true, ..step.clone() };
            for operand in step.attributes.iter_mut().flat_map(|fill| &mut fill.operands) {
                substitute(operand);
            }
            for operand in step.key_values.iter_mut().map(|(_, operand)| operand) {
                substitute(operand);
            }
            self.steps.push(step);
        }
        for single in &called.singles {
            self.singles.push(Single { step: single.step.in_call(first_step), ..single.clone() });
        }
        for port in &called.ports {
            self.ports.push(Port {
                step: port.step.in_call(first_step),
                name: port.name.in_call(arguments, StepId::new(0)),
                ..*port
            });
        }
        for distinct in &called.distinct {
            let distinct = distinct.map(&|reading| self.reading_in_call(reading, arguments, first_step));
            self.distinct.push(distinct);
        }
        self.inherit_questions(called, arguments, first_step);
        groups
    }

    /// An answer about a worked-out argument is not given, since that argument may have come from the same question.
    fn inherit_questions(&mut self, called: &Template, arguments: &ByParameter<Operand>, first_step: StepId) {
        for answer in called.answers.iter().filter(|answer| answer.scope == Scope::All) {
            let mut cells = answer.readings().map(|reading| reading.start).filter(|&start| !called.is_derived(start));
            if !cells.any(|cell| self.is_derived(cell.in_call(arguments, first_step))) {
                let answer = answer.map(&|reading| self.reading_in_call(reading, arguments, first_step));
                self.answers.push(answer);
            }
        }
        for wait in &called.waits {
            let wait = wait.map(&|reading| self.reading_in_call(reading, arguments, first_step));
            if !self.waits.contains(&wait) {
                self.waits.push(wait);
            }
        }
        for refusal in &called.refusals {
            let refusal = refusal.map(&|reading| self.reading_in_call(reading, arguments, first_step));
            self.refusals.push(refusal);
        }
    }

    /// Returns what a called template's reading is in this one, where the call's steps start at `first_step`.
    pub(super) fn reading_in_call(
        &self,
        reading: &Reading,
        arguments: &ByParameter<Operand>,
        first_step: StepId,
    ) -> Reading {
        self.shortened(&Reading { start: reading.start.in_call(arguments, first_step), ..reading.clone() })
    }

    /// Takes over a hidden parameter of a template that is about to be inlined, and returns its argument.
    pub(super) fn take_over(
        &mut self,
        called: &Template,
        index: ParameterId,
        arguments: &ByParameter<Operand>,
    ) -> Operand {
        let theirs = &called.parameters[index];
        let first_step = self.steps.next_id();
        let moved = |reading: &Reading| self.reading_in_call(reading, arguments, first_step);
        let moved_cases = |cases: &[Case]| cases.iter().map(|case| case.map(&moved)).collect();
        let derivation = theirs.derivation.as_ref().map(|derivation| match derivation {
            Derivation::Text(cases) => Derivation::Text(moved_cases(cases)),
            Derivation::ChosenInstance(cases) => Derivation::ChosenInstance(moved_cases(cases)),
            Derivation::Instance(reading) if self.is_derived(moved(reading).start) => {
                Derivation::ChosenInstance(vec![Case::always(Pattern::of(moved(reading)))])
            }
            Derivation::Instance(reading) => Derivation::Instance(moved(reading)),
            Derivation::Above { .. } => derivation.clone(),
        });
        let is_twin = |own: &Parameter| match (&own.derivation, &derivation) {
            (Some(Derivation::Instance(own)), Some(Derivation::Instance(new))) => own == new,
            _ => false,
        };
        if let Some(twin) = self.parameters.find_id(is_twin) {
            return Operand::Parameter(twin);
        }
        // Where the call may be left out, so may its texts.
        let mut required = called.parameters.iter().zip(arguments).filter(|(parameter, _)| parameter.is_required());
        let may_be_left_out =
            required.any(|(_, argument)| argument.parameter().is_some_and(|at| self.parameters[at].may_be_blank()));
        let taken = self.parameters.push(Parameter {
            derivation,
            optional: theirs.optional || may_be_left_out,
            facts_on: None,
            only_with: None,
            library: None,
            ..theirs.clone()
        });
        Operand::Parameter(taken)
    }

    /// Once all hidden parameters are taken over, since one may watch for facts on a later one.
    pub(super) fn take_over_fact_watchers(&mut self, called: &Template, arguments: &ByParameter<Operand>) {
        let first_step = self.steps.next_id();
        for (theirs, argument) in called.parameters.iter().zip(arguments) {
            if let Some((watched, index)) = theirs.facts_on.zip(argument.parameter()) {
                self.parameters[index].facts_on = Some(watched.in_call(arguments, first_step));
            }
        }
    }
}
