//! The library's face: options in, outcome out.

use std::path::PathBuf;

use crate::convert::options::{Options, Publishing};
use crate::convert::report::{RowCounts, Status};
use crate::convert::run;

/// One conversion, as `sheet21 convert` would do it. Whatever has no method here can be said in a job file.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let input = folder.path().join("rep_org.csv");
/// std::fs::write(&input, "org_id\nAcme Ltd\nAcme Ltd\n")?;
///
/// let outcome = sheet21::Job::new([input]).output(folder.path().join("out.p21")).convert();
///
/// assert_eq!(outcome.status, sheet21::Status::Published);
/// assert_eq!((outcome.rows.converted, outcome.rows.duplicate), (1, 1));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Job {
    options: Options,
    publishing: Publishing,
}

/// How a [`Job`] went. The error workbook and the report have the details.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How the run ended.
    pub status: Status,
    /// The code that the command would exit with.
    pub exit_code: u8,
    /// What became of the rows.
    pub rows: RowCounts,
    /// How many instances the accepted rows, and any base, come to.
    pub instances: usize,
    /// The lines that the command would print, whose wording may change.
    pub summary: Vec<String>,
}

impl Job {
    /// A job for these workbooks, text files and folders.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Job {
        Job {
            options: Options { inputs: inputs.into_iter().map(Into::into).collect(), ..Options::default() },
            publishing: Publishing::default(),
        }
    }

    /// The job that a job file describes. It is read when the job is run.
    pub fn from_file(path: impl Into<PathBuf>) -> Job {
        Job { options: Options { config: Some(path.into()), ..Options::default() }, publishing: Publishing::default() }
    }

    /// Where the Part 21 file goes. The error workbook goes beside it.
    pub fn output(mut self, path: impl Into<PathBuf>) -> Job {
        self.publishing.output = Some(path.into());
        self
    }

    /// Where the JSON report goes.
    pub fn report(mut self, path: impl Into<PathBuf>) -> Job {
        self.options.report = Some(path.into());
        self
    }

    /// Runs the conversion. It prints nothing.
    pub fn convert(mut self) -> Outcome {
        self.options.read_job(&mut self.publishing);
        let account = run::run(&self.options, Some(&self.publishing), &());
        let summary = [crate::convert::report::console::summary(&account), account.news.clone()].concat();
        Outcome {
            status: account.status,
            exit_code: account.exit_code(),
            rows: account.rows(),
            instances: account.instances,
            summary,
        }
    }
}
