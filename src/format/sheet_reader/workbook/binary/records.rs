//! The records of an xls file (MS-XLS 2.1.4): two bytes of kind, two of length, and a body.

use std::ops::Range;

use super::number_at;

pub const BEGIN: u32 = 0x809;
const END: u32 = 0x0A;
pub const TAB: u32 = 0x85;
pub const CONTINUE: u32 = 0x3C;

/// The kind and the body of each record of the part that starts there, without those of a chart inside it.
pub fn records(stream: &[u8], mut at: usize) -> impl Iterator<Item = (u32, Range<usize>)> {
    let mut depth = 0;
    std::iter::from_fn(move || {
        loop {
            let (kind, body) = (number_at(stream, at, 2), at + 4..at + 4 + number_at(stream, at + 2, 2) as usize);
            at = body.end;
            depth += i32::from(kind == BEGIN) - i32::from(kind == END);
            match depth {
                _ if body.end > stream.len() => return None,
                ..=0 => return None,
                1 => return Some((kind, body)),
                _ => {}
            }
        }
    })
}
