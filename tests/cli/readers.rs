//! What each format can hold that a reader might drop, change or refuse.

use rust_xlsxwriter::{Format, FormatScript, Workbook};

use crate::support::binary::{Records, xls_of_records, xls_record, xlsb_of};
use crate::support::book::rows_of;
use crate::support::package::{edited, inline_rows, ods, ods_rows, xlsx};
use crate::support::{PART_HEADER, Work, assert_holds, parts};

#[track_caller]
fn assert_parts(work: &Work, wanted: &[&str]) {
    let graph = work.graph();
    let (mut found, mut wanted) = (graph.identifiers("PART"), wanted.to_vec());
    found.sort();
    wanted.sort();
    assert_eq!(found, wanted);
}

/// An ods file with a part for each of these cells, given as its attributes and its text.
fn ods_parts(cells: &[(&str, &str)]) -> Work {
    let rest = ods_rows(&rows_of("Acme,A,Acme"));
    let row = |(attributes, shown): &(&str, &str)| {
        let cell =
            format!("<table:table-row><table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>");
        rest.replace("<table:table-row>", &cell)
    };
    let rows = ods_rows(&rows_of(PART_HEADER)) + &cells.iter().map(row).collect::<String>();
    Work::with_file("book.ods", ods("rep_part", &rows))
}

#[test]
fn a_format_on_text_is_part_of_what_is_seen() {
    let codes = ["\"PUMP-\"@", "0;0;0;\"V\"\\-@\".B\"", "@/@", "_(@_)", "0;0;0;\"none\"", "@*."];
    for is_inline in [false, true] {
        let mut book = Workbook::new();
        let tab = if is_inline { book.add_worksheet_with_constant_memory().unwrap() } else { book.add_worksheet() };
        tab.set_name("rep_part").unwrap().write_row(0, 0, PART_HEADER.split(',')).unwrap();
        for (row, code) in (1..).zip(codes) {
            tab.write_with_format(row, 0, "001", &Format::new().set_num_format(code)).unwrap();
            tab.write_row(row, 1, ["Acme", "A", "Acme"]).unwrap();
        }
        let runs = [(&Format::new(), "CO"), (&Format::new().set_font_script(FormatScript::Subscript), "2")];
        tab.write_rich_string_with_format(7, 0, &runs, &Format::new().set_num_format(codes[0])).unwrap();
        tab.write_row(7, 1, ["Acme", "A", "Acme"]).unwrap();
        let work = Work::with_file("book.xlsx", book.save_to_buffer().unwrap());
        work.convert("").finds(&["cell-error rep_part A6"]).counts([5, 1, 1]);
        assert_holds(&work.read("out.p21"), "'PUMP-CO\\X2\\2082");
        for id in ["'PUMP-001'", "'V-001.B'", "'001/001'", "'001'"] {
            assert_holds(&work.read("out.p21"), id);
        }
    }
    let work = ods_parts(&[("office:value-type=\"string\" office:string-value=\"001\"", "PUMP-001")]);
    work.convert("").is_clean();
    assert_parts(&work, &["PUMP-001"]);
}

#[test]
fn a_date_has_a_time_only_where_one_is_shown() {
    let mut book = Workbook::new();
    let tab = book.add_worksheet().set_name("rep_part").unwrap().write_row(0, 0, PART_HEADER.split(',')).unwrap();
    for (row, (value, code)) in (1..).zip([(46095.4, "d.m.yyyy"), (46095.4, "hh:mm"), (0.0, "d.m.yyyy")]) {
        tab.write_with_format(row, 0, value, &Format::new().set_num_format(code)).unwrap();
        tab.write_row(row, 1, ["Acme", "A", "Acme"]).unwrap();
    }
    let work = Work::with_file("book.xlsx", book.save_to_buffer().unwrap());
    work.convert("--allow date-as-text").finds(&["cell-error rep_part A4"]);
    assert_parts(&work, &["2026-03-14", "2026-03-14T09:36:00"]);

    let work = ods_parts(&[
        ("office:value-type=\"date\" office:date-value=\"2026-03-14T09:36:00\"", "14.03.2026"),
        ("office:value-type=\"date\" office:date-value=\"2026-03-15T09:36:00\"", "15.03.2026 9.36"),
        ("office:value-type=\"time\" office:time-value=\"PT1106289H36M00.000000335S\"", "09:36"),
    ]);
    work.convert("--allow date-as-text").is_clean();
    assert_parts(&work, &["2026-03-14", "2026-03-14T09:36:00", "2026-03-15T09:36:00"]);
}

#[test]
fn a_merge_may_cover_whole_rows_or_columns() {
    let rows = inline_rows(&rows_of(&format!("Parts\n{PART_HEADER}\nP1,Acme,A,Acme\n")));
    for range in ["1:1", "$1:$1", "G:H"] {
        let tab = format!("<sheetData>{rows}</sheetData><mergeCells><mergeCell ref=\"{range}\"/></mergeCells>");
        Work::with_file("book.xlsx", xlsx("rep_part", &tab)).convert("").is_clean().counts([1, 0, 0]);
    }
}

#[test]
fn a_raised_digit_in_xlsb_is_refused() {
    let book = xlsb_of("rep_part", &rows_of(&parts(&["103"])), Records::RichAndShort);
    let plain = [&[1, 0, 0, 0, 0, 3, 0, 0, 0][..], &[b'1', 0, b'0', 0, b'3', 0]].concat();
    let book = edited(&book, |name, mut content| {
        if name == "xl/styles.bin" {
            let font = |height: u8| [43, 10, 220, 0, 0, 0, 0x90, 1, height, 0, 0, 0];
            content.extend([font(0), font(1)].concat());
        } else if let Some(at) = content.windows(plain.len()).position(|bytes| bytes == plain) {
            // The text gets one run, in font 1 from its third character on.
            (content[at - 5], content[at + 4]) = (content[at - 5] + 8, 1);
            content.splice(at + plain.len()..at + plain.len(), [1, 0, 0, 0, 2, 0, 1, 0]);
        }
        content
    });
    Work::with_file("book.xlsb", book).convert("").finds(&["bad-value rep_part A2"]).says("raised or lowered");
}

/// The header and one part, without its first cell. Before Excel 97 a text has no byte of flags.
fn xls_cells(flags: &[u8]) -> Vec<u8> {
    let mut records = Vec::new();
    for (row, cells) in (0..).zip(rows_of(&parts(&[""]))) {
        for (column, text) in (0..).zip(cells).filter(|(_, text)| !text.is_empty()) {
            let head = [row, column, 0, text.len() as u16].map(u16::to_le_bytes).concat();
            records.extend(xls_record(0x204, &[&head, flags, text.as_bytes()].concat()));
        }
    }
    records
}

#[test]
fn xls_files_that_spreadsheets_open_are_read_whole() {
    const A2: [u8; 6] = [1, 0, 0, 0, 0, 0];
    let check = |version: u8, globals: &[u8], name: &[u8], first: Vec<u8>, wanted: &str| {
        let cells = [xls_cells(if version == 6 { &[0] } else { &[] }), first].concat();
        let work = Work::with_file("book.xls", xls_of_records(version, globals, name, &cells));
        work.convert("").is_clean();
        assert_holds(&work.read("out.p21"), wanted);
    };
    let name = b"\x08\0rep_part";
    for kind in [0x06, 0x206, 0x406] {
        let formula = [&A2[..], &87.0_f64.to_le_bytes(), &[0; 6], &[3, 0, 0x1E, 87, 0]].concat();
        check(6, &[], name, xls_record(kind, &formula), "'87'");
    }
    let strings =
        [xls_record(0xFC, b"\x01\0\0\0\x01\0\0\0\x04\0\0PU"), xls_record(0x3C, &[]), xls_record(0x3C, b"\0MP")]
            .concat();
    for name in [&name[..], &[0, 0], &[0], &[]] {
        check(6, &strings, name, xls_record(0xFD, &[&A2[..], &[0; 4]].concat()), "'PUMP'");
    }
    let label = xls_record(0x204, &[&A2[..], &[2, 0, 0x89, 0xFC]].concat());
    check(5, &xls_record(0x42, &10029_u16.to_le_bytes()), b"\x08rep_part", label, "010C0141");
}

#[test]
fn a_file_that_ends_inside_its_last_row_was_cut() {
    let full = format!("Parts\n{PART_HEADER},notes,property: Length [m],description:\nP1,O,A,O,,4,\"a\nb\"\n");
    for last in ["P2,O,A,O,,8", "P2,O,A,O,,", "P2,O,A,O,\"see\""] {
        let work = Work::with(&[("rep_part", &format!("{full}{last}"))]);
        work.convert("").finds(&["malformed-row rep_part H4"]).says("ends in the middle");
        work.write("unmended.xlsx", work.bytes("out.errors.xlsx"));
        work.convert("--corrections unmended.xlsx").counts([1, 0, 1]);
    }
    for last in ["P2,O,A,O,,8\n", "P2,O,A,O,,8,", "P3,O,A,O\nP2,O,A,O,,8", " "] {
        Work::with(&[("rep_part", &format!("{full}{last}"))]).convert("").is_clean();
    }
}

#[test]
fn patterns_fold_every_letter() {
    let work = Work::with(&[("ÜBERSICHT ΟΔΟΣ", "Nr\nP1\n")]);
    let rule = "name = \"über*οδος\"\ntemplate = \"rep_part\"\ncolumns = { Nr = \"part_id\" }";
    work.write(
        "job.toml",
        format!("format = 2\n[constants]\n\"*org_id\" = \"O\"\npart_vn_id = \"A\"\n[[tab]]\n{rule}\n"),
    );
    work.run("convert in/über*.csv --config job.toml -o out.p21").exits(0);
    assert_parts(&work, &["P1"]);
}
