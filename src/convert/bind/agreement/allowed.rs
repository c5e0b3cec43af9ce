//! The values that a rule allows.

use crate::convert::bind::Tab;
use crate::convert::vocabulary::{matches, plain_heading};
use crate::format::sheet_reader::heading_text;
use crate::support::distinct::distinct;
use crate::support::phrases::quoted;
use crate::support::problem::ByTab;
use crate::support::spelling::{closest, did_you_mean};
use crate::support::text::Texts;

const HEADER_SEARCH: usize = 100;

/// Each once, in their order. The error is the rest of a sentence.
pub fn in_column<'a>(name: &str, heading: &str, tabs: &ByTab<Tab>, texts: &'a Texts) -> Result<Vec<&'a str>, String> {
    let named: Vec<&Tab> =
        tabs.iter().filter(|tab| matches(name, tab.location.ruled_as.origin.sheet.as_deref().unwrap_or(""))).collect();
    if named.is_empty() {
        let near = closest(name, tabs.iter().map(|tab| tab.table.name()));
        return Err(format!("no input has the tab {}.{}", quoted(name), did_you_mean(near))
            .trim_end_matches('.')
            .to_string());
    }
    let (mut values, mut is_found) = (Vec::new(), false);
    for Tab { table, location, .. } in named {
        let first = location.header.filter(|_| location.template().is_some()).unwrap_or(0);
        let headed = table.rows().enumerate().skip(first).take(HEADER_SEARCH).find_map(|(index, row)| {
            let cell = row
                .cells
                .iter()
                .find(|cell| plain_heading(heading_text(texts.get(cell.text))) == plain_heading(heading))?;
            Some((index, cell.column))
        });
        let Some((header, column)) = headed else { continue };
        is_found = true;
        let rows = table.rows_in(header + 1..table.len()).filter(|row| !location.cleared.contains(&row.number));
        let cells = rows.filter_map(|row| row.cell(column)).filter(|cell| !cell.kind.is_faulty() && !cell.is_struck);
        values.extend(cells.map(|cell| cell.text));
    }
    if !is_found {
        return Err(format!("the tab {} has no column {}", quoted(name), quoted(heading)));
    }
    Ok(distinct(values).into_iter().map(|text| texts.get(text)).collect())
}
