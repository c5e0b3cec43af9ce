//! Finds and parses the mapping files: the built-in ones, and those of the user's folders, which may override them.

use std::path::{Path, PathBuf};

use super::mapping::MappingFile;
use crate::format::part21::string;
use crate::format::sheet_reader::{folder, read_text};
use crate::library::classes::is_uri;
use crate::support::parallel;
use crate::support::problem::{Code, Finding, Problem, bad_usage};

const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/mappings.rs"));

/// Files that add to what is built in.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Templates and reference data")]
pub struct Sources {
    /// A folder of mapping files that add templates or override built-in ones (repeatable)
    #[arg(long, global = true, value_name = "DIR")]
    pub mappings: Vec<PathBuf>,
    /// A class library: OWL (RDF/XML or Turtle), or a table of class, parent and library (repeatable)
    #[arg(long, global = true, value_name = "FILE")]
    pub rdl: Vec<PathBuf>,
    /// The class library for the classes and units of attribute columns that no other has [default: urn:sheet21:rdl:local]
    #[arg(long, global = true, value_name = "URN")]
    pub library: Option<String>,
    /// An EXPRESS long form to use in place of AP239 edition 1
    #[arg(long, global = true, value_name = "FILE.exp")]
    pub schema: Option<PathBuf>,
}

pub struct MappingText {
    name: String,
    text: String,
    /// 0 for a built-in file, and from 1 for each `--mappings` in turn.
    rank: usize,
}

impl Sources {
    pub(super) fn check_library(&self) -> Result<(), Problem> {
        match &self.library {
            Some(library) if string::encoded(library).len() > string::MAX_BYTES => {
                Err(bad_usage("--library is too long for a Part 21 file. Shorten it.".to_string()))
            }
            Some(library) if !is_uri(library) => Err(bad_usage(format!(
                "--library takes a URN or another absolute URI, such as urn:acme:rdl, and {library} is none."
            ))),
            _ => Ok(()),
        }
    }

    pub(super) fn mapping_texts(&self) -> Result<Vec<MappingText>, Problem> {
        let mut files = Vec::new();
        for (name, text) in BUILT_IN {
            files.push(MappingText { name: format!("built-in {name}"), text: text.to_string(), rank: 0 });
        }
        for (folder, rank) in self.mappings.iter().zip(1..) {
            for path in mapping_paths(folder)? {
                files.push(MappingText { name: path.display().to_string(), text: read_text(&path)?, rank });
            }
        }
        Ok(files)
    }
}

fn mapping_paths(place: &Path) -> Result<Vec<PathBuf>, Problem> {
    if place.is_file() {
        return Ok(vec![place.to_path_buf()]);
    }
    let is_mapping = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension == "toml")
            && !path.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b".")
    };
    let paths: Vec<_> = folder::entries(place)?.into_iter().filter(is_mapping).collect();
    if paths.is_empty() {
        Err(Finding::error(Code::BadMapping, "This folder has no mapping files (*.toml).").in_file(place.display()))
    } else {
        Ok(paths)
    }
}

/// A template overrides one of the same name and a lower rank.
pub fn parse_all(files: &[MappingText]) -> (Vec<MappingFile>, Vec<Problem>) {
    let parsed = parallel::map(files, |file| MappingFile::parse(&file.name, &file.text));
    let (mut kept, mut problems): (Vec<(MappingFile, usize)>, _) = (Vec::new(), Vec::new());
    for (result, &MappingText { rank, .. }) in parsed.into_iter().zip(files) {
        let file = match result {
            Ok(file) => file,
            Err(problem) => {
                problems.push(problem);
                continue;
            }
        };
        kept.retain(|(other, other_rank)| *other_rank == rank || !other.name().eq_ignore_ascii_case(file.name()));
        // A name that users were free to take before it was built in stays theirs.
        let is_clash = |other: &MappingFile| {
            other.names().any(|taken| file.names().any(|own| own.get_ref().eq_ignore_ascii_case(taken.get_ref())))
        };
        kept.retain(|(other, _)| {
            file.is_built_in() || !(other.is_built_in() && other.mapping.is_by_name_only() && is_clash(other))
        });
        let fault = file.names().find_map(|name| {
            let text = name.get_ref();
            if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
                return Some(
                    file.fault(file.line(name), "a template's name is made of letters, digits and underscores"),
                );
            }
            let (other, _) =
                kept.iter().find(|(other, _)| other.names().any(|taken| taken.get_ref().eq_ignore_ascii_case(text)))?;
            Some(file.fault(file.line(name), format!("the name {text} is taken by {}", other.file)))
        });
        match fault {
            Some(fault) => problems.push(fault),
            None => kept.push((file, rank)),
        }
    }
    (kept.into_iter().map(|(file, _)| file).collect(), problems)
}
