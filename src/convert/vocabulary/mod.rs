//! A catalogue's own words, from the job file: what its tabs and headings mean, and what it leaves unsaid.

mod agreement;
mod also;
mod check;
mod header;
mod headings;
mod range;
mod rules;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;

use crate::format::sheet_reader::OwnedCell;
use crate::support::problem::Origin;
use crate::support::spelling::{fits_in_any_case, loose, surely_differ};

pub use agreement::{CellRule, some_of};
pub use also::Also;
pub use headings::{
    Context, ROW_HEADING, in_braces, is_letters, is_same_heading, lettered_column, letters, plain_heading,
};
pub use range::Range;
pub use rules::Rules;

/// The constant, and the column, that says whose a row is.
const OWNER: &str = "owner";

/// The rules for particular tabs, then one for every tab.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    pub rules: Vec<TabRule>,
    /// The job file's.
    pub format: u32,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TabRule {
    pub name: Option<String>,
    pub file: Option<String>,
    pub template: Option<String>,
    pub ignore: bool,
    #[serde(alias = "ignore-columns")]
    pub ignore_columns: Vec<String>,
    pub columns: BTreeMap<String, OneOrMore>,
    pub constants: BTreeMap<String, String>,
    pub optional: bool,
    #[serde(alias = "optional-columns")]
    pub optional_columns: Vec<String>,
    pub values: BTreeMap<String, OneOrMore>,
    #[serde(alias = "fill-down")]
    pub fill_down: Vec<String>,
    pub blanks: Vec<String>,
    pub replace: BTreeMap<String, BTreeMap<String, String>>,
    #[serde(alias = "skip-rows")]
    pub skip_rows: BTreeMap<String, OneOrMore>,
    pub range: Option<Range>,
    pub header: Option<bool>,
    pub captions: Option<String>,
    pub split: BTreeMap<String, OneOrMore>,
    pub expand: Vec<String>,
    pub unpivot: Option<Unpivot>,
    pub also: Vec<Also>,
    #[serde(alias = "lenient-columns")]
    pub lenient_columns: Vec<String>,
    /// Braces in a key of `values` name cells. Before format 4 they are part of the fact's name.
    #[serde(skip)]
    pub has_named_facts: bool,
    /// As they are written. Reading the job file makes `cell_rules` of them.
    pub rules: BTreeMap<toml::Spanned<String>, toml::Value>,
    #[serde(skip)]
    pub cell_rules: Vec<CellRule>,
    /// The headings of `columns`, in the job file's order.
    #[serde(skip)]
    pub order: Vec<String>,
    /// Earlier rules give another template to every tab that it is about.
    #[serde(skip)]
    pub is_hidden: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Unpivot {
    pub keep: Vec<String>,
    /// The new headings for each other column's heading, and for its cell.
    pub heading: String,
    pub value: String,
}

/// A text or a list of texts, such as the parameters that one heading fills.
#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "a text in quotes, or a list of them")]
pub enum OneOrMore {
    One(String),
    Several(Vec<String>),
}

/// Which rules a table is read by.
#[derive(Clone, Debug)]
pub struct RuledAs {
    /// The table's own tab, or the one that it adds rows to.
    pub origin: Arc<Origin>,
    /// The rule whose range it is.
    pub range_rule: Option<usize>,
    /// The single cells of the whole tab that the rules name, each by its column and its row's number.
    pub cells: Vec<((u16, u32), OwnedCell)>,
}

impl OneOrMore {
    pub fn names(&self) -> &[String] {
        match self {
            OneOrMore::One(name) => std::slice::from_ref(name),
            OneOrMore::Several(names) => names,
        }
    }
}

impl RuledAs {
    pub fn whole(origin: &Arc<Origin>) -> RuledAs {
        RuledAs { origin: origin.clone(), range_rule: None, cells: Vec::new() }
    }
}

impl TabRule {
    pub fn is_about(&self, origin: &Origin) -> bool {
        let file_name = Path::new(&origin.file).file_name().unwrap_or_default().to_string_lossy();
        self.name.as_ref().is_none_or(|name| matches(name, origin.sheet.as_deref().unwrap_or("")))
            && self.file.as_ref().is_none_or(|file| {
                matches(file, &file_name) || matches(&format!("*/{file}"), &origin.file.replace('\\', "/"))
            })
    }

    pub fn needs_format_2(&self) -> bool {
        let lists = [&self.optional_columns, &self.fill_down, &self.blanks];
        self.optional
            || self.range.is_some()
            || lists.iter().any(|list| !list.is_empty())
            || !(self.values.is_empty() && self.replace.is_empty() && self.skip_rows.is_empty())
    }

    pub fn needs_format_3(&self) -> bool {
        self.header.is_some()
            || self.values.values().any(|patterns| matches!(patterns, OneOrMore::Several(_)))
            || self.captions.is_some()
            || self.unpivot.is_some()
            || !(self.split.is_empty() && self.expand.is_empty() && self.rules.is_empty())
    }

    pub fn needs_format_4(&self) -> bool {
        !(self.also.is_empty() && self.lenient_columns.is_empty()) || self.constants.contains_key(OWNER)
    }

    /// Returns the oldest job format in which it means what it does in the newest, but for how `fill_down` groups rows.
    pub fn least_format(&self) -> u32 {
        let headings = || self.named_headings().chain(self.ignore_columns.iter().map(String::as_str));
        let is_only_used = self.used_headings().any(|used| self.ignore_columns.iter().any(|ignored| ignored == used));
        let by_keys = if self.needs_format_4() || self.values.keys().any(|target| target.contains('{')) {
            4
        } else if self.needs_format_3() || is_only_used || headings().any(is_letters) {
            3
        } else {
            1 + u32::from(self.needs_format_2())
        };
        headings().filter_map(Context::of).map(Context::since).fold(by_keys, u32::max)
    }

    /// The headings that its made values, its skipped rows and its further templates go by.
    fn used_headings(&self) -> impl Iterator<Item = &str> {
        let made = self
            .values
            .iter()
            .flat_map(|(target, patterns)| value_headings(if self.has_named_facts { target } else { "" }, patterns));
        let skipping = self.skip_rows.keys().map(String::as_str);
        made.chain(skipping).chain(self.also.iter().flat_map(Also::read_headings))
    }

    pub fn named_headings(&self) -> impl Iterator<Item = &str> {
        let keys = self.columns.keys().chain(&self.fill_down).chain(self.replace.keys()).chain(self.split.keys());
        let kept = self.unpivot.iter().flat_map(|unpivot| &unpivot.keep);
        let conditions = self.also.iter().flat_map(|also| &also.when).map(|(heading, _)| heading);
        keys.chain(&self.expand).chain(kept).chain(conditions).map(String::as_str).chain(self.used_headings())
    }
}

impl Vocabulary {
    /// From format 2 on, a rule must find all that it names, and keeps out of other templates' tabs.
    pub fn is_exacting(&self) -> bool {
        self.format >= 2
    }

    pub fn headings(&self) -> impl Iterator<Item = &str> {
        self.rules.iter().flat_map(TabRule::named_headings)
    }

    /// Whether a rule takes its allowed values from the tab.
    pub fn draws_on(&self, tab: &str) -> bool {
        let mut columns = self.rules.iter().flat_map(|rule| &rule.cell_rules).flat_map(|rule| &rule.one_of_column);
        columns.any(|(name, _)| matches(name, tab))
    }

    pub fn constant_texts(&self) -> impl Iterator<Item = &String> {
        let of_also = self.rules.iter().flat_map(|rule| &rule.also).flat_map(|also| also.constants.values());
        self.rules.iter().flat_map(|rule| rule.constants.values()).chain(of_also)
    }
}

/// Returns the headings that one entry of `values` reads, as a sheet would have them: the fact's name, the value, the unit.
fn value_headings<'a>(target: &'a str, patterns: &'a OneOrMore) -> impl Iterator<Item = &'a str> {
    let (name, unit) = target.rsplit_once("[{").map_or((target, ""), |(name, _)| target.split_at(name.len()));
    let texts = std::iter::once(name).chain(patterns.names().iter().map(String::as_str)).chain([unit]);
    texts.flat_map(in_braces)
}

/// Whether a cell's text fits a pattern of `skip_rows` or of a further template's `when`. Both are in lower case. Only `*`
/// and `?` are special, and only an empty pattern fits a blank.
pub fn fits_cell(pattern: &str, text: &str) -> bool {
    if pattern == text || text.is_empty() || pattern == "*" {
        return pattern == text || !text.is_empty();
    }
    let mut plain = glob::Pattern::escape(pattern).replace("[*]", "*").replace("[?]", "?");
    while plain.contains("**") {
        plain = plain.replace("**", "*");
    }
    glob::Pattern::new(&plain).is_ok_and(|glob| glob.matches(text))
}

/// A name matched loosely, or a pattern with `*` and `?`.
pub fn matches(pattern: &str, text: &str) -> bool {
    if surely_differ(pattern, text) && !pattern.contains(['*', '?', '[']) {
        return false;
    }
    loose(pattern) == loose(text) || fits_in_any_case(pattern, text)
}
