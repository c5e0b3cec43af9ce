//! Changes or drops a heading wherever a mapping names it.

use super::document::Scope;
use crate::convert::vocabulary::{in_braces, plain_heading};

const BY_HEADING: [&str; 6] = ["columns", "replace", "skip_rows", "split", "rules", "when"];
const LISTS: [&[&str]; 6] = [
    &["fill_down"],
    &["expand"],
    &["lenient_columns"],
    &["ignore_columns"],
    &["optional_columns"],
    &["unpivot", "keep"],
];
const INDENT: &str = "_indent of ";

/// Each former heading with the one that takes its place, or with none if its column has gone.
#[derive(Default)]
pub struct Renaming(Vec<(String, Option<String>)>);

impl Renaming {
    pub fn add(&mut self, former: &str, new: Option<&str>) {
        if new != Some(former) {
            self.0.push((plain_heading(former), new.map(str::to_string)));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// An entry that cannot do without a column that has gone goes with it.
    pub fn apply(&self, mut mapping: Scope) {
        for template in 0.. {
            let Some(scope) = mapping.reborrow().into_template(template) else { break };
            self.apply_to(scope);
        }
    }

    fn apply_to(&self, mut scope: Scope) {
        for key in BY_HEADING {
            scope.rename_keys(key, |heading| self.heading(heading));
        }
        for path in LISTS {
            let former = scope.texts(path);
            let new: Vec<String> = former.iter().filter_map(|heading| self.heading(heading)).collect();
            if new.is_empty() && path.len() > 1 && !former.is_empty() {
                scope.remove(&path[..1]);
            } else if new != former {
                scope.set_list(path, new);
            }
        }
        scope.rename_keys("values", |target| self.pattern(target));
        for section in ["values", "split"] {
            for key in scope.keys(&[section]) {
                let former = scope.texts(&[section, &key]);
                let new: Vec<String> = former.iter().filter_map(|pattern| self.pattern(pattern)).collect();
                if new != former {
                    scope.set_texts(&[section, &key], new);
                }
            }
        }
    }

    fn heading(&self, heading: &str) -> Option<String> {
        let (start, name) = heading.strip_prefix(INDENT).map_or(("", heading), |name| (INDENT, name));
        let plain = plain_heading(name);
        match self.0.iter().find(|(former, _)| *former == plain) {
            Some((_, new)) => Some(format!("{start}{}", new.as_ref()?)),
            None => Some(heading.to_string()),
        }
    }

    fn pattern(&self, pattern: &str) -> Option<String> {
        let (mut rest, mut new) = (pattern, String::new());
        for heading in in_braces(pattern) {
            let (before, after) = rest.split_once(&format!("{{{heading}}}"))?;
            new += &format!("{before}{{{}}}", self.heading(heading)?);
            rest = after;
        }
        Some(new + rest)
    }
}
