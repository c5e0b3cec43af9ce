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
//! | file | answers |
//! |---|---|
//! | this one | Which instance is tried next for a step? |
//! | [`fit`] | Is it written as the step would write it? [`Rigour`] says how closely. Add another way of writing here. |
//! | [`bind`] | Can this variable take this value? |
//! | [`whole`] | With all steps matched: could a sheet have given these arguments? |
//! | [`leftovers`] | What do the instances of a match hold that its row would lose? |
//!
//! **Invariant.** A variable is bound at most once, and `trail` lists the bound ones in order. So cutting the trail back
//! restores an earlier state exactly. Whoever gets a [`Misfit`] and goes on must do that, with [`Search::undo`].
//!
//! **Why it ends.** Each level of recursion takes a step of the route, so the depth is the template's and not the file's.
//! After [`MOST_TRIES`] candidates it gives up, and notes the root in the file, so that the user is warned.

mod bind;
mod fit;
mod leftovers;
mod whole;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Scene;
use super::invocations::NewInvocation;
use super::route::{Move, Route};
use super::usual_form::UsualForm;
use crate::catalogue::packed::{Packed, Unpacked};
use crate::format::part21::{IGNORE, InstanceId, NULL};
use crate::library::schema::EntityId;
use crate::library::template::{ByParameter, ByStep, Operand, ParameterId, StepId, Template, TemplateId};
use crate::support::parallel::lock;
use crate::support::text::Sym;

pub use leftovers::Shared;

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

/// Is shown each match in turn, and ends the search by returning `true`.
type Accept<'f> = &'f mut dyn FnMut(&Search) -> bool;

/// How the search of some part of the route has ended.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Accepted,
    NoMatch,
    GaveUp,
}

/// The file does not have what the template asks for at this point, so the search must back up.
struct Misfit;

#[inline(always)]
fn require(holds: bool) -> Result<(), Misfit> {
    if holds { Ok(()) } else { Err(Misfit) }
}

/// Why a search found no match.
#[derive(Clone, Copy)]
pub struct Obstacle {
    /// How much had been matched.
    pub progress: usize,
    pub step: StepId,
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
    /// Where the root is an assignment to several items: the position of the item that the search is about.
    pub member: usize,
    /// Where the search that came furthest was stopped.
    pub obstacle: Option<Obstacle>,
    /// `/IGNORE` and `/NULL`, where the file has them.
    placeholders: [Option<Sym>; 2],
    /// What each step and each parameter is bound to so far.
    pub instances: ByStep<Option<InstanceId>>,
    arguments: ByParameter<Option<Packed>>,
    /// What has been bound, in order, so that it can be undone.
    trail: Vec<Operand>,
    tries: usize,
    /// Whether a class or a URN would be accepted, by parameter, text and library.
    verdicts: HashMap<(ParameterId, Sym, Sym), bool>,
    /// By step.
    usual_forms: &'a ByStep<Option<UsualForm>>,
    /// The steps of the route that a match may lack.
    optional_steps: Vec<StepId>,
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
            instances: template.steps.map(|_| None),
            arguments: template.parameters.map(|_| None),
            trail: Vec::new(),
            tries: 0,
            verdicts: HashMap::default(),
            usual_forms: route.usual_forms(template, &scene.library.schema),
            optional_steps: steps.filter(|&step| !template.group_of(step).guard.is_empty()).collect(),
            known_users: HashMap::default(),
        }
    }

    /// Shows `accept` each match from the root in turn, until it returns `true`. Gives the search with that match at hand.
    pub fn find(&mut self, root: InstanceId, accept: Accept) -> Option<&Self> {
        self.trail.clear();
        self.instances.fill(None);
        self.arguments.fill(None);
        (self.tries, self.obstacle) = (0, None);
        self.bind(Operand::Step(self.route.root), Unpacked::Existing(root).into()).ok()?;
        match self.advance(&self.route.moves, accept) {
            Outcome::Accepted => Some(self),
            Outcome::NoMatch => None,
            Outcome::GaveUp => {
                // There may be a match, so nothing can be said to stand in its way.
                self.obstacle = None;
                lock(&self.scene.file.given_up).insert(root);
                None
            }
        }
    }

    pub fn first_match(&mut self, root: InstanceId) -> Option<&Self> {
        self.find(root, &mut |_| true)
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
        for (index, parameter) in self.template.parameters.with_ids() {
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

    /// Matches the rest of the route. Steps that are bound already are checked in a loop; the first choice recurses.
    fn advance(&mut self, moves: &[Move], accept: Accept) -> Outcome {
        for (position, &Move { step, among_users_of }) in moves.iter().enumerate() {
            if let Some(id) = self.instances[step] {
                let Ok(()) = self.fit(step, id) else { return Outcome::NoMatch };
            } else if let Some(anchor) = among_users_of {
                return self.choose(step, anchor, &moves[position + 1..], accept);
            }
        }
        let Ok(()) = self.check_whole() else { return Outcome::NoMatch };
        let is_accepted = accept(self);
        if is_accepted { Outcome::Accepted } else { Outcome::NoMatch }
    }

    /// Tries each user of the anchor for the step, and then, if the step is optional, none.
    #[inline(always)]
    fn choose(&mut self, step: StepId, anchor: Operand, rest: &[Move], accept: Accept) -> Outcome {
        let users = match self.scene.sets.first(self.argument(anchor)).existing() {
            Some(anchor) => self.users(anchor, self.template.steps[step].entity),
            None => &[],
        };
        // Two calls with equal arguments share an instance, but that is the last thing to assume.
        let mut matched_already: SmallVec<[InstanceId; 4]> = SmallVec::new();
        for &user in users {
            if users.len() > 1 && self.instances.contains(&Some(user)) {
                matched_already.push(user);
                continue;
            }
            let outcome = self.try_candidate(step, user, rest, accept);
            if outcome != Outcome::NoMatch {
                return outcome;
            }
        }
        for user in matched_already {
            let outcome = self.try_candidate(step, user, rest, accept);
            if outcome != Outcome::NoMatch {
                return outcome;
            }
        }
        if self.is_optional(step) {
            return self.advance(rest, accept);
        }
        self.note_obstacle(step, None);
        Outcome::NoMatch
    }

    /// Where there is no match with this instance for the step, all that was bound on the way is undone.
    #[inline(always)]
    fn try_candidate(&mut self, step: StepId, id: InstanceId, rest: &[Move], accept: Accept) -> Outcome {
        self.tries += 1;
        if self.tries > MOST_TRIES {
            return Outcome::GaveUp;
        }
        let mark = self.trail.len();
        let outcome = match self.bind_and_fit(step, id) {
            Ok(()) => self.advance(rest, accept),
            Err(Misfit) => Outcome::NoMatch,
        };
        if outcome == Outcome::NoMatch {
            self.undo(mark);
        }
        outcome
    }

    #[inline(always)]
    fn bind_and_fit(&mut self, step: StepId, id: InstanceId) -> Result<(), Misfit> {
        self.bind(Operand::Step(step), Unpacked::Existing(id).into())?;
        self.fit(step, id)
    }

    /// Keeps the obstacle that the search met furthest along, since that is the one to tell the user of.
    fn note_obstacle(&mut self, step: StepId, misfit: Option<(InstanceId, usize)>) {
        let progress = self.trail.len();
        if self.obstacle.is_none_or(|furthest| furthest.progress < progress) {
            self.obstacle = Some(Obstacle { progress, step, misfit });
        }
    }

    #[inline]
    fn is_optional(&self, step: StepId) -> bool {
        !self.template.group_of(step).guard.is_empty()
    }
}
