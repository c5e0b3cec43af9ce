//! `lst_bus`

use crate::interfaces::assert_travels;
use crate::support::Work;

const BUS: (&str, &str) = (
    "lst_bus",
    "system,org_id,bus_id,tag,port,part_id,property: Node,bus.property: Medium\n\
     S,Yard,NET,HELM,J1,DISPLAY,1,Fibre\nS,Yard,NET,WING,J1,DISPLAY,2,\nS,Yard,NET,LOG,,,3,\n",
);

#[test]
fn a_bus_is_a_classed_tag_with_a_link_from_each_port() {
    let work = Work::with(&[BUS]);
    work.convert("").is_clean();
    work.assert_same_as(&[
        ("lst_equip", "system,org_id,tag,part.class:,property: Medium\nS,Yard,NET,Bus,Fibre\n"),
        (
            "lst_net",
            "system,org_id,from,from_port,from_part,to,property: Node\n\
             S,Yard,HELM,J1,DISPLAY,NET,1\nS,Yard,WING,J1,DISPLAY,NET,2\nS,Yard,LOG,,,NET,3\n",
        ),
    ]);
    assert_travels(&work);
    work.write("base.p21", work.read("out.p21"));
    work.convert("--base base.p21").is_clean().counts([0, 3, 0]);
}

#[test]
fn its_class_is_in_the_runs_local_library() {
    let work = Work::with(&[BUS]);
    work.convert("--library urn:yard:classes").is_clean();
    assert_eq!(work.graph().count("EXTERNAL_CLASS_LIBRARY"), 2);
    assert!(!work.read("out.p21").contains("urn:sheet21:rdl:local"));
}

#[test]
fn a_bus_whose_rows_are_all_rejected_is_not_made() {
    let work =
        Work::with(&[("lst_bus", "system,org_id,bus_id,tag,property: Node [1]\nS,Yard,A,X,1\nS,Yard,B,X,one\n")]);
    work.convert("").finds(&["bad-value lst_bus E3"]);
    assert_eq!(work.graph().identifiers("PART"), ["X", "S", "A"]);
}
