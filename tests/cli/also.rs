//! `[[tab.also]]`, and the other keys of job format 4 that shape a row: `_row`, `_cell`, `owner` and groups under `fill_down`.

use crate::interfaces::assert_travels;
use crate::support::Work;
use crate::support::book::Book;

const JOB: &str = "--config job.toml";
const CHAIN: &str = "template = 'lst_equip'
columns = { Sensor = 'tag', Depth = 'property: Depth [m]' }
[[tab.also]]
template = 'lst_net'
columns = { Sensor = 'from', Box = 'to', Terminal = 'to_port' }
[[tab.also]]
template = 'lst_net'
when = { Wired = 'y*' }
columns = { Box = 'from', Run = 'property: Run [m]' }
values = { from_port = 'out {Terminal}', to_port = '{Terminal}' }
constants = { to = 'PLC' }";
const HEADER: &str = "Sensor,Depth,Box,Terminal,Wired,Run";

fn chain(rows: &str) -> Work {
    Work::with_job(&format!("{HEADER}\n{rows}"), CHAIN)
}

fn with_keys(keys: &str, rows: &str) -> Work {
    Work::with_job(&format!("{HEADER}\n{rows}"), &format!("{keys}\n{CHAIN}"))
}

#[test]
fn a_row_makes_what_its_templates_would_on_tabs_of_their_own() {
    let work = chain("LT-1,2,JB,1,Yes,30\nLT-2,4,JB,2,no,\nLT-2,4,JB,2,no,\n");
    work.convert(JOB).is_clean().counts([2, 1, 0]);
    work.assert_same_as(&[
        ("lst_equip", "system,org_id,tag,property: Depth [m]\nS,Yard,LT-1,2\nS,Yard,LT-2,4\n"),
        (
            "lst_net",
            "system,org_id,from,from_port,to,to_port,property: Run [m]\n\
             S,Yard,LT-1,,JB,1,\nS,Yard,JB,out 1,PLC,1,30\nS,Yard,LT-2,,JB,2,\n",
        ),
    ]);
    assert_travels(&work);
    work.write("base.p21", work.read("out.p21"));
    work.convert("--config job.toml --base base.p21").is_clean().counts([0, 3, 0]);
}

#[test]
fn a_fault_in_any_of_its_templates_takes_the_whole_row_and_is_corrected_once() {
    let work = chain("LT-1,2,JB,1,yes,far\nLT-2,4,,2,yes,5\nLT-3,1,JB,3,no,far\n");
    work.convert(JOB).finds(&["bad-value list F2", "missing-value list C3"]).counts([1, 0, 2]);
    assert_eq!(work.graph().identifiers("PART"), ["LT-3", "S", "JB"]);

    let mut book = Book::read(&work.bytes("out.errors.xlsx"));
    work.write("fixed.xlsx", book.mend("list", "Run", "far", "30").mend("list", "Box", "", "JB").xlsx());
    work.convert("--config job.toml --corrections fixed.xlsx").is_clean().counts([3, 0, 0]).says("2 rows replaced");
    assert_eq!(work.graph().count("INTERFACE_CONNECTION"), 5);
}

#[test]
fn a_row_that_conflicts_in_one_template_leaves_nothing_of_the_others() {
    let work = chain("LT-1,2,JB,1,yes,30\nLT-1,3,JB2,7,yes,8\n");
    work.convert(JOB).finds(&["key-conflict list B3"]);
    assert!(!work.read("out.p21").contains("JB2"));
}

#[test]
fn rules_skipping_and_reshaping_apply_to_all_the_templates() {
    let keys =
        "expand = ['Terminal']\nfill_down = ['Box']\nskip_rows = { Sensor = 'OLD*' }\nrules = { Run = { max = 50 } }";
    let work = with_keys(keys, "LT-1,2,JB,\"1, 2\",yes,30\nOLD-1,,,3,yes,\nLT-2,1,,4,yes,0.2 km\n");
    let run = work.convert(JOB);
    run.finds(&["rule-broken list F4"]).counts([1, 0, 1]);
    assert_eq!(run.report["rows"]["skipped"], 1);
    assert_eq!(work.graph().count("INTERFACE_CONNECTION"), 4);
}

#[test]
fn the_column_gate_misses_links_that_are_no_longer_made() {
    let work = chain("LT-1,2,JB,1,yes,\nLT-2,4,JB,2,yes,\n");
    work.convert(JOB).is_clean();
    work.convert("--config job.toml --max-column-shrink 10%").is_clean();
    work.write("in/list.csv", format!("{HEADER}\nLT-1,2,JB,1,x,\nLT-2,4,JB,2,x,\n"));
    work.convert("--config job.toml --max-column-shrink 10%").exits(3).says("\"Box\"").says("now is in 0");
}

#[test]
fn the_blank_workbook_has_the_columns_of_all_the_templates() {
    let work = chain("");
    work.run("new blank.xlsx --config job.toml").exits(0);
    let mut headings = Book::read(&work.bytes("blank.xlsx")).tab("list")[0].clone();
    headings.sort();
    assert_eq!(headings, ["Box *", "Depth", "Run", "Sensor *", "Terminal", "Wired"]);
}

#[test]
fn the_new_keys_need_format_4() {
    for keys in [CHAIN, "lenient_columns = ['Depth']", "constants = { owner = 'Deck' }"] {
        let work = Work::with_job(HEADER, keys);
        work.write("job.toml", work.read("job.toml").replace("format = 4", "format = 3"));
        work.convert(JOB).exits(2).says("format = 4");
    }
}

const TITLED: &str = "template = 'lst_net'
columns = { From = 'from', To = 'to', Run = 'property: Run [m]' }
values = { system = '{_cell B1}', link_id = 'L{_row}' }";

#[test]
fn a_title_and_a_rows_number_make_values_and_a_correction_follows_its_row() {
    let work = Work::with_job("Ship:,TUG,\n,,\nFrom,To,Run\nA,B,far\n", TITLED);
    work.convert(JOB).finds(&["bad-value list C4"]);
    work.write("fixed.xlsx", Book::read(&work.bytes("out.errors.xlsx")).mend("list", "Run", "far", "3").xlsx());
    work.write("in/list.csv", "Ship:,TUG,\n,,\nFrom,To,Run\nC,D,1\nA,B,far\n");
    work.convert("--config job.toml --corrections fixed.xlsx").is_clean();
    let wanted = "system,org_id,link_id,from,to,property: Run [m]\nTUG,Yard,L4,C,D,1\nTUG,Yard,L5,A,B,3\n";
    work.assert_same_as(&[("lst_net", wanted)]);
}

#[test]
fn a_blank_workbook_has_a_place_for_the_title() {
    let work = Work::with_job("", TITLED);
    work.run("new blank.xlsx --config job.toml").exits(0);
    let mut book = Book::read(&work.bytes("blank.xlsx"));
    assert_eq!(book.text("list"), "System:||\n||\nFrom *|To *|Run\n");
    book.tab_mut("list")[0][1] = "TUG".to_string();
    book.tab_mut("list").push(vec!["A".to_string(), "B".to_string(), String::new()]);
    work.write("filled.xlsx", book.xlsx());
    work.run("convert filled.xlsx --config job.toml -o out.p21").exits(0);
    work.assert_same_as(&[("lst_net", "system,org_id,link_id,from,to\nTUG,Yard,L4,A,B\n")]);
}

#[test]
fn the_tabs_owner_has_the_rows_that_name_none() {
    let keys = "template = 'lst_equip'\nconstants = { owner = 'Deck' }\ncolumns = { Mass = 'property: Mass [kg]' }";
    let work = Work::with_job("tag,Mass,owner\nW-1,?,\nP-1,?,Engine\n", keys);
    work.convert("--config job.toml --errors-by-owner owners").exits(1);
    assert_eq!(work.list("owners"), ["Deck.errors.xlsx", "Engine.errors.xlsx"]);
}

#[test]
fn from_format_4_on_a_fill_stops_where_the_first_heading_changes() {
    let keys = "template = 'lst_equip'\nfill_down = ['Room', 'Deck']\ncolumns = { Room = 'location: Room', Deck = 'property: Deck' }";
    let work = Work::with_job("Room,Deck,tag\nBridge,5,A\n,,B\nHold,,C\n", keys);
    let wanted =
        "system,org_id,tag,location: Room,property: Deck\nS,Yard,A,Bridge,5\nS,Yard,B,Bridge,5\nS,Yard,C,Hold,";
    work.convert(JOB).is_clean();
    work.assert_same_as(&[("lst_equip", wanted)]);
    work.write("job.toml", work.read("job.toml").replace("format = 4", "format = 3"));
    work.convert(JOB).is_clean();
    work.assert_same_as(&[("lst_equip", &format!("{wanted}5"))]);
}

#[test]
fn a_cell_that_cannot_say_whether_a_template_applies_rejects_its_row() {
    let work = chain("LT-1,2,JB,1,#N/A,30\nLT-2,2,JB,2,no,30\n");
    work.convert(JOB).finds(&["cell-error list E2"]).counts([1, 0, 1]);

    let keys = "template = 'lst_equip'\n[[tab.also]]\ntemplate = 'lst_net'\nwhen = { Box = '*' }\ncolumns = { tag = 'from', Box = 'to' }";
    Work::with_job("tag,Box\nA,#REF!\nB,\n", keys).convert(JOB).finds(&["cell-error list B2"]);
}

#[test]
fn a_further_template_takes_the_part_that_the_row_or_another_gives_a_tag() {
    let keys = "template = 'lst_equip'\n[[tab.also]]\ntemplate = 'lst_net'\ncolumns = { tag = 'from', Feeds = 'to' }";
    let work = Work::with_job("tag,part_id,version,Feeds\nA,PROBE,C,B\nB,RELAY,,LAMP\n", keys);
    work.convert(JOB).is_clean();
    work.assert_same_as(&[
        ("lst_equip", "system,org_id,tag,part_id,version\nS,Yard,A,PROBE,C\nS,Yard,B,RELAY,\nS,Yard,LAMP,,\n"),
        ("lst_conx", "org_id,from,to\nYard,A,B\nYard,B,LAMP\n"),
    ]);
}

#[test]
fn a_corrected_fact_of_a_link_does_not_pass_to_another_link() {
    let work = chain("LT-1,2,JB,1,yes,far\nLT-2,2,JB,2,no,\n");
    work.convert(JOB).exits(1);
    work.write("fixed.xlsx", Book::read(&work.bytes("out.errors.xlsx")).mend("list", "Run", "far", "30").xlsx());
    work.write("in/list.csv", work.read("in/list.csv").replace("2,JB,1", "2,JB9,1"));
    work.convert("--config job.toml --corrections fixed.xlsx").exits(1).says("stale-correction");
}

#[test]
fn a_row_that_a_bill_passes_over_keeps_the_rows_under_it() {
    let keys = "template = 'lst_equip'\n[[tab.also]]\ntemplate = 'lst_bom'\nwhen = { Kind = 'made' }\ncolumns = { Depth = 'level', tag = 'part_id' }";
    let work = Work::with_job("Depth,tag,Kind\n0,TOP,made\n1,A,made\n1,B,bought\n2,B1,made\n", keys);
    work.convert(JOB).finds(&["bad-value list A5"]).says("under row 4, which is left out");
}

#[test]
fn a_quantity_is_shared_out_only_by_a_template_that_reads_the_expanded_column() {
    let keys = "template = 'lst_equip'\nexpand = ['Box']\n[[tab.also]]\ntemplate = 'lst_net'\ncolumns = { tag = 'from', Box = 'to' }";
    let work = Work::with_job("tag,quantity,Box\nLAMP,6,\"J1, J2\"\n", keys);
    work.convert(JOB).is_clean();
    work.assert_same_as(&[
        ("lst_equip", "system,org_id,tag,quantity\nS,Yard,LAMP,6\n"),
        ("lst_net", "system,org_id,from,to\nS,Yard,LAMP,J1\nS,Yard,LAMP,J2\n"),
    ]);
}

#[test]
fn a_row_with_nothing_in_its_matrix_is_still_equipment() {
    let keys = "template = 'lst_equip'\nunpivot = { keep = ['tag'], heading = 'To', value = 'Carries' }
                [[tab.also]]\ntemplate = 'lst_net'\ncolumns = { tag = 'from', To = 'to', Carries = 'property: Carries' }";
    let work = Work::with_job("tag,PLC\nLOG,Speed\nHORN,\n", keys);
    work.convert(JOB).is_clean().counts([2, 0, 0]);
    assert_eq!(work.graph().identifiers("PART"), ["LOG", "S", "PLC", "HORN"]);
}

#[test]
fn a_further_template_stays_in_the_systems_version() {
    let keys = "template = 'lst_equip'\n[[tab.also]]\ntemplate = 'lst_net'\ncolumns = { tag = 'from', Box = 'to' }";
    let work = Work::with_job("tag,system_version,Box\nLAMP,B,JB\n", keys);
    work.convert(JOB).is_clean();
    assert_eq!(work.graph().count("NEXT_ASSEMBLY_USAGE"), 2);
}

#[test]
fn rows_that_take_their_parts_from_each_other_stand_or_fall_together() {
    let keys = "template = 'lst_equip'\n[[tab.also]]\ntemplate = 'lst_net'\ncolumns = { tag = 'from', Feeds = 'to' }";
    let list = "tag,part_id,Feeds,property: Mass [kg]\nA,RELAY,B,1\nB,RELAY,C,1\nC,RELAY,A,MASS\nD,RELAY,LAMP,1\n";
    Work::with_job(&list.replace("MASS", "1"), keys).convert(JOB).is_clean().counts([4, 0, 0]);
    Work::with_job(&list.replace("MASS", "?"), keys).convert(JOB).finds(&[
        "rejected-reference list C2",
        "rejected-reference list C3",
        "bad-value list D4",
    ]);
}
