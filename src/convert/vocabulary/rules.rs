//! The rules that apply to one table. Where several have the same key, the first counts.

use std::collections::BTreeMap;

use super::{
    Also, CellRule, OWNER, OneOrMore, RuledAs, TabRule, Unpivot, Vocabulary, in_braces, is_same_heading, matches,
};
use crate::library::template::{Library, Parameter};
use crate::support::spelling::loose;

#[derive(Clone)]
pub struct Rules<'a> {
    all: Vec<&'a TabRule>,
    /// Present where they are seen by a further template. Its columns and values then stand in for the tab's.
    also: Option<&'a Also>,
    pub(super) format: u32,
}

impl Vocabulary {
    /// Every rule that is about the table, by position. The one whose range it is comes first.
    pub fn about(&self, table: &RuledAs) -> Vec<usize> {
        let is_general =
            |&index: &usize| self.rules[index].range.is_none() && self.rules[index].is_about(&table.origin);
        table.range_rule.into_iter().chain((0..self.rules.len()).filter(is_general)).collect()
    }

    pub fn rules_for(&self, table: &RuledAs, library: &Library) -> Rules<'_> {
        let mut rules: Vec<&TabRule> = self.about(table).into_iter().map(|index| &self.rules[index]).collect();
        if self.is_exacting() {
            let template = |rule: &TabRule| library.find(rule.template.as_ref()?).ok();
            let first = rules.iter().find_map(|rule| template(rule));
            rules.retain(|rule| rule.template.is_none() || template(rule) == first);
        }
        Rules { all: rules, also: None, format: self.format }
    }
}

impl<'a> Rules<'a> {
    pub fn all(&self) -> &[&'a TabRule] {
        &self.all
    }

    pub fn seen_by(&self, also: &'a Also) -> Rules<'a> {
        Rules { also: Some(also), ..self.clone() }
    }

    /// A further template reads only the columns that it is given.
    pub fn is_of_also(&self) -> bool {
        self.also.is_some()
    }

    pub fn reads_every_row(&self) -> bool {
        self.also.is_none_or(|also| also.when.is_empty())
    }

    pub fn further_templates(&self) -> impl Iterator<Item = &'a Also> {
        self.all.iter().filter(|rule| !rule.is_hidden).flat_map(|rule| &rule.also)
    }

    /// Whether a further template reads only some rows, by this column.
    pub fn chooses_rows_by(&self, heading: &str) -> bool {
        let mut conditions = self.further_templates().flat_map(|also| &also.when);
        conditions.any(|(chosen_by, _)| is_same_heading(chosen_by, heading))
    }

    /// Whether the column gives a fact its name or its unit.
    pub fn names_facts_by(&self, heading: &str) -> bool {
        let of_tab = self.all.iter().filter(|rule| rule.has_named_facts).flat_map(|rule| rule.values.keys());
        let targets = of_tab.chain(self.further_templates().flat_map(|also| also.values.keys()));
        targets.flat_map(|target| in_braces(target)).any(|used| is_same_heading(used, heading))
    }

    pub fn is_lenient(&self, heading: &str) -> bool {
        let mut patterns = self.all.iter().flat_map(|rule| &rule.lenient_columns);
        patterns.any(|pattern| matches(pattern, heading) || is_same_heading(pattern, heading))
    }

    /// Returns the owner of the rows that name none.
    pub fn owner(&self) -> Option<&'a str> {
        self.all.iter().find_map(|rule| rule.constants.get(OWNER)).map(String::as_str)
    }

    /// Whether the rules have what job format 4 changes: cells that name facts, and groups under `fill_down`.
    pub fn is_from_format_4(&self) -> bool {
        self.format >= 4
    }

    /// Returns one key's tables, the one that counts most first. A further template's takes the place of the tab's.
    fn tables<T>(
        &self,
        of_also: fn(&'a Also) -> &'a T,
        of_rule: fn(&'a TabRule) -> Option<&'a T>,
    ) -> impl Iterator<Item = &'a T> {
        let rules = if self.also.is_some() { &[] } else { &self.all[..] };
        self.also.map(of_also).into_iter().chain(rules.iter().filter_map(move |rule| of_rule(rule)))
    }

    /// Returns the tables of constants, the one that counts most first. A further template sees the tab's too.
    pub fn constants(&self) -> impl Iterator<Item = &'a BTreeMap<String, String>> {
        self.also.map(|also| &also.constants).into_iter().chain(self.all.iter().map(|rule| &rule.constants))
    }

    /// Whether they name no heading.
    pub fn is_empty(&self) -> bool {
        self.named_headings().next().is_none()
    }

    /// Whether a heading can mean the parameter by itself. With no job file it always can.
    pub fn knows(&self, parameter: &Parameter) -> bool {
        self.format == 0 || self.format >= parameter.since
    }

    pub fn ignores_tab(&self) -> bool {
        self.all.iter().find(|rule| rule.ignore || rule.template.is_some()).is_some_and(|rule| rule.ignore)
    }

    pub fn template(&self) -> Option<&'a str> {
        self.all.iter().find_map(|rule| rule.template.as_deref())
    }

    pub fn targets(&self, heading: &str) -> Option<&'a [String]> {
        self.headings().find(|(named, _)| is_same_heading(named, heading)).map(|(_, targets)| targets)
    }

    pub fn headings(&self) -> impl Iterator<Item = (&'a str, &'a [String])> {
        let columns = self.tables(|also| &also.columns, |rule| (!rule.is_hidden).then_some(&rule.columns)).flatten();
        columns.map(|(heading, targets): (_, &OneOrMore)| (heading.as_str(), targets.names()))
    }

    /// Each made value's target and patterns.
    pub fn values(&self) -> Vec<(&'a str, &'a [String])> {
        let mut values: Vec<(&str, &[String])> = Vec::new();
        for (target, pattern) in self.tables(|also| &also.values, |rule| Some(&rule.values)).flatten() {
            if values.iter().all(|(earlier, _)| loose(earlier) != loose(target)) {
                values.push((target, pattern.names()));
            }
        }
        values
    }

    /// Whether a made value or a skipped row goes by the column.
    pub fn uses_column(&self, heading: &str) -> bool {
        self.all.iter().flat_map(|rule| rule.used_headings()).any(|used| is_same_heading(used, heading))
    }

    /// Such a column is no parameter, even if it is called as one is.
    pub fn only_uses(&self, heading: &str) -> bool {
        self.format >= 3 && self.uses_column(heading) && self.ignores_column(heading)
    }

    pub fn ignores_column(&self, heading: &str) -> bool {
        self.all.iter().flat_map(|rule| &rule.ignore_columns).any(|pattern| matches(pattern, heading))
    }

    /// Within a rule, the longest pattern that fits wins.
    pub fn constant_named(&self, name: &str) -> Option<&'a str> {
        let best = |constants: &'a BTreeMap<String, String>| {
            constants
                .iter()
                .filter(|(pattern, _)| matches(pattern, name))
                .max_by_key(|(pattern, _)| pattern.replace('*', "").len())
        };
        self.constants().find_map(best).map(|(_, value)| value.as_str())
    }

    pub fn constant(&self, parameter: &Parameter, library: &Library) -> Option<&'a str> {
        if parameter.is_hidden {
            return None;
        } else if !parameter.is_attribute {
            return self.constant_named(&parameter.name);
        }
        let is_its =
            |key: &str| library.attribute_heading(key).is_some_and(|heading| heading.to_string() == parameter.name);
        self.constants().flatten().find(|(key, _)| is_its(key)).map(|(_, value)| value.as_str())
    }

    pub fn named_headings(&self) -> impl Iterator<Item = &'a str> {
        self.all.iter().flat_map(|rule| rule.named_headings())
    }

    /// Those of all that apply count, since each is something that the customer asks for.
    pub fn cell_rules(&self) -> impl Iterator<Item = &'a CellRule> {
        self.all.iter().filter(|rule| !rule.is_hidden).flat_map(|rule| &rule.cell_rules)
    }

    pub fn may_lack(&self, heading: &str) -> bool {
        self.all.iter().flat_map(|rule| &rule.optional_columns).any(|own| is_same_heading(own, heading))
    }

    pub fn has_header(&self) -> bool {
        self.all.iter().find_map(|rule| rule.header).unwrap_or(true)
    }

    pub fn captions(&self) -> Option<&'a str> {
        self.all.iter().find_map(|rule| rule.captions.as_deref())
    }

    pub fn unpivot(&self) -> Option<&'a Unpivot> {
        self.all.iter().find_map(|rule| rule.unpivot.as_ref())
    }

    pub fn expanded(&self) -> &'a [String] {
        self.all.iter().map(|rule| &rule.expand[..]).find(|headings| !headings.is_empty()).unwrap_or_default()
    }

    /// Each heading that is split, with its patterns.
    pub fn splits(&self) -> Vec<(&'a str, &'a [String])> {
        let mut splits: Vec<(&str, &[String])> = Vec::new();
        for (heading, patterns) in self.all.iter().flat_map(|rule| &rule.split) {
            if splits.iter().all(|(earlier, _)| !is_same_heading(earlier, heading)) {
                splits.push((heading, patterns.names()));
            }
        }
        splits
    }
}
