//! The harness, and the means to make inputs and read outputs without the product's own code.

pub mod binary;
pub mod book;
pub mod graph;
pub mod interface_lists;
pub mod manual;
pub mod package;
pub mod random;
#[path = "../../../src/support/seeded.rs"]
pub mod seeded;
mod work;
pub mod workbench;

use std::path::{Path, PathBuf};

pub use work::{Run, Work};

pub const PART_HEADER: &str = "part_id,part_org_id,part_vn_id,part_vn_org_id";
pub const CONNECTOR_HEADER: &str = "intrf_con_id,intrf_con_org_id,intrf_con_vn_id,intrf_con_vn_org_id,connector_on";

/// A rep_part table. Each part is `ID` or `ID/VERSION`.
pub fn parts(names: &[&str]) -> String {
    names.iter().fold(format!("{PART_HEADER}\n"), |table, name| {
        let (id, version) = name.split_once('/').unwrap_or((name, "A"));
        format!("{table}{id},Acme,{version},Acme\n")
    })
}

/// A rep_interf_def table of connectors at version A, each with what it is on.
pub fn connectors(rows: &[(&str, &str)]) -> String {
    rows.iter().fold(format!("{CONNECTOR_HEADER}\n"), |table, (id, on)| format!("{table}{id},Acme,A,Acme,{on}\n"))
}

/// A rep_part table of so many distinct parts.
pub fn many_parts(count: usize) -> String {
    (0..count).fold(format!("{PART_HEADER}\n"), |table, number| table + &format!("P-{number},Acme,A,Acme\n"))
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// `SHEET21_BLESS=1 cargo test` rewrites the generated files of the project.
pub fn is_blessing() -> bool {
    std::env::var_os("SHEET21_BLESS").is_some()
}

#[track_caller]
pub fn assert_holds(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}
