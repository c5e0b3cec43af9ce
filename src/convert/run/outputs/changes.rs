//! What changed between the file that is replaced and the one that replaces it.

use crate::catalogue::diff::{Rows, compare};
use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::{File, Scene};
use crate::convert::report::Account;
use crate::format::part21;
use crate::format::publish::{Staged, write_failed};
use crate::format::workbook_writer::Book;
use crate::support::problem::{Code, Finding, Problem};

/// With no earlier file, everything counts as added.
pub fn write(part21: &Staged, changes: &mut Staged, account: &mut Account) -> Result<(), Problem> {
    let (Some(library), Some(written)) = (&account.library, part21.written()) else { return Ok(()) };
    let (path, texts) = (&part21.path, &mut account.texts);
    let old = match path.is_file().then(|| part21::read(path, texts)) {
        Some(Ok(model)) => model,
        // A damaged file must not keep its place for ever.
        Some(Err(fault)) => {
            let message = format!(
                "The changes list everything as added, since the file that is replaced cannot be read. {}",
                fault.finding.message()
            );
            account.problems.insert(0, Finding::warning(Code::UnreadableFile, message).in_file(path.display()));
            part21::empty(texts)
        }
        None => part21::empty(texts),
    };
    let new = part21::read_open(written, path, texts)?;
    let [old, new] = [old, new].map(|model| File::new(path, model, &library.schema, texts));
    let scene = Scene { file: &old, library, texts, sets: &Sets::default() };
    let extension = changes.path.extension().unwrap_or_default().to_ascii_lowercase();
    let rows = if extension == "json" { Rows::All } else { Rows::Untold };
    let difference = compare(scene, Scene { file: &new, ..scene }, rows);
    let written = changes.fill(|out| match extension.to_str() {
        Some("json") => difference.write_json(out),
        Some("xlsx") => Book::write(account.time, out, |book| difference.write_workbook(book)),
        _ => difference.write_text(out),
    });
    written.map_err(|error| write_failed(&changes.path, &error))
}
