//! xls (MS-XLS). calamine lays a tab out as a full grid, so one far cell would cost a gigabyte. It is given a copy in
//! which each tab's cells are renumbered to lie side by side, and their true places are kept here.

use std::io::{self, Cursor, Read, Write};

use calamine::{Data, DataRef, DataType, Reader, SheetType, Xls, XlsOptions};
use cfb::CompoundFile;

use super::records::{BEGIN, CONTINUE, TAB, records};
use super::{Cells, FontChange, decrypt, font_changes_at, font_of, mend, number_at, rich, utf16_at};
use crate::format::sheet_reader::Content;
use crate::format::sheet_reader::delimited::BytePage;
use crate::format::sheet_reader::fault::Fault;
use crate::format::sheet_reader::limits::{CellBudget, Limit};
use crate::format::sheet_reader::merge::finish_tab;
use crate::format::sheet_reader::workbook::value::Styles;
use crate::support::text::Interner;

const PASSWORD: u32 = 0x2F;
const FORMAT: u32 = 0x41E;
const STYLE: u32 = 0xE0;
const ROW: u32 = 0x208;
const FONT: u32 = 0x31;
const CODE_PAGE: u32 = 0x42;
const STRINGS: u32 = 0xFC;
/// LabelSst and RString: a shared string, and one of Excel 95 in several fonts.
const SHARED_TEXT: u32 = 0xFD;
const RICH_TEXT: u32 = 0xD6;
/// A record that says nothing: InterfaceEnd.
const IDLE: u16 = 0xE2;
/// LabelSst, RString, Number, Label, BoolErr and RK, which start with row, column and style, as formulas do.
const CELLS: [u32; 6] = [0xFD, 0xD6, 0x203, 0x204, 0x205, 0x27E];
/// Formula, under the numbers that Excel 3 and 4 gave it. Some libraries still write them, and calamine knows only the first.
const FORMULAS: [u32; 3] = [0x06, 0x206, 0x406];
/// MulRk: several numbers of one row.
const NUMBERS: u32 = 0xBD;
const PACKED_WIDTH: u32 = 256;

/// A cell's row and column, as renumbered and in truth.
struct Place {
    packed: (u32, u32),
    real: (u32, u32),
    style: usize,
    changes: Vec<FontChange>,
}

/// What holds for all tabs.
#[derive(Default)]
struct Globals {
    styles: Styles,
    /// Where each tab starts.
    starts: Vec<usize>,
    /// Before Excel 97, text is in a code page.
    code_page: Option<u16>,
    changes: foldhash::HashMap<u32, Vec<FontChange>>,
}

pub fn read(mut file: CompoundFile<Cursor<&[u8]>>, size: usize, interner: &Interner) -> Result<Content, Fault> {
    let mut stream = Vec::new();
    let source = file.open_stream("Workbook").or_else(|_| file.open_stream("Book"));
    source.and_then(|source| source.take(size as u64).read_to_end(&mut stream)).map_err(Fault::damaged)?;
    let stream = mend::globals(in_clear(stream)?);
    let globals = globals(&stream)?;
    let (budget, mut packed) = (CellBudget::new(size), stream.clone());
    let mut unread = stream.len();
    let places = globals.starts.iter().map(|&start| pack(&stream, start, &globals, &mut packed, &mut unread));
    let places = places.collect::<Result<Vec<_>, _>>()?;
    let copy = compound(&packed).map_err(Fault::damaged)?;
    let mut options = XlsOptions::default();
    options.max_cells = size.max(1 << 20);
    let (code_page, dos) = code_page(globals.code_page)?;
    options.force_codepage = Some(code_page);
    let mut book = Xls::new_with_options(Cursor::new(&copy[..]), options).map_err(Fault::damaged)?;
    let mut content = Content { format: "xls", ..Content::default() };
    for (index, tab) in book.sheets_metadata().to_vec().into_iter().enumerate() {
        let name = tab.name;
        if tab.typ != SheetType::WorkSheet {
            content.other_tabs.push(name);
            continue;
        }
        let mut cells = Cells::new(&budget, &globals.styles, book.has_1904_epoch(), Limit::unpacked_bytes(size));
        let range = book.worksheet_range(&name).map_err(Fault::damaged)?;
        for place in places.get(index).into_iter().flatten() {
            let value = range.get_value(place.packed).unwrap_or(&Data::Empty);
            let recoded = dos
                .zip(value.get_string())
                .map(|(page, text)| Data::String(page.decode(&encoding_rs::WINDOWS_1252.encode(text).0)));
            cells.put(place.real, &borrowed(recoded.as_ref().unwrap_or(value)), place.style, &place.changes)?;
        }
        let rows = globals.starts.get(index).into_iter().flat_map(|&start| records(&stream, start));
        for body in rows.filter(|(kind, _)| *kind == ROW).map(|(_, body)| &stream[body]) {
            cells.builder.group(number_at(body, 0, 2), number_at(body, 12, 1) as u8 & 7);
        }
        let merges = book.merge_cells_by_sheet_name(&name).map_err(Fault::damaged)?;
        content.tables.push(finish_tab(&name, vec![cells.builder.finish(interner)], merges, Vec::new(), &budget)?);
    }
    Ok(content)
}

fn in_clear(stream: Vec<u8>) -> Result<Vec<u8>, Fault> {
    if matches!(number_at(&stream, 0, 2), 0x009 | 0x209 | 0x409) {
        return Err(crate::format::sheet_reader::sniff::too_old());
    }
    let Some((_, file_pass)) = records(&stream, 0).find(|(kind, _)| *kind == PASSWORD) else { return Ok(stream) };
    let mut clear = decrypt::decrypt(&stream, &stream[file_pass.clone()]).ok_or_else(Fault::password)?;
    clear[file_pass.start - 4..][..2].copy_from_slice(&IDLE.to_le_bytes());
    Ok(clear)
}

/// The code page for calamine. It knows none of DOS and few of the Macintosh, so those are read as windows-1252, which loses no byte, and decoded anew.
fn code_page(declared: Option<u16>) -> Result<(u16, Option<BytePage>), Fault> {
    Ok(match declared {
        None => (1200, None),
        Some(367 | 32769) => (1252, None),
        Some(32768) => (10000, None),
        Some(page @ (866 | 874 | 932 | 936 | 949 | 950 | 1200 | 1250..=1258 | 10000 | 10007 | 65001)) => (page, None),
        Some(page) => (1252, Some(BytePage::new(page).ok_or_else(|| {
            Fault::unreadable(format!("The workbook's text is in code page {page}, which is not known. Open it in Excel and save it as .xlsx."))
        })?)),
    })
}

fn globals(stream: &[u8]) -> Result<Globals, Fault> {
    let (mut globals, mut strings, mut in_strings) = (Globals::default(), Vec::new(), false);
    let is_before_1997 = number_at(stream, 4, 2) < 0x600;
    for (kind, body) in records(stream, 0).map(|(kind, body)| (kind, &stream[body])) {
        let latin1 = |at: usize| body.iter().skip(at).map(|&byte| char::from(byte)).collect::<String>();
        let styles = &mut globals.styles;
        in_strings = kind == STRINGS || in_strings && kind == CONTINUE;
        match kind {
            PASSWORD => return Err(Fault::password()),
            _ if in_strings => strings.push(body),
            TAB => globals.starts.push(number_at(body, 0, 4) as usize),
            CODE_PAGE if is_before_1997 => globals.code_page = Some(number_at(body, 0, 2) as u16),
            // No font has the number 4.
            FONT => {
                styles.fonts.extend(std::iter::repeat_n(font_of(body, 8), 1 + usize::from(styles.fonts.len() == 4)))
            }
            STYLE => {
                styles.add_style(number_at(body, 2, 2), number_at(body, 0, 2) as usize);
                styles.indent_style(if is_before_1997 { 0 } else { number_at(body, 8, 1) & 0xF });
            }
            FORMAT if is_before_1997 => styles.define_format(number_at(body, 0, 2), &latin1(3)),
            FORMAT if number_at(body, 4, 1) & 1 == 0 => styles.define_format(number_at(body, 0, 2), &latin1(5)),
            FORMAT => styles.define_format(number_at(body, 0, 2), &utf16_at(body, 5, number_at(body, 2, 2))),
            _ => {}
        }
    }
    let code_page = globals.code_page.or(is_before_1997.then_some(1252));
    Ok(Globals { styles: globals.styles.finish(), changes: rich::font_changes(&strings), code_page, ..globals })
}

fn font_changes(kind: u32, body: &[u8], globals: &Globals) -> Vec<FontChange> {
    let length = number_at(body, 6, 2) as usize;
    match kind {
        SHARED_TEXT => globals.changes.get(&number_at(body, 6, 4)).cloned().unwrap_or_default(),
        RICH_TEXT if globals.code_page.is_some() => {
            font_changes_at(body, 9 + length, number_at(body, 8 + length, 1), 1)
        }
        RICH_TEXT => {
            let end = 9 + (length << (number_at(body, 8, 1) & 1));
            font_changes_at(body, end + 2, number_at(body, end, 2), 2)
        }
        _ => Vec::new(),
    }
}

/// Renumbers one tab's cells in `packed`.
fn pack(
    stream: &[u8],
    start: usize,
    globals: &Globals,
    packed: &mut [u8],
    unread: &mut usize,
) -> Result<Vec<Place>, Fault> {
    if number_at(stream, start, 2) != BEGIN {
        return Err(Fault::damaged("one of its tabs is missing"));
    }
    let (mut places, mut row, mut column) = (Vec::new(), 0, 0);
    for (kind, body) in records(stream, start) {
        *unread = unread.checked_sub(4 + body.len()).ok_or_else(|| Fault::damaged("its tabs overlap"))?;
        let count = match kind {
            _ if body.len() < 6 => continue,
            NUMBERS => (body.len() as u32 - 6) / 6,
            _ if CELLS.contains(&kind) || FORMULAS.contains(&kind) => 1,
            _ => continue,
        };
        let number = |at: u32| number_at(stream, body.start + at as usize, 2);
        places.extend((0..count).map(|cell| Place {
            packed: (row, column + cell),
            real: (number(0), number(2) + cell),
            style: number(4 + cell * 6) as usize,
            changes: font_changes(kind, &stream[body.clone()], globals),
        }));
        let mut set = |at: usize, value: u32| packed[at..at + 2].copy_from_slice(&(value as u16).to_le_bytes());
        set(body.start, row);
        set(body.start + 2, column);
        if kind == NUMBERS {
            set(body.end - 2, (column + count).saturating_sub(1));
        } else if FORMULAS.contains(&kind) {
            set(body.start - 4, FORMULAS[0]);
        }
        (row, column) = if column + count < PACKED_WIDTH { (row, column + count) } else { (row + 1, 0) };
    }
    if row > 1 << 16 { Err(Fault::damaged("a tab has more cells than xls can")) } else { Ok(places) }
}

fn compound(stream: &[u8]) -> io::Result<Vec<u8>> {
    let mut file = CompoundFile::create(Cursor::new(Vec::new()))?;
    let mut part = file.create_stream("Workbook")?;
    part.write_all(stream).and_then(|()| part.flush())?;
    drop(part);
    Ok(file.into_inner().into_inner())
}

fn borrowed(value: &Data) -> DataRef<'_> {
    match value {
        Data::Int(number) => DataRef::Int(*number),
        Data::Float(number) => DataRef::Float(*number),
        Data::String(text) => DataRef::SharedString(text),
        Data::Bool(value) => DataRef::Bool(*value),
        // The cell's format decides, as in xlsx. In Excel 95 files calamine takes plain numbers for dates.
        Data::DateTime(date) => DataRef::Float(date.as_f64()),
        Data::DateTimeIso(text) | Data::DurationIso(text) => DataRef::DateTimeIso(text.clone()),
        Data::Error(error) => DataRef::Error(error.clone()),
        Data::Empty => DataRef::Empty,
    }
}
