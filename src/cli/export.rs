//! `sheet21 export`

use std::path::{Path, PathBuf};

use super::{Ended, refuse_to_overwrite, say};
use crate::catalogue::diff;
use crate::catalogue::export;
use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::{Cover, File, Scene};
use crate::convert::options::time_stamp;
use crate::convert::run::Progress;
use crate::format::publish::{make_folder, write_file};
use crate::format::sheet_reader::folder;
use crate::format::workbook_writer::{self, Book};
use crate::library::blank_workbook::{self, Filled};
use crate::library::template::{Library, Sources};
use crate::support::parallel;
use crate::support::phrases::counted;
use crate::support::problem::{Code, Finding, Problem};
use crate::support::text::Texts;

/// Turn a Part 21 file into sheets: one row for each use of a template
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sheet21 export delivery.p21 -o delivery.xlsx
  sheet21 export delivery.p21 -o delivery-csv")]
pub struct Export {
    /// The file to read
    #[arg(value_name = "FILE.p21")]
    file: PathBuf,
    /// A workbook if it ends in .xlsx, and otherwise a folder for CSV files
    #[arg(long, short, value_name = "OUT")]
    output: PathBuf,
    /// Give facts as attribute columns, such as `property: Mass [kg]`, on the rows of their things
    #[arg(long)]
    wide: bool,
    #[command(flatten)]
    sources: Sources,
}

impl Export {
    pub fn run(self) -> Ended {
        refuse_to_overwrite(&self.output, &[&self.file])?;
        let mut texts = Texts::default();
        let library = Library::load(&self.sources, &mut texts)?;
        let bars = super::progress::Bars::new(true);
        bars.begin("read", None);
        let file = File::read(&self.file, &library.schema, &mut texts)?;
        let scene = Scene { file: &file, library: &library, texts: &texts, sets: &Sets::default() };
        bars.begin("export", None);
        let (cover, warning) = parallel::join(|| Cover::new(scene, None), || super::verify::warning_of_faults(scene));
        let export = export::Export::new(scene, &cover, self.wide);
        let remarks = export.remarks();
        if self.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx")) {
            let filled: Vec<Filled> = export.tabs.iter().map(|tab| export.filled(tab)).collect();
            if filled.iter().flat_map(|tab| &tab.rows).flatten().any(|value| workbook_writer::fitted(value) != *value) {
                let message =
                    "A value is longer than a workbook's cell can hold. Export to a folder of CSV files instead.";
                return Err(Finding::error(Code::LimitExceeded, message).in_file(self.file.display()).into());
            }
            let (time, _) = time_stamp()?;
            write_file(&self.output, |out| {
                Book::write(time, out, |book| {
                    book.security = diff::marking(scene);
                    blank_workbook::Form { library: &library, texts: &texts, is_plain: false }
                        .write(book, &filled, &remarks)
                })
            })?;
        } else {
            write_folder(&self.output, &export)?;
        }
        drop(bars);
        if let Some(warning) = warning {
            say(warning);
        }
        for remark in &remarks {
            say(Finding::warning(Code::UnexplainedInstances, remark.as_str()).in_file(self.file.display()));
        }
        let rows = export.tabs.iter().map(export::Tab::lines).sum();
        say(format!(
            "Read {}, and wrote {} of {} to {}.",
            counted(file.model.len(), "instance"),
            counted(rows, "row"),
            counted(export.tabs.len(), "template"),
            self.output.display()
        ));
        Ok(0)
    }
}

fn write_folder(path: &Path, export: &export::Export) -> Result<(), Problem> {
    make_folder(path)?;
    let mut others = folder::entries(path)?;
    for tab in &export.tabs {
        let file = path.join(format!("{}.csv", tab.template.short_name));
        write_file(&file, |out| export.write_csv(tab, out))?;
        others.retain(|other| *other != file);
    }
    for other in others.iter().filter(|other| folder::reason_to_skip(other).is_none()) {
        say(format!(
            "warning: {} is not part of this export, and would be read with it. \
             Remove it if it is left from an earlier one.",
            other.display()
        ));
    }
    Ok(())
}
