//! The tables that a correction may have come from.

use std::path::Path;

use crate::format::sheet_reader::Table;
use crate::format::source_mark::SourceMark;
use crate::support::problem::{ByTab, TabId};
use crate::support::spelling::undated;

/// The tabs of that name in the file of that path; failing that, of that file name; failing that, of that file name
/// with another date; failing that, in a file renamed since. The tab's name may have another date too.
pub fn source_tables(mark: &SourceMark, tables: &ByTab<&Table>) -> Vec<TabId> {
    let name = |file: &str| Path::new(file).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|file| file == mark.file,
        &|file| name(file) == name(&mark.file),
        &|file| undated(&name(file)) == undated(&name(&mark.file)),
        &|_| true,
    ];
    let Some(test) = tests.into_iter().find(|test| tables.iter().any(|table| test(&table.origin.file))) else {
        return Vec::new();
    };
    let in_file = || tables.ids().filter(|&index| test(&tables[index].origin.file));
    let named: Vec<TabId> = in_file().filter(|&index| tables[index].name() == mark.tab).collect();
    if !named.is_empty() {
        return named;
    }
    let tab = undated(&mark.tab);
    in_file().filter(|&index| undated(tables[index].name()) == tab).collect()
}
