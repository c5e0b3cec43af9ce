//! A list of strings. Most are short identifiers, which are copied, hashed and compared as one integer.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use prefetch_index::prefetch_index;

use crate::support::memory::with_room;

/// A short string itself, padded with zeros, and its length in the last byte; or else a long one's start and length.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Entry([u8; 16]);

const MOST_SHORT: usize = 15;
/// The last byte of a long string's entry.
const LONG: u8 = u8::MAX;

/// A string in the form in which it is compared.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Key<'a> {
    Short(u128),
    Long(&'a str),
}

impl Key<'_> {
    #[inline(always)]
    pub fn of(text: &str) -> Key<'_> {
        let (bytes, length) = (text.as_bytes(), text.len());
        // The two ends overlap where they must, which spares a call to copy a few bytes.
        let packed = if length > MOST_SHORT {
            return Key::Long(text);
        } else if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            u128::from(u64::from_le_bytes(head))
                | u128::from(u64::from_le_bytes(tail) >> 8 >> (8 * (15 - length))) << 64
        } else if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            (u64::from(u32::from_le_bytes(head)) | u64::from(u32::from_le_bytes(tail)) << (8 * (length - 4))).into()
        } else {
            bytes.iter().rfold(0, |packed, &byte| packed << 8 | u32::from(byte)).into()
        };
        Key::Short(packed | (length as u128) << 120)
    }

    #[inline(always)]
    pub fn hash(self, hasher: &RandomState) -> u64 {
        match self {
            Key::Short(packed) => hasher.hash_one(packed),
            Key::Long(text) => hasher.hash_one(text),
        }
    }
}

#[derive(Clone, Default)]
pub struct Batch {
    entries: Vec<Entry>,
    /// The long strings, end to end.
    long: String,
}

impl Batch {
    pub fn with_capacity(strings: usize) -> Batch {
        Batch { entries: Vec::with_capacity(strings), long: String::new() }
    }

    pub(super) fn make_room(&mut self, strings: usize) {
        let old = std::mem::replace(&mut self.entries, with_room(strings));
        self.entries.extend(old);
    }

    /// Adds a string and returns its position.
    #[inline(always)]
    pub fn push(&mut self, text: &str) -> usize {
        self.push_key(Key::of(text))
    }

    #[inline(always)]
    pub(super) fn push_key(&mut self, key: Key) -> usize {
        let packed = match key {
            Key::Short(packed) => packed,
            Key::Long(text) => {
                let start = self.long.len();
                self.long.push_str(text);
                start as u128 | (text.len() as u128) << 64 | u128::from(LONG) << 120
            }
        };
        self.entries.push(Entry(packed.to_le_bytes()));
        self.entries.len() - 1
    }

    #[inline(always)]
    pub(super) fn key(&self, position: usize) -> Key<'_> {
        let entry = &self.entries[position];
        if entry.0[15] == LONG { Key::Long(self.long(entry)) } else { Key::Short(u128::from_le_bytes(entry.0)) }
    }

    #[inline(always)]
    pub fn get(&self, position: usize) -> &str {
        match &self.entries[position] {
            entry @ Entry([.., LONG]) => self.long(entry),
            Entry([text @ .., length]) => {
                str::from_utf8(&text[..usize::from(*length)]).expect("an entry is a whole string")
            }
        }
    }

    /// Spares the check that it is UTF-8.
    #[inline(always)]
    pub(super) fn bytes(&self, position: usize) -> &[u8] {
        match &self.entries[position] {
            entry @ Entry([.., LONG]) => self.long(entry).as_bytes(),
            Entry([text @ .., length]) => &text[..usize::from(*length)],
        }
    }

    /// A short string padded with zeros, and its length.
    #[inline(always)]
    pub(super) fn padded(&self, position: usize) -> Option<([u8; 16], usize)> {
        let Key::Short(packed) = self.key(position) else { return None };
        Some(((packed << 8 >> 8).to_le_bytes(), (packed >> 120) as usize))
    }

    #[inline(always)]
    fn long(&self, entry: &Entry) -> &str {
        let packed = u128::from_le_bytes(entry.0);
        &self.long[packed as u64 as usize..][..(packed << 8 >> 72) as usize]
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, position: usize) {
        prefetch_index(&self.entries, position);
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_comes_back_whole_and_equals_only_itself() {
        let sources = ["ABCDEFGHIJKLMNOPQRSTUVWXYZ", "aüß€𝄞ÿzaüß€𝄞ÿz", &"\0".repeat(20)];
        let texts: Vec<&str> =
            sources.iter().flat_map(|source| (0..=source.len()).filter_map(|end| source.get(..end))).collect();
        let mut batch = Batch::default();
        for text in &texts {
            batch.push(text);
        }
        for (position, text) in texts.iter().enumerate() {
            assert_eq!(batch.get(position), *text);
            assert!(texts.iter().all(|other| (batch.key(position) == Key::of(other)) == (text == other)), "{text}");
        }
    }
}
