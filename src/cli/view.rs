//! `sheet21 view`

use std::path::PathBuf;

use super::progress::Bars;
use super::{Ended, refuse_to_overwrite, say};
use crate::catalogue::checks::{Catalogue, Settings};
use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::{File, Scene};
use crate::catalogue::view::{Page, Scope};
use crate::convert::run::Progress;
use crate::format::publish::write_file;
use crate::library::template::{Library, Sources};
use crate::support::phrases::counted;
use crate::support::text::Texts;

/// Show a Part 21 file as one web page, with the assembly tree, block diagrams and N² matrices
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sheet21 view ship.p21 -o ship.html
  sheet21 view ship.p21 --since last-week.p21 --root SW-LOOP")]
pub struct View {
    /// The file to show
    #[arg(value_name = "FILE.p21")]
    file: PathBuf,
    /// The page to write [default: FILE.html]
    #[arg(long, short, value_name = "OUT.html")]
    output: Option<PathBuf>,
    #[command(flatten)]
    scope: Scope,
    /// A property that must be the same at both ends of a connection (repeatable)
    #[arg(long, value_name = "CLASS")]
    must_match: Vec<String>,
    #[command(flatten)]
    sources: Sources,
}

impl View {
    pub fn run(self) -> Ended {
        let output = self.output.unwrap_or_else(|| self.file.with_extension("html"));
        refuse_to_overwrite(&output, &[&self.file, self.scope.since.as_ref().unwrap_or(&self.file)])?;
        let (mut texts, sets, bars) = (Texts::default(), Sets::default(), Bars::new(true));
        let library = Library::load(&self.sources, &mut texts)?;
        bars.begin("read", None);
        let file = File::read(&self.file, &library.schema, &mut texts)?;
        bars.begin("page", None);
        let scene = Scene { file: &file, library: &library, texts: &texts, sets: &sets };
        let settings = Settings { must_match: &self.must_match, ..Settings::default() };
        let page = Page::new(&self.file, &Catalogue::of_file(&scene), &library, &self.scope, settings)?;
        write_file(&output, |out| page.write(out))?;
        drop(bars);
        say(format!(
            "Wrote {}, with {}. Open it in a browser.",
            output.display(),
            counted(page.connections(), "connection")
        ));
        Ok(0)
    }
}
