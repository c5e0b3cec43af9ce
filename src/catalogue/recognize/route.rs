//! The order in which a template's steps are looked for, starting from one of them.
//!
//! It is a greedy query plan. A step that a visited one refers to comes next, since it needs no search. Failing that, a
//! step is looked for among the users of the visited instance that depends on the most parameters: an identifier's
//! classification among the users of the identifier, which are few, and not among those of the class. Each move visits
//! a new step, so it ends.

use std::sync::OnceLock;

use super::usual_form::UsualForm;
use crate::library::schema::Schema;
use crate::library::template::{ByStep, Kind, Library, Operand, StepId, Template, TemplateId};

pub struct Route {
    pub root: StepId,
    pub moves: Vec<Move>,
    /// By step.
    pub visits: ByStep<bool>,
    usual_forms: OnceLock<ByStep<Option<UsualForm>>>,
}

#[derive(Clone, Copy)]
pub struct Move {
    pub step: StepId,
    /// The instance among whose users the step is looked for; absent when an earlier step has named it.
    pub among_users_of: Option<Operand>,
}

impl Route {
    /// For each template that makes something of its own: through all its steps, from the best root.
    pub fn of_rows(library: &Library) -> Vec<(TemplateId, Route)> {
        let mut routes = Vec::new();
        for (id, template) in library.templates.with_ids().filter(|(_, template)| !template.only_calls()) {
            if let Some(route) = Route::best(template) {
                routes.push((id, route));
            }
        }
        routes
    }

    /// By step.
    pub fn usual_forms(&self, template: &Template, schema: &Schema) -> &ByStep<Option<UsualForm>> {
        let form_of = |step| UsualForm::of(step, &self.visits, schema);
        self.usual_forms.get_or_init(|| template.steps.iter().map(form_of).collect())
    }

    /// The route by which the template's rows are found.
    pub fn best(template: &Template) -> Option<Route> {
        Route::whole(template, Route::best_root(template))
    }

    /// Through all the steps, or nothing when some cannot be reached.
    pub fn whole(template: &Template, root: StepId) -> Option<Route> {
        let route = Route::through(template, root, |_, _| true);
        let is_never_made = |step: StepId| template.group_of(step).guard.contains(&Operand::Unset);
        template.steps.ids().all(|step| route.visits[step] || is_never_made(step)).then_some(route)
    }

    /// Through only as much as gives a unique instance's key, or nothing when a part of the key is in none of that.
    pub fn to_key(template: &Template, root: StepId) -> Option<Route> {
        let dependencies = template.dependencies();
        let group = template.steps[root].group;
        let mentions = |step: StepId, operand: &Operand| {
            template.steps[step].attributes.iter().any(|fill| fill.operands.contains(operand))
        };
        let key = &template.groups[group].key;
        let route = Route::through(template, root, |step, is_named| {
            let is_telling = is_named || template.steps[step].is_nested || key.iter().any(|part| mentions(step, part));
            is_telling && dependencies[template.steps[step].group].is_subset(&dependencies[group])
        });
        key.iter()
            .all(|part| {
                !matches!(part, Operand::Parameter(_)) || route.moves.iter().any(|visit| mentions(visit.step, part))
            })
            .then_some(route)
    }

    /// A few of this route's steps: the template's own, and those that put a text
    /// straight on one, as an identifier does.
    pub fn sieve(&self, template: &Template) -> Route {
        let operands = |step: StepId| template.steps[step].attributes.iter().flat_map(|fill| &fill.operands);
        let is_own = |operand: &Operand| matches!(operand, Operand::Step(step) if !template.steps[*step].is_nested);
        let is_text =
            |operand: &Operand| operand.parameter().is_some_and(|index| template.parameters[index].kind == Kind::Text);
        Route::through(template, self.root, |step, _| {
            self.visits[step]
                && (!template.steps[step].is_nested || operands(step).any(is_own) && operands(step).any(is_text))
        })
    }

    /// The step that tells one invocation from another: the one that depends on the most parameters.
    pub fn best_root(template: &Template) -> StepId {
        let dependencies = template.dependencies();
        let rank = |&index: &StepId| {
            let step = &template.steps[index];
            (
                template.groups[step.group].guard.is_empty(),
                dependencies[step.group].count_ones(..),
                template.subjects.contains(&index),
                !step.is_nested,
            )
        };
        template.steps.ids().rev().max_by_key(rank).expect("a template has a step")
    }

    fn through(template: &Template, root: StepId, includes: impl Fn(StepId, bool) -> bool) -> Route {
        let dependencies = template.dependencies();
        let operands = |step: StepId| template.steps[step].operands();
        let mut route =
            Route { root, moves: Vec::new(), visits: template.steps.map(|_| false), usual_forms: OnceLock::new() };
        let mut held = template.parameters.map(|_| false);
        let mut next = Some(Move { step: root, among_users_of: None });
        let mut named = Vec::new();
        while let Some(visit) = next {
            route.visits[visit.step] = true;
            route.moves.push(visit);
            for operand in operands(visit.step) {
                match operand {
                    Operand::Step(step) if includes(step, true) => named.push(step),
                    Operand::Parameter(parameter) => {
                        held[parameter] = !template.parameters[parameter].accepts.is_empty()
                    }
                    _ => {}
                }
            }
            named.retain(|&step| !route.visits[step]);
            // A shared instance, such as a class, has very many users, so the most particular anchor is taken.
            let particularity = |operand: Operand| match operand {
                Operand::Step(step) if route.visits[step] => {
                    Some(1 + dependencies[template.steps[step].group].count_ones(..))
                }
                Operand::Parameter(parameter) if held[parameter] => Some(0),
                _ => None,
            };
            let unvisited = template.steps.ids().rev().filter(|&step| !route.visits[step] && includes(step, false));
            let anchored = unvisited.flat_map(|step| {
                operands(step).filter_map(move |operand| {
                    Some((particularity(operand)?, Move { step, among_users_of: Some(operand) }))
                })
            });
            next = named
                .first()
                .map(|&step| Move { step, among_users_of: None })
                .or_else(|| anchored.max_by_key(|(rank, _)| *rank).map(|(_, visit)| visit));
        }
        route
    }
}
