//! "Save and convert": the saved job run as `sheet21 convert` runs it, with a page to look at.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::convert::options::{Options, Publishing};
use crate::convert::report::console;
use crate::convert::run::{Targets, run};

#[derive(Serialize)]
pub struct Conversion {
    exit_code: u8,
    /// What the terminal would show.
    lines: Vec<String>,
    /// The page asks for one by its index here.
    pub files: Vec<OutputFile>,
}

#[derive(Serialize)]
pub struct OutputFile {
    role: &'static str,
    name: String,
    #[serde(skip)]
    pub path: PathBuf,
}

pub fn convert(flags: &Options) -> Conversion {
    let (mut options, mut publishing) = (flags.clone(), Publishing::default());
    options.read_job(&mut publishing);
    if publishing.page.is_none() {
        publishing.page = Targets::new(&options, Some(&publishing)).errors.and_then(|errors| free_page(&errors));
    }
    let account = run(&options, Some(&publishing), &());
    let mut files = Vec::new();
    for role in ["page", "errors", "part21"] {
        for output in account.outputs.iter().filter(|output| output.role == role && output.path.is_file()) {
            let name = output.path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            files.push(OutputFile { role, name, path: output.path.clone() });
        }
    }
    Conversion { exit_code: account.exit_code(), lines: console::summary(&account), files }
}

/// Returns a name beside the error workbook that is free, or is that of an earlier page: `ship.html` for `ship.errors.xlsx`.
fn free_page(errors: &Path) -> Option<PathBuf> {
    let stem = errors.with_extension("");
    let names = ["html", "page.html"].map(|ending| stem.with_extension(ending));
    names.into_iter().find(|path| !path.exists() || is_own_page(path))
}

fn is_own_page(path: &Path) -> bool {
    let mut start = Vec::new();
    let is_read = std::fs::File::open(path).and_then(|file| file.take(1000).read_to_end(&mut start)).is_ok();
    is_read && String::from_utf8_lossy(&start).contains(r#"<meta name="generator" content="sheet21">"#)
}
