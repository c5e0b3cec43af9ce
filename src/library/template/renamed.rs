//! A second set of names for a template's parameters, for where one name means two things.
//!
//! DEXlib's `class_name` of assigning_code is our `code`, and ours is its `code_class_name`, so aliases cannot do.

use std::borrow::Cow;

use super::plan::{Renamed, Template};

impl Template {
    /// The template under the names that a tab or a call uses. One that has a name of our set alone keeps to ours.
    pub fn as_named(&self, has: impl Fn(&str) -> bool) -> Cow<'_, Template> {
        let Some(Renamed { names, .. }) = self.renamed.as_ref().filter(|renamed| has(&renamed.with)) else {
            return Cow::Borrowed(self);
        };
        let is_ours_alone = |name: &str| names.iter().all(|(_, other)| other != name);
        if names.iter().map(|&(index, _)| &self.parameters[index].name).any(|name| is_ours_alone(name) && has(name)) {
            return Cow::Borrowed(self);
        }
        let mut template = self.clone();
        for (index, name) in names {
            template.parameters[*index].name = name.clone();
        }
        Cow::Owned(template)
    }
}
