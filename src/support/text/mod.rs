//! Interned text. Each distinct string is stored once, so keys and comparisons work on integers.
//!
//! Which number a string gets depends on thread timing, so no output may be ordered by [`Sym`].

mod batch;
mod shard;

use std::sync::Mutex;

use foldhash::quality::RandomState;

use crate::support::parallel::lock;
use batch::Key;
use shard::{Request, Shard};

pub use batch::Batch;

const SHARD_BITS: u32 = 4;
const SHARDS: usize = 1 << SHARD_BITS;
const RECENT: usize = 2048;

/// The number of an interned string. The numbers are nearly dense, so they can index a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Zeroable)]
pub struct Sym(u32);

impl Sym {
    /// The empty string.
    pub const BLANK: Sym = Sym(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn from_index(index: u32) -> Sym {
        Sym(index)
    }

    pub fn is_blank(self) -> bool {
        self == Sym::BLANK
    }

    fn new(shard: usize, position: usize) -> Sym {
        Sym((position << SHARD_BITS | shard) as u32)
    }
}

/// The shard that holds a string, and its hash there.
#[inline(always)]
fn locate(hasher: &RandomState, key: Key) -> (usize, u32) {
    let hash = key.hash(hasher);
    // Whatever the seed, the empty string must fall in the first shard.
    (((hash ^ Key::of("").hash(hasher)) >> 32) as usize % SHARDS, hash as u32)
}

/// All the strings of a run.
#[derive(Clone)]
pub struct Texts {
    shards: Box<[Shard; SHARDS]>,
    hasher: RandomState,
}

impl Default for Texts {
    fn default() -> Self {
        let mut texts =
            Texts { shards: Box::new(std::array::from_fn(|_| Shard::new())), hasher: RandomState::default() };
        texts.intern("");
        texts
    }
}

impl Texts {
    #[inline(always)]
    fn place(&self, sym: Sym) -> (&Batch, usize) {
        (&self.shards[sym.index() % SHARDS].strings, sym.index() >> SHARD_BITS)
    }

    #[inline]
    pub fn get(&self, sym: Sym) -> &str {
        let (strings, position) = self.place(sym);
        strings.get(position)
    }

    #[inline(always)]
    pub fn bytes(&self, sym: Sym) -> &[u8] {
        let (strings, position) = self.place(sym);
        strings.bytes(position)
    }

    /// The same for many, which lie anywhere in memory.
    #[inline]
    pub fn each_as_bytes(&self, syms: &[Sym]) -> impl Iterator<Item = &[u8]> {
        syms.iter().enumerate().map(|(position, &sym)| {
            if let Some(&later) = syms.get(position + 2 * crate::support::memory::AHEAD) {
                self.prefetch(later);
            }
            self.bytes(sym)
        })
    }

    /// A text of up to 15 bytes, padded with zeros, and its length.
    #[inline(always)]
    pub fn padded(&self, sym: Sym) -> Option<([u8; 16], usize)> {
        let (strings, position) = self.place(sym);
        strings.padded(position)
    }

    #[inline(always)]
    pub fn prefetch(&self, sym: Sym) {
        let (strings, position) = self.place(sym);
        strings.prefetch(position);
    }

    pub fn find(&self, text: &str) -> Option<Sym> {
        let key = Key::of(text);
        let (shard, hash) = locate(&self.hasher, key);
        self.shards[shard].find(hash, key).ok().map(|position| Sym::new(shard, position))
    }

    pub fn intern(&mut self, text: &str) -> Sym {
        let key = Key::of(text);
        let (shard, hash) = locate(&self.hasher, key);
        Sym::new(shard, self.shards[shard].intern(hash, key, &self.hasher))
    }

    /// A number above every [`Sym::index`].
    pub fn bound(&self) -> usize {
        self.shards.iter().map(|shard| shard.strings.len()).max().unwrap_or(0) * SHARDS
    }

    /// Opens the store to many threads at once. Nothing can be read meanwhile.
    pub fn interner(&mut self) -> Interner<'_> {
        Interner { shards: self.shards.iter_mut().map(Mutex::new).collect(), hasher: &self.hasher }
    }
}

/// A handle through which threads intern whole batches, taking each shard's lock once.
pub struct Interner<'a> {
    shards: Vec<Mutex<&'a mut Shard>>,
    hasher: &'a RandomState,
}

impl Interner<'_> {
    /// A copy, since other threads may be adding to its shard.
    pub fn text(&self, sym: Sym) -> String {
        lock(&self.shards[sym.index() % SHARDS]).strings.get(sym.index() >> SHARD_BITS).to_string()
    }

    /// The number of each string, in the batch's order.
    pub fn intern(&self, batch: &Batch) -> Vec<Sym> {
        let hasher = &self.hasher.clone();
        let mut queues: [Vec<Request>; SHARDS] =
            std::array::from_fn(|_| Vec::with_capacity(batch.len() / (SHARDS / 2)));
        // Half of a sheet's cells repeat one close above them, and need not be looked up again.
        let (mut recent, mut repeats) = ([Request { position: 0, hash: 0 }; RECENT], Vec::with_capacity(batch.len()));
        for position in 0..batch.len() as u32 {
            let key = batch.key(position as usize);
            let (shard, hash) = locate(hasher, key);
            let earlier = std::mem::replace(&mut recent[hash as usize % RECENT], Request { position, hash });
            if earlier.hash == hash && earlier.position != position && batch.key(earlier.position as usize) == key {
                repeats.push((position, earlier.position));
            } else {
                queues[shard].push(Request { position, hash });
            }
        }
        let mut syms = vec![Sym::BLANK; batch.len()];
        // Threads start far apart, so that they seldom want the same shard.
        let start = rayon::current_thread_index().unwrap_or(0) * SHARDS / rayon::current_num_threads();
        let order = (start..start + SHARDS).map(|index| index % SHARDS).filter(|&index| !queues[index].is_empty());
        let mut serve = |index: usize, shard: &mut Shard| {
            shard.intern_all(&queues[index], batch, hasher, |position, held| syms[position] = Sym::new(index, held));
        };
        // A busy shard may be growing, so it is left until last.
        let mut busy = Vec::new();
        for index in order {
            match self.shards[index].try_lock() {
                Ok(mut shard) => serve(index, &mut shard),
                Err(_) => busy.push(index),
            }
        }
        for index in busy {
            serve(index, &mut lock(&self.shards[index]));
        }
        for (position, earlier) in repeats {
            syms[position as usize] = syms[earlier as usize];
        }
        syms
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_and_single_strings_share_their_numbers() {
        let mut texts = Texts::default();
        let pump = texts.intern("PUMP-1");
        let mut batch = Batch::default();
        for text in ["PIPE-1", "PUMP-1", "", "PIPE-1"] {
            batch.push(text);
        }
        let syms = texts.interner().intern(&batch);
        assert_eq!(syms, [syms[0], pump, Sym::BLANK, syms[0]]);
        assert_eq!(texts.get(syms[0]), "PIPE-1");
        assert_eq!(texts.find("pump-1"), None);
    }

    #[test]
    fn short_and_long_strings_keep_their_numbers_while_the_tables_grow() {
        let strings: Vec<String> = (0..30_000).map(|n| format!("{:0width$}", n % 20_000, width = n % 20)).collect();
        let (mut texts, mut batch) = (Texts::default(), Batch::default());
        for string in &strings {
            batch.push(string);
        }
        let syms = texts.interner().intern(&batch);
        for (string, sym) in strings.iter().zip(syms) {
            assert_eq!((texts.get(sym), texts.find(string)), (string.as_str(), Some(sym)));
        }
    }
}
