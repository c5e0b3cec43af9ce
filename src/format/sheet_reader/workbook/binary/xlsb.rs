//! xlsb (MS-XLSB). calamine passes over its rich and short cell records without a word, so they are all read here.

use std::io::{BufRead, BufReader, Read};

use calamine::{CellErrorType, DataRef, Dimensions};

use super::{Cells, FontChange, font_changes_at, font_of, number_at, utf16_at};
use crate::format::sheet_reader::Content;
use crate::format::sheet_reader::fault::Fault;
use crate::format::sheet_reader::limits::{CellBudget, XML_PIECE_BYTES};
use crate::format::sheet_reader::merge::finish_tab;
use crate::format::sheet_reader::workbook::package::Package;
use crate::format::sheet_reader::workbook::relationships::{self, relationships, take_worksheet};
use crate::format::sheet_reader::workbook::value::Styles;
use crate::support::text::Interner;

const ROW: u32 = 0;
const BLANK: u32 = 1;
const PACKED_NUMBER: u32 = 2;
const ERROR: u32 = 3;
const BOOLEAN: u32 = 4;
const REAL: u32 = 5;
const TEXT: u32 = 6;
const SHARED_TEXT: u32 = 7;
/// The results of formulas, in the order of their records.
const FORMULAS: [(u32, u32); 4] = [(8, TEXT), (9, REAL), (10, BOOLEAN), (11, ERROR)];
/// The records from [`BLANK`] to [`SHARED_TEXT`] again, with no column: each follows the cell before it.
const SHORT: std::ops::RangeInclusive<u32> = 12..=18;
const SHARED_STRING: u32 = 19;
const FONT: u32 = 43;
const FORMAT: u32 = 44;
const STYLE: u32 = 47;
const SHORT_RICH_TEXT: u32 = 61;
const RICH_TEXT: u32 = 62;
const END_OF_CELLS: u32 = 146;
const PROPERTIES: u32 = 153;
const TAB: u32 = 156;
const MERGE: u32 = 176;
const TABLE: u32 = 343;
const BEGIN_CELL_STYLES: u32 = 617;
const END_CELL_STYLES: u32 = 618;

type RichText = (String, Vec<FontChange>);

pub fn read(package: &Package, main: &str, budget: &CellBudget, interner: &Interner) -> Result<Content, Fault> {
    let mut links = relationships(package, main)?;
    let part = |kind: &str| {
        links.iter().find(|link| link.kind == kind).map_or(format!("xl/{kind}.bin"), |link| link.part.clone())
    };
    let (styles, strings) =
        (styles(package, &part("styles"))?, shared_strings(package, &part("sharedStrings"), budget)?);
    let (mut tabs, mut is_1904) = (Vec::new(), false);
    each_record(package, main, |kind, body| {
        if kind == TAB {
            // A tab with no part has -1 for the length of its relationship.
            let (id, end) = if number_at(body, 8, 4) == u32::MAX { (String::new(), 12) } else { string_at(body, 8) };
            let (name, _) = string_at(body, end);
            tabs.push((take_worksheet(&mut links, &id, &name, number_at(body, 0, 4) == 2)?, name));
        }
        is_1904 |= kind == PROPERTIES && number_at(body, 0, 1) & 1 != 0;
        Ok(())
    })?;
    if tabs.is_empty() {
        return Err(Fault::damaged("it has no tabs"));
    }

    let mut content = Content { format: "xlsb", ..Content::default() };
    for (part, name) in tabs {
        let Some(part) = part else {
            content.other_tabs.push(name);
            continue;
        };
        let mut cells = Cells::new(budget, &styles, is_1904, package.limit);
        let merges = read_tab(package, &part, &strings, &mut cells)?;
        content.tables.push(finish_tab(
            &name,
            vec![cells.builder.finish(interner)],
            merges,
            totals(package, &part)?,
            budget,
        )?);
    }
    Ok(content)
}

/// Returns the merged ranges.
fn read_tab(package: &Package, part: &str, strings: &[RichText], cells: &mut Cells) -> Result<Vec<Dimensions>, Fault> {
    let (mut merges, mut row, mut next_column, mut has_ended) = (Vec::new(), 0, 0_u32, false);
    each_record(package, part, |kind, body| {
        if kind == ROW {
            cells.builder.group(number_at(body, 0, 4), number_at(body, 11, 1) as u8 & 7);
        }
        let (kind, column, start) = match kind {
            BLANK..=SHARED_TEXT | RICH_TEXT => (kind, number_at(body, 0, 4), 4),
            SHORT_RICH_TEXT => (RICH_TEXT, next_column, 0),
            _ if SHORT.contains(&kind) => (kind - SHORT.start() + BLANK, next_column, 0),
            _ => match FORMULAS.iter().find(|(formula, _)| *formula == kind) {
                Some(&(_, result)) => (result, number_at(body, 0, 4), 4),
                None => {
                    match kind {
                        ROW => (row, next_column) = (number_at(body, 0, 4), 0),
                        MERGE => merges.push(area_at(body)),
                        END_OF_CELLS => has_ended = true,
                        _ => {}
                    }
                    return cells.budget.check(merges.len());
                }
            },
        };
        next_column = column.saturating_add(1);
        let value = body.get(start + 4..).filter(|value| kind == BLANK || !value.is_empty()).ok_or_else(cut_short)?;
        put(cells, (row, column), number_at(body, start, 3) as usize, kind, value, strings)
    })?;
    if has_ended { Ok(merges) } else { Err(cut_short()) }
}

fn cut_short() -> Fault {
    Fault::damaged("one of its tabs ends early")
}

fn put(
    cells: &mut Cells,
    position: (u32, u32),
    style: usize,
    kind: u32,
    body: &[u8],
    strings: &[RichText],
) -> Result<(), Fault> {
    let mut put_text = |(text, changes): &RichText| cells.put(position, &DataRef::SharedString(text), style, changes);
    let value = match kind {
        TEXT => return put_text(&(string_at(body, 0).0, Vec::new())),
        RICH_TEXT => return put_text(&rich_text(body)),
        SHARED_TEXT => {
            let shared = strings.get(number_at(body, 0, 4) as usize);
            return put_text(shared.ok_or_else(|| Fault::damaged("a cell names a shared string that is not there"))?);
        }
        PACKED_NUMBER => DataRef::Float(unpacked(number_at(body, 0, 4))),
        REAL => DataRef::Float(f64::from_le_bytes(*body.first_chunk().ok_or_else(cut_short)?)),
        BOOLEAN => DataRef::Bool(body[0] != 0),
        ERROR => DataRef::Error(match body[0] {
            0x00 => CellErrorType::Null,
            0x07 => CellErrorType::Div0,
            0x17 => CellErrorType::Ref,
            0x1D => CellErrorType::Name,
            0x24 => CellErrorType::Num,
            0x2A => CellErrorType::NA,
            _ => CellErrorType::Value,
        }),
        _ => return Ok(()),
    };
    cells.put(position, &value, style, &[])
}

/// RkNumber: 30 bits of a whole number or of the start of a real, and perhaps a hundred times too large.
fn unpacked(packed: u32) -> f64 {
    let number = if packed & 2 != 0 {
        f64::from(packed.cast_signed() >> 2)
    } else {
        f64::from_bits(u64::from(packed & !3) << 32)
    };
    if packed & 1 != 0 { number / 100.0 } else { number }
}

/// Calls `visit` with the kind and the body of each record of a part.
fn each_record(
    package: &Package,
    part: &str,
    mut visit: impl FnMut(u32, &[u8]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (mut package, mut body) = (package.clone(), Vec::new());
    let mut source = BufReader::new(package.stream(part)?);
    while !source.fill_buf().map_err(Fault::damaged)?.is_empty() {
        let (kind, length) = (variable_number(&mut source)?, variable_number(&mut source)?);
        XML_PIECE_BYTES.check(length.into())?;
        body.resize(length as usize, 0);
        source.read_exact(&mut body).map_err(Fault::damaged)?;
        visit(kind, &body)?;
    }
    Ok(())
}

/// Seven bits a byte, for as long as the eighth is set.
fn variable_number(source: &mut impl Read) -> Result<u32, Fault> {
    let (mut number, mut byte) = (0, [0x80]);
    for shift in [0, 7, 14, 21] {
        if byte[0] >= 0x80 {
            source.read_exact(&mut byte).map_err(Fault::damaged)?;
            number |= u32::from(byte[0] & 0x7F) << shift;
        }
    }
    Ok(number)
}

/// A string that its length leads, and where it ends.
fn string_at(body: &[u8], at: usize) -> (String, usize) {
    let units = number_at(body, at, 4).min(body.len() as u32);
    (utf16_at(body, at + 4, units), at + 4 + units as usize * 2)
}

fn rich_text(body: &[u8]) -> RichText {
    let (text, end) = string_at(body, 1);
    let count = if number_at(body, 0, 1) & 1 != 0 { number_at(body, end, 4) } else { 0 };
    (text, font_changes_at(body, end + 4, count, 2))
}

fn area_at(body: &[u8]) -> Dimensions {
    let [top, bottom, left, right] = [0, 4, 8, 12].map(|at| number_at(body, at, 4));
    Dimensions::new((top, left), (bottom, right))
}

fn shared_strings(package: &Package, part: &str, budget: &CellBudget) -> Result<Vec<RichText>, Fault> {
    let mut strings = Vec::new();
    if package.has(part) {
        each_record(package, part, |kind, body| {
            if kind == SHARED_STRING {
                strings.push(rich_text(body));
            }
            budget.check(strings.len())
        })?;
    }
    Ok(strings)
}

fn styles(package: &Package, part: &str) -> Result<Styles, Fault> {
    let (mut styles, mut in_cell_styles) = (Styles::default(), false);
    if package.has(part) {
        each_record(package, part, |kind, body| {
            match kind {
                FORMAT => styles.define_format(number_at(body, 0, 2), &string_at(body, 2).0),
                FONT => styles.fonts.push(font_of(body, 6)),
                BEGIN_CELL_STYLES | END_CELL_STYLES => in_cell_styles = kind == BEGIN_CELL_STYLES,
                STYLE if in_cell_styles => {
                    styles.add_style(number_at(body, 2, 2), number_at(body, 4, 2) as usize);
                    styles.indent_style(number_at(body, 11, 1));
                }
                _ => {}
            }
            Ok(())
        })?;
    }
    Ok(styles.finish())
}

/// The totals rows of a tab's Excel tables.
fn totals(package: &Package, tab: &str) -> Result<Vec<Dimensions>, Fault> {
    let mut totals = Vec::new();
    for part in relationships::tables(package, tab)?.into_iter().filter(|part| package.has(part)) {
        each_record(package, &part, |kind, body| {
            if kind == TABLE && number_at(body, 28, 4) > 0 {
                let whole = area_at(body);
                totals.push(Dimensions::new((whole.end.0, whole.start.1), whole.end));
            }
            Ok(())
        })?;
    }
    Ok(totals)
}
