//! The job's inputs in memory, cut to a size at which each edit can be rehearsed at once.

use std::path::PathBuf;

use super::job::Job;
use crate::convert::run::{Sheets, input_files, load};
use crate::format::files::Stamp;
use crate::format::sheet_reader::Table;
use crate::library::template::{Library, Sources};
use crate::support::problem::Problem;
use crate::support::text::Texts;

/// Of one tab. A title and a header come on top.
const MAX_ROWS: usize = 20_000;
const HEAD_ROWS: usize = 100;
/// Of all tabs together. Past these the longest tabs are cut further, but not below [`HEAD_ROWS`].
const MAX_ROWS_IN_ALL: usize = 40_000;
const MAX_CELLS_IN_ALL: usize = 500_000;

pub struct Inputs {
    pub library: Library,
    pub texts: Texts,
    pub sheets: Sheets,
    /// By sheet: how many rows it has before it is cut.
    pub lengths: Vec<usize>,
    pub problems: Vec<Problem>,
    fingerprint: Fingerprint,
}

/// All that decides what reading gives.
#[derive(PartialEq)]
struct Fingerprint {
    settings: String,
    files: Vec<(PathBuf, Option<Stamp>)>,
}

impl Inputs {
    /// A file that cannot be read is one of its problems. The error is that of the built-in templates.
    pub fn read(job: &Job) -> Result<Inputs, Problem> {
        // It is taken first, so that a file which is saved during the reading is read again.
        let fingerprint = Fingerprint::of(job);
        let (mut texts, mut problems) = (Texts::default(), Vec::new());
        let library = Library::load(&job.options.sources, &mut texts).or_else(|faults| {
            problems.extend(faults);
            Library::load(&Sources::default(), &mut texts).map_err(|mut faults| faults.remove(0))
        })?;
        // The texts of the rows that are cut off are not kept.
        let mut all_texts = Texts::default();
        let loaded = load(&job.options, &job.publishing, &library, &mut all_texts);
        problems.extend(loaded.problems);
        let rows = sample_size(&loaded.sheets.data);
        let mut sheets = Sheets::default();
        for table in &loaded.sheets.data {
            let rows = if table.len() <= rows + HEAD_ROWS { table.len() } else { rows };
            sheets.data.push(moved(&sample(table, rows, job), &all_texts, &mut texts));
        }
        for tables in &loaded.sheets.corrections {
            sheets.corrections.push(tables.iter().map(|table| moved(table, &all_texts, &mut texts)).collect());
        }
        let lengths = loaded.sheets.data.iter().map(Table::len).collect();
        Ok(Inputs { library, texts, sheets, lengths, problems, fingerprint })
    }

    pub fn are_of(&self, job: &Job) -> bool {
        self.fingerprint == Fingerprint::of(job)
    }

    /// Whether a file has come, gone or been saved.
    pub fn have_changed(&self, job: &Job) -> bool {
        self.fingerprint.files != Fingerprint::of(job).files
    }

    pub fn is_sample(&self, sheet: usize) -> bool {
        self.sheets.data[sheet].len() < self.lengths[sheet]
    }
}

impl Fingerprint {
    fn of(job: &Job) -> Fingerprint {
        let options = &job.options;
        let settings = format!("{:?}", (&options.sources, options.encoding, options.delimiter, options.trust_quotes));
        let paths = input_files(options, &job.publishing).into_iter().chain(options.base.clone());
        Fingerprint { settings, files: paths.map(|path| (path.clone(), Stamp::of(&path))).collect() }
    }
}

/// Returns how many rows of each tab can be taken.
fn sample_size(tables: &[Table]) -> usize {
    let mut rows = MAX_ROWS;
    while rows > HEAD_ROWS {
        let row_count: usize = tables.iter().map(|table| table.len().min(rows)).sum();
        let cell_count: usize =
            tables.iter().flat_map(|table| table.rows().take(rows)).map(|row| row.cells.len()).sum();
        if row_count <= MAX_ROWS_IN_ALL && cell_count <= MAX_CELLS_IN_ALL {
            break;
        }
        rows = (rows * 3 / 4).div_euclid(HEAD_ROWS).max(1) * HEAD_ROWS;
    }
    rows
}

/// Returns a tab's first rows, and the first of each table that the job finds further down.
fn sample(table: &Table, rows: usize, job: &Job) -> Table {
    let mappings = job.options.vocabulary.rules.iter().filter(|mapping| mapping.is_about(&table.origin));
    let starts: Vec<usize> =
        mappings.filter_map(|mapping| Some(table.index_from(*mapping.range.as_ref()?.0.rows.start()))).collect();
    let end = starts.iter().map(|start| start + HEAD_ROWS).fold(rows, usize::max);
    let taken =
        table.rows().take(end).enumerate().filter(|(index, _)| {
            *index < rows || starts.iter().any(|&start| (start..start + HEAD_ROWS).contains(index))
        });
    table.with_rows(taken.map(|(_, row)| table.owned(row)))
}

fn moved(table: &Table, from: &Texts, to: &mut Texts) -> Table {
    table.edited(|_, _, cells| {
        for (cell, _) in cells {
            cell.text = to.intern(from.get(cell.text));
        }
    })
}
