//! A mapping file as it is written. `docs/writing-templates.md` explains each key.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::derivation::Scope;
use super::parameter::DatePart;
use crate::support::problem::{Code, Finding, Problem, line_of};

/// Each format only adds keys, so an earlier one is read as it is.
pub const FORMATS: std::ops::RangeInclusive<u32> = 1..=4;

pub type Located = Spanned<String>;

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Mapping {
    pub format: Spanned<u32>,
    pub name: Located,
    pub short_name: Option<Located>,
    #[serde(default)]
    pub status: Status,
    pub source: Option<String>,
    pub noun: Option<String>,
    pub label: Option<String>,
    #[serde(default)]
    pub description: String,
    #[serde(default, skip_serializing)]
    pub in_blank_workbook: bool,
    #[serde(default, skip_serializing)]
    pub rulings: Vec<String>,
    #[serde(default)]
    pub names: Vec<Located>,
    #[serde(default)]
    pub subjects: Vec<Located>,
    pub path: Located,
    #[serde(default)]
    pub parameters: Vec<ParameterEntry>,
    #[serde(default)]
    pub references: Vec<ReferenceEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unique: Vec<UniqueEntry>,
    #[serde(default, skip_serializing)]
    pub expects: Vec<ExpectsEntry>,
    #[serde(default, skip_serializing)]
    pub by_name_only: bool,
    #[serde(default, skip_serializing)]
    pub list: bool,
    #[serde(default, skip_serializing)]
    pub further_names: Vec<Located>,
    #[serde(default, skip_serializing)]
    pub single: Vec<SingleEntry>,
    #[serde(skip_serializing)]
    pub level: Option<LevelEntry>,
    #[serde(skip_serializing)]
    pub column: Option<ColumnEntry>,
    #[serde(default, skip_serializing)]
    pub draft: Vec<DraftEntry>,
    #[serde(skip_serializing)]
    pub renamed: Option<RenamedEntry>,
    #[serde(default, skip_serializing)]
    pub distinct: Vec<DistinctEntry>,
    #[serde(default, skip_serializing)]
    pub answers: Vec<Spanned<CaseEntry>>,
    #[serde(default, skip_serializing)]
    pub waits: Vec<Spanned<WaitEntry>>,
    #[serde(default, skip_serializing)]
    pub refusals: Vec<Spanned<RefusalEntry>>,
    #[serde(skip_serializing)]
    pub open_end: Option<OwnRowEntry>,
    #[serde(default, skip_serializing)]
    pub groups: BTreeMap<String, Vec<Located>>,
    #[serde(default, skip_serializing)]
    pub ports: Vec<PortEntry>,
    #[serde(default, skip_serializing)]
    pub sentences: Vec<Located>,
    #[serde(default, skip_serializing)]
    pub about: Vec<Located>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Published,
    Reconstructed,
    #[default]
    Local,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct ParameterEntry {
    pub name: Located,
    #[serde(rename = "type")]
    pub kind: String,
    pub default: Option<String>,
    pub default_from: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub optional: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub classes: Vec<String>,
    pub library: Option<String>,
    #[serde(default, skip_serializing)]
    pub aliases: Vec<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub fills: BTreeMap<DatePart, String>,
    #[serde(skip_serializing)]
    pub outside_schema: Option<OutsideSchemaEntry>,
    #[serde(default)]
    pub help: String,
    pub example: Option<String>,
    pub label: Option<String>,
    #[serde(default, skip_serializing)]
    pub words: Vec<String>,
    #[serde(default, skip_serializing)]
    pub hidden: bool,
    #[serde(default, skip_serializing)]
    pub own_words: bool,
    pub unit: Option<String>,
    pub si_unit: Option<String>,
    #[serde(skip_serializing)]
    pub from: Option<FromEntry>,
    pub above: Option<String>,
    pub or_else: Option<String>,
    pub facts_on: Option<String>,
    #[serde(default, skip_serializing)]
    pub end: bool,
    #[serde(default, skip_serializing)]
    pub one_value: bool,
    #[serde(default, skip_serializing)]
    pub since: u32,
    pub default_in_also: Option<String>,
    #[serde(default, skip_serializing)]
    pub pieces: Vec<String>,
    pub inside: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a text, or a list of cases with the keys text, instance, ask, key and if")]
pub enum FromEntry {
    One(String),
    Cases(Vec<CaseEntry>),
}

/// A case of a `from`, or an answer.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CaseEntry {
    pub text: Option<String>,
    pub instance: Option<String>,
    pub ask: Option<String>,
    pub key: Vec<String>,
    #[serde(rename = "if")]
    pub conditions: Vec<String>,
    pub by: Option<String>,
    pub scope: Scope,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WaitEntry {
    pub ask: String,
    pub key: Vec<String>,
    #[serde(default, rename = "if")]
    pub conditions: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RefusalEntry {
    #[serde(rename = "if")]
    pub conditions: Vec<String>,
    pub cell: String,
    pub code: String,
    pub message: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OwnRowEntry {
    pub template: Located,
    pub row: BTreeMap<String, String>,
}

impl Mapping {
    pub fn is_by_name_only(&self) -> bool {
        self.by_name_only || self.list
    }
}

impl ParameterEntry {
    /// A required parameter of which nothing more is said.
    pub fn new(name: Located, kind: String) -> ParameterEntry {
        ParameterEntry {
            name,
            kind,
            default: None,
            default_from: None,
            optional: false,
            classes: Vec::new(),
            library: None,
            aliases: Vec::new(),
            fills: BTreeMap::new(),
            outside_schema: None,
            help: String::new(),
            example: None,
            label: None,
            words: Vec::new(),
            hidden: false,
            own_words: false,
            unit: None,
            si_unit: None,
            from: None,
            above: None,
            or_else: None,
            facts_on: None,
            end: false,
            one_value: false,
            since: 0,
            default_in_also: None,
            pieces: Vec::new(),
            inside: None,
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DistinctEntry {
    pub among: String,
    pub name: Located,
    pub issuer: String,
    pub thing: Vec<String>,
    #[serde(default, rename = "if")]
    pub conditions: Vec<String>,
    pub unless_typed: Option<String>,
    #[serde(default)]
    pub ports: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RenamedEntry {
    pub with: Located,
    pub names: BTreeMap<String, String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SingleEntry {
    pub instance: Located,
    pub per: Vec<String>,
    pub message: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LevelEntry {
    pub parameter: Located,
    #[serde(default)]
    pub same: Vec<String>,
    pub told_apart_by: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DraftEntry {
    pub priority: Spanned<u32>,
    #[serde(default)]
    pub sure: Vec<String>,
    #[serde(default)]
    pub absent: BTreeMap<String, String>,
    pub unique: Option<String>,
    #[serde(default)]
    pub together: Vec<String>,
    #[serde(default)]
    pub needs: Vec<String>,
    #[serde(default)]
    pub without: Vec<String>,
    #[serde(default)]
    pub loose: Vec<String>,
    #[serde(default)]
    pub beside: Vec<String>,
    #[serde(default)]
    pub tabs: Vec<String>,
    #[serde(default)]
    pub words: BTreeMap<String, Vec<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ColumnEntry {
    pub form: Located,
    pub subject: String,
    pub cell: String,
    pub caption: Option<String>,
    #[serde(default)]
    pub from_row: BTreeMap<String, String>,
    #[serde(default)]
    pub words: Vec<String>,
    #[serde(default)]
    pub instead: BTreeMap<String, String>,
    #[serde(default)]
    pub several: bool,
    pub range: Option<[String; 2]>,
    pub limit: Option<[String; 2]>,
    pub tolerance: Option<[String; 3]>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PortEntry {
    pub instance: Located,
    pub per: String,
    pub name: String,
    pub listed: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OutsideSchemaEntry {
    pub entities: Vec<String>,
    pub advice: String,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct ReferenceEntry {
    pub name: Located,
    pub entity: Option<String>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct UniqueEntry {
    pub name: Located,
    pub instance: String,
    pub parameters: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExpectsEntry {
    pub instance: Located,
    pub named_by: String,
    pub message: String,
}

/// A parsed mapping with its text, so that any fault can be given a file and a line.
pub struct MappingFile {
    pub file: String,
    text: String,
    pub mapping: Mapping,
}

impl MappingFile {
    pub fn parse(file: &str, text: &str) -> Result<MappingFile, Problem> {
        let fault = |span: Option<Range<usize>>, message: &str| {
            Finding::error(Code::BadMapping, message)
                .in_file(file)
                .on_row(line_of(text.as_bytes(), span.map_or(0, |span| span.start)))
        };
        let mapping: Mapping = toml::from_str(text).map_err(|error| fault(error.span(), error.message()))?;
        if !FORMATS.contains(mapping.format.get_ref()) {
            return Err(fault(
                Some(mapping.format.span()),
                &format!("this release reads mapping formats up to {}", FORMATS.end()),
            ));
        }
        Ok(MappingFile { file: file.to_string(), text: text.to_string(), mapping })
    }

    pub fn is_built_in(&self) -> bool {
        self.file.starts_with("built-in ")
    }

    pub fn name(&self) -> &str {
        self.mapping.name.get_ref()
    }

    /// The full name, and any short one.
    pub fn names(&self) -> impl Iterator<Item = &Located> {
        std::iter::once(&self.mapping.name).chain(&self.mapping.short_name)
    }

    pub fn path_text(&self) -> &str {
        self.mapping.path.get_ref()
    }

    pub fn line<T>(&self, value: &Spanned<T>) -> u32 {
        line_of(self.text.as_bytes(), value.span().start)
    }

    /// The line on which the path's own text starts. TOML drops a line end after the opening quotes.
    pub fn path_line(&self) -> u32 {
        let after_quotes = self.text.get(self.mapping.path.span().start + 3..).unwrap_or("");
        self.line(&self.mapping.path) + u32::from(after_quotes.starts_with(['\r', '\n']))
    }

    pub fn fault(&self, line: u32, message: impl Into<Box<str>>) -> Problem {
        Finding::error(Code::BadMapping, message).in_file(&self.file).on_row(line)
    }
}
