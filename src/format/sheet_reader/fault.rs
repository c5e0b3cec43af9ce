//! Why a file cannot be read, in words that say what to do about it.

use std::fmt::Display;
use std::io::{self, ErrorKind};

use crate::support::panics::Panic;
use crate::support::problem::{Code, Finding, Problem};

#[derive(Debug)]
pub struct Fault {
    pub code: Code,
    pub message: String,
    pub row: Option<u32>,
}

impl Fault {
    pub fn unreadable(message: impl Into<String>) -> Fault {
        Fault { code: Code::UnreadableFile, message: message.into(), row: None }
    }

    pub fn damaged(detail: impl Display) -> Fault {
        Fault::unreadable(format!(
            "The workbook is damaged or cut short ({detail}). If it was still being copied, \
             run again; otherwise open it in Excel and save it anew."
        ))
    }

    pub fn password() -> Fault {
        Fault::unreadable(
            "The workbook is protected by a password. Save a copy without one (File, Info, Protect Workbook).",
        )
    }

    pub fn on_row(self, row: u32) -> Fault {
        Fault { row: Some(row), ..self }
    }

    pub fn in_file(self, file: &str) -> Problem {
        Problem { row: self.row, ..Finding::error(self.code, self.message).in_file(file) }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Fault {
        Fault::unreadable(match error.kind() {
            ErrorKind::NotFound => "There is no such file or folder. Check the path.".to_string(),
            ErrorKind::PermissionDenied => {
                "There is no permission to read it. Give the account that runs sheet21 read access.".to_string()
            }
            _ => format!("It cannot be read: {error}. If another program holds it open, close that and run again."),
        })
    }
}

/// calamine panics on some damaged files. Our own readers must not, whatever they are given.
impl From<Panic> for Fault {
    fn from(panic: Panic) -> Fault {
        if panic.own_place.is_none() {
            return Fault::damaged("its structure makes no sense");
        }
        Fault::unreadable(format!(
            "Reading it stopped at {panic}. The file may be sound. Report this; until it is mended, try saving the file anew."
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::{Fault, Panic};

    #[test]
    fn only_a_panic_in_a_library_is_blamed_on_the_file() {
        let told = |place: Option<&str>| {
            Fault::from(Panic { message: "why".into(), own_place: place.map(Into::into) }).message
        };
        assert!(told(None).contains("damaged"));
        assert!(told(Some("a.rs:1")).starts_with("Reading it stopped at a fault in sheet21 (a.rs:1: why)."));
    }
}
