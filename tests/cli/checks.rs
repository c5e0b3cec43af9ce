//! The catalogue checks, from rows, across a base, and from a file.

use crate::support::{PART_HEADER, Work, connectors, parts};

const CABLES: &str = "system,link_id,from,from_port,to,to_port,org_id";

fn cables(rows: &[&str]) -> Work {
    let rows: String = rows.iter().enumerate().map(|(number, ends)| format!("SHIP,K{number},{ends},Yard\n")).collect();
    Work::with(&[("lst_net", &format!("{CABLES}\n{rows}"))])
}

fn assembly(rows: &str) -> Work {
    Work::with(&[
        ("rep_part", &parts(&["A", "B", "C"])),
        ("rep_assy", &format!("parent,child,location_indicator\n{rows}")),
    ])
}

#[test]
fn a_circle_is_given_at_the_row_that_closes_it() {
    let work = assembly("B,C,1\nC,A,2\nA,C,3\nA,B,4\nA,B,4\n");
    let closing = ["assembly-cycle rep_assy B4", "assembly-cycle rep_assy B5", "assembly-cycle rep_assy B6"];
    work.convert("--strict").finds(&closing).exits(0).says("A/A > B/A > C/A > A/A");
    work.run("verify out.p21").exits(0).says("warning[assembly-cycle]").says("0 faults, 2 warnings");
    work.convert("--allow assembly-cycle --deny catalogue").is_clean();
    work.convert("--deny assembly-cycle").finds(&closing).counts([5, 0, 3]);
    work.run("verify out.p21").says("0 faults.");
    assembly("A,A,1\n").convert("").says("A/A > A/A");
}

#[test]
fn a_circle_is_found_across_a_base_and_its_waiting_rows_go_with_it() {
    let work = assembly("A,B,1\n");
    work.run("convert in -o base.p21").exits(0);
    work.write("in/rep_assy.csv", "ref,parent,child\nU,B,A\n");
    work.write("in/asg_descr.csv", "descr,is_assigned_to\nBack,U\n");
    work.convert("--base base.p21 --deny catalogue")
        .finds(&["rejected-reference asg_descr B2", "assembly-cycle rep_assy C2"]);
}

#[test]
fn a_tangle_of_circles_is_undone() {
    let names: Vec<String> = (0..60).map(|number| format!("P{number}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let rows: String = (0..3600).map(|n| n * 77 % 3600).map(|n| format!("P{},P{}\n", n / 60, n % 60)).collect();
    let work = Work::with(&[("rep_part", &parts(&names)), ("rep_assy", &format!("parent,child\n{rows}"))]);
    work.convert("--deny assembly-cycle").exits(1);
    work.run("verify out.p21").says("0 faults.");
}

#[test]
fn a_connector_belongs_to_the_part_at_its_position_or_to_the_parent() {
    let work = assembly("A,B,Bay\n");
    work.write("in/rep_interf_def.csv", connectors(&[("CA", "A"), ("CB", "B"), ("CC", "C")]));
    let rows = "OA,Acme,CA,Bay\nOB,Acme,CB,Bay\nOC,Acme,CC,Bay\n";
    work.write("in/rep_interf_occ.csv", format!("intrf_con_occ_id,intrf_con_occ_org_id,intrf_def,assmb_struc\n{rows}"));
    work.convert("").finds(&["connector-not-on-part rep_interf_occ C4"]).says("CC/A is on C/A");
}

#[test]
fn ports_are_joined_once_unless_they_are_not_known() {
    let work = cables(&["A,1,B,1", "B,1,A,1", "C,1,C,1", "D,1,A,1", "D,1,E,1"]);
    let found = [
        "repeated-connection lst_net C3",
        "self-connection lst_net C4",
        "shared-port lst_net E5",
        "shared-port lst_net C6",
    ];
    work.convert("").finds(&found).says("K0 (row 2 of lst_net");
    work.convert("--deny catalogue").finds(&found[..3]).counts([2, 0, 3]);
    cables(&["A,,B,", "B,,A,", "A,,A,", "A,1,B,"]).convert("--deny catalogue").is_clean();
}

#[test]
fn look_alikes_are_of_one_kind_and_issuer() {
    let rows = "P-10,Acme,A,Acme\nP-1O,Acme,A,Acme\np-10,Bolt,a,Bolt\nP-1-0,Acme,a,Acme\nP-100,Acme,A,ACME.\n\u{420}-10,Acme,A,Acme\n";
    let work = Work::with(&[("rep_part", &format!("{PART_HEADER}\n{rows}"))]);
    let found = ["look-alike rep_part A3", "look-alike rep_part D6", "look-alike rep_part A7"];
    work.convert("")
        .finds(&found)
        .says("letter O where that has the digit 0")
        .says("Cyrillic")
        .says("two organizations");
    work.run("verify out.p21").exits(0).says("3 warnings");
    work.convert("--deny look-alike").finds(&found).counts([3, 0, 3]);
    cables(&["P-1,1,B,1", "C,1,P\u{2011}1,2"]).convert("").finds(&["look-alike lst_net E3"]);
}

#[test]
fn ends_match_on_their_occurrences_or_else_their_connectors() {
    let work = assembly("A,B,Bay\n");
    let header = crate::support::CONNECTOR_HEADER;
    work.write("in/rep_interf_def.csv", format!("{header},property: Bore [mm]\nC,Acme,A,Acme,B,25.4\n"));
    let rows: String = ["", "1 in", "", "30 mm", "", "25.4 kg"]
        .iter()
        .enumerate()
        .map(|(n, bore)| format!("O{n},Acme,C,Bay,{bore}\n"))
        .collect();
    work.write(
        "in/rep_interf_occ.csv",
        format!("intrf_con_occ_id,intrf_con_occ_org_id,intrf_def,assmb_struc,property: Bore []\n{rows}"),
    );
    let rows = "X1,Acme,O0,O1\nX2,Acme,O2,O3\nX3,Acme,O4,O5\n";
    work.write(
        "in/rep_interf_conx.csv",
        format!("intrf_connxn_id,intrf_connxn_org_id,connected_intrf_occ,connecting_intrf_occ\n{rows}"),
    );
    work.convert("").is_clean();
    let found = ["mismatched-ends rep_interf_conx D3", "mismatched-ends rep_interf_conx D4"];
    work.convert("--must-match bore").finds(&found).says("O2 has \"25.4 mm\", and O3 has \"30 mm\"");
    work.run("verify out.p21 --must-match Bore").exits(0).says("2 warnings");
    work.convert("--must-match Boar").exits(0).says("nothing has such a property");
    work.write("job.toml", "must_match = 'Bore'\ndeny = ['mismatched-ends']\n");
    work.convert("--config job.toml").finds(&found).exits(1);
}

#[test]
fn any_warning_can_be_raised_or_silenced_and_no_error_can() {
    let work = Work::with(&[("rep_part", &parts(&["NULL"]))]);
    work.convert("--deny null-marker").counts([0, 0, 1]);
    work.convert("--strict --allow null-marker").is_clean();
    work.run("check in --allow missing-value").exits(2).says("no warning");
    work.run("check in --deny shared-prot").exits(2).says("shared-port");
}
