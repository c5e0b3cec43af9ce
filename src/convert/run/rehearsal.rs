//! A conversion that only decides its rows, for `init` to try a draft and for the workbench to show a job's result.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::stages::Stages;
use super::{Run, Stopped, base, tables};
use crate::catalogue::checks::Catalogue;
use crate::catalogue::packed::Sets;
use crate::catalogue::view::{Outline, ThingId};
use crate::convert::bind::{Fate, Tab};
use crate::convert::options::Options;
use crate::convert::report::Account;
use crate::convert::resolve::{self, Resolution, Workspace};
use crate::format::sheet_reader::Table;
use crate::library::template::Library;
use crate::support::parallel;
use crate::support::problem::{ByTab, Problem, TabId};
use crate::support::text::Texts;

#[derive(Clone, Default)]
pub struct Sheets {
    pub data: Vec<Table>,
    /// By error workbook.
    pub corrections: Vec<Vec<Table>>,
}

pub struct Rehearsal {
    /// With their plain rows and their values. Those of the inputs come first.
    pub tabs: ByTab<Tab>,
    /// By tab and plain row.
    pub fates: ByTab<Vec<Fate>>,
    /// By tab of the inputs, and by the owner's row.
    pub source_fates: ByTab<Vec<Fate>>,
    pub problems: Vec<Problem>,
    /// The tabs and headings that the job file names and the inputs lack. They would stop a run.
    pub unmet: Vec<Problem>,
    pub outline: Outline,
    /// By tab and plain row: the thing that an accepted row is about.
    pub things: ByTab<Vec<Option<ThingId>>>,
}

/// Runs the stages up to `resolve`, and writes nothing. The errors are those that leave no row to decide.
pub fn rehearse(sheets: Sheets, options: &Options, library: &Library, texts: &mut Texts) -> Result<Rehearsal, Stopped> {
    options.vocabulary.check(library)?;
    let account = Account { texts: std::mem::take(texts), ..Account::default() };
    let mut run = Run { options, publishing: None, stages: Stages::new(&()), account };
    let rehearsal = run.rehearse(sheets, library);
    *texts = run.account.texts;
    rehearsal
}

impl Rehearsal {
    /// Returns a tab's problems by code and column, each with its count and the first: errors first, the commonest first.
    pub fn causes(&self, tab: TabId) -> Vec<(usize, &Problem)> {
        let mut causes: HashMap<_, (usize, &Problem)> = HashMap::default();
        for problem in self.problems.iter().filter(|problem| problem.table() == Some(tab)) {
            let key = (problem.finding.code, problem.finding.severity, problem.column_index());
            let (count, first) = causes.entry(key).or_insert((0, problem));
            *count += 1;
            if problem.row < first.row {
                *first = problem;
            }
        }
        let mut causes: Vec<(usize, &Problem)> = causes.into_values().collect();
        // A row that only waits has its cause elsewhere.
        causes.sort_by_key(|(count, first)| {
            (
                first.finding.severity,
                first.finding.root.is_some(),
                Reverse(*count),
                first.reading_order(),
                first.finding.code.name(),
            )
        });
        causes
    }
}

impl Run<'_> {
    fn rehearse(&mut self, sheets: Sheets, library: &Library) -> Result<Rehearsal, Stopped> {
        let (located, of_rules) = self.locate(library, sheets.data.into_iter(), &sheets.corrections)?;
        let (unmet, warnings): (Vec<_>, Vec<_>) = of_rules.into_iter().partition(|problem| problem.finding.is_error());
        self.account.problems.extend(warnings);
        let base = self.read_base(library)?;
        let mut tabs = self.bind(library, located)?;

        let (mut problems, texts) = (std::mem::take(&mut self.account.problems), &mut self.account.texts);
        let (sets, strictness, must_match) = (&Sets::default(), self.options.strictness(), &self.options.must_match);
        let base = base.map(|file| base::prepare(file, &tabs, library, texts, sets).0);
        let workspace =
            Workspace { library, texts, tabs: &mut tabs, base: base.as_ref(), sets, strictness, must_match };
        let (resolution, of_rows) = resolve::resolve(workspace, &problems, super::proof::problems)?;
        let ((outline, things), warnings) = parallel::join(|| outline(&resolution), || resolution.remaining_warnings());
        problems.extend(of_rows.into_iter().chain(warnings));
        problems.retain(|problem| !strictness.silences(&problem.finding));

        let source_fates = resolution.source_fates().into();
        let fates = resolution.ledger.verdicts.fates;
        let input_count = tabs.iter().filter(|tab| tab.is_of_inputs()).count();
        tables::merge_problems_of_one_cell(tabs.split_at(input_count).0, &mut problems);
        Ok(Rehearsal { tabs, fates, source_fates, problems, unmet, outline, things })
    }
}

fn outline(resolution: &Resolution) -> (Outline, ByTab<Vec<Option<ThingId>>>) {
    let (input, instances) = (resolution.dataset.input, resolution.as_instances());
    let outline = Outline::of(&Catalogue::new(&instances, &input.library.schema, input.texts, input.sets));
    let things = input.tabs.ids().map(|tab| resolution.map_subjects(tab, |subjects| outline.chief_of(subjects)));
    let things = things.collect();
    (outline, things)
}
