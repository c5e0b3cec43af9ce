//! `sheet21 map` behind its page: the guard, the job file on disk, and edits in any order. `.ci/page` drives the page itself.

use std::io::Write;
use std::net::TcpStream;

use proptest::prelude::*;
use proptest::sample::Index;
use serde_json::{Value, json};

use crate::support::seeded::for_all;
use crate::support::workbench::Workbench;
use crate::support::{Work, assert_holds};

const RUNS: &str = "Run,Here,There,Remark\nZULU-1,MSB,PUMP,first\nZULU-2,MSB,FAN,\n";
const JOB: &str = "\
inputs = 'in'  # the exports
constants = { org_id = 'Acme', system = 'SHIP' }

# Agreed in March.
[[tab]]
name = 'runs'
template = 'lst_net'
ignore-columns = [
  'Price',  # private
]

[tab.columns]
Run    = 'link_id'  # as painted
Here   = 'from'
There  = 'to'
# Nobody reads these.
Remark = 'description:'
";

fn open(job: &str) -> (Work, Workbench) {
    let work = Work::with(&[("runs", RUNS)]);
    work.write("sheet21.toml", job);
    let workbench = Workbench::start(work.command("map"));
    (work, workbench)
}

fn command(workbench: &mut Workbench, kind: &str) -> Value {
    let view = workbench.screen["work"]["view"].clone();
    workbench.ask(json!({ "kind": kind }), view).clone()
}

fn meaning(column: &str, target: &str) -> Value {
    json!({ "kind": "meaning", "column": column, "template": 0, "target": target })
}

#[test]
fn only_its_own_page_gets_in() {
    let (_work, workbench) = open(JOB);
    let (host, [used, token]) = (&workbench.host, &workbench.tokens);
    let show = r#"{ "command": { "kind": "show" }, "view": {} }"#;
    let own = format!("Host: {host}\nX-Sheet21-Token: {token}\n");
    let answer = workbench
        .request(&format!("POST /ask HTTP/1.1\n{own}Origin: http://{host}\nSec-Fetch-Site: same-origin\n"), show);
    assert_holds(&answer.body, "ZULU-1");
    for head in [
        format!("POST /ask HTTP/1.1\nHost: {host}\n"),
        format!("POST /ask HTTP/1.1\nHost: {host}\nX-Sheet21-Token: {used}\n"),
        format!("POST /session HTTP/1.1\nHost: {host}\nX-Sheet21-Token: {used}\n"),
        format!("POST /session HTTP/1.1\n{own}"),
        format!("POST /quit HTTP/1.1\nHost: {host}\n"),
        format!("POST /ask HTTP/1.1\n{}", own.replace("127.0.0.1", "localhost")),
        format!("POST /ask HTTP/1.1\n{own}Host: other.example\n"),
        format!("POST http://other.example/ask HTTP/1.1\n{own}"),
        format!("POST /ask HTTP/1.1\n{own}Origin: null\n"),
        format!("POST /ask HTTP/1.1\n{own}Sec-Fetch-Site: same-site\n"),
        format!("OPTIONS /ask HTTP/1.1\nHost: {host}\nOrigin: http://other.example\n"),
        format!("GET / HTTP/1.1\nHost: {host}\nSec-Fetch-Site: cross-site\n"),
        "GET /workbench.js HTTP/1.1\nHost: other.example\n".to_string(),
    ] {
        let refusal = workbench.request(&head, show);
        assert_eq!(refusal.status, 403, "{head}");
        assert!(!refusal.head.contains("access-control") && !refusal.body.contains("ZULU"));
    }
    for path in ["/ask", "/quit", "/sheet21.toml", "/../in/runs.csv"] {
        assert_eq!(workbench.request(&format!("GET {path} HTTP/1.1\n{own}"), "").status, 404, "{path}");
    }
    assert_eq!(workbench.post("/output", "0").status, 404);
    for path in ["/", "/workbench.js", "/workbench.css"] {
        let asset = workbench.request(&format!("GET {path} HTTP/1.1\nHost: {host}\n"), "");
        assert_holds(&asset.head, "script-src 'self';");
        assert!(asset.status == 200 && !asset.body.contains("ZULU") && !asset.head.contains("cookie"));
    }
}

#[test]
fn stalled_and_oversized_requests_hold_up_no_other() {
    let (_work, mut workbench) = open(JOB);
    let head = format!(
        "POST /ask HTTP/1.1\r\nHost: {}\r\nX-Sheet21-Token: {}\r\nContent-Length: 99\r\n\r\n{{",
        workbench.host, workbench.tokens[1]
    );
    let mut stalled = Vec::new();
    for count in 0..100 {
        stalled.push(TcpStream::connect(&workbench.host).unwrap());
        stalled[count].write_all(&head.as_bytes()[..if count % 2 == 0 { 9 } else { head.len() }]).unwrap();
    }
    assert!([0, 413].contains(&workbench.post("/ask", &" ".repeat(5 << 20)).status));
    assert_eq!(workbench.post("/ask", "{").status, 400);
    assert_eq!(command(&mut workbench, "show")["text"], JOB);
}

#[test]
fn an_edit_keeps_comments_layout_and_line_ends_and_raises_the_format_only_if_it_must() {
    let (work, mut workbench) = open(&format!("\u{FEFF}{}", JOB.replace('\n', "\r\n")));
    workbench.act(meaning("Remark", "to_port"));
    command(&mut workbench, "save");
    let edited = JOB.replace("'description:'", "\"to_port\"");
    assert_eq!(work.read("sheet21.toml"), format!("\u{FEFF}{}", edited.replace('\n', "\r\n")));

    let text = workbench.act(meaning("Remark", "ignore"))["text"].as_str().unwrap().to_string();
    assert_holds(&text, "# Agreed in March.\n# Nobody reads these.\n[[tab]]");
    assert_holds(&text, "ignore-columns = [\n  'Price',  # private\n  \"Remark\",\n]");
    assert!(!text.contains("format"));
    for (action, format) in [
        (json!({ "kind": "fill_down", "column": "Here", "is_on": true }), "format = 2"),
        (json!({ "kind": "expand", "column": "There", "is_on": true }), "format = 3"),
        (json!({ "kind": "for_all_rows", "template": 0, "target": "core", "origin": { "kind": "row" } }), "format = 4"),
    ] {
        assert_holds(workbench.act(action)["text"].as_str().unwrap(), format);
    }
}

#[test]
fn no_spelling_of_a_path_gets_past_and_nothing_is_saved() {
    let (work, mut workbench) = open(JOB);
    for text in [
        JOB.replace("'in'", "'.'"),
        JOB.replace("inputs = 'in'", ""),
        format!("'errors-by-owner' = 'x'\n{JOB}"),
        format!("\"r\\u0065port\" = 'x.json'\n{JOB}"),
        format!("mappings = ['.']\n{JOB}"),
    ] {
        let fault = workbench.ask(json!({ "kind": "type", "text": text }), json!({}))["fault"].to_string();
        assert_holds(&fault, "names a file");
        assert!(command(&mut workbench, "convert")["alert"].is_string());
    }
    assert_eq!(
        (work.read("sheet21.toml"), work.list(".")),
        (JOB.to_string(), vec!["in".to_string(), "sheet21.toml".to_string()])
    );
}

#[test]
fn an_edit_that_the_job_cannot_take_is_refused_and_redo_survives_it() {
    let (_work, mut workbench) = open(JOB);
    workbench.act(meaning("Remark", "to_port"));
    command(&mut workbench, "undo");
    let screen = workbench.act(json!({ "kind": "lenient", "column": "Here", "is_on": true }));
    assert!(screen["alert"].is_string() && screen["text"] == JOB && screen["fault"].is_null());
    assert_holds(command(&mut workbench, "redo")["text"].as_str().unwrap(), "to_port");
}

#[test]
fn a_table_that_is_split_off_is_of_the_same_kind_if_it_shares_a_heading() {
    let work = Work::with(&[("plug", "No,Name,Signal,Signal,Kind,Nr\n1,a,TX,RX,x,2\n3,b,GND,V5,y,4\n")]);
    let mut workbench = Workbench::start(work.command("map in --organization Acme --system SHIP"));
    workbench.act(json!({ "kind": "template", "name": "lst_port" }));
    let screen = workbench.act(json!({ "kind": "another_table_at_column", "place": 3 }));
    assert_eq!(screen["text"].as_str().unwrap().matches(r#"template = "lst_port""#).count(), 2);
}

#[test]
fn pointing_at_an_input_that_has_changed_since_does_nothing() {
    let (work, mut workbench) = open(JOB);
    work.write("in/runs.csv", format!("Title\n{RUNS}"));
    let screen = workbench.act(json!({ "kind": "ends_at_row", "row": 2 }));
    assert!(screen["alert"].is_string() && screen["text"] == JOB);
}

#[test]
fn the_job_of_other_inputs_is_left_alone_and_one_of_these_goes_on() {
    let (work, workbench) = open(JOB);
    drop(workbench);
    work.write("other/tags.csv", "Tag\nP-1\n");
    let mut other = Workbench::start(work.command("map other --organization Acme --system SHIP"));
    assert_eq!(command(&mut other, "save")["status"], "Saved other.toml.");
    assert_eq!(Workbench::start(work.command("map in")).screen["text"], JOB);
    Work::new().run("map").exits(2).says("sheet21 map exports/");
}

#[test]
fn the_result_has_the_corrections_and_the_base() {
    let (work, workbench) = open(JOB);
    drop(workbench);
    work.run("convert --config sheet21.toml -o base.p21").exits(0);
    work.write("in/runs.csv", RUNS.replace("ZULU-2,MSB,FAN", "ZULU-3,MSB,"));
    work.run("check --config sheet21.toml --errors errors.xlsx").exits(1);
    let mut book = crate::support::book::Book::read(&work.bytes("errors.xlsx"));
    work.write("fixed.xlsx", book.mend("runs", "There", "", "HORN").xlsx());
    work.write("sheet21.toml", format!("base = 'base.p21'\ncorrections = 'fixed.xlsx'\n{JOB}"));
    let mut workbench = Workbench::start(work.command("map"));
    let result = &workbench.ask(json!({ "kind": "show" }), json!({ "chosen_row": 3 }))["work"]["table"]["result"];
    assert_eq!((&result["sentences"], &result["counts"]["links"]), (&json!(["ZULU-3 joins MSB to HORN"]), &json!(3)));
}

const UNTIDY: &str = "\
Cable list,,,,,,,
Cable,From,Pin,To,Pin,Length (m),,notes
DECK,,,,,,,
W1,R-1-PSU:1,1,GPS,2,4,x,ask
W2,,2,\"LOG, FAN\",3,far,,
W3,PSU,3,SPARE,,6,y,
Total,,,,,10,,
Tag,Part,Qty,{odd},,,,
P-1,PUMP,2,*,,,,
";

/// Returns one of the actions that the page could send for what the screen shows.
fn any_action(screen: &Value, picks: &[Index; 5]) -> Value {
    let table = &screen["work"]["table"];
    let pick = |index: usize, list: &Value| {
        list.as_array().filter(|list| !list.is_empty()).map_or(Value::Null, |list| picks[index].get(list).clone())
    };
    let [column, other] =
        [1, 2].map(|index| pick(index, &table["sheet"]["headings"])["key"].as_str().unwrap_or("?").to_string());
    let template = picks[3].index(table["mapping"]["templates"].as_array().map_or(0, Vec::len).max(1));
    let target = pick(4, &table["mapping"]["templates"][template]["meanings"]["choices"])["value"]
        .as_str()
        .unwrap_or("tag")
        .to_string();
    let (row, place, is_on) = (picks[1].index(9) + 1, picks[1].index(8), picks[4].index(4) > 0);
    let name = picks[4].get(&["lst_net", "lst_conx", "lst_equip", "lst_bom", "lst_port", "lst_bus", "rep_part"]);
    let mark = picks[2].get(&["-", ":", " "]);
    let segments = json!([{ "text": "R-1", "is_mark": false }, { "text": mark, "is_mark": true }, { "text": "PSU", "is_mark": false }]);
    let kinds = "template template meaning meaning meaning meaning further_meaning fact for_all_rows header no_header starts_at_row \
        data_starts_at_row ends_at_row another_table_at_row starts_at_column ends_at_column another_table_at_column drop_range captions skip treat fill_down \
        expand lenient join join named_fact matrix indents_are_levels cut cut add_also remove_also also_when same_for_all not_data \
        leave_out step step";
    let kinds: Vec<&str> = kinds.split_whitespace().collect();
    let action = json!({
        "kind": picks[0].get(&kinds), "name": name, "column": column, "columns": [column, other], "template": template,
        "target": target, "row": row, "place": place, "is_on": is_on, "unit": is_on.then_some("m"), "patterns": ["Total*"],
        "value": "SPARE", "treatment": { "kind": picks[2].get(&["open_end", "blank", "skip", "keep"]) }, "text": "*",
        "origin": { "kind": picks[2].get(&["text", "tab", "row", "cell"]), "text": "7", "row": 1, "place": 0 },
        "mark": is_on.then_some(mark), "before": "", "segments": segments, "at_last": is_on,
    });
    match action["kind"].as_str().unwrap() {
        "leave_out" => meaning(&column, "ignore"),
        "named_fact" => json!({ "kind": "named_fact", "name": column, "value": other }),
        "step" => Some(pick(1, &table["mapping"]["steps"])["undo"].clone())
            .filter(Value::is_object)
            .unwrap_or(json!({ "kind": "not_data" })),
        "fact" => {
            json!({ "kind": "fact", "column": column, "template": template, "unit": if is_on { "m" } else { "" } })
        }
        _ => action,
    }
}

#[test]
fn any_pointing_leaves_a_job_that_runs_as_it_is_shown_and_can_be_undone() {
    for_all(12, prop::collection::vec(any::<[Index; 5]>(), 14), |steps| {
        let work = Work::with(&[("list", UNTIDY), ("twin", UNTIDY)]);
        let mut workbench = Workbench::start(work.command("map in --organization Acme --system SHIP"));
        let (draft, mut actions) = (workbench.screen["text"].clone(), Vec::new());
        for picks in &steps {
            let (former, action) = (workbench.screen["text"].clone(), any_action(&workbench.screen, picks));
            actions.push(action["kind"].to_string());
            let screen = workbench.act(action.clone());
            let context = format!("{action}\n{}\n{}", former.as_str().unwrap(), screen["text"].as_str().unwrap());
            assert!(
                screen["fault"].is_null() && screen["work"]["halts"] == json!([]),
                "{} {context}",
                screen["work"]["halts"]
            );
            assert!(screen["alert"].is_null() || screen["text"] == former, "{context}");
        }
        let screen = command(&mut workbench, "save");
        let run = work.convert("--config sheet21.toml");
        for count in ["converted", "duplicate", "rejected", "skipped"] {
            let tabs = screen["work"]["tabs"].as_array().unwrap();
            let shown: u64 = tabs.iter().map(|tab| tab["counts"][count].as_u64().unwrap()).sum();
            assert_eq!(run.report["rows"][count], shown, "{count} after {actions:?}\n{run}");
        }
        while workbench.screen["can_undo"] == true {
            command(&mut workbench, "undo");
        }
        assert_eq!(workbench.screen["text"], draft);
    });
}

/// Two tabs, `a` and `b`, under a job that goes on with these lines.
fn open_two(rows: [&str; 2], job: &str) -> (Work, Workbench) {
    let work = Work::with(&[("a", rows[0]), ("b", rows[1])]);
    work.write("sheet21.toml", format!("inputs = 'in'\nconstants = {{ '*org_id' = 'Acme', system = 'SHIP' }}\n{job}"));
    let workbench = Workbench::start(work.command("map"));
    (work, workbench)
}

fn text_after(workbench: &mut Workbench, action: Value) -> String {
    let screen = workbench.act(action);
    assert!(screen["alert"].is_null(), "{}", screen["alert"]);
    screen["text"].as_str().unwrap().to_string()
}

#[test]
fn an_edit_publishes_no_private_column_and_leaves_other_tabs_as_they_are() {
    let rows = "Tag,Kind,Price\nP-1,a,\nP-2,?,4\n";
    let tab = "template = 'lst_equip'\nignore_columns = ['Price']\ncolumns = { Tag = 'tag', Kind = 'class:' }";
    let job = format!(
        "format = 3\n[[tab]]\nname = 'a'\nconstants = {{ '*org_id' = 'Vendor', system = 'FWD' }}\n{tab}\n\
         [[tab]]\nfile = 'b*.csv'\noptional = true\nconstants = {{ system = 'AFT' }}\nrules = {{ Tag = {{ unique = true }} }}\n{tab}"
    );
    let (_work, mut workbench) = open_two([rows, &rows.replace("P-", "Q-")], &job);
    let treat = |column: &str, value: &str, kind: &str| json!({ "kind": "treat", "column": column, "value": value, "treatment": { "kind": kind } });
    workbench.act(treat("Price", "", "skip"));
    assert!(!text_after(&mut workbench, treat("Price", "", "keep")).contains("property: Price"));
    assert_eq!(workbench.act(treat("Kind", "?", "skip"))["work"]["tabs"][0]["counts"]["skipped"], 1);

    let issuer = json!({ "kind": "for_all_rows", "template": 0, "target": "org_id", "origin": { "kind": "text", "text": "Other" } });
    assert_holds(&text_after(&mut workbench, issuer), "'*org_id' = 'Acme'");
    let text = text_after(&mut workbench, json!({ "kind": "same_for_all" }));
    for kept in ["file = 'b*.csv'", "optional = true", "AFT", "unique = true"] {
        assert_holds(&text, kept);
    }
    assert_eq!(workbench.screen["work"]["tabs"][1]["counts"]["skipped"], 1);
}

#[test]
fn a_raised_format_names_the_tab_that_it_reads_otherwise() {
    let job = "format = 2\n[[tab]]\nname = '?'\ntemplate = 'lst_equip'";
    let (_work, mut workbench) = open_two(["Tag\nP-1\n", "Tag,Within\nP-2,2 m\n"], job);
    let notes = workbench.act(json!({ "kind": "expand", "column": "Tag", "is_on": true }))["notes"].to_string();
    assert_holds(&notes, "job format 3, which reads b in another way");
}

#[test]
fn what_a_pattern_decides_is_not_changed_in_silence_or_for_other_tabs() {
    let job = "format = 3\n[[tab]]\nname = '*'\ncolumns = { Kind = 'class:' }\nfill_down = ['Kind']\n[[tab]]\nname = '?'\ntemplate = 'lst_equip'\nrange = 'A1'";
    let (_work, mut workbench) = open_two(["Tag,Kind\nP-1,a\n", "Tag,Kind\nP-2,b\n"], job);
    assert_holds(
        &workbench.act(json!({ "kind": "fill_down", "column": "Kind", "is_on": false }))["alert"].to_string(),
        "another part",
    );
    let tabs = &workbench.act(json!({ "kind": "not_data" }))["work"]["tabs"];
    assert_eq!([&tabs[0]["state"], &tabs[1]["state"]], ["not_data", "mapped"]);
}

#[test]
fn typing_does_not_hide_a_change_on_disk() {
    let (work, mut workbench) = open(JOB);
    work.write("sheet21.toml", format!("{JOB}# theirs\n"));
    workbench.ask(json!({ "kind": "type", "text": format!("{JOB}# mine\n") }), json!({}));
    assert!(command(&mut workbench, "save")["alert"].is_string() && work.read("sheet21.toml").ends_with("# theirs\n"));
}

#[test]
fn a_fault_above_the_paths_can_be_put_right() {
    let (_work, mut workbench) = open(&format!("[oops\n{JOB}"));
    assert_eq!(workbench.screen["fault"]["line"], 1);
    assert!(workbench.ask(json!({ "kind": "type", "text": JOB }), json!({}))["fault"].is_null());
}

#[test]
fn a_table_below_the_sample_is_shown() {
    let rows = format!("Note\n{}Tag\nP-1\n", "x\n".repeat(21_000));
    let job = "format = 3\n[[tab]]\nname = 'a'\ntemplate = 'lst_equip'\nrange = 'A21002'\ncolumns = { Tag = 'tag' }";
    let (_work, workbench) = open_two([&rows, "Note\n"], job);
    assert_eq!(
        (&workbench.screen["work"]["halts"], &workbench.screen["work"]["tabs"][0]["counts"]["converted"]),
        (&json!([]), &json!(1))
    );
}
