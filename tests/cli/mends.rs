//! A mend is one cell of one thing, and each mistake has one message.

use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::book::Book;
use crate::support::seeded::for_all;
use crate::support::{Work, assert_holds, package, project};

const PUMPS: &str = "template = 'lst_equip'\nfill_down = ['Plant']\n\
    columns = { Plant = 'system', Tag = 'tag', Head = 'property: Head [m]', State = 'property: State', Team = 'owner' }";
const BILL: &str = "template = 'lst_bom'\ncolumns = { Depth = 'level', Item = 'part_id', Count = 'quantity', Note = 'position.property: Note' }";
const HOSES: &str = "template = 'lst_net'\nconstants = { system = 'RIG' }\nblanks = ['TBD']\n\
    columns = { Hose = 'link_id', Start = 'from', End = 'to', Bore = 'property: Bore [mm]', State = 'property: State' }";
const MENDED: &str = "--config job.toml --corrections mended";

fn job(rule: &str, rows: &str) -> Work {
    let work = Work::with(&[("list", rows)]);
    work.write("job.toml", format!("format = 3\nconstants = {{ '*org_id' = 'Yard' }}\n[[tab]]\nname = 'list'\n{rule}"));
    work
}

/// Converts, and types into the error workbook: a row under its header, a heading and a text for each.
fn mend(work: &Work, name: &str, cells: &[(usize, &str, &str)]) {
    work.convert("--config job.toml");
    let mut book = Book::read(&work.bytes("out.errors.xlsx"));
    for &(row, heading, text) in cells {
        let column = book.tab("list")[0].iter().position(|own| own == heading).unwrap();
        book.tab_mut("list")[row][column] = text.to_string();
    }
    work.write(&format!("mended/{name}.xlsx"), book.xlsx());
}

#[track_caller]
fn assert_gives(work: &Work, rule: &str, mended_source: &str) {
    let expected = job(rule, mended_source);
    expected.convert("--config job.toml").exits(0);
    assert_eq!(work.graph(), expected.graph());
}

/// Assemblies, each with its parts and their quantities. A quantity of 0 is one that has to be mended.
type Tree = Vec<(usize, Vec<(usize, u8)>)>;

fn bill(tree: &Tree, note: &str, unmended: bool) -> String {
    let mut text = "Depth,Item,Count,Note\n0,TOP,1,\n".to_string();
    for (assembly, parts) in tree {
        text += &format!("1,A{assembly},1,{note}\n");
        for &(part, count) in parts {
            let count = match count {
                0 if unmended => "some".to_string(),
                0 => (10 + assembly * 10 + part).to_string(),
                _ => count.to_string(),
            };
            text += &format!("2,P{part},{count},{note}\n");
        }
    }
    text
}

fn groups(tree: &Tree, state: &str, unmended: bool) -> String {
    let mut text = "Plant,Tag,Head,State,Team\n".to_string();
    for (plant, pumps) in tree {
        for (position, &(pump, head)) in pumps.iter().enumerate() {
            let name = if position == 0 { format!("A{plant}") } else { String::new() };
            let head = match head {
                0 if unmended => "some".to_string(),
                0 => (10 + plant * 10 + pump).to_string(),
                _ => head.to_string(),
            };
            text += &format!("{name},P{pump},{head},{state},\n");
        }
    }
    text
}

#[test]
fn whatever_is_moved_added_or_edited_elsewhere_a_mended_workbook_gives_the_mended_source() {
    let counts = prop::collection::vec(prop::collection::vec(0..3_u8, 1..4), 2..4);
    for_all(12, (counts, prop::collection::vec(any::<[Index; 3]>(), 4), any::<bool>()), |(counts, moves, is_tree)| {
        let mut tree: Tree = counts.into_iter().map(|own| own.into_iter().enumerate().collect()).enumerate().collect();
        tree[0].1[0].1 = 0;
        let (rule, write, heading): (_, fn(&Tree, &str, bool) -> String, _) =
            if is_tree { (BILL, bill, "Count") } else { (PUMPS, groups, "Head") };
        let work = job(rule, &write(&tree, "old", true));
        let faulty = tree
            .iter()
            .flat_map(|(above, rows)| rows.iter().filter(|own| own.1 == 0).map(move |own| 10 + above * 10 + own.0));
        let values: Vec<String> = faulty.map(|value| value.to_string()).collect();
        mend(&work, "a", &(1..).zip(&values).map(|(row, value)| (row, heading, value.as_str())).collect::<Vec<_>>());

        for (step, [one, other, row]) in moves.iter().enumerate() {
            let (one, other) = (one.index(tree.len()), other.index(tree.len()));
            tree.swap(one, other);
            let rows = &mut tree[one].1;
            rows.insert(row.index(rows.len() + 1), (5 + step, 1));
            rows.reverse();
        }
        tree.insert(0, (7, vec![(0, 2), (1, 2)]));
        work.write("in/list.csv", write(&tree, "new", true));
        work.convert(&format!("{MENDED} --allow shared-tag")).is_clean();
        assert_gives(&work, rule, &write(&tree, "new", false));
    });
}

#[test]
fn a_mend_never_passes_to_a_namesake() {
    let work = job(HOSES, "Hose,Start,End,Bore,State\nH1,A,B,8,\nH1,C,D,8,\nTBD,TBD,F,8,\n");
    mend(&work, "a", &[(1, "Hose", "H2"), (2, "Start", "E")]);
    work.write("in/list.csv", "Hose,Start,End,Bore,State\nTBD,TBD,F,8,Laid\nH1,C,D,8,Laid\nH1,A,B,8,\n");
    work.convert(MENDED).is_clean();
    assert_gives(&work, HOSES, "Hose,Start,End,Bore,State\nH1,A,B,8,\nH2,C,D,8,Laid\n,E,F,8,Laid\n");
    work.write("in/list.csv", "Hose,Start,End,Bore,State\nH1,A,B,8,\nTBD,TBD,G,8,\n");
    work.convert(MENDED).finds(&["stale-correction list 2", "stale-correction list 3", "missing-value list B3"]);
    assert_gives(&work, HOSES, "Hose,Start,End,Bore,State\nH1,A,B,8,\n");
}

#[test]
fn rows_that_cannot_be_told_apart_get_nothing() {
    let work = job(HOSES, "Hose,Start,End,Bore,State\nH1,A,B,wide,\n");
    mend(&work, "a", &[(1, "Bore", "8")]);
    work.write("in/list.csv", "Hose,Start,End,Bore,State\nH1,A,C,wide,\nH1,A,D,wide,\n");
    work.convert(MENDED).says("cannot be told from another row").counts([0, 0, 2]);
}

#[test]
fn each_cell_of_a_row_has_its_own_mend() {
    let work = job(HOSES, "Hose,Start,End,Bore,State\nH1,TBD,B,wide,\n");
    mend(&work, "a", &[(1, "Start", "A")]);
    mend(&work, "b", &[(1, "Bore", "8"), (1, "State", "Laid")]);
    work.convert(MENDED).is_clean();
    work.write("in/list.csv", "Hose,Start,End,Bore,State\nH1,TBD,C,wide,Cut\n");
    work.convert(MENDED).finds(&["stale-correction list 2"]).says("The correction of State").says("changed to \"Cut\"");
    assert_gives(&work, HOSES, "Hose,Start,End,Bore,State\nH1,A,C,8,Cut\n");
}

#[test]
fn a_caption_is_shown_and_can_be_typed_over() {
    let rule = "template = 'lst_equip'\ncaptions = 'Plant'\ncolumns = { Plant = 'system', Tag = 'tag', Head = 'property: Head [m]' }";
    let work = job(rule, "Tag,Head\nDeck,\nP1,high\nP2,4\n");
    mend(&work, "a", &[(1, "Plant", "Hold"), (1, "Head", "3")]);
    assert_eq!(Book::read(&work.bytes("out.errors.xlsx")).column("list", "Plant"), ["Deck"]);
    work.convert(MENDED).is_clean();
    assert_gives(&work, rule, "Tag,Head\nHold,\nP1,3\nDeck,\nP2,4\n");
}

#[test]
fn a_workbook_of_format_2_is_refused_only_where_it_could_swap() {
    let work = Work::new();
    work.copy(&project("tests/fixtures/format-2/groups"), ".");
    let run = work.convert("--config job.toml --corrections mended.xlsx --allow shared-tag");
    run.says("cannot be told from another row").says("1 row replaced").counts([3, 0, 2]);
    // The group's misspelt name was mended in its first row, and the rows under it follow.
    assert_eq!(
        work.graph().identifiers("PART").iter().filter(|part| part.starts_with("Dec")).collect::<Vec<_>>(),
        [&"Deck"]
    );
}

#[test]
fn what_can_be_mended_comes_before_what_waits_and_says_on_whom() {
    let work = job(PUMPS, "Plant,Tag,Head,State,Team\nDeck,P1,high,,Ann's team\n,P2,4,,\n,P3,4,,\n");
    work.write("job.toml", work.read("job.toml") + "\n[[tab]]\nname = 'Pipes*'\ntemplate = 'lst_conx'");
    work.write("in/Pipes_2026-12-09.csv", "from,to\nP1,P2\nP2,P9\nP2,P3\n");
    work.convert("--config job.toml --errors-by-owner owners").says("an entry in the tab list");
    assert_eq!(work.list("owners"), ["Ann's team.errors.xlsx", "Pipes.errors.xlsx"]);
    let book = Book::read(&work.bytes("owners/Pipes.errors.xlsx"));
    assert_eq!(book.column("Pipes_2026-12-09", "to"), ["P9", "P2"]);
    assert_holds(book.column("Pipes_2026-12-09", "_problems")[1], "Waits on: Ann's team");
}

#[test]
fn a_column_that_a_message_speaks_of_is_not_folded() {
    let wide = "x".repeat(40);
    let rows = format!(
        "Hose,Start,End,_a,_b,_c,Bore,State\nH1,A,B,{wide},{wide},{wide},8,{wide}\nH1,A,C,{wide},{wide},{wide},8,y{wide}\n"
    );
    let work = job(HOSES, &rows);
    work.convert("--config job.toml").finds(&["key-conflict list A3"]).says("State is");
    let tab = package::part(&work.bytes("out.errors.xlsx"), "xl/worksheets/sheet3.xml");
    let column =
        |start: &str| tab.split("<col ").find(|own| own.starts_with(start)).unwrap().split("/>").next().unwrap();
    assert!(column("min=\"7\"").contains("hidden") && !column("min=\"8\"").contains("hidden"));
}

#[test]
fn messages_name_the_thing_and_no_flag() {
    let rule = "template = 'lst_equip'\nblanks = ['TBD']\n\
        columns = { Plant = 'system', Tag = 'tag', Item = 'part_id', Mass = 'part.property: Mass [kg]', Fitted = 'date: Fitted' }";
    let rows = "Plant,Tag,Item,Mass,Fitted\nDeck,P1,PUMP,5,\nHold,P1,PUMP,5,\nDeck,P2,PUMP,6..7,\nDeck,TBD,PUMP,,\nDeck,P4,PUMP,,03/04/2026\nDeck,P5,FAN,,\n";
    let work = job(rule, rows);
    work.write("in/lst_conx.csv", "from,to\nP1,P5\n");
    let run = work.convert("--config job.toml");
    run.says("Item \"PUMP\" is given in two ways: Mass has \"6..7\" here, and \"5 kg\" in row 2 of list");
    run.says("\"TBD\" in Tag gives no value").says("Deck/P1 (row 2 of list) or Hold/P1").says("--date-order");
    assert!(!run.report["problems"].to_string().contains("--date-order"));
}

#[test]
fn a_title_is_nothing_to_mend() {
    let work = job(PUMPS, "Doc. 7,Rev C\nPlant,Tag,Head,State,Team\nDeck,P1,3,Fitted,Hull\n");
    work.convert("--config job.toml --errors-by-owner owners").is_clean();
    assert!(work.list("owners").is_empty());
}

#[test]
fn a_mend_follows_its_path_where_levels_are_indents() {
    let rule = "template = 'lst_bom'\ncolumns = { Item = 'part_id', Count = 'quantity' }\nvalues = { level = '{_indent of Item}' }";
    let work = job(rule, "Item,Count\nTOP,1\n  A,1\n    PIN,some\n  B,1\n    PIN,some\n");
    mend(&work, "a", &[(1, "Count", "2"), (2, "Count", "9")]);
    work.write("in/list.csv", "Item,Count\nTOP,1\n  B,1\n    PIN,some\n  A,1\n    PIN,some\n");
    work.convert(MENDED).is_clean();
    assert_gives(&work, rule, "Item,Count\nTOP,1\n  A,1\n    PIN,2\n  B,1\n    PIN,9\n");
}

#[test]
fn renumbered_rows_get_nothing() {
    let work = job(HOSES, "Hose,Start,End,Bore,State\nH1,A,B,wide,\nH2,C,D,wide,\n");
    mend(&work, "a", &[(1, "Bore", "5"), (2, "Bore", "70")]);
    work.write("in/list.csv", "Hose,Start,End,Bore,State\nH1,C,D,wide,\nH2,A,B,wide,\n");
    work.convert(MENDED).says("0 rows replaced");
    work.write("in/list.csv", "Hose,Start,End,Bore,State\nH1,A,E,wide,\nH2,C,D,wide,\n");
    work.convert(MENDED).is_clean();

    let rule =
        "template = 'lst_bom'\ncolumns = { Depth = 'level', No = 'find_number', Item = 'part_id', Count = 'quantity' }";
    let work = job(rule, "Depth,No,Item,Count\n0,,TOP,1\n1,10,PIN,some\n1,20,PIN,some\n");
    mend(&work, "a", &[(1, "Count", "2"), (2, "Count", "9")]);
    work.write("in/list.csv", "Depth,No,Item,Count\n0,,TOP,1\n1,10,NUT,1\n1,20,PIN,some\n1,30,PIN,some\n");
    work.convert(MENDED).says("0 rows replaced");
}

#[test]
fn a_cleared_repeat_comes_back_when_it_is_the_only_one() {
    let work = job(HOSES, "Hose,Start,End,Bore,State\nH1,A,B,1,\nH1,A,B,2,\n");
    mend(&work, "a", &["Hose", "Start", "End", "Bore"].map(|heading| (1, heading, "")));
    work.convert(MENDED).is_clean().counts([1, 0, 0]);
    work.write("in/list.csv", "Hose,Start,End,Bore,State\nH1,A,B,2,\n");
    work.convert(MENDED).finds(&["stale-correction list 2"]).counts([1, 0, 0]);
}

#[test]
fn a_name_that_the_source_takes_over_keeps_the_other_mends() {
    let work = job(HOSES, "Hose,Start,End,Bore,State\nH1,A,B,1,\nH1,C,D,wide,\n");
    mend(&work, "a", &[(1, "Hose", "H2"), (1, "Bore", "6")]);
    work.write("in/list.csv", "Hose,Start,End,Bore,State\nH1,A,B,1,\nH2,C,D,wide,Laid\n");
    work.convert(MENDED).is_clean().counts([2, 0, 0]);
}

#[test]
fn a_later_round_can_put_the_sources_value_back() {
    let work = job(HOSES, "Hose,Start,End,Bore,State\nH1,A,B,wide,\n");
    mend(&work, "a", &[(1, "End", "Z")]);
    work.convert(MENDED).exits(1);
    work.write(
        "mended/b.xlsx",
        Book::read(&work.bytes("out.errors.xlsx"))
            .mend("list", "End", "Z", "B")
            .mend("list", "Bore", "wide", "6")
            .xlsx(),
    );
    work.convert(MENDED).is_clean();
    assert_gives(&work, HOSES, "Hose,Start,End,Bore,State\nH1,A,B,6,\n");
}

#[test]
fn two_tables_of_one_tab_keep_their_rules_in_a_workbook_that_replaces_it() {
    let rule = |range: &str, system: &str| {
        format!("template = 'lst_equip'\nrange = '{range}'\nconstants = {{ system = '{system}' }}")
    };
    let work = job(
        &format!("{}\n[[tab]]\nname = 'list'\n{}", rule("A1:A", "FORE"), rule("C1:C", "AFT")),
        "tag,,tag\nP1,,P2\n",
    );
    work.convert("--config job.toml --annotate all --errors all.xlsx").is_clean();
    work.run("convert all.xlsx --config job.toml -o again.p21").exits(0);
    work.run("diff out.p21 again.p21").exits(0);
}
