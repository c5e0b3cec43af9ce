//! From lists as they are kept to Part 21 in two commands.

use crate::lists::structure;
use crate::shapes::skipped_rows;
use crate::support::{Work, assert_holds};

const INIT: &str = "init in --organization Acme --system SHIP";
const UNKNOWN_HEADINGS: &str = "Zorp,Qxa,Vlim,Wug (m)\nW1,PSU,GPS,6\nW2,PSU,LOG,8\n";

fn drafted(tabs: &[(&str, &str)]) -> Work {
    let work = Work::with(tabs);
    work.run(INIT).exits(0);
    work.convert("--config sheet21.toml").is_clean();
    work
}

#[test]
fn headings_of_many_trades_are_understood() {
    let table: [(&str, &[&str]); 9] = [
        (
            "Wire No.,From Device,From Conn,From Pin,To Device,To Pin,From Strip (mm)\nW1,ECU,J1,1,M,A,5\n",
            &["lst_net", "\"from_port\" = \"{From Conn}-{From Pin}\"", "from.property: Strip [mm]"],
        ),
        (
            "Cable,Core,From,Pin,To,Pin\nW1,1,X1,1,X2,1\nW1,2,X1,2,X2,2\n",
            &["\"Core\" = \"core\"", "\"Pin (2)\" = \"to_port\""],
        ),
        (
            "Line list;;;;\n\nLine Number;Size;From;To;Design Pressure (barg);Tested\nL1;6\";V;P;15,5;14/03/2026\nL2;4\";P;E;1.250;03/04/2026\n",
            &["Size [in]", "Design Pressure [barg]", "date: Tested", "decimal = \"comma\"", "date_order = \"dmy\""],
        ),
        (
            "side_a_device,side_a_name,side_b_device,side_b_name,label\nsw1,ge-0/0/1,srv,eth0,C1\n",
            &["\"side_b_name\" = \"to_port\"", "\"label\" = \"link_id\""],
        ),
        (",From,,To,\nCable,Tag,Port,Tag,Port\nC1,A,1,B,2\n", &["\"Tag (2)\" = \"to\"", "\"Port\" = \"from_port\""]),
        (
            "Kabelnummer;Von;Nach;Länge [m];Bemerkung\nW1;A;B;TBD;neu\nW2;A;C;3;\n",
            &["Länge [m]", "description: Bemerkung", "\"TBD\" = \"\""],
        ),
        ("From,To,Length (m),Size\nA,B,10-12,3x2.5\n", &["\"property: Length [m]\"", "\"property: Size\""]),
        (
            "Equipment No.,Name,System,Rating,Serial No\nP-1,Pump,SW,600V,S1\n",
            &["lst_equip", "\"System\" = \"system\"", "Rating [V]", "identifier: Serial No"],
        ),
        (
            "Part Number,Rev,Description,Name\nA,1,Deck pump,Pump\n",
            &["lst_bom", "\"description:\"", "description: Name text"],
        ),
    ];
    for (rows, expected) in table {
        let job = drafted(&[("List", rows)]).read("sheet21.toml");
        for text in expected {
            assert_holds(&job, text);
        }
    }
}

#[test]
fn item_numbers_are_not_depths() {
    let table: [(&str, &[&str]); 4] = [
        ("Item,Part Number,Qty\n1,A,1\n2,B,2\n3,C,2\n", &["SHIP>A", "SHIP>B", "SHIP>C"]),
        ("ITEM NO.,PART NUMBER,QTY.\n1,A,2\n1.1,B,4\n2,B,1\n", &["SHIP>A", "A>B", "SHIP>B"]),
        (
            "Structure Level,Number,Reference Designator\n0,A,\n1,B,U1\n2,C,W1\n1,C,W9\n",
            &["SHIP>A", "A>B", "B>C", "A>C"],
        ),
        ("Parent,Child,Rev\nA,B,1\nB,C,2\n", &["A>B", "SHIP>A", "B>C"]),
    ];
    for (rows, expected) in table {
        assert_eq!(structure(&drafted(&[("Export", rows)])), expected, "{rows}");
    }
}

#[test]
fn a_column_of_another_tabs_tags_is_an_end() {
    let work =
        drafted(&[("Plant", "Tag,Part no.\nA,X\nB,X\nC,X\n"), ("Hoses", "Hose no.,Here,There\nH1,A,B\nH2,B,C\n")]);
    assert_holds(&work.read("sheet21.toml"), "\"There\" = \"to\"  # UNSURE");
    assert_eq!(work.graph().identifiers("PART"), ["X", "SHIP"]);

    let work = drafted(&[("Power", "From,To\nA,B\n"), ("Signal", "From,To\nB,A\n")]);
    assert_eq!(work.read("sheet21.toml").matches("lst_net").count(), 2);
}

#[test]
fn any_heading_stays_text_and_private_ones_stay_private() {
    let work = drafted(&[(
        "List",
        "Tag,\"a\"\"b\\\n[c]#\u{1b}\",*,{x},notes,_cost,owner\nP-1,one,two,three,hush,hush,hush\n",
    )]);
    assert_eq!(work.graph().count("STRING_REPRESENTATION_ITEM"), 3);
    assert!(!work.read("out.p21").contains("hush") && !work.read("sheet21.toml").contains('\u{1b}'));
}

#[test]
fn the_job_file_is_never_overwritten_and_runs_from_where_it_is() {
    let work = Work::with(&[("List", "Tag\nP-1\n"), ("Log", "Date,Change\n2026-01-01,New\n")]);
    work.write("jobs/taken.toml", "mine");
    work.run("init in --organization Acme -o jobs/taken.toml").exits(2);
    assert_eq!(work.read("jobs/taken.toml"), "mine");
    work.run("init in --organization Acme -o jobs/new.toml")
        .exits(0)
        .says("[Log]: 1 row: left out")
        .says("no --system was given");
    work.run("convert --config jobs/new.toml").exits(0).says("unknown-sheet");
    assert!(work.has("jobs/in.p21"));
    work.run("init in/Log.csv --organization Acme").exits(2).says("No tab looks like");
    assert_holds(&work.read("sheet21.toml"), "# Not placed: in/Log.csv");
}

#[test]
fn each_shape_of_a_tree_is_drafted_under_the_system() {
    let table: [(&str, &str, &[&str]); 5] = [
        (
            "Designator,Part number,Qty\n\"D1, D4-D5\",LED,3\nF1,FUSE,1\n",
            "expand = [\"Designator\"]",
            &["SHIP>LED", "SHIP>LED", "SHIP>LED", "SHIP>FUSE"],
        ),
        (
            "Group,Part number,Qty\nMast,SHACKLE,6\n,STAY,3\nHull,PLANK,40\n,RIVET,900\n",
            "fill_down = [\"Group\"]",
            &["Mast>SHACKLE", "SHIP>Mast", "Mast>STAY", "Hull>PLANK", "SHIP>Hull", "Hull>RIVET"],
        ),
        (
            "Part number,Description,Qty\nRigging,,\nSH-10,Shackle,6\nST-20,Stay,3\nHull,,\nPL-30,Plank,40\nRV-40,Rivet,900\n",
            "captions = \"Group\"",
            &["Rigging>SH-10", "SHIP>Rigging", "Rigging>ST-20", "Hull>PL-30", "SHIP>Hull", "Hull>RV-40"],
        ),
        (
            "Tag,Parent tag,Description\nGEN-1,,Generator set\nENG-1,GEN-1,Engine\nFLT-1,ENG-1,Filter\n",
            "\"Parent tag\" = \"system\"",
            &["SHIP>GEN-1", "GEN-1>ENG-1", "ENG-1>FLT-1"],
        ),
        (
            "Item,Part number,Qty\n1,CRANE,1\n2,  JIB,1\n3,    PIN,2\n4,  HOOK,1\n",
            "_indent of Part number",
            &["SHIP>CRANE", "CRANE>JIB", "JIB>PIN", "CRANE>HOOK"],
        ),
    ];
    for (rows, key, tree) in table {
        let work = drafted(&[("List", rows)]);
        assert_holds(&work.read("sheet21.toml"), key);
        assert_eq!(structure(&work), tree, "{rows}");
    }
}

#[test]
fn like_files_are_groups_of_their_own_names() {
    let work = drafted(&[
        ("Mast", "Part number,Qty\nSHACKLE,6\nSTAY,3\n"),
        ("Hull", "Part number,Qty\nPLANK,40\nSHACKLE,2\n"),
    ]);
    assert_eq!(structure(&work), ["Hull>PLANK", "SHIP>Hull", "Hull>SHACKLE", "Mast>SHACKLE", "SHIP>Mast", "Mast>STAY"]);
}

#[test]
fn each_shape_of_a_list_is_drafted_and_told_back() {
    let table: [(&str, &[&str]); 9] = [
        (
            "Cable,From,To\nN1,CORE:Te1/1,EDGE:Te0/1\nN2,EDGE:Gi0/7,CAM:lan\n",
            &["split.\"From\" = \"{From device}:{From port}\"", "N2 joins EDGE:Gi0/7 to CAM:lan"],
        ),
        (
            ",GPS,LOG,ECDIS\nGPS,,Time,Fix\nLOG,,,Speed\nECDIS,,,\n",
            &["unpivot = ", "joins GPS to ECDIS; Interface Fix", "joins LOG to ECDIS; Interface Speed"],
        ),
        (
            "Tag,Description,Panel,Terminal\nTS-4,Exhaust heat,RIO-2,DI-07\nLS-9,Bilge high,RIO-2,DI-08\n",
            &["joins TS-4 to RIO-2:DI-07", "joins LS-9 to RIO-2:DI-08"],
        ),
        (
            "Cable no.,From,To,Length,Length unit\nW1,A,B,7,m\nW2,A,C,20,ft\n",
            &["W1 joins A to B; Length 7 m", "W2 joins A to C; Length 20 ft"],
        ),
        (
            "Cable no.,From,To,Length\n,,,ft\nW1,A,B,7\nW2,A,C,20\n",
            &["2 of 2 rows would convert", "W1 joins A to B; Length 7 ft"],
        ),
        (
            "Level,Part no.,Qty,UoM\n0,BOAT,1,EA\n1,OAR,2,EA\n1,RESIN,1.5,kg\n",
            &["BOAT holds 2 of OAR", "BOAT holds 1.5 kg of RESIN"],
        ),
        ("Plug,Pin,Signal\nX1,1,TX\nX1,2,RX\nX2,1,GND\n", &["(lst_port)", "SHIP has the port X1-2; Signal RX"]),
        (
            "Cable,Core,Colour,From,From pin,To,To pin,Length (m)\nW7,1,Red,BOX,1,HORN,P,12\nW7,2,Black,BOX,2,HORN,N,12\n\
             W8,1,Red,BOX,3,LAMP,P,9\nW8,2,Black,BOX,4,LAMP,N,9\n",
            &["->  cable.property: Length [m]", "->  property: Colour", "W7 core 2 joins BOX:2 to HORN:N"],
        ),
        (
            "Tag,Compartment,Datasheet\nF-1,Galley,DS-7\nF-2,Hold,DS-8\n",
            &["->  location: Compartment", "->  document: Datasheet"],
        ),
    ];
    for (rows, expected) in table {
        let work = Work::with(&[("List", rows)]);
        let run = work.run(INIT);
        assert!(!run.exits(0).stdout.contains("UNSURE"), "{run}");
        for text in expected {
            run.says(text);
        }
        work.convert("--config sheet21.toml").is_clean();
    }
}

#[test]
fn specifications_ranges_and_issuers_are_drafted() {
    let work = drafted(&[(
        "List",
        "Interface no.,From,To,ICD,Supply\nI-1,PSU,GPS,IS-4 rev C,9-36 V\nI-2,PSU,LOG,IS-5,12 V ±5%\n",
    )]);
    assert_eq!(work.graph().identifiers("INTERFACE_SPECIFICATION"), ["IS-4", "IS-5"]);
    assert_eq!(["VALUE_RANGE", "VALUE_WITH_TOLERANCES"].map(|entity| work.graph().count(entity)), [1, 1]);

    let work = drafted(&[("List", "Tag,Min pressure (bar),Max pressure (bar)\nPT-4,0,25\nPT-5,1,6\n")]);
    assert_eq!(work.graph().count("VALUE_RANGE"), 2);

    let work = drafted(&[("List", "Tag,Part number,Manufacturer,Manufacturer part number\nF-1,FAN,Breeze,AX-40\n")]);
    assert_holds(&work.read("sheet21.toml"), "issuer: Manufacturer part number");
    assert_eq!(work.graph().count("ORGANIZATION"), 2);
}

#[test]
fn odd_cells_are_rejected_and_their_column_keeps_its_role() {
    let work = Work::with(&[("List", "Level,Part no.,Qty\n0,BOAT,1\n1,PAINT,some\n1,WAX,some\n1,OAR,2\n")]);
    work.run(INIT).exits(0).says("2 of 4 rows would convert").says("in 2 rows: C3: \"some\" in Qty is not a number");
    work.convert("--config sheet21.toml").finds(&["bad-value List C3", "bad-value List C4"]);

    let work = Work::with(&[("List", "Level,Part no.,Qty\n0,BOAT,1\n1,MAST,1\n1,OAR,2\n?,WAX,1\n")]);
    work.run(INIT).exits(0);
    work.convert("--config sheet21.toml").finds(&["bad-value List A5"]);
    assert_eq!(structure(&work), ["SHIP>BOAT", "BOAT>MAST", "BOAT>OAR"]);
}

#[test]
fn a_column_that_cannot_have_its_role_is_the_one_line_that_is_unsure() {
    for (rows, heading) in [
        ("Level,Part no.,Qty\ntop,BOAT,1\nsub,MAST,1\nsub,OAR,2\n", "\"Level\""),
        ("Cable no.,From,To,Tested\nW1,A,B,03/04/2026\n", "\"Tested\""),
    ] {
        let job = drafted(&[("List", rows)]).read("sheet21.toml");
        let unsure: Vec<_> = job.lines().filter(|line| line.contains("UNSURE")).collect();
        assert!(unsure.len() == 1 && unsure[0].starts_with(heading), "{job}");
    }
}

#[test]
fn many_blank_ends_are_open_and_a_lone_one_is_a_fault() {
    let work = Work::with(&[("List", "Line no.,From,To,Bore\nH1,TANK,PUMP,DN15\nH2,PUMP,,DN20\nH3,,TANK,DN20\n")]);
    work.run(INIT).exits(0).says("H2 joins PUMP to an open end");
    assert!(!work.read("sheet21.toml").contains("fill_down"));
    work.convert("--config sheet21.toml").exits(0).finds(&["open-end List C3", "open-end List B4"]);

    let whole: String = (0..20).map(|number| format!("K{number},BOX,L{number}\n")).collect();
    let work = Work::with(&[("List", &format!("Cable no.,From,To\nW8,BOX,\n{whole}"))]);
    work.run(INIT).exits(0).says("20 of 21 rows would convert");
    work.convert("--config sheet21.toml").finds(&["missing-value List C2"]);
}

#[test]
fn parts_that_share_a_name_or_a_stand_in_number_stay_apart() {
    let numbered: String = (1..7).map(|number| format!("N-{number},Nut M{number},2\n")).collect();
    let work = drafted(&[("List", &format!("Part no.,Description,Qty\nANY,Oil,1\nANY,Grease,1\n{numbered}"))]);
    assert_eq!(structure(&work)[..3], ["SHIP>Oil", "SHIP>Grease", "SHIP>N-1"]);

    let work = drafted(&[("List", "Part,Size,Qty\nBearing,small,2\nBearing,large,4\nBelt,long,1\n")]);
    assert_eq!(structure(&work), ["SHIP>Bearing small", "SHIP>Bearing large", "SHIP>Belt long"]);
}

#[test]
fn designators_that_recur_in_one_assembly_are_no_positions() {
    let rows = "Id,Description,Qty,Designators\n1,Red,3,W1 W2\n2,Blue,5,W1 W2\n3,Black,3,W1\n4,Plug,1,X1\n";
    assert_eq!(structure(&drafted(&[("List", rows)])), ["SHIP>Red", "SHIP>Blue", "SHIP>Black", "SHIP>Plug"]);
}

#[test]
fn a_bill_of_tagged_equipment_is_not_in_the_system_once_more() {
    let work = drafted(&[
        ("Equipment", "Tag,Part no.\nP-1,SET\nP-2,SET\n"),
        ("Parts", "Level,Part no.,Qty\n0,SET,\n1,PUMP,1\n1,MOTOR,1\n"),
    ]);
    assert_eq!(structure(&work), ["SHIP>SET", "SHIP>SET", "SET>PUMP", "SET>MOTOR"]);
}

#[test]
fn a_symbol_or_a_rate_is_no_unit() {
    let work = drafted(&[(
        "List",
        "Tag,Depth (h),Starting current (In),Span (L),Cost per metre,Mass (kg)\nF-1,3,40,2,9,55\n",
    )]);
    assert_eq!(["UNIT", "STRING_REPRESENTATION_ITEM"].map(|entity| work.graph().count(entity)), [1, 4]);
    assert_holds(&work.read("out.p21"), "'Kilogram'");
}

#[test]
fn what_stands_above_the_header_is_named_and_is_no_warning() {
    let work = drafted(&[("List", "Deck fans\nIssued for review\nTag,Description\nF-1,Supply\nF-2,Exhaust\n")]);
    assert_eq!(skipped_rows(work.convert("--config sheet21.toml").counts([2, 0, 0])), [1, 2]);
}

#[test]
fn a_tab_that_is_like_no_list_is_named_with_its_headings_and_leads_to_the_workbench() {
    let work = Work::with(&[("List", UNKNOWN_HEADINGS)]);
    work.run(INIT).exits(2).says("sheet21 map --config sheet21.toml").says("--template");
    assert_holds(&work.read("sheet21.toml"), "headed Zorp, Qxa, Vlim and Wug (m).");
}

/// Eight rows, in which `{n}` counts from 1 and `{m}` from 101.
fn numbered(header: &str, row: &str) -> String {
    let rows = (1..=8).map(|n| row.replace("{n}", &n.to_string()).replace("{m}", &(n + 100).to_string()) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

#[test]
fn the_plain_reading_stands_unless_it_fails() {
    let sites = "Site A,Device A,Port A,Site B,Device B,Port B\nNorth,core,1,South,edge,1\nSouth,core,2,North,edge,2\n";
    let table = [
        (sites.to_string(), "\"Device A\" = \"from\"", "{Site A}"),
        (format!("{sites}North,core,9,South,core,9\n"), "{Site A}/{Device A}", "\"Device A\" = \"from\""),
        (numbered("Tag,Section", "V-{n},S-{m}"), "property: Section", "\"Section\" = \"system\""),
        (numbered("Tag,Flow Meter,Motor kW", "V-{n},{m},{n}"), "Motor [kW]", "[m]"),
        (numbered("From,To", "LAB:A{n},LAB:B{m}"), "\"From\" = \"from\"", "split"),
        (
            numbered("Designator,Description,Part number,Qty", "C{n},Capacitor,K{m},1")
                + "Tool:,Layout 8,,\nSheet:,main,,\n",
            "\"Part number\" = \"part_id\"",
            "{Description}",
        ),
        (
            "Tag,Service,,Legend,Meaning\nV-1,Inlet,,NO,Open\nV-2,Outlet,,NC,Shut\n".to_string(),
            "range = \"A1:B\"",
            "Legend",
        ),
        ("From,From pin,,To,To pin\nA,1,,B,2\n".to_string(), "\"To pin\" = \"to_port\"", "range"),
        (",A,B,C\nA,,Y,N\nB,N,,Y\nC,N,N,\n".to_string(), "[\"N\"]", "\"Y\""),
        (
            numbered("Tag,Fitted", "V-{n},2026-03-0{n}") + "V-9,03/04/2026\nV-10,2026-03-14\n",
            "date: Fitted",
            "date_order",
        ),
    ];
    for (rows, wanted, unwanted) in table {
        let work = Work::with(&[("List", &rows)]);
        work.run(INIT).exits(0);
        let job = work.read("sheet21.toml");
        assert!(job.contains(wanted) && !job.contains(unwanted), "{rows}{job}");
    }
}

#[test]
fn tabs_with_the_same_headings_get_the_same_reading_and_the_summary_counts_their_things() {
    let header = "Cable no.,From,To,Length";
    let work = Work::with(&[
        ("A", &numbered(header, "A{n},MSB:Q{n},P{n}:L,{n} m")),
        ("B", &format!("{header}\nB1,MSB:Q9,FAN:L,TBD\n")),
    ]);
    work.run(INIT).exits(0).says("That makes 10 tags, 11 parts, 18 ports and 9 links.").says("sheet21 map");
    assert_eq!(work.read("sheet21.toml").matches("property: Length [m]").count(), 2);
}

#[test]
fn flags_say_what_init_could_not_see_and_it_drafts_the_rest() {
    let work = Work::with(&[("List", UNKNOWN_HEADINGS)]);
    work.run(&format!("{INIT} --template lst_net --column Qxb=from")).exits(2).says("Did you mean Qxa?");
    assert!(!work.has("sheet21.toml"));
    work.run(&format!("{INIT} --template lst_net --column Zorp=link_id --column Qxa=from --column Vlim=to"))
        .exits(0)
        .says("W2 joins PSU to LOG; Wug 8 m");
    work.convert("--config sheet21.toml").is_clean().counts([2, 0, 0]);
}

#[test]
fn the_summary_tells_a_range_that_is_made_of_two_cells_whole() {
    let work = Work::with(&[("Sensors", "Tag,Span Min,Span Max,Span Unit\nA,0,100,bar\nB,,16,bar\nC,2,8,bar\n")]);
    work.run(INIT).exits(0).says("Span 0..100 bar").says("Span maximum 16 bar");
}
