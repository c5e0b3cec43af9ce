//! The four lists give what their templates' rows would.

use crate::support::book::Book;
use crate::support::{Work, assert_holds};

const EQUIPMENT: &str = "system,tag,part_id,version,org_id\nSW,P-1,PUMP,B,Acme\nSW,P-2,PUMP,B,Acme\nSW,V-1,,,Acme\n";
const LINKS: &str = "link_id,from,from_port,to,to_port,org_id\nW1,P-1,Out,V-1,In,Acme\n,SW/P-2,Out,v-1,,Acme\n";
const PARTS: &str =
    "part_id,part_org_id,part_vn_id,part_vn_org_id\nSW,Acme,/NULL,Acme\nPUMP,Acme,B,Acme\nV-1,Acme,/NULL,Acme\n";
const POSITIONS: &str = "parent,child,location_indicator\nSW,PUMP,P-1\nSW,PUMP,P-2\nSW,V-1,V-1\n";

fn bom(rows: &[&str]) -> Work {
    let rows: String = rows.iter().map(|row| format!("Acme,{row}\n")).collect();
    Work::with(&[("lst_bom", &format!("org_id,level,part_id,find_number,quantity\n{rows}"))])
}

/// Each position as `PARENT>CHILD`.
pub fn structure(work: &Work) -> Vec<String> {
    work.run("export out.p21 -o structure").exits(0);
    let rows = if work.has("structure/rep_assy.csv") { work.read("structure/rep_assy.csv") } else { String::new() };
    rows.lines().skip(1).map(|line| line.split(',').take(2).collect::<Vec<_>>().join(">")).collect()
}

#[test]
fn equipment_and_links_give_the_graph_of_five_tabs() {
    let plain = Work::with(&[
        ("rep_part", PARTS),
        ("rep_assy", POSITIONS),
        (
            "rep_interf_def",
            "intrf_con_id,intrf_con_org_id,intrf_con_vn_id,intrf_con_vn_org_id,connector_on\n\
            PUMP:Out,Acme,B,Acme,PUMP\nV-1:In,Acme,/NULL,Acme,V-1\nV-1:/NULL,Acme,/NULL,Acme,V-1\n",
        ),
        (
            "rep_interf_occ",
            "intrf_con_occ_id,intrf_con_occ_org_id,intrf_def,assmb_struc\nSW/P-1:Out,Acme,PUMP:Out,SW/P-1\n\
            SW/P-2:Out,Acme,PUMP:Out,P-2\nSW/V-1:In,Acme,V-1:In,V-1\nSW/V-1:/NULL,Acme,V-1:/NULL,V-1\n",
        ),
        (
            "rep_interf_conx",
            "intrf_connxn_id,intrf_connxn_org_id,connecting_intrf_occ,connected_intrf_occ\n\
            W1,Acme,SW/P-1:Out,SW/V-1:In\nSW/P-2:Out--v-1:/NULL,Acme,SW/P-2:Out,SW/V-1:/NULL\n",
        ),
    ]);
    plain.convert("").is_clean();
    for tabs in [
        &[("lst_equip", EQUIPMENT), ("lst_conx", LINKS)][..],
        &[("rep_part", PARTS), ("rep_assy", POSITIONS), ("lst_conx", LINKS)],
    ] {
        let lists = Work::with(tabs);
        lists.convert("--strict").is_clean();
        assert_eq!(lists.graph(), plain.graph());
    }

    let expected = plain.graph();
    plain.write("in/lst_equip.csv", EQUIPMENT);
    plain.write("in/lst_conx.csv", LINKS);
    plain.convert("").is_clean();
    assert_eq!(plain.graph(), expected);

    let on_base = Work::with(&[("lst_conx", LINKS)]);
    on_base.write("lst_equip.csv", EQUIPMENT);
    on_base.run("convert lst_equip.csv -o base.p21").exits(0);
    on_base.convert("--base base.p21").is_clean();
    assert_eq!(on_base.graph(), expected);
}

#[test]
fn a_network_is_its_equipment_and_its_links() {
    let links = "link_id,from,from_port,to,org_id,system,from_part\nC1,A,1,B,Acme,S,BOX\nC2,C,1,B,Acme,S,BOX\n";
    let (network, apart) =
        (Work::with(&[("lst_net", links)]), Work::with(&[("lst_conx", &links.replace(",system,from_part", ",_s,_p"))]));
    apart.write("in/lst_equip.csv", "system,tag,part_id,org_id\nS,A,BOX,Acme\nS,B,,Acme\nS,C,BOX,Acme\n");
    network.convert("").is_clean();
    apart.convert("").is_clean();
    assert_eq!(network.graph(), apart.graph());

    network.write("in/lst_net_2.csv", "link_id,from,to,org_id,system\nC3,A,B,Acme,S\nC1,C,B,Acme,T\n");
    network
        .convert("")
        .exits(1)
        .counts([2, 0, 2])
        .says("A tag holds one part: system \"S\", from \"A\" has \"A\" here, and \"BOX\" in row 2")
        .says("The same connection is already in row 2");
}

#[test]
fn other_tabs_name_what_a_list_makes() {
    let notes = "descr,is_assigned_to\na,PUMP/B\nb,P-1\nc,PUMP:Out\nd,SW/P-1:Out\ne,W1\nf,SW/V-1\ng,V-1.part\nh,V-1\n";
    let work = Work::with(&[("lst_equip", EQUIPMENT), ("lst_conx", LINKS), ("asg_descr", notes)]);
    work.convert("").finds(&["ambiguous-reference asg_descr B9"]);
    assert_eq!(work.graph().count("DOCUMENT"), 7);
}

#[test]
fn a_name_with_a_slash_keeps_the_meaning_that_it_had() {
    let work = Work::with(&[
        ("rep_part", PARTS),
        ("rep_assy", "parent,child,location_indicator\nPUMP,V-1,B\n"),
        ("asg_descr", "descr,is_assigned_to\nThe version,PUMP/B\nThe same,pump/b\n"),
    ]);
    work.convert("").is_clean();
    work.run("export out.p21 --wide -o rows").exits(0);
    assert!(!work.read("rows/rep_assy.csv").contains("description"));
}

#[test]
fn an_end_that_is_wrong_leaves_nothing_behind() {
    let links = "from,to,org_id\nP-l,V-1,Acme\nPUMP,V-1,Acme\nbare,V-1,Acme\n";
    let work =
        Work::with(&[("lst_equip", EQUIPMENT), ("lst_conx", links), ("rep_assy", "ref,parent,child\nbare,SW,PUMP\n")]);
    let faults = ["unknown-reference lst_conx A2", "wrong-type-reference lst_conx A3", "missing-value lst_conx A4"];
    work.convert("").finds(&faults).says("Did you mean P-1");
    assert_eq!(work.graph().count("INTERFACE_CONNECTOR"), 0);
}

#[test]
fn a_subassembly_may_stand_at_each_use_but_not_a_part_twice_under_one_row() {
    let work = bom(&["0,TOP,,", "1,SUB,1,", "2,BOLT,,4", "1,SUB,2,", "2,BOLT,,4", "2,BOLT,,4"]);
    work.convert("").finds(&["key-conflict lst_bom C7"]).counts([4, 1, 1]).says("twice as many");
    assert_eq!(structure(&work), ["TOP>SUB", "SUB>BOLT", "TOP>SUB"]);
}

#[test]
fn rows_wait_on_the_row_above_and_follow_its_mend() {
    let work = bom(&["0,TOP,,", "1,A,,", "3,B,,", "4,C,,", "1,D,,none", "2,E,,"]);
    let faults = [
        "bad-value lst_bom B4",
        "rejected-reference lst_bom B5",
        "bad-value lst_bom E6",
        "rejected-reference lst_bom B7",
    ];
    work.convert("").finds(&faults);
    assert_eq!(structure(&work), ["TOP>A"]);

    let mut book = Book::read(&work.bytes("out.errors.xlsx"));
    book.mend("lst_bom", "level", "3", "2").mend("lst_bom", "level", "4", "3");
    let tab = book.tab_mut("lst_bom");
    tab.iter_mut().find(|row| row[2] == "D").unwrap()[..5].fill(String::new());
    tab.push(["Acme", "2", "NEW"].map(String::from).to_vec());
    work.write("mended.xlsx", book.xlsx());
    work.convert("--corrections mended.xlsx").exits(1).says("which is left out").says("where a new row belongs");
    assert_eq!(structure(&work), ["TOP>A", "A>B", "B>C"]);
}

#[test]
fn a_top_row_keeps_its_quantity_only_in_a_system() {
    let work = bom(&["1,A,,1", "2,B,,2 m", "1,C,,3"]);
    work.convert("").exits(0).finds(&["unused-value lst_bom E4"]);
    assert_holds(&work.read("out.p21"), "'Metre'");
    work.write("job.toml", "[constants]\nsystem = \"SHIP\"\n");
    work.convert("--config job.toml").is_clean();
    assert_eq!(structure(&work), ["SHIP>A", "A>B", "SHIP>C"]);
}

#[test]
fn an_amount_has_one_unit() {
    let rows = "system,tag,quantity,unit,org_id\nS,A,2,m,Acme\nS,B,2 m,metres,Acme\nS,C,2 m,kg,Acme\nS,D,2 ea,,Acme\nS,E,,EA,Acme\n";
    let work = Work::with(&[("lst_equip", rows)]);
    work.convert("").finds(&["bad-value lst_equip C4"]);
    assert_eq!(work.graph().all("UNIT").len(), 2);
}

#[test]
fn ten_thousand_levels_need_no_recursion() {
    let mut rows: Vec<String> = (0..10_000).map(|level| format!("{level},P{level},,")).collect();
    let work = bom(&rows.iter().map(String::as_str).collect::<Vec<_>>());
    work.convert("").is_clean().counts([10_000, 0, 0]);
    rows[1] = "1,P1,,none".to_string();
    bom(&rows.iter().map(String::as_str).collect::<Vec<_>>()).convert("").counts([1, 0, 9999]);
}

#[test]
fn a_tab_is_never_taken_for_a_list_unasked() {
    let work =
        Work::with(&[("rep_part", PARTS), ("List BOM", "Level,Part,Qty\n0,A,1\n"), ("Cables", "from,to\nA,B\n")]);
    work.write("job.toml", "[constants]\n\"*org_id\" = \"Acme\"\n");
    work.convert("--config job.toml")
        .exits(0)
        .finds(&["unknown-sheet Cables", "unknown-sheet List BOM"])
        .says("sheet21 map");
}

#[test]
fn a_blank_workbook_of_lists_shows_only_what_is_typed() {
    let work = Work::new();
    work.run("new blank.xlsx lst_conx").exits(0).says("lst_equip and lst_conx");
    let header = &Book::read(&work.bytes("blank.xlsx")).tab("lst_conx")[0].clone();
    assert_eq!(header.join(","), "from *,to *,org_id *,link_id,core,from_port,to_port,ref,owner,notes");
}

#[test]
fn a_link_that_conflicts_with_the_base_is_told_at_the_end_that_differs() {
    let header = "system,link_id,from,to,org_id\n";
    let work = Work::with(&[("lst_net", &format!("{header}S,K,A,C,Yard\nS,L,D,B,Yard\n"))]);
    work.write("lst_net.csv", format!("{header}S,K,A,B,Yard\nS,L,A,B,Yard\n"));
    work.run("convert lst_net.csv -o base.p21").exits(0);
    work.convert("--base base.p21").exits(1).finds(&["key-conflict lst_net D2", "key-conflict lst_net C3"]);
}
