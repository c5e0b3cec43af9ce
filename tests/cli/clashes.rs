//! Things that would merge or clash through the names that lists make up, and sound rows that must not be refused.

use crate::support::Work;
use crate::support::book::Book;

const LINK: &str = "link_id,from,from_port,to,to_port,org_id";

#[track_caller]
fn assert_named(work: &Work, entity: &str, wanted: &[&str]) {
    let graph = work.graph();
    let mut found = graph.identifiers(entity);
    found.sort_unstable();
    assert_eq!(found, wanted);
}

#[test]
fn links_with_no_number_must_agree_or_be_numbered() {
    let header = "system,link_id,from,from_port,to,org_id,description:,property: Length [m]";
    let links = |rows: &str| Work::with(&[("lst_net", &format!("{header}\n{rows}"))]);
    let both = ["key-conflict lst_net B2", "key-conflict lst_net B3"];
    links("S,,A,1,B,O,,4\nS,,A,1,B,O,,4 ft\n").convert("").finds(&both);
    let work = links("S,,A,,B,O,Power,\nS,,A,,B,O,Control,\nS,,A,,C,O,Power,\n");
    work.convert("").finds(&both).counts([1, 0, 2]).says("give each its own link_id");
    let mut book = Book::read(&work.bytes("out.errors.xlsx"));
    work.write("mended.xlsx", book.mend("lst_net", "link_id", "", "W2").xlsx());
    work.convert("--corrections mended.xlsx").is_clean();
    assert_named(&work, "INTERFACE_CONNECTION", &["A:/NULL--B:/NULL", "A:/NULL--C:/NULL", "W2"]);

    links("S,,A,,B,O,Power,4\nS,,A,,B,O,Power,4\n").convert("").exits(0).finds(&["maybe-parallel lst_net B3"]);
    links("S,,A,1,B,O,Power,4\nS,,A,1,B,O,Power,\n").convert("").is_clean();
    links("S,W1,A,,B,O,Power,\nS,W1,A,,B,O,Red,\n").convert("").is_clean();

    let work = links("S,,A,,B,O,Power,\nS,W1,A,,B,O,,\n");
    work.write("in/lst_conx.csv", "from,to,org_id,property: Colour\nA,B,O,Red\n");
    work.convert("").is_clean();
    work.write("in/lst_conx.csv", "from,to,org_id,description:\nA,B,O,Control\n");
    work.convert("").exits(1).says("give each its own link_id");
}

#[test]
fn only_the_names_that_clash_are_lengthened() {
    let rows = "system,from,from_port,from_part,to,to_part,org_id\nSW,P,1,X,V,Y,O\nFW,P,1,X,V,Y,O\nFW,P,2,X,V,Y,O\n";
    let work = Work::with(&[("lst_net", rows), ("asg_descr", "descr,is_assigned_to\nSalt,[SW] P:1--V:/NULL\n")]);
    work.convert("").is_clean();
    assert_named(&work, "INTERFACE_CONNECTION", &["P:2--V:/NULL", "[FW] P:1--V:/NULL", "[SW] P:1--V:/NULL"]);
    work.write("base.p21", work.read("out.p21"));
    work.convert("--base base.p21").is_clean().counts([0, 4, 0]);
    work.write("in/lst_net.csv", rows.replace("FW,P,1,X,V,Y,O\n", ""));
    work.convert("--base base.p21").is_clean().counts([0, 3, 0]);

    let work = Work::with(&[
        ("lst_equip", "ref,system,system_version,tag,org_id\na1,K,A,P,O\na2,K,A,V,O\nb1,K,B,P,O\nb2,K,B,V,O\n"),
        ("lst_conx", &format!("{LINK}\nW1,a1,1,a2,1,O\nW2,b1,1,b2,2,O\n")),
    ]);
    work.convert("").is_clean();
    assert_named(&work, "INTERFACE_CONNECTOR_OCCURRENCE", &["K/V:1", "K/V:2", "[A] K/P:1", "[B] K/P:1"]);
}

#[test]
fn no_two_parts_share_a_connector() {
    let equipment = "system,tag,part_id,version,org_id\nS,P,100,1,Acme\nS,V,100,2,Bolt\nS,X,A:B,1,Acme\nS,Y,A,2,Acme\n";
    let work =
        Work::with(&[("lst_equip", equipment), ("lst_conx", &format!("{LINK}\nW1,P,1,V,1,Yard\nW2,X,C,Y,B:C,Acme\n"))]);
    let wanted = ["[A, B:C] A:B:C", "[A:B, C] A:B:C", "[Acme] 100:1", "[Bolt] 100:1"];
    work.convert("").is_clean();
    assert_named(&work, "INTERFACE_CONNECTOR", &wanted);
    work.write("in/lst_port.csv", "part_id,port,org_id\nA:B,C,Acme\n");
    work.convert("").is_clean();
    assert_named(&work, "INTERFACE_CONNECTOR", &wanted);

    work.write("in/lst_conx.csv", format!("{LINK}\nW1,P,1,X,C,Acme\nW2,V,1,Y,D,Bolt\n"));
    work.convert("").is_clean();
    assert_named(&work, "INTERFACE_CONNECTOR", &["100:1", "100:1", "A:B:C", "A:D"]);
}

#[test]
fn one_tag_in_two_systems_is_one_part_only_with_a_word() {
    let work = Work::with(&[
        ("lst_equip", "system,tag,part_id,org_id\nSW,P-1,,O\nFW,P-1,,O\nSW,BOLT,BOLT,O\nFW,BOLT,BOLT,O\n"),
        ("lst_net", "system,from,to,org_id\nFW,P-1,V-1,O\nOIL,V-2,P-1,O\n"),
    ]);
    work.convert("").exits(0).finds(&["shared-tag lst_equip C3", "shared-tag lst_net C3"]);
}

#[test]
fn several_values_in_a_port_or_an_end_get_a_warning() {
    let work = Work::with(&[
        ("lst_net", &format!("system,{LINK}\nS,F1,PP1,2,PP2,\"11,12\",O\nS,F2,PP2; PP3,4,\"Pump, aft\",1,O\n")),
        ("lst_conx", &format!("{LINK}\nF3,PP1,\"L1, N\",PP2,1,O\n")),
    ]);
    let warnings = ["several-values lst_conx C2", "several-values lst_net F2", "several-values lst_net C3"];
    work.convert("").exits(0).finds(&warnings).says("expand");
    work.convert("--deny several-values").counts([0, 0, 3]);
}

#[test]
fn a_subassembly_has_the_same_rows_wherever_it_is_written_out() {
    let bom = |rows: &str| {
        format!(
            "org_id,level,part_id,find_number\n{}",
            rows.split(' ').map(|row| format!("O,{row}\n")).collect::<String>()
        )
    };
    let work =
        Work::with(&[("lst_bom", &bom("0,SKID, 1,PUMP,10 2,SEAL,1 2,BOLT,2 1,PUMP,20 2,BOLT,2 2,GASKET,1 1,PUMP,30"))]);
    work.convert("").finds(&["key-conflict lst_bom C4", "key-conflict lst_bom C8"]).says("where row 6 of lst_bom");

    work.write("in/lst_bom.csv", bom("0,SKID, 1,PUMP,10 2,SEAL,1"));
    work.write("in/lst_bom_2.csv", bom("0,SKID, 1,CABLE,20 0,PUMP, 1,SEAL,1"));
    work.convert("").is_clean();
    work.write("in/lst_bom_2.csv", bom("0,PUMP, 1,SEAL,1 1,GASKET,2"));
    work.convert("").finds(&["key-conflict lst_bom_2 C4"]);
    work.write("in/lst_bom_2.csv", bom("0,SHIP, 1,PUMP,1 2,,1"));
    work.convert("").finds(&["missing-value lst_bom_2 C4"]);
}

#[test]
fn a_version_in_use_has_the_parts() {
    let work = Work::with(&[
        ("lst_equip", "system,tag,part_id,version,org_id\nS,P-1,SET,C,O\n"),
        ("lst_bom", "level,part_id,version,org_id\n0,SET,B,O\n1,MOTOR,A,O\n"),
    ]);
    work.convert("--strict").exits(0).finds(&["version-without-parts lst_equip C2"]).says("SET/C is used here");
    work.run("verify out.p21").exits(0).says("version-without-parts");
    work.write("in/lst_equip_2.csv", "system,tag,part_id,version,org_id\nS,P-2,SET,B,O\n");
    work.convert("").is_clean();
}

#[test]
fn a_link_leaves_a_positions_quantity_to_the_equipment_list() {
    let links = format!("system,{LINK}\nS,W1,A,1,B,1,O\n");
    let equipment = "system,tag,quantity,org_id\nS,A,3,O\nS,B,,O\n";
    let (first, last) = (Work::with(&[("lst_equip", equipment), ("lst_net", &links)]), Work::new());
    first.convert("").is_clean();
    last.write("a/lst_net.csv", &links);
    last.write("b/lst_equip.csv", equipment);
    last.run("convert a b -o out.p21").exits(0).says("2 converted, 1 duplicate");
    assert_eq!(last.graph(), first.graph());
    assert_eq!(last.graph().count("VALUE_WITH_UNIT"), 1);

    last.write("b/lst_equip.csv", format!("{equipment}S,A,4,O\nS,B,1,O\n"));
    last.run("convert a b -o out.p21").exits(1).says("2 rejected");
    first.run("convert in/lst_equip.csv -o base.p21").exits(0);
    first.run("convert in/lst_net.csv --base base.p21 -o out.p21").exits(0);
}
