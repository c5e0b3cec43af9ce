//! The JSON report. `docs/report.schema.json` describes it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::{Account, Input, Output, RowCounts, Skipped, Status};
use crate::convert::corrections::Applied;
use crate::format::json::write_pretty;
use crate::format::sheet_reader::display_name;
use crate::support::problem::Problem;

const TIME: &str = "%Y-%m-%dT%H:%M:%SZ";

#[derive(Serialize)]
struct Report<'a> {
    report_version: u32,
    version: &'static str,
    outcome: &'static str,
    exit_code: u8,
    time: String,
    security: Option<&'a str>,
    rows: RowCounts,
    instances: usize,
    inputs: Vec<Value>,
    outputs: Vec<Value>,
    tabs: Vec<Value>,
    codes: BTreeMap<&'static str, usize>,
    skipped: &'a [Skipped],
    corrections: Value,
    stages: Vec<Value>,
    problems: Problems<'a>,
}

/// Written one at a time, since there may be millions.
pub struct Problems<'a>(pub &'a [Problem], pub Option<&'a Account>);

#[derive(Serialize)]
struct Entry<'a> {
    file: Option<&'a str>,
    sheet: Option<&'a str>,
    row: Option<u32>,
    column: Option<&'a str>,
    heading: Option<&'a str>,
    cell: Option<String>,
    severity: &'static str,
    code: &'static str,
    value: Option<&'a str>,
    message: Cow<'a, str>,
    suggestion: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    thing: Option<String>,
}

impl Serialize for Problems<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|problem| Entry {
            file: problem.file(),
            sheet: problem.sheet(),
            row: problem.row,
            column: problem.column.as_ref().and_then(|column| column.parameter.as_deref()),
            heading:
                problem.column.as_ref().map(|column| column.heading.as_str()).filter(|heading| !heading.is_empty()),
            cell: problem.cell(),
            severity: problem.finding.severity.name(),
            code: problem.finding.code.name(),
            value: problem.finding.value.as_deref(),
            message: problem.finding.message(),
            suggestion: problem.finding.suggestion.as_deref(),
            thing: self.1.and_then(|account| account.thing_of(problem)),
        }))
    }
}

pub fn write(account: &Account, out: &mut dyn Write) -> io::Result<()> {
    let mut codes = BTreeMap::new();
    for problem in &account.problems {
        *codes.entry(problem.finding.code.name()).or_default() += 1;
    }
    let inputs = account.inputs.iter().map(|Input { path, role, content }| {
        // A fixed time is the latest that any output states.
        let modified = content.modified().map(|time| if account.is_time_fixed { time.min(account.time) } else { time });
        json!({
            "file": display_name(path), "role": role, "modified": modified.map(|time| time.strftime(TIME).to_string()), "size": content.digest.size, "sha256": content.digest.sha256(),
            "format": content.format, "encoding": content.encoding, "delimiter": content.delimiter.map(char::from),
        })
    });
    let outputs = account.outputs.iter().map(|Output { path, role, digest }| {
        json!({"file": path.to_string_lossy(), "role": role, "size": digest.size, "sha256": digest.sha256()})
    });
    let tabs = account.tabs.with_ids().filter(|(_, tab)| tab.template().is_some() || tab.has_rows());
    let tabs = tabs.map(|(index, tab)| {
        let (origin, template) = (&account.tabs[index].table.origin, account.template(index).map(|own| &own.name));
        json!({"file": origin.file, "sheet": origin.sheet, "template": template, "rows": RowCounts::of_tabs(std::slice::from_ref(tab))})
    });
    let stages = account.stages.iter().map(|(name, time)| {
        json!({"name": name, "seconds": if account.is_time_fixed { 0.0 } else { time.as_micros() as f64 / 1e6 }})
    });
    let Applied { replaced, removed, added, .. } = account.corrections;
    let report = Report {
        report_version: 1,
        version: env!("CARGO_PKG_VERSION"),
        outcome: match account.status {
            Status::Published => "published",
            Status::Checked => "checked",
            Status::Withheld => "withheld",
            Status::Failed => "failed",
        },
        exit_code: account.exit_code(),
        time: account.time.strftime(TIME).to_string(),
        security: account.security.as_deref(),
        rows: account.rows(),
        instances: account.instances,
        inputs: inputs.collect(),
        outputs: outputs.collect(),
        tabs: tabs.collect(),
        codes,
        skipped: &account.skipped,
        corrections: json!({"replaced": replaced, "removed": removed, "added": added}),
        stages: stages.collect(),
        problems: Problems(&account.problems, Some(account)),
    };
    write_pretty(&report, out)
}
