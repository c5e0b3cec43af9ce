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

#[test]
fn a_tag_keeps_the_part_and_version_that_its_own_row_or_the_base_gives() {
    let items = (
        "lst_equip",
        "system,org_id,tag,part_id,version\nS,Yard,HELM,DISPLAY,D\nS,Yard,WING,DISPLAY,D\nHELM,Yard,FAN,,\n",
    );
    let bus = ("lst_bus", "system,org_id,bus_id,tag,port,part_id\nS,Yard,NET,HELM,J1,DISPLAY\nS,Yard,NET,WING,J1,\n");
    let (whole, first, rest) = (Work::with(&[items, bus]), Work::with(&[items]), Work::with(&[bus]));
    whole.convert("").is_clean();
    assert_eq!(whole.graph().identifiers("PART_VERSION").iter().filter(|version| **version == "D").count(), 1);
    first.convert("").is_clean();
    rest.write("base.p21", first.read("out.p21"));
    rest.convert("--base base.p21").is_clean();
    assert_eq!(rest.graph(), whole.graph());
}

#[test]
fn a_row_needs_a_bus_and_something_else_on_it() {
    let work = Work::with(&[("lst_bus", "system,org_id,bus_id,tag\nS,Yard,A,A\nS,Yard,/NULL,X\nS,Yard,A,/NULL\n")]);
    work.convert("").finds(&["bad-value lst_bus D2", "missing-value lst_bus C3", "open-end lst_bus D4"]);
}

#[test]
fn a_specification_goes_on_the_port() {
    let work = Work::with(&[("lst_bus", "system,org_id,bus_id,tag,port,specification:\nS,Yard,NET,LOG,J1,IS-1\n")]);
    work.convert("").is_clean();
    assert_eq!(work.graph().count("INTERFACE_DEFINITION_FOR"), 1);
}
