//! Matches one template with a file's instances: subgraph matching by backtracking, with unification as in Prolog.
//!
//! A template is a pattern whose variables are its steps and its parameters. The search binds one step to a given
//! instance, the *root*, and takes the others in the order of a [`Route`]. For a part's key, from `#1=PART(..)`:
//!
//! 1. Nothing bound so far names the identification, so each IDENTIFICATION_ASSIGNMENT that uses #1 is a candidate.
//! 2. `#2=IDENTIFICATION_ASSIGNMENT('PUMP',..,(#1))` fits the step's attributes ([`fit`]), which binds `part_id` to `PUMP`.
//! 3. Its classification is found among the users of #2 in the same way. That names its class, so there is no choice.
//! 4. If the class does not fit, all since 2 is undone, and the next user of #1 is tried.
//!
//! [`Rigour`] says how closely an instance must fit. To allow another way of writing an attribute, add an arm to
//! `fits_attribute` in [`fit`]; [`usual`] is only a short cut, and needs no change.
//!
//! **Invariant.** A variable is bound at most once, and `trail` lists the bound ones in order. So cutting the trail back
//! restores an earlier state exactly.
//!
//! **Why it ends.** Each level of recursion takes a step of the route, so the depth is the template's and not the file's.
//! After [`MOST_TRIES`] candidates it gives up, and notes the root in the file, so that the user is warned.

mod fit;
mod leftovers;
mod usual;

use std::ops::ControlFlow::{self, Break, Continue};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Scene;
use super::invocations::NewInvocation;
use super::route::{Move, Route};
use crate::catalogue::packed::{Packed, Unpacked};
use crate::format::part21::{IGNORE, InstanceId, NULL};
use crate::library::schema::EntityId;
use crate::library::template::{Kind, Operand, Template, TemplateId};
use crate::library::values::reads_back;
use crate::support::parallel::lock;
use crate::support::text::Sym;

pub use leftovers::Shared;
pub use usual::UsualForm;

/// An instance with more users than this is likely to be asked about again, as an organization is.
const FEW_USERS: usize = 16;

/// How many instances are tried from one root, so that no file can make a search take long.
pub const MOST_TRIES: usize = 20_000;

/// How closely instances must fit their steps, from the strictest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Rigour {
    /// Converting the arguments gives these very instances.
    Exact,
    /// The same, but for `$`, `/IGNORE` and `/NULL` in unused attributes.
    Lenient,
    /// As other systems write: unused attributes may hold anything, and one assignment may serve several items.
    Tolerant,
    /// Only the key matters; unused attributes may hold anything.
    KeyOnly,
}

/// Why a search found no match.
#[derive(Clone, Copy)]
pub struct Obstacle {
    /// How much had been matched.
    pub progress: usize,
    pub step: usize,
    /// The instance and the attribute that do not fit; nothing where the step has no instance at all.
    pub misfit: Option<(InstanceId, usize)>,
}

#[derive(Clone)]
pub struct Search<'a> {
    pub scene: Scene<'a>,
    template_id: TemplateId,
    pub template: &'a Template,
    pub route: &'a Route,
    pub rigour: Rigour,
    /// Which member the root names, where it serves several.
    pub member: usize,
    /// Where the search that came furthest was stopped.
    pub obstacle: Option<Obstacle>,
    placeholders: [Option<Sym>; 2],
    pub instances: Vec<Option<InstanceId>>,
    arguments: Vec<Option<Packed>>,
    /// What has been bound, in order, so that it can be undone.
    trail: Vec<Operand>,
    tries: usize,
    /// Whether a class or a URN would be accepted, by parameter, text and library.
    verdicts: HashMap<(usize, Sym, Sym), bool>,
    /// By step.
    usual_forms: &'a [Option<UsualForm>],
    /// The steps of the route that a match may lack.
    optional_steps: Vec<usize>,
    /// The users of one entity, for instances that have many.
    known_users: HashMap<(InstanceId, EntityId), &'a [InstanceId]>,
}

impl<'a> Search<'a> {
    pub fn new(scene: Scene<'a>, template_id: TemplateId, route: &'a Route, rigour: Rigour) -> Self {
        let template = &scene.library.templates[template_id];
        let steps = route.moves.iter().map(|visit| visit.step);
        Search {
            scene,
            template_id,
            template,
            route,
            rigour,
            member: 0,
            obstacle: None,
            placeholders: [IGNORE, NULL].map(|text| scene.texts.find(text)),
            instances: vec![None; template.steps.len()],
            arguments: vec![None; template.parameters.len()],
            trail: Vec::new(),
            tries: 0,
            verdicts: HashMap::default(),
            usual_forms: route.usual_forms(template, &scene.library.schema),
            optional_steps: steps.filter(|&step| !template.group_of(step).guard.is_empty()).collect(),
            known_users: HashMap::default(),
        }
    }

    /// Shows `accept` each match in turn, until it takes one. That match then stays at hand.
    pub fn from(&mut self, root: InstanceId, accept: &mut dyn FnMut(&Search) -> bool) -> bool {
        self.trail.clear();
        self.instances.fill(None);
        self.arguments.fill(None);
        (self.tries, self.obstacle) = (0, None);
        let is_accepted = self.bind(Operand::Step(self.route.root), Unpacked::Existing(root).into())
            && self.advance(&self.route.moves, accept);
        if !is_accepted && self.tries > MOST_TRIES {
            self.give_up(root);
        }
        is_accepted
    }

    /// There may be a match, so nothing can be said to stand in its way.
    #[cold]
    fn give_up(&mut self, root: InstanceId) {
        self.obstacle = None;
        lock(&self.scene.file.given_up).insert(root);
    }

    /// An operand's value in the match at hand.
    #[inline]
    pub fn argument(&self, operand: Operand) -> Packed {
        match operand {
            Operand::Unset => Packed::BLANK,
            Operand::Literal(text) => text.into(),
            Operand::Parameter(parameter) => {
                self.arguments[parameter].unwrap_or(self.template.parameters[parameter].default.into())
            }
            Operand::Step(step) => self.instances[step].map_or(Packed::BLANK, |id| Unpacked::Existing(id).into()),
        }
    }

    pub fn key(&self, group: usize) -> impl Iterator<Item = Packed> {
        self.template.groups[group].key.iter().map(|&part| self.argument(part))
    }

    /// The instance that the search started from.
    pub fn root(&self) -> InstanceId {
        self.instances[self.route.root].expect("a match has its root")
    }

    pub fn invocation(&self) -> NewInvocation {
        let instances = self.template.references.iter().map(|reference| self.argument(Operand::Step(reference.step)));
        let mut invocation = NewInvocation::new(self.template_id, self.route.root, self.root(), instances);
        for (index, parameter) in self.template.parameters.iter().enumerate() {
            invocation.push_argument(index, self.argument(Operand::Parameter(index)), parameter.default);
        }
        invocation
    }

    #[inline]
    fn users(&mut self, id: InstanceId, entity: EntityId) -> &'a [InstanceId] {
        let file = self.scene.file;
        if file.all_users(id).len() <= FEW_USERS {
            return file.users(id, entity);
        }
        self.known_users.entry((id, entity)).or_insert_with(|| file.users(id, entity))
    }

    #[inline]
    fn fits(&mut self, step: usize, id: InstanceId) -> bool {
        self.fits_as_usual(step, id) || self.fits_somehow(step, id)
    }

    /// Matches the rest of the route. Steps that are bound already are checked in a loop; the first choice recurses.
    fn advance(&mut self, mut moves: &[Move], accept: &mut dyn FnMut(&Search) -> bool) -> bool {
        let (step, anchor) = loop {
            let Some(&Move { step, among_users_of }) = moves.split_off_first() else {
                return self.is_whole() && accept(self);
            };
            match (self.instances[step], among_users_of) {
                (Some(id), _) if !self.fits(step, id) => return false,
                (None, Some(anchor)) => break (step, self.scene.sets.first(self.argument(anchor)).existing()),
                _ => {}
            }
        };
        let users = anchor.map_or(&[][..], |anchor| self.users(anchor, self.template.steps[step].entity));
        // Two calls with equal arguments share an instance, but that is the last thing to assume.
        let mut matched_already: SmallVec<[InstanceId; 4]> = SmallVec::new();
        for &user in users {
            if users.len() > 1 && self.instances.contains(&Some(user)) {
                matched_already.push(user);
            } else if let Break(is_accepted) = self.try_candidate(step, user, moves, accept) {
                return is_accepted;
            }
        }
        for user in matched_already {
            if let Break(is_accepted) = self.try_candidate(step, user, moves, accept) {
                return is_accepted;
            }
        }
        if self.is_optional(step) {
            return self.advance(moves, accept);
        }
        self.stopped(step, None);
        false
    }

    /// Breaks when a match is accepted, or the tries are used up. Otherwise all that it has bound is undone.
    #[inline(always)]
    fn try_candidate(
        &mut self,
        step: usize,
        id: InstanceId,
        rest: &[Move],
        accept: &mut dyn FnMut(&Search) -> bool,
    ) -> ControlFlow<bool> {
        self.tries += 1;
        if self.tries > MOST_TRIES {
            return Break(false);
        }
        let mark = self.trail.len();
        let is_accepted = self.bind(Operand::Step(step), Unpacked::Existing(id).into())
            && self.fits(step, id)
            && self.advance(rest, accept);
        if is_accepted {
            return Break(true);
        }
        self.undo(mark);
        Continue(())
    }

    fn stopped(&mut self, step: usize, misfit: Option<(InstanceId, usize)>) {
        let progress = self.trail.len();
        if self.obstacle.is_none_or(|furthest| furthest.progress < progress) {
            self.obstacle = Some(Obstacle { progress, step, misfit });
        }
    }

    #[inline]
    fn is_optional(&self, step: usize) -> bool {
        !self.template.group_of(step).guard.is_empty()
    }

    /// Each optional part is there exactly when its parameters are, and a sheet could give every argument.
    fn is_whole(&mut self) -> bool {
        let is_due =
            |step: usize| self.template.group_of(step).guard.iter().all(|&guard| !self.argument(guard).is_blank());
        let is_found = |visit: &Move| self.instances[visit.step].is_some() || self.optional_steps.contains(&visit.step);
        self.route.moves.iter().all(is_found)
            && self.optional_steps.iter().all(|&step| self.instances[step].is_some() == is_due(step))
            && (0..self.arguments.len()).all(|parameter| self.is_acceptable(parameter))
    }

    #[inline]
    fn is_acceptable(&mut self, index: usize) -> bool {
        let (parameter, texts) = (&self.template.parameters[index], self.scene.texts);
        let Some(text) = self.arguments[index].map(Packed::text).filter(|&text| text != parameter.default) else {
            return true;
        };
        // A class cannot be judged on a route that does not reach its library.
        if self.rigour == Rigour::KeyOnly && parameter.library.is_some_and(|library| self.arguments[library].is_none())
        {
            return true;
        }
        let library = parameter.library.map_or(Sym::BLANK, |library| self.argument(Operand::Parameter(library)).text());
        let check = || reads_back(self.scene.library, parameter, texts.get(text), texts.get(library));
        match parameter.kind {
            Kind::Class | Kind::Urn => *self.verdicts.entry((index, text, library)).or_insert_with(check),
            _ if self.rigour == Rigour::KeyOnly => true,
            Kind::Text => check(),
            Kind::Integer | Kind::Real => texts.get(text).parse().is_ok_and(|number: f64| {
                number.is_finite() && parameter.ranges.iter().all(|range| range.contains(number))
            }),
            _ => parameter.kind.value(texts.get(text)).is_some(),
        }
    }

    /// Unifies: a free variable takes the value if its type allows, and anything else must equal it.
    #[inline(always)]
    fn bind(&mut self, operand: Operand, held: Packed) -> bool {
        let file = self.scene.file;
        match (operand, held.existing()) {
            (Operand::Step(step), Some(id))
                if self.instances[step].is_none() && file.entity(id) == Some(self.template.steps[step].entity) =>
            {
                self.instances[step] = Some(id)
            }
            (Operand::Step(step), None) if held.is_blank() => {
                return self.instances[step].is_none() && self.is_optional(step);
            }
            (Operand::Parameter(index), _) if self.arguments[index].is_none() => {
                let parameter = &self.template.parameters[index];
                let is_taken =
                    |member: &Packed| member.existing().is_some_and(|id| file.is_among(id, &parameter.accepts));
                let fits = match held.unpack() {
                    _ if held.is_blank() => parameter.may_be_blank(),
                    Unpacked::Text(_) => parameter.kind != Kind::Reference,
                    Unpacked::Existing(_) => is_taken(&held),
                    _ => self.scene.sets.members(held).iter().all(is_taken),
                };
                if !fits {
                    return false;
                }
                self.arguments[index] = Some(held);
            }
            _ => return self.argument(operand) == held,
        }
        self.trail.push(operand);
        true
    }

    #[inline]
    fn undo(&mut self, mark: usize) {
        for operand in self.trail.drain(mark..) {
            match operand {
                Operand::Step(step) => self.instances[step] = None,
                Operand::Parameter(parameter) => self.arguments[parameter] = None,
                Operand::Literal(_) | Operand::Unset => {}
            }
        }
    }
}
