//! A difference as text, JSON or a workbook.

use std::io::{self, Write};

use serde_json::json;

use super::things::told::Told;
use super::{ChangeKind, Difference, Field};
use crate::format::json::write_pretty;
use crate::format::workbook_writer::{self, Book, Written, by_tab, style, write_text};
use crate::support::harmless::printable;
use crate::support::phrases::grouped;

const COLUMNS: [(&str, f64); 6] =
    [("Change", 11.0), ("Kind", 18.0), ("Name", 36.0), ("What", 22.0), ("Old", 50.0), ("New", 50.0)];

impl ChangeKind {
    fn name(self) -> &'static str {
        ["removed", "added", "changed"][self as usize]
    }
}

/// How many were added, removed and changed.
fn counts(changes: impl Iterator<Item = ChangeKind> + Clone) -> [usize; 3] {
    [ChangeKind::Added, ChangeKind::Removed, ChangeKind::Changed]
        .map(|kind| changes.clone().filter(|&change| change == kind).count())
}

impl Difference {
    fn marking(&self) -> Option<String> {
        let levels: Vec<String> = self.security.iter().map(|level| printable(level)).collect();
        (!levels.is_empty()).then(|| levels.join(", "))
    }

    pub fn summary(&self) -> String {
        let [added, removed, changed] = counts(self.things.iter().map(|told| told.change)).map(grouped);
        let others = if self.unexplained.is_empty() { "" } else { "; instances that no template explains differ too" };
        if self.is_only_redated {
            "0 added, 0 removed, 0 changed; only the message's date is new.".to_string()
        } else if self.is_empty() {
            "The files hold the same data.".to_string()
        } else {
            format!("{added} added, {removed} removed, {changed} changed{others}.")
        }
    }

    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        if let Some(marking) = self.marking() {
            writeln!(out, "Security: {marking}")?;
        }
        for told in &self.things {
            writeln!(out, "{:<7} {}", told.change.name(), printable(&told.to_string()))?;
        }
        for (entity, tally) in &self.unexplained {
            writeln!(
                out,
                "{entity}, explained by no template: {} added, {} removed",
                grouped(tally.added),
                grouped(tally.removed)
            )?;
        }
        writeln!(out, "{}", self.summary())
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        #[derive(serde::Serialize)]
        struct Document<'a> {
            diff_version: u32,
            same: bool,
            counts: serde_json::Value,
            #[serde(flatten)]
            difference: &'a Difference,
        }
        let [added, removed, changed] = counts(self.changes.iter().map(|change| change.change));
        let counts = json!({"added": added, "removed": removed, "changed": changed});
        write_pretty(&Document { diff_version: 1, same: self.is_empty(), counts, difference: self }, out)
    }

    /// One line for each value that changed, and one for each thing that came or went.
    pub fn write_workbook(&self, book: &mut Book) -> Written {
        let mut lines: Vec<[String; 6]> = Vec::new();
        for Told { kind, change, names, fields, extent, .. } in &self.things {
            let name = names.join(", ") + &extent.as_ref().map(|extent| format!(" {extent}")).unwrap_or_default();
            let mut push = |parameter: &str, old: String, new: String| {
                lines.push([change.name().to_string(), kind.clone(), name.clone(), parameter.to_string(), old, new])
            };
            let all = |value: fn(&Field) -> &Option<String>| {
                fields
                    .iter()
                    .filter_map(|field| Some(format!("{} {}", field.parameter, value(field).as_ref()?)))
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            match change {
                ChangeKind::Changed => {
                    for field in fields {
                        push(
                            &field.parameter,
                            field.old.clone().unwrap_or_default(),
                            field.new.clone().unwrap_or_default(),
                        );
                    }
                }
                _ => push("", all(|field| &field.old), all(|field| &field.new)),
            }
        }
        for (entity, tally) in &self.unexplained {
            lines.push([
                "changed".into(),
                "(no template)".into(),
                entity.clone(),
                String::new(),
                format!("{} removed", tally.removed),
                format!("{} added", tally.added),
            ]);
        }
        let format = style::wrapped();
        book.security = self.marking();
        for lines in by_tab(&lines) {
            let name = book.claim_name("Changes", "");
            let mut tab = book.start_tab(&name, lines.len())?;
            workbook_writer::write_header(&mut tab, &COLUMNS, lines.len() as u32)?;
            book.mark(&mut tab, COLUMNS.len() as u16)?;
            for (row, line) in (1..).zip(lines) {
                for (column, text) in (0..).zip(line) {
                    write_text(&mut tab, row, column, text, &format)?;
                }
                workbook_writer::fit_row(
                    &mut tab,
                    row,
                    line.iter().zip(COLUMNS).map(|(text, (_, width))| (text.as_str(), width)),
                )?;
            }
            book.add(tab);
        }
        Ok(())
    }
}
