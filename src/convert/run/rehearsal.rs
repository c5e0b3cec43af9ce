//! A conversion that only decides its rows, for `init` to try a draft.

use super::tables;
use crate::catalogue::packed::Sets;
use crate::convert::bind::{Binder, Fate, Tab, open_end_row};
use crate::convert::resolve::{self, Workspace};
use crate::convert::vocabulary::Vocabulary;
use crate::format::sheet_reader::Table;
use crate::library::template::Library;
use crate::library::values::Conventions;
use crate::support::problem::{ByTab, Problem, Strictness};
use crate::support::text::Texts;

pub struct Rehearsal {
    /// With their plain rows and their values.
    pub tabs: ByTab<Tab>,
    /// By tab and plain row.
    pub fates: ByTab<Vec<Fate>>,
    pub problems: Vec<Problem>,
}

/// The errors are those that would stop a run.
pub fn rehearse(
    tables: Vec<Table>,
    vocabulary: &Vocabulary,
    conventions: Conventions,
    library: &Library,
    texts: &mut Texts,
) -> Result<Rehearsal, Vec<Problem>> {
    vocabulary.check(library)?;
    let (strictness, sets) = (Strictness::default(), &Sets::default());
    let binder = Binder { library, vocabulary, conventions, strictness };
    let tables::Cut { mut tables, ruled_as, .. } = tables::cut(tables.into_iter(), vocabulary, texts);
    let (locations, _) = tables::locate(&binder, &mut tables, &ruled_as, None, texts)?;
    let absences = vocabulary.absences(&tables, &locations, library, texts);
    if !absences.is_empty() {
        return Err(absences);
    }
    let (mut tabs, mut problems) = binder.bind(tables, &locations, texts)?;
    tables::check_size(&tabs)?;
    if let Some(row) = open_end_row(&tabs, texts) {
        tabs.push(binder.bind_own_row(&row, tabs.next_id(), texts)?);
    }
    let workspace = Workspace { library, texts, tabs: &mut tabs, base: None, sets, strictness, must_match: &[] };
    let (resolution, of_rows) = resolve::resolve(workspace, &problems, |_| Ok(Vec::new()))?;
    problems.extend(of_rows);
    problems.extend(resolution.remaining_warnings());
    let fates = resolution.ledger.verdicts.fates;
    tabs.retain(Tab::is_of_inputs);
    tables::merge_problems_of_one_cell(&tabs, &mut problems);
    Ok(Rehearsal { tabs, fates, problems })
}
