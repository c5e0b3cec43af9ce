//! A draft as a commented job file, and as lines for the terminal.

use std::path::Path;

use super::Job;
use super::rule::{Entry, Rule};
use crate::catalogue::view::Counts;
use crate::convert::options::Options;
use crate::convert::run::Rehearsal;
use crate::format::files;
use crate::library::values::{DateOrder, Decimal};
use crate::support::harmless::printable;
use crate::support::phrases::{counted, listed};

const PREAMBLE: &str = "\
# Drafted by sheet21. See and correct it with `sheet21 map --config`, and run it with `sheet21 convert --config`.
# A heading gives a parameter of its tab's template, or a fact: \"description:\", \"property: Name [unit]\", \"date: Name\",
# \"identifier: Name\" or \"class:\". To keep a column private, move its heading to ignore_columns = [...] above the table.
format = 3
";

/// A TOML string on one line.
pub fn text(value: &str) -> String {
    let mut quoted = String::from('"');
    for c in value.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            _ if printable(c.encode_utf8(&mut [0; 4])).chars().count() > 1 => {
                quoted.push_str(&format!("\\u{:04X}", u32::from(c)))
            }
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

fn list<'a>(values: impl IntoIterator<Item = &'a String>) -> String {
    format!("[{}]", values.into_iter().map(|value| text(value)).collect::<Vec<_>>().join(", "))
}

fn comment(words: &str) -> String {
    format!("# {}\n", printable(words))
}

fn table(name: &str, entries: &[Entry]) -> String {
    let mut lines = if entries.is_empty() { String::new() } else { format!("\n[tab.{name}]\n") };
    for Entry { key, texts, doubt } in entries {
        let end =
            doubt.as_ref().map_or("\n".to_string(), |doubt| format!("  {}", comment(&format!("UNSURE: {doubt}"))));
        lines += &format!("{} = {}{end}", text(key), one_or_more(texts));
    }
    lines
}

fn one_or_more(values: &[String]) -> String {
    if let [only] = values { text(only) } else { list(values) }
}

impl Job {
    /// `options` names the inputs and how they are read, and `folder` is where the job file will be.
    pub fn text(&self, options: &Options, folder: &Path) -> String {
        let mut file = PREAMBLE.to_string();
        let Options { inputs, sources, encoding, delimiter, .. } = options;
        for (key, paths) in [("inputs", inputs), ("mappings", &sources.mappings), ("rdl", &sources.rdl)] {
            let paths: Vec<String> = paths.iter().map(|path| files::relative(path, folder)).collect();
            file.extend((!paths.is_empty()).then(|| format!("{key} = {}\n", list(&paths))));
        }
        for (key, value) in [
            ("output", inputs.first().map(|first| format!("{}.p21", files::stem_of(first)))),
            ("schema", sources.schema.as_ref().map(|path| files::relative(path, folder))),
            ("library", sources.library.clone()),
            ("encoding", encoding.map(|encoding| encoding.name().to_string())),
            ("delimiter", delimiter.map(|delimiter| char::from(delimiter.0).to_string())),
        ] {
            file.extend(value.map(|value| format!("{key} = {}\n", text(&value))));
        }
        file += &format!("organization = {}\n", text(&self.organization));
        for (setting, meaning) in self.settings() {
            file += &format!("{setting}  # {meaning} No other reading fits all cells.\n");
        }
        for (tab, headings) in &self.unplaced {
            file += &comment(&format!("Not placed: {tab}, headed {}.", listed(headings, "and")));
        }
        file + &rules_text(&self.organization, &self.rules)
    }

    /// Returns how numbers and dates are read: each key with its value, and in words.
    fn settings(&self) -> impl Iterator<Item = (&str, &str)> {
        let decimal = self.conventions.decimal.map(|mark| match mark {
            Decimal::Comma => ("decimal = \"comma\"", "The decimal mark is a comma, so that 1.250 is 1250."),
            Decimal::Point => ("decimal = \"point\"", "The decimal mark is a point, so that 1,250 is 1250."),
        });
        decimal.into_iter().chain(self.conventions.date_order.map(|order| match order {
            DateOrder::Dmy => ("date_order = \"dmy\"", "03/04/2026 is 3 April."),
            DateOrder::Mdy => ("date_order = \"mdy\"", "03/04/2026 is 4 March."),
        }))
    }

    pub fn summary(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (rule, result) in self.rules.iter().zip(&self.results) {
            lines.extend(rule.summary().into_iter().chain(result.clone()));
        }
        for (tab, _) in &self.unplaced {
            lines.push(format!("{tab}: left out, since no column is a tag, a part number, a pin or an end of a link."));
        }
        lines.extend(self.settings().map(|(_, meaning)| meaning.to_string()));
        let doubts = lines.iter().filter(|line| line.contains("UNSURE: ")).count();
        if doubts > 0 {
            lines.push(format!("Check the {} marked UNSURE.", counted(doubts, "line")));
        }
        lines.push(self.totals.clone());
        lines
    }
}

pub fn totals(rehearsal: &Rehearsal, is_of_samples: bool) -> String {
    let Counts { tags, parts, ports, links } = rehearsal.outline.counts();
    let counts = [counted(tags, "tag"), counted(parts, "part"), counted(ports, "port"), counted(links, "link")];
    format!("{} {}.", if is_of_samples { "The rows that were tried make" } else { "That makes" }, listed(counts, "and"))
}

/// The part of a job file that says how its tabs are read.
pub fn rules_text(organization: &str, rules: &[Rule]) -> String {
    let constants = format!("\n[constants]\n\"*org_id\" = {}  # who issued the identifiers\n", text(organization));
    rules.iter().fold(constants, |file, rule| file + &rule.text())
}

impl Rule {
    pub fn text(&self) -> String {
        let mut rule = format!("\n{}[[tab]]\nname = {}\n", comment(&self.title), text(&self.name));
        rule.extend(self.file.iter().map(|file| format!("file = {}\n", text(file))));
        rule += &format!("template = \"{}\"\n", self.template);
        rule.extend(self.key_lines().into_iter().map(|line| line + "\n"));
        rule.extend([
            table("columns", &self.columns),
            table("values", &self.values),
            table("constants", &self.constants),
        ]);
        if !self.keys.replace.is_empty() {
            rule += "\n[tab.replace]\n";
        }
        for (key, pairs) in &self.keys.replace {
            let pairs: Vec<String> = pairs.iter().map(|(old, new)| format!("{} = {}", text(old), text(new))).collect();
            rule += &format!("{} = {{ {} }}\n", text(key), pairs.join(", "));
        }
        rule
    }

    /// The keys that reshape the tab, but for `replace`.
    fn key_lines(&self) -> Vec<String> {
        let (keys, mut lines) = (&self.keys, Vec::new());
        let doubt = if keys.is_cut_short { "  # UNSURE: the columns past an empty one are left out" } else { "" };
        lines.extend(keys.range.iter().map(|range| format!("range = {}{doubt}", text(range))));
        lines.extend(keys.has_no_header.then(|| "header = false".to_string()));
        lines.extend(
            keys.captions.iter().map(|heading| format!("captions = {}  # the rows with one cell", text(heading))),
        );
        for (key, headings) in
            [("fill_down", &keys.fill_down), ("expand", &keys.expand), ("ignore_columns", &keys.ignore_columns)]
        {
            lines.extend((!headings.is_empty()).then(|| format!("{key} = {}", list(headings))));
        }
        for (heading, (texts, reason)) in &keys.skip_rows {
            lines.push(format!("skip_rows.{} = {}  # {reason}", text(heading), list(texts)));
        }
        if let Some(unpivot) = &keys.unpivot {
            let (heading, value) = (text(&unpivot.heading), text(&unpivot.value));
            lines.push(format!("unpivot = {{ keep = {}, heading = {heading}, value = {value} }}", list(&unpivot.keep)));
        }
        lines.extend(
            keys.split.iter().map(|(heading, patterns)| format!("split.{} = {}", text(heading), one_or_more(patterns))),
        );
        lines
    }

    fn summary(&self) -> Vec<String> {
        let mut pairs: Vec<(String, String, &Option<String>)> = Vec::new();
        pairs.extend(self.columns.iter().map(|entry| (entry.key.clone(), listed(&entry.texts, "and"), &entry.doubt)));
        pairs.extend(self.values.iter().map(|entry| (entry.texts.join(", else "), entry.key.clone(), &entry.doubt)));
        pairs.extend(self.constants.iter().map(|entry| (one_or_more(&entry.texts), entry.key.clone(), &entry.doubt)));
        pairs.extend(self.private.iter().map(|key| (key.clone(), "(stays private)".to_string(), &None)));
        let width = pairs.iter().map(|(key, ..)| key.chars().count().min(32)).max().unwrap_or(0);

        let mut lines = vec![format!("{}, each {} ({})", self.title, self.noun, self.template)];
        lines.extend(self.key_lines().into_iter().map(|line| format!("  {line}")));
        for (key, target, doubt) in pairs {
            let doubt = doubt.as_ref().map(|doubt| format!("    UNSURE: {doubt}")).unwrap_or_default();
            lines.push(format!("  {key:<width$}  ->  {target}{doubt}"));
        }
        for (key, pairs) in &self.keys.replace {
            let told = |(old, new): (&String, &String)| {
                format!("{} is {}", text(old), if new.is_empty() { "blank" } else { new })
            };
            lines.push(format!("  In {key}, {}.", listed(pairs.iter().map(told), "and")));
        }
        lines
    }
}
