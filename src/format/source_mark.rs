//! The `_source` cell of an error workbook: which row a row is a copy of, and what its cells were.
//!
//! Stored workbooks hold these hashes, so the way in which they are made is part of the format.

use std::fmt;

use foldhash::HashMap;

use super::workbook_marks::is_annotation;

const DIGITS: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz+/";
/// 30 bits. In a row of 30 cells, a new value passes for an old one once in 36 million times.
const CELL_DIGITS: usize = 5;

#[derive(Clone, Debug, PartialEq)]
pub struct SourceMark {
    pub file: String,
    pub tab: String,
    pub row: u32,
    /// How many conflicts between corrections of the row came before this workbook.
    pub round: u64,
    pub hashes: Hashes,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Hashes {
    /// Formats 1 and 2.
    Row(RowHashes),
    Cells(CellHashes),
}

/// Fingerprints of a whole row, before anything is filled down into it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RowHashes {
    pub original: u64,
    /// That of its converted cells alone. Format 1 has none.
    pub converted: Option<u64>,
    /// That of the row as the workbook showed it: of its converted cells, or in format 1 of all.
    pub shown: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct CellHashes {
    pub identity: Identity,
    /// [`Slot::cell_hash`] of each cell in the source, blank ones too, and of each as the workbook showed it.
    pub source: Vec<u32>,
    pub shown: Vec<u32>,
}

/// What tells a row from all others of its table.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Identity {
    /// The position of a `Detail`: which cells the hash is of.
    pub detail: u8,
    /// 48 bits.
    pub hash: u64,
    /// How many rows are the same in everything, and which of them this is.
    pub copies: u32,
    pub nth: u32,
}

/// A column, known by its loose heading and by how many before it have the same.
#[derive(Clone)]
pub struct Slot {
    pub column: u16,
    pub heading: String,
    pub nth: usize,
    seed: u64,
}

impl RowHashes {
    /// What `shown` is where no correction was applied.
    pub fn source(&self) -> u64 {
        self.converted.unwrap_or(self.original)
    }
}

impl Slot {
    /// The columns are in order.
    pub fn all<'a>(columns: impl Iterator<Item = (u16, &'a str)>) -> Vec<Slot> {
        let (mut slots, mut counts) = (Vec::new(), HashMap::<&str, usize>::default());
        for (column, heading) in columns.filter(|(_, heading)| !is_annotation(heading)) {
            let count = counts.entry(heading).or_default();
            let seed = mixed(fnv(0xcbf2_9ce4_8422_2325, heading), *count as u64);
            slots.push(Slot { column, heading: heading.to_string(), nth: *count, seed });
            *count += 1;
        }
        slots
    }

    pub fn is_same(&self, other: &Slot) -> bool {
        self.seed == other.seed && (&self.heading, self.nth) == (&other.heading, other.nth)
    }

    pub fn hash(&self, text: &str) -> u64 {
        mixed(fnv(self.seed, text), 0)
    }

    pub fn cell_hash(&self, text: &str) -> u32 {
        (self.hash(text) >> (64 - 6 * CELL_DIGITS)) as u32
    }
}

/// FNV-1a.
fn fnv(seed: u64, text: &str) -> u64 {
    text.bytes().fold(seed, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// One step of SplitMix64.
pub fn mixed(hash: u64, other: u64) -> u64 {
    let mut bits = hash.wrapping_add(other.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

fn encoded(hashes: &[u32]) -> String {
    let digits = |&hash: &u32| (0..CELL_DIGITS).map(move |at| char::from(DIGITS[(hash >> (6 * at)) as usize % 64]));
    hashes.iter().flat_map(digits).collect()
}

fn decoded(text: &str) -> Option<Vec<u32>> {
    let value = |digit: &u8| DIGITS.iter().position(|own| own == digit).map(|value| value as u32);
    let hash = |digits: &[u8]| digits.iter().rev().try_fold(0, |hash, digit| Some(hash << 6 | value(digit)?));
    text.as_bytes().chunks(CELL_DIGITS).map(|digits| hash(digits).filter(|_| digits.len() == CELL_DIGITS)).collect()
}

/// Only the newest format is written. `shown` is blank where it is the same as `source`.
impl fmt::Display for SourceMark {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let escape = |name: &str| name.replace('%', "%25").replace('|', "%7C");
        write!(out, "{} | {} | row {}", escape(&self.file), escape(&self.tab), self.row)?;
        let Hashes::Cells(CellHashes { identity, source, shown }) = &self.hashes else { return Ok(()) };
        let Identity { detail, hash, copies, nth } = identity;
        let shown = if shown == source { String::new() } else { encoded(shown) };
        write!(out, " | v3:{detail:x}:{hash:x}:{copies:x}:{nth:x}:{:x}:{}:{shown}.", self.round, encoded(source))
    }
}

impl SourceMark {
    pub fn parse(text: &str) -> Option<SourceMark> {
        let [file, tab, row, hashes] = text.split(" | ").collect::<Vec<_>>()[..] else { return None };
        let unescape = |name: &str| name.replace("%7C", "|").replace("%25", "%");
        let numbers = |fields: &[&str]| {
            fields.iter().map(|field| u64::from_str_radix(field, 16).ok()).collect::<Option<Vec<_>>>()
        };
        let (hashes, round) = match &hashes.split(':').collect::<Vec<_>>()[..] {
            ["v3", fields @ .., source, shown] => {
                let [detail, hash, copies, nth, round] = numbers(fields)?[..] else { return None };
                let (detail, copies, nth) = (detail.try_into().ok()?, copies.try_into().ok()?, nth.try_into().ok()?);
                let shown = Some(shown.strip_suffix('.')?).filter(|own| !own.is_empty()).unwrap_or(source);
                let identity = Identity { detail, hash, copies, nth };
                (Hashes::Cells(CellHashes { identity, source: decoded(source)?, shown: decoded(shown)? }), round)
            }
            [version, fields @ ..] => {
                // What is left out at the end is the same as the one before it, and the round is 0.
                let numbers = numbers(fields)?;
                let number = |at: usize| numbers[at.min(numbers.len() - 1)];
                let (converted, shown, round) = match (*version, numbers.len()) {
                    ("v1", 1..=2) => (None, number(1), 0),
                    ("v2", 1..=4) => (Some(number(1)), number(2), numbers.get(3).copied().unwrap_or(0)),
                    _ => return None,
                };
                (Hashes::Row(RowHashes { original: number(0), converted, shown }), round)
            }
            [] => return None,
        };
        let row = row.strip_prefix("row ")?.parse().ok()?;
        Some(SourceMark { file: unescape(file), tab: unescape(tab), row, round, hashes })
    }
}
