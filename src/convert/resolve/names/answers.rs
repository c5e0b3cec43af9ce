//! Collects what the rows that count, and the base, say to one question.
//!
//! Each gives a value under a key: the rows `PUMP, A` and `FAN, B` answer "version of part" with `A` for `PUMP`, and `B`
//! for `FAN`. Where the texts under one key differ, the answer is blank, unless it says `by` what to choose.
//!
//! **Invariant.** No text depends on the order of the rows. Of several instances the first stands, and the base's is first.

use foldhash::HashMap;

use super::compose::{self, Answers, Asked, Recipe};
use super::derive::Pending;
use super::folding::Folder;
use super::reading::Follower;
use super::sieve::Sieve;
use super::{Gatherer, Names};
use crate::catalogue::recognize::Invocation;
use crate::convert::bind::{Fate, Value};
use crate::library::template::{Answer, CaseText, Reading, Scope};
use crate::support::problem::TabId;
use crate::support::text::{Sym, Texts};

/// An answer that the rows of a tab may give.
pub struct Offer {
    pub tab: TabId,
    pub answer: Answer,
}

/// The answer that stands under one key so far.
#[derive(Clone, Copy)]
struct Standing {
    value: Value,
    by: Option<Sym>,
}

impl Gatherer<'_, '_> {
    /// Returns the answers that some row may give, folded. A tab whose rows are all left out still offers its own.
    pub(super) fn offers(&self, question: Sym, pending: &Pending) -> Vec<Offer> {
        let mut offers = Vec::new();
        for (index, tab) in self.workspace.tabs.with_ids() {
            let folder = Folder { tab, pending: &pending[index] };
            for answer in tab.plan.iter().flat_map(|plan| &plan.answers) {
                if answer.question.name == question
                    && answer.scope != Scope::Base
                    && (tab.has_rows() || !tab.left_out.is_clear())
                    && !folder.is_any_blank(&answer.question.key)
                    && let Some(case) = folder.case(&answer.case)
                {
                    offers.push(Offer { tab: index, answer: Answer { case, ..answer.clone() } });
                }
            }
        }
        offers
    }

    pub(super) fn answers(
        &mut self,
        question: Sym,
        offers: &[Offer],
        sieve: &Sieve,
        names: Option<&Names>,
    ) -> impl Iterator<Item = (Asked, Value)> + use<> {
        self.influential_tabs.extend(offers.iter().map(|offer| offer.tab));
        let made_texts: Vec<Vec<Sym>> = offers.iter().map(|offer| self.made_texts(offer, names)).collect();
        let readings = offers.iter().flat_map(|offer| offer.answer.readings().map(|reading| (offer.tab, reading)));
        let (follower, texts) = (self.follower(names, readings), &*self.workspace.texts);

        let mut standing: HashMap<Asked, Standing> = HashMap::default();
        each_answer_in_base(&follower, question, |asked, answer, invocation| {
            // Nothing is made of a base's values, so only an answer that is one of them counts.
            if let Some(reading) = lone_value(answer) {
                let by = answer.by.as_ref().map(|by| follower.value_in_base(invocation, by).text());
                enter(&mut standing, asked, Standing { value: follower.value_in_base(invocation, reading), by }, texts);
            }
        });
        for (&Offer { tab, ref answer }, made_texts) in offers.iter().zip(made_texts) {
            for (row, fate) in self.fates[tab].iter().enumerate() {
                let is_listed = || *fate != Fate::NotData || self.workspace.tabs[tab].left_out.contains(row);
                if !(fate.is_alive() || answer.scope == Scope::Listed && is_listed())
                    || answer.question.key.first().is_some_and(|first| !sieve.passes(follower.text(tab, row, first)))
                    || !follower.all_hold(tab, row, &answer.case.conditions)
                {
                    continue;
                }
                let Some(asked) = compose::asked(&answer.question, |key| follower.text(tab, row, key)) else {
                    continue;
                };
                let value = lone_value(answer)
                    .map_or_else(|| Value::Text(made_texts[row]), |one| follower.value(tab, row, one));
                let by = answer.by.as_ref().map(|by| follower.text(tab, row, by));
                enter(&mut standing, asked, Standing { value, by }, texts);
            }
        }
        standing.into_iter().map(|(asked, standing)| (asked, standing.value))
    }

    /// Returns each row's text, for an answer that joins several values.
    fn made_texts(&mut self, offer: &Offer, names: Option<&Names>) -> Vec<Sym> {
        if lone_value(&offer.answer).is_some() {
            return Vec::new();
        }
        let recipe = Recipe { tab: offer.tab, cases: vec![offer.answer.case.clone()] };
        self.write_texts(&[recipe], names, &Answers::default()).into_iter().flat_map(|piece| piece.texts).collect()
    }
}

/// Shows the key of each answer that something in the base gives to the question.
pub fn each_answer_in_base(follower: &Follower, question: Sym, mut visit: impl FnMut(Asked, &Answer, Invocation)) {
    let Some(base) = follower.input.base else { return };
    for id in base.invocations.ids() {
        let invocation = base.invocations.get(id);
        for answer in invocation.template.answers.iter().filter(|answer| answer.question.name == question) {
            let value_of = |reading: &Reading| follower.value_in_base(invocation, reading);
            if answer.case.conditions.iter().all(|condition| condition.holds(value_of))
                && let Some(asked) = compose::asked(&answer.question, |reading| value_of(reading).text())
            {
                visit(asked, answer, invocation);
            }
        }
    }
}

fn lone_value(answer: &Answer) -> Option<&Reading> {
    match &answer.case.text {
        CaseText::Made(pattern) => pattern.lone_value(),
        CaseText::Asked(_) => None,
    }
}

fn enter(standing: &mut HashMap<Asked, Standing>, asked: Asked, new: Standing, texts: &Texts) {
    if new.value == Value::BLANK {
        return;
    }
    let earlier = standing.entry(asked).or_insert(new);
    // Shorter first, so that 2 comes before 10.
    let rank = |by: Sym, value: Value| (texts.get(by).len(), texts.get(by), texts.get(value.text()));
    match new.by.zip(earlier.by) {
        Some((by, earlier_by)) if rank(by, new.value) < rank(earlier_by, earlier.value) => *earlier = new,
        None if earlier.value.text() != new.value.text() => earlier.value = Value::BLANK,
        _ => {}
    }
}
