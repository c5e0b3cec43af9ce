//! A rehearsed row in words: `K-101 joins MSB:Q11 to MS-1:L; Length 42.5 m`.

use super::Rehearsal;
use crate::convert::bind::Tab;
use crate::format::part21::NULL;
use crate::library::template::{ByParameter, Kind, Library, ParameterId, Shape, Template, units};
use crate::support::phrases::{shortened, with_article};
use crate::support::problem::TabId;
use crate::support::spelling::as_words;
use crate::support::text::Texts;

struct PlainRow<'a> {
    tab: &'a Tab,
    plan: &'a Template,
    index: usize,
    library: &'a Library,
    texts: &'a Texts,
}

impl Rehearsal {
    /// Returns a plain row by its template's first sentence whose values are all there, with up to `max_facts` facts.
    pub fn sentence(&self, tab: TabId, index: usize, max_facts: usize, library: &Library, texts: &Texts) -> String {
        let tab = &self.tabs[tab];
        let Some(plan) = &tab.plan else { return String::new() };
        let row = PlainRow { tab, plan, index, library, texts };
        let values: ByParameter<String> = plan.parameters.ids().map(|parameter| row.in_words(parameter)).collect();
        let mut sentence = row.opening(&values);
        let facts = plan.typed_parameters().filter(|(id, parameter)| {
            let only_serves = parameter.named_by.is_some()
                && plan.parameters.iter().any(|other| [other.named_by, other.unit_from].contains(&Some(*id)));
            parameter.is_attribute && !only_serves && !values[*id].is_empty()
        });
        for (fact, _) in facts.take(max_facts) {
            sentence += &format!("; {} {}", row.caption(fact), values[fact]);
        }
        sentence.replace(&format!(":{NULL}"), "")
    }
}

impl PlainRow<'_> {
    fn opening(&self, values: &ByParameter<String>) -> String {
        let mut sentences = self.plan.sentences.iter().map(|pattern| pattern.text(|id| &values[id]));
        if let Some(sentence) = sentences.find(|text| !text.is_empty()) {
            return sentence;
        }
        let mut names = self.plan.names.iter().rev().map(|pattern| pattern.text(|id| &values[id]));
        match names.find(|text| !text.is_empty()) {
            Some(name) => format!("{name} is {}", with_article(&self.plan.noun)),
            None => format!("Row {}", self.tab.row_number(self.index)),
        }
    }

    fn value(&self, id: ParameterId) -> &str {
        self.texts.get(self.tab.value(self.index, id))
    }

    fn typed(&self, id: ParameterId) -> &str {
        self.texts.get(self.tab.source_row(self.index).text_at(self.tab.column(self.index, id).index))
    }

    /// Whether the value only stands in for one that the row does not give, as a tag does for its part number.
    fn is_made_up(&self, id: ParameterId) -> bool {
        let Some(pattern) = &self.plan.parameters[id].default_from else { return false };
        self.tab.is_never_typed[id]
            || self.tab.untyped.get(id).is_some_and(|rows| rows.contains(self.index))
            || pattern.lone_value().is_some_and(|&other| self.value(other) == self.value(id))
    }

    fn in_words(&self, id: ParameterId) -> String {
        let (parameter, value) = (&self.plan.parameters[id], self.value(id));
        let is_as_typed = !parameter.pieces.is_empty() && !self.typed(id).is_empty();
        let words = match parameter.kind {
            _ if self.is_made_up(id) => String::new(),
            _ if value == NULL && parameter.is_end => "an open end".to_string(),
            _ if value == NULL && !parameter.name.ends_with("port") => String::new(),
            Kind::Date => self.typed(id).to_string(),
            _ if is_as_typed && self.typed(id).ends_with(char::is_alphabetic) => return shortened(self.typed(id)),
            _ if is_as_typed => shortened(self.typed(id)),
            _ => self.spread(id).unwrap_or_else(|| shortened(&parameter.kind.spelled(value))),
        };
        match parameter.unit.map(|unit| units::symbol(self.value(unit))) {
            Some(unit) if !words.is_empty() && unit != "pcs" && !words.contains(unit) => format!("{words} {unit}"),
            _ => words,
        }
    }

    /// Returns an amount that is more than one number. It may be made of several cells, so no typed text says it.
    fn spread(&self, id: ParameterId) -> Option<String> {
        let mut spreads = self.plan.parameters[id].spreads.iter();
        let (shape, parts) = spreads.find(|(_, parts)| parts.iter().any(|&part| !self.value(part).is_empty()))?;
        let parts: Vec<_> = parts.iter().map(|&id| self.plan.parameters[id].kind.spelled(self.value(id))).collect();
        match (shape, &parts[..]) {
            (Shape::Range, [lower, upper]) => Some(format!("{lower}..{upper}")),
            (Shape::Limit, [number, side]) => Some(format!("{} {number}", side.to_lowercase())),
            (Shape::Tolerance, [number, below, above]) => {
                Some(format!("{number} +{above}/-{}", below.trim_start_matches('-')))
            }
            _ => None,
        }
    }

    fn caption(&self, fact: ParameterId) -> String {
        if self.plan.parameters[fact].named_by.is_some() {
            return self.tab.name_of_fact(self.index, fact, self.texts);
        }
        let Some(heading) = self.library.attribute_heading(&self.plan.parameters[fact].name) else {
            return String::new();
        };
        let is_unnamed = heading.caption.is_empty() || self.library.only_serves(&heading);
        let caption = if is_unnamed { as_words(&heading.form) } else { heading.caption };
        match ["from", "to"].into_iter().find(|end| heading.prefix.as_ref().is_some_and(|word| word.starts_with(end))) {
            Some(end) if !caption.to_lowercase().starts_with(&format!("{end} ")) => {
                format!("{} {caption}", as_words(end))
            }
            _ => caption,
        }
    }
}
