//! The values that rules work with.

use std::rc::Rc;

use crate::format::part21::{InstanceId, Value, items};
use crate::library::schema::{Aggregate, Element, Schema, Shape, Type};
use crate::support::text::Texts;

/// The rule needs what could not be compiled, or more steps than it is given.
pub struct GaveUp;

pub type Outcome<'a> = Result<Held<'a>, GaveUp>;

#[derive(Clone, Debug)]
pub enum Held<'a> {
    Unset,
    Number(f64),
    Text(&'a str),
    /// With its type where that is known, whose items give the order.
    Item(&'a str, Option<&'a Type>),
    Logical(Option<bool>),
    Instance(InstanceId),
    /// One that a rule writes out, as in `[1, 2]`, has no shape until it meets another.
    Aggregate(Option<Shape>, Rc<[Held<'a>]>),
    /// A value under the name of its defined type.
    Typed(&'a str, Rc<Held<'a>>),
}

impl<'a> Held<'a> {
    /// An attribute's value as the file has it.
    pub fn read(values: &'a [Value], kind: &'a Type, schema: &'a Schema, texts: &'a Texts) -> Held<'a> {
        Held::within(values, kind, &kind.aggregates, schema, texts)
    }

    fn within(
        values: &'a [Value],
        kind: &'a Type,
        aggregates: &[Aggregate],
        schema: &'a Schema,
        texts: &'a Texts,
    ) -> Held<'a> {
        let mut held = match values {
            [Value::Instance(id)] => return Held::Instance(*id),
            [Value::String(text) | Value::Binary(text)] => Held::Text(texts.get(*text)),
            [Value::Integer(token) | Value::Real(token)] => texts.get(*token).parse().map_or(Held::Unset, Held::Number),
            [Value::Item(item)] => match (texts.get(*item), &kind.element) {
                (item, Element::Boolean | Element::Logical) => Held::Logical((item != ".U.").then_some(item == ".T.")),
                (item, _) => Held::Item(item, Some(kind)),
            },
            [Value::List(_), members @ ..] => {
                let inner = aggregates.get(1..).unwrap_or_default();
                let members = items(members).map(|member| Held::within(member, kind, inner, schema, texts));
                Held::Aggregate(aggregates.first().map(|aggregate| aggregate.shape), members.collect())
            }
            [Value::Typed(name), inner @ ..] if let Some(member) = schema.named_type(texts.get(*name)) => {
                return Held::read(inner, member, schema, texts);
            }
            _ => return Held::Unset,
        };
        if matches!((values, &held), ([Value::Real(_)], Held::Number(number)) if number.fract() == 0.0) {
            held = Held::Typed("REAL", held.into());
        }
        for (name, _) in kind.defined.iter().filter(|(_, depth)| *depth == aggregates.len()) {
            held = Held::Typed(name, held.into());
        }
        held
    }

    pub fn bare(&self) -> &Held<'a> {
        if let Held::Typed(_, inner) = self { inner.bare() } else { self }
    }

    pub fn truth(&self) -> Option<bool> {
        match self.bare() {
            Held::Logical(truth) => *truth,
            _ => None,
        }
    }

    /// A single value counts as an aggregate of one.
    pub fn members(&self) -> &[Held<'a>] {
        if let Held::Aggregate(_, members) = self.bare() { members } else { std::slice::from_ref(self) }
    }

    pub fn shape(&self) -> Option<Shape> {
        if let Held::Aggregate(shape, _) = self.bare() { *shape } else { None }
    }

    /// What is the same for the same values; nothing where one is not known.
    pub fn key(&self) -> Option<String> {
        match self.bare() {
            Held::Unset => None,
            Held::Item(item, _) => Some(item.to_string()),
            Held::Aggregate(shape, members) => {
                let mut keys: Vec<String> = members.iter().map(Held::key).collect::<Option<_>>()?;
                if matches!(shape, Some(Shape::Set | Shape::Bag)) {
                    keys.sort();
                }
                Some(format!("{keys:?}"))
            }
            other => Some(format!("{other:?}")),
        }
    }
}
