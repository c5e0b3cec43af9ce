//! Groups a template's steps into groups: one for each uniqueness constraint, and one for the invocation.

use std::collections::BTreeSet;

use super::{Checked, Compiler};
use crate::library::template::mapping::UniqueEntry;
use crate::library::template::operand::{ByStep, Operand, ParameterId, StepId};
use crate::library::template::parameter::Kind;
use crate::library::template::plan::Group;
use crate::support::distinct::distinct;
use crate::support::spelling::loose;

impl Compiler<'_> {
    pub(super) fn groups(&mut self) {
        let mut constraints: Vec<Group> = Vec::new();
        for entry in &self.file.mapping.unique {
            let group = self.constraint(entry, &constraints);
            constraints.extend(self.report_at(&entry.name, group));
        }
        if self.template.steps.is_empty() && self.problems.is_empty() {
            self.report::<()>(self.file.path_line(), Err("the path makes nothing".to_string()));
        }
        if !self.problems.is_empty() {
            return;
        }
        let mut guards = self.guards();
        self.guard_orphans(&mut guards);
        let (own, on_nested): (Vec<_>, Vec<_>) =
            constraints.into_iter().partition(|group| !self.template.steps[group.steps[0]].is_nested);
        self.template.groups = own;
        self.invocation_groups(&guards);
        self.template.groups.sort_by_key(|group| group.steps[0]);
        self.template.groups.append(&mut self.nested_groups);
        self.number_groups();
        for constraint in on_nested {
            self.constrain_nested(constraint);
        }
        for group in &mut self.template.groups {
            group.guard = guards[group.steps[0]].clone();
        }
        if let Some(&subject) = self.template.subjects.first().filter(|&&subject| !guards[subject].is_empty()) {
            let message = "a mandatory attribute of the template's subject is filled from an optional \
                parameter; make that required or give it a default";
            self.report::<()>(self.drafts[subject].0, Err(message.to_string()));
        }
    }

    fn constraint(&mut self, entry: &UniqueEntry, earlier: &[Group]) -> Checked<Group> {
        let bad_key = |reason: String| if reason.is_empty() { reason } else { format!("bad key: {reason}") };
        let step = self.local_step(&entry.instance).map_err(bad_key)?;
        let parameters =
            entry.parameters.iter().map(|name| self.parameter(name)).collect::<Checked<Vec<_>>>().map_err(bad_key)?;
        if earlier.iter().any(|group| group.steps == [step]) {
            return Err(bad_key(format!("^{} has a uniqueness constraint already", entry.instance)));
        }
        if parameters.iter().any(|&parameter| self.template.parameters[parameter].kind == Kind::Date) {
            return Err(bad_key("name the parameters that a DATE fills, not the DATE".to_string()));
        }
        let space = self.around.texts.intern(&loose(entry.name.get_ref()));
        Ok(Group {
            space,
            key: parameters.into_iter().map(Operand::Parameter).collect(),
            is_constraint: true,
            steps: vec![step],
            guard: Vec::new(),
        })
    }

    /// For each step, the optional parameters that it needs, itself or through other steps.
    ///
    /// A least fixed point: a step takes over the needs of those that it names, until no set grows. The sets are finite.
    fn guards(&self) -> ByStep<Vec<Operand>> {
        // `None` stands for an argument that the caller left out, so that the step is never made.
        let mut guards: ByStep<BTreeSet<Option<ParameterId>>> = self.drafts.map(|_| BTreeSet::new());
        let mut grew = true;
        while grew {
            grew = false;
            for (step, (_, needs)) in self.drafts.with_ids() {
                for need in needs {
                    let more = match *need {
                        Operand::Unset => vec![None],
                        Operand::Parameter(parameter) if self.template.parameters[parameter].may_be_blank() => {
                            vec![Some(parameter)]
                        }
                        Operand::Step(other) => guards[other].iter().copied().collect(),
                        _ => continue,
                    };
                    for parameter in more {
                        grew |= guards[step].insert(parameter);
                    }
                }
            }
        }
        guards
            .into_iter()
            .map(|guard| {
                guard.into_iter().map(|parameter| parameter.map_or(Operand::Unset, Operand::Parameter)).collect()
            })
            .collect()
    }

    /// What serves only an optional part, as a context or a group does, is left out with it.
    fn guard_orphans(&self, guards: &mut ByStep<Vec<Operand>>) {
        let template = &self.template;
        let all_named: ByStep<Vec<StepId>> =
            template.steps.iter().map(|step| step.operands().filter_map(Operand::step).collect()).collect();
        let named = |step: StepId| all_named[step].iter().copied();
        let stands_alone = |step: StepId| {
            let is_about_a_row = |index: ParameterId| {
                let parameter = &template.parameters[index];
                parameter.kind == Kind::Reference || template.subjects.is_empty() && parameter.is_required()
            };
            template.subjects.contains(&step)
                || template.steps[step].operands().filter_map(Operand::parameter).any(is_about_a_row)
        };
        for guard in distinct(guards.iter().flatten().copied()) {
            let is_kept = |step: StepId| !guards[step].contains(&guard);
            let mut served = Vec::new();
            for step in guards.ids().filter(|&step| !is_kept(step)) {
                // A called template has settled what its own optional parts take with them.
                let call = template.calls.iter().find(|call| call.steps.contains(&step));
                served.extend(
                    named(step).filter(|other| is_kept(*other) && !call.is_some_and(|call| call.steps.contains(other))),
                );
            }
            if served.is_empty() {
                continue;
            }
            let mut edges = Vec::new();
            for step in guards.ids().filter(|&step| is_kept(step)) {
                for other in named(step).filter(|&other| is_kept(other)) {
                    let (from, to) = (step.index() as u32, other.index() as u32);
                    edges.extend([(from, to), (to, from)]);
                }
            }
            for component in crate::support::graph::Graph::of_edges(guards.len(), &edges).components().each() {
                let steps = || component.iter().map(|&step| StepId::new(step as usize));
                if steps().any(|step| served.contains(&step)) && !steps().any(stands_alone) {
                    for step in steps() {
                        guards[step].push(guard);
                        guards[step].sort_by_key(|guard| guard.parameter());
                    }
                }
            }
        }
    }

    /// The template's own steps that no constraint covers: one group for each optional part.
    fn invocation_groups(&mut self, guards: &ByStep<Vec<Operand>>) {
        let template = &mut self.template;
        let arguments = template.parameters.ids().filter(|&index| template.parameters[index].kind != Kind::Date);
        let key: Vec<_> = arguments.map(Operand::Parameter).collect();
        for step in template.steps.ids().filter(|&step| !template.steps[step].is_nested) {
            if template.groups.iter().any(|group| group.is_constraint && group.steps == [step]) {
                continue;
            }
            match template.groups.iter_mut().find(|group| !group.is_constraint && group.guard == guards[step]) {
                Some(group) => group.steps.push(step),
                None => {
                    let space = self.around.texts.intern(&format!("{} {}", template.name, step.index()));
                    template.groups.push(Group {
                        space,
                        key: key.clone(),
                        is_constraint: false,
                        steps: vec![step],
                        guard: guards[step].clone(),
                    });
                }
            }
        }
    }

    /// A constraint on an instance of a nested call changes nothing when the call's own key implies it.
    fn constrain_nested(&mut self, constraint: Group) {
        let step = constraint.steps[0];
        let position = self.template.steps[step].group;
        if self.template.dependencies()[position]
            .ones()
            .all(|parameter| constraint.key.contains(&Operand::Parameter(ParameterId::new(parameter))))
        {
            return;
        }
        let rest = &mut self.template.groups[position];
        rest.steps.retain(|&other| other != step);
        rest.space = self.around.texts.intern(&format!("{} rest of {}", self.template.name, step.index()));
        self.template.groups.insert(position, constraint);
        self.template.groups.retain(|group| !group.steps.is_empty());
        self.number_groups();
    }

    fn number_groups(&mut self) {
        for (index, group) in self.template.groups.iter().enumerate() {
            for &step in &group.steps {
                self.template.steps[step].group = index;
            }
        }
    }
}
