//! How large a catalogue is, as its file states it for the next night's gates.

use std::collections::BTreeMap;
use std::path::Path;

use crate::convert::bind::{Fate, Tab};
use crate::convert::resolve::Resolution;
use crate::format::part21::header::{Size, TabSize};
use crate::library::template::ParameterId;
use crate::support::parallel;
use crate::support::spelling::without_date;

const PIECE_ROWS: usize = 65_536;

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
    for (tab, fates) in resolution.dataset.input.tabs.iter().zip(resolution.source_fates()) {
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
        for (parameter, filled) in filled_rows(tab, &fates) {
            *own.columns.entry(parameter.to_string()).or_default() += filled;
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

/// By the name of each optional parameter. A required column that has gone blank rejects its rows, which other gates see.
fn filled_rows<'a>(tab: &'a Tab, fates: &[Fate]) -> Vec<(&'a str, usize)> {
    let parameters = tab.plan.iter().flat_map(|plan| plan.typed_parameters());
    let may_be_blank = parameters.filter(|(_, parameter)| !parameter.is_required() || parameter.is_end);
    let own_column = |index: ParameterId, name: &str| {
        tab.columns[index].index.filter(|_| tab.columns[index].parameter.as_deref() == Some(name))
    };
    let columns: Vec<(&str, u16)> =
        may_be_blank.filter_map(|(index, own)| Some((own.name.as_str(), own_column(index, &own.name)?))).collect();
    let Some(last) = columns.iter().map(|&(_, column)| usize::from(column)).max() else { return Vec::new() };
    let blanks = &tab.location.naming.blanks;
    let count = |rows: std::ops::Range<usize>| {
        let mut counts = vec![0; last + 1];
        for (row, _) in tab.table.rows_in(rows.clone()).zip(&fates[rows]).filter(|(_, fate)| fate.is_accepted()) {
            for cell in row.cells.iter().filter(|cell| usize::from(cell.column) <= last && !blanks.contains(&cell.text))
            {
                counts[usize::from(cell.column)] += 1;
            }
        }
        counts
    };
    let pieces = parallel::map(parallel::ranges(fates.len(), PIECE_ROWS), count);
    let filled = |(name, column): (&'a str, u16)| (name, pieces.iter().map(|counts| counts[usize::from(column)]).sum());
    columns.into_iter().map(filled).filter(|&(_, filled)| filled > 0).collect()
}
