//! `convert --base`

use crate::support::graph::{Graph, file};
use crate::support::random::catalogue;
use crate::support::seeded::for_all;
use crate::support::{Work, assert_holds, connectors, parts, project};

fn data(text: &str) -> &str {
    text.split_once("DATA;").unwrap().1
}

/// `base.p21` holds two parts and a connector on the first.
fn based(tabs: &[(&str, &str)]) -> Work {
    let work = Work::with(tabs);
    work.write("first/rep_part.csv", parts(&["PUMP", "PIPE"]));
    work.write("first/rep_interf_def.csv", connectors(&[("IN", "PUMP")]));
    work.write("first/rep_res_item.csv", "res_item_id,res_item_id_org_id,res_item_items\nKIT,Acme,PUMP");
    work.run("convert first -o base.p21").exits(0);
    work
}

#[test]
fn a_catalogue_adds_nothing_to_its_own_output() {
    for folder in ["samples/cooling-water", "tests/fixtures/every-template"] {
        let work = Work::new();
        work.copy(&project(folder), "in");
        work.run("convert in -o base.p21").exits(0);
        assert_eq!(work.convert("--base base.p21").is_clean().report["rows"]["converted"], 0);
        assert_eq!(data(&work.read("out.p21")), data(&work.read("base.p21")));
    }
}

#[test]
fn building_in_two_steps_gives_the_graph_of_one() {
    for_all(15, (catalogue(), 1..8_usize), |(whole, tabs)| {
        let work = whole.work();
        work.run("convert in -o whole.p21").exits(0);
        let mut first = whole.clone();
        first.0.truncate(tabs);
        first.0[tabs - 1].2.truncate(1);
        let first = first.work();
        first.convert("--allow catalogue").is_clean();
        work.write("base.p21", first.read("out.p21"));
        work.convert("--base base.p21 --allow catalogue").is_clean();
        assert_eq!(work.graph(), Graph::parse(&work.read("whole.p21")));
    });
}

#[test]
fn rows_name_the_base_and_double_nothing() {
    let work = based(&[("rep_interf_def", &connectors(&[("OUT", "PIPE"), ("DRAIN", "PUMP/A")]))]);
    work.convert("--base base.p21").is_clean().counts([2, 0, 0]);
    assert_holds(&work.read("out.p21"), data(&work.read("base.p21")).split("ENDSEC").next().unwrap());
    assert_eq!(["ORGANIZATION", "EXTERNAL_CLASS_LIBRARY", "PART"].map(|entity| work.graph().count(entity)), [1, 1, 2]);
    work.run("verify out.p21").exits(0);
}

#[test]
fn a_row_may_add_to_a_set_but_not_contradict_the_base() {
    let items = "res_item_id,res_item_id_org_id,res_item_items\nKIT,Acme,PIPE";
    let work = based(&[("rep_interf_def", &connectors(&[("IN", "PIPE")])), ("rep_res_item", items)]);
    work.convert("--base base.p21").finds(&["key-conflict rep_interf_def E2"]).says("the base file").counts([1, 0, 1]);
    assert_eq!(work.graph().all("RESOURCE_ITEM"), ["RESOURCE_ITEM('/IGNORE','/IGNORE',(#,#))"]);
}

#[test]
fn numbers_are_kept_checked_and_never_reused() {
    let work = Work::with(&[("asg_descr", "descr,is_assigned_to\nFine,#40\nWrong,#7\nAbsent,#8")]);
    work.write("base.p21", file("#40=CONTRACT('a','b','c');\n#7=TIME_OFFSET(1,$,.AHEAD.);"));
    work.convert("--base base.p21").finds(&["wrong-type-reference asg_descr B3", "unknown-reference asg_descr B4"]);
    assert_holds(&work.read("out.p21"), "#40=CONTRACT('a','b','c');\n#7=TIME_OFFSET(1,$,.AHEAD.);\n#41=");
    work.convert("").says("no such base");
}

#[test]
fn a_search_that_gives_up_says_so() {
    let identifier = |number| format!("#{number}=IDENTIFICATION_ASSIGNMENT('{number}','/IGNORE','/IGNORE',(#1));\n");
    let work = Work::with(&[("rep_part", &parts(&["PUMP"]))]);
    // `verify` looks closely only at what shares an identifier.
    let namesake = "#30000=ORGANIZATION('/IGNORE','/IGNORE');\n\
                    #30001=IDENTIFICATION_ASSIGNMENT('2','/IGNORE','/IGNORE',(#30000));";
    for (last, gives_up) in [(20_001, false), (20_002, true)] {
        let identifiers: String = (2..=last).map(identifier).collect();
        work.write("base.p21", file(&format!("#1=ORGANIZATION('/IGNORE','/IGNORE');\n{identifiers}{namesake}")));
        let told = [
            work.convert("--base base.p21").report["problems"].to_string(),
            work.run("verify base.p21").to_string(),
            work.run(&format!("export base.p21 -o rows{last}")).stderr,
        ];
        for text in told {
            assert_eq!(
                text.contains("gave up after 20,000 tries at 1 instance, first at #1 ORGANIZATION"),
                gives_up,
                "{text}"
            );
        }
    }
}
