//! What an interface catalogue says: amounts, documents, places, ports, cores and specifications.

use crate::support::{PART_HEADER, Work, assert_holds, parts};

const RADIO: (&str, &str) = ("lst_equip", "system,tag,part_id,version,org_id\nS,R-1,RADIO,C,Acme\nS,M-1,MODEM,,Acme\n");
const PINS: (&str, &str) = (
    "lst_port",
    "part_id,connector,port,org_id,property: Signal,connector.property: Shell\n\
     RADIO,X1,A,Acme,TX,M12\nRADIO,X1,B,Acme,RX,M12\nRADIO,,Aerial,Acme,RF,\n",
);
const LINK: &str = "link_id,from,from_port,to,to_port,org_id";
const CORES: &str = "system,link_id,core,from,from_port,to,to_port,org_id,property: Colour,cable.property: Length [m]\n\
                     S,W7,a,BOX,1,HORN,P,Acme,Red,12\nS,W7,b,HORN,N,BOX,2,Acme,Black,12\n";
const SPECIFICATION: (&str, &str) = (
    "rep_interf_spec",
    "spec_id,spec_org_id,spec_vn_id,spec_vn_org_id,property: Supply [V],property: Load [A],property: Plug\n\
     IS-4,Acme,C,Acme,9..36,max 2,M12\n",
);
const PORT: &str = "part_id,port,org_id,specification:,property: Supply [V],property: Load [A],property: Plug";

/// `out.p21` verifies with no warning, and comes back the same from either export.
#[track_caller]
pub fn assert_travels(work: &Work) {
    for (arguments, rows) in [
        ("verify out.p21", None),
        ("export out.p21 -o rows", Some("rows")),
        ("export out.p21 --wide -o wide.xlsx", Some("wide.xlsx")),
    ] {
        let run = work.run(arguments);
        assert!(!run.exits(0).stdout.contains("warning") && !run.stderr.contains("warning"), "{run}");
        if let Some(rows) = rows {
            work.run(&format!("convert {rows} -o again.p21")).exits(0);
            work.run("diff out.p21 again.p21").exits(0);
        }
    }
}

/// Converts tabs that have no fault, travel, and add nothing to their own output.
#[track_caller]
fn sound(tabs: &[(&str, &str)]) -> Work {
    let work = Work::with(tabs);
    work.convert("").is_clean();
    assert_travels(&work);
    work.write("base.p21", work.read("out.p21"));
    assert_eq!(work.convert("--base base.p21").is_clean().report["rows"]["converted"], 0);
    work.run("diff base.p21 out.p21").exits(0);
    work
}

/// A folder with `base.p21`, made of the first tabs, and the later ones in `in/`.
fn on_base(first: &[(&str, &str)], later: &[(&str, &str)]) -> Work {
    let (base, work) = (Work::with(first), Work::with(later));
    base.convert("").is_clean();
    work.write("base.p21", base.read("out.p21"));
    work
}

fn counts<const N: usize>(work: &Work, entities: [&str; N]) -> [usize; N] {
    let graph = work.graph();
    entities.map(|entity| graph.count(entity))
}

fn part_with(unit: &str, cell: &str) -> String {
    format!("{PART_HEADER},property: Rating [{unit}]\nP,Acme,A,Acme,{cell}\n")
}

/// The numbers of an entity's instances, as written.
fn numbers(work: &Work, entity: &str) -> Vec<String> {
    let number = |instance: &str| instance.rsplit('(').next().unwrap().trim_end_matches(')').to_string();
    work.graph().all(entity).into_iter().map(number).collect()
}

#[test]
fn a_range_runs_from_its_lower_end_to_its_upper() {
    for (unit, cell, ends) in [
        ("V", "9..36", "9..36"),
        ("V", "10-30 mV", "10..30"),
        ("°C", "70 to -25", "-25..70"),
        ("°C", "-25…+70", "-25..70"),
        ("in", "1/2-3/4 in", "0.5..0.75"),
    ] {
        let work = sound(&[("rep_part", &part_with(unit, cell))]);
        assert_eq!(counts(&work, ["VALUE_RANGE", "NUMERICAL_ITEM_WITH_UNIT"]), [1, 2], "{cell}");
        work.run("export out.p21 --wide -o wide").exits(0);
        assert_holds(&work.read("wide/rep_part.csv"), ends);
        assert_eq!(work.read("out.p21").contains("'Millivolt'"), cell.ends_with("mV"), "{cell}");
    }
}

#[test]
fn a_limit_is_a_maximum_or_a_minimum() {
    for (cell, qualifier) in
        [("max 16", "MAXIMUM"), ("16 max", "MAXIMUM"), ("<= 16", "MAXIMUM"), ("min. 16", "MINIMUM"), ("≥16", "MINIMUM")]
    {
        let work = sound(&[("rep_part", &part_with("bar", cell))]);
        assert_eq!(work.graph().all("VALUE_LIMIT"), [format!("VALUE_LIMIT('/IGNORE',.{qualifier}.,#)")], "{cell}");
        assert_eq!(numbers(&work, "VALUE_WITH_UNIT"), ["16."], "{cell}");
    }
}

#[test]
fn a_tolerance_is_told_from_its_value_and_in_its_unit() {
    for (cell, value, limits) in
        [("12 ±1", "12.", "-1.,1."), ("12 +3/-2 V", "12.", "-2.,3."), ("230 V ±10%", "230.", "-23.,23.")]
    {
        let work = sound(&[("rep_part", &part_with("V", cell))]);
        assert_eq!(work.graph().all("VALUE_WITH_TOLERANCES"), [format!("VALUE_WITH_TOLERANCES('/IGNORE',#,{limits})")]);
        assert_eq!(numbers(&work, "NUMERICAL_ITEM_WITH_UNIT"), [value], "{cell}");
    }
}

#[test]
fn a_fraction_of_an_inch_is_a_number() {
    for (cell, value) in [("\"5/8\"\"\"", "0.625"), ("3 1/4 in", "3.25"), ("1-3/4", "1.75")] {
        let work = sound(&[("rep_part", &part_with("in", cell))]);
        assert_eq!(numbers(&work, "NUMERICAL_ITEM_WITH_UNIT"), [value], "{cell}");
    }
}

#[test]
fn what_only_looks_like_an_amount_is_rejected() {
    for (unit, cell) in [("V", "12/24 V"), ("V", "36-9"), ("%", "±2 %"), ("in", "1/0"), ("mm", "3/4")] {
        Work::with(&[("rep_part", &part_with(unit, cell))]).convert("").finds(&["bad-value rep_part E2"]);
    }
}

#[test]
fn a_resource_takes_each_kind_of_amount_too() {
    let kit = "res_item_id,res_item_id_org_id,res_item_items,property: A [V],property: B [V],property: C [V]\n\
               KIT,Acme,P,9..36,max 5,12 ±1\n";
    let work = sound(&[("rep_part", &parts(&["P"])), ("rep_res_item", kit)]);
    assert_eq!(
        counts(&work, ["RESOURCE_PROPERTY", "VALUE_RANGE", "VALUE_LIMIT", "VALUE_WITH_TOLERANCES"]),
        [3, 1, 1, 1]
    );
}

#[test]
fn a_document_with_no_revision_is_the_one_version_that_is_known() {
    let manuals = |rows: &str| format!("system,tag,org_id,document: Manual\n{rows}");
    let work = sound(&[("lst_equip", &manuals("S,F-1,Acme,M-7 rev C; M-8\nS,F-2,Acme,M-7\n"))]);
    assert_eq!(work.graph().identifiers("DOCUMENT"), ["M-7", "M-8"]);
    assert_eq!(work.graph().identifiers("DOCUMENT_VERSION"), ["C", "/NULL"]);
    assert_eq!(work.graph().count("DOCUMENT_ASSIGNMENT"), 3);

    let work = sound(&[("lst_equip", &manuals("S,F-1,Acme,M-7 rev C\nS,F-2,Acme,M-7\nS,F-3,Acme,M-7 rev D\n"))]);
    assert_eq!(work.graph().identifiers("DOCUMENT_VERSION"), ["C", "/NULL", "D"]);

    let work =
        on_base(&[("lst_equip", &manuals("S,F-1,Acme,M-7 rev C\n"))], &[("lst_equip", &manuals("S,F-2,Acme,M-7\n"))]);
    work.convert("--base base.p21").is_clean();
    assert_eq!(work.graph().identifiers("DOCUMENT_VERSION"), ["C"]);
}

#[test]
fn there_is_one_place_for_each_name() {
    let rows = "system,tag,org_id,location: Room\nS,F-1,Acme,Galley\nS,F-2,Acme,Galley\nS,F-3,Acme,Hold\nS,F-4,Acme,\n";
    let work = sound(&[("lst_equip", rows)]);
    assert_eq!(work.graph().identifiers("LOCATION"), ["Galley", "Hold"]);
    assert_eq!(work.graph().count("LOCATION_ASSIGNMENT"), 3);
}

#[test]
fn an_issuer_takes_the_place_of_the_rows_own_where_it_is_filled() {
    let rows =
        format!("{PART_HEADER},identifier: Code,issuer: Code\nFAN,Acme,A,Acme,AX-40,Breeze\nDUCT,Acme,A,Acme,D-2,\n");
    let identifiers = sound(&[("rep_part", &rows)]).read("rows/asg_id.csv");
    assert_holds(&identifiers, "AX-40,Code,Breeze,FAN,");
    assert_holds(&identifiers, "D-2,Code,Acme,DUCT,");
}

#[test]
fn a_listed_pin_is_in_its_plug_and_is_the_port_that_a_link_names() {
    let work = sound(&[RADIO, PINS, ("lst_conx", &format!("{LINK}\nW1,R-1,X1-A,M-1,In,Acme\n"))]);
    let ports = ["RADIO:X1-A", "MODEM:In", "RADIO:X1", "RADIO:X1-B", "RADIO:Aerial"];
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTOR"), ports);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTOR_VERSION"), ["C", "/NULL", "C", "C", "C"]);
    assert_eq!(work.graph().count("HIERARCHICAL_INTERFACE_CONNECTION"), 2);
    work.run("export out.p21 --wide -o wide").exits(0);
    assert_holds(&work.read("wide/rep_hier_conx.csv"), "RADIO:X1-B,RADIO:X1,");
    assert_holds(&work.read("wide/rep_interf_def.csv"), "RADIO:X1-B,Acme,C,Acme,RADIO,RX,,");
    assert_holds(&work.read("wide/rep_interf_def.csv"), "RADIO:X1,Acme,C,Acme,RADIO,,M12,");
}

#[test]
fn a_pinout_is_of_the_version_that_the_base_has() {
    let work = on_base(&[RADIO], &[PINS]);
    work.convert("--base base.p21").is_clean().counts([3, 0, 0]);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTOR_VERSION"), ["C"; 4]);
}

#[test]
fn a_link_to_a_port_that_is_not_listed_is_noticed() {
    let links = format!("{LINK}\nW1,R-1,Aeriel,M-1,In,Acme\nW2,R-1,,M-1,Aux,Acme\n");
    let work = Work::with(&[RADIO, PINS, ("lst_conx", &links)]);
    work.convert("").exits(0).finds(&["unlisted-port lst_conx C2"]).says("Did you mean Aerial?");
    work.convert("--deny unlisted-port").exits(1).counts([6, 0, 1]);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["W2"]);
}

#[test]
fn a_port_leads_only_to_a_position_inside_its_own_part() {
    let port = ("lst_port", "part_id,port,inner,inner_port,org_id\nRACK,Mains,PSU-1,L,Acme\n");
    let work = sound(&[("lst_equip", "system,tag,part_id,org_id\nRACK,PSU-1,PSU,Acme\n"), port]);
    assert_holds(&work.read("rows/rep_hier_conx.csv"), "RACK/PSU-1:L,RACK:Mains,");

    let work = Work::with(&[("lst_equip", "system,tag,part_id,org_id\nOTHER,PSU-1,PSU,Acme\n"), port]);
    work.convert("").finds(&["unknown-reference lst_port C2"]);
}

#[test]
fn cores_in_either_direction_are_of_one_cable_with_one_length() {
    let work = sound(&[("lst_net", CORES)]);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["W7-a", "W7", "W7-b"]);
    assert_eq!(work.graph().count("HIERARCHICAL_INTERFACE_CONNECTION"), 4);
    work.run("export out.p21 --wide -o wide").exits(0);
    assert_holds(&work.read("wide/rep_interf_conx.csv"), "W7,Acme,S/HORN:W7,S/BOX:W7,,12,");
    assert_holds(&work.read("wide/rep_interf_conx.csv"), "W7-b,Acme,S/BOX:2,S/HORN:N,Black,,");
}

#[test]
fn a_core_cannot_contradict_its_cable() {
    for row in ["S,W7,c,BOX,3,LAMP,P,Acme,Blue,12", "S,W7,c,BOX,3,HORN,E,Acme,Blue,13"] {
        let work = Work::with(&[("lst_net", &format!("{CORES}{row}\n"))]);
        work.convert("").counts([2, 0, 1]).says("key-conflict");
        assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["W7-a", "W7", "W7-b"]);
    }
}

#[test]
fn a_row_with_no_core_on_another_tab_gives_the_cables_ends() {
    let work = sound(&[
        ("lst_equip", "system,tag,org_id\nS,BOX,Acme\nS,HORN,Acme\n"),
        ("lst_conx", "link_id,core,from,from_port,to,to_port,org_id\nW7,a,BOX,1,HORN,P,Acme\n"),
        ("lst_conx_2", &format!("{LINK}\nW7,HORN,Entry,BOX,Gland,Acme\n")),
    ]);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["W7", "W7-a"]);
    let ends = ["S/HORN:Entry", "S/BOX:Gland", "S/BOX:1", "S/HORN:P"];
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTOR_OCCURRENCE"), ends);
}

#[test]
fn a_port_within_its_specification_passes_in_any_unit() {
    let ports = format!("{PORT}\nGPS,DC,Acme,IS-4,12 ±1,500 mA,M12\nLOG,DC,Acme,IS-4 rev C,9..36,,\n");
    let work = sound(&[SPECIFICATION, ("lst_port", &ports)]);
    assert_eq!(counts(&work, ["INTERFACE_SPECIFICATION_VERSION", "INTERFACE_DEFINITION_FOR"]), [1, 2]);
}

#[test]
fn a_port_outside_its_specification_is_found_by_convert_and_verify_and_on_a_base() {
    for (cells, place) in
        [("48,,", "E2"), ("8..30,,", "E2"), ("34 ±3,,", "E2"), ("0.05 kV,,", "E2"), (",2500 mA,", "F2"), (",,M8", "G2")]
    {
        let ports = format!("{PORT}\nGPS,DC,Acme,IS-4,{cells}\n");
        let problem = format!("outside-specification lst_port {place}");
        let work = Work::with(&[SPECIFICATION, ("lst_port", &ports)]);
        work.convert("").exits(0).finds(&[&problem]);
        work.run("verify out.p21").exits(0).says("outside-specification");
        on_base(&[SPECIFICATION], &[("lst_port", &ports)]).convert("--base base.p21").finds(&[&problem]);
    }
}

#[test]
fn a_citation_that_misses_its_specification_is_noticed() {
    for citation in ["IS-4 rev D", "IS-4/C", "IS-4 C"] {
        let work = Work::with(&[SPECIFICATION, ("lst_port", &format!("{PORT}\nGPS,DC,Acme,{citation},48,,\n"))]);
        work.convert("").exits(0).finds(&["empty-specification lst_port D2"]).says("while IS-4/C has properties");
    }
    Work::with(&[SPECIFICATION, ("lst_port", &format!("{PORT}\nGPS,DC,Acme,IS-5,48,,\n"))]).convert("").is_clean();
}

#[test]
fn a_pinout_that_could_be_of_two_versions_is_noticed() {
    let work = Work::with(&[("lst_equip", &format!("{}S,R-2,RADIO,D,Acme\n", RADIO.1)), PINS]);
    let run = work.convert("");
    run.exits(0).says("[unused-pinout]: These ports of RADIO name no version").says("1 warning");
}

#[test]
fn a_repeated_core_or_pin_is_named() {
    let work = Work::with(&[("lst_net", &format!("{CORES}S,W7,b,BOX,3,HORN,E,Acme,Blue,12\n"))]);
    work.convert("").finds(&["key-conflict lst_net C4"]).says("\"b\" is used twice in \"W7\"").says("Change the core");
    let work = Work::with(&[("lst_port", &format!("{}RADIO,X1,A,Acme,GND,M12\n", PINS.1))]);
    work.convert("").exits(1).says("port \"A\"");
}

#[test]
fn a_links_specification_is_on_ends_of_its_own_and_holds_the_link() {
    let links = "system,link_id,from,to,org_id,specification:,property: Supply [V]\n\
                 S,W1,PSU,GPS,Acme,IS-4,24\nS,W2,PSU,LOG,Acme,IS-4; IS-5,12\n";
    let work = sound(&[SPECIFICATION, ("lst_net", links)]);
    let ends = ["S/PSU:W1", "S/GPS:W1", "S/PSU:W2", "S/LOG:W2"];
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTOR_OCCURRENCE"), ends);
    assert_eq!(counts(&work, ["INTERFACE_SPECIFICATION", "INTERFACE_DEFINITION_FOR"]), [2, 6]);

    work.write("in/lst_net.csv", links.replace(",24", ",48"));
    work.convert("").exits(0).finds(&["outside-specification lst_net G2"]);
}

#[test]
fn what_the_from_end_gives_must_lie_within_what_the_to_end_takes() {
    let links = "system,link_id,from,to,org_id,from.property: Supply [V],to.property: Supply [V]\n\
                 S,W0,PSU,L0,Acme,12 ±1,9..36\nS,W1,PSU,L1,Acme,12000 mV,max 15\n\
                 S,W2,PSU,L2,Acme,9..36,12 ±1\nS,W3,PSU,L3,Acme,11..16,max 15\n";
    let work = sound(&[("lst_net", links)]);
    work.convert("--must-match Supply").exits(0).finds(&["mismatched-ends lst_net C4", "mismatched-ends lst_net C5"]);
}

#[test]
fn a_cable_may_name_the_equipment_that_its_cores_make() {
    let work = sound(&[("lst_net", CORES), ("lst_conx", &format!("{LINK}\nW7,BOX,Gland,HORN,Entry,Acme\n"))]);
    assert!(work.graph().identifiers("INTERFACE_CONNECTOR_OCCURRENCE").contains(&"S/BOX:Gland"));
}

#[test]
fn a_core_that_goes_elsewhere_is_marked_at_that_end() {
    let work = Work::with(&[("lst_net", &format!("{CORES}S,W7,c,BOX,3,LAMP,P,Acme,Blue,12\n"))]);
    work.convert("").finds(&["key-conflict lst_net F4"]).says("LAMP");
}
