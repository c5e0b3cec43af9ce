//! How a hidden parameter gets its value: from the row's other cells, from the things that they name, or from other rows.
//!
//! A text is the first of its cases that gives one. A port's version, say, is the row's own `{version}`; failing that,
//! the answer that other rows give to the question "version of part"; failing that, `/NULL`.

use super::operand::{Operand, ParameterId};
use super::pattern::Pattern;
use crate::support::text::Sym;

#[derive(Clone, Debug)]
pub enum Derivation {
    Text(Vec<Case>),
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
#[derive(Clone, Debug)]
pub struct Condition {
    pub sides: [Reading; 2],
    pub are_equal: bool,
}

/// What a row asks of the other rows, such as the "version of part" of one part number and issuer.
#[derive(Clone, Debug)]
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
    pub fn holds(&self, text_of: impl Fn(&Reading) -> Sym) -> bool {
        self.holds_of([text_of(&self.sides[0]), text_of(&self.sides[1])])
    }

    /// Given the texts of its sides.
    #[inline]
    pub fn holds_of(&self, [left, right]: [Sym; 2]) -> bool {
        if self.are_equal { left == right } else { left != right }
    }
}

impl Derivation {
    pub fn cases(&self) -> &[Case] {
        if let Derivation::Text(cases) = self { cases } else { &[] }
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
        self.text_readings().into_iter().chain(self.conditions.iter().flat_map(|condition| &condition.sides))
    }

    pub fn question(&self) -> Option<Sym> {
        if let CaseText::Asked(question) = &self.text { Some(question.name) } else { None }
    }

    pub fn map(&self, change: &dyn Fn(&Reading) -> Reading) -> Case {
        let changed = |own: &Condition| Condition { sides: own.sides.each_ref().map(change), ..*own };
        let text = match &self.text {
            CaseText::Made(pattern) => CaseText::Made(pattern.map(change)),
            CaseText::Asked(question) => CaseText::Asked(question.map(change)),
        };
        Case { conditions: self.conditions.iter().map(changed).collect(), text }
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
        Answer { question: self.question.map(change), case: self.case.map(change), by: self.by.as_ref().map(change) }
    }
}
