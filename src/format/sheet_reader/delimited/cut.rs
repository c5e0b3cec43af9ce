//! Tells a file that was cut in its last row, as by a full disk or a broken transfer: 82.3 m would be read as 8 m.

use super::reader;
use crate::format::sheet_reader::CUT_OFF;

/// Where the last row is short and has no line end, among rows that are all full: the last piece, with a mark past that
/// row's last column. The mark rejects the row, whichever of its columns are read.
pub fn marked_last_piece(pieces: &[&str], delimiter: u8) -> Option<String> {
    let last = pieces.last().filter(|last| !last.is_empty() && !last.ends_with(['\r', '\n']))?;
    let line = &last[last.rfind(['\r', '\n']).map_or(0, |end| end + 1)..];
    if line.trim_matches([' ', '\t', char::from(delimiter)]).is_empty() {
        return None;
    }
    let mut widths = Vec::new();
    for piece in &pieces[pieces.len().saturating_sub(2)..] {
        widths.extend(reader(piece, delimiter).into_byte_records().map_while(Result::ok).map(|row| row.len()));
    }
    let (last_width, full) = (widths.pop()?, *widths.iter().max()?);
    // Titles may stand above the header, which alone does not show that rows are written in full.
    let table = &widths[widths.iter().position(|&width| width == full)?..];
    let is_cut = last_width < full && table.len() > 1 && table.iter().all(|&width| width == full);
    is_cut.then(|| format!("{last}{}{CUT_OFF}", char::from(delimiter).to_string().repeat(full + 1 - last_width)))
}
