//! `sheet21 diff`

use serde_json::{Value, json};

use crate::support::book::Book;
use crate::support::graph::file;
use crate::support::{Work, connectors, parts};
use crate::view::WIRING;

fn publish(work: &Work, name: &str, part_names: &[&str], on: &[(&str, &str)]) {
    work.write("in/rep_part.csv", parts(part_names));
    work.write("in/rep_interf_def.csv", connectors(on));
    work.run(&format!("convert in -o {name}")).exits(0);
}

#[test]
fn numbering_and_order_are_no_change() {
    let work = Work::new();
    publish(&work, "old.p21", &["PUMP-1", "PUMP-2"], &[("A", "PUMP-1"), ("B", "PUMP-2")]);
    publish(&work, "new.p21", &["PUMP-2", "PUMP-1"], &[("B", "PUMP-2"), ("A", "PUMP-1")]);
    work.run("diff old.p21 new.p21").exits(0).says("same");
    work.run("diff old.p21 gone.p21").exits(2);
}

#[test]
fn changes_are_told_in_the_owners_terms_in_each_form() {
    let work = Work::new();
    publish(&work, "old.p21", &["PUMP-1", "PUMP-2", "OLD"], &[("IC001", "PUMP-1")]);
    publish(&work, "new.p21", &["NEW", "PUMP-1", "PUMP-2"], &[("IC001", "PUMP-2")]);
    let text = work.run("diff old.p21 new.p21");
    text.exits(1).says("changed port IC001: on PUMP-1 -> PUMP-2").says("added   part NEW/A").says("removed part OLD/A");

    let document: Value = serde_json::from_str(&work.run("diff old.p21 new.p21 --json").exits(1).stdout).unwrap();
    assert_eq!(document["counts"], json!({"added": 1, "removed": 1, "changed": 1}));
    assert_eq!(
        document["changes"][0]["fields"],
        json!([{"parameter": "connector_on", "old": "PUMP-1", "new": "PUMP-2"}])
    );
    assert_eq!(document["things"][2]["names"], json!(["IC001"]));

    work.run("diff old.p21 new.p21 -o changes.xlsx").exits(1);
    assert_eq!(Book::read(&work.bytes("changes.xlsx")).column("Changes", "Change"), ["removed", "added", "changed"]);
}

#[test]
fn what_no_template_explains_is_compared_too() {
    let work = Work::new();
    for (name, data) in
        [("a", "#1=CONTRACT('a','b','c');"), ("b", "#9=CONTRACT('a','b','c');"), ("c", "#1=CONTRACT('a','b','x');")]
    {
        work.write(name, file(data));
    }
    work.run("diff a b").exits(0);
    work.run("diff a c").exits(1).says("CONTRACT, explained by no template: 1 added, 1 removed");
}

/// The lines of `--changes` after one tab of 30 valves in a row is edited.
fn changes(tab: &str, edit: impl Fn(String) -> String) -> Vec<String> {
    let equipment = (0..30)
        .fold("system,tag,part_id,version,org_id,description:,part.property: Mass [kg]\n".to_string(), |table, n| {
            table + &format!("S,V-{n},VLV,A,Y,Valve {n},6\n")
        });
    let links = (0..29)
        .fold("link_id,from,from_port,to,to_port,org_id,property: Length [m]\n".to_string(), |table, n| {
            table + &format!("W-{n},V-{n},Out,V-{},In,Y,4\n", n + 1)
        });
    let work = Work::with(&[("lst_equip", &equipment), ("lst_conx", &links)]);
    work.convert("").is_clean();
    let name = format!("in/{tab}.csv");
    work.write(&name, edit(work.read(&name)));
    work.convert("--changes changes.txt").exits(0);
    work.read("changes.txt").lines().map(str::to_string).collect()
}

#[test]
fn each_edit_is_one_change_in_the_engineers_words() {
    for (tab, old, new, told) in [
        ("lst_equip", ",VLV,A,", ",VLV,B,", "changed part VLV at 30 tags: revision VLV/A -> VLV/B"),
        ("lst_equip", ",6\n", ",7\n", "changed part VLV: Mass 6 kg -> 7 kg"),
        ("lst_equip", "S,V-3,VLV", "T,V-3,VLV", "changed tag V-3: in S -> T"),
        ("lst_equip", "Valve 3,", "Drain,", "changed tag V-3: Description Valve 3 -> Drain"),
        ("lst_conx", "V-7,Out,V-8,In", "V-7,Out,V-20,Aux", "changed link W-7: to V-8:In -> V-20:Aux"),
        ("lst_conx", "V-7,Out,V-8,In", "V-7,Out,V-8,", "changed link W-7: to V-8:In -> V-8"),
        ("lst_conx", "V-7,Out,V-8,In", "V-7,Out,/NULL,", "changed link W-7: to V-8:In -> open end"),
        ("lst_conx", "W-7,V-7,Out,V-8,In,Y,4\n", "", "removed link W-7: from V-7:Out, to V-8:In"),
        (
            "lst_conx",
            "W-7,",
            "W-99,V-1,Aux,V-9,Aux,Y,12\nW-7,",
            "added   link W-99: from V-1:Aux, to V-9:Aux, Length 12 m",
        ),
    ] {
        let lines = changes(tab, |text| text.replace(old, new));
        assert_eq!(lines[..lines.len() - 1], [told]);
    }
}

#[test]
fn things_that_change_alike_are_one_change() {
    let lines = changes("lst_equip", |text| {
        (1..5).fold(text, |text, n| text.replace(&format!("V-{n},VLV,A"), &format!("V-{n},VLV,B")))
    });
    assert_eq!(
        lines,
        [
            "added   part VLV/B: Mass 6 kg",
            "changed 4 tags: part VLV/A -> VLV/B (V-1, V-2, V-3, V-4)",
            "1 added, 0 removed, 1 changed."
        ]
    );
}

#[test]
fn ranges_cores_papers_and_places_are_told_by_thing() {
    let work = Work::new();
    work.write("old.p21", file(WIRING));
    for (old, new, told) in [
        ("(32.)", "(36.)", "changed port PLC:X1-3: Supply 18..32 V -> 18..36 V"),
        ("-44.,44.", "-20.,44.", "changed link K-1: Voltage 440 ±44 V -> 440 +44/-20 V"),
        ("JB:1'", "JB:2'", "changed core K-1-1: from 1 -> 2"),
        ("'Bridge'", "'Mast'", "changed tag PLC: Location Bridge -> Mast"),
        (
            "DOCUMENT_VERSION('B'",
            "DOCUMENT_VERSION('C'",
            "changed document DS-100: revision DS-100 rev B -> DS-100 rev C",
        ),
        ("'ICD-01'", "'ICD-02'", "changed link K-1: Specification ICD-01 -> ICD-02"),
    ] {
        work.write("new.p21", file(&WIRING.replace(old, new)));
        work.run("diff old.p21 new.p21").exits(1).says(told).says("Security: Restricted");
    }
}

#[test]
fn a_new_date_of_the_message_alone_is_no_change() {
    let work = Work::new();
    let later = WIRING.replace("CALENDAR_DATE(2026,1,1)", "CALENDAR_DATE(2026,1,2)");
    work.write("old.p21", file(WIRING));
    work.write("later.p21", file(&later));
    work.run("diff old.p21 later.p21").exits(0).says("0 added, 0 removed, 0 changed");
    work.write("other.p21", file(&later.replace("MESSAGE('M-1'", "MESSAGE('M-2'")));
    work.run("diff old.p21 other.p21").exits(1).says("added   message M-2");
    work.write("unset.p21", file(&later.replace("'Bridge',$", "'Bridge','/IGNORE'")));
    work.run("diff old.p21 unset.p21").exits(1);
}

#[test]
fn edits_of_an_interface_catalogue_are_told_by_thing_in_the_changes_and_on_the_page() {
    let equipment = "system,tag,part_id,version,org_id,document: Datasheet,identifier: Maker no,issuer: Maker no\n\
        S,a,a,A,Y,DS-1 rev B,M-1,Nord\nS,b,PLC,A,Y,DS-1 rev B,,\nS,10,PLC,A,Y,,,\n";
    let ports = "part_id,connector,port,org_id,property: Supply [V]\nPLC,X1,1,Y,18..32\nPLC,X1,2,Y,\n";
    let links = "link_id,core,from,from_port,to,to_port,org_id,specification:\n\
        K,1,a,U,b,X1-1,Y,\nK,2,a,V,b,X1-2,Y,\nL,,a,,10,,Y,ICD-1 rev A\nM,,a,W,/NULL,,Y,\n";
    for (tab, old, new, told) in [
        ("lst_equip", "S,a,a,A", "S,a,a,B", "part a at 1 tag: revision a/A -> a/B"),
        ("lst_equip", "rev B", "rev C", "document DS-1: revision DS-1 rev B -> DS-1 rev C"),
        ("lst_equip", "Nord", "Sud", "tag a: Maker no M-1 (Nord) -> M-1 (Sud)"),
        ("lst_equip", "10,PLC,A,Y,", "10,PLC,A,Y,DS-2", "tag S/10: Datasheet (blank) -> DS-2"),
        ("lst_port", "18..32", "max 30", "port PLC:X1-1: Supply 18..32 V -> max 30 V"),
        ("lst_conx", "K,2,a,V", "K,2,a,N", "core K-2: from V -> N"),
        ("lst_conx", "rev A", "rev B", "specification ICD-1: revision ICD-1 rev A -> ICD-1 rev B"),
        ("lst_conx", "/NULL,", "10,X1-1", "link M: to open end -> S/10:X1-1"),
    ] {
        let work = Work::with(&[("lst_equip", equipment), ("lst_port", ports), ("lst_conx", links)]);
        work.convert("").exits(0);
        work.write("old.p21", work.read("out.p21"));
        let name = format!("in/{tab}.csv");
        work.write(&name, work.read(&name).replace(old, new));
        work.convert("--changes changes.txt --page page.html --since old.p21").exits(0);
        assert_eq!(work.read("changes.txt"), format!("changed {told}\n0 added, 0 removed, 1 changed.\n"));
        let page = crate::view::data(&work, "page.html");
        assert_eq!((page["changes"].as_array().unwrap().len(), &page["changes"][0][1]), (1, &json!(told)));
        let is_stand_in = |thing: &Value| thing["name"].as_str().unwrap().starts_with(['/']);
        assert!(!page["things"].as_array().unwrap().iter().any(is_stand_in));
    }
}

#[test]
fn a_jobs_message_changes_with_what_it_says_and_not_with_the_night() {
    let work = Work::with(&[("rep_part", &parts(&["FAN"]))]);
    let night = |day: u64, receiver: &str| {
        let message = format!("id = 'D-1'\nsender = 'Yard'\nreceiver = '{receiver}'\nsecurity = 'Restricted'");
        work.write("job.toml", format!("format = 3\n[message]\n{message}\n"));
        let mut command =
            work.command("convert in -o out.p21 --report report.json --config job.toml --changes changes.txt");
        command.env("SOURCE_DATE_EPOCH", (1_800_000_000 + day * 90_000).to_string());
        work.reported(command).is_clean();
        work.read("changes.txt")
    };
    night(0, "Fleet");
    assert_eq!(
        night(1, "Fleet"),
        "Security: Restricted\n0 added, 0 removed, 0 changed; only the message's date is new.\n"
    );
    assert_eq!(night(2, "Navy").lines().nth(1), Some("changed message D-1: Receiver of Fleet -> Navy"));
}
