//! The least that makes an xls (MS-XLS) or an xlsb (MS-XLSB) workbook of one tab.

use std::io::{Cursor, Write};

use super::book::Rows;
use super::package::{relationships, zip};

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// A compound file with one stream.
pub fn compound(stream: &str, content: &[u8]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).unwrap();
    file.create_stream(stream).unwrap().write_all(content).unwrap();
    file.flush().unwrap();
    file.into_inner().into_inner()
}

pub fn xls(tab: &str, rows: &Rows) -> Vec<u8> {
    xls_of_version(6, 1200, tab, rows)
}

/// An empty workbook of Excel 95, the last whose text is in a code page.
pub fn old_xls(code_page: u16) -> Vec<u8> {
    xls_of_version(5, code_page, "", &Vec::new())
}

pub fn xls_record(kind: u16, body: &[u8]) -> Vec<u8> {
    [&kind.to_le_bytes()[..], &(body.len() as u16).to_le_bytes(), body].concat()
}

/// One tab of these records. `name` is as its record has it, from the length on.
pub fn xls_of_records(version: u8, globals: &[u8], name: &[u8], cells: &[u8]) -> Vec<u8> {
    let begin = |kind: u8| xls_record(0x809, &[0, version, kind, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    let start = |tab_start: usize| {
        let tab = [&(tab_start as u32).to_le_bytes()[..], &[0, 0], name].concat();
        [&begin(5)[..], globals, &xls_record(0x85, &tab), &xls_record(0x0A, &[])].concat()
    };
    let mut stream = [&start(start(0).len())[..], &begin(0x10), cells, &xls_record(0x0A, &[])].concat();
    // Excel pads the stream, so that it never lies in the compound file's small sectors.
    stream.resize(stream.len().max(4096), 0);
    compound("Workbook", &stream)
}

fn xls_of_version(version: u8, code_page: u16, tab: &str, rows: &Rows) -> Vec<u8> {
    let mut stream = Vec::new();
    for (row, cells) in (0..=u16::MAX).zip(rows) {
        for (column, text) in (0_u16..).zip(cells).filter(|(_, text)| !text.is_empty()) {
            let head = [row, column, 0, text.encode_utf16().count() as u16].map(u16::to_le_bytes).concat();
            stream.extend(xls_record(0x204, &[&head[..], &[1], &utf16(text)].concat()));
        }
    }
    let name = [&[tab.len() as u8, 1][..], &utf16(tab)].concat();
    xls_of_records(version, &xls_record(0x42, &code_page.to_le_bytes()), &name, &stream)
}

/// A text that starts with `=` is written as that number, under the format `000.0`.
pub fn xlsb(tab: &str, rows: &Rows) -> Vec<u8> {
    xlsb_of(tab, rows, Records::Usual)
}

/// The kinds of record that a producer writes its cells in.
#[derive(Clone, Copy)]
pub enum Records {
    Usual,
    /// Text is rich text, and a number has no column, since it follows the cell before it.
    RichAndShort,
}

pub fn xlsb_of(tab: &str, rows: &Rows, records: Records) -> Vec<u8> {
    let short =
        |number: usize| if number < 128 { vec![number as u8] } else { vec![number as u8 | 128, (number >> 7) as u8] };
    let record = |kind: usize, body: &[u8]| [&short(kind)[..], &short(body.len()), body].concat();
    let string = |text: &str| [&(text.encode_utf16().count() as u32).to_le_bytes()[..], &utf16(text)].concat();
    let bundle = record(0x9C, &[vec![0; 8], string("rId0"), string(tab)].concat());
    let book = [record(0x83, &[]), record(0x8F, &[]), bundle, record(0x90, &[]), record(0x84, &[])].concat();
    let mut sheet = [record(0x81, &[]), record(0x94, &[0; 16]), record(0x91, &[])].concat();
    for (row, cells) in (0_u32..).zip(rows) {
        sheet.extend(record(0, &[&row.to_le_bytes()[..], &[0; 13]].concat()));
        for (column, text) in (0_u32..).zip(cells) {
            let head = [column, 1].map(u32::to_le_bytes).concat();
            sheet.extend(match (records, text.strip_prefix('=').and_then(|number| number.parse::<f64>().ok())) {
                (Records::Usual, Some(number)) => record(5, &[&head[..], &number.to_le_bytes()].concat()),
                (Records::Usual, None) => record(6, &[head, string(text)].concat()),
                (Records::RichAndShort, Some(number)) if number.fract() == 0.0 => {
                    record(13, &[1, (number as u32) << 2 | 2].map(u32::to_le_bytes).concat())
                }
                (Records::RichAndShort, Some(number)) => record(16, &[&head[4..], &number.to_le_bytes()].concat()),
                (Records::RichAndShort, None) => record(62, &[head, vec![0], string(text)].concat()),
            });
        }
    }
    sheet.extend([record(0x92, &[]), record(0x82, &[])].concat());
    let list = |kind: usize, items: &[Vec<u8>]| {
        [record(kind, &(items.len() as u32).to_le_bytes()), items.concat(), record(kind + 1, &[])].concat()
    };
    let style = |format: u8| record(47, &[&[0, 0, format][..], &[0; 13]].concat());
    let formats = list(615, &[record(44, &[vec![164, 0], string("000.0")].concat())]);
    zip(&[
        ("xl/styles.bin", &[formats, list(626, &[style(0)]), list(617, &[style(0), style(164)])].concat()),
        ("_rels/.rels", relationships(&[("officeDocument", "xl/workbook.bin")]).as_bytes()),
        ("xl/workbook.bin", &book),
        ("xl/_rels/workbook.bin.rels", relationships(&[("worksheet", "worksheets/sheet1.bin")]).as_bytes()),
        ("xl/worksheets/sheet1.bin", &sheet),
    ])
}
