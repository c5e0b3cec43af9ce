//! What a job file of format 2 does to a tab's cells, and how it holds the inputs to its rules.

use crate::lists::structure;
use crate::support::book::Book;
use crate::support::{Run, Work, assert_holds, parts};

fn job(tab: &str, format: u8, rule: &str) -> Work {
    let work = Work::with(&[("List", tab)]);
    work.write(
        "job.toml",
        format!("format = {format}\n[constants]\n\"*org_id\" = \"Acme\"\n[[tab]]\nname = \"List\"\n{rule}\n"),
    );
    work
}

fn convert(work: &Work, flags: &str) -> Run {
    work.convert(&format!("--config job.toml {flags}"))
}

const EQUIPMENT: &str = "template = 'lst_equip'\ncolumns = { System = 'system' }\n";

#[test]
fn cells_are_filled_down_replaced_and_joined() {
    let rule = "values = { tag = '{Kind}-{No}' }\nfill_down = ['System', 'Kind']\nblanks = ['TBD']\n\
                replace = { Kind = { Pump = 'P' } }\nskip_rows = { Status = ['deleted', 'Spare*'] }";
    let rows =
        "System,Kind,No,Status\nSW,Pump,1,\n,〃,2,\nFW,V,1,Deleted\n,,2,\n,,3,spare 2\n,TBD,4,\n,V,#REF!,\nSW,V,,\n";
    let work = job(rows, 2, &format!("{EQUIPMENT}{rule}"));
    let run = convert(&work, "--trace trace.csv");
    run.finds(&["missing-value List B7", "cell-error List C8", "missing-value List C9"])
        .counts([3, 0, 3])
        .says("No is blank");
    assert_eq!(run.report["rows"]["skipped"], 2);
    assert_eq!(structure(&work), ["SW>P-1", "SW>P-2", "FW>V-2"]);
    assert_holds(&work.read("trace.csv"), "List,4,listing_equipment,skipped");

    let mut book = Book::read(&work.bytes("out.errors.xlsx"));
    assert_eq!(book.column("List", "System"), ["FW", "FW", "SW"]);
    work.write(
        "mended.xlsx",
        book.mend("List", "Kind", "TBD", "Pump").mend("List", "No", "#REF!", "5").mend("List", "No", "", "6").xlsx(),
    );
    convert(&work, "--corrections mended.xlsx").is_clean();
    assert_eq!(structure(&work)[3..], ["FW>P-4", "FW>V-5", "SW>V-6"]);
}

#[test]
fn two_ranges_read_two_tables_from_one_tab() {
    let rows = "Plant,,,,\nSystem,Tag,,Start,End\nSW,A,,A,B\nSW,B,,B,Z\nTotal,2,,,\n";
    let links =
        "[[tab]]\nname = 'List'\ntemplate = 'lst_conx'\nrange = 'D2:E'\ncolumns = { Start = 'from', End = 'to' }";
    let work = job(rows, 2, &format!("{EQUIPMENT}range = 'A2:B4'\n{links}"));
    convert(&work, "").finds(&["unknown-reference List E4"]).counts([3, 0, 1]).says("under the job file's range");
    work.write("mended.xlsx", Book::read(&work.bytes("out.errors.xlsx")).mend("List", "End", "Z", "A").xlsx());
    convert(&work, "--corrections mended.xlsx").counts([4, 0, 0]);
}

#[test]
fn what_a_rule_names_must_be_there() {
    let gone = "template = 'lst_equip'\ncolumns = { System = 'system', Mass = 'property: Mass [kg]' }\n";
    let absent = "[[tab]]\nname = 'Cables'\ntemplate = 'lst_conx'\n";
    let problems = ["missing-tab", "missing-column List 1"];
    let work = job("System,Tag\nSW,A\n", 2, &format!("{gone}{absent}"));
    convert(&work, "").exits(2).finds(&problems);
    assert!(!work.has("out.p21"));

    let work = job("System,Tag\nSW,A\n", 1, &format!("{gone}{absent}"));
    convert(&work, "").exits(0).finds(&problems);
    convert(&work, "--strict").exits(2);
    convert(
        &job("System,Tag\nSW,A\n", 2, &format!("{gone}optional_columns = ['Mass']\n{absent}optional = true")),
        "--strict",
    )
    .is_clean();
}

#[test]
fn a_hidden_rule_is_named_and_does_not_leak() {
    for format in [1, 2] {
        let hidden = "[[tab]]\nname = 'List'\ntemplate = 'rep_assy'\ncolumns = { Count = 'quantity' }";
        let work = job("System,Tag,Count\nSW,A,5\n", format, &format!("{EQUIPMENT}{hidden}"));
        convert(&work, "").exits(0).finds(&["hidden-rule", "unknown-column List C1"]);
        assert_eq!(work.graph().count("VALUE_WITH_UNIT"), 0);
    }
}

#[test]
fn a_rule_that_cannot_work_stops_the_run() {
    let table = [
        (1, "fill_down = ['A']", "need format = 2"),
        (2, "range = 'K3:F'", "is not a range"),
        (2, "template = 'rep_part'\nvalues = { part_id = 'X' }", "belongs under constants"),
        (2, "template = 'rep_part'\ncolumns = { A = 'propery: Mass' }", "no parameter of rep_part"),
        (2, "template = 'rep_org'\ncolumns = { A = 'property: Mass' }", "the standard does not allow"),
    ];
    for (format, rule, words) in table {
        convert(&job(&parts(&["A"]), format, rule), "").exits(2).says(words);
    }
}
