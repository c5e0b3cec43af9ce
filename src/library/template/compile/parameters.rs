//! Checks a mapping's parameter definitions.

use super::{Checked, Compiler};
use crate::library::classes::{STANDARD, split_iri};
use crate::library::schema::{Element, EntitySet};
use crate::library::template::mapping::ParameterEntry;
use crate::library::template::pattern::Pattern;
use crate::library::template::wording::Wording;
use crate::library::template::{Case, DatePart, Kind, Parameter, ParameterId};
use crate::support::spelling::loose;
use crate::support::text::Sym;

const MAX_PARAMETERS: usize = 1000;
/// Headings that mean something else on every tab.
const RESERVED: [&str; 2] = ["ref", "owner"];

impl Compiler<'_> {
    pub(super) fn parameters(&mut self) {
        let entries = &self.file.mapping.parameters;
        if entries.len() > MAX_PARAMETERS {
            self.report::<()>(1, Err(format!("a template may have at most {MAX_PARAMETERS} parameters")));
            return;
        }
        for entry in entries {
            let parameter = self.define(entry);
            let parameter = self.report_at(&entry.name, parameter);
            self.template.parameters.extend(parameter);
        }
        if self.problems.is_empty() {
            for (index, entry) in self.template.parameters.ids().zip(entries) {
                let checked = self.check_links(index);
                self.report_at(&entry.name, checked);
            }
        }
    }

    fn define(&mut self, entry: &ParameterEntry) -> Checked<Parameter> {
        let name = entry.name.get_ref();
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) || RESERVED.contains(&loose(name).as_str()) {
            return Err(format!("a parameter cannot be named \"{name}\""));
        }
        if self.template.parameters.iter().any(|other| other.name.eq_ignore_ascii_case(name)) {
            return Err(format!("the parameter {name} is defined twice"));
        }
        let (kind, element) = Kind::parse(&entry.kind, self.around.schema)?;
        let default = match &entry.default {
            Some(text) => kind
                .value(text)
                .map(|value| self.around.texts.intern(&value))
                .ok_or_else(|| format!("wrong type: the default \"{text}\" is not {}", entry.kind))?,
            None => Sym::BLANK,
        };
        let (mut accepts, ranges) = match element {
            Some(Element::Choice { entities, .. }) => (entities, None),
            Some(Element::Integer(range) | Element::Real(range) | Element::Number(range)) => {
                (EntitySet::default(), range)
            }
            _ => (EntitySet::default(), None),
        };
        let mut outside_schema = None;
        if let Some(outside) = &entry.outside_schema {
            let mut entities: EntitySet =
                outside.entities.iter().map(|entity| self.entity(entity)).collect::<Checked<_>>()?;
            // Another schema may well allow them.
            entities.difference_with(&accepts);
            accepts.union_with(&entities);
            outside_schema = Some((entities, outside.advice.clone()));
        }
        for class in &entry.classes {
            let (library, name) = split_iri(class).unwrap_or((STANDARD.to_string(), class.clone()));
            self.around.classes.add(&library, &name);
        }
        let derivation = self.derivation(entry, &kind)?;
        Ok(Parameter {
            name: name.clone(),
            aliases: entry.aliases.clone(),
            type_name: entry.kind.replace(' ', ""),
            default,
            default_from: entry
                .default_from
                .as_ref()
                .map(|pattern| Pattern::parse(pattern, |name| self.parameter(name)))
                .transpose()?,
            optional: entry.optional || kind == Kind::Date || entry.facts_on.is_some(),
            help: entry.help.clone(),
            example: entry.example.clone().unwrap_or_default(),
            roots: entry.classes.clone(),
            allowed_classes: Default::default(),
            library: entry.library.as_ref().map(|name| self.parameter(name)).transpose()?,
            ranges: ranges.into_iter().collect(),
            accepts,
            outside_schema,
            is_list: false,
            is_identifier: false,
            fills: entry.fills.iter().map(|(&part, name)| Ok((part, self.parameter(name)?))).collect::<Checked<_>>()?,
            only_with: None,
            label: entry.label.clone(),
            words: entry.words.iter().map(|text| Wording::parse(text)).collect::<Checked<_>>()?,
            is_hidden: entry.hidden || derivation.is_some(),
            is_attribute: false,
            named_by: None,
            unit_from: None,
            is_in_own_words: entry.own_words,
            unit: entry.unit.as_ref().map(|name| self.parameter(name)).transpose()?,
            si_unit: entry.si_unit.as_ref().map(|name| self.parameter(name)).transpose()?,
            derivation,
            facts_on: None,
            is_end: entry.end,
            takes_one_value: entry.one_value,
            since: entry.since,
            default_in_also: entry.default_in_also.as_ref().map(|text| self.around.texts.intern(text)),
            pieces: entry
                .pieces
                .iter()
                .map(|text| Pattern::parse(&text.to_ascii_lowercase(), |name| self.parameter(name)))
                .collect::<Checked<_>>()?,
            inside: entry.inside.as_ref().map(|name| self.parameter(name)).transpose()?,
            spreads: Vec::new(),
            kind,
        })
    }

    /// The keys by which one parameter speaks of others.
    fn check_links(&self, index: ParameterId) -> Checked<()> {
        let parameter = &self.template.parameters[index];
        let kind = |other: ParameterId| &self.template.parameters[other].kind;
        let fits_part = |&(part, filled): &(DatePart, ParameterId)| match part {
            DatePart::Sense => matches!(kind(filled), Kind::Enumeration(_)),
            _ => matches!(kind(filled), Kind::Integer | Kind::Real),
        };
        let is_plain_text = |other: ParameterId| {
            let other = &self.template.parameters[other];
            (other.kind.is_text() || other.kind == Kind::Reference)
                && other.default_from.is_none()
                && other.derivation.is_none()
        };
        if let Some(derivation) = &parameter.derivation {
            for reading in derivation.readings().into_iter().chain(derivation.cases().iter().flat_map(Case::readings)) {
                self.check_reading(reading, index)?;
            }
        }
        let is_piece = |other: ParameterId| {
            *kind(other) == Kind::Text
                && (other == index || self.template.parameters[other].is_hidden && is_plain_text(other))
        };
        let has_right_fills = match parameter.kind {
            Kind::Date => !parameter.fills.is_empty() && parameter.fills.iter().all(fits_part),
            _ => parameter.fills.is_empty(),
        };
        if !parameter.pieces.iter().flat_map(Pattern::parameters).all(is_piece) {
            Err("pieces cuts a STRING into itself and hidden STRING parameters".to_string())
        } else if parameter.inside.is_some_and(|other| {
            parameter.kind != Kind::Reference || *kind(other) != Kind::Text || !is_plain_text(other)
        }) {
            Err("wrong type: a reference may be inside a STRING parameter that has a column".to_string())
        } else if parameter.unit.is_some_and(|unit| parameter.kind != Kind::Real || *kind(unit) != Kind::Class) {
            Err("wrong type: a REAL parameter may name a CLASS parameter as its unit".to_string())
        } else if parameter.si_unit.is_some_and(|flag| *kind(flag) != Kind::Boolean)
            || parameter.kind != Kind::Class && (parameter.si_unit.is_some() || parameter.is_in_own_words)
        {
            Err("wrong type: only a CLASS parameter has own_words, or a BOOLEAN parameter as its si_unit".to_string())
        } else if parameter.is_hidden
            && parameter.derivation.is_none()
            && parameter.default.is_blank()
            && !parameter.optional
        {
            Err("a hidden parameter needs a default, or must be optional".to_string())
        } else if parameter.kind != Kind::Class && (parameter.library.is_some() || !parameter.roots.is_empty()) {
            Err("only a CLASS parameter has classes or a library".to_string())
        } else if parameter.library.is_some_and(|library| *kind(library) != Kind::Urn) {
            Err("wrong type: library must name a URN parameter".to_string())
        } else if !has_right_fills {
            Err("a DATE parameter, and no other, has fills, which name number \
                parameters and an enumeration for the sense"
                .to_string())
        } else if parameter
            .default_from
            .as_ref()
            .is_some_and(|pattern| parameter.kind != Kind::Text || !pattern.parameters().all(is_plain_text))
        {
            Err("default_from makes a STRING out of text parameters that have no default_from themselves".to_string())
        } else {
            Ok(())
        }
    }
}
