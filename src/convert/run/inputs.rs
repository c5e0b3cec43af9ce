//! From the paths, folders and patterns that were given to the files that are read.

use std::path::{Path, PathBuf};

use foldhash::HashSet;

use super::targets::Targets;
use crate::convert::options::Options;
use crate::convert::report::Skipped;
use crate::format::files::{self, is_pattern};
use crate::format::sheet_reader::folder;
use crate::support::problem::{Code, Finding, Problem, bad_usage};
use crate::support::spelling::fits_in_any_case;

pub struct Found {
    pub path: PathBuf,
    /// It came from a folder or a pattern, and was not asked for by name.
    pub is_scanned: bool,
}

pub struct Inputs {
    pub data: Vec<Found>,
    pub corrections: Vec<Found>,
}

impl Inputs {
    pub fn find(
        options: &Options,
        targets: &Targets,
        skipped: &mut Vec<Skipped>,
        stopped: &mut Vec<Problem>,
    ) -> Inputs {
        if options.inputs.is_empty() && options.job_fault.is_none() {
            stopped.push(bad_usage("No input is given, by the command or by the job file."));
        }
        if options.newest && !options.inputs.is_empty() && !options.inputs.iter().any(|input| is_pattern(input)) {
            stopped.push(bad_usage("--newest chooses among the files of a pattern, and no input is one. Put the pattern in quotes, so that the shell leaves it alone."));
        }
        let corrections = gather(&options.corrections, false, &|_| false, skipped, stopped);
        let taken: HashSet<PathBuf> = targets
            .files()
            .chain(corrections.iter().map(|found| found.path.as_path()))
            .chain(options.sources.rdl.iter().map(PathBuf::as_path))
            .map(files::resolved)
            .collect();
        Inputs {
            data: gather(&options.inputs, options.newest, &|path| taken.contains(path), skipped, stopped),
            corrections,
        }
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.data.iter().chain(&self.corrections).map(|found| found.path.as_path())
    }

    pub fn bytes(&self) -> u64 {
        self.paths().filter_map(|path| path.metadata().ok()).map(|metadata| metadata.len()).sum()
    }
}

/// The files that the paths, folders and patterns come to, but for the class libraries among them.
pub fn data_files(given: &[PathBuf], libraries: &[PathBuf]) -> Result<Vec<PathBuf>, Vec<Problem>> {
    let mut stopped = Vec::new();
    let found = gather(
        given,
        false,
        &|path| libraries.iter().any(|library| files::same(library, path)),
        &mut Vec::new(),
        &mut stopped,
    );
    if stopped.is_empty() { Ok(found.into_iter().map(|found| found.path).collect()) } else { Err(stopped) }
}

fn gather(
    given: &[PathBuf],
    takes_newest: bool,
    is_taken: &dyn Fn(&Path) -> bool,
    skipped: &mut Vec<Skipped>,
    stopped: &mut Vec<Problem>,
) -> Vec<Found> {
    let mut seen = HashSet::default();
    let mut found = Vec::new();
    for given in given {
        let files = match expand(given) {
            Ok(files) => files,
            Err(problem) => {
                stopped.push(problem);
                continue;
            }
        };
        let scan_reason = |path: &Path| {
            folder::reason_to_skip(path)
                .or(is_taken(&files::resolved(path)).then_some("this run writes it, or reads it for another purpose"))
        };
        let latest = (takes_newest && is_pattern(given)).then(|| {
            let is_candidate = |path: &&PathBuf| {
                scan_reason(path).is_none() && !path.to_string_lossy().ends_with(crate::convert::report::owners::SUFFIX)
            };
            super::newest::latest(&files.iter().map(|file| &file.path).filter(is_candidate).collect::<Vec<_>>())
                .cloned()
        });
        for Found { path, is_scanned } in files {
            let is_older = latest.as_ref().is_some_and(|latest| latest.as_ref() != Some(&path));
            let mut reason = is_scanned
                .then(|| scan_reason(&path))
                .flatten()
                .or(is_older.then_some("it is not the newest of its pattern"));
            if reason.is_none() {
                let is_new = seen.insert(files::resolved(&path));
                reason = (!is_new).then_some("it is given twice");
            }
            match reason {
                Some(reason) => skipped.push(Skipped::new(path.display().to_string(), None, reason)),
                None => found.push(Found { path, is_scanned }),
            }
        }
    }
    found
}

fn expand(given: &Path) -> Result<Vec<Found>, Problem> {
    let is_scanned = is_pattern(given);
    let mut found = Vec::new();
    for path in if is_scanned { matches(given)? } else { vec![given.to_path_buf()] } {
        if path.is_dir() && path != Path::new("-") {
            found.extend(folder::entries(&path)?.into_iter().map(|path| Found { path, is_scanned: true }));
        } else {
            found.push(Found { path, is_scanned });
        }
    }
    Ok(found)
}

/// Windows shells expand no patterns, so they are expanded here for flags as for job files.
fn matches(pattern: &Path) -> Result<Vec<PathBuf>, Problem> {
    let fault = |reason: String| Finding::error(Code::UnreadableFile, reason).in_file(pattern.display());
    // A folder that exists is a name, whatever brackets it has.
    let start = pattern.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(""));
    // The glob crate's own walk finds nothing behind `\\?\UNC`, and would take that `?` for a wildcard.
    let mut paths = vec![start.to_path_buf()];
    for step in pattern.strip_prefix(start).unwrap_or(pattern) {
        let step = glob::Pattern::new(&step.to_string_lossy())
            .map_err(|error| fault(format!("This is not a valid pattern: {}.", error.msg)))?;
        paths = follow(paths, &step).map_err(|error| fault(format!("The pattern cannot be followed: {error}.")))?;
    }
    if paths.iter().any(|path| path.is_dir() || folder::reason_to_skip(path).is_none()) {
        Ok(paths)
    } else {
        Err(fault(
            "The pattern matches nothing that is a workbook or delimited text. \
             Check it, and that the export has arrived."
                .to_string(),
        ))
    }
}

/// What the folders hold that one step of a pattern matches, in any letter case. `**` is they and all folders below them.
fn follow(mut folders: Vec<PathBuf>, step: &glob::Pattern) -> std::io::Result<Vec<PathBuf>> {
    let (is_deep, mut found) = (step.as_str() == "**", Vec::new());
    while let Some(folder) = folders.pop() {
        let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { &folder };
        if !listed.is_dir() {
            continue;
        }
        for entry in listed.read_dir()? {
            let entry = entry?;
            if is_deep && entry.file_type()?.is_dir() {
                folders.push(folder.join(entry.file_name()));
            } else if !is_deep && fits_in_any_case(step.as_str(), &entry.file_name().to_string_lossy()) {
                found.push(folder.join(entry.file_name()));
            }
        }
        match step.as_str() {
            "**" => found.push(folder),
            ".." => found.push(folder.join("..")),
            _ => {}
        }
    }
    found.sort();
    Ok(found)
}
