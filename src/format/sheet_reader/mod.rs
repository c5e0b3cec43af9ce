//! Files to rows of cells. Nothing here knows of templates.

mod builder;
mod cell;
mod delimited;
mod fault;
pub mod folder;
mod limits;
mod merge;
mod sniff;
mod table;
mod workbook;

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use crate::format::files::{Digest, Stamp};
use crate::support::memory::prefer_huge_pages;
use crate::support::panics;
use crate::support::problem::{Finding, Origin, Problem};
use crate::support::text::Interner;
use fault::Fault;
use sniff::Container;

pub use cell::{
    CUT_OFF, Cell, Kind, MISQUOTED, NO_STORED_VALUE, RAISED, SHORTENED, STRUCK_OUT, UNKNOWN_FORMAT, classify, clean,
    heading_text, split_mark,
};
pub use delimited::TextEncoding;
pub use table::{Area, OwnedCell, OwnedRow, Row, Table};

#[derive(Clone, Copy)]
pub struct ReadOptions<'a> {
    pub encoding: Option<TextEncoding>,
    pub delimiter: Option<u8>,
    /// A quoted cell may hold what look like whole rows.
    pub trusts_quotes: bool,
    /// Whether a text could head a column. It settles which separator a file uses.
    pub is_heading: &'a (dyn Fn(&str) -> bool + Sync),
    pub checksum: bool,
}

impl<'a> ReadOptions<'a> {
    pub fn new(is_heading: &'a (dyn Fn(&str) -> bool + Sync)) -> Self {
        ReadOptions { encoding: None, delimiter: None, trusts_quotes: false, is_heading, checksum: false }
    }
}

/// What a file holds, and how it was read.
#[derive(Default)]
pub struct Content {
    pub tables: Vec<Table>,
    pub format: &'static str,
    pub encoding: Option<&'static str>,
    pub delimiter: Option<u8>,
    /// Tabs that hold no cells of the workbook's own, such as charts.
    pub other_tabs: Vec<String>,
    pub warnings: Vec<Finding>,
    pub digest: Digest,
    /// Absent for a stream, which cannot change behind the reader's back.
    pub stamp: Option<Stamp>,
}

impl Content {
    pub fn modified(&self) -> Option<jiff::Timestamp> {
        self.stamp?.modified?.try_into().ok()
    }
}

/// Reads a workbook or a delimited text file, whatever its name says. `-` is standard input.
pub fn read_file(path: &Path, options: &ReadOptions, interner: &Interner) -> Result<Content, Problem> {
    let file = display_name(path);
    let stem =
        if path == Path::new("-") { "stdin".into() } else { path.file_stem().unwrap_or_default().to_string_lossy() };
    let stamp = Stamp::of(path);
    let content = read_bytes(path).and_then(|bytes| {
        let digest = Digest::of(&bytes, options.checksum);
        let content = panics::catch(|| read_content(bytes, &stem, options, interner));
        Ok(Content { digest, stamp, ..content?? })
    });
    // A file that is being written looks damaged, but the writing is the cause to name.
    if let Some(changed) = stamp.and_then(|stamp| stamp.check(path)) {
        return Err(changed);
    }
    let mut content = content.map_err(|fault| fault.in_file(&file))?;
    for table in &mut content.tables {
        table.origin = Arc::new(Origin { file: file.clone(), sheet: table.origin.sheet.clone(), table: None });
    }
    Ok(content)
}

pub fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_string() } else { path.display().to_string() }
}

/// Decodes a text file that is not a table, in whatever encoding it was saved.
pub fn read_text(path: &Path) -> Result<String, Problem> {
    read_bytes(path)
        .and_then(|bytes| Ok(delimited::decode(bytes, None)?.text))
        .map_err(|fault| fault.in_file(&display_name(path)))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, Fault> {
    let (source, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
        (Box::new(std::io::stdin()), 0)
    } else {
        let file = std::fs::File::open(path)?;
        let size = file.metadata()?.len();
        (Box::new(file), size)
    };
    limits::FILE_BYTES.check(size)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize).map_err(std::io::Error::from)?;
    prefer_huge_pages(bytes.spare_capacity_mut());
    source.take(limits::FILE_BYTES.most + 1).read_to_end(&mut bytes)?;
    limits::FILE_BYTES.check(bytes.len() as u64)?;
    Ok(bytes)
}

fn read_content(bytes: Vec<u8>, stem: &str, options: &ReadOptions, interner: &Interner) -> Result<Content, Fault> {
    match sniff::container(&bytes)? {
        Container::Zip => workbook::read_zip(&bytes, interner),
        Container::Compound => workbook::read_compound(&bytes, interner),
        Container::Text => delimited::read(bytes, stem, options, interner),
    }
}
