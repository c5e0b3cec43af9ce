//! The groups of a base file, by key.

use std::hash::{BuildHasher, Hasher};

use foldhash::HashMap;
use foldhash::quality::FixedState;

use crate::catalogue::packed::Packed;
use crate::format::part21::InstanceId;
use crate::support::hash_index::HashIndex;
use crate::support::ids::id_type;
use crate::support::parallel;
use crate::support::text::Sym;

id_type! {
    /// Where a group's instances start among those of all groups.
    BaseGroupId
}

/// 96 bits that stand for a key, in a tenth of its room. Among a billion keys, two agree by chance less than once
/// in 10^11 runs.
#[derive(Clone, Copy)]
pub struct BaseKeyHash(u64, u32);

impl BaseKeyHash {
    #[inline]
    pub fn of(key: impl Iterator<Item = Packed>) -> BaseKeyHash {
        let (mut first, mut second) =
            (FixedState::with_seed(1).build_hasher(), FixedState::with_seed(2).build_hasher());
        for part in key {
            first.write_u64(part.bits());
            second.write_u64(part.bits());
        }
        BaseKeyHash(first.finish(), second.finish() as u32)
    }
}

/// Groups with their keys, as one thread has found them.
#[derive(Default)]
pub struct Found {
    instances: Vec<InstanceId>,
    /// Each with its space, and where its instances start.
    keys: Vec<(Sym, BaseKeyHash, u32)>,
}

impl Found {
    pub fn add(&mut self, space: Sym, key: BaseKeyHash, instances: impl Iterator<Item = InstanceId>) {
        self.keys.push((space, key, self.instances.len() as u32));
        self.instances.extend(instances);
    }
}

/// The hash, the rest of the fingerprint, and the group.
type Entry = (u64, (u32, BaseGroupId));

#[derive(Default)]
pub struct KeysBuilder {
    instances: Vec<InstanceId>,
    spaces: HashMap<Sym, Vec<Entry>>,
}

impl KeysBuilder {
    /// The first group with a key keeps it.
    pub fn append(&mut self, found: Found) {
        for same_space in found.keys.chunk_by(|a, b| a.0 == b.0) {
            let entries = self.spaces.entry(same_space[0].0).or_default();
            for &(_, BaseKeyHash(hash, rest), start) in same_space {
                entries.push((hash, (rest, BaseGroupId::new(self.instances.len() + start as usize))));
            }
        }
        self.instances.extend(found.instances);
    }

    pub fn finish(self) -> Keys {
        let spaces = parallel::map(self.spaces, |(space, entries)| (space, KeySpace(HashIndex::new(entries))));
        Keys { instances: self.instances, spaces: spaces.into_iter().collect() }
    }
}

pub struct Keys {
    instances: Vec<InstanceId>,
    spaces: HashMap<Sym, KeySpace>,
}

pub struct KeySpace(HashIndex<(u32, BaseGroupId)>);

impl Keys {
    pub fn space(&self, space: Sym) -> Option<&KeySpace> {
        self.spaces.get(&space)
    }

    #[inline]
    pub fn instance(&self, group: BaseGroupId, offset: u16) -> InstanceId {
        self.instances[group.index() + usize::from(offset)]
    }
}

impl KeySpace {
    pub fn find_each(&self, keys: &[BaseKeyHash]) -> Vec<Option<BaseGroupId>> {
        let hashes: Vec<u64> = keys.iter().map(|key| key.0).collect();
        let mut found = Vec::with_capacity(keys.len());
        for (mut entries, key) in self.0.get_each(&hashes).zip(keys) {
            found.push(entries.find(|(rest, _)| *rest == key.1).map(|&(_, group)| group));
        }
        found
    }
}
