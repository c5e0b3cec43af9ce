//! `sheet21 convert` and `sheet21 check`

use super::progress::Bars;
use super::{Ended, say};
use crate::convert::options::{Options, Publishing};
use crate::convert::report::console;
use crate::convert::run;

/// Convert workbooks and CSV files to Part 21, with an error workbook
#[derive(clap::Args)]
#[command(after_help = "\
Exit codes:
  0  every row was converted or a duplicate
  1  the file was written, and some rows were rejected
  2  the run could not be done; the previous file is untouched
  3  a gate withheld the file; the previous file is untouched

Examples:
  sheet21 convert catalogue.xlsx
  sheet21 convert exports/ -o ship.p21 --report ship.json --max-rejected 1%
  sheet21 convert catalogue.xlsx --corrections mended.xlsx
  sheet21 convert --config sheet21.toml")]
pub struct Convert {
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    publishing: Publishing,
}

/// Validate as `convert` does, with the same workbook, report and exit codes, but write no Part 21 file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sheet21 check catalogue.xlsx --annotate all")]
pub struct Check {
    #[command(flatten)]
    options: Options,
}

impl Convert {
    pub fn run(self) -> Ended {
        run(self.options, self.publishing, true)
    }
}

impl Check {
    pub fn run(self) -> Ended {
        run(self.options, Publishing::default(), false)
    }
}

fn run(mut options: Options, mut publishing: Publishing, publishes: bool) -> Ended {
    options.read_job(&mut publishing);
    let bars = Bars::new(!options.quiet);
    let account = run::run(&options, publishes.then_some(&publishing), &bars);
    drop(bars);
    let code = account.exit_code();
    if !account.is_pipe_closed && (!options.quiet || code != 0) {
        for line in &console::summary(&account) {
            say(line);
        }
    }
    if !account.is_pipe_closed {
        for line in &account.news {
            say(line);
        }
    }
    // The process is about to end, and the system frees a million rows faster than their destructors do.
    std::mem::forget(account);
    Ok(code)
}
