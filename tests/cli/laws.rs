//! The four laws of a conversion, which `docs/architecture.md` states.

use std::cell::Cell;

use crate::support::interface_lists::{Row, dice, fates, sound_rows, with_mistakes, work_of};
use crate::support::seeded::for_all;
use crate::support::{Run, Work};

const CASES: u32 = 24;

fn convert(work: &Work, flags: &str) -> Run {
    work.convert(&format!("--config job.toml --trace trace.csv {flags}"))
}

fn converted(rows: &[Row]) -> Work {
    let work = work_of(rows);
    convert(&work, "").exits(0);
    work
}

fn accepted(rows: &[Row], work: &Work) -> Vec<Row> {
    let kept = rows.iter().zip(fates(rows, work)).filter(|(_, fate)| fate != "rejected");
    kept.map(|(row, _)| row.clone()).collect()
}

#[track_caller]
fn assert_same_graph(found: &Work, wanted: &Work) {
    found.write("wanted.p21", wanted.read("out.p21"));
    found.run("diff wanted.p21 out.p21").exits(0);
    assert_eq!(found.graph(), wanted.graph());
}

#[test]
fn the_output_is_the_graph_of_the_accepted_rows_alone() {
    let rejected = Cell::new(0);
    for_all(CASES, dice(), |mut dice| {
        let rows = with_mistakes(&sound_rows(&mut dice), &mut dice);
        let (work, flags) = (work_of(&rows), dice.pick(&["", "", "--deny catalogue"]));
        convert(&work, flags);
        let kept = accepted(&rows, &work);
        rejected.set(rejected.get() + rows.len() - kept.len());
        if !kept.is_empty() {
            let alone = work_of(&kept);
            convert(&alone, flags).exits(0);
            assert_same_graph(&work, &alone);
        }
    });
    assert!(rejected.get() > CASES as usize);
}

#[test]
fn a_row_falls_whole_and_one_mistake_gives_one_error() {
    for_all(CASES, dice(), |mut dice| {
        let sound = sound_rows(&mut dice);
        let (mut rows, at) = (sound.clone(), dice.below(sound.len()));
        rows[at].load = "heavy";
        let run = convert(&work_of(&rows), "");
        let errors = run.report["problems"].as_array().unwrap().iter().filter(|problem| problem["severity"] == "error");
        let codes: Vec<_> = errors.map(|error| &error["code"]).filter(|code| *code != "rejected-reference").collect();
        assert_eq!(codes, ["bad-value"], "{run}");

        // A spoilt twin stands before the sound row, and says something else of the same thing.
        let last = rows[at].cells.len() - 1;
        rows[at].cells[last] = "Z".to_string();
        rows.insert(at + 1, sound[at].clone());
        let work = work_of(&rows);
        convert(&work, "").exits(1);
        assert_eq!(accepted(&rows, &work), sound);
        assert_same_graph(&work, &converted(&sound));
    });
}

#[test]
fn the_rest_on_a_base_is_all_at_once_and_rows_add_nothing_to_their_own_output() {
    let compared = Cell::new(0);
    for_all(CASES, dice(), |mut dice| {
        let rows = sound_rows(&mut dice);
        let whole = converted(&rows);
        let again = work_of(&rows);
        again.write("base.p21", whole.read("out.p21"));
        convert(&again, "--base base.p21").exits(0).counts([0, rows.len() as u64, 0]);
        assert_same_graph(&again, &whole);

        let mut chosen: Vec<Row> =
            rows.iter().filter(|row| !dice.one_in(if row.tab == "Items" { 8 } else { 2 })).cloned().collect();
        // Without a tag's own row, a bus would settle that the tag has no part.
        if rows.iter().any(|row| row.tab == "Items" && !chosen.contains(row)) {
            chosen.retain(|row| row.tab != "Drops");
        }
        let part = work_of(&chosen);
        convert(&part, "");
        let first = accepted(&chosen, &part);
        let rest: Vec<Row> = rows.iter().filter(|row| !first.contains(row)).cloned().collect();
        // On its own, the part may have had to take another revision, root or cable end.
        if !first.is_empty() && !rest.is_empty() && part.graph().is_part_of(&whole.graph()) {
            let built = work_of(&rest);
            built.write("base.p21", part.read("out.p21"));
            convert(&built, "--base base.p21").exits(0);
            assert_same_graph(&built, &whole);
            compared.set(compared.get() + 1);
        }
    });
    assert!(compared.get() >= CASES / 6, "{}", compared.get());
}

#[test]
fn an_export_converts_to_the_same_graph() {
    for_all(CASES, dice(), |mut dice| {
        let whole = converted(&sound_rows(&mut dice));
        for flags in ["", "--wide"] {
            let back = Work::new();
            back.write("whole.p21", whole.read("out.p21"));
            back.run(&format!("export whole.p21 -o in {flags}")).exits(0);
            back.convert("").exits(0);
            assert_same_graph(&back, &whole);
        }
    });
}
