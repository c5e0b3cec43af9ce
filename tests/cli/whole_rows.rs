//! What rows infer from each other and from a base: cables and their cores, parent tags, pinouts and papers.

use crate::interfaces::assert_travels;
use crate::support::book::Book;
use crate::support::{Work, project};

const NET: &str = "system,org_id,link_id,core,from,from_port,to,to_port,property: Run [m]";
const ITEMS: &str = "system,org_id,tag,part_id,property: Mass [kg]";

/// Each row is in the system `S` and of the organization `Yard`.
fn net(rows: &[&str]) -> String {
    rows.iter().fold(format!("{NET}\n"), |table, row| format!("{table}S,Yard,{row}\n"))
}

fn on_base(first: &[(&str, &str)], later: &[(&str, &str)]) -> Work {
    let (base, work) = (Work::with(first), Work::with(later));
    base.convert("").exits(0);
    work.write("base.p21", base.read("out.p21"));
    work
}

#[test]
fn a_rejected_row_gives_no_document_its_revision() {
    let header = "system,org_id,tag,document: Manual,property: Mass [kg]";
    let work = Work::with(&[("lst_equip", &format!("{header}\nS,Yard,A,M-7 rev F,?\nS,Yard,B,M-7,\n"))]);
    work.convert("").finds(&["bad-value lst_equip E2"]);
    work.assert_same_as(&[("lst_equip", &format!("{header}\nS,Yard,B,M-7,\n"))]);
}

#[test]
fn a_rejected_core_does_not_turn_its_cable_round() {
    let work = Work::with(&[("lst_net", &net(&["W,a,HORN,1,BOX,1,?", "W,b,BOX,2,HORN,2,"]))]);
    work.convert("").finds(&["bad-value lst_net I2"]);
    work.assert_same_as(&[("lst_net", &net(&["W,b,BOX,2,HORN,2,"]))]);
}

#[test]
fn cores_wait_for_a_cable_that_is_rejected_or_skipped() {
    let work = Work::with(&[("lst_net", &net(&["W,,BOX,,HORN,,?", "W,a,BOX,1,HORN,1,", "V,a,BOX,2,LAMP,1,"]))]);
    work.convert("").finds(&["bad-value lst_net I2", "rejected-reference lst_net C3"]);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["V-a", "V"]);

    let list = "link_id,core,from,to,State\nW,,BOX,HORN,Removed\nW,a,BOX,HORN,\nV,,BOX,LAMP,\n";
    let work = Work::with_job(list, "template = 'lst_net'\nskip_rows = { State = 'Removed' }");
    work.convert("--config job.toml").finds(&["rejected-reference list A3"]).says("is left out");
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["V"]);
}

#[test]
fn a_row_waits_for_its_parent_tag_and_comes_with_its_correction() {
    let work =
        Work::with(&[("lst_equip", &format!("{ITEMS}\nS,Yard,CRANE,,?\nCRANE,Yard,HOIST,,\nHOIST,Yard,BRAKE,,\n"))]);
    work.convert("").finds(&[
        "bad-value lst_equip E2",
        "rejected-reference lst_equip A3",
        "rejected-reference lst_equip A4",
    ]);
    let mut book = Book::read(&work.bytes("out.errors.xlsx"));
    work.write("fixed.xlsx", book.mend("lst_equip", "property: Mass [kg]", "?", "900").xlsx());
    work.convert("--corrections fixed.xlsx").is_clean().counts([3, 0, 0]);
}

#[test]
fn a_long_chain_of_rejections_is_followed_to_its_end() {
    let rows: String = (0..3000).map(|number| format!("T{number},Yard,T{},,\n", number + 1)).collect();
    let work = Work::with(&[("lst_equip", &format!("{ITEMS}\n{rows}S,Yard,T0,,?\nS,Yard,OTHER,,\n"))]);
    work.convert("--quiet").counts([1, 0, 3001]);
}

#[test]
fn of_overlapping_rows_every_other_one_is_accepted() {
    let rows: String = (0..201).map(|number| format!("PART-{number},\"R{number}, R{}\"\n", number + 1)).collect();
    let work = Work::with_job(&format!("part_id,tag\n{rows}"), "template = 'lst_equip'\nexpand = ['tag']");
    work.convert("--config job.toml --quiet").counts([101, 0, 100]);
    assert_eq!(work.graph().count("NEXT_ASSEMBLY_USAGE"), 202);
}

#[test]
fn spare_cores_spare_cables_and_jumpers_are_sound() {
    let cases: [(&[&str], &[&str]); 4] = [
        (&["W,a,BOX,1,HORN,1,", "W,b,/NULL,,BOX,2,"], &["W-a", "W", "W-b"]),
        (&["W,,BOX,,/NULL,,", "W,a,BOX,1,/NULL,,"], &["W", "W-a"]),
        (&["W,,BOX,J1,BOX,J2,", "W,a,BOX,1,BOX,2,"], &["W", "W-a"]),
        (&["W,a,BOX,1,BOX,2,", "W,b,BOX,3,BOX,4,"], &["W-a", "W", "W-b"]),
    ];
    for (rows, links) in cases {
        let work = Work::with(&[("lst_net", &net(rows))]);
        work.convert("").exits(0);
        assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), links);
        work.run("verify out.p21").exits(0);
    }
}

#[test]
fn a_cables_specification_is_on_both_its_ends() {
    let work = Work::with(&[(
        "lst_net",
        "system,org_id,link_id,core,from,to,cable.specification:\nS,Yard,W,a,BOX,HORN,IS-1\n",
    )]);
    work.convert("").is_clean();
    assert_eq!(work.graph().count("INTERFACE_DEFINITION_FOR"), 2);
    assert_travels(&work);
}

#[test]
fn two_tags_of_one_part_keep_what_is_under_each() {
    let rows = "S,Yard,PORT,WINCH,\nS,Yard,STBD,WINCH,\nPORT,Yard,M1,MOTOR,\nSTBD,Yard,M2,MOTOR,\n";
    let work = Work::with(&[("lst_equip", &format!("{ITEMS}\n{rows}"))]);
    work.convert("").is_clean();
    assert_travels(&work);
    work.run("export out.p21 --wide -o wide").exits(0);
    let positions = crate::support::book::rows_of(&work.read("wide/rep_assy.csv"));
    let mut positions: Vec<String> = positions[1..].iter().map(|row| row[..3].join(" ")).collect();
    positions.sort();
    let wanted =
        ["PORT MOTOR M1", "PORT WINCH (itself)", "S PORT PORT", "S STBD STBD", "STBD MOTOR M2", "STBD WINCH (itself)"];
    assert_eq!(positions, wanted);
}

#[test]
fn a_core_in_another_plug_than_its_cable_is_warned_of() {
    let pins = ("lst_port", "part_id,org_id,connector,port\nBOX,Yard,J1,1\nBOX,Yard,J2,1\n");
    let with_core_at = |pin: &str| {
        Work::with(&[pins, ("lst_net", &net(&["W,,BOX,J1,HORN,,", &format!("W,a,BOX,{pin},HORN,P,")]))]).convert("")
    };
    with_core_at("J1-1").is_clean();
    with_core_at("J2-1").exits(0).finds(&["wrong-plug lst_net F3"]).says("J1").says("J2");
}

#[test]
fn a_pinout_that_a_revision_leaves_behind_is_warned_of() {
    let pins = ("lst_port", "part_id,version,org_id,port\nBOX,1,Yard,A\n");
    let used_at = |version: &str| {
        Work::with(&[pins, ("lst_equip", &format!("system,org_id,tag,part_id,version\nS,Yard,JB,BOX,{version}\n"))])
            .convert("")
    };
    used_at("1").is_clean();
    used_at("2").exits(0).says("unused-pinout");
}

#[test]
fn a_conflict_with_the_base_is_told_by_names_and_values() {
    let first = [("lst_equip", format!("{ITEMS}\nS,Yard,A,WINCH,80\n")), ("lst_net", net(&["W,,BOX,J1,HORN,J2,"]))];
    let later = [
        ("lst_equip", format!("{ITEMS}\nS,Yard,A,WINCH,90\nS,Yard,A,CRANE,\n")),
        ("lst_net", net(&["W,,BOX,J1,LAMP,J2,", "W,a,BOX,1,LAMP,1,"])),
    ];
    let work = on_base(
        &first.each_ref().map(|(name, rows)| (*name, &**rows)),
        &later.each_ref().map(|(name, rows)| (*name, &**rows)),
    );
    let run = work.convert("--base base.p21");
    run.counts([0, 0, 4]).says("\"80 kg\" in the base file").says("WINCH").says("HORN");
    assert!(!run.stderr.contains('#'), "{run}");
}

#[test]
fn what_a_path_hangs_on_a_called_templates_subject_is_kept() {
    let work = Work::with(&[("lst_lifted", "tag\nHOOK\n")]);
    work.write(
        "mappings/lifted.toml",
        r#"format = 3
           name = "lifted"
           short_name = "lst_lifted"
           subjects = ["position"]
           parameters = [{ name = "tag", type = "STRING" }]
           references = [{ name = "position" }]
           path = '''
           /listing_equipment(system='S', tag=@tag, part_id=@tag, org_id='Yard')/
           %^position = $listing_equipment.position%
           /assigning_reference_data(class_name='Lifting_gear', ecl_id='urn:yard', items=$listing_equipment.part)/
           '''"#,
    );
    work.convert("--mappings mappings").is_clean();
    assert!(work.read("out.p21").contains("'Lifting_gear'"));
}

#[test]
fn copies_of_the_lists_as_format_3_had_them_still_convert() {
    let rows = net(&["W,,BOX,,HORN,,4", "W,a,HORN,1,BOX,1,", "V,a,BOX,2,LAMP,1,"]);
    let work = Work::with(&[("lst_net", &rows)]);
    work.copy(&project("tests/fixtures/format-3/lists"), "mappings");
    work.convert("--mappings mappings").is_clean();
    work.assert_same_as(&[("lst_net", &rows)]);
}

#[test]
fn a_tag_that_is_given_twice_costs_one_row_and_none_of_its_links() {
    let items = format!("{ITEMS}\nS,Yard,A,WINCH,\nS,Yard,B,,\n");
    let links = ("lst_conx", "org_id,link_id,core,from,from_port,to\nYard,W,,A,J1,B\nYard,W,a,A,1,B\n");
    let work = Work::with(&[("lst_equip", &format!("{items}S,Yard,A,CRANE,\n")), links]);
    work.convert("").finds(&["key-conflict lst_equip D4"]);
    work.assert_same_as(&[("lst_equip", &items), links]);

    let later = on_base(&[("lst_equip", &items)], &[("lst_equip", &format!("{ITEMS}\nS,Yard,A,CRANE,\n")), links]);
    later.convert("--base base.p21").finds(&["key-conflict lst_equip D2"]);
    assert_eq!(later.graph(), work.graph());

    // In another system it is another thing, and a link never slides to the one that happens to be sound.
    work.write("in/lst_equip.csv", format!("{items}T,Yard,A,CRANE,?\n"));
    work.convert("").says("ambiguous-reference").counts([2, 0, 3]);
}

#[test]
fn within_may_name_a_parent_tag() {
    let header = "system,org_id,tag,part_id,within,property: Mass [kg]";
    let work = Work::with(&[("lst_equip", &format!("{header}\nS,Yard,P,WINCH,,\nDRIVE,Yard,M,,P,\n"))]);
    work.convert("").is_clean();
    work.assert_same_as(&[("lst_equip", &format!("{ITEMS}\nS,Yard,P,WINCH,\nP,Yard,DRIVE,,\nDRIVE,Yard,M,,\n"))]);
    work.write("in/lst_equip.csv", format!("{header}\nS,Yard,P,WINCH,,?\nDRIVE,Yard,M,,P,\nS,Yard,Q,,,\n"));
    work.convert("").finds(&["bad-value lst_equip F2", "rejected-reference lst_equip E3"]);
}

#[test]
fn the_ends_of_a_parent_tag_must_match_as_its_parts_do() {
    let work = Work::with(&[
        ("lst_equip", &format!("{ITEMS}\nS,Yard,P,PUMP,\nS,Yard,V,,\nP,Yard,M,,\n")),
        ("lst_port", "part_id,org_id,port,property: Bore\nPUMP,Yard,Out,80\nV,Yard,In,50\n"),
        ("lst_conx", "org_id,from,from_port,to,to_port\nYard,P,Out,V,In\n"),
    ]);
    work.convert("--must-match Bore").exits(0).says("mismatched-ends");
}

#[test]
fn rows_add_nothing_to_a_file_in_which_their_parent_tag_is_just_its_part() {
    // Earlier releases wrote such files, and a find number may equal a system's code.
    let work = on_base(
        &[("lst_bom", "level,org_id,part_id,find_number\n0,Yard,S,\n1,Yard,WINCH,10\n0,Yard,10,\n1,Yard,M,M\n")],
        &[("lst_equip", &format!("{ITEMS}\nS,Yard,10,WINCH,\n10,Yard,M,,\n"))],
    );
    work.convert("--base base.p21").is_clean().counts([0, 2, 0]);
}

#[test]
fn cores_are_not_filled_down_past_a_skipped_cable() {
    let keys = "template = 'lst_net'\nsplit = { Cable = '{_Group}/{link_id}' }\nfill_down = ['link_id']\nskip_rows = { State = 'Gone' }";
    let work = Work::with_job("Cable,core,from,to,State\nG/V,,A,B,\nG/W,,A,B,Gone\n,a,A,B,\n", keys);
    work.convert("--config job.toml").says("is left out").counts([1, 0, 1]);
}

#[test]
fn a_chain_of_denied_ports_is_followed_to_its_end() {
    let rows: String = (0..500).map(|number| format!("T{number},p{},p{number}\n", number + 1)).collect();
    let keys = "template = 'lst_port'\nconstants = { part_id = 'JB' }
                [[tab.also]]\ntemplate = 'lst_net'\ncolumns = { Tag = 'to', Uses = 'from_port' }\nconstants = { from = 'JB' }";
    let work = Work::with_job(&format!("Tag,port,Uses\n{rows}LAMP,q,q\n"), keys);
    let run = work.convert("--config job.toml --deny unlisted-port --quiet");
    assert_eq!(
        run.counts([1, 0, 500]).problems().iter().filter(|problem| problem.starts_with("unlisted-port")).count(),
        1
    );
}
