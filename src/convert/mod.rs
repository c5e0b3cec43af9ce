//! Sheets to Part 21. `run` drives the stages, each of which has a folder, and `init` drafts a job for them.

pub mod bind;
pub mod blank;
mod corrections;
pub mod init;
pub mod options;
pub mod report;
pub mod reshape;
mod resolve;
pub mod run;
pub mod vocabulary;
mod write;
