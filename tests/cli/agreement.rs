//! The customer's rules, the blank workbook that has them, and the message.

use crate::support::book::Book;
use crate::support::manual::blocks_in;
use crate::support::package::part;
use crate::support::{Work, assert_holds, parts};

const HEADER: &str = "Tag,Kind,Supply,State\n";
const MESSAGE: &str =
    "format = 3\n[message]\nid = 'D-1'\nsender = 'Yard'\nreceiver = 'Navy'\ncontract = 'K-9'\nsecurity = 'R&D only'\n";

fn ruled(rules: &str, rows: &str) -> Work {
    let work = Work::with(&[("Fans", &format!("{HEADER}{rows}"))]);
    let columns = "Tag = 'tag', Kind = 'class:', Supply = 'property: Supply [V]', State = 'property: State'";
    let tab = format!("[[tab]]\nname = 'Fans*'\ntemplate = 'lst_equip'\nblanks = ['TBD']\ncolumns = {{ {columns} }}");
    work.write(
        "job.toml",
        format!("format = 3\nconstants = {{ org_id = 'Yard', system = 'AIR' }}\n{tab}\n[tab.rules]\n{rules}"),
    );
    work
}

#[track_caller]
fn breaks(rules: &str, rows: &str, cells: &[&str]) {
    let expected: Vec<String> = cells.iter().map(|cell| format!("rule-broken Fans {cell}")).collect();
    ruled(rules, rows).convert("--config job.toml").finds(&expected.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn each_key_finds_its_breaches() {
    breaks(r"Tag = { pattern = 'F\d|G' }", "F1,,,\nG,,,\nF12,,,\nxG,,,\n", &["A4", "A5"]);
    breaks("Kind.required = true", "F1,Axial,,\nF2,,,\nF3,TBD,,\n", &["B3", "B4"]);
    breaks("Kind = { one_of = ['Axial', 7] }", "F1,Axial,,\nF2,axial,,\nF3,7,,\nF4,,,\n", &["B3"]);
    let amounts = "F1,,24,\nF2,,0.02 kV,\nF3,,1 kV,\nF4,,18..32,\nF5,,9..24,\nF6,,30 ±10%,\nF7,,max 40,\n";
    breaks("Supply = { min = 18, max = 32 }", amounts, &["C4", "C6", "C7", "C8"]);
    breaks("State = { max = 3 }", "F1,,,3\nF2,,,4\nF3,,,x\n", &["D3", "D4"]);
    breaks(
        "State = { unique = true, when = { Kind = 'ax*' } }",
        "F1,Axial,,a\nF2,Duct,,a\nF3,Axial,,a\nF4,Axial,,\n",
        &["D4"],
    );
    breaks("[[tab.rules.State]]\nrequired = true\nwhen = { Kind = '' }", "F1,,,\nF2,Duct,,\n", &["D2"]);
}

#[test]
fn a_cell_has_one_message_and_a_warning_keeps_its_row() {
    let rules = "Supply = { min = 1 }\nTag.required = true\nKind = [{ one_of = ['Axial'], severity = 'warning' }, { pattern = '\\D+' }]";
    let work = ruled(rules, "F1,Axail,,\nF2,9,low,\n,Axial,,\n");
    let run = work.convert("--config job.toml");
    run.finds(&["rule-broken Fans B2", "rule-broken Fans B3", "bad-value Fans C3", "missing-value Fans A4"])
        .counts([1, 0, 2]);
    assert_eq!(run.report["problems"][0]["suggestion"], "Axial");
    assert!(Book::read(&work.bytes("out.errors.xlsx")).text("_lists").contains("Axial"));
    work.convert("--config job.toml --strict").counts([0, 0, 3]);
}

#[test]
fn values_come_from_another_tab_and_uniqueness_spans_tabs() {
    let work = ruled("Kind = { one_of_column = 'Kinds!Code' }\nState = { unique = true }", "F1,Axial,,a\nF2,Duct,,\n");
    work.write("in/Kinds.csv", "Agreed kinds\nCode,Meaning\nAxial,In line\n");
    work.write("in/Fans_aft.csv", format!("{HEADER}F3,,,a\n"));
    work.convert("--config job.toml --strict").finds(&["rule-broken Fans B3", "rule-broken Fans_aft D2"]);
}

#[test]
fn a_rule_that_cannot_be_followed_names_its_line() {
    let faulty = [
        "Tag = { pattern = 'a)(b' }",
        "Tag = { pattern = '(?=a)' }",
        "Tag = { requird = true }",
        "Tag = { message = 'x' }",
        "Tag = true",
        "Supply = { min = 2, max = 1 }",
        "Kind = { one_of = [] }",
        "Kind = { one_of_column = 'Kinds!Code' }",
        "Kind = { one_of_column = 'Fans!Code' }",
        "Knd = { required = true }",
        "Kind = { required = true, when = { Stat = 'x' } }",
    ];
    for rule in faulty {
        ruled(&format!("State.required = true\n{rule}"), "F1,,,a\n")
            .convert("--config job.toml")
            .exits(2)
            .says("in line 10");
    }
}

#[test]
fn a_broken_rule_is_mended_like_any_other_cell() {
    let work = ruled("Kind = { one_of = ['Axial'] }", "F1,Axail,,\n");
    work.write("job.toml", work.read("job.toml") + &MESSAGE.replace("format = 3", ""));
    work.convert("--config job.toml").exits(1);
    work.write("mended.xlsx", Book::read(&work.bytes("out.errors.xlsx")).mend("Fans", "Kind", "Axail", "Axial").xlsx());
    work.convert("--config job.toml --corrections mended.xlsx").is_clean().counts([1, 0, 0]);
}

#[test]
fn a_blank_workbook_has_the_jobs_headings_and_rules() {
    let rules =
        "Kind = { required = true, one_of_column = 'Kinds!Code' }\nSupply = { max = 32, when = { State = 'On' } }";
    let work = ruled(rules, "");
    work.write("job.toml", work.read("job.toml").replace("blanks =", "split = { Plate = '{Kind}/{State}' }\nblanks ="));
    work.run("new split.xlsx --config job.toml").exits(0);
    assert_eq!(Book::read(&work.bytes("split.xlsx")).tab("Fans")[0], ["Tag *", "Plate", "Supply"]);

    let work = ruled(rules, "");
    work.write("job.toml", work.read("job.toml") + &MESSAGE.replace("format = 3", ""));
    work.run("new blank.xlsx --config job.toml").exits(0);
    let tab = part(&work.bytes("blank.xlsx"), "xl/worksheets/sheet2.xml");
    assert_holds(&tab, "'Kinds'!$A$2");
    assert_holds(&tab, "$C2&lt;=32");
    let mut book = Book::read(&work.bytes("blank.xlsx"));
    assert_eq!(book.tab("Fans")[0], ["Tag *", "Kind *", "Supply", "State", "_security: R&D only"]);
    book.tab_mut("Fans").push(["F1", "Axial", "24", "On"].map(str::to_string).into());
    book.tab_mut("Kinds").push(vec!["Axial".to_string()]);
    work.write("in/Fans.xlsx", book.xlsx());
    work.convert("--config job.toml --strict").is_clean().counts([1, 0, 0]);
}

fn night(work: &Work, day: u64, flags: &str) {
    let mut command = work.command(&format!("convert in --config job.toml --report report.json {flags}"));
    command.env("SOURCE_DATE_EPOCH", (1_800_000_000 + day * 86_400).to_string());
    work.reported(command).is_clean();
}

#[test]
fn the_message_is_valid_marks_the_workbook_and_comes_back_in_an_export() {
    let work = Work::with(&[("rep_part", &parts(&["FAN"]))]);
    work.write("job.toml", MESSAGE);
    night(&work, 0, "-o out.p21");
    assert_eq!((work.graph().identifiers("MESSAGE"), work.graph().identifiers("CONTRACT")), (vec!["D-1"], vec!["K-9"]));
    work.run("verify out.p21").exits(0).says("0 faults.");
    for sheet in ["sheet1.xml", "sheet2.xml"] {
        assert_holds(
            &part(&work.bytes("out.errors.xlsx"), &format!("xl/worksheets/{sheet}")),
            "&amp;CR&amp;&amp;D only",
        );
    }
    work.run("export out.p21 -o back.xlsx").exits(0);
    assert_holds(&Book::read(&work.bytes("back.xlsx")).text("rep_part"), "_security: R&D only");
    work.run("convert back.xlsx -o back.p21").exits(0);
    assert_eq!(crate::support::graph::Graph::parse(&work.read("back.p21")), work.graph());
    work.write("in/rep_part.csv", parts(&["FAN"]).replace("FAN", ""));
    work.convert("--config job.toml").exits(3).says("No row was converted");
}

#[test]
fn on_a_base_the_new_message_replaces_none() {
    let work = Work::with(&[("rep_part", &parts(&["FAN"]))]);
    work.write("job.toml", MESSAGE);
    night(&work, 0, "-o base.p21");
    night(&work, 1, "-o out.p21 --base base.p21");
    let counts = ["MESSAGE", "CONTRACT", "CONTRACT_ASSIGNMENT", "SECURITY_CLASSIFICATION_ASSIGNMENT"]
        .map(|entity| work.graph().count(entity));
    assert_eq!(counts, [2, 1, 2, 2]);
}

#[test]
fn the_manuals_job_gives_the_manuals_messages() {
    let page = "docs/delivering.md";
    let work = Work::new();
    work.write("Cables.csv", &blocks_in(page, "csv")[0]);
    work.write("sheet21.toml", &blocks_in(page, "toml")[0]);
    let run = work.run("convert --config sheet21.toml");
    for line in blocks_in(page, "text")[0].lines() {
        run.exits(1).says(line);
    }
}
