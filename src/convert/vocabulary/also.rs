//! `[[tab.also]]`: a further template that reads the same rows as the tab's own.

use std::collections::BTreeMap;

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::agreement::texts;
use super::{OneOrMore, TabRule, value_headings};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Also {
    pub template: String,
    #[serde(default)]
    pub columns: BTreeMap<String, OneOrMore>,
    #[serde(default)]
    pub values: BTreeMap<String, OneOrMore>,
    #[serde(default)]
    pub constants: BTreeMap<String, String>,
    /// It reads only the rows that have one of the texts under each of these headings.
    #[serde(default, deserialize_with = "texts_by_heading")]
    pub when: Vec<(String, Vec<String>)>,
}

impl Also {
    /// Returns the headings that it reads values from.
    pub fn read_headings(&self) -> impl Iterator<Item = &str> {
        let made = self.values.iter().flat_map(|(target, patterns)| value_headings(target, patterns));
        self.columns.keys().map(String::as_str).chain(made)
    }

    /// Returns the same keys as a tab's own, to be checked as those are.
    pub(super) fn as_rule(&self) -> TabRule {
        TabRule {
            template: Some(self.template.clone()),
            columns: self.columns.clone(),
            values: self.values.clone(),
            constants: self.constants.clone(),
            has_named_facts: true,
            ..TabRule::default()
        }
    }
}

fn texts_by_heading<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<(String, Vec<String>)>, D::Error> {
    let mut conditions = Vec::new();
    for (heading, values) in BTreeMap::<String, toml::Value>::deserialize(source)? {
        let values =
            texts(&values).map_err(|reason| D::Error::custom(format!("when cannot go by {heading}: {reason}")))?;
        conditions.push((heading, values));
    }
    Ok(conditions)
}
