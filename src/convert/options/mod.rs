//! What a conversion can be told, by flags or by a job file.

mod job;
mod message;
mod values;

use std::path::PathBuf;

use clap::Args;

use crate::convert::bind::Binder;
use crate::convert::vocabulary::Vocabulary;
use crate::format::sheet_reader::TextEncoding;
use crate::library::template::{Library, Sources};
use crate::library::values::{Conventions, DateOrder, Decimal};
use crate::support::problem::{Codes, Problem, Strictness};

pub use job::{NEWEST_FORMAT, PATH_KEYS};
pub use message::Message;
pub use values::{Age, Annotate, Delimiter, Threshold, time_stamp};

/// The options that `convert` and `check` share.
#[derive(Args, Clone, Debug, Default)]
pub struct Options {
    /// Workbooks, delimited text files, or folders of them; `-` is standard input
    #[arg(value_name = "INPUT", required_unless_present = "config")]
    pub inputs: Vec<PathBuf>,
    /// A job file; flags override what it says
    #[arg(long, value_name = "sheet21.toml")]
    pub config: Option<PathBuf>,
    /// Where to write the error workbook [default: STEM.errors.xlsx]
    #[arg(long, value_name = "OUT.xlsx")]
    pub errors: Option<PathBuf>,
    /// Write a JSON report
    #[arg(long, value_name = "OUT.json")]
    pub report: Option<PathBuf>,
    /// List every row with its fate and its instance number
    #[arg(long, value_name = "FILE.csv")]
    pub trace: Option<PathBuf>,
    /// Make every warning an error, but for the catalogue checks
    #[arg(long, overrides_with = "no_strict")]
    pub strict: bool,
    /// Undo a job file's `strict`
    #[arg(long)]
    pub no_strict: bool,
    /// Make one warning an error; `catalogue` stands for all the catalogue checks (repeatable)
    #[arg(long, value_name = "CODE")]
    pub deny: Vec<Codes>,
    /// Silence one warning, even under --strict (repeatable)
    #[arg(long, value_name = "CODE")]
    pub allow: Vec<Codes>,
    /// A property that must be the same at both ends of a connection (repeatable)
    #[arg(long, value_name = "CLASS")]
    pub must_match: Vec<String>,
    /// Exit with 3, publishing nothing, when more rows than this are rejected
    #[arg(long, value_name = "N|N%")]
    pub max_rejected: Option<Threshold>,
    /// Exit with 3, publishing nothing, when an input was last changed longer ago than this, such as 36h or 2d
    #[arg(long, value_name = "AGE")]
    pub max_age: Option<Age>,
    /// A Part 21 file to build on: its instances are kept, and rows can name them
    #[arg(long, value_name = "FILE.p21")]
    pub base: Option<PathBuf>,
    /// How many threads to use [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Print only when the exit code is not 0
    #[arg(long, short, overrides_with = "no_quiet")]
    pub quiet: bool,
    /// Undo a job file's `quiet`
    #[arg(long)]
    pub no_quiet: bool,
    /// Print the warnings that the last report did not have, even under --quiet
    #[arg(long)]
    pub print_new: bool,

    /// Take only the latest file of each pattern: by the dates in their names, or else by when they were changed
    #[arg(long, help_heading = "Reading")]
    pub newest: bool,
    /// The encoding of text files that have no byte-order mark, such as windows-1252, macintosh or ibm850 [default: detected]
    #[arg(long, value_name = "NAME", help_heading = "Reading")]
    pub encoding: Option<TextEncoding>,
    /// The separator of text files: one character, or comma, semicolon, tab or bar [default: detected]
    #[arg(long, value_name = "CHAR", help_heading = "Reading")]
    pub delimiter: Option<Delimiter>,
    /// Take a quoted cell as it is, even when its lines look like whole rows
    #[arg(long, help_heading = "Reading")]
    pub trust_quotes: bool,
    /// The template of a lone table, or of standard input
    #[arg(long, value_name = "NAME", help_heading = "Reading")]
    pub template: Option<String>,
    /// The decimal mark of numbers typed as text; settles 1,234
    #[arg(long, value_name = "MARK", help_heading = "Reading")]
    pub decimal: Option<Decimal>,
    /// The order of day and month in dates typed as text; settles 03/04/2026
    #[arg(long, value_name = "ORDER", help_heading = "Reading")]
    pub date_order: Option<DateOrder>,

    /// Which rows the error workbook holds [default: affected]
    #[arg(long, value_name = "ROWS", help_heading = "Data owners")]
    pub annotate: Option<Annotate>,
    /// A mended error workbook, or a folder of them, whose rows replace their source rows (repeatable)
    #[arg(long, value_name = "FILE", help_heading = "Data owners")]
    pub corrections: Vec<PathBuf>,
    /// Also write one error workbook for each owner into this folder
    #[arg(long, value_name = "DIR", help_heading = "Data owners")]
    pub errors_by_owner: Option<PathBuf>,

    #[command(flatten)]
    pub sources: Sources,
    #[arg(skip)]
    pub vocabulary: Vocabulary,
    #[arg(skip)]
    pub message: Option<Message>,
    /// Why the job file cannot be used. The run then only reports that.
    #[arg(skip)]
    pub job_fault: Option<Problem>,
}

impl Options {
    pub fn security(&self) -> Option<&str> {
        self.message.as_ref()?.security.as_deref()
    }

    pub fn binder<'a>(&'a self, library: &'a Library) -> Binder<'a> {
        let conventions = Conventions { decimal: self.decimal, date_order: self.date_order, point_is_doubtful: false };
        Binder { library, vocabulary: &self.vocabulary, conventions, strictness: self.strictness() }
    }

    pub fn strictness(&self) -> Strictness {
        Strictness::new(self.strict, &self.deny, &self.allow)
    }
}

/// The options about the Part 21 file.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "The Part 21 file")]
pub struct Publishing {
    /// Where to write it; `-` is standard output [default: STEM.p21]
    #[arg(long, short, value_name = "OUT.p21")]
    pub output: Option<PathBuf>,
    /// Exit with 3, publishing nothing, when the catalogue is this much smaller than the file that it would replace, or a template has lost all its rows
    #[arg(long, value_name = "N%", value_parser = Threshold::percentage)]
    pub max_shrink: Option<Threshold>,
    /// The same, for the rows of any one tab or template
    #[arg(long, value_name = "N%", value_parser = Threshold::percentage)]
    pub max_tab_shrink: Option<Threshold>,
    /// The same, for the filled cells of any one column
    #[arg(long, value_name = "N%", value_parser = Threshold::percentage)]
    pub max_column_shrink: Option<Threshold>,
    /// Keep each file that is replaced by a different one in this folder
    #[arg(long, value_name = "DIR")]
    pub archive: Option<PathBuf>,
    /// Keep only the newest N files of the archive [default: all]
    #[arg(long, value_name = "N")]
    pub keep: Option<std::num::NonZeroUsize>,
    /// Write what changed since the file that is replaced: as JSON for .json, a workbook for .xlsx, or else text
    #[arg(long, value_name = "FILE")]
    pub changes: Option<PathBuf>,
    /// Also write a web page that shows the catalogue, as `sheet21 view` does, with each thing's source row
    #[arg(long, value_name = "OUT.html")]
    pub page: Option<PathBuf>,
    #[command(flatten)]
    pub scope: crate::catalogue::view::Scope,
    /// The header's author
    #[arg(long, value_name = "TEXT")]
    pub author: Option<String>,
    /// The header's organization
    #[arg(long, value_name = "TEXT")]
    pub organization: Option<String>,
    /// The header's description
    #[arg(long, value_name = "TEXT")]
    pub description: Option<String>,
    /// The header's authorization
    #[arg(long, value_name = "TEXT")]
    pub authorization: Option<String>,
}
