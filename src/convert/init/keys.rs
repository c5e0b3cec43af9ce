//! The reshaping keys of a drafted rule.

use std::collections::BTreeMap;

use crate::convert::vocabulary::Unpivot;

#[derive(Clone, Default)]
pub struct Keys {
    pub range: Option<String>,
    /// Columns stand right of the range, in no table.
    pub is_cut_short: bool,
    pub has_no_header: bool,
    pub captions: Option<String>,
    pub fill_down: Vec<String>,
    /// By heading, with the reason.
    pub skip_rows: BTreeMap<String, (Vec<String>, &'static str)>,
    /// By heading: whole cells, and what they become.
    pub replace: BTreeMap<String, BTreeMap<String, String>>,
    pub unpivot: Option<Unpivot>,
    /// Each heading with its patterns.
    pub split: Vec<(String, Vec<String>)>,
    pub expand: Vec<String>,
    pub ignore_columns: Vec<String>,
}

impl Keys {
    /// Only `*` and `?` are special in the values of `skip_rows`, so a text with those is not skipped by.
    pub fn skip(&mut self, heading: &str, text: &str, reason: &'static str) {
        let (texts, _) = self.skip_rows.entry(heading.to_string()).or_insert((Vec::new(), reason));
        if !text.contains(['*', '?']) && !texts.iter().any(|own| own == text) {
            texts.push(text.to_string());
        }
    }

    pub fn replace(&mut self, heading: &str, old: &str, new: &str) {
        self.replace.entry(heading.to_string()).or_default().insert(old.to_string(), new.to_string());
    }
}
