//! `sheet21 map`

use std::path::{Path, PathBuf};

use super::{Ended, print_lines, say};
use crate::convert::options::Options;
use crate::library::template::Sources;
use crate::support::problem::{Problem, bad_usage};
use crate::workbench::{Server, Session, choose_job_file, reads};

/// Say what your lists mean by pointing at them in a browser, and save that as a job file
#[derive(clap::Args)]
#[command(after_help = "\
The first line that it prints is the page's address, which is good for one use. Enter prints another.
Ctrl-C or the page's Quit ends it.

Examples:
  sheet21 map exports/
  sheet21 map --config sheet21.toml")]
pub struct Map {
    /// Workbooks, delimited text files, or folders of them [default: those of the job file]
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The job file to go on with, or to write [default: sheet21.toml, unless that is the job of other inputs]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Who issued the identifiers in the lists, for a new job file [default: the page asks]
    #[arg(long, value_name = "NAME")]
    organization: Option<String>,
    /// The ship, plant or product that the equipment is in [default: the page asks]
    #[arg(long, value_name = "NAME")]
    system: Option<String>,
    /// The port to listen at, on 127.0.0.1 [default: a free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Only print the address, and open no browser
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    sources: Sources,
}

impl Map {
    pub fn run(self) -> Ended {
        let config = self.config.unwrap_or_else(|| choose_job_file(&self.inputs));
        if self.inputs.iter().chain([&config]).any(|path| path == Path::new("-")) {
            return Err(bad_usage("The workbench works on files, so it cannot take -. Save the list as a file.").into());
        } else if self.inputs.is_empty() && !config.exists() {
            let message = format!(
                "There is no {} to go on with. Name your lists, as in `sheet21 map exports/`.",
                config.display()
            );
            return Err(bad_usage(message).into());
        }
        let inputs = if config.exists() && reads(&config, &self.inputs) { Vec::new() } else { self.inputs };
        let flags = Options { inputs, config: Some(config.clone()), sources: self.sources, ..Options::default() };
        let session = Session::new(flags, self.organization, self.system)?;
        let server = Server::bind(self.port.unwrap_or(0), session).map_err(cannot_serve)?;
        let new_address = server.addresses();
        print_lines([new_address().map_err(cannot_serve)?])?;
        say(format!("The workbench is on {}. Enter prints a new address, and Ctrl-C ends it.", config.display()));
        // The browser has an address of its own, so that the printed one still works if it does not come up.
        if !self.no_open && new_address().and_then(open::that_detached).is_err() {
            say("No browser could be started. Open the address above in one.");
        }
        std::thread::spawn(move || {
            while is_in_background() {
                std::thread::sleep(std::time::Duration::from_secs(1));
            }
            for _ in std::io::stdin().lines().map_while(Result::ok) {
                let _ = print_lines(new_address());
            }
        });
        server.run().map_err(cannot_serve)?;
        Ok(0)
    }
}

/// A job that a shell has put in the background is stopped if it reads the terminal.
#[cfg(unix)]
fn is_in_background() -> bool {
    rustix::termios::tcgetpgrp(std::io::stdin()).is_ok_and(|group| group != rustix::process::getpgrp())
}

#[cfg(not(unix))]
fn is_in_background() -> bool {
    false
}

fn cannot_serve(error: std::io::Error) -> Problem {
    bad_usage(format!("The workbench cannot start: {error}. If its port is taken, leave --port out."))
}
