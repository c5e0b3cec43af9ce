//! Job format 3 turns an owner's table into a plain one, and goes on speaking of the owner's cells.

use crate::lists::structure;
use crate::support::book::Book;
use crate::support::{Run, Work, assert_holds};

const IN_A_SYSTEM: &str = r#"constants = { system = "S" }"#;
const DESIGNATORS: [&str; 3] = [
    r#"constants = { system = "PCB", level = "0" }"#,
    r#"expand = ["Places"]"#,
    r#"columns = { Places = "find_number" }"#,
];

/// A job file whose one rule, of these keys, is for the tab `List`.
pub fn job(format: u32, template: &str, keys: &[&str]) -> String {
    let keys = keys.join("\n");
    format!(
        "format = {format}\n[constants]\n\"*org_id\" = \"Acme\"\n[[tab]]\nname = \"List\"\ntemplate = \"{template}\"\n{keys}\n"
    )
}

pub fn reshaped(template: &str, rows: &str, keys: &[&str]) -> (Work, Run) {
    let work = Work::with(&[("List", rows)]);
    work.write("job.toml", job(3, template, keys));
    let run = work.convert("--config job.toml");
    (work, run)
}

pub fn skipped_rows(run: &Run) -> Vec<u64> {
    run.report["skipped"].as_array().unwrap().iter().filter_map(|entry| entry["row"].as_u64()).collect()
}

#[test]
fn with_no_header_the_first_row_is_data() {
    let keys = ["header = false", IN_A_SYSTEM, r#"columns = { "(A)" = "link_id", "(B)" = "from", "(C)" = "to" }"#];
    let (work, run) = reshaped("lst_net", "H1,TANK,PUMP\nH2,PUMP,\nH3,PUMP,COOLER\n", &keys);
    run.finds(&["missing-value List C2"]).counts([2, 0, 1]);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["H1", "H3"]);
}

#[test]
fn a_column_with_no_heading_goes_by_its_letter() {
    let (work, run) = reshaped("lst_equip", "tag,,system\nF-1,FAN,S\n", &[r#"columns = { "(B)" = "part_id" }"#]);
    run.is_clean();
    assert_eq!(structure(&work), ["S>FAN"]);
}

#[test]
fn a_caption_is_of_the_rows_under_it_and_of_no_other() {
    let keys = [r#"captions = "Group""#, r#"columns = { Group = "system" }"#];
    let (work, run) = reshaped("lst_equip", "tag,part_id\nBilge,\nP-1,PUMP\nP-2,PUMP\nAir,\nF-1,FAN\n", &keys);
    run.is_clean().counts([3, 0, 0]);
    assert_eq!(skipped_rows(&run), [2, 5]);
    assert_eq!(structure(&work), ["Bilge>PUMP", "Bilge>PUMP", "Air>FAN"]);

    let (_, run) = reshaped("lst_equip", "tag,part_id\nX-1,BOX\nAir,\nF-1,FAN\n", &keys);
    run.finds(&["missing-value List 2"]).counts([1, 0, 1]);
}

#[test]
fn a_split_tries_its_patterns_in_turn_and_keeps_an_earlier_piece_short() {
    let rows = "link_id,Start,End\nH1,TANK.N1.a,to PUMP\nH2,PUMP/Out,to COOLER\nH3,PUMP,to TANK\nH4,COOLER.Out,TANK\n";
    let keys = [
        IN_A_SYSTEM,
        r#"split = { Start = ["{A}.{P}", "{A}/{P}"], End = "to {B}" }"#,
        r#"columns = { A = "from", P = "from_port", B = "to" }"#,
    ];
    let (work, run) = reshaped("lst_net", rows, &keys);
    run.finds(&["bad-value List B4", "bad-value List C5"]).counts([2, 0, 2]);
    assert_eq!(
        work.graph().identifiers("INTERFACE_CONNECTOR_OCCURRENCE"),
        ["S/TANK:N1.a", "S/PUMP:/NULL", "S/PUMP:Out", "S/COOLER:/NULL"]
    );
}

#[test]
fn a_fault_in_a_piece_is_of_the_cell_that_the_owner_typed() {
    let keys = [r#"split = { Fitted = "{Part} x {Count}" }"#, r#"columns = { Part = "part_id", Count = "quantity" }"#];
    let (work, run) = reshaped("lst_equip", "Fitted,tag,system\nFAN x 2,F-1,S\nFAN x two,F-2,S\n", &keys);
    run.finds(&["bad-value List A3"]).says("\"two\" in Fitted");
    assert_eq!(Book::read(&work.bytes("out.errors.xlsx")).column("List", "Fitted"), ["FAN x two"]);
}

#[test]
fn expanded_values_are_held_to_the_quantity_and_are_one_each() {
    let rows = "part_id,Places,quantity\nLED,\"D1, D3; D08-D10\",5\nFUSE,\"F1, F2\",3\nRELAY,K1-K2,\n";
    let (work, run) = reshaped("lst_bom", rows, &DESIGNATORS);
    run.finds(&["bad-value List C3"]).counts([2, 0, 1]).says("Places, which has 2 values");
    let graph = work.graph();
    let places: Vec<_> =
        graph.all("NEXT_ASSEMBLY_USAGE").into_iter().map(|usage| usage.rsplit('\'').nth(1).unwrap()).collect();
    assert_eq!(places, ["D1", "D3", "D08", "D09", "D10", "K1", "K2"]);
    assert_eq!(graph.all("VALUE_WITH_UNIT"), ["VALUE_WITH_UNIT(#,ANY_NUMBER_VALUE(1.))"]);
}

#[test]
fn a_cell_expands_to_ten_thousand_values_and_no_more() {
    let (work, run) = reshaped("lst_bom", "part_id,Places\nLED,D1-D10000\n", &DESIGNATORS);
    run.is_clean().counts([1, 0, 0]);
    assert_eq!(work.graph().count("NEXT_ASSEMBLY_USAGE"), 10_000);

    for places in ["D1-D10001", "\"D1-D6000, E1-E6000\"", "D1-D99999999999999999999999"] {
        let (_, run) = reshaped("lst_bom", &format!("part_id,Places\nLED,{places}\nFUSE,F1\n"), &DESIGNATORS);
        run.finds(&["bad-value List B2"]).counts([1, 0, 1]).says("more than 10,000 values");
    }
}

#[test]
fn several_headings_expand_in_step() {
    let rows = "from,from_port,to,to_port\nA,1-3,B,\"7, 8, 9\"\nA,4-5,C,1-3\n";
    let (work, run) = reshaped("lst_net", rows, &[IN_A_SYSTEM, r#"expand = ["from_port", "to_port"]"#]);
    run.finds(&["bad-value List D3"]).counts([1, 0, 1]);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["A:1--B:7", "A:2--B:8", "A:3--B:9"]);
}

#[test]
fn an_expanded_row_is_counted_once_and_stands_or_falls_whole() {
    let rows = "tag,part_id\nP2,PUMP\nP1-P3,FAN\nV1-V2,VALVE\nV1-V2,VALVE\nV2-V3,VALVE\n";
    let (work, run) = reshaped("lst_equip", rows, &[IN_A_SYSTEM, r#"expand = ["tag"]"#]);
    run.finds(&["key-conflict List B3"]).counts([3, 1, 1]);
    assert_eq!(structure(&work), ["S>PUMP", "S>VALVE", "S>VALVE", "S>VALVE"]);
}

#[test]
fn a_matrix_gives_a_row_for_each_filled_cell() {
    let keys = [
        r#"constants = { level = "0" }"#,
        r#"unpivot = { keep = ["part_id"], heading = "Boat", value = "Count" }"#,
        r#"columns = { Boat = "system", Count = "quantity" }"#,
    ];
    let (work, run) = reshaped("lst_bom", "part_id,Dinghy,Launch\nOAR,2,4\nCLEAT,4,some\nHORN,,1\n", &keys);
    run.finds(&["bad-value List C3"]).counts([2, 0, 1]);
    assert_eq!(structure(&work), ["Dinghy>OAR", "Launch>OAR", "Launch>HORN"]);
}

#[test]
fn the_names_of_the_file_and_the_tab_are_values() {
    let work = Work::with_file("Tug 12.xlsx", Book::of(&[("List", "tag\nF-1\n")]).xlsx());
    work.write("job.toml", job(3, "lst_equip", &[r#"values = { system = "{_tab}", within = "{_file}" }"#]));
    work.convert("--config job.toml").is_clean();
    assert_eq!(structure(&work), ["List>F-1", "Tug 12>List"]);
}

#[test]
fn format_2_refuses_the_keys_of_format_3() {
    let work = Work::with(&[("List", "system,tag\nS,A-1\n")]);
    for key in [
        "header = false",
        r#"captions = "Group""#,
        r#"split = { tag = "{A}-{B}" }"#,
        r#"expand = ["tag"]"#,
        r#"unpivot = { keep = ["tag"], heading = "H", value = "V" }"#,
    ] {
        work.write("job.toml", job(2, "lst_equip", &[key]));
        work.run("convert in -o out.p21 --config job.toml").exits(2).says("need format = 3");
    }
    work.write("job.toml", job(2, "lst_equip", &[r#"values = { part_id = "{_file}" }"#]));
    work.convert("--config job.toml").exits(2).finds(&["missing-column List 1"]);
    assert!(!work.has("out.p21"));
}

#[test]
fn a_system_stands_within_its_assembly_at_its_own_name() {
    let table: [(&str, &str, &[&str]); 3] = [
        ("lst_equip", "within,system,tag\nSHIP,Air,FAN\nSHIP,SHIP,MAST\n", &["Air>FAN", "SHIP>Air", "SHIP>MAST"]),
        ("lst_bom", "within,system,level,part_id\nSHIP,Air,0,FAN\n", &["Air>FAN", "SHIP>Air"]),
        ("lst_net", "within,system,from,to\nSHIP,Air,FAN,DUCT\n", &["Air>FAN", "SHIP>Air", "Air>DUCT"]),
    ];
    for (template, rows, expected) in table {
        let (work, run) = reshaped(template, rows, &[]);
        run.is_clean();
        assert_eq!(structure(&work), expected, "{template}");
        assert_holds(&work.read("structure/rep_assy.csv"), "SHIP,Air,Air,");
    }
}

#[test]
fn the_root_takes_only_what_no_row_puts_anywhere() {
    let (work, run) = reshaped("lst_bom", "root,system,level,part_id\nSHIP,FAN,0,BLADE\nSHIP,Air,0,FAN\n", &[]);
    run.is_clean();
    assert_eq!(structure(&work), ["FAN>BLADE", "Air>FAN", "SHIP>Air"]);
}

#[test]
fn an_end_that_is_made_of_an_open_one_stays_open() {
    let rows = "from,Rack,Slot\nA,R1,4\nB,R1,\nC,,\n";
    let values = r#"values = { link_id = "{from}.{Slot}", to = ["{Rack}-{Slot}", "Slot {Slot}"] }"#;
    let (work, run) = reshaped("lst_net", rows, &[IN_A_SYSTEM, r#"replace = { Slot = { "" = "/NULL" } }"#, values]);
    run.counts([3, 0, 0]);
    assert_eq!(run.report["problems"].to_string().matches("open-end").count(), 2);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["A.4", "B./NULL", "C./NULL"]);
    let file = work.read("out.p21");
    assert!(file.contains("'R1-4'") && !file.contains("R1-/NULL") && !file.contains("Slot /NULL"));
}

#[test]
fn an_open_end_is_its_links_alone_and_a_blank_end_is_a_fault() {
    let rows = "link_id,from,to,property: Bore\nH1,TANK,/NULL,DN15\nH2,/NULL,/NULL,DN20\nH3,TANK,,DN25\n";
    let (work, run) = reshaped("lst_net", rows, &[IN_A_SYSTEM]);
    run.finds(&["open-end List C2", "open-end List B3", "open-end List C3", "missing-value List C4"]).counts([2, 0, 1]);
    let graph = work.graph();
    assert_eq!(graph.identifiers("INTERFACE_CONNECTION"), ["H1", "H2"]);
    assert_eq!(
        ["INTERFACE_CONNECTOR_OCCURRENCE", "STRING_REPRESENTATION_ITEM"].map(|entity| graph.count(entity)),
        [4, 2]
    );
    crate::interfaces::assert_travels(&work);
}

#[test]
fn a_link_between_listed_equipment_may_end_in_the_open() {
    let work = Work::with(&[
        ("lst_equip", "system,tag,org_id\nS,TANK,Acme\n"),
        ("lst_conx", "link_id,from,to,org_id\nH1,TANK,/NULL,Acme\n"),
    ]);
    work.convert("").exits(0).finds(&["open-end lst_conx C2"]).counts([2, 0, 0]);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["H1"]);
    crate::interfaces::assert_travels(&work);
}
