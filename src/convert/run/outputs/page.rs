//! The page of a conversion. Whatever keeps it from being made is only a warning.

use std::path::Path;

use foldhash::HashMap;

use super::aside;
use crate::catalogue::checks::{Catalogue, Settings};
use crate::catalogue::view::{Page, Rejected, RejectedRow, Scope};
use crate::convert::bind::Fate;
use crate::convert::resolve::Resolution;
use crate::format::publish::{Staged, write_failed};
use crate::support::problem::{Problem, TabId};

/// The error workbook has them all.
const MOST_REJECTED_ROWS: usize = 10_000;

/// `title` is the Part 21 file.
pub fn write(
    staged: &mut Staged,
    title: &Path,
    scope: &Scope,
    resolution: &Resolution,
    problems: &[Problem],
) -> Result<(), Problem> {
    let (input, instances) = (resolution.dataset.input, resolution.as_instances());
    let catalogue = Catalogue::new(&instances, &input.library.schema, input.texts, input.sets);
    let settings = Settings { strictness: input.strictness, must_match: input.must_match };
    let mut page = Page::new(title, &catalogue, input.library, scope, settings)?;
    page.rejected = rejected(resolution, problems, if scope.root.is_some() { 0 } else { MOST_REJECTED_ROWS });
    staged.fill(|out| page.write(out)).map_err(|error| write_failed(&staged.path, &error))
}

/// Counts them all, and lists the first so many. A page of one assembly lists none, as they may be of any other.
fn rejected(resolution: &Resolution, problems: &[Problem], most_listed: usize) -> Rejected {
    let input = resolution.dataset.input;
    let error = |problem: &Problem| [problem.finding.code.name().to_string(), problem.finding.message().into_owned()];
    let mut rejected = Rejected::default();
    let mut places: HashMap<(TabId, u32), usize> = HashMap::default();
    for ((index, tab), fates) in input.tabs.with_ids().zip(resolution.source_fates()) {
        for (row, _) in tab.table.rows().zip(fates).filter(|(_, fate)| *fate == Fate::Rejected) {
            rejected.count += 1;
            if rejected.rows.len() < most_listed {
                places.insert((index, row.number), rejected.rows.len());
                rejected.rows.push(RejectedRow {
                    file: tab.table.origin.file.clone(),
                    tab: tab.table.name().to_string(),
                    row: row.number,
                    cells: row.cells.iter().map(|cell| input.texts.get(cell.text).to_string()).collect(),
                    errors: tab.fault.iter().map(error).collect(),
                });
            }
        }
    }
    for problem in problems.iter().filter(|problem| problem.finding.is_error()) {
        if let Some(&place) = problem.table().zip(problem.row).and_then(|row| places.get(&row)) {
            rejected.rows[place].errors.push(error(problem));
        }
    }
    rejected
}

pub fn not_made(problem: Problem) -> Problem {
    aside::as_warning(problem, " The page is not made, and any earlier one is left as it was.")
}
