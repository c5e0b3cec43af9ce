//! Every way to say how deep a row stands gives the same tree.

use rust_xlsxwriter::{Format, Workbook};

use crate::lists::structure;
use crate::shapes::{job, reshaped};
use crate::support::Work;

const PARTS: [&str; 4] = ["CRANE", "JIB", "PIN", "HOOK"];
const TREE: [&str; 3] = ["CRANE>JIB", "JIB>PIN", "CRANE>HOOK"];
const BY_INDENT: &str = r#"values = { level = "{_indent of part_id}" }"#;

/// The parts, each with its cell's own indent, and these ranges of rows grouped.
fn workbook(indents: [u8; 4], groups: &[(u32, u32)]) -> Work {
    let mut book = Workbook::new();
    let tab = book.add_worksheet().set_name("List").unwrap();
    tab.write_row(0, 0, ["part_id", "quantity"]).unwrap();
    for (row, (part, indent)) in (1_u32..).zip(PARTS.into_iter().zip(indents)) {
        tab.write_string_with_format(row, 0, part, &Format::new().set_indent(indent)).unwrap();
        tab.write_number(row, 1, 1.0).unwrap();
    }
    tab.group_symbols_above(true);
    for &(first, last) in groups {
        tab.group_rows(first, last).unwrap();
    }
    Work::with_file("crane.xlsx", book.save_to_buffer().unwrap())
}

#[test]
fn a_level_may_be_marks_or_a_number_behind_a_prefix() {
    for levels in [["", ">", "> >", ">"], ["0", "-1", "--2", "-1"], ["L0", "L1", "L2", "L1"]] {
        let rows: String = levels.iter().zip(PARTS).map(|(level, part)| format!("{level},{part}\n")).collect();
        let (work, run) = reshaped("lst_bom", &format!("level,part_id\n{rows}"), &[]);
        run.is_clean();
        assert_eq!(structure(&work), TREE, "{levels:?}");
    }
}

#[test]
fn an_outline_number_finds_its_parent_wherever_that_stands() {
    let (work, run) = reshaped("lst_bom", "level,part_id\n1.1.1,PIN\n1.2,HOOK\n1,CRANE\n1.1,JIB\n3.1,LOST\n", &[]);
    run.finds(&["bad-value List A6"]).counts([4, 0, 1]);
    assert_eq!(structure(&work), TREE);
}

#[test]
fn spaces_are_a_level_where_they_line_up() {
    let (work, run) = reshaped("lst_bom", "part_id\nCRANE\n  JIB\n    PIN\n  HOOK\n", &[BY_INDENT]);
    run.is_clean();
    assert_eq!(structure(&work), TREE);

    let (work, run) = reshaped("lst_bom", "part_id\nCRANE\n    JIB\n  PIN\n", &[BY_INDENT]);
    run.finds(&["bad-value List A4"]);
    assert_eq!(structure(&work), ["CRANE>JIB"]);
}

#[test]
fn a_cells_indent_and_a_rows_grouping_are_levels_that_init_finds() {
    let by_grouping = r#"values = { level = "{_grouping}" }"#;
    for (work, key) in [(workbook([0, 1, 2, 1], &[]), BY_INDENT), (workbook([0; 4], &[(2, 4), (3, 3)]), by_grouping)] {
        work.write("job.toml", job(3, "lst_bom", &[key]));
        work.convert("--config job.toml").is_clean();
        assert_eq!(structure(&work), TREE, "{key}");

        work.run("init in --organization Acme --system SHIP").exits(0);
        work.convert("--config sheet21.toml").is_clean();
        assert_eq!(structure(&work), ["SHIP>CRANE", "CRANE>JIB", "JIB>PIN", "CRANE>HOOK"], "{key}");
    }
}
