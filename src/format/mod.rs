//! Bytes in and out. Nothing here knows of templates.

pub mod files;
pub mod json;
pub mod part21;
pub mod publish;
pub mod sheet_reader;
pub mod source_mark;
pub mod workbook_marks;
pub mod workbook_writer;
