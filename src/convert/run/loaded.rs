//! A job's files, read apart from any run, so that they can be rehearsed many times.

use std::path::PathBuf;

use super::inputs::Inputs;
use super::read::Reader;
use super::{Sheets, Targets};
use crate::convert::options::{Options, Publishing};
use crate::library::template::Library;
use crate::support::problem::Problem;
use crate::support::text::Texts;

pub struct Loaded {
    pub sheets: Sheets,
    /// The errors of the files that cannot be found or read, and the warnings of the others.
    pub problems: Vec<Problem>,
}

/// Returns the files that a run would read as data and as corrections.
pub fn input_files(options: &Options, publishing: &Publishing) -> Vec<PathBuf> {
    find(options, publishing, &mut Vec::new()).paths().map(PathBuf::from).collect()
}

pub fn load(options: &Options, publishing: &Publishing, library: &Library, texts: &mut Texts) -> Loaded {
    let mut problems = Vec::new();
    let inputs = find(options, publishing, &mut problems);
    let reader = Reader { options, binder: &options.binder(library), progress: &() };
    let [data, corrections] = [(&inputs.data, "data"), (&inputs.corrections, "corrections")].map(|(files, role)| {
        let read = reader.read(files, role, texts);
        problems.extend(read.failures.into_iter().chain(read.warnings));
        read.tables
    });
    Loaded { sheets: Sheets { data: data.into_iter().flatten().collect(), corrections }, problems }
}

fn find(options: &Options, publishing: &Publishing, problems: &mut Vec<Problem>) -> Inputs {
    Inputs::find(options, &Targets::new(options, Some(publishing)), &mut Vec::new(), problems)
}
