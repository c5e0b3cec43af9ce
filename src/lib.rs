//! Converts catalogues in Excel or CSV to ISO 10303-239 (PLCS, AP239) Part 21 files, through DEXlib templates.
//!
//! [`Job`] runs a conversion from within another program, and [`run`] is the whole command line.
//! `docs/architecture.md` is a map of the private modules.

// Each uses only those below it.
mod cli;

mod workbench;

mod job;

mod convert;

mod catalogue;

mod library;

mod format;

mod support;

pub use cli::run;
pub use convert::report::{RowCounts, Status};
pub use job::{Job, Outcome};
