//! Holds the rules against the tabs that came: a rule that finds nothing, or that others hide, would lose data unseen.

use std::sync::Arc;

use super::Location;
use crate::convert::vocabulary::{Context, RuledAs, TabRule, Vocabulary, in_braces, plain_heading};
use crate::format::sheet_reader::{Row, Table};
use crate::library::template::Library;
use crate::support::phrases::quoted;
use crate::support::problem::{Code, Column, Finding, Problem};
use crate::support::spelling::{closest, did_you_mean};
use crate::support::text::Texts;

impl Vocabulary {
    /// Marks the rules that never get to give their template, and warns of each.
    pub fn mark_hidden(&mut self, tables: &[RuledAs], library: &Library) -> Vec<Finding> {
        let template = |rule: &TabRule| library.find(rule.template.as_ref()?).ok();
        let deciders: Vec<(Vec<usize>, Option<usize>)> = tables
            .iter()
            .map(|table| {
                let about = self.about(table);
                let first = about
                    .iter()
                    .copied()
                    .find(|&index| self.rules[index].ignore || self.rules[index].template.is_some());
                (about, first)
            })
            .collect();
        let mut findings = Vec::new();
        for index in (0..self.rules.len()).collect::<Vec<_>>() {
            let rule = &self.rules[index];
            let winners: Vec<usize> =
                deciders.iter().filter(|(about, _)| about.contains(&index)).filter_map(|(_, first)| *first).collect();
            let is_rival = |winner: &TabRule| template(winner) != template(rule);
            let hides = |&winner: &usize| {
                let other = &self.rules[winner];
                winner != index && (is_rival(other) || (&other.name, &other.file) == (&rule.name, &rule.file))
            };
            if let (Some(name), Some(&winner)) = (&rule.template, winners.first())
                && winners.iter().all(hides)
            {
                let message = format!(
                    "[[tab]] number {} of the job file, which reads {} as {name}, is never used: number {} comes \
                     first for all its tabs. Remove one of them, or give each a range.",
                    index + 1,
                    rule.subject(),
                    winner + 1
                );
                findings.push(Finding::warning(Code::HiddenRule, message));
                self.rules[index].is_hidden = is_rival(&self.rules[winner]);
            }
        }
        findings
    }

    /// The tabs and headings that rules name and the inputs lack: errors from format 2 on, and warnings before.
    pub fn absences(&self, tables: &[Table], locations: &[Location], library: &Library, texts: &Texts) -> Vec<Problem> {
        let graded = |finding: Finding| if self.is_exacting() { finding } else { finding.into_warning() };
        let mut problems = Vec::new();
        for rule in self.rules.iter().filter(|rule| rule.template.is_some() && !rule.optional) {
            if !tables.iter().any(|table| rule.is_about(&table.origin)) {
                problems.push(graded(missing_tab(rule, tables)).into());
            }
        }
        for (table, location) in tables.iter().zip(locations).filter(|(_, location)| !location.is_added) {
            let rules = self.rules_for(&location.ruled_as, library);
            if rules.ignores_tab() {
                continue;
            }
            let header = location.header.or((table.len() > 0).then_some(0)).map(|index| table.row(index));
            let headings = header.map(|row| rules.all_headings(row, texts)).unwrap_or_default();
            let mut seen: Vec<String> = headings.iter().map(|heading| plain_heading(heading)).collect();
            // A heading that is made of a missing one is not reported as well.
            for (_, patterns) in rules.splits() {
                seen.extend(
                    patterns
                        .iter()
                        .flat_map(|pattern| in_braces(pattern))
                        .map(plain_heading)
                        .filter(|piece| rules.splits().iter().all(|(heading, _)| plain_heading(heading) != *piece)),
                );
            }
            for rule in
                rules.all().iter().filter(|rule| (rule.template.is_some() || !rule.also.is_empty()) && !rule.is_hidden)
            {
                seen.extend(rule.optional_columns.iter().map(|heading| plain_heading(heading)));
                let lenient =
                    rule.lenient_columns.iter().map(String::as_str).filter(|pattern| !pattern.contains(['*', '?']));
                for heading in rule.named_headings().chain(lenient) {
                    let plain = plain_heading(heading);
                    if seen.contains(&plain) {
                        continue;
                    }
                    seen.push(plain);
                    let advice = match Context::of(heading) {
                        Some(context) if context.since() > self.format => {
                            format!(" That needs format = {} at the top.", context.since())
                        }
                        _ => did_you_mean(closest(heading, headings.iter().map(|other| other.as_ref()))),
                    };
                    let message = format!(
                        "The tab {} has no column {}, which the job file names.{advice} Put the heading back, or mend the job file.",
                        quoted(table.name()),
                        quoted(heading),
                    );
                    let column = Column { index: None, parameter: None, heading: heading.to_string() };
                    let finding = graded(Finding::error(Code::MissingColumn, message).value(heading));
                    problems.push(
                        Problem::at(&table.origin, header.and_then(Row::shown_number), finding)
                            .in_column(&Arc::new(column)),
                    );
                }
            }
        }
        problems
    }
}

fn missing_tab(rule: &TabRule, tables: &[Table]) -> Finding {
    let near = rule.name.as_ref().and_then(|name| closest(name, tables.iter().map(Table::name)));
    let message = format!(
        "The job file reads {}, and no input has that.{} Check that the export has arrived. If it may be absent, give \
         the rule optional = true, in format 2.",
        rule.subject(),
        did_you_mean(near)
    );
    Finding::error(Code::MissingTab, message)
        .value(rule.name.as_ref().or(rule.file.as_ref()).map_or("", String::as_str))
}

impl TabRule {
    /// `the tab "Cables" of the file "*.xlsx"`
    fn subject(&self) -> String {
        let parts = [("tab", &self.name), ("file", &self.file)];
        let named = parts.into_iter().filter_map(|(what, name)| Some(format!("the {what} {}", quoted(name.as_ref()?))));
        named.collect::<Vec<_>>().join(" of ")
    }
}
