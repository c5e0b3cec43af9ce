//! Works out the hidden values of each tab, a whole column at a time, each after those that it needs.
//!
//! A value needs the parameters that it reads. If it *asks* a question, such as the version of a part, it also needs all
//! that other tabs make their answers of. So the tabs are swept again and again, and each sweep makes what is ready.
//! With no names, a value that follows a reference is never ready, and is left for later.
//!
//! **Why it ends.** Each sweep makes a value or collects a question, or is the last. Where questions need each other, the
//! first is collected from the answers that are ready.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::compose::{self, Answers, Recipe};
use super::folding::Folder;
use super::sieve::Sieve;
use super::{Gatherer, Names, PIECE_ROWS};
use crate::convert::bind::Tab;
use crate::format::part21::string;
use crate::library::template::{ByParameter, Case, CaseText, Derivation, Kind, ParameterId, Reading};
use crate::support::parallel;
use crate::support::problem::{ByTab, Code, Finding, Problem, TabId};
use crate::support::text::Sym;

/// By tab and parameter: whether its value is yet to be worked out.
pub type Pending = ByTab<ByParameter<bool>>;

struct Deriver<'d, 'w, 'a> {
    gatherer: &'d mut Gatherer<'w, 'a>,
    pending: &'d mut Pending,
    names: Option<&'d Names>,
    answers: Answers,
    /// The questions that are collected, and whether each has any answer.
    collected: HashMap<Sym, bool>,
    /// Those that this sweep has found not to be ready, in that order.
    blocked: Vec<Sym>,
}

impl Gatherer<'_, '_> {
    /// Returns all that is worked out, but for the columns that are `kept`.
    pub(super) fn all_pending(&self, kept: &HashSet<(TabId, ParameterId)>) -> Pending {
        let mut pending = self.workspace.tabs.map(|tab| tab.storage.map(|_| false));
        for (index, tab) in self.workspace.tabs.with_ids() {
            for (parameter, _) in derived(tab) {
                pending[index][parameter] = !kept.contains(&(index, parameter));
            }
        }
        pending
    }

    /// Works out as much of what is pending as it can, which with `names` is all.
    pub(super) fn derive(&mut self, pending: &mut Pending, names: Option<&Names>) {
        let (answers, collected, blocked) = Default::default();
        let mut deriver = Deriver { gatherer: self, pending, names, answers, collected, blocked };
        loop {
            deriver.blocked.clear();
            let mut has_made_any = false;
            for tab in deriver.pending.ids() {
                has_made_any |= deriver.sweep(tab);
            }
            match deriver.blocked.first() {
                _ if has_made_any => {}
                Some(&question) if names.is_some() => deriver.collect(question),
                _ => return,
            }
        }
    }

    /// Texts that each fit Part 21 may not fit it together.
    pub(super) fn too_long_texts(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        let finding = Arc::new(Finding::error(
            Code::TooLong,
            "An identifier that is made from this cell is too long for the output. Shorten it.",
        ));
        for tab in self.workspace.tabs.iter() {
            let mut seen = Vec::new();
            for (parameter, _) in derived(tab).filter(|&(parameter, _)| !tab.is_blank(parameter)) {
                if seen.contains(&tab.storage[parameter]) {
                    continue;
                }
                seen.push(tab.storage[parameter]);
                let is_too_long = |&row: &usize| {
                    let text = self.workspace.texts.get(tab.value(row, parameter));
                    text.len() > string::MAX_BYTES / 16 && string::encoded(text).len() > string::MAX_BYTES
                };
                let rows: Vec<usize> = parallel::flat_map(parallel::ranges(tab.fates.len(), PIECE_ROWS), |rows| {
                    rows.filter(|&row| tab.fates[row].is_alive()).filter(is_too_long).collect()
                });
                problems.extend(rows.into_iter().map(|row| tab.problem(row, Some(parameter), finding.clone())));
            }
        }
        problems
    }
}

impl Deriver<'_, '_, '_> {
    fn folder(&self, tab: TabId) -> Folder<'_> {
        Folder { tab: &self.gatherer.workspace.tabs[tab], pending: &self.pending[tab] }
    }

    /// Makes those of a tab's values that are ready, and says whether there were any. The texts are made together.
    fn sweep(&mut self, tab: TabId) -> bool {
        let Some(plan) = self.gatherer.workspace.tabs[tab].plan.clone() else { return false };
        let (mut parameters, mut recipes, mut has_made_any) = (Vec::new(), Vec::new(), false);
        for (parameter, definition) in plan.parameters.with_ids() {
            let Some(derivation) = definition.derivation.as_ref().filter(|_| self.pending[tab][parameter]) else {
                continue;
            };
            let Some(cases) = self.cases_if_ready(tab, derivation) else { continue };
            has_made_any = true;
            if let Some(storage) = self.folder(tab).known_storage(&cases)
                && (definition.kind == Kind::Text || cases.is_empty())
            {
                self.gatherer.workspace.tabs[tab].storage[parameter] = storage;
                self.pending[tab][parameter] = false;
            } else if definition.kind == Kind::Text {
                parameters.push(parameter);
                recipes.push(Recipe { tab, cases });
            } else {
                self.fill_instances(parameter, &Recipe { tab, cases });
            }
        }
        if !recipes.is_empty() {
            self.fill_texts(&parameters, &recipes);
        }
        has_made_any
    }

    /// Returns the cases that can give some row a value, once all that they need is known.
    fn cases_if_ready(&mut self, tab: TabId, derivation: &Derivation) -> Option<Vec<Case>> {
        let folder = self.folder(tab);
        let mut cases: Vec<Case> = derivation.cases().iter().filter_map(|case| folder.case(case)).collect();
        // A case that nobody answers needs nothing, so its question comes first.
        for case in &cases {
            let is_decidable = !case.readings().any(|reading| self.folder(tab).is_pending(reading));
            if let Some(question) = case.question().filter(|_| is_decidable) {
                self.collect_if_ready(question);
            }
        }
        cases.retain(|case| case.question().is_none_or(|question| self.collected.get(&question) != Some(&false)));
        let are_collected = cases.iter().filter_map(Case::question).all(|name| self.collected.contains_key(&name));
        let are_known = cases.iter().flat_map(Case::readings).all(|reading| self.can_read(tab, reading));
        (are_collected && are_known).then_some(cases)
    }

    fn can_read(&self, tab: TabId, reading: &Reading) -> bool {
        let folder = self.folder(tab);
        let is_cell_that_names = |parameter: ParameterId| {
            let definition = folder.tab.plan.as_ref().and_then(|plan| plan.parameters.get(parameter));
            definition.is_some_and(|definition| definition.kind == Kind::Reference && definition.derivation.is_none())
        };
        let needs_names = !reading.through.is_empty() || reading.start.parameter().is_some_and(is_cell_that_names);
        !folder.is_pending(reading) && (self.names.is_some() || !needs_names)
    }

    fn collect_if_ready(&mut self, question: Sym) {
        if self.collected.contains_key(&question) || self.blocked.contains(&question) {
            return;
        }
        let offers = self.gatherer.offers(question, self.pending);
        if offers.iter().all(|offer| offer.answer.readings().all(|reading| self.can_read(offer.tab, reading))) {
            self.collect(question);
        } else {
            self.blocked.push(question);
        }
    }

    fn collect(&mut self, question: Sym) {
        let mut offers = self.gatherer.offers(question, self.pending);
        offers.retain(|offer| offer.answer.readings().all(|reading| self.can_read(offer.tab, reading)));
        let before = self.answers.len();
        let sieve = self.sieve_for(question);
        self.answers.extend(self.gatherer.answers(question, &offers, &sieve, self.names));
        self.collected.insert(question, self.answers.len() > before);
    }

    fn sieve_for(&self, question: Sym) -> Sieve {
        let mut askers = Vec::new();
        for (id, tab) in self.gatherer.workspace.tabs.with_ids() {
            for (_, derivation) in derived(tab).filter(|&(parameter, _)| self.pending[id][parameter]) {
                for case in derivation.cases().iter().filter(|case| self.folder(id).case(case).is_some()) {
                    if let CaseText::Asked(asked) = &case.text
                        && asked.name == question
                    {
                        askers.push((id, asked));
                    }
                }
            }
        }
        self.gatherer.sieve(askers.into_iter(), self.pending)
    }

    fn fill_texts(&mut self, parameters: &[ParameterId], recipes: &[Recipe]) {
        let composed = self.gatherer.write_texts(recipes, self.names, &self.answers);
        for pieces in composed.chunk_by(|a, b| a.recipe == b.recipe) {
            let (parameter, tab) = (parameters[pieces[0].recipe], recipes[pieces[0].recipe].tab);
            let texts: Vec<&[Sym]> = pieces.iter().map(|piece| &piece.texts[..]).collect();
            self.gatherer.workspace.tabs[tab].set_column(parameter, &texts);
            self.pending[tab][parameter] = false;
        }
    }

    fn fill_instances(&mut self, parameter: ParameterId, recipe: &Recipe) {
        let follower = self.gatherer.follower(self.names, recipe.readings());
        let column = compose::choose_instances(&follower, recipe, &self.answers);
        drop(follower);
        self.gatherer.workspace.tabs[recipe.tab].set_instances(parameter, column);
        self.pending[recipe.tab][parameter] = false;
    }
}

/// Returns the parameters that are worked out by cases. A tab with no rows has none.
fn derived(tab: &Tab) -> impl Iterator<Item = (ParameterId, &Derivation)> {
    let parameters = tab.plan.iter().filter(|_| tab.has_rows()).flat_map(|plan| plan.parameters.with_ids());
    let derivations = parameters.filter_map(|(index, parameter)| Some((index, parameter.derivation.as_ref()?)));
    derivations.filter(|(_, derivation)| derivation.is_by_cases())
}
