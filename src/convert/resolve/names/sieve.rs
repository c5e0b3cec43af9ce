//! A semi-join: the texts with which the askers' keys start, so that an answer that nobody asks for is passed over unhashed.
//!
//! Each of 400,000 tags offers its part number to the rows that have it as their system, and only 99 systems are named.
//!
//! **Invariant.** It lets through every key that is asked for.

use fixedbitset::FixedBitSet;

use super::derive::Pending;
use super::{Gatherer, folding::Folder};
use crate::library::template::{Kind, Operand, Question};
use crate::support::problem::TabId;
use crate::support::text::Sym;

/// Holds nothing where some key is not known yet, and then lets all through.
pub struct Sieve(Option<FixedBitSet>);

impl Sieve {
    #[inline]
    pub fn passes(&self, first_of_key: Sym) -> bool {
        self.0.as_ref().is_none_or(|asked| asked.contains(first_of_key.index()))
    }
}

impl Gatherer<'_, '_> {
    pub(super) fn sieve<'q>(&self, askers: impl Iterator<Item = (TabId, &'q Question)>, pending: &Pending) -> Sieve {
        let mut asked = FixedBitSet::with_capacity(self.workspace.texts.bound());
        let mut seen = Vec::new();
        for (id, question) in askers {
            let tab = &self.workspace.tabs[id];
            let folder = Folder { tab, pending: &pending[id] };
            if folder.is_any_blank(&question.key) {
                continue;
            }
            let first = question.key.first().filter(|first| first.through.is_empty() && !folder.is_pending(first));
            let is_text =
                |parameter| tab.plan.as_ref().is_some_and(|plan| plan.parameters[parameter].kind != Kind::Reference);
            match first.map(|first| first.start) {
                Some(Operand::Literal(text)) => asked.insert(text.index()),
                Some(Operand::Parameter(parameter)) if seen.contains(&(id, parameter)) => {}
                Some(Operand::Parameter(parameter)) if is_text(parameter) => {
                    seen.push((id, parameter));
                    asked.extend((0..tab.fates.len()).map(|row| tab.value(row, parameter).index()));
                }
                _ => return Sieve(None),
            }
        }
        Sieve(Some(asked))
    }
}
