//! Reads the entities and types of an EXPRESS long form (ISO 10303-11). Its rules go to [`logic`].

use super::declaration::{
    Aggregate, AttributeDeclaration, Declarations, EntityDeclaration, Interval, TypeBody, TypeDeclaration, TypeName,
};
use super::lexer::{SyntaxError, Token, tokens};
use super::logic::{self, Term};

const MAX_AGGREGATE_NESTING: usize = 16;

type Parsed<T> = Result<T, SyntaxError>;

pub fn parse(text: &str) -> Parsed<Declarations> {
    Parser { rest: &tokens(text)?, end: text.len(), logic: Vec::new() }.schema_decl()
}

struct Parser<'a> {
    rest: &'a [Token<'a>],
    end: usize,
    logic: Vec<Term>,
}

impl<'a> Parser<'a> {
    /// 9.3 schema_decl
    fn schema_decl(&mut self) -> Parsed<Declarations> {
        self.expect("SCHEMA")?;
        let mut schema = Declarations { name: self.name()?, ..Declarations::default() };
        self.statement()?;
        while !self.take("END_SCHEMA") {
            if self.take("ENTITY") {
                schema.entities.push(self.entity_decl()?);
            } else if self.take("TYPE") {
                schema.types.push(self.type_decl()?);
            } else if let Some(block) = ["FUNCTION", "PROCEDURE", "RULE", "CONSTANT", "SUBTYPE_CONSTRAINT"]
                .into_iter()
                .find(|word| self.sees(word))
            {
                let start = self.rest;
                self.skip_block(block)?;
                self.logic.extend(logic::of_block(&start[..start.len() - self.rest.len()]));
            } else if self.sees("USE") || self.sees("REFERENCE") {
                return Err(self.expected("a long form, which imports no other schema"));
            } else {
                return Err(self.expected("a declaration or END_SCHEMA"));
            }
        }
        Ok(Declarations { logic: std::mem::take(&mut self.logic), ..schema })
    }

    /// 9.2 entity_decl
    fn entity_decl(&mut self) -> Parsed<EntityDeclaration> {
        let mut entity = EntityDeclaration {
            name: self.name()?,
            is_abstract: self.take("ABSTRACT"),
            supertypes: Vec::new(),
            attributes: Vec::new(),
        };
        while !self.take(";") {
            if self.take("SUBTYPE") {
                self.expect("OF")?;
                entity.supertypes = self.name_list()?;
            } else if self.take("SUPERTYPE") && self.take("OF") {
                let length =
                    self.rest.iter().position(|token| token.text == ";" || token.text.eq_ignore_ascii_case("SUBTYPE"));
                let tokens = self.rest.split_off(..length.unwrap_or(0)).unwrap_or_default();
                self.logic.extend(logic::of_entity("supertype", &entity.name, tokens));
            } else if !self.sees(";") && !self.sees("SUBTYPE") {
                self.next()?;
            }
        }
        while !self.sees_clause() {
            self.explicit_attr(&mut entity.attributes)?;
        }
        let mut clause = "derive";
        while !self.take("END_ENTITY") {
            if let Some(next) = ["derive", "inverse", "unique", "where"].into_iter().find(|word| self.take(word)) {
                clause = next;
                continue;
            }
            let start = self.rest;
            if clause == "derive" {
                let attribute = self.attribute_decl()?;
                // Only a derivation of an inherited attribute shows in Part 21.
                if attribute.redeclares.is_some() {
                    entity.attributes.push(attribute);
                }
                self.rest = start;
            }
            let tokens = self.statement()?;
            self.logic.extend(logic::of_entity(clause, &entity.name, tokens));
        }
        self.expect(";")?;
        Ok(entity)
    }

    /// 9.2.1.1 explicit_attr
    fn explicit_attr(&mut self, attributes: &mut Vec<AttributeDeclaration>) -> Parsed<()> {
        let mut declared = vec![self.attribute_decl()?];
        while self.take(",") {
            declared.push(self.attribute_decl()?);
        }
        self.expect(":")?;
        let (optional, kind) = (self.take("OPTIONAL"), self.parameter_type()?);
        attributes.extend(declared.into_iter().map(|attribute| AttributeDeclaration {
            optional,
            kind: Some(kind.clone()),
            ..attribute
        }));
        self.expect(";")
    }

    /// 9.2.1 attribute_decl
    fn attribute_decl(&mut self) -> Parsed<AttributeDeclaration> {
        let mut redeclares = None;
        if self.take("SELF") {
            self.expect("\\")?;
            redeclares = Some(self.name()?);
            self.expect(".")?;
        }
        let name = self.name()?;
        if self.take("RENAMED") {
            self.name()?;
        }
        Ok(AttributeDeclaration { name, redeclares, optional: false, kind: None })
    }

    /// 8.6.2 parameter_type
    fn parameter_type(&mut self) -> Parsed<TypeName> {
        let mut aggregates = Vec::new();
        while let Some(word) = ["SET", "LIST", "BAG", "ARRAY"].into_iter().find(|word| self.take(word)) {
            if aggregates.len() == MAX_AGGREGATE_NESTING {
                return Err(self.expected(&format!("aggregates nested at most {MAX_AGGREGATE_NESTING} deep")));
            }
            let (low, high) = self.bound_spec()?;
            self.expect("OF")?;
            let (has_gaps, is_unique) = (self.take("OPTIONAL"), self.take("UNIQUE"));
            aggregates.push(Aggregate { has_gaps, is_unique, ..Aggregate::new(word, low, high) });
        }
        let name = self.name()?;
        if self.take("(") {
            self.through(")")?;
            self.take("FIXED");
        }
        Ok(TypeName { aggregates, name })
    }

    /// 8.2.2 bound_spec. A bound that is an expression counts as no bound.
    fn bound_spec(&mut self) -> Parsed<(Option<i32>, Option<i32>)> {
        if !self.take("[") {
            return Ok((None, None));
        }
        let literal = |tokens: &[Token]| tokens.iter().map(|token| token.text).collect::<String>().parse().ok();
        Ok((literal(self.through(":")?), literal(self.through("]")?)))
    }

    /// 9.1 type_decl
    fn type_decl(&mut self) -> Parsed<TypeDeclaration> {
        let name = self.name()?;
        self.expect("=")?;
        self.take("EXTENSIBLE");
        self.take("GENERIC_ENTITY");
        let mut body = if self.take("SELECT") {
            TypeBody::Select(if self.sees(";") { Vec::new() } else { self.name_list()? })
        } else if self.take("ENUMERATION") {
            self.expect("OF")?;
            TypeBody::Enumeration(self.name_list()?)
        } else {
            TypeBody::Alias { base: self.parameter_type()?, range: None, excluded: Vec::new() }
        };
        self.expect(";")?;
        while !self.take("END_TYPE") {
            let rule: Vec<&str> = self.statement()?.iter().map(|token| token.text).collect();
            match (&mut body, interval(&rule), exclusion(&rule)) {
                (TypeBody::Alias { range, .. }, Some(interval), _) => *range = Some(interval),
                (TypeBody::Alias { excluded, .. }, _, Some(entity)) => excluded.push(entity),
                _ => self.logic.push(Term::new("unread", [name.as_str().into()])),
            }
        }
        self.expect(";")?;
        Ok(TypeDeclaration { name, body })
    }

    fn name_list(&mut self) -> Parsed<Vec<String>> {
        self.expect("(")?;
        let mut names = vec![self.name()?];
        while self.take(",") {
            names.push(self.name()?);
        }
        self.expect(")")?;
        Ok(names)
    }

    fn skip_block(&mut self, keyword: &str) -> Parsed<()> {
        let end = format!("END_{keyword}");
        let mut depth = 0_usize;
        loop {
            depth = depth + usize::from(self.sees(keyword)) - usize::from(self.sees(&end));
            self.next()?;
            if depth == 0 {
                return self.expect(";");
            }
        }
    }

    fn statement(&mut self) -> Parsed<&'a [Token<'a>]> {
        self.through(";")
    }

    /// The tokens before the next `mark`, which is taken too.
    fn through(&mut self, mark: &str) -> Parsed<&'a [Token<'a>]> {
        let length = self.rest.iter().position(|token| token.text == mark).ok_or_else(|| self.expected(mark))?;
        let before = &self.rest[..length];
        self.rest = &self.rest[length + 1..];
        Ok(before)
    }

    fn name(&mut self) -> Parsed<String> {
        match self.rest.first() {
            Some(token) if token.text.starts_with(|c: char| c.is_ascii_alphabetic()) => self.next().map(str::to_string),
            _ => Err(self.expected("a name")),
        }
    }

    fn next(&mut self) -> Parsed<&'a str> {
        self.rest.split_off_first().map(|token| token.text).ok_or_else(|| self.expected("more"))
    }

    fn sees(&self, word: &str) -> bool {
        self.rest.first().is_some_and(|token| token.text.eq_ignore_ascii_case(word))
    }

    fn sees_clause(&self) -> bool {
        ["DERIVE", "INVERSE", "UNIQUE", "WHERE", "END_ENTITY"].iter().any(|word| self.sees(word))
    }

    fn take(&mut self, word: &str) -> bool {
        self.sees(word) && self.next().is_ok()
    }

    fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.take(word) { Ok(()) } else { Err(self.expected(word)) }
    }

    fn expected(&self, what: &str) -> SyntaxError {
        let (found, offset) =
            self.rest.first().map_or(("the end of the file", self.end), |token| (token.text, token.offset));
        SyntaxError { offset, message: format!("expected {what}, found {found}") }
    }
}

/// 12.2.4: a rule of the form `{1 <= SELF <= 12}`.
fn interval(rule: &[&str]) -> Option<Interval> {
    let [.., ":" | "WHERE", "{", low, low_op, "SELF", high_op, high, "}"] = rule else { return None };
    Some(Interval {
        low: low.parse().ok()?,
        low_included: *low_op == "<=",
        high: high.parse().ok()?,
        high_included: *high_op == "<=",
    })
}

/// A rule of the form `NOT ('SCHEMA.ENTITY' IN TYPEOF(SELF))`, by which a long form prunes a select.
fn exclusion(rule: &[&str]) -> Option<String> {
    let [.., ":" | "WHERE", "NOT", "(", entity, "IN", "TYPEOF", "(", "SELF", ")", ")"] = rule else { return None };
    entity.trim_matches('\'').rsplit('.').next().map(str::to_string)
}
