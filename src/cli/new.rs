//! `sheet21 new`

use std::path::PathBuf;

use super::{Ended, say};
use crate::convert::blank;
use crate::convert::options::{Options, Publishing, time_stamp};
use crate::format::publish::write_file;
use crate::format::workbook_writer::Book;
use crate::library::blank_workbook;
use crate::library::template::{Library, Sources};
use crate::support::phrases::listed;
use crate::support::problem::bad_usage;
use crate::support::text::Texts;

/// Write a blank workbook for data owners to fill in
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sheet21 new catalogue.xlsx --plain\n  sheet21 new spares.xlsx rep_res_item asg_descr\n  sheet21 new blank.xlsx --config sheet21.toml"
)]
pub struct New {
    /// The workbook to write
    #[arg(value_name = "OUT.xlsx")]
    output: PathBuf,
    /// Templates to have tabs for; those that they refer to come along [default: the interface catalogue's]
    #[arg(value_name = "TEMPLATE")]
    templates: Vec<String>,
    /// Name tabs and columns in plain words, such as "Part number" for part_id
    #[arg(long)]
    plain: bool,
    /// Give it this job file's tabs, headings and rules
    #[arg(long, value_name = "sheet21.toml", conflicts_with_all = ["templates", "plain"])]
    config: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    sources: Sources,
}

impl New {
    pub fn run(self) -> Ended {
        if !self.force && self.output.metadata().is_ok_and(|existing| existing.is_file() && existing.len() > 0) {
            return Err(bad_usage(format!(
                "{} exists, and may have been filled in. Give another name, or --force to replace it.",
                self.output.display()
            ))
            .into());
        }
        let mut options = Options { config: self.config, sources: self.sources, ..Options::default() };
        options.read_job(&mut Publishing::default());
        options.job_fault.take().map_or(Ok(()), Err)?;
        let mut texts = Texts::default();
        let library = Library::load(&options.sources, &mut texts)?;
        let (time, _) = time_stamp()?;
        let names: Vec<String> = if options.config.is_some() {
            let sheets = blank::sheets(&options.vocabulary, &library)?;
            let build = |book: &mut Book| {
                book.security = options.security().map(str::to_string);
                blank::write(book, &sheets, &library)
            };
            write_file(&self.output, |out| Book::write(time, out, build))?;
            sheets.into_iter().map(|sheet| sheet.name).collect()
        } else {
            let wanted = self.templates.iter().map(|name| library.find(name)).collect::<Result<Vec<_>, _>>()?;
            let blank = |template| blank_workbook::Filled { template, attributes: Vec::new(), rows: Vec::new() };
            let tabs: Vec<_> = blank_workbook::with_prerequisites(&library, &wanted).into_iter().map(blank).collect();
            let form = blank_workbook::Form { library: &library, texts: &texts, is_plain: self.plain };
            write_file(&self.output, |out| Book::write(time, out, |book| form.write(book, &tabs, &[])))?;
            tabs.iter().map(|tab| form.tab_name(&library.templates[tab.template])).collect()
        };
        say(format!("Wrote {}, with tabs for {}.", self.output.display(), listed(names, "and")));
        for file in options.vocabulary.rules.iter().filter(|rule| rule.template.is_some()).flat_map(|rule| &rule.file) {
            say(format!(
                "A rule reads its tab only from a file called {file}, so the filled workbook needs such a name."
            ));
        }
        if self.output.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("xlsx")) {
            say("It is a workbook, so rename it to end in .xlsx before you open it in Excel.");
        }
        let config = options.config.map(|file| format!(" --config {}", file.display())).unwrap_or_default();
        say(format!("Once it is filled in: sheet21 convert {}{config}", self.output.display()));
        Ok(0)
    }
}
