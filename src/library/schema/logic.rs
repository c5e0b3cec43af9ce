//! The rules, derivations and functions of a schema (ISO 10303-11, clauses 9 and 12 to 13), as trees of terms.
//!
//! | declaration | term |
//! |---|---|
//! | WHERE | `where` entity label expression |
//! | UNIQUE | `unique` entity label expression... |
//! | DERIVE | `derive` entity name expression |
//! | INVERSE | `inverse` entity name least most entity attribute |
//! | SUPERTYPE OF | `supertype` entity expression |
//! | FUNCTION | `function` name parameters body |
//! | RULE, for each of its labels | `rule` name label body |
//! | A rule that is not understood | `unread` name |

use serde::{Deserialize, Serialize};

use super::lexer::Token;

const MAX_DEPTH: usize = 100;
/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 3] = [
    &["=", "<>", "<", ">", "<=", ">=", ":=:", ":<>:", "in", "like"],
    &["+", "-", "or", "xor", "andor"],
    &["*", "/", "div", "mod", "and", "||"],
];

/// A word, or a list that starts with the word for what it is. Names are in lower case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Term {
    Word(String),
    List(Vec<Term>),
}

impl Term {
    pub fn new(head: &str, parts: impl IntoIterator<Item = Term>) -> Term {
        Term::List(std::iter::once(Term::from(head)).chain(parts).collect())
    }

    /// Blank for a list.
    pub fn word(&self) -> &str {
        if let Term::Word(word) = self { word } else { "" }
    }

    /// A list's head and the rest. A word has a blank head.
    pub fn split(&self) -> (&str, &[Term]) {
        match self {
            Term::List(terms) if let [head, rest @ ..] = &terms[..] => (head.word(), rest),
            _ => ("", &[]),
        }
    }
}

impl From<&str> for Term {
    fn from(word: &str) -> Term {
        Term::Word(word.to_string())
    }
}

/// Each method gives nothing for what it does not understand.
struct Reader<'a> {
    rest: &'a [Token<'a>],
    depth: usize,
}

/// One statement of an entity's clause, such as WHERE, without its semicolon.
pub fn of_entity(clause: &str, entity: &str, tokens: &[Token]) -> Option<Term> {
    let mut reader = Reader { rest: tokens, depth: 0 };
    let mut parts = vec![Term::from(entity)];
    let is_read = reader.clause(clause, &mut parts).is_some() && reader.rest.is_empty();
    if is_read {
        return Some(Term::new(clause, parts));
    }
    // A rule that needs an unread derivation is itself counted as one that cannot be checked.
    (clause != "derive").then(|| Term::new("unread", [entity.into()]))
}

/// A whole FUNCTION, RULE or SUBTYPE_CONSTRAINT.
pub fn of_block(tokens: &[Token]) -> Vec<Term> {
    let mut reader = Reader { rest: tokens, depth: 0 };
    let (kind, name) = (reader.word().unwrap_or_default(), reader.word().unwrap_or_default());
    let read = match kind.as_str() {
        "function" => return reader.function(&name).into_iter().collect(),
        "rule" => reader.rule(&name),
        "subtype_constraint" => None,
        _ => return Vec::new(),
    };
    read.unwrap_or_else(|| vec![Term::new("unread", [name.as_str().into()])])
}

impl Reader<'_> {
    fn clause(&mut self, clause: &str, parts: &mut Vec<Term>) -> Option<()> {
        match clause {
            "supertype" => parts.push(self.expression()?),
            "where" => parts.extend([self.label(), self.expression()?]),
            "unique" => {
                parts.push(self.label());
                parts.extend(self.separated(Self::expression)?);
            }
            "derive" => {
                parts.push(self.attribute_name()?);
                self.pass(":=")?;
                parts.push(self.expression()?);
            }
            _ => {
                parts.push(self.attribute_name()?);
                self.expect(":")?;
                let mut bounds = ["1".to_string(), "1".to_string()];
                if self.take("set") || self.take("bag") {
                    bounds = if self.take("[") {
                        [self.word()?, self.expect(":").and(self.word())?]
                    } else {
                        ["0".into(), "?".into()]
                    };
                    self.pass("of")?;
                }
                parts.extend(bounds.map(Term::Word));
                parts.push(Term::Word(self.word()?));
                self.expect("for")?;
                parts.push(self.attribute_name()?);
            }
        }
        Some(())
    }

    /// The last word of `SELF\Entity.name`.
    fn attribute_name(&mut self) -> Option<Term> {
        let mut name = self.word()?;
        while self.take("\\") || self.take(".") {
            name = self.word()?;
        }
        Some(Term::Word(name))
    }

    fn label(&mut self) -> Term {
        let [label, colon, rest @ ..] = self.rest else { return "".into() };
        if colon.text != ":" {
            return "".into();
        }
        self.rest = rest;
        label.text.to_ascii_uppercase().as_str().into()
    }

    fn function(&mut self, name: &str) -> Option<Term> {
        let mut parameters = Vec::new();
        let mut has_more = self.take("(");
        while has_more {
            parameters.extend(self.separated(Self::word)?.into_iter().map(Term::Word));
            has_more = self.pass_type(&[";", ")"])? == ";";
        }
        self.pass(";")?;
        Some(Term::new(
            "function",
            [name.into(), Term::new("names", parameters), Term::new("begin", self.body("end_function")?)],
        ))
    }

    fn rule(&mut self, name: &str) -> Option<Vec<Term>> {
        self.pass(";")?;
        let body = self.body("where")?;
        let mut rules = Vec::new();
        while !self.take("end_rule") {
            let (label, result) = (self.label(), Term::new("return", [self.expression()?]));
            rules.push(Term::new(
                "rule",
                [name.into(), label, Term::new("begin", body.iter().cloned().chain([result]))],
            ));
            self.expect(";")?;
        }
        Some(rules)
    }

    /// Local variables become `local` statements, which tell the kind of an aggregate.
    fn body(&mut self, end: &str) -> Option<Vec<Term>> {
        let mut statements = Vec::new();
        if self.take("local") {
            while !self.take("end_local") {
                let names = self.separated(Self::word)?;
                self.expect(":")?;
                let kind = ["set", "bag", "list", "array"].into_iter().find(|kind| self.take(kind)).unwrap_or("other");
                let value = match self.pass_type(&[";", ":="])? {
                    ";" => "?".into(),
                    _ => self.expression_before(";")?,
                };
                statements.extend(
                    names.into_iter().map(|name| Term::new("local", [Term::Word(name), kind.into(), value.clone()])),
                );
            }
            self.expect(";")?;
        }
        statements.extend(self.statements(&[end])?);
        self.expect(end).map(|()| statements)
    }

    fn statements(&mut self, ends: &[&str]) -> Option<Vec<Term>> {
        let mut statements = Vec::new();
        while !ends.iter().any(|end| self.sees(end)) {
            statements.push(self.nested(Self::statement)?);
        }
        Some(statements)
    }

    fn block(&mut self, ends: &[&str]) -> Option<Term> {
        Some(Term::new("begin", self.statements(ends)?))
    }

    fn statement(&mut self) -> Option<Term> {
        let first = self.word()?;
        let statement = match first.as_str() {
            ";" => return Some(Term::new("begin", [])),
            "begin" => self.block_before("end")?,
            "return" => Term::new("return", [self.expression()?]),
            "if" => {
                let (condition, then) =
                    (self.expression()?, self.expect("then").and_then(|()| self.block(&["else", "end_if"]))?);
                self.take("else");
                Term::new("if", [condition, then, self.block_before("end_if")?])
            }
            "case" => self.case()?,
            "repeat" => {
                let name = Term::Word(self.word()?);
                let from = self.expect(":=").and_then(|()| self.expression())?;
                let to = self.expect("to").and_then(|()| self.expression())?;
                if self.take("by") {
                    self.expect("1")?;
                }
                self.expect(";")?;
                Term::new("repeat", [name, from, to, self.block_before("end_repeat")?])
            }
            _ => Term::new(":=", [Term::Word(first), self.expect(":=").and_then(|()| self.expression())?]),
        };
        self.expect(";").map(|()| statement)
    }

    /// As a chain of `if`.
    fn case(&mut self) -> Option<Term> {
        let selector = self.expression_before("of")?;
        let (mut arms, mut chain) = (Vec::new(), Term::new("begin", []));
        while !self.take("end_case") {
            let labels = if self.take("otherwise") { None } else { Some(self.separated(Self::expression)?) };
            self.expect(":").filter(|()| arms.len() < MAX_DEPTH)?;
            match (labels, self.nested(Self::statement)?) {
                (Some(labels), statement) => {
                    arms.push((Term::new("in", [selector.clone(), Term::new("[]", labels)]), statement))
                }
                (None, statement) => chain = statement,
            }
        }
        Some(
            arms.into_iter()
                .rev()
                .fold(chain, |rest, (condition, statement)| Term::new("if", [condition, statement, rest])),
        )
    }

    fn expression(&mut self) -> Option<Term> {
        self.nested(|reader| reader.operation(0))
    }

    fn operation(&mut self, level: usize) -> Option<Term> {
        let Some(operators) = OPERATORS.get(level) else { return self.nested(Self::factor) };
        let mut left = self.operation(level + 1)?;
        for _ in 0..MAX_DEPTH {
            let Some(operator) = operators.iter().find(|operator| self.take(operator)) else { return Some(left) };
            left = Term::new(operator, [left, self.operation(level + 1)?]);
        }
        None
    }

    fn factor(&mut self) -> Option<Term> {
        let token = self.rest.first()?.text;
        let word = self.word()?;
        let mut term = match word.as_str() {
            "not" => return Some(Term::new("not", [self.nested(Self::factor)?])),
            "-" => return Some(Term::new("-", ["0".into(), self.nested(Self::factor)?])),
            "(" => self.expression_before(")")?,
            "[" => Term::new("[]", self.arguments("]")?),
            "{" => self.interval()?,
            "query" => {
                let name = self.expect("(").and_then(|()| self.word())?;
                let source = self.expect("<*").and_then(|()| self.operation(1))?;
                self.expect("|")?;
                let condition = self.expression_before(")")?;
                Term::new("query", [Term::Word(name), source, condition])
            }
            _ if token.starts_with('\'') => Term::new("text", [token.trim_matches('\'').into()]),
            _ if self.take("(") => Term::new("call", std::iter::once(Term::Word(word)).chain(self.arguments(")")?)),
            _ => Term::Word(word),
        };
        for _ in 0..MAX_DEPTH {
            term = if self.take(".") {
                Term::new(".", [term, Term::Word(self.word()?)])
            } else if self.take("\\") {
                Term::new("as", [term, Term::Word(self.word()?)])
            } else if self.take("[") {
                Term::new("at", [term, self.expression_before("]")?])
            } else {
                return Some(term);
            };
        }
        None
    }

    fn interval(&mut self) -> Option<Term> {
        let low = self.operation(1)?;
        let first = self.word()?;
        let middle = self.operation(1)?;
        let second = self.word()?;
        let high = self.operation(1)?;
        self.expect("}")
            .map(|()| Term::new("and", [Term::new(&first, [low, middle.clone()]), Term::new(&second, [middle, high])]))
    }

    fn arguments(&mut self, end: &str) -> Option<Vec<Term>> {
        if self.take(end) {
            return Some(Vec::new());
        }
        let arguments = self.separated(Self::expression)?;
        self.expect(end).map(|()| arguments)
    }

    /// Takes the `end` too.
    fn expression_before(&mut self, end: &str) -> Option<Term> {
        let expression = self.expression()?;
        self.expect(end).map(|()| expression)
    }

    /// Takes the `end` too.
    fn block_before(&mut self, end: &str) -> Option<Term> {
        let block = self.block(&[end])?;
        self.expect(end).map(|()| block)
    }

    fn separated<T>(&mut self, read: fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = vec![read(self)?];
        while self.take(",") {
            items.push(read(self)?);
        }
        Some(items)
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Option<Term>) -> Option<Term> {
        self.depth += 1;
        let term = (self.depth < MAX_DEPTH).then(|| read(self)).flatten();
        self.depth -= 1;
        term
    }

    /// Up to and through one of the marks, outside brackets.
    fn pass_type(&mut self, marks: &[&'static str]) -> Option<&'static str> {
        loop {
            if let Some(mark) = marks.iter().find(|mark| self.take(mark)) {
                return Some(mark);
            } else if self.word()? == "(" {
                self.pass(")")?;
            }
        }
    }

    fn pass(&mut self, mark: &str) -> Option<()> {
        while !self.take(mark) {
            self.word()?;
        }
        Some(())
    }

    fn word(&mut self) -> Option<String> {
        self.rest.split_off_first().map(|token| token.text.to_ascii_lowercase())
    }

    fn sees(&self, word: &str) -> bool {
        self.rest.first().is_some_and(|token| token.text.eq_ignore_ascii_case(word))
    }

    fn take(&mut self, word: &str) -> bool {
        self.sees(word) && self.word().is_some()
    }

    fn expect(&mut self, word: &str) -> Option<()> {
        self.take(word).then_some(())
    }
}
