//! `sheet21 map`: a page on which a person says what a list means by pointing at it.
//!
//! The job file's text is the only state. The page sends an [`edit::Action`], which edits that text; the text is rehearsed by
//! the real stages; and [`show`] tells the page all that it draws. The page decides nothing.

mod edit;
mod http;
mod inputs;
mod job;
mod job_file;
mod layout;
mod outputs;
mod session;
mod show;
mod state;
mod tables;

pub use http::Server;
pub use job_file::{choose_job_file, reads};
pub use session::Session;
