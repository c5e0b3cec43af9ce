//! `--config`, the owner's own words, and the gates.

use crate::support::book::Book;
use crate::support::{Work, assert_holds, many_parts};

const OWN_WORDS: &str = r#"
inputs = ["../in/*.csv"]
output = "../out.p21"
report = "../report.json"
ignore_tabs = ["Log"]
[constants]
"*org_id" = "Yard"
[[tab]]
name = "Items"
template = "rep_part"
ignore_columns = ["Weight"]
columns = { "Item no." = "part_id", "Rev." = "part_vn_id" }
"#;

fn job(text: &str) -> Work {
    let work = Work::with(&[("Items", "Item no.,Rev.,Weight\nPUMP,A,3\nPIPE,,4"), ("Log", "When\nMay")]);
    work.write("job/sheet21.toml", text);
    work
}

#[test]
fn problems_and_corrections_keep_the_owners_headings() {
    let work = job(OWN_WORDS);
    let run = work.reported(work.command("convert --config job/sheet21.toml"));
    run.finds(&["missing-value Items B3"]).says("Rev. is blank");
    assert_eq!(run.report["problems"][0]["column"], "part_vn_id");
    assert_eq!(work.graph().identifiers("ORGANIZATION"), ["Yard"]);
    work.write("mended.xlsx", Book::read(&work.bytes("out.errors.xlsx")).mend("Items", "Rev.", "", "B").xlsx());
    work.reported(work.command("convert --config job/sheet21.toml --corrections mended.xlsx"))
        .is_clean()
        .counts([2, 0, 0]);
}

#[test]
fn flags_override_the_job_file() {
    let work = job(&format!("max_rejected = 0\nauthor = 'Night run'\norganization = 'Yard'{OWN_WORDS}"));
    work.run("convert --config job/sheet21.toml").exits(3);
    work.run("convert --config job/sheet21.toml --max-rejected 1 -o day.p21 --author O'Neill --description Pumps --authorization Ä").exits(1);
    let header = work.read("day.p21");
    assert_holds(&header, "FILE_DESCRIPTION(('Pumps'),'2;1');");
    assert_holds(&header, "FILE_NAME('day.p21','2023-11-14T22:13:20+00:00',('O''Neill'),('Yard'),");
    assert_holds(&header, r",'\X2\00C4\X0\');");
}

#[test]
fn the_job_file_has_a_key_for_every_flag() {
    let work = job("no_such_key = 1");
    let known = work.run("convert --config job/sheet21.toml").stderr;
    let help = work.run("convert --help").stdout;
    let flags = help.lines().filter(|line| line.trim_start().starts_with('-')).filter_map(|line| line.split_once("--"));
    for flag in flags.map(|(_, rest)| rest.split(' ').next().unwrap()) {
        if !["config", "help"].contains(&flag) {
            assert_holds(&known, &format!("`{}`", flag.trim_start_matches("no-").replace('-', "_")));
        }
    }
}

#[test]
fn a_mistake_in_the_job_file_stops_the_run() {
    let table = [
        ("ignore_tabs", "ignore_tab", "sheet21.toml:5: error[bad-usage]"),
        ("*.csv", "*.xlsx", "matches nothing"),
        ("\"part_id\"", "\"part_idd\"", "Did you mean part_id?"),
        ("*org_id", "*orgid", "no parameter"),
        ("rep_part", "rep_prt", "no template rep_prt"),
        ("inputs", "format = 5\ninputs", "job formats up to 4"),
    ];
    for (old, new, message) in table {
        let work = job(&OWN_WORDS.replace(old, new));
        work.run("convert --config job/sheet21.toml").exits(2).says(message);
        assert!(!work.has("out.p21"));
    }
}

#[test]
fn a_broken_job_file_still_replaces_the_report() {
    let work = job(&OWN_WORDS.replace("ignore_tabs", "ignore_tab"));
    let run = work.reported(work.command("convert --config job/sheet21.toml"));
    assert_eq!(run.exits(2).finds(&["bad-usage 5"]).report["outcome"], "failed");
}

#[test]
fn too_many_rejected_rows_withhold_the_file() {
    let work = Work::with(&[("rep_part", &(many_parts(18) + "A,,A,Acme\nB,,A,Acme"))]);
    for (limit, code) in [("1", 3), ("9.9%", 3), ("2", 1), ("10%", 1)] {
        work.write("out.p21", "yesterday");
        let run = work.convert(&format!("--max-rejected {limit}"));
        assert_eq!(run.exits(code).report["outcome"], if code == 3 { "withheld" } else { "published" });
        assert_eq!(work.read("out.p21") == "yesterday", code == 3);
        assert_eq!(run.report["outputs"].to_string().contains("out.p21"), code != 3);
    }
}

#[test]
fn a_shrunken_catalogue_is_withheld_night_after_night() {
    let work = Work::new();
    for (rows, code) in [(100, 0), (79, 3), (79, 3), (80, 0), (500, 0)] {
        work.write("in/rep_part.csv", many_parts(rows));
        let run = work.convert("--max-shrink 20%");
        run.exits(code).finds(if code == 3 { &["catalogue-shrank"] } else { &[] });
    }
}
