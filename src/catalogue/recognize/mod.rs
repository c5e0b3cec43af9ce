//! Templates run backwards: finds their invocations and keys among the instances of a Part 21 file.

mod base;
mod cover;
mod facts;
mod file;
mod invocations;
mod keys;
mod remarks;
mod route;
mod search;
mod usual_form;

use std::hash::{BuildHasher, Hash, Hasher};

use crate::catalogue::packed::Sets;
use crate::format::part21::InstanceId;
use crate::library::template::Library;
use crate::support::text::Texts;

pub use base::{Base, BaseGroupId, BaseKeyHash, Index as BaseIndex};
pub use cover::Cover;
pub use facts::Fact;
pub use file::{File, argument};
pub use invocations::{Invocation, InvocationId};
pub use keys::duplicate_keys;
pub use remarks::{given_up, obstacles, uncarried};

/// A Part 21 file, with all that is needed to read its values.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub file: &'a File<'a>,
    pub library: &'a Library,
    pub texts: &'a Texts,
    pub sets: &'a Sets,
}

impl Scene<'_> {
    /// `PART`, or `A+B` for a complex instance.
    pub fn type_name(self, id: InstanceId) -> String {
        self.file.model.get(id).parts().map(|(keyword, _)| self.texts.get(keyword)).collect::<Vec<_>>().join("+")
    }

    /// `#12 PART`
    pub fn title(self, id: InstanceId) -> String {
        format!("#{} {}", self.file.model.number(id), self.type_name(id))
    }
}

/// 64 well-mixed bits that stand for a sequence within one run.
#[inline]
pub fn hash_of(parts: impl IntoIterator<Item = impl Hash>) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    for part in parts {
        part.hash(&mut hasher);
    }
    hasher.finish()
}
