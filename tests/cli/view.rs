//! What the page holds. `.ci/page` tests how it shows that.

use serde_json::{Value, json};

use crate::support::graph::file;
use crate::support::{Work, parts, project};

/// The instances of a cable with a core, a pin in a plug that is the ship's port too, and a link with an open end; with
/// amounts, papers, a place and a message.
pub const WIRING: &str = include_str!("../fixtures/wiring.txt");

pub fn data(work: &Work, page: &str) -> Value {
    let page = work.read(page);
    let json = page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    serde_json::from_str(json).unwrap()
}

fn things(work: &Work, page: &str) -> Vec<Value> {
    data(work, page)["things"].as_array().unwrap().clone()
}

/// Each as `Caption: text`, of all the things of that name.
fn facts(data: &Value, name: &str) -> Vec<String> {
    let things = data["things"].as_array().unwrap().iter().filter(|thing| thing["name"] == name);
    let line = |fact: &Value| {
        let caption = &data["captions"][fact[0].as_str().unwrap().parse::<usize>().unwrap()];
        format!("{}: {}", caption.as_str().unwrap(), fact[1].as_str().unwrap())
    };
    things.filter_map(|thing| thing["facts"].as_array()).flatten().map(line).collect()
}

fn named<'a>(things: &'a [Value], name: &str) -> Option<&'a Value> {
    things.iter().find(|thing| thing["name"] == name)
}

#[test]
fn rows_and_their_file_give_one_page_but_for_the_sources() {
    let work = Work::new();
    work.copy(&project("samples/cooling-water"), "in");
    work.convert("--page rows.html").is_clean();
    work.run("view out.p21").exits(0).says("60 connections");
    let mut of_rows = things(&work, "rows.html");
    assert_eq!(named(&of_rows, "W001").unwrap()["source"].as_str().map(|source| source.ends_with("row 2")), Some(true));
    for thing in &mut of_rows {
        drop(thing.as_object_mut().unwrap().shift_remove("source"));
    }
    assert_eq!(of_rows, things(&work, "out.html"));

    work.run("view out.p21 --root FW-LOOP").exits(0);
    let narrowed = things(&work, "out.html");
    assert_eq!(["FWP1", "HE1", "SC1"].map(|name| named(&narrowed, name).is_some()), [true, true, false]);
    work.run("view out.p21 --root NOTHING").exits(2).says("no part has that number");
}

#[test]
fn a_finding_is_shown_at_its_thing() {
    let work = Work::with(&[
        ("rep_part", &parts(&["P-1", "p-1"])),
        ("rep_assy", "parent,child,location_indicator\nP-1,P-1,Inner\n"),
    ]);
    work.convert("--page page.html").exits(0);
    let things = things(&work, "page.html");
    assert_eq!(
        ["p-1", "Inner"].map(|name| &named(&things, name).unwrap()["findings"][0][0]),
        ["look-alike", "assembly-cycle"]
    );
}

#[test]
fn a_page_that_cannot_be_made_does_not_withhold_the_file() {
    for flags in [
        "--page no/folder.html",
        "--page page.html --root NOTHING",
        "--page out.p21",
        "--page page.html --since gone.p21",
    ] {
        let work = Work::with(&[("rep_part", &parts(&["P"]))]);
        work.convert(&format!("{flags} --strict")).exits(0).says("The page is not made");
        assert_eq!((work.graph().identifiers("PART"), work.has("page.html")), (vec!["P"], false));
    }
}

#[test]
fn pins_cores_amounts_papers_and_open_ends_show_as_such() {
    let work = Work::new();
    work.write("wiring.p21", file(WIRING));
    work.run("view wiring.p21").exits(0).says("3 connections");
    let (data, things) = (data(&work, "wiring.html"), things(&work, "wiring.html"));
    for (inner, outer) in [("K-1-1", "K-1"), ("PLC:X1-3", "PLC:X1"), ("SHIP/PLC:X1-3", "SHIP:Shore")] {
        let place = things.iter().position(|thing| thing["name"] == outer).unwrap();
        assert_eq!(named(&things, inner).unwrap()["within"], json!([place]), "{inner}");
    }
    assert_eq!(facts(&data, "PLC:X1-3"), ["Supply: 18..32 V", "Surge: max 600 V"]);
    assert_eq!(facts(&data, "K-1"), ["Voltage: 440 ±44 V", "Specification: ICD-01"]);
    assert_eq!(facts(&data, "PLC"), ["Document: DS-100 rev B", "Location: Bridge"]);
    assert_eq!(data["security"], json!(["Restricted"]));
    assert_eq!(named(&things, "SHIP/JB:K-1").unwrap().get("label"), None);
    assert_eq!((named(&things, "/NULL"), named(&things, "K-2").unwrap().get("of")), (None, None));
}

#[test]
fn a_value_outside_its_specification_is_a_finding_of_its_link() {
    let work = Work::new();
    work.copy(&project("samples/lists"), "in");
    work.run("init in --organization Acme --system SHIP").exits(0);
    work.run("convert --config sheet21.toml -o out.p21 --page page.html").exits(0);
    assert_eq!(named(&things(&work, "page.html"), "IF-03").unwrap()["findings"][0][0], "outside-specification");
}

#[test]
fn a_code_shows_under_the_name_of_its_kind() {
    let work = Work::new();
    work.copy(&project("samples/cooling-water"), "in");
    work.convert("--page page.html").is_clean();
    assert!(facts(&data(&work, "page.html"), "PUMP-SW150").contains(&"Criticality code: 1 (Vital)".to_string()));
}

#[test]
fn rejected_rows_are_listed_with_their_cells_and_reasons() {
    let work = Work::with(&[("lst_equip", "system,tag,org_id,property: Mass [kg]\nS,P-1,Y,4\nS,P-2,Y,heavy\n")]);
    work.convert("--page page.html").exits(1);
    let rejected = &data(&work, "page.html")["rejected"];
    let row = &rejected["rows"][0];
    assert_eq!(
        json!([rejected["count"], row["tab"], row["row"], row["cells"], row["errors"][0][0]]),
        json!([1, "lst_equip", 3, ["S", "P-2", "Y", "heavy"], "bad-value"])
    );
    work.convert("--page page.html --root S").exits(1);
    assert_eq!(data(&work, "page.html")["rejected"], json!({"count": 1, "rows": []}));
}
