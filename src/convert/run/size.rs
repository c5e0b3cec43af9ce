//! How large a catalogue is, as its file states it for the next night's gates.

use std::collections::BTreeMap;
use std::path::Path;

use super::filled_cells;
use crate::convert::bind::{Fate, Tab};
use crate::convert::resolve::Resolution;
use crate::format::part21::header::{Size, TabSize};
use crate::support::spelling::without_date;

/// As a file states it: a tab's file is left out where no other has a tab of that name.
pub fn stated(resolution: &Resolution) -> Size {
    let mut size = of(resolution);
    let mut uses: BTreeMap<String, usize> = BTreeMap::new();
    for tab in &size.tabs {
        *uses.entry(tab.name.clone()).or_default() += 1;
    }
    for tab in size.tabs.iter_mut().filter(|tab| uses[&tab.name] == 1) {
        tab.file.clear();
    }
    size
}

pub fn of(resolution: &Resolution) -> Size {
    let (mut size, mut tabs) = (Size { instances: resolution.instances(), ..Size::default() }, BTreeMap::new());
    for ((id, tab), fates) in resolution.dataset.input.tabs.with_ids().zip(resolution.source_fates()) {
        let count = |wanted: Fate| fates.iter().filter(|&&fate| fate == wanted).count();
        let (converted, duplicate) = (count(Fate::Converted), count(Fate::Duplicate));
        let Some(template) = tab.plan.as_ref().filter(|_| converted + duplicate > 0).map(|plan| &plan.name) else {
            continue;
        };
        if converted > 0 {
            *size.templates.entry(template.clone()).or_default() += converted;
        }
        let (file, name) = names_of(tab);
        let own = tabs.entry((name.clone(), file.clone(), template)).or_insert(TabSize {
            template: template.clone(),
            file,
            name,
            ..TabSize::default()
        });
        own.rows += converted + duplicate;
        for (column, filled) in filled_cells::by_column(resolution, id) {
            *own.columns.entry(column).or_default() += filled;
        }
    }
    // How many rows a base stands for is not known.
    let rows = if resolution.dataset.input.base.is_some() { 0 } else { size.templates.values().sum() };
    Size { rows, tabs: tabs.into_values().collect(), ..size }
}

/// Of the file and of the tab. Rows that a correction adds count with the tab that they are for.
pub fn names_of(tab: &Tab) -> (String, String) {
    let origin = &tab.location.ruled_as.origin;
    let stem = Path::new(&origin.file).file_stem().unwrap_or_default().to_string_lossy();
    (without_date(&stem), without_date(origin.sheet.as_deref().unwrap_or("")))
}
