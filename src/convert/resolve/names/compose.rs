//! Makes a text or chooses an instance for each row of a tab: the first that a list of cases gives.

use std::ops::Range;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::PIECE_ROWS;
use super::reading::Follower;
use crate::convert::bind::{Fate, Value};
use crate::library::template::{Case, CaseText, Question, Reading};
use crate::support::parallel;
use crate::support::problem::TabId;
use crate::support::text::{Batch, Sym, Texts};

/// How to make a text for each row of a tab.
pub struct Recipe {
    pub tab: TabId,
    pub cases: Vec<Case>,
}

impl Recipe {
    pub fn readings(&self) -> impl Iterator<Item = (TabId, &Reading)> {
        self.cases.iter().flat_map(Case::readings).map(|reading| (self.tab, reading))
    }
}

pub type Answers = HashMap<Asked, Value>;

/// A question's name, then the texts of its key.
pub type Asked = SmallVec<[Sym; 5]>;

/// One recipe's texts for some neighbouring rows.
pub struct Composed {
    /// Its position among the recipes.
    pub recipe: usize,
    pub first_row: usize,
    /// Those that are new are blank until [`intern`].
    pub texts: Vec<Sym>,
    fresh: Batch,
    /// Where each of the new ones belongs.
    fresh_places: Vec<u32>,
}

pub fn compose(follower: &Follower, recipes: &[Recipe], answers: &Answers) -> Vec<Composed> {
    let mut pieces = Vec::new();
    for (position, recipe) in recipes.iter().enumerate() {
        for rows in parallel::ranges(follower.input.tabs[recipe.tab].fates.len(), PIECE_ROWS) {
            pieces.push((position, rows));
        }
    }
    parallel::map(pieces, |(position, rows)| compose_rows(follower, answers, &recipes[position], position, rows))
}

/// Returns the instance of each row.
pub fn choose_instances(follower: &Follower, recipe: &Recipe, answers: &Answers) -> Vec<Value> {
    let rows = parallel::ranges(follower.input.tabs[recipe.tab].fates.len(), PIECE_ROWS);
    parallel::flat_map(rows, |rows| rows.map(|row| choose_instance(follower, recipe, answers, row)).collect())
}

fn choose_instance(follower: &Follower, recipe: &Recipe, answers: &Answers, row: usize) -> Value {
    if follower.input.tabs[recipe.tab].fates[row] == Fate::NotData {
        return Value::BLANK;
    }
    for case in recipe.cases.iter().filter(|case| follower.all_hold(recipe.tab, row, &case.conditions)) {
        let instance = match &case.text {
            CaseText::Made(pattern) => pattern.lone_value().map(|reading| follower.value(recipe.tab, row, reading)),
            CaseText::Asked(question) => {
                let asked = asked(question, |reading| follower.text(recipe.tab, row, reading));
                asked.and_then(|asked| answers.get(&asked).copied())
            }
        };
        if let Some(instance @ (Value::Made { .. } | Value::Existing(_))) = instance {
            return instance;
        }
    }
    Value::BLANK
}

/// Apart from [`compose`], since no text can be read while others are added.
pub fn intern(pieces: &mut [Composed], texts: &mut Texts) {
    let interner = texts.interner();
    parallel::map(pieces.iter_mut().filter(|piece| piece.fresh.len() > 0), |piece| {
        let interned = interner.intern(&std::mem::take(&mut piece.fresh));
        for (place, text) in std::mem::take(&mut piece.fresh_places).into_iter().zip(interned) {
            piece.texts[place as usize] = text;
        }
    });
}

/// Nothing where a part of the key is blank.
pub fn asked(question: &Question, text_of: impl Fn(&Reading) -> Sym) -> Option<Asked> {
    let asked: Asked = std::iter::once(question.name).chain(question.key.iter().map(text_of)).collect();
    (!asked.contains(&Sym::BLANK)).then_some(asked)
}

fn compose_rows(
    follower: &Follower,
    answers: &Answers,
    recipe: &Recipe,
    position: usize,
    rows: Range<usize>,
) -> Composed {
    let (tab, texts) = (&follower.input.tabs[recipe.tab], follower.input.texts);
    let mut composed = Composed {
        recipe: position,
        first_row: rows.start,
        texts: vec![Sym::BLANK; rows.len()],
        fresh: Batch::default(),
        fresh_places: Vec::new(),
    };
    let mut made = String::new();
    for (place, row) in rows.enumerate().filter(|&(_, row)| tab.fates[row] != Fate::NotData) {
        let text_of = |reading: &_| follower.text(recipe.tab, row, reading);
        for case in recipe.cases.iter().filter(|case| follower.all_hold(recipe.tab, row, &case.conditions)) {
            made.clear();
            match &case.text {
                CaseText::Made(pattern) => match pattern.lone_value() {
                    Some(reading) => composed.texts[place] = text_of(reading),
                    None => pattern.write(|reading| texts.get(text_of(reading)), &mut made),
                },
                CaseText::Asked(question) => {
                    let answer = asked(question, text_of).and_then(|asked| answers.get(&asked));
                    composed.texts[place] = answer.map_or(Sym::BLANK, |answer| answer.text());
                }
            }
            if !made.is_empty() {
                composed.fresh.push(&made);
                composed.fresh_places.push(place as u32);
            }
            if !made.is_empty() || !composed.texts[place].is_blank() {
                break;
            }
        }
    }
    composed
}
