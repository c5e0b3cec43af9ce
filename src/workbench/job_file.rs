//! The job file on disk. It is written only if it is still as it was read.

use std::path::{Path, PathBuf};

use crate::convert::options::{Options, Publishing};
use crate::format::sheet_reader::read_text;
use crate::format::{files, publish};
use crate::support::problem::Problem;

const USUAL_NAME: &str = "sheet21.toml";
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

pub struct JobFile {
    pub path: PathBuf,
    /// As it was last read or written. Absent where there was no file.
    bytes: Option<Vec<u8>>,
    /// The same, with line feeds for its line ends.
    pub text: Option<String>,
}

impl JobFile {
    pub fn read(path: &Path) -> Result<JobFile, Problem> {
        let bytes = std::fs::read(path).ok();
        let text = if path.exists() { Some(read_text(path)?.replace("\r\n", "\n")) } else { None };
        Ok(JobFile { path: path.to_path_buf(), bytes, text })
    }

    pub fn has_changed(&self) -> bool {
        std::fs::read(&self.path).ok() != self.bytes
    }

    /// Keeps the file's line ends, and its byte order mark.
    pub fn save(&mut self, text: &str) -> Result<(), Problem> {
        let former = self.bytes.as_deref().unwrap_or_default();
        let mark = if former.starts_with(BYTE_ORDER_MARK.as_bytes()) { BYTE_ORDER_MARK } else { "" };
        let line_end = if former.contains(&b'\r') { "\r\n" } else { "\n" };
        let bytes = format!("{mark}{}", text.replace('\n', line_end)).into_bytes();
        publish::write_file(&self.path, |out| out.write_all(&bytes))?;
        (self.bytes, self.text) = (Some(bytes), Some(text.to_string()));
        Ok(())
    }
}

/// Returns the job file for inputs that come with none: the first of the usual names that is free, or is their job already.
pub fn choose_job_file(inputs: &[PathBuf]) -> PathBuf {
    let mut path = PathBuf::from(USUAL_NAME);
    let Some(first) = inputs.first() else { return path };
    let (stem, mut attempt) = (files::stem_of(first), 0);
    while path.exists() && !reads(&path, inputs) {
        attempt += 1;
        path = if attempt == 1 { format!("{stem}.toml") } else { format!("{stem}-{attempt}.toml") }.into();
    }
    path
}

/// Whether the job file has just these inputs.
pub fn reads(job_file: &Path, inputs: &[PathBuf]) -> bool {
    let mut options = Options { config: Some(job_file.to_path_buf()), ..Options::default() };
    options.read_job(&mut Publishing::default());
    options.inputs.len() == inputs.len() && options.inputs.iter().zip(inputs).all(|(a, b)| files::same(a, b))
}
