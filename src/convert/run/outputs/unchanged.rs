//! Whether tonight's file says just what the one that it replaces does.

use std::io::{self, BufRead, BufReader, Seek};

use crate::catalogue::diff::{Rows, compare};
use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::{File, Scene};
use crate::convert::report::Account;
use crate::format::part21::{self, header};
use crate::format::publish::Staged;

/// A file that cannot be read counts as changed, and so is kept.
pub fn is_unchanged(part21: &Staged, account: &mut Account) -> bool {
    let (Some(library), Some(written)) = (&account.library, part21.written()) else { return false };
    let (path, texts) = (&part21.path, &mut account.texts);
    if !header::published_size(path).is_ok_and(|size| size.instances.abs_diff(account.instances) <= MOST_FOR_A_DATE) {
        return false;
    } else if std::fs::File::open(path).and_then(|old| have_same_instances(&old, written)).unwrap_or(false) {
        return true;
    }
    // Rows in another order, or a message of another day, give other lines for the same things.
    let (Ok(old), Ok(new)) = (part21::read(path, texts), part21::read_open(written, path, texts)) else { return false };
    let [old, new] = [old, new].map(|model| File::new(path, model, &library.schema, texts));
    let scene = Scene { file: &old, library, texts, sets: &Sets::default() };
    compare(scene, Scene { file: &new, ..scene }, Rows::Untold).is_empty()
}

/// The message's date may share its instances with a row's on one night, and not on the next.
const MOST_FOR_A_DATE: usize = 4;

fn have_same_instances(old: &std::fs::File, new: &std::fs::File) -> io::Result<bool> {
    let (mut old, mut new) = (after_header(old)?, after_header(new)?);
    loop {
        let (ours, theirs) = (old.fill_buf()?, new.fill_buf()?);
        let length = ours.len().min(theirs.len());
        if length == 0 || ours[..length] != theirs[..length] {
            return Ok(ours.is_empty() && theirs.is_empty());
        }
        old.consume(length);
        new.consume(length);
    }
}

fn after_header(mut file: &std::fs::File) -> io::Result<impl BufRead> {
    file.rewind()?;
    let mut reader = BufReader::with_capacity(1 << 20, file);
    for line in (&mut reader).split(b'\n') {
        if line? == b"DATA;" {
            break;
        }
    }
    Ok(reader)
}
