//! The command line: one file a command, and the one place that picks the exit code.

mod convert;
mod diff;
mod export;
mod init;
mod manual;
mod map;
mod new;
mod progress;
mod templates;
mod verify;
mod view;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use crate::format::publish::{signals, write_failed};
use crate::support::harmless::printable;
use crate::support::problem::Problem;

/// Converts catalogues in Excel or CSV to ISO 10303-239 (PLCS, AP239) Part 21 files, through DEXlib templates
#[derive(Parser)]
#[command(name = "sheet21", version, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  sheet21 map exports/                       say in a browser what your own lists mean
  sheet21 init exports/ --organization Acme  or let it guess; both write sheet21.toml
  sheet21 convert --config sheet21.toml      converts them
  sheet21 new catalogue.xlsx                 a blank workbook to fill in
  sheet21 convert catalogue.xlsx             writes catalogue.p21 and catalogue.errors.xlsx
  sheet21 view catalogue.p21                 a page of block diagrams
  sheet21 diff yesterday.p21 today.p21       what changed

Start with `sheet21 map` if you have lists already, or with `sheet21 new` if not.";

#[derive(Subcommand)]
enum Command {
    Map(map::Map),
    Init(init::Init),
    Convert(Box<convert::Convert>),
    Check(Box<convert::Check>),
    New(new::New),
    Verify(verify::Verify),
    View(view::View),
    Export(export::Export),
    Diff(diff::Diff),
    Templates(templates::Templates),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// An exit code, or the problems that make it 2.
type Ended = Result<u8, Vec<Problem>>;

/// Runs the `sheet21` command with these arguments, the program's name first.
///
/// It takes over the process's panic hook and its handling of Ctrl-C and SIGTERM. To convert from within
/// another program, use [`Job`](crate::Job).
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let command = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli.command,
        Err(error) => {
            let _ = error.print();
            for line in next_step(error.kind(), &arguments).iter().flat_map(|text| text.lines()) {
                say(line);
            }
            return ExitCode::from(if error.use_stderr() { 2 } else { 0 });
        }
    };
    signals::install();
    // Every panic is caught and told in a line, so it must not print too.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        crate::support::panics::silence();
    }
    let ended = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| match command {
        Command::Map(command) => command.run(),
        Command::Init(command) => command.run(),
        Command::Convert(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::New(command) => command.run(),
        Command::Verify(command) => command.run(),
        Command::View(command) => command.run(),
        Command::Export(command) => command.run(),
        Command::Diff(command) => command.run(),
        Command::Templates(command) => command.run(),
        Command::Completions(command) => command.run(),
        Command::Man(command) => command.run(),
    }));
    match ended {
        Ok(Ok(code)) => return ExitCode::from(code),
        Ok(Err(problems)) => {
            for line in &problems {
                say(line);
            }
        }
        Err(_) => {
            say("internal error: sheet21 has a fault. Run again with RUST_BACKTRACE=1, and report what that prints.")
        }
    }
    ExitCode::from(2)
}

/// What to type, for whoever has left out a command or an argument.
fn next_step(kind: ErrorKind, arguments: &[OsString]) -> Option<String> {
    let first = arguments.get(1)?;
    match kind {
        ErrorKind::MissingRequiredArgument => {
            let help = Cli::command().find_subcommand(first)?.get_after_help()?.to_string();
            Some(format!("\n{}", &help[help.find("Example")?..]))
        }
        ErrorKind::InvalidSubcommand if Path::new(first).exists() => {
            Some(format!("\nTo convert it: sheet21 convert {}", first.display()))
        }
        _ => None,
    }
}

/// One line on standard error. If nobody is listening, there is nobody to tell.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{}", printable(&line.to_string()));
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Problem> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(write_failed(Path::new("standard output"), &error))
        }
        _ => Ok(()),
    }
}

/// Prints lines that may hold users' text.
fn print_lines(lines: impl IntoIterator<Item = impl AsRef<str>>) -> Result<(), Problem> {
    print(|out| {
        for line in lines {
            writeln!(out, "{}", printable(line.as_ref()))?;
        }
        Ok(())
    })
}

fn refuse_to_overwrite(output: &Path, inputs: &[&Path]) -> Result<(), Problem> {
    let message = || format!("The output {} is also an input. Give it another name.", output.display());
    if inputs.iter().any(|input| crate::format::files::same(input, output)) {
        Err(crate::support::problem::bad_usage(message()))
    } else {
        Ok(())
    }
}
