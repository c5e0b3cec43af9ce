//! Holds the real engine to a slow and obvious one, on catalogues that are full of repeats and mistakes.

mod engine;
mod lists;
mod templates;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::sample::select;

use crate::support::Work;
use crate::support::graph::Graph;
use crate::support::seeded::for_all;
use engine::{Engine, Row};
use templates::{Key, Keys, Template, Value};

/// The pools are small, so that rows often meet. What stands in one several times is picked more often.
const LABELS: &[&str] = &["", "", "", "", "", "", "", "", "", "", "", "", "L1", "L2", "L3", "L4", "P3"];
const ISSUERS: &[&str] = &["Acme", "Acme", "Acme", "Acme", "Acme", "Acme", "Acme", "Acme", "Acme", "Acme", "Bolt", ""];
const VERSIONS: &[&str] = &["A", "A", "A", "A", "A", "A", "B", ""];
const CLASSES: &[&str] = &["Owner_of", "Owner_of", "Support_stage", "Interface_connector_identification_code"];
const PARTS: &[&str] = &["P1", "P1", "P1/A", "P2/A", "P2/A", "P2", "P3", "p2/b", "P1.version", "L1", "C1", "Nobody"];
const OTHERS: &[&str] = &["C1/A", "C1.intrf_con_id_assgn", "P1/A.contxt", "R1", "L1", "L2", "L3", "l4", "L2.org"];

fn row(template: Template) -> impl Strategy<Value = Row> {
    let texts: Vec<&[&str]> = match template {
        Template::Role => vec![ISSUERS, CLASSES],
        Template::Classification => vec![CLASSES],
        Template::Connector => vec![&["C1", "C1", "C2", "P2"], ISSUERS, VERSIONS, ISSUERS],
        Template::Part => vec![&["P1", "P1", "P2", "P2", "P3", "p3"], ISSUERS, VERSIONS, ISSUERS],
        Template::Resource => vec![&["R1", "R1", "R2"], ISSUERS],
    };
    let names = match template {
        Template::Part => Just(Vec::new()).boxed(),
        Template::Connector => prop::collection::vec(select(PARTS), 1).boxed(),
        Template::Resource => prop::collection::vec(select([PARTS, &["L2.org"]].concat()), 0..3).boxed(),
        Template::Role | Template::Classification => {
            prop::collection::vec(select([PARTS, OTHERS, OTHERS].concat()), 1..3).boxed()
        }
    };
    let texts: Vec<_> = texts.into_iter().map(select).collect();
    (select(LABELS), texts, names).prop_map(move |(label, texts, names)| Row {
        template,
        label,
        texts,
        reference: names.join("; "),
    })
}

fn write_tabs(rows: &[Row], work: &Work) {
    for template in Template::ALL {
        let (name, header) = template.tab();
        let mut text = format!("{header}\n");
        for row in rows.iter().filter(|row| row.template == template) {
            let reference = if template == Template::Part { String::new() } else { format!(",{}", row.reference) };
            text += &format!("{},{}{reference}\n", row.label, row.texts.join(","));
        }
        work.write(&format!("in/{name}.csv"), text);
    }
}

fn graph(instances: &BTreeMap<Key, Vec<Value>>) -> Graph {
    let name = |key: &Key| format!("#{}", instances.keys().position(|other| other == key).unwrap());
    let names = |keys: &Keys| keys.iter().map(name).collect::<Vec<_>>().join(",");
    let written = |value: &Value| match value {
        Value::Literal(text) => text.clone(),
        Value::One(key) => name(key),
        Value::Agreed(keys) => names(keys),
        Value::Growing(keys) if keys.is_empty() => "$".to_string(),
        Value::Set(keys) | Value::Growing(keys) => format!("({})", names(keys)),
    };
    let mut text = String::new();
    for (key, values) in instances {
        text +=
            &format!("{}={}({});\n", name(key), key.entity, values.iter().map(written).collect::<Vec<_>>().join(","));
    }
    Graph::parse(&text)
}

#[test]
fn every_row_and_every_instance_is_as_the_slow_engine_has_it() {
    let tabs = Template::ALL.map(|template| prop::collection::vec(row(template), 0..7));
    let seen = RefCell::new(BTreeSet::new());
    for_all(150, (tabs, 1..4_u8), |(tabs, jobs)| {
        let rows = tabs.concat();
        let (engine, work) = (Engine::run(&rows), Work::new());
        write_tabs(&rows, &work);
        work.convert(&format!("--allow catalogue --trace trace.csv --jobs {jobs}"));

        let trace = work.read("trace.csv");
        assert_eq!(trace.lines().count(), 1 + rows.len());
        for (line, verdict) in trace.lines().skip(1).zip(engine.verdicts.iter().flatten()) {
            let fate = match (verdict.codes.is_empty(), verdict.adds_anything) {
                (false, _) => "rejected",
                (true, true) => "converted",
                (true, false) => "duplicate",
            };
            let cells: Vec<&str> = line.split(',').collect();
            assert_eq!((cells[4], cells[6].split_whitespace().collect()), (fate, verdict.codes.clone()), "{line}");
            seen.borrow_mut().extend(verdict.codes.iter().copied().chain([fate]));
        }
        if !rows.is_empty() {
            assert_eq!(work.graph(), graph(&engine.instances));
        }
    });
    assert_eq!(seen.borrow().len(), 3 + 8, "each fate and each code must have come up: {seen:?}");
}
