//! How a mapping reshapes its table, in words, each step with the action that takes it back.

use serde::Serialize;

use super::Shown;
use crate::convert::vocabulary::{TabRule, in_braces};
use crate::format::part21::NULL;
use crate::support::phrases::{counted, listed, quoted};
use crate::support::problem::{Code, column_letters};
use crate::workbench::edit::Action;
use crate::workbench::layout::heading_in_words;

/// More values of one column than these make one step.
const MAX_LISTED_VALUES: usize = 3;

#[derive(Serialize)]
pub struct Step {
    words: String,
    undo: Action,
}

fn step(words: String, path: &[&str], text: Option<&str>) -> Step {
    let path = path.iter().map(|key| key.to_string()).collect();
    Step { words, undo: Action::Remove { template: 0, path, text: text.map(str::to_string) } }
}

impl Shown<'_> {
    pub(super) fn steps(&self, rule: &TabRule) -> Vec<Step> {
        let mut steps = Vec::new();
        if rule.range.is_some() {
            steps.push(Step { words: self.range_in_words(), undo: Action::DropRange });
        }
        if let (Some(false), Some((_, first))) = (rule.header, self.layout.data_rows().next()) {
            steps.push(Step { words: "No header".to_string(), undo: Action::Header { row: first.number } });
        }
        steps.extend(rule.captions.iter().map(|heading| step(format!("Captions fill {heading}"), &["captions"], None)));
        let lists = [
            ("fill_down", &rule.fill_down, "is filled down"),
            ("expand", &rule.expand, "lists several values"),
            ("optional_columns", &rule.optional_columns, "may be absent"),
            ("lenient_columns", &rule.lenient_columns, "is lenient"),
        ];
        for (key, headings, words) in lists {
            steps.extend(
                headings
                    .iter()
                    .map(|heading| step(format!("{} {words}", heading_in_words(heading)), &[key], Some(heading))),
            );
        }
        steps.extend(
            rule.blanks.iter().map(|text| step(format!("{} is blank anywhere", quoted(text)), &["blanks"], Some(text))),
        );
        for (heading, pairs) in &rule.replace {
            let title = heading_in_words(heading);
            if pairs.len() > MAX_LISTED_VALUES {
                steps.push(step(
                    format!("{title}: {} are replaced", counted(pairs.len(), "value")),
                    &["replace", heading],
                    None,
                ));
                continue;
            }
            for (old, new) in pairs {
                steps.push(step(
                    format!("{title}: {} is {}", value_in_words(old), value_in_words(new)),
                    &["replace", heading, old],
                    None,
                ));
            }
        }
        for (heading, patterns) in &rule.skip_rows {
            let (title, patterns) = (heading_in_words(heading), patterns.names());
            if patterns.len() > MAX_LISTED_VALUES {
                steps.push(step(
                    format!("Skips rows by {} of {title}", counted(patterns.len(), "value")),
                    &["skip_rows", heading],
                    None,
                ));
                continue;
            }
            for pattern in patterns {
                steps.push(step(
                    format!("Skips rows where {}", condition_in_words(&title, pattern)),
                    &["skip_rows", heading],
                    Some(pattern),
                ));
            }
        }
        if rule.unpivot.is_some() {
            let count = self
                .layout
                .columns
                .iter()
                .filter(|column| self.rules.unpivots(&column.key) && !column.is_value())
                .count();
            steps.push(step(format!("A matrix of {}", counted(count, "column")), &["unpivot"], None));
        }
        for (heading, patterns) in &rule.split {
            let mut marks = patterns.names().first().cloned().unwrap_or_default();
            for piece in patterns.names().iter().take(1).flat_map(|pattern| in_braces(pattern)) {
                marks = marks.replacen(&format!("{{{piece}}}"), "\n", 1);
            }
            let marks = crate::support::distinct::distinct(marks.split('\n').filter(|mark| !mark.is_empty()));
            let words =
                format!("{} is cut at {}", heading_in_words(heading), listed(marks.into_iter().map(quoted), "and"));
            steps.push(step(words, &["split", heading], None));
        }
        for &code in Code::ALL.iter().filter(|&&code| self.state.job.options.allow.iter().any(|codes| codes.has(code)))
        {
            let undo = Action::Allow { code: code.name().to_string(), is_on: false };
            steps.push(Step { words: format!("No tab is warned of {}", code.name()), undo });
        }
        steps
    }

    fn range_in_words(&self) -> String {
        let area = &self.layout.area;
        let rows = match (*area.rows.start(), *area.rows.end()) {
            (1, u32::MAX) => None,
            (top, u32::MAX) => Some(format!("from row {top}")),
            (top, bottom) => Some(format!("rows {top} to {bottom}")),
        };
        let columns = match (*area.columns.start(), *area.columns.end()) {
            (0, u16::MAX) => None,
            (left, u16::MAX) => Some(format!("from column {}", column_letters(left))),
            (left, right) => Some(format!("columns {} to {}", column_letters(left), column_letters(right))),
        };
        let parts: Vec<String> = rows.into_iter().chain(columns).collect();
        format!("Table: {}", if parts.is_empty() { "the whole tab".to_string() } else { parts.join(", ") })
    }
}

fn value_in_words(text: &str) -> String {
    match text {
        "" => "blank".to_string(),
        NULL => "an open end".to_string(),
        _ => quoted(text).to_string(),
    }
}

/// Returns `Tag starts with "Total"` for the pattern `Total*`.
pub fn condition_in_words(title: &str, pattern: &str) -> String {
    match (pattern, pattern.strip_suffix('*').filter(|start| !start.contains('*'))) {
        ("", _) => format!("{title} is blank"),
        ("*", _) => format!("{title} is filled"),
        (_, Some(start)) => format!("{title} starts with {}", quoted(start)),
        _ if pattern.contains('*') => format!("{title} is like {}", quoted(pattern)),
        _ => format!("{title} is {}", quoted(pattern)),
    }
}
