//! The job file. `docs/job-files.md` explains each key.

use std::collections::BTreeMap;
use std::mem::take;
use std::path::{Path, PathBuf};

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::{Age, Annotate, Delimiter, Message, Options, Publishing, Threshold};
use crate::convert::vocabulary::{CellRule, OneOrMore, TabRule, Vocabulary};
use crate::format::sheet_reader::{TextEncoding, read_text};
use crate::library::values::{DateOrder, Decimal};
use crate::support::problem::{Code, Codes, Finding, Problem, line_of};

pub const NEWEST_FORMAT: u32 = 4;

/// The keys at the top of a job file that name what a run reads or writes.
pub const PATH_KEYS: [&str; 15] = [
    "page",
    "since",
    "inputs",
    "output",
    "errors",
    "report",
    "trace",
    "base",
    "corrections",
    "errors_by_owner",
    "mappings",
    "rdl",
    "schema",
    "archive",
    "changes",
];

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Job {
    format: Option<u32>,
    inputs: Paths,
    output: Option<PathBuf>,
    errors: Option<PathBuf>,
    report: Option<PathBuf>,
    trace: Option<PathBuf>,
    strict: bool,
    quiet: bool,
    jobs: Option<u16>,
    base: Option<PathBuf>,
    #[serde(alias = "max-rejected", deserialize_with = "as_flag")]
    max_rejected: Option<Threshold>,
    #[serde(alias = "max-shrink", deserialize_with = "as_percentage")]
    max_shrink: Option<Threshold>,
    #[serde(alias = "max-tab-shrink", deserialize_with = "as_percentage")]
    max_tab_shrink: Option<Threshold>,
    #[serde(alias = "max-column-shrink", deserialize_with = "as_percentage")]
    max_column_shrink: Option<Threshold>,
    #[serde(alias = "max-age", deserialize_with = "as_flag")]
    max_age: Option<Age>,
    #[serde(alias = "print-new")]
    print_new: bool,
    archive: Option<PathBuf>,
    keep: Option<std::num::NonZeroUsize>,
    changes: Option<PathBuf>,
    newest: bool,
    page: Option<PathBuf>,
    root: Option<String>,
    since: Option<PathBuf>,
    #[serde(deserialize_with = "as_codes")]
    deny: Vec<Codes>,
    #[serde(deserialize_with = "as_codes")]
    allow: Vec<Codes>,
    #[serde(alias = "must-match")]
    must_match: Option<OneOrMore>,
    #[serde(deserialize_with = "as_flag")]
    encoding: Option<TextEncoding>,
    #[serde(deserialize_with = "as_flag")]
    delimiter: Option<Delimiter>,
    #[serde(alias = "trust-quotes")]
    trust_quotes: bool,
    template: Option<String>,
    decimal: Option<Decimal>,
    #[serde(alias = "date-order")]
    date_order: Option<DateOrder>,
    annotate: Option<Annotate>,
    corrections: Paths,
    #[serde(alias = "errors-by-owner")]
    errors_by_owner: Option<PathBuf>,
    mappings: Paths,
    rdl: Paths,
    schema: Option<PathBuf>,
    library: Option<String>,
    author: Option<String>,
    organization: Option<String>,
    description: Option<String>,
    authorization: Option<String>,
    #[serde(alias = "ignore-tabs")]
    ignore_tabs: Vec<String>,
    #[serde(alias = "ignore-columns")]
    ignore_columns: Vec<String>,
    columns: BTreeMap<String, OneOrMore>,
    constants: BTreeMap<String, String>,
    blanks: Vec<String>,
    tab: Vec<TabRule>,
    message: Option<Message>,
}

/// A second reading of the file, for what a sorted map forgets.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Order {
    columns: BTreeMap<toml::Spanned<String>, serde::de::IgnoredAny>,
    tab: Vec<Order>,
    also: Vec<Order>,
}

type Paths = Option<OneOrMore>;

impl Options {
    /// Takes from the job file, if there is one, all that the flags leave open.
    pub fn read_job(&mut self, publishing: &mut Publishing) {
        let Some(file) = self.config.clone() else { return };
        let job = read(&file).unwrap_or_else(|problem| {
            self.job_fault = Some(problem);
            Job { report: report_named_in(&file), ..Job::default() }
        });
        self.take_job(job, publishing);
    }

    /// The same for a job that is not on disk. Its paths start from the folder of `config`.
    pub fn read_job_text(&mut self, text: &str, publishing: &mut Publishing) -> Result<(), Problem> {
        let job = parse(text, self.config.as_deref().unwrap_or(Path::new("")))?;
        self.take_job(job, publishing);
        Ok(())
    }

    fn take_job(&mut self, mut job: Job, publishing: &mut Publishing) {
        self.vocabulary = job.take_vocabulary();
        self.message = job.message;
        let folder = self.config.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).to_path_buf();
        let place = |path: &Path| if path == Path::new("-") { path.to_path_buf() } else { folder.join(path) };
        let paths = [
            (&mut publishing.output, job.output),
            (&mut publishing.archive, job.archive),
            (&mut publishing.changes, job.changes),
            (&mut publishing.page, job.page),
            (&mut publishing.scope.since, job.since),
            (&mut self.errors, job.errors),
            (&mut self.report, job.report),
            (&mut self.trace, job.trace),
            (&mut self.base, job.base),
            (&mut self.errors_by_owner, job.errors_by_owner),
            (&mut self.sources.schema, job.schema),
        ];
        for (flag, key) in paths {
            *flag = flag.take().or(key.as_deref().map(place));
        }
        let lists = [
            (&mut self.inputs, job.inputs),
            (&mut self.corrections, job.corrections),
            (&mut self.sources.mappings, job.mappings),
            (&mut self.sources.rdl, job.rdl),
        ];
        for (flags, key) in lists.into_iter().filter(|(flags, _)| flags.is_empty()) {
            flags.extend(key.iter().flat_map(OneOrMore::names).map(|path| place(Path::new(path))));
        }
        let texts = [
            (&mut self.template, job.template),
            (&mut publishing.scope.root, job.root),
            (&mut self.sources.library, job.library),
            (&mut publishing.author, job.author),
            (&mut publishing.organization, job.organization),
            (&mut publishing.description, job.description),
            (&mut publishing.authorization, job.authorization),
        ];
        for (flag, key) in texts {
            *flag = flag.take().or(key);
        }
        self.strict |= job.strict && !self.no_strict;
        self.quiet |= job.quiet && !self.no_quiet;
        self.trust_quotes |= job.trust_quotes;
        self.newest |= job.newest;
        if self.deny.is_empty() {
            self.deny = job.deny.into_iter().filter(|codes| !self.allow.contains(codes)).collect();
        }
        if self.allow.is_empty() {
            self.allow = job.allow;
        }
        if self.must_match.is_empty() {
            self.must_match = job.must_match.iter().flat_map(OneOrMore::names).map(|name| name.to_string()).collect();
        }
        publishing.max_tab_shrink = publishing.max_tab_shrink.or(job.max_tab_shrink);
        publishing.max_column_shrink = publishing.max_column_shrink.or(job.max_column_shrink);
        self.max_age = self.max_age.or(job.max_age);
        self.print_new |= job.print_new;
        publishing.keep = publishing.keep.or(job.keep);
        self.jobs = self.jobs.or(job.jobs);
        self.max_rejected = self.max_rejected.or(job.max_rejected);
        publishing.max_shrink = publishing.max_shrink.or(job.max_shrink);
        self.encoding = self.encoding.or(job.encoding);
        self.delimiter = self.delimiter.or(job.delimiter);
        self.decimal = self.decimal.or(job.decimal);
        self.date_order = self.date_order.or(job.date_order);
        self.annotate = self.annotate.or(job.annotate);
    }
}

impl Job {
    fn take_vocabulary(&mut self) -> Vocabulary {
        let ignore = |name| TabRule { name: Some(name), ignore: true, ..TabRule::default() };
        let mut rules = take(&mut self.tab);
        rules.extend(take(&mut self.ignore_tabs).into_iter().map(ignore));
        rules.push(TabRule {
            ignore_columns: take(&mut self.ignore_columns),
            columns: take(&mut self.columns),
            constants: take(&mut self.constants),
            blanks: take(&mut self.blanks),
            ..TabRule::default()
        });
        let format = self.format.unwrap_or(1);
        for rule in &mut rules {
            rule.has_named_facts = format >= 4;
        }
        Vocabulary { rules, format }
    }
}

/// The report of a job that cannot be used, so that yesterday's does not pass for today's.
fn report_named_in(file: &Path) -> Option<PathBuf> {
    let text = read_text(file).ok()?;
    let report = |line: &str| Some(line.parse::<toml::Table>().ok()?.get("report")?.as_str()?.into());
    text.lines().take_while(|line| !line.starts_with('[')).find_map(report)
}

fn read(file: &Path) -> Result<Job, Problem> {
    if !file.exists() {
        let message =
            "There is no such file. Check the path, or draft a job file with `sheet21 map` or `sheet21 init`.";
        return Err(Finding::error(Code::UnreadableFile, message).in_file(file.display()));
    }
    parse(&read_text(file)?, file)
}

fn parse(text: &str, file: &Path) -> Result<Job, Problem> {
    let fault = |reason: &str| {
        Finding::error(Code::BadUsage, format!("The job file cannot be used: {reason}.")).in_file(file.display())
    };
    if let Some(line) = windows_path_in_double_quotes(text) {
        let mend = "in double quotes a backslash starts an escape. Put a Windows path in single quotes, as in 'D:\\Catalogue\\ship.p21'";
        return Err(fault(mend).on_row(line));
    }
    let line = |offset: usize| line_of(text.as_bytes(), offset);
    let unreadable =
        |error: toml::de::Error| fault(error.message()).on_row(line(error.span().map_or(0, |span| span.start)));
    let (mut job, order): (Job, Order) =
        (toml::from_str(text).map_err(unreadable)?, toml::from_str(text).map_err(unreadable)?);
    for (rule, order) in job.tab.iter_mut().zip(order.tab) {
        let mut headings: Vec<_> = order.columns.into_keys().collect();
        headings.extend(order.also.into_iter().flat_map(|also| also.columns.into_keys()));
        headings.sort_by_key(|heading| heading.span().start);
        rule.order = headings.into_iter().map(toml::Spanned::into_inner).collect();
        for (heading, written) in &rule.rules {
            let line = line(heading.span().start);
            let unfit = |reason: String| {
                fault(&format!("the rule for {heading} in line {line} cannot be followed: {reason}")).on_row(line)
            };
            rule.cell_rules.extend(CellRule::all(heading.get_ref(), line, written).map_err(unfit)?);
        }
    }
    if job.format.is_some_and(|format| !(1..=NEWEST_FORMAT).contains(&format)) {
        Err(fault(&format!("this release reads job formats up to {NEWEST_FORMAT}")))
    } else if job.format < Some(4)
        && (job.constants.contains_key("owner") || job.tab.iter().any(TabRule::needs_format_4))
    {
        Err(fault("also, lenient_columns and an owner among the constants need format = 4 at the top"))
    } else if job.format < Some(3) && (job.message.is_some() || job.tab.iter().any(TabRule::needs_format_3)) {
        Err(fault(
            "header, captions, split, expand, unpivot, rules, message and a list in values need format = 3 at the top",
        ))
    } else if let Some(key) = job.message.as_ref().and_then(Message::blank_key) {
        Err(fault(&format!("the message's {key} is blank")))
    } else if job.format < Some(2) && (!job.blanks.is_empty() || job.tab.iter().any(TabRule::needs_format_2)) {
        Err(fault(
            "values, fill_down, blanks, replace, skip_rows, range, optional and optional_columns need format = 2 at the top",
        ))
    } else if job.jobs.is_some_and(|jobs| !(1..=1024).contains(&jobs)) {
        Err(fault("jobs runs from 1 to 1024"))
    } else if job.tab.iter().any(|rule| rule.name.is_none() && rule.file.is_none()) {
        Err(fault("each [[tab]] needs a name or a file, to say which tabs it is about"))
    } else {
        Ok(job)
    }
}

/// The line of a path such as `"D:\Catalogue"`, which TOML refuses, or `"D:\new"`, in which it finds a line end.
fn windows_path_in_double_quotes(text: &str) -> Option<u32> {
    let has_control = |path: &toml::Value| path.as_str().is_some_and(|path| path.contains(char::is_control));
    let is_misread = |line: &str| match line.trim_end().trim_end_matches(',').parse::<toml::Table>() {
        Ok(keys) => keys.iter().any(|(key, value)| {
            (key == "file" || PATH_KEYS.contains(&key.replace('-', "_").as_str()))
                && value.as_array().into_iter().flatten().chain([value]).any(has_control)
        }),
        Err(_) => false,
    };
    let refused = text
        .parse::<toml::Table>()
        .err()
        .and_then(|error| error.span())
        .map(|span| line_of(text.as_bytes(), span.start));
    let lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| line.split_once('"').is_some_and(|(_, rest)| rest.replace("\\\\", "").contains('\\')));
    lines.into_iter().find(|&(number, line)| refused == Some(number) || is_misread(line)).map(|(number, _)| number)
}

/// A text or a number, as it would be typed after a flag.
fn typed<'de, D: Deserializer<'de>>(source: D) -> Result<String, D::Error> {
    Ok(match toml::Value::deserialize(source)? {
        toml::Value::String(text) => text,
        other => other.to_string(),
    })
}

fn as_flag<'de, D: Deserializer<'de>, T: std::str::FromStr<Err = String>>(source: D) -> Result<Option<T>, D::Error> {
    typed(source)?.parse().map(Some).map_err(D::Error::custom)
}

fn as_percentage<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Threshold>, D::Error> {
    Threshold::percentage(&typed(source)?).map(Some).map_err(D::Error::custom)
}

fn as_codes<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<Codes>, D::Error> {
    OneOrMore::deserialize(source)?.names().iter().map(|name| name.parse().map_err(D::Error::custom)).collect()
}
