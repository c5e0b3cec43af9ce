//! Mends what spreadsheets put up with at the start of an xls file, and calamine does not.

use super::number_at;
use super::records::{CONTINUE, TAB, records};

/// Where a tab's record has the length of its name.
const NAME_AT: usize = 6;

/// The stream without empty Continue records before its tabs, and with a name for each tab, as LibreOffice gives one.
pub fn globals(stream: Vec<u8>) -> Vec<u8> {
    let is_before_1997 = number_at(&stream, 4, 2) < 0x600;
    let (mut mended, mut starts, mut copied) = (Vec::new(), Vec::new(), 0);
    for (kind, body) in records(&stream, 0) {
        let head = body.start - 4;
        mended.extend(&stream[copied..head]);
        copied = head;
        if kind == CONTINUE && body.is_empty() {
            copied = body.end;
        } else if kind == TAB && body.len() >= NAME_AT {
            starts.push(mended.len() + 4);
            if number_at(&stream[body.clone()], NAME_AT, 1) == 0 {
                let name = format!("Sheet{}", starts.len());
                let flags: &[u8] = if is_before_1997 { &[] } else { &[0] };
                let named = [&stream[body.start..][..NAME_AT], &[name.len() as u8], flags, name.as_bytes()].concat();
                mended.extend([TAB as u16, named.len() as u16].map(u16::to_le_bytes).as_flattened());
                mended.extend(named);
                copied = body.end;
            }
        }
    }
    let shift = (mended.len() as u32).wrapping_sub(copied as u32);
    mended.extend(&stream[copied..]);
    for at in starts {
        let start = number_at(&mended, at, 4).wrapping_add(shift);
        mended[at..at + 4].copy_from_slice(&start.to_le_bytes());
    }
    mended
}
