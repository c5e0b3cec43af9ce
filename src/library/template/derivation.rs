//! How a hidden parameter gets its value: from the row's other cells, from the things that they name, or from other rows.
//!
//! A text is the first of its cases that gives one. A port's version, say, is the row's own `{version}`; failing that,
//! the answer that other rows give to the question "version of part"; failing that, `/NULL`.

use serde::Deserialize;

use super::operand::{Operand, ParameterId};
use super::pattern::Pattern;
use crate::support::problem::Code;
use crate::support::text::Sym;

#[derive(Clone, Debug)]
pub enum Derivation {
    Text(Vec<Case>),
    /// The instance that the first fitting case gives. It may be another row's, as a cable's end is for a core.
    ChosenInstance(Vec<Case>),
    /// A part of the key of what another parameter names.
    Instance(Reading),
    /// A parameter of the row one level up, or at the top one of the row's own.
    Above {
        parameter: ParameterId,
        or_else: Option<ParameterId>,
    },
}

/// A value such as `from.child.part_id`: a parameter, then a part of the key of each thing that is reached.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    pub start: Operand,
    pub through: Vec<Sym>,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub conditions: Vec<Condition>,
    pub text: CaseText,
}

#[derive(Clone, Debug)]
pub enum CaseText {
    Made(Pattern<Reading>),
    Asked(Question),
}

/// `a = b` or `a != b`. That a value is filled in is `a != ''`.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    pub sides: [Reading; 2],
    pub are_equal: bool,
}

/// What a row asks of the other rows, such as the "version of part" of one part number and issuer.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    pub name: Sym,
    pub key: Vec<Reading>,
}

/// What each row of a template tells those that ask.
#[derive(Clone, Debug)]
pub struct Answer {
    pub question: Question,
    pub case: Case,
    /// Where rows give different texts, that of the row in which this is least. Without it, none.
    pub by: Option<Reading>,
    pub scope: Scope,
}

/// Who gives an answer. What the `--base` file holds of the template always does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Scope {
    /// The rows of the template, and of those that call it.
    #[default]
    All,
    /// The rows of the template alone.
    Own,
    /// Those rows even if they are rejected or skipped. It is for askers that wait for them, and so are not accepted either.
    Listed,
    /// No row.
    Base,
}

/// A row belongs to the rows that answer a question, as a core does to its cable's. If there are any, one must be accepted.
#[derive(Clone, Debug, PartialEq)]
pub struct Wait {
    pub question: Question,
    pub conditions: Vec<Condition>,
}

/// An error for each row that meets the conditions.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub conditions: Vec<Condition>,
    /// It starts from the cell that the error marks.
    pub cell: Reading,
    pub code: Code,
    pub message: Pattern<Reading>,
}

impl Reading {
    pub fn of(start: Operand) -> Reading {
        Reading { start, through: Vec::new() }
    }
}

impl Condition {
    pub fn filled(operand: Operand) -> Condition {
        Condition { sides: [operand, Operand::Unset].map(Reading::of), are_equal: false }
    }

    #[inline]
    pub fn holds<T: PartialEq>(&self, value_of: impl Fn(&Reading) -> T) -> bool {
        (value_of(&self.sides[0]) == value_of(&self.sides[1])) == self.are_equal
    }

    pub fn map(&self, change: &dyn Fn(&Reading) -> Reading) -> Condition {
        Condition { sides: self.sides.each_ref().map(change), ..*self }
    }
}

/// Returns the readings on both sides of the conditions.
pub fn sides_of(conditions: &[Condition]) -> impl Iterator<Item = &Reading> {
    conditions.iter().flat_map(|condition| &condition.sides)
}

fn map_conditions(conditions: &[Condition], change: &dyn Fn(&Reading) -> Reading) -> Vec<Condition> {
    conditions.iter().map(|condition| condition.map(change)).collect()
}

impl Derivation {
    pub fn cases(&self) -> &[Case] {
        if let Derivation::Text(cases) | Derivation::ChosenInstance(cases) = self { cases } else { &[] }
    }

    /// Whether it has cases, which are worked out before any row is decided.
    pub fn is_by_cases(&self) -> bool {
        matches!(self, Derivation::Text(_) | Derivation::ChosenInstance(_))
    }

    /// Those that the value is made of.
    pub fn readings(&self) -> Vec<&Reading> {
        match self {
            Derivation::Instance(reading) => vec![reading],
            _ => self.cases().iter().flat_map(Case::text_readings).collect(),
        }
    }
}

impl Case {
    pub fn always(pattern: Pattern<Reading>) -> Case {
        Case { conditions: Vec::new(), text: CaseText::Made(pattern) }
    }

    pub fn text_readings(&self) -> Vec<&Reading> {
        match &self.text {
            CaseText::Made(pattern) => pattern.values().collect(),
            CaseText::Asked(question) => question.key.iter().collect(),
        }
    }

    pub fn readings(&self) -> impl Iterator<Item = &Reading> {
        self.text_readings().into_iter().chain(sides_of(&self.conditions))
    }

    pub fn question(&self) -> Option<Sym> {
        if let CaseText::Asked(question) = &self.text { Some(question.name) } else { None }
    }

    pub fn map(&self, change: &dyn Fn(&Reading) -> Reading) -> Case {
        let text = match &self.text {
            CaseText::Made(pattern) => CaseText::Made(pattern.map(change)),
            CaseText::Asked(question) => CaseText::Asked(question.map(change)),
        };
        Case { conditions: map_conditions(&self.conditions, change), text }
    }
}

impl Question {
    fn map(&self, change: &dyn Fn(&Reading) -> Reading) -> Question {
        Question { name: self.name, key: self.key.iter().map(change).collect() }
    }
}

impl Answer {
    pub fn readings(&self) -> impl Iterator<Item = &Reading> {
        self.case.readings().chain(&self.question.key).chain(&self.by)
    }

    pub fn map(&self, change: &dyn Fn(&Reading) -> Reading) -> Answer {
        let by = self.by.as_ref().map(change);
        Answer { question: self.question.map(change), case: self.case.map(change), by, scope: self.scope }
    }
}

impl Wait {
    pub fn readings(&self) -> impl Iterator<Item = &Reading> {
        self.question.key.iter().chain(sides_of(&self.conditions))
    }

    pub fn map(&self, change: &dyn Fn(&Reading) -> Reading) -> Wait {
        Wait { question: self.question.map(change), conditions: map_conditions(&self.conditions, change) }
    }
}

impl Refusal {
    pub fn readings(&self) -> impl Iterator<Item = &Reading> {
        sides_of(&self.conditions).chain([&self.cell]).chain(self.message.values())
    }

    pub fn map(&self, change: &dyn Fn(&Reading) -> Reading) -> Refusal {
        Refusal {
            conditions: map_conditions(&self.conditions, change),
            cell: change(&self.cell),
            code: self.code,
            message: self.message.map(change),
        }
    }
}
