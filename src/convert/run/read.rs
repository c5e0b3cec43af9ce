//! Reads a run's files, all at once.

use std::path::Path;

use super::inputs::Found;
use super::stages::Progress;
use crate::convert::bind::Binder;
use crate::convert::options::Options;
use crate::convert::report::{Input, Skipped};
use crate::format::sheet_reader::{self, Content, ReadOptions, Table};
use crate::format::source_mark::SourceMark;
use crate::format::workbook_marks::{Headings, OwnTab, SOURCE_COLUMN};
use crate::support::parallel;
use crate::support::problem::Problem;
use crate::support::text::Texts;

pub struct Reader<'a> {
    pub options: &'a Options,
    pub binder: &'a Binder<'a>,
    pub progress: &'a dyn Progress,
}

/// What some files hold.
#[derive(Default)]
pub struct Files {
    /// File by file.
    pub tables: Vec<Vec<Table>>,
    pub inputs: Vec<Input>,
    pub skipped: Vec<Skipped>,
    pub warnings: Vec<Problem>,
    /// One for each file that cannot be read.
    pub failures: Vec<Problem>,
}

impl Reader<'_> {
    pub fn read(&self, files: &[Found], role: &'static str, texts: &mut Texts) -> Files {
        let mut read = Files::default();
        for (found, content) in files.iter().zip(self.contents(files, texts)) {
            let file = sheet_reader::display_name(&found.path);
            let mut content = match content {
                Ok(content) if found.is_scanned && role == "data" && is_own_output(&content, found, files, texts) => {
                    read.skipped.push(Skipped::new(file, None, "sheet21 wrote it"));
                    continue;
                }
                Ok(content) => content,
                Err(problem) => {
                    read.failures.push(problem);
                    continue;
                }
            };
            for warning in content.warnings.drain(..) {
                read.warnings.push(warning.judged(self.options.strictness()).in_file(&file));
            }
            for tab in content.other_tabs.drain(..) {
                let reason = "it is a chart, a macro tab, or a copy of another workbook that a formula looks into";
                read.skipped.push(Skipped::new(file.clone(), Some(tab), reason));
            }
            read.tables.push(std::mem::take(&mut content.tables));
            read.inputs.push(Input { path: found.path.clone(), role, content });
        }
        read
    }

    fn contents(&self, files: &[Found], texts: &mut Texts) -> Vec<Result<Content, Problem>> {
        if files.is_empty() {
            return Vec::new();
        }
        let options = ReadOptions {
            encoding: self.options.encoding,
            delimiter: self.options.delimiter.map(|delimiter| delimiter.0),
            trusts_quotes: self.options.trust_quotes,
            checksum: self.options.report.is_some(),
            is_heading: &self.binder.heading_test(),
        };
        let interner = texts.interner();
        parallel::map(files, |found| {
            let content = sheet_reader::read_file(&found.path, &options, &interner)?;
            self.progress.step(content.digest.size);
            Ok(content)
        })
    }
}

/// An error workbook or a trace. One with all rows is data, unless what it was made from is there too.
fn is_own_output(content: &Content, found: &Found, files: &[Found], texts: &Texts) -> bool {
    let is_copy = |table: &Table| {
        let column = Headings::of(table.rows().next(), texts).column(SOURCE_COLUMN);
        let mark = table.rows().skip(1).take(10).find_map(|row| SourceMark::parse(texts.get(row.text_at(column))));
        mark.is_some_and(|mark| {
            files
                .iter()
                .any(|other| other.path != found.path && other.path.file_name() == Path::new(&mark.file).file_name())
        })
    };
    content.tables.iter().filter_map(|table| OwnTab::of(table, texts)).any(|own| match own {
        OwnTab::Summary | OwnTab::Trace => true,
        OwnTab::FullSummary => content.tables.iter().any(is_copy),
        _ => false,
    })
}
