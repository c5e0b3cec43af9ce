//! Nights that must not pass: a tab or a column that has emptied, an old export, a warning that nobody has seen.

use std::time::{Duration, SystemTime};

use crate::support::Work;

fn links(prefix: &str, count: usize, length: &str) -> String {
    let rows = (0..count).map(|n| format!("S,Yard,{prefix}{n},{prefix}A{n},{prefix}B{n},{length}\n"));
    format!("system,org_id,link_id,from,to,property: Run [m]\n{}", rows.collect::<String>())
}

fn first_night() -> Work {
    let work = Work::with(&[
        ("lst_net wires 2026-12-18", &links("W", 30, "4")),
        ("lst_net ducts 2026-12-18", &links("D", 4, "9")),
    ]);
    work.convert("").is_clean();
    work
}

fn replace_ducts(work: &Work, name: &str, content: &str) {
    for old in work.list("in").iter().filter(|old| !old.contains("wires")) {
        std::fs::remove_file(work.path(&format!("in/{old}"))).unwrap();
    }
    work.write(&format!("in/{name}.csv"), content);
}

#[test]
fn a_tab_is_counted_whatever_it_is_called_tonight() {
    let work = first_night();
    for name in ["lst_net ducts 19.12.2026", "lst_net ducts wk51", "lst_net ducts wk52", "lst_net air *"] {
        replace_ducts(&work, &name.replace('*', "(1)"), &links("D", 4, "9"));
        work.convert("--max-tab-shrink 20%").is_clean();
    }
    replace_ducts(&work, "lst_net air (1) 2027-01-02", &links("D", 2, "9"));
    work.convert("--max-tab-shrink 20%").exits(3).says("\"lst_net air (1)\" has fallen from 4 to 2");
    work.run("verify out.p21").exits(0);
}

#[test]
fn a_column_that_empties_is_missed_and_one_that_loses_rows_is_not() {
    let work = first_night();
    replace_ducts(&work, "lst_net ducts", &links("D", 4, ""));
    work.convert("--max-column-shrink 50%")
        .exits(3)
        .says("\"property: Run [m]\"")
        .says("filled in 4 of 4 rows, and now is in 0");
    replace_ducts(&work, "lst_net ducts", &links("D", 1, "9"));
    work.convert("--max-column-shrink 50%").is_clean();
}

#[test]
fn an_old_input_withholds_the_file() {
    let work = first_night();
    work.convert("--max-age 1h").is_clean();
    let file = std::fs::File::options().write(true).open(work.path("in/lst_net ducts 2026-12-18.csv")).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(86_400)).unwrap();
    let run = work.convert("--max-age 2d");
    run.exits(3).says("stale-input").says("1970-01-02");
    assert_eq!(run.report["inputs"][0]["modified"], "1970-01-02T00:00:00Z");
    work.run("convert in --max-age 36").exits(2);
}

#[test]
fn a_warning_is_new_once_wherever_its_row_goes() {
    let work = first_night();
    let night = |rows: &str| {
        work.write("in/lst_net open.csv", format!("system,org_id,link_id,from,to\n{rows}"));
        work.run("convert in -o out.p21 --report last.json --quiet --print-new").exits(0).stderr.clone()
    };
    assert!(night("S,Yard,X1,A,/NULL\n").contains("open-end"));
    assert_eq!(night("S,Yard,X0,A,B\nS,Yard,X1,A,/NULL\n"), "");
    let third = night("S,Yard,X0,A,B\nS,Yard,X1,A,/NULL\nS,Yard,X2,B,/NULL\n");
    assert!(third.contains("1 warning that") && third.contains("E4"), "{third}");
    assert!(night("S,Yard,X0,A,/NULL\nS,Yard,X1,A,C\nS,Yard,X2,B,/NULL\n").contains("E2"));
    work.run("convert in --print-new").exits(2).says("needs --report");
}

#[test]
fn the_same_things_in_another_order_take_no_place_in_the_archive() {
    let work = first_night();
    work.convert("--archive old").is_clean();
    replace_ducts(&work, "lst_net z", &links("D", 4, "9"));
    work.convert("--archive old").is_clean();
    assert!(!work.has("old"));
    replace_ducts(&work, "lst_net z", &links("D", 4, "8"));
    work.convert("--archive old").is_clean();
    assert_eq!(work.list("old").len(), 1);
}
