//! The short summary on standard error.

use std::collections::BTreeMap;

use super::{Account, Status};
use crate::convert::options::Delimiter;
use crate::format::sheet_reader::display_name;
use crate::support::phrases::{counted, grouped};
use crate::support::problem::{Code, Urgency};

const PROBLEMS_SHOWN: usize = 10;
const PROBLEMS_SEARCHED: usize = 10_000;
const SKIPPED_SHOWN: usize = 10;

pub fn summary(account: &Account) -> Vec<String> {
    let mut lines: Vec<String> = account.security.iter().map(|level| format!("Security level: {level}")).collect();
    let ordered = Urgency::ALL
        .into_iter()
        .flat_map(|urgency| account.problems.iter().filter(move |problem| Urgency::of(problem) == urgency));
    lines.extend(ordered.take(PROBLEMS_SHOWN).map(ToString::to_string));
    lines.extend(
        account
            .problems
            .len()
            .checked_sub(PROBLEMS_SHOWN + 1)
            .map(|more| format!("... and {} more.", grouped(more + 1))),
    );
    // The messages are for owners, who have no flags to give.
    let mut faults = account.problems.iter().filter(|own| own.finding.code == Code::BadValue).take(PROBLEMS_SEARCHED);
    if faults.any(|own| own.finding.message().contains(" is ambiguous")) {
        lines.push("If all dates or numbers are written one way, --date-order or --decimal can say which.".to_string());
    }
    for skipped in account.skipped.iter().take(SKIPPED_SHOWN) {
        lines.push(format!(
            "Skipped {}{}{}: {}.",
            skipped.file,
            skipped.sheet.as_ref().map(|sheet| format!(" [{sheet}]")).unwrap_or_default(),
            skipped.row_in_words(),
            skipped.reason
        ));
    }
    lines.extend(
        account
            .skipped
            .len()
            .checked_sub(SKIPPED_SHOWN + 1)
            .map(|more| format!("Skipped {} more, which the error workbook names.", grouped(more + 1))),
    );
    lines.extend(text_files(account));
    let corrections = &account.corrections;
    if account.inputs.iter().any(|input| input.role == "corrections") {
        lines.push(format!(
            "Corrections: {} replaced, {} removed, {} added.",
            counted(corrections.replaced, "row"),
            grouped(corrections.removed),
            grouped(corrections.added)
        ));
    }
    let rows = account.rows();
    if rows.read > 0 {
        let [converted, duplicate, rejected] = [rows.converted, rows.duplicate, rows.rejected].map(grouped);
        let warnings = account.problems.iter().filter(|problem| !problem.finding.is_error()).count();
        lines.push(format!(
            "Read {}: {converted} converted, {duplicate} duplicate, {rejected} rejected; {}.",
            counted(rows.read, "row"),
            counted(warnings, "warning")
        ));
    }
    if rows.skipped > 0 {
        lines.push(format!("Skipped {}, as the job file says.", counted(rows.skipped, "row")));
    }
    let path = |role: &str| {
        account.outputs.iter().find(|output| output.role == role).map(|output| output.path.display().to_string())
    };
    lines.push(match (account.status, path("part21")) {
        (_, Some(path)) => format!(
            "Wrote {} to {}.",
            counted(account.instances, "instance"),
            if path == "-" { "standard output" } else { &path }
        ),
        (Status::Withheld, _) => "The Part 21 file was withheld; any earlier one is untouched.".to_string(),
        (Status::Failed, _) => "The run could not be done; any earlier Part 21 file is untouched.".to_string(),
        _ => "Checked only; no Part 21 file was written.".to_string(),
    });
    lines.extend(
        path("errors").filter(|_| !account.problems.is_empty()).map(|path| format!("The error workbook is {path}.")),
    );
    lines.extend(path("changes").map(|path| format!("The changes are in {path}.")));
    lines.extend(path("page").map(|path| format!("The page is {path}.")));
    let owners = account.outputs.iter().filter(|output| output.role == "owner-errors").count();
    if owners > 0 {
        lines.push(format!("Wrote {} for owners.", counted(owners, "workbook")));
    }
    lines
}

/// One line for each encoding and separator that was taken.
fn text_files(account: &Account) -> impl Iterator<Item = String> {
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for input in &account.inputs {
        if let Some(how) = input.content.encoding.zip(input.content.delimiter) {
            groups.entry(how).or_default().push(&input.path);
        }
    }
    groups.into_iter().map(|((encoding, delimiter), files)| {
        let others =
            if files.len() > 1 { format!(" and {}", counted(files.len() - 1, "other file")) } else { String::new() };
        format!("Took {}{others} as {encoding}, separated by {}.", display_name(files[0]), Delimiter(delimiter))
    })
}
