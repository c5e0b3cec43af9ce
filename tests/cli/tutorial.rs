//! The commands of the README and the tutorial run as they are printed.

use serde_json::json;

use crate::support::manual::{Block, blocks};
use crate::support::workbench::Workbench;
use crate::support::{Run, Work, assert_holds, project};

/// Runs a line such as `sheet21 check "a b.csv"  # exits with 1`.
fn run(work: &Work, line: &str) -> Run {
    let (command, comment) = line.split_once(" #").unwrap_or((line, ""));
    let mut arguments = String::new();
    for (position, part) in command.strip_prefix("sheet21 ").unwrap().split('"').enumerate() {
        arguments += &if position % 2 == 1 { part.replace(' ', "~") } else { part.to_string() };
    }
    let code = comment.split_once("exits with ").map_or(0, |(_, code)| code.trim().parse().unwrap());
    let run = work.run(&arguments);
    run.exits(code);
    run
}

/// Does in the workbench what the tutorial says, and returns all that it shows.
fn follow_the_page(work: &Work) -> String {
    let mut workbench = Workbench::start(work.command("map cables.csv"));
    let mut shown =
        workbench.ask(json!({ "kind": "begin", "organization": "Acme Ltd", "system": "SHIP" }), json!({})).to_string();
    shown += &workbench.act(json!({ "kind": "meaning", "column": "From", "template": 0, "target": "to" })).to_string();
    for kind in ["undo", "save"] {
        workbench.ask(json!({ "kind": kind }), json!({}));
    }
    shown
}

#[test]
fn the_tutorial_prints_what_it_shows() {
    let (work, mut printed) = (Work::new(), String::new());
    for Block { language, text } in blocks("docs/tutorial.md") {
        match language.as_str() {
            "csv" => work.write("cables.csv", text),
            "sh" if text.starts_with("sheet21 map") => printed = follow_the_page(&work),
            "sh" => {
                let run = run(&work, text.trim_end());
                printed = run.stdout + &run.stderr;
            }
            _ => {
                for line in text.lines() {
                    assert_holds(&printed, line);
                }
            }
        }
    }
    assert_holds(&work.read("changes.txt"), "link K-106: from PLC-1:DO1, to MS-1:X1, Type Control, Length 31 m");
}

#[test]
fn the_readmes_commands_run_on_the_samples() {
    let work = Work::new();
    work.copy(&project("samples"), "samples");
    let lists: String =
        work.list("samples/lists").iter().map(|name| work.read(&format!("samples/lists/{name}"))).collect();
    let (mut commands, mut printed) = (0, String::new());
    for Block { language, text } in blocks("README.md") {
        match language.as_str() {
            "csv" => assert_holds(&lists, &text),
            "text" => {
                for line in text.lines() {
                    assert_holds(&printed, line);
                }
            }
            _ => {
                for line in text.lines().filter(|line| line.starts_with("sheet21 ")) {
                    printed = run(&work, line).stderr;
                    commands += 1;
                }
            }
        }
    }
    assert!(commands > 2);
    for text in ["'SHIP/MSB:Q11'", "'Square_millimetre'", "ANY_NUMBER_VALUE(42.5)", "'Nickel aluminium bronze'"] {
        assert_holds(&work.read("lists.p21"), text);
    }
}
