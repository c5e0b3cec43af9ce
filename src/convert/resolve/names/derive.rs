//! Works out the hidden texts of each tab, a whole column at a time, in the order of its parameters.
//!
//! A text is *local* when the row's own cells give it, as `{system}/{from}:{from_port}` does. Those come first, so that
//! names can be made of them. The others follow a reference by its name, and so come after the names.
//!
//! A text may also be *asked* for: one tab's rows give an answer under a key, such as the part at a tag, and another's ask
//! for it. Where the answers under one key differ, the text is blank.
//!
//! Cases are first simplified by what is the same in all rows, which is constant folding. On a tab with no Core column, all that has `if core`
//! is then blank at no cost, and the templates that need it drop out of the tab.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::compose::{self, Asked, Composed, Recipe};
use super::reading::Follower;
use super::{Gatherer, Names, PIECE_ROWS};
use crate::convert::bind::{Storage, Tab};
use crate::format::part21::string;
use crate::library::template::{
    Answer, ByParameter, Case, CaseText, Condition, Derivation, Operand, ParameterId, Reading,
};
use crate::support::parallel;
use crate::support::problem::{ByTab, Code, Finding, Problem, TabId};
use crate::support::text::{Sym, Texts};

/// An answer that the rows of a tab may give.
struct Offered {
    tab: TabId,
    answer: Answer,
}

/// What the rows so far say to one question.
struct Said {
    text: Sym,
    by: Option<Sym>,
}

impl Gatherer<'_> {
    /// By tab and parameter: whether its text is known only once there are names.
    pub(super) fn needs_names(&self) -> ByTab<ByParameter<bool>> {
        let follows = |reading: &Reading| !reading.through.is_empty();
        let offered = self.offered(|_| true);
        let far = offered.iter().filter(|offered| offered.answer.readings().any(follows));
        let far_questions: HashSet<Sym> = far.map(|offered| offered.answer.question.name).collect();
        let mut all = ByTab::default();
        for tab in self.tabs.iter() {
            let mut needs = tab.storage.map(|_| false);
            for (parameter, cases) in derived_texts(tab) {
                let is_far =
                    |reading: &Reading| follows(reading) || reading.start.parameter().is_some_and(|at| needs[at]);
                let asks_far = |case: &Case| case.question().is_some_and(|name| far_questions.contains(&name));
                needs[parameter] = cases.iter().any(|case| asks_far(case) || case.readings().any(is_far));
            }
            all.push(needs);
        }
        all
    }

    /// Works out the texts that are due, by tab and parameter. References are followed only where `names` are given.
    pub(super) fn derive(&mut self, is_due: impl Fn(TabId, ParameterId) -> bool, names: Option<&Names>) {
        let mut answers = HashMap::default();
        let mut answered: HashMap<Sym, bool> = HashMap::default();
        for tab in self.tabs.ids() {
            let due = derived_texts(&self.tabs[tab]).filter(|&(parameter, _)| is_due(tab, parameter));
            let due: Vec<(ParameterId, Vec<Case>)> =
                due.map(|(parameter, cases)| (parameter, cases.to_vec())).collect();
            // Texts that do not read each other are made together, and share the following of references.
            let (mut parameters, mut recipes) = (Vec::new(), Vec::new());
            for (parameter, cases) in due {
                let is_pending =
                    |reading: &Reading| reading.start.parameter().is_some_and(|at| parameters.contains(&at));
                if cases.iter().flat_map(Case::readings).any(is_pending) {
                    self.fill(&std::mem::take(&mut parameters), &std::mem::take(&mut recipes), names, &answers);
                }
                let mut cases: Vec<Case> = cases.iter().filter_map(|case| folded(&self.tabs[tab], case)).collect();
                for question in cases.iter().filter_map(Case::question) {
                    answered.entry(question).or_insert_with(|| self.collect_answers(question, names, &mut answers));
                }
                cases.retain(|case| case.question().is_none_or(|question| answered[&question]));
                match known_storage(&self.tabs[tab], &cases) {
                    Some(storage) => self.tabs[tab].storage[parameter] = storage,
                    None => {
                        parameters.push(parameter);
                        recipes.push(Recipe { tab, cases });
                    }
                }
            }
            self.fill(&parameters, &recipes, names, &answers);
        }
    }

    fn fill(
        &mut self,
        parameters: &[ParameterId],
        recipes: &[Recipe],
        names: Option<&Names>,
        answers: &HashMap<Asked, Sym>,
    ) {
        for pieces in self.write_texts(recipes, names, answers).chunk_by(|a, b| a.recipe == b.recipe) {
            let recipe = pieces[0].recipe;
            let texts: Vec<&[Sym]> = pieces.iter().map(|piece| &piece.texts[..]).collect();
            self.tabs[recipes[recipe].tab].set_column(parameters[recipe], &texts);
        }
    }

    /// Texts that each fit Part 21 may not fit it together.
    pub(super) fn too_long_texts(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        let finding = Arc::new(Finding::error(
            Code::TooLong,
            "An identifier that is made from this cell is too long for the output. Shorten it.",
        ));
        for tab in self.tabs.iter() {
            for (parameter, _) in derived_texts(tab).filter(|&(parameter, _)| !tab.is_blank(parameter)) {
                let is_too_long = |&row: &usize| {
                    let text = self.texts.get(tab.value(row, parameter));
                    text.len() > string::MAX_BYTES / 16 && string::encoded(text).len() > string::MAX_BYTES
                };
                let rows: Vec<usize> = parallel::flat_map(parallel::ranges(tab.fates.len(), PIECE_ROWS), |rows| {
                    rows.filter(is_too_long).collect()
                });
                let at = |row| tab.problem(row, Some(parameter), finding.clone());
                problems.extend(rows.into_iter().map(at));
            }
        }
        problems
    }

    /// An answer that is made of worked-out texts is not given, since those may wait for it.
    fn offered(&self, is_wanted: impl Fn(Sym) -> bool) -> Vec<Offered> {
        let mut all = Vec::new();
        for (index, tab) in self.tabs.with_ids().filter(|(_, tab)| tab.has_rows()) {
            for answer in tab.plan.iter().flat_map(|plan| &plan.answers) {
                if is_wanted(answer.question.name)
                    && !answer.readings().any(|reading| is_derived(tab, reading.start))
                    && !answer.question.key.iter().any(|reading| fixed(tab, reading) == Some(Sym::BLANK))
                    && let Some(case) = folded(tab, &answer.case)
                {
                    all.push(Offered { tab: index, answer: Answer { case, ..answer.clone() } });
                }
            }
        }
        all
    }

    /// Enters what the rows and the base say to the question, and tells whether they say anything.
    fn collect_answers(&mut self, question: Sym, names: Option<&Names>, answers: &mut HashMap<Asked, Sym>) -> bool {
        let offered = self.offered(|name| name == question);
        let recipes: Vec<Recipe> =
            offered.iter().map(|own| Recipe { tab: own.tab, cases: vec![own.answer.case.clone()] }).collect();
        let composed = self.write_texts(&recipes, names, &HashMap::default());
        let readings = offered.iter().flat_map(|own| own.answer.readings().map(|reading| (own.tab, reading)));
        let follower = Follower::new(self.input(), names, readings);

        let mut said: HashMap<Asked, Said> = HashMap::default();
        for Composed { recipe, first_row, texts, .. } in composed {
            let Offered { tab, answer } = &offered[recipe];
            for (row, text) in (first_row..).zip(texts) {
                enter(&mut said, answer, text, |reading| follower.text(*tab, row, reading), self.texts);
            }
        }
        for invocation in self.base.iter().flat_map(|base| base.invocations.ids().map(|id| base.invocations.get(id))) {
            let text_of = |reading: &Reading| follower.text_in_base(invocation, reading);
            for answer in invocation.template.answers.iter().filter(|answer| answer.question.name == question) {
                // Nothing is made of a base's values, so only an answer that is one of them counts.
                if let (CaseText::Made(pattern), []) = (&answer.case.text, &answer.case.conditions[..])
                    && let Some(reading) = pattern.lone_value()
                {
                    enter(&mut said, answer, text_of(reading), text_of, self.texts);
                }
            }
        }
        let is_answered = !said.is_empty();
        answers.extend(said.into_iter().map(|(asked, said)| (asked, said.text)));
        is_answered
    }
}

/// The result does not depend on the order of the rows.
fn enter(
    said: &mut HashMap<Asked, Said>,
    answer: &Answer,
    text: Sym,
    text_of: impl Fn(&Reading) -> Sym,
    texts: &Texts,
) {
    if text.is_blank() {
        return;
    }
    let Some(asked) = compose::asked(&answer.question, &text_of) else { return };
    let by = answer.by.as_ref().map(&text_of);
    let earlier = said.entry(asked).or_insert(Said { text, by });
    // Shorter first, so that 2 comes before 10.
    let rank = |by: Sym, text: Sym| (texts.get(by).len(), texts.get(by), texts.get(text));
    match by.zip(earlier.by) {
        Some((own, other)) if rank(own, text) < rank(other, earlier.text) => *earlier = Said { text, by },
        None if earlier.text != text => earlier.text = Sym::BLANK,
        _ => {}
    }
}

/// The parameters whose text is worked out, each with its cases.
pub(super) fn derived_texts(tab: &Tab) -> impl Iterator<Item = (ParameterId, &[Case])> {
    let parameters = tab.plan.iter().filter(|_| tab.has_rows()).flat_map(|plan| plan.parameters.with_ids());
    parameters.filter_map(|(index, parameter)| match &parameter.derivation {
        Some(Derivation::Text(cases)) => Some((index, &cases[..])),
        _ => None,
    })
}

pub(super) fn is_derived(tab: &Tab, operand: Operand) -> bool {
    let parameter = operand.parameter().and_then(|index| tab.plan.as_ref()?.parameters.get(index));
    parameter.is_some_and(|parameter| matches!(parameter.derivation, Some(Derivation::Text(_))))
}

/// The reading's text, if that is the same in all rows.
fn fixed(tab: &Tab, reading: &Reading) -> Option<Sym> {
    match reading.start {
        Operand::Unset => Some(Sym::BLANK),
        Operand::Literal(text) => Some(text),
        Operand::Parameter(parameter) => match tab.storage[parameter] {
            Storage::Fixed(text) if text.is_blank() || reading.through.is_empty() => Some(text),
            _ => None,
        },
        Operand::Step(_) => None,
    }
}

/// The case without the conditions that all rows meet; nothing if it gives no row a text.
pub(super) fn folded(tab: &Tab, case: &Case) -> Option<Case> {
    let verdict = |own: &Condition| Some(own.holds_of([fixed(tab, &own.sides[0])?, fixed(tab, &own.sides[1])?]));
    let is_blank = case.text_readings().into_iter().any(|reading| fixed(tab, reading) == Some(Sym::BLANK));
    if is_blank || case.conditions.iter().any(|condition| verdict(condition) == Some(false)) {
        return None;
    }
    let conditions = case.conditions.iter().filter(|condition| verdict(condition).is_none()).cloned().collect();
    Some(Case { conditions, text: case.text.clone() })
}

/// Where the text of folded cases is to be found without making it: it is the same in all rows, or is another's.
fn known_storage(tab: &Tab, cases: &[Case]) -> Option<Storage> {
    let Some(first) = cases.first() else { return Some(Storage::Fixed(Sym::BLANK)) };
    let CaseText::Made(pattern) = &first.text else { return None };
    if !first.conditions.is_empty() {
        return None;
    }
    let reading = pattern.lone_value()?;
    match (fixed(tab, reading), reading.start) {
        (Some(text), _) => Some(Storage::Fixed(text)),
        (None, Operand::Parameter(other)) if cases.len() == 1 && reading.through.is_empty() => Some(tab.storage[other]),
        _ => None,
    }
}
