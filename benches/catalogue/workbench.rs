//! The time from an edit in the workbench to the screen that has its result.

#[allow(dead_code, reason = "the tests use all of it")]
#[path = "../../tests/cli/support/workbench.rs"]
mod client;

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use serde_json::{Value, json};

use crate::Fallible;
use crate::measure::median;
use crate::shapes::{self, Shape};
use client::Workbench;

fn edits() -> [(&'static str, Value); 4] {
    let segments =
        [("EQ", false), ("-", true), ("1", false)].map(|(text, is_mark)| json!({ "text": text, "is_mark": is_mark }));
    [
        ("a meaning", json!({ "kind": "meaning", "column": "description:", "template": 0, "target": "class:" })),
        ("a cut", json!({ "kind": "cut", "column": "link_id", "segments": segments, "at_last": false })),
        ("all rows rejected", json!({ "kind": "fact", "column": "property: Cable type", "template": 0, "unit": "m" })),
        ("another template", json!({ "kind": "template", "name": "lst_equip" })),
    ]
}

pub fn time_edits(folder: &Path, runs: usize) -> Fallible {
    for rows in [2_000, 20_000] {
        let input = format!("workbench-{rows}");
        shapes::write(Shape::Schedule, rows, &folder.join(&input))?;
        let mut command = Command::new(env!("CARGO_BIN_EXE_sheet21"));
        command.current_dir(folder).args(["map", &input, "--organization", "Acme", "--system", "SHIP"]);
        let mut workbench = Workbench::start(command);
        println!("\nthe workbench, on a schedule of {rows} cables");
        for (name, action) in edits() {
            let mut seconds = Vec::new();
            for _ in 0..runs {
                let start = Instant::now();
                let screen = workbench.act(action.clone());
                seconds.push(start.elapsed().as_secs_f64());
                if screen["can_undo"] != true {
                    return Err(format!("{name} changed nothing: {}", screen["alert"]).into());
                }
                workbench.ask(json!({ "kind": "undo" }), json!({}));
            }
            println!("  {name:<28} {:>8.3} s", median(seconds));
        }
    }
    Ok(())
}
