//! `--rdl`

use crate::support::book::Book;
use crate::support::{Work, assert_holds};

const TURTLE: &str = "@prefix : <urn:example:trades:> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Craft rdfs:subClassOf <urn:plcs:rdl:std:Type_of_person>, :Welder .
:Welder rdfs:subClassOf :Craft .
:Pump rdfs:subClassOf :Machine .";

const RDF_XML: &str = r#"<?xml version="1.0"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#"
         xmlns:owl="http://www.w3.org/2002/07/owl#" xml:base="urn:example:trades">
  <owl:Ontology rdf:about=""><owl:imports rdf:resource="urn:example:never-fetched"/></owl:Ontology>
  <owl:Class rdf:ID="Craft"><rdfs:subClassOf rdf:resource="urn:plcs:rdl:std#Type_of_person"/></owl:Class>
  <owl:Class rdf:ID="Welder"><rdfs:subClassOf rdf:resource="urn:example:trades#Craft"/></owl:Class>
  <owl:Class rdf:ID="Pump"/>
</rdf:RDF>"#;

const TABLE: &str = "class;parent;library\nWelder;Craft;urn:example:trades\nCraft;Type_of_person;urn:example:trades\nPump;;urn:example:trades";

fn trades(library: &str, names: &[&str]) -> Work {
    let rows: String = names.iter().map(|name| format!("{name},{library}\n")).collect();
    Work::with(&[("ref_pers_typ", &format!("type_of_pers_class_name,type_of_pers_ecl_id\n{rows}"))])
}

#[test]
fn each_form_of_library_gives_the_same_checks() {
    let work = trades("urn:example:trades", &["welder", "Pump", "Weldor", "Cook"]);
    work.convert("").is_clean();
    for library in [TURTLE, RDF_XML, TABLE] {
        work.write("trades.owl", library);
        let run = work.convert("--rdl trades.owl");
        run.finds(&["wrong-class ref_pers_typ A3", "unknown-class ref_pers_typ A4", "unknown-class ref_pers_typ A5"]);
        run.counts([1, 0, 3]).says("Did you mean Welder?");
        assert_holds(&work.read("out.p21"), "'Welder'");
    }
}

#[test]
fn subclasses_cross_libraries_and_feed_pick_lists() {
    let work = trades("urn:example:yard", &["Diver_welder"]);
    work.write("trades.ttl", TURTLE);
    work.write("yard.csv", "class,parent,library\nDiver_welder,Welder,urn:example:yard");
    work.convert("--rdl yard.csv --rdl trades.ttl").is_clean();
    work.run("new blank.xlsx ref_pers_typ --rdl yard.csv --rdl trades.ttl").exits(0);
    let lists = Book::read(&work.bytes("blank.xlsx")).text("_lists");
    assert!(lists.contains("Diver_welder") && !lists.contains("Pump"), "{lists}");
}

#[test]
fn a_broken_library_stops_the_run() {
    let work = trades("urn:example:trades", &["Welder"]);
    for library in [&TURTLE[..150], &RDF_XML[..400], "name,kind\nWelder,Craft"] {
        work.write("trades.owl", library);
        work.convert("--rdl trades.owl").exits(2).says("class library cannot be read");
    }
}

#[test]
fn a_class_goes_by_its_preferred_label() {
    let work = trades("urn:example:trades", &["Pipe fitter"]);
    let labelled = ":C17 rdfs:subClassOf :Craft ; <http://www.w3.org/2004/02/skos/core#prefLabel> \"pipe fitter\"@en .";
    work.write("trades.ttl", format!("{TURTLE}\n{labelled}"));
    work.convert("--rdl trades.ttl").is_clean();
    assert_holds(&work.read("out.p21"), "'C17'");
}
