//! The customer's rules for the cells under one heading, as `[tab.rules]` states them.

use std::collections::BTreeMap;

use regex::{Regex, RegexBuilder};
use serde::Deserialize;
use toml::Value;

use crate::format::sheet_reader::clean;
use crate::support::phrases::{listed, quoted};
use crate::support::problem::{Code, Finding};

const LISTED_VALUES: usize = 12;

#[derive(Clone, Debug)]
pub struct CellRule {
    pub heading: String,
    /// In the job file. With `position`, which counts the heading's rules, it tells one rule from another.
    pub line: u32,
    pub position: usize,
    pub is_required: bool,
    /// As it is written, and as it is matched with a whole cell.
    pub pattern: Option<(String, Regex)>,
    pub one_of: Option<Vec<String>>,
    /// A tab and a heading.
    pub one_of_column: Option<(String, String)>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub is_unique: bool,
    /// It holds for the rows that have one of the texts under each of these headings.
    pub when: Vec<(String, Vec<String>)>,
    pub is_warning: bool,
    pub message: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Entry {
    required: bool,
    pattern: Option<String>,
    #[serde(alias = "one-of")]
    one_of: Option<Value>,
    #[serde(alias = "one-of-column")]
    one_of_column: Option<String>,
    min: Option<f64>,
    max: Option<f64>,
    unique: bool,
    when: BTreeMap<String, Value>,
    severity: Severity,
    message: Option<String>,
}

#[derive(Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Severity {
    #[default]
    Error,
    Warning,
}

impl CellRule {
    /// One rule, or a list of them. The error is the rest of a sentence.
    pub fn all(heading: &str, line: u32, written: &Value) -> Result<Vec<CellRule>, String> {
        let entries = written.as_array().map_or(std::slice::from_ref(written), Vec::as_slice);
        let rule = |(position, entry): (usize, &Value)| {
            let entry = entry.clone().try_into().map_err(|error: toml::de::Error| match entry.is_table() {
                true => error.message().to_string(),
                false => "write it in braces, as in { required = true }".to_string(),
            })?;
            CellRule::new(heading, line, position, entry)
        };
        entries.iter().enumerate().map(rule).collect()
    }

    fn new(heading: &str, line: u32, position: usize, entry: Entry) -> Result<CellRule, String> {
        let column = |text: String| match text.split_once('!') {
            Some((tab, heading)) if !tab.is_empty() && !heading.is_empty() => {
                Ok((tab.trim_matches('\'').to_string(), heading.to_string()))
            }
            _ => Err("one_of_column is a tab and a heading, as in \"Types!Code\"".to_string()),
        };
        let rule = CellRule {
            heading: heading.to_string(),
            line,
            position,
            is_required: entry.required,
            pattern: entry.pattern.map(|text| whole_cell(&text).map(|regex| (text, regex))).transpose()?,
            one_of: entry.one_of.as_ref().map(texts).transpose()?,
            one_of_column: entry.one_of_column.map(column).transpose()?,
            min: entry.min,
            max: entry.max,
            is_unique: entry.unique,
            when: entry
                .when
                .iter()
                .map(|(own, values)| Ok((own.clone(), texts(values)?)))
                .collect::<Result<_, String>>()?,
            is_warning: entry.severity == Severity::Warning,
            message: entry.message,
        };
        if rule.demands().is_empty() {
            Err("it asks for nothing. Give it required, pattern, one_of, one_of_column, min, max or unique".to_string())
        } else if rule.min.iter().chain(&rule.max).any(|bound| !bound.is_finite())
            || rule.min.zip(rule.max).is_some_and(|(min, max)| min > max)
        {
            Err("no number lies between its min and its max".to_string())
        } else {
            Ok(rule)
        }
    }

    pub fn has_bounds(&self) -> bool {
        self.min.is_some() || self.max.is_some()
    }

    /// `between 0.1 and 500`
    pub fn bounds(&self) -> Option<String> {
        match (self.min, self.max) {
            (Some(min), Some(max)) => Some(format!("between {min} and {max}")),
            (Some(min), None) => Some(format!("at least {min}")),
            (None, max) => max.map(|max| format!("at most {max}")),
        }
    }

    /// ` where Status is "Pulled"`, or nothing.
    pub fn condition(&self) -> String {
        let shown = |text: &String| if text.is_empty() { "blank".to_string() } else { quoted(text).to_string() };
        let each =
            self.when.iter().map(|(heading, texts)| format!("{heading} is {}", listed(texts.iter().map(shown), "or")));
        if self.when.is_empty() { String::new() } else { format!(" where {}", listed(each, "and")) }
    }

    /// Returns the finding of a cell that breaks the rule. The message starts with the cell, and goes on with `rest`.
    pub fn breach(&self, text: &str, rest: &str) -> Finding {
        let cell = if text.is_empty() { self.heading.clone() } else { format!("{} in {}", quoted(text), self.heading) };
        let finding = Finding::error(Code::RuleBroken, format!("{cell} {rest}")).value(text);
        if self.is_warning { finding.into_warning() } else { finding }
    }

    /// Returns the last sentence of such a message: the job file's own, or else `usual` with the rule's condition.
    pub fn demand(&self, usual: &str) -> String {
        let usual = format!("{usual}{}.", self.condition());
        self.message.clone().unwrap_or(if self.is_warning { usual.replacen("must", "should", 1) } else { usual })
    }

    /// The rule in the owner's words.
    pub fn in_words(&self) -> String {
        let own = format!(
            "{} be {}{}.",
            if self.is_warning { "Should" } else { "Must" },
            listed(self.demands(), "and"),
            self.condition()
        );
        self.message.as_ref().map_or(own.clone(), |message| {
            if self.demands().len() == 1 && self.when.is_empty() { message.clone() } else { format!("{own} {message}") }
        })
    }

    fn demands(&self) -> Vec<String> {
        let demands = [
            self.is_required.then(|| "filled in".to_string()),
            self.pattern.as_ref().map(|(text, _)| {
                if self.message.is_some() { "of the agreed form".to_string() } else { format!("of the form {text}") }
            }),
            self.one_of.as_deref().map(some_of),
            self.one_of_column.as_ref().map(|(tab, heading)| format!("listed under {heading} in the tab {tab}")),
            self.bounds(),
            self.is_unique.then(|| "in no other row".to_string()),
        ];
        demands.into_iter().flatten().collect()
    }
}

/// `Power or Control`
pub fn some_of(values: &[String]) -> String {
    let more = (values.len() > LISTED_VALUES).then(|| "another of the pick list".to_string());
    listed(values.iter().take(LISTED_VALUES).cloned().chain(more), "or")
}

/// The regex crate takes time in proportion to the cell, whatever the pattern.
fn whole_cell(pattern: &str) -> Result<Regex, String> {
    // It is tried alone first, since `a)(b` would be sound between the brackets.
    let built = Regex::new(pattern).and_then(|_| RegexBuilder::new(&format!("^(?:{pattern})$")).build());
    built.map_err(|error| {
        let reason = error.to_string();
        let reason = reason.lines().last().unwrap_or("").trim_start_matches("error: ").trim_end_matches('.');
        format!("its pattern is no regular expression that can be used: {reason}")
    })
}

/// As cells would hold them. A number needs no quotes.
pub(super) fn texts(values: &Value) -> Result<Vec<String>, String> {
    let text = |value: &Value| match value {
        Value::String(text) => Ok(clean(text).into_owned()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        _ => Err(format!("{value} is no text. Put it in quotes")),
    };
    match values.as_array().map_or(std::slice::from_ref(values), Vec::as_slice) {
        [] => Err("it has an empty list, which nothing could meet".to_string()),
        values => values.iter().map(text).collect(),
    }
}
