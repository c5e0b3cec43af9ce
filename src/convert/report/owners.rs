//! Shares a run's problems out among the data owners.

use std::collections::BTreeMap;
use std::path::Path;

use foldhash::HashMap;

use super::Account;
use super::errors::Selection;
use crate::convert::bind::Fate;
use crate::format::files::Digest;
use crate::support::problem::{ByTab, Code, Problem, TabId};
use crate::support::spelling::without_date;

pub const SUFFIX: &str = ".errors.xlsx";
const NAME_BYTES: usize = 100;
const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];

/// Whose a row is, as its cell spells it.
pub fn owner_of(account: &Account, tab: TabId, row: usize) -> String {
    let tab = &account.tabs[tab];
    let typed = tab.owners.get(row).filter(|owner| !owner.is_blank());
    typed.map_or_else(|| by_file(&tab.table.origin.file), |&owner| account.texts.get(owner).to_string())
}

/// `Machinery` for `Machinery_2026-12-09.xlsx`, so that each night's workbook takes the place of the last.
fn by_file(file: &str) -> String {
    without_date(&Path::new(file).file_stem().unwrap_or_default().to_string_lossy())
}

/// The file name and the content of each workbook. A row with no owner goes by its source file.
pub fn shares(account: &Account) -> Vec<(String, Selection<'_>)> {
    let mut shares: BTreeMap<String, Selection> = BTreeMap::new();
    // An owner's first spelling stands for the others.
    let mut spellings: HashMap<String, String> = HashMap::default();
    // Each tab's owners, and the owner of each row as a position among them.
    let mut owners: ByTab<(Vec<String>, Vec<u32>)> = ByTab::default();
    for (index, tab) in account.tabs.with_ids() {
        let table = &tab.table;
        let (mut names, mut positions, mut of_rows) = (Vec::new(), HashMap::default(), Vec::new());
        for position in 0..table.len() {
            let owner = if position < tab.location.first_data_row() {
                Default::default()
            } else {
                tab.owners.get(position).copied().unwrap_or_default()
            };
            of_rows.push(*positions.entry(owner).or_insert_with(|| {
                names.push(if owner.is_blank() {
                    by_file(&table.origin.file)
                } else {
                    let typed = account.texts.get(owner);
                    let folded = typed.to_lowercase().split_whitespace().collect::<Vec<_>>().join(" ");
                    spellings.entry(folded).or_insert_with(|| typed.to_string()).clone()
                });
                names.len() as u32 - 1
            }));
            if position >= tab.location.first_data_row() {
                let name = &names[of_rows[position] as usize];
                shares
                    .entry(name.clone())
                    .or_insert_with(|| Selection::empty(name))
                    .owned
                    .entry(index)
                    .or_default()
                    .push(position as u32);
            }
        }
        owners.push((names, of_rows));
    }
    let concerned = |problem: &Problem| match (account.row_of(problem), problem.table()) {
        (Some((tab, row)), _)
            if row >= account.tabs[tab].location.first_data_row()
                && account.tabs[tab].fault.as_ref() != Some(problem) =>
        {
            vec![owners[tab].0[owners[tab].1[row] as usize].clone()]
        }
        // A fault of the header concerns everyone who has rows under it.
        (_, Some(tab)) if account.tabs[tab].has_rows() => {
            let with_data =
                owners[tab].1.iter().zip(&account.tabs[tab].fates).filter(|(_, fate)| **fate != Fate::NotData);
            let names: std::collections::BTreeSet<&String> =
                with_data.map(|(&owner, _)| &owners[tab].0[owner as usize]).collect();
            names.into_iter().cloned().collect()
        }
        (_, Some(_)) => problem.file().map(by_file).into_iter().collect(),
        // What is about no tab is for the operator.
        (_, None) => Vec::new(),
    };
    for problem in &account.problems {
        for name in concerned(problem) {
            shares.entry(name).or_insert_with_key(|name| Selection::empty(name)).problems.push(problem);
        }
    }
    // Names that differ only in letter case are one file on Windows.
    let mut uses: HashMap<String, usize> = HashMap::default();
    for name in shares.keys() {
        *uses.entry(name.to_lowercase()).or_default() += 1;
    }
    shares
        .into_iter()
        // What stands above a header cannot be mended in a workbook.
        .filter(|(_, share)| {
            share.problems.iter().any(|own| own.finding.is_error() || own.finding.code != Code::RowsAboveHeader)
        })
        .map(|(name, share)| (file_name(&name, uses[&name.to_lowercase()] > 1), share))
        .collect()
}

/// Safe on any system. A name that had to be changed gets a checksum, so that no two owners share a file.
fn file_name(owner: &str, is_shared: bool) -> String {
    let safe = owner.replace(|c: char| !c.is_alphanumeric() && !" _-.,()&+@'".contains(c), "_").replace("..", "_");
    let safe = safe[..safe.floor_char_boundary(NAME_BYTES)].trim_matches(['.', ' ', '-']);
    let first_word = safe.split('.').next().unwrap_or("").trim_end().trim_end_matches(char::is_numeric).to_lowercase();
    let safe =
        if safe.is_empty() || DEVICES.contains(&first_word.as_str()) { format!("_{safe}") } else { safe.to_string() };
    if safe == owner && !is_shared {
        return format!("{safe}{SUFFIX}");
    }
    format!("{safe}~{}{SUFFIX}", &Digest::of(owner.as_bytes(), true).sha256().unwrap_or_default()[..10])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_names_are_safe() {
        assert_eq!(file_name("Hull team", false), "Hull team.errors.xlsx");
        for (owner, start) in [
            ("../../etc/x", "____etc_x~"),
            ("CON", "_CON~"),
            ("com1.x", "_com1.x~"),
            ("-rf", "rf~"),
            ("a\nb:c", "a_b_c~"),
            (".", "_~"),
        ] {
            assert!(file_name(owner, false).starts_with(start), "{}", file_name(owner, false));
        }
        assert_ne!(file_name("a/b", false), file_name("a:b", false));
        assert!(file_name(&"é".repeat(500), false).len() < 200);
    }
}
