//! Facts about files: their checksum, whether they have changed, and whether two paths are one file.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use sha2::{Digest as _, Sha256};

use crate::support::problem::{Code, Finding, Problem};

/// A file's size and, where a report will need it, its SHA-256.
#[derive(Clone, Default)]
pub struct Digest {
    pub size: u64,
    hasher: Option<Sha256>,
}

impl Digest {
    pub fn new(checksum: bool) -> Digest {
        Digest { size: 0, hasher: checksum.then(Sha256::new) }
    }

    pub fn of(bytes: &[u8], checksum: bool) -> Digest {
        let mut digest = Digest::new(checksum);
        digest.update(bytes);
        digest
    }

    pub fn of_file(path: &Path, checksum: bool) -> io::Result<Digest> {
        if !checksum || !path.is_file() {
            return Ok(Digest { size: path.metadata()?.len(), hasher: None });
        }
        let (mut file, mut digest, mut buffer) = (File::open(path)?, Digest::new(true), vec![0; 1 << 18]);
        while let length @ 1.. = file.read(&mut buffer)? {
            digest.update(&buffer[..length]);
        }
        Ok(digest)
    }

    pub fn update(&mut self, bytes: &[u8]) {
        self.size += bytes.len() as u64;
        if let Some(hasher) = &mut self.hasher {
            hasher.update(bytes);
        }
    }

    pub fn sha256(&self) -> Option<String> {
        Some(self.hasher.clone()?.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
    }
}

/// What shows that a regular file has been written to or replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    size: u64,
    pub modified: Option<SystemTime>,
    created: Option<SystemTime>,
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Stamp> {
        let metadata = path.metadata().ok().filter(|metadata| metadata.is_file() && path != Path::new("-"))?;
        Some(Stamp { size: metadata.len(), modified: metadata.modified().ok(), created: metadata.created().ok() })
    }

    /// The problem to report if the file is no longer as it was.
    pub fn check(self, path: &Path) -> Option<Problem> {
        let message = "The file changed during the run, so what was read may be half old \
            and half new. Run again once it is saved.";
        (Stamp::of(path) != Some(self)).then(|| Finding::error(Code::InputChanged, message).in_file(path.display()))
    }
}

pub fn is_pattern(path: &Path) -> bool {
    // The `?` of Windows's `\\?\` is no wildcard.
    let has_wildcard = |step: std::path::Component| matches!(step, std::path::Component::Normal(name) if name.to_string_lossy().contains(['*', '?', '[']));
    !path.exists() && path.components().any(has_wildcard)
}

/// The path with its links resolved, whether or not the file exists yet.
pub fn resolved(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_path_buf());
    let Some((parent, name)) = absolute.parent().zip(absolute.file_name()) else { return absolute };
    // A link whose target is yet to be made.
    absolute.read_link().map_or_else(|_| resolved(parent).join(name), |target| parent.join(target))
}

/// The path as a file in the folder must write it, with `/` on every system. An absolute path stays so.
pub fn relative(path: &Path, folder: &Path) -> String {
    let steps = |path: &Path| -> Vec<String> {
        path.components().map(|step| step.as_os_str().to_string_lossy().into_owned()).collect()
    };
    let (to, from) = (steps(&resolved(path)), steps(&resolved(&folder.join("."))));
    let shared = to.iter().zip(&from).take_while(|(a, b)| a == b).count();
    let steps = match path {
        _ if path.is_absolute() => return path.display().to_string(),
        _ if folder.as_os_str().is_empty() => steps(path),
        _ if shared == 0 => return resolved(path).display().to_string(),
        _ => from[shared..].iter().map(|_| "..".to_string()).chain(to[shared..].iter().cloned()).collect(),
    };
    if steps.is_empty() { ".".to_string() } else { steps.join("/") }
}

/// Returns an input's name without its ending, or its folder's name if it is a pattern.
pub fn stem_of(input: &Path) -> String {
    let path = resolved(input);
    let name = if is_pattern(&path) {
        path.parent().and_then(Path::file_name)
    } else if path.is_dir() {
        path.file_name()
    } else {
        path.file_stem()
    };
    name.map_or("catalogue".to_string(), |name| name.to_string_lossy().into_owned())
}

/// Whether the two paths name one file, through links or otherwise.
pub fn same(a: &Path, b: &Path) -> bool {
    // Opening a pipe to compare it would block.
    if a.is_file() && b.is_file() { same_file::is_same_file(a, b).unwrap_or(false) } else { resolved(a) == resolved(b) }
}

/// `NUL`, `CON` and the like, which Windows has in every folder.
pub fn is_windows_device(path: &Path) -> bool {
    cfg!(windows) && std::path::absolute(path).is_ok_and(|path| path.to_string_lossy().starts_with(r"\\.\"))
}
