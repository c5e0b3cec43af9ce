//! A job file's text as a job that can be run, or else as the fault that keeps it from that.

use std::collections::BTreeMap;

use serde::Serialize;
use toml::de::{DeTable, DeValue};

use crate::convert::options::{Options, PATH_KEYS, Publishing};
use crate::convert::vocabulary::Vocabulary;
use crate::library::template::Library;
use crate::support::problem::{Problem, line_of};

const MAX_FAULTY_LINES: usize = 10;

#[derive(Clone, Default)]
pub struct Job {
    pub options: Options,
    pub publishing: Publishing,
}

#[derive(Clone, Serialize)]
pub struct Fault {
    pub line: Option<u32>,
    pub message: String,
}

/// The keys of a job file that are paths, with their values.
#[derive(PartialEq)]
pub struct Paths(BTreeMap<String, Vec<String>>);

impl Job {
    /// `flags` is what the command line gives, which overrides the text.
    pub fn parse(text: &str, flags: &Options) -> Result<Job, Fault> {
        let mut job = Job { options: flags.clone(), publishing: Publishing::default() };
        job.options.read_job_text(text, &mut job.publishing).map_err(|problem| Fault::of(&problem, text))?;
        Ok(job)
    }

    /// Returns a job with the text's paths and nothing else, so that the inputs can be shown in spite of a fault.
    pub fn bare(text: &str, flags: &Options) -> Job {
        let mut table = toml::Table::new();
        for (key, paths) in Paths::meant_by(text).into_iter().flat_map(|paths| paths.0) {
            table.insert(key, if let [path] = &paths[..] { path.clone().into() } else { paths.into() });
        }
        Job::parse(&table.to_string(), flags).unwrap_or_else(|_| Job { options: flags.clone(), ..Job::default() })
    }

    /// Refuses a template or a parameter that the library lacks.
    pub fn check(&self, text: &str, library: &Library) -> Result<(), Fault> {
        let Vocabulary { rules, format } = &self.options.vocabulary;
        for (index, rule) in rules.iter().enumerate() {
            if let Err(problem) = (Vocabulary { rules: vec![rule.clone()], format: *format }).check(library) {
                let message = problem.finding.message().into_owned();
                return Err(Fault { line: line_named_in(&message, text, Some(index)), message });
            }
        }
        Ok(())
    }
}

impl Fault {
    pub fn of(problem: &Problem, text: &str) -> Fault {
        let message = problem.finding.message().into_owned();
        let line = problem.row.filter(|_| problem.sheet().is_none());
        Fault { line: line.or_else(|| line_named_in(&message, text, None)), message }
    }
}

impl Paths {
    /// Reads as much of a faulty text as it can.
    pub fn of(text: &str) -> Paths {
        let mut paths = BTreeMap::new();
        for (key, value) in DeTable::parse_recoverable(text).0.get_ref() {
            let key = key.get_ref().replace('-', "_");
            if PATH_KEYS.contains(&key.as_str()) {
                let values = value.get_ref().as_array().map_or(std::slice::from_ref(value), |values| values);
                let texts = values.iter().map(|value| value.get_ref().as_str().unwrap_or_default().to_string());
                paths.insert(key, texts.collect());
            }
        }
        Paths(paths)
    }

    /// Returns those of a text from disk, and those that it has without its faulty lines, which may hide the keys under them.
    pub fn meant_by(text: &str) -> [Paths; 2] {
        let mut lines: Vec<&str> = text.lines().collect();
        for _ in 0..MAX_FAULTY_LINES {
            let rest = lines.join("\n");
            let Some(span) = DeTable::parse(&rest).err().and_then(|error| error.span()) else { break };
            if let Some(line) = lines.get_mut(line_of(rest.as_bytes(), span.start) as usize - 1) {
                *line = "";
            }
        }
        [Paths::of(text), Paths::of(&lines.join("\n"))]
    }

    /// Returns the fault of a text whose paths are `self`, and should be `allowed`.
    pub fn refusal(&self, allowed: &Paths, text: &str) -> Fault {
        let key = PATH_KEYS.into_iter().find(|&key| self.0.get(key) != allowed.0.get(key)).unwrap_or_default();
        let message = format!(
            "{key} names a file, and the page cannot add, change or remove such a key. Put it back, and change it in the \
             file itself."
        );
        Fault { line: line_named_in(key, text, None), message }
    }
}

/// Returns the line of the key or value that a message names first, in one `[[tab]]` or else anywhere.
fn line_named_in(message: &str, text: &str, rule: Option<usize>) -> Option<u32> {
    let document = DeTable::parse_recoverable(text).0;
    let tab = rule.and_then(|rule| document.get_ref().get("tab")?.get_ref().as_array()?.get(rule));
    let mut words: Vec<(&str, usize)> = Vec::new();
    let mut pending = vec![tab.and_then(|tab| tab.get_ref().as_table()).unwrap_or(document.get_ref())];
    while let Some(table) = pending.pop() {
        for (key, value) in table {
            words.push((key.get_ref(), key.span().start));
            for value in value.get_ref().as_array().map_or(std::slice::from_ref(value), |values| values) {
                match value.get_ref() {
                    DeValue::String(text) => words.push((text, value.span().start)),
                    DeValue::Table(inner) => pending.push(inner),
                    _ => {}
                }
            }
        }
    }
    // These keys are in the messages' own wording too.
    words.retain(|(word, _)| !["", "file", "template", "name", "tab"].contains(word));
    let named = words.into_iter().filter_map(|(word, offset)| Some((find_word(message, word)?, offset)));
    let offset = named.min().map(|(_, offset)| offset).or(tab.map(|tab| tab.span().start))?;
    Some(line_of(text.as_bytes(), offset))
}

fn find_word(message: &str, word: &str) -> Option<usize> {
    let is_inner = |c: char| c.is_alphanumeric() || c == '_';
    let mut starts = message.match_indices(word).map(|(start, _)| start);
    starts.find(|&start| !message[..start].ends_with(is_inner) && !message[start + word.len()..].starts_with(is_inner))
}
