//! `sheet21 diff`

use std::path::PathBuf;

use super::{Ended, print, refuse_to_overwrite, say};
use crate::catalogue::diff::{Rows, compare};
use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::{File, Scene};
use crate::convert::options::time_stamp;
use crate::convert::run::Progress;
use crate::format::publish::write_file;
use crate::format::workbook_writer::Book;
use crate::library::template::{Library, Sources};
use crate::support::parallel;
use crate::support::text::Texts;

/// Show what was added, removed and changed between two Part 21 files
#[derive(clap::Args)]
#[command(after_help = "\
Exit codes: 0 the same, 1 different, 2 trouble.

Examples:
  sheet21 diff yesterday.p21 today.p21
  sheet21 diff yesterday.p21 today.p21 -o changes.xlsx")]
pub struct Diff {
    /// The earlier file
    #[arg(value_name = "OLD.p21")]
    old: PathBuf,
    /// The later file
    #[arg(value_name = "NEW.p21")]
    new: PathBuf,
    /// Give the changes as JSON
    #[arg(long)]
    json: bool,
    /// Write to a file, which is a workbook if it ends in .xlsx [default: standard output]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    sources: Sources,
}

impl Diff {
    pub fn run(self) -> Ended {
        let mut texts = Texts::default();
        let library = Library::load(&self.sources, &mut texts)?;
        let bars = super::progress::Bars::new(true);
        bars.begin("read", None);
        let (old, new) =
            (File::read(&self.old, &library.schema, &mut texts)?, File::read(&self.new, &library.schema, &mut texts)?);
        let scene = Scene { file: &old, library: &library, texts: &texts, sets: &Sets::default() };
        bars.begin("compare", None);
        let warnings = || [&old, &new].map(|file| super::verify::warning_of_faults(Scene { file, ..scene }));
        let rows = if self.json { Rows::All } else { Rows::Untold };
        let (difference, warnings) = parallel::join(|| compare(scene, Scene { file: &new, ..scene }, rows), warnings);
        drop(bars);
        for line in warnings.iter().flatten() {
            say(line);
        }
        let write = |out: &mut dyn std::io::Write| {
            if self.json { difference.write_json(out) } else { difference.write_text(out) }
        };
        match &self.output {
            None => print(write)?,
            Some(path) => {
                refuse_to_overwrite(path, &[&self.old, &self.new])?;
                let is_workbook = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx"));
                let (time, _) = time_stamp()?;
                write_file(path, |out| {
                    if is_workbook {
                        Book::write(time, out, |book| difference.write_workbook(book))
                    } else {
                        write(out)
                    }
                })?;
                say(difference.summary());
            }
        }
        Ok((!difference.is_empty()).into())
    }
}
