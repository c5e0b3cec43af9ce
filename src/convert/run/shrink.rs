//! Whether the catalogue has fallen too far below the file that it would replace.

use std::io;
use std::path::Path;

use super::{filled_cells, size};
use crate::convert::options::{Publishing, Threshold};
use crate::convert::resolve::Resolution;
use crate::format::part21::header::{self, Size, TabSize};
use crate::library::template::Template;
use crate::support::phrases::{counted, grouped, quoted};
use crate::support::problem::TabId;
use crate::support::spelling::undated;

/// The fall in words, if a gate forbids it.
pub fn fall(publishing: &Publishing, output: &Path, resolution: &Resolution) -> io::Result<Option<String>> {
    let gates = [publishing.max_shrink, publishing.max_tab_shrink, publishing.max_column_shrink];
    let has_base = resolution.dataset.input.base.is_some();
    // A message alone is nothing.
    let is_empty = if has_base {
        resolution.instances() == 0
    } else {
        !resolution.source_fates().iter().flatten().any(|fate| fate.is_accepted())
    };
    if !is_empty && gates.iter().all(Option::is_none) {
        return Ok(None);
    }
    let (before, now) = (header::published_size(output)?, size::of(resolution));
    if is_empty && before.instances > 0 {
        return Ok(Some(format!(
            "No row was converted, and an empty file never replaces this one, which has {}. Mend the rows.",
            counted(before.instances, "instance")
        )));
    }
    let falls = |most: Threshold, before: usize, now: usize| most.is_exceeded(before.saturating_sub(now), before);
    let told = |fall: String, flag: &str, most: Threshold| {
        Ok(Some(format!(
            "{fall}, and {flag} allows {most}. Check that the inputs are whole; if the fall is meant, run once with {flag} 100%."
        )))
    };
    if let Some(most) = publishing.max_shrink {
        // How many rows a base stands for is not known.
        let rows = (!has_base).then_some(("converted rows", before.rows, now.rows));
        for (what, before, now) in rows.into_iter().chain([("instances", before.instances, now.instances)]) {
            if falls(most, before, now) {
                let fall = format!("The catalogue has fallen from {} to {} {what}", grouped(before), grouped(now));
                return told(fall, "--max-shrink", most);
            }
        }
    }
    for tab in &before.tabs {
        let heirs = heirs(tab, &before, &now);
        let rows: usize = heirs.iter().map(|heir| heir.rows).sum();
        let place = format!(
            "{}{}",
            quoted(&tab.name),
            if tab.file.is_empty() { String::new() } else { format!(" of {}", tab.file) }
        );
        if let Some(most) = publishing.max_tab_shrink.filter(|&most| falls(most, tab.rows, rows)) {
            let fall =
                format!("The tab {place} has fallen from {} to {}", grouped(tab.rows), counted(rows, "accepted row"));
            return told(format!("{fall} ({})", tab.template), "--max-tab-shrink", most);
        }
        for (parameter, &was_filled) in &tab.columns {
            let filled: usize = heirs.iter().filter_map(|heir| heir.columns.get(parameter)).sum();
            // Cells that went with their rows are the other gates' business.
            let expected = was_filled.min(was_filled.saturating_mul(rows) / tab.rows.max(1));
            if let Some(most) = publishing.max_column_shrink.filter(|&most| falls(most, expected, filled)) {
                let fall = format!(
                    "The column {} of the tab {place} was filled in {} of {}, and now is in {} of {}",
                    quoted(heading_of(parameter, tab, resolution)),
                    grouped(was_filled),
                    counted(tab.rows, "row"),
                    grouped(filled),
                    grouped(rows)
                );
                let counted_in = if filled_cells::is_of_also(parameter) {
                    " (counting the rows that its [[tab.also]] reads, by `when`)"
                } else {
                    ""
                };
                return told(fall + counted_in, "--max-column-shrink", most);
            }
        }
    }
    for (flag, most) in [("--max-shrink", publishing.max_shrink), ("--max-tab-shrink", publishing.max_tab_shrink)] {
        if let Some(most) = most.filter(|&most| falls(most, 1, 0))
            && let Some(template) = vanished(&before, output, resolution)?
        {
            return told(format!("The template {template} had rows, and now has none"), flag, most);
        }
    }
    if let Some(most) = publishing.max_tab_shrink {
        for (template, &before) in &before.templates {
            let now = now.templates.get(template).copied().unwrap_or(0);
            if falls(most, before, now) {
                let fall = format!(
                    "The template {template} has fallen from {} to {} converted rows",
                    grouped(before),
                    grouped(now)
                );
                return told(fall, "--max-tab-shrink", most);
            }
        }
    }
    Ok(None)
}

/// Today's tabs that stand for one of the last file: its namesakes, or else what is new, since it may have been renamed.
fn heirs<'a>(tab: &TabSize, before: &Size, now: &'a Size) -> Vec<&'a TabSize> {
    let is_same = |old: &TabSize, new: &TabSize| {
        (&old.template, &old.name) == (&new.template, &new.name) && (old.file.is_empty() || old.file == new.file)
    };
    let is_new = |new: &TabSize| new.template == tab.template && !before.tabs.iter().any(|old| is_same(old, new));
    let has_same_words = |new: &TabSize| {
        undated(&new.name) == undated(&tab.name) && (tab.file.is_empty() || undated(&new.file) == undated(&tab.file))
    };
    let tests: [&dyn Fn(&TabSize) -> bool; 3] =
        [&|new| is_same(tab, new), &|new| is_new(new) && has_same_words(new), &|new| {
            is_new(new)
                && !before.tabs.iter().any(|old| undated(&old.name) == undated(&new.name) && old.name != tab.name)
        }];
    let found = tests.into_iter().map(|test| now.tabs.iter().filter(|new| test(new)).collect::<Vec<_>>());
    found.into_iter().find(|heirs| !heirs.is_empty()).unwrap_or_default()
}

/// The owner's heading, while the tab has the column.
fn heading_of<'a>(parameter: &'a str, tab: &TabSize, resolution: &'a Resolution) -> &'a str {
    if let Some(heading) = filled_cells::heading_in(parameter) {
        return heading;
    }
    let namesakes = resolution.dataset.input.tabs.iter().filter(|own| size::names_of(own).1 == tab.name);
    let column = namesakes.flat_map(|own| &own.columns).find(|column| column.parameter.as_deref() == Some(parameter));
    column.map_or(parameter, |column| &column.heading)
}

fn vanished(before: &Size, output: &Path, resolution: &Resolution) -> io::Result<Option<String>> {
    let (dataset, library) = (&resolution.dataset, resolution.dataset.input.library);
    let has_rows = |&tab: &TabId| resolution.ledger.accepted_rows(tab).next().is_some();
    let plans: Vec<&Template> = dataset.active_tabs().filter(has_rows).map(|tab| dataset.plan(tab)).collect();
    if !before.templates.is_empty() || dataset.input.base.is_some() {
        return Ok(before.templates.keys().find(|&name| plans.iter().all(|plan| plan.name != *name)).cloned());
    }
    let entities = header::published_entities(output)?;
    let is_gone = |template: &&Template| {
        let Some(entity) = template.subjects.first().map(|&step| template.steps[step].entity) else { return false };
        entities.contains(&library.schema.entities[entity].keyword)
            && !plans.iter().flat_map(|plan| &plan.steps).any(|step| step.entity == entity)
    };
    let gone = library.templates.iter().filter(is_gone).min_by_key(|template| template.only_calls());
    Ok(gone.map(|template| template.name.clone()))
}
