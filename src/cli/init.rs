//! `sheet21 init`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::{Ended, print, say};
use crate::convert::init::{Given, Job};
use crate::convert::options::{Delimiter, Options};
use crate::convert::run::data_files;
use crate::format::files;
use crate::format::publish::write_failed;
use crate::format::sheet_reader::{self, ReadOptions, Table, TextEncoding};
use crate::format::workbook_marks::OwnTab;
use crate::library::template::{Library, Sources};
use crate::support::problem::{Code, Finding, Problem, bad_usage};
use crate::support::text::Texts;

/// Draft a job file for lists as they are kept: equipment lists, bills of materials, from-to schedules, pinouts
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sheet21 init exports/ --organization \"Acme Ltd\" --system SHIP
  sheet21 convert --config sheet21.toml")]
pub struct Init {
    /// Workbooks, delimited text files, or folders of them
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Who issued the identifiers in the lists
    #[arg(long, value_name = "NAME")]
    organization: String,
    /// The ship, plant or product that the equipment is in [default: the first input's name]
    #[arg(long, value_name = "NAME")]
    system: Option<String>,
    /// The template of a lone table [default: by its headings and cells]
    #[arg(long, value_name = "NAME")]
    template: Option<String>,
    /// What a column of a lone table is: a parameter such as from, or a fact such as "property: Mass [kg]" (repeatable)
    #[arg(long, value_name = "HEADING=MEANING", value_parser = heading_and_meaning)]
    column: Vec<(String, String)>,
    /// The job file to write, which must not exist
    #[arg(long, short, value_name = "FILE", default_value = "sheet21.toml")]
    output: PathBuf,
    /// The encoding of text files that have no byte-order mark [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<TextEncoding>,
    /// The separator of text files [default: detected]
    #[arg(long, value_name = "CHAR")]
    delimiter: Option<Delimiter>,
    #[command(flatten)]
    sources: Sources,
}

impl Init {
    pub fn run(self) -> Ended {
        if self.output.symlink_metadata().is_ok() {
            return Err(self.exists().into());
        } else if [Some(&self.organization), self.system.as_ref()]
            .into_iter()
            .flatten()
            .any(|name| sheet_reader::clean(name).is_empty())
        {
            return Err(bad_usage("--organization and --system each need a name that is not blank.").into());
        } else if self.inputs.iter().any(|input| input == Path::new("-")) {
            return Err(bad_usage(
                "A job file names its inputs, so init cannot read standard input. Save it as a file.",
            )
            .into());
        }
        let mut texts = Texts::default();
        let library = Library::load(&self.sources, &mut texts)?;
        let tables = self.read(&mut texts)?;
        let stem = files::stem_of(&self.inputs[0]);
        let given = Given {
            organization: &self.organization,
            system: self.system.as_ref().unwrap_or(&stem),
            is_system_guessed: self.system.is_none(),
            template: self.template.as_deref(),
            columns: &self.column,
        };
        let job = Job::draft(&tables, &given, &library, &texts)?;
        let (inputs, sources) = (self.inputs.clone(), self.sources.clone());
        let options =
            Options { inputs, sources, encoding: self.encoding, delimiter: self.delimiter, ..Options::default() };
        let (summary, text) = (job.summary(), job.text(&options, self.output.parent().unwrap_or(Path::new(""))));

        if self.output == Path::new("-") {
            for line in &summary {
                say(line);
            }
            print(|out| out.write_all(text.as_bytes()))?;
        } else {
            super::print_lines(&summary)?;
            let written = std::fs::File::create_new(&self.output).and_then(|mut file| {
                file.write_all(text.as_bytes()).inspect_err(|_| drop(std::fs::remove_file(&self.output)))
            });
            written.map_err(|error| write_failed(&self.output, &error))?;
        }
        if job.is_empty() {
            let message = format!(
                "No tab looks like an equipment list, a bill of materials, a pinout or a from-to list. Say what they mean \
                 with `sheet21 map --config {}`. A script can give --template and --column in its place.",
                self.output.display()
            );
            return Err(Problem::from(Finding::error(Code::NoData, message)).into());
        } else if self.output != Path::new("-") {
            say(format!("Wrote {0}. To convert: sheet21 convert --config {0}", self.output.display()));
            say(format!("To see and correct it in a browser: sheet21 map --config {}", self.output.display()));
        }
        Ok(0)
    }

    fn exists(&self) -> Problem {
        let file = self.output.display();
        bad_usage(format!(
            "{file} exists, and is left as it is. Run it with `sheet21 convert --config {file}`, or give -o another name."
        ))
    }

    fn read(&self, texts: &mut Texts) -> Result<Vec<Table>, Vec<Problem>> {
        let (encoding, delimiter) = (self.encoding, self.delimiter.map(|delimiter| delimiter.0));
        let options = ReadOptions { encoding, delimiter, ..ReadOptions::new(&|_| false) };
        let mut tables = Vec::new();
        for path in data_files(&self.inputs, &self.sources.rdl)? {
            let content = sheet_reader::read_file(&path, &options, &texts.interner())?;
            for warning in content.warnings {
                say(warning.in_file(path.display()));
            }
            if !content
                .tables
                .iter()
                .any(|table| matches!(OwnTab::of(table, texts), Some(OwnTab::Summary | OwnTab::Trace)))
            {
                tables.extend(content.tables);
            }
        }
        Ok(tables)
    }
}

fn heading_and_meaning(text: &str) -> Result<(String, String), String> {
    let parts =
        text.rsplit_once('=').map(|(heading, meaning)| (heading.trim().to_string(), meaning.trim().to_string()));
    parts
        .filter(|(heading, meaning)| !heading.is_empty() && !meaning.is_empty())
        .ok_or("write it as in 'Cable no.=link_id'".to_string())
}
