//! A template's input parameter, and its type.

use serde::{Deserialize, Serialize};

use super::derivation::Derivation;
use super::operand::{Operand, ParameterId};
use super::pattern::Pattern;
use crate::format::part21;
use crate::library::classes::ClassSet;
use crate::library::schema::{Element, EntitySet, Interval, Schema};
use crate::support::text::Sym;

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub aliases: Vec<String>,
    pub kind: Kind,
    /// The type as the mapping writes it.
    pub type_name: String,
    /// As a value: mended text, or the Part 21 token of a number or an item. Blank when there is none.
    pub default: Sym,
    pub default_from: Option<Pattern>,
    pub optional: bool,
    pub help: String,
    pub example: String,
    /// For a class: the listed classes, all that they allow, and the parameter that names the library.
    pub roots: Vec<String>,
    pub allowed_classes: ClassSet,
    pub library: Option<ParameterId>,
    /// For a number: the ranges of all the attributes that it fills.
    pub ranges: Vec<Interval>,
    /// For a reference: the entities that it takes, and those among them that the schema does not allow, with advice.
    pub accepts: EntitySet,
    pub outside_schema: Option<(EntitySet, String)>,
    /// It fills only SETs, so its cell may list several names.
    pub is_list: bool,
    /// It fills an identifier, a name or a key.
    pub is_identifier: bool,
    /// For a date: the parameters that its parts stand in for.
    pub fills: Vec<(DatePart, ParameterId)>,
    /// The optional parameter without which this one's value would go unused.
    pub only_with: Option<ParameterId>,
    /// Its heading in plain words.
    pub label: Option<String>,
    /// The headings that `init` takes for it.
    pub words: Vec<super::wording::Wording>,
    /// It has no column: its value is its default, or follows from others.
    pub is_hidden: bool,
    /// It is the cell of an attribute column, and is named by that heading.
    pub is_attribute: bool,
    /// For all the parameters of a fact that a cell names: the one that holds that name.
    pub named_by: Option<ParameterId>,
    /// For the number of such a fact: the parameter that holds the unit which its heading would give.
    pub unit_from: Option<ParameterId>,
    /// For a class: its cell is in the owner's words, and gives the library too.
    pub is_in_own_words: bool,
    /// For a number: the class parameter that takes a unit from its cell.
    pub unit: Option<ParameterId>,
    /// For a unit: the parameter that says whether it is an SI unit.
    pub si_unit: Option<ParameterId>,
    pub derivation: Option<Derivation>,
    /// It is filled in exactly where an attribute column gives this instance a fact.
    pub facts_on: Option<Operand>,
    /// It is an end of a link, which `/NULL` leaves open.
    pub is_end: bool,
    /// A cell that looks like a list gets a warning.
    pub takes_one_value: bool,
    /// The job format that it came with, or 0. Under an earlier one, a column of its name stays what it was.
    pub since: u32,
    /// Its value where it has no column and the template is that of a `[[tab.also]]`.
    pub default_in_also: Option<Sym>,
    /// For a text: the patterns by which its cell is cut into itself and hidden parameters.
    pub pieces: Vec<Pattern>,
    /// For a reference: the parameter whose text, with a `/`, goes before its cell.
    pub inside: Option<ParameterId>,
    /// For an attribute column's number: the parameters that take a cell of another shape in its place.
    pub spreads: Vec<(Shape, Vec<ParameterId>)>,
}

/// An amount that is more than one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Shape {
    /// Its lower end, and its upper.
    Range,
    /// Its number, and `maximum` or `minimum`.
    Limit,
    /// Its number, and how far it may lie below and above.
    Tolerance,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Text,
    Class,
    Urn,
    Integer,
    Real,
    Boolean,
    /// The items, in upper case.
    Enumeration(Vec<String>),
    Date,
    Reference,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum DatePart {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
    Sense,
    HourOffset,
    MinuteOffset,
}

impl Parameter {
    /// Whether its value is derived from what the operand holds or names.
    pub fn is_read_from(&self, operand: Operand) -> bool {
        self.derivation.iter().flat_map(Derivation::readings).any(|reading| reading.start == operand)
    }

    /// Whether that is its name, an alias or its label.
    pub fn is_called(&self, name: &str) -> bool {
        let name = crate::support::spelling::loose(name);
        self.aliases
            .iter()
            .chain([&self.name])
            .chain(&self.label)
            .any(|known| crate::support::spelling::loose(known) == name)
    }

    pub fn plain_name(&self) -> String {
        self.label.clone().unwrap_or_else(|| crate::support::spelling::as_words(&self.name))
    }

    /// Whether a row must give it, in its own column or through a date.
    pub fn is_required(&self) -> bool {
        !self.optional && !self.is_hidden && self.default.is_blank() && self.default_from.is_none()
    }

    /// Ends a sentence about the parameter: `: the number of the part.`, or only a point.
    pub fn explained(&self) -> String {
        match self.help.split_once(' ') {
            Some((word @ ("The" | "A" | "An" | "What" | "Who" | "Whether" | "By" | "Where"), rest)) => {
                format!(": {} {rest}", word.to_lowercase())
            }
            _ => format!(". {}", self.help).trim_end().to_string(),
        }
    }

    pub fn may_be_blank(&self) -> bool {
        self.optional && self.default.is_blank() && self.default_from.is_none()
    }
}

impl Kind {
    /// Reads a type as DEXlib writes it, such as `STRING` or `ENTITY (Part)`, with the schema's type behind it.
    pub fn parse(text: &str, schema: &Schema) -> Result<(Kind, Option<Element>), String> {
        let (word, inner) = text
            .split_once('(')
            .map_or((text, None), |(word, rest)| (word, Some(rest.trim_end().trim_end_matches(')').trim())));
        let name = match (word.trim().to_ascii_uppercase().as_str(), inner) {
            ("CLASS", None) => return Ok((Kind::Class, None)),
            ("URN", None) => return Ok((Kind::Urn, None)),
            ("DATE", None) => return Ok((Kind::Date, None)),
            ("STRING" | "INTEGER" | "REAL" | "NUMBER" | "BOOLEAN" | "LOGICAL", None) => word.trim(),
            ("ENTITY" | "SELECT" | "TYPE" | "ENUMERATION", Some(name)) => name,
            _ => {
                return Err(format!(
                    "unknown type {text}; use STRING, CLASS, URN, INTEGER, REAL, BOOLEAN, DATE, \
                     ENTITY(..), SELECT(..), ENUMERATION(..) or TYPE(..)"
                ));
            }
        };
        let element = &schema.named_type(name).ok_or_else(|| format!("unknown entity or type {name}"))?.element;
        let kind = Kind::of(element).or_else(|| Kind::Real.typed_member(element, schema).map(|_| Kind::Real));
        Ok((kind.ok_or_else(|| format!("no cell can hold the type {name}"))?, Some(element.clone())))
    }

    /// The kind whose values fit the element directly.
    pub fn of(element: &Element) -> Option<Kind> {
        Some(match element {
            Element::String => Kind::Text,
            Element::Integer(_) => Kind::Integer,
            Element::Real(_) | Element::Number(_) => Kind::Real,
            Element::Boolean | Element::Logical => Kind::Boolean,
            Element::Enumeration(items) => Kind::Enumeration(items.clone()),
            Element::Choice { entities, .. } if !entities.is_empty() => Kind::Reference,
            Element::Choice { .. } | Element::Binary => return None,
        })
    }

    /// The first defined type of a select that holds this kind of value.
    pub fn typed_member<'a>(&self, element: &'a Element, schema: &Schema) -> Option<&'a str> {
        let Element::Choice { typed, .. } = element else { return None };
        typed
            .iter()
            .find(|name| {
                schema.named_type(name).is_some_and(|member| member.aggregates.is_empty() && self.fits(&member.element))
            })
            .map(String::as_str)
    }

    pub fn fits(&self, element: &Element) -> bool {
        matches!((self, element), (Kind::Integer, Element::Number(_)))
            || Kind::of(element).is_some_and(|kind| self.is_like(&kind))
    }

    pub fn is_like(&self, other: &Kind) -> bool {
        self == other || self.is_text() && other.is_text()
    }

    /// Whether Part 21 writes it as a string.
    pub fn is_text(&self) -> bool {
        matches!(self, Kind::Text | Kind::Class | Kind::Urn)
    }

    /// The value that a plainly written text stands for.
    pub fn value(&self, text: &str) -> Option<String> {
        let item = text.trim_matches('.').to_ascii_uppercase();
        match self {
            Kind::Text | Kind::Class | Kind::Urn => Some(text.to_string()),
            Kind::Integer => text.parse::<i64>().ok().map(|number| number.to_string()),
            Kind::Real => text.parse::<f64>().ok().filter(|number| number.is_finite()).map(part21::real),
            Kind::Boolean if item == "YES" || item == "NO" => {
                Some(if item == "YES" { ".T." } else { ".F." }.to_string())
            }
            Kind::Boolean if matches!(item.as_str(), "TRUE" | "T" | "FALSE" | "F") => Some(format!(".{}.", &item[..1])),
            Kind::Enumeration(items) if items.contains(&item) => Some(format!(".{item}.")),
            _ => None,
        }
    }

    /// A value as an owner would type it.
    pub fn spelled(&self, value: &str) -> String {
        self.spelling(value).into_owned()
    }

    /// The same, with no copy where the value stays as it is.
    pub fn spelling<'a>(&self, value: &'a str) -> std::borrow::Cow<'a, str> {
        match (self, value) {
            (Kind::Boolean, ".T.") => "yes".into(),
            (Kind::Boolean, ".F.") => "no".into(),
            (Kind::Enumeration(_), _) => value.trim_matches('.').to_ascii_lowercase().into(),
            (Kind::Real, _) => value.trim_end_matches('.').replace(".E", "E").into(),
            _ => value.into(),
        }
    }
}
