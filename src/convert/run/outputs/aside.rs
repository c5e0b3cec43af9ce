//! A file that is open in Excel cannot be replaced, and that must not cost the Part 21 file.

use std::path::Path;

use super::listed;
use crate::convert::report::{Account, Output};
use crate::format::files;
use crate::format::publish::Staged;
use crate::format::sheet_reader::{self, ReadOptions};
use crate::format::workbook_marks::OwnTab;
use crate::support::problem::{Finding, Problem};
use crate::support::text::Texts;

/// Puts the file in place, or failing that beside it as `STEM.new.xlsx`, with a warning.
pub fn commit(role: &'static str, mut staged: Staged, account: &Account) -> (Option<Output>, Option<Problem>) {
    let Err(problem) = staged.try_commit() else { return (Some(listed(role, &staged)), None) };
    let extension = staged.path.extension().unwrap_or_default().to_string_lossy();
    let aside = staged.path.with_extension(format!("new.{extension}"));
    staged.redirect(&aside);
    let is_read = account.inputs.iter().any(|input| files::same(&input.path, &aside));
    let is_free = !aside.exists() || !is_read && is_our_output(&aside);
    if is_free {
        let committed = staged.try_commit();
        if committed.is_ok() {
            let outcome = format!(" The new one is {}.", aside.display());
            return (Some(listed(role, &staged)), Some(as_warning(problem, &outcome)));
        }
    }
    (None, Some(as_warning(problem, " It is left as it was.")))
}

pub fn as_warning(problem: Problem, outcome: &str) -> Problem {
    let finding = Finding::warning(problem.finding.code, format!("{}{outcome}", problem.finding.message()));
    Problem { finding: finding.into(), ..problem }
}

/// Whether the file is an error workbook or a trace, and so nobody's only copy of anything.
pub fn is_our_output(path: &Path) -> bool {
    let mut texts = Texts::default();
    let content = sheet_reader::read_file(path, &ReadOptions::new(&|_| false), &texts.interner());
    content.is_ok_and(|content| {
        content.tables.iter().any(|table| {
            matches!(OwnTab::of(table, &texts), Some(OwnTab::Summary | OwnTab::FullSummary | OwnTab::Trace))
        })
    })
}
