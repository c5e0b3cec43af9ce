//! Part 21 files and class libraries as other systems write them.

use proptest::prelude::*;

use crate::support::seeded::for_all;
use crate::support::{PART_HEADER, Work, assert_holds, parts};

fn part21(instances: &str) -> String {
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n\
         FILE_SCHEMA(('AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF'));\nENDSEC;\nDATA;\n{instances}\nENDSEC;\nEND-ISO-10303-21;\n"
    )
}

fn ours(names: &[&str]) -> Work {
    let work = Work::with(&[("rep_part", &parts(names)), ("rep_assy", "parent,child,location_indicator\nX,Y,1\n")]);
    work.convert("").is_clean();
    work
}

/// Makes one of all the lines of an entity that differ only in their last list.
fn shared(text: &str, entity: &str) -> String {
    let is_its = |line: &&str| line.contains(&format!("={entity}("));
    let lines: Vec<&str> = text.lines().filter(is_its).collect();
    let member = |line: &str| line.rsplit_once("(#").unwrap().1.split(')').next().unwrap().to_string();
    let all = lines.iter().map(|line| format!("#{}", member(line))).collect::<Vec<_>>().join(",");
    let one = lines[0].replace(&format!("(#{})", member(lines[0])), &format!("({all})"));
    text.lines()
        .filter(|line| !lines[1..].contains(line))
        .map(|line| if line == lines[0] { &one } else { line })
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn other_styles_export_whole_and_double_nothing_as_a_base() {
    type Style<'a> = &'a dyn Fn(&str) -> String;
    let styles: [(Style, &str); 7] = [
        (&|text| text.replace("ORGANIZATION('/IGNORE','/IGNORE')", "ORGANIZATION($,'Acme')"), "wrote 3 rows"),
        (
            &|text| {
                text.replace("'/IGNORE',$,(", "'/IGNORE','/IGNORE',(").replace("N('/IGNORE','/IGNORE')", "N('A','B')")
            },
            "wrote 3 rows",
        ),
        (&|text| text.replace("'Owner_of','/IGNORE'", "'Owner_of','Who issued it'"), "wrote 3 rows"),
        (&|text| text.replace("PART('/IGNORE','/IGNORE'", "PART('/IGNORE','Pump'"), "PART.name of #"),
        (&|text| text.replace("'/IGNORE'", "''"), "wrote 3 rows"),
        (&|text| shared(text, "PRODUCT_CATEGORY_ASSIGNMENT"), "wrote 3 rows"),
        (&|text| text.replace("rdl:std',$", "rdl:std','Standard'"), "\"Standard\""),
    ];
    for (style, said) in styles {
        let work = ours(&["X", "Y"]);
        work.write("theirs.p21", style(&work.read("out.p21")));
        work.run("verify theirs.p21").exits(0);
        work.run("export theirs.p21 -o rows").exits(0).says(said);
        work.run("convert rows -o again.p21").exits(0);
        work.run("diff out.p21 again.p21").exits(0);
        work.run("diff out.p21 theirs.p21").exits(1);
        work.convert("--base theirs.p21").is_clean().counts([0, 3, 0]);
    }
}

#[test]
fn a_tool_stays_a_tool_and_export_says_what_stopped_it() {
    let work = ours(&["X", "Y"]);
    work.write("theirs.p21", work.read("out.p21").replace("'part'", "'tool'"));
    work.run("export theirs.p21 -o rows").says("PRODUCT_CATEGORY.name does not fit").says("\"tool\"");
    work.convert("--base theirs.p21").is_clean();
    work.run("verify out.p21").exits(0);
    work.write("bad.p21", work.read("theirs.p21").replace("'tool'", "'toy'"));
    work.run("export bad.p21 -o rows").exits(0).says("2 faults against the schema");
    work.run("diff bad.p21 bad.p21").exits(0).says("2 faults against the schema");
}

#[test]
fn a_revision_is_one_change_and_a_set_shows_what_came_and_went() {
    let work = ours(&["X", "Y", "Z"]);
    let kit = |members: &str| format!("res_item_id,res_item_id_org_id,res_item_items\nKIT,Acme,{members}\n");
    work.write("in/rep_res_item.csv", kit("X"));
    work.run("convert in -o old.p21").exits(0);
    work.write("in/rep_part.csv", parts(&["X", "Y/B", "Z"]));
    work.write("in/rep_res_item.csv", kit("X;Z"));
    work.convert("").is_clean();
    let run = work.run("diff old.p21 out.p21");
    run.exits(1)
        .says("Y at 1 tag: revision Y/A -> Y/B")
        .says("res_item_items (blank) -> Z")
        .says("0 added, 0 removed, 2 changed");
}

/// Each instance names two others, or itself. No template explains them.
fn tangle(links: &[(usize, usize)], numbers: &[usize]) -> String {
    let line = |(own, (first, second)): (usize, &(usize, usize))| {
        format!(
            "#{}=INTERFACE_CONNECTION('',$,'',#{},#{});\n",
            numbers[own] + 1,
            numbers[*first] + 1,
            numbers[*second] + 1
        )
    };
    let mut lines: Vec<String> = links.iter().enumerate().map(line).collect();
    lines.sort();
    part21(&lines.concat())
}

fn permutations(count: usize) -> Vec<Vec<usize>> {
    let Some(last) = count.checked_sub(1) else { return vec![Vec::new()] };
    let with_last = |shorter: Vec<usize>| (0..count).map(move |at| [&shorter[..at], &[last], &shorter[at..]].concat());
    permutations(last).into_iter().flat_map(with_last).collect()
}

#[test]
fn diff_agrees_with_trying_every_numbering() {
    let all = permutations(6);
    let plain: Vec<usize> = (0..6).collect();
    let shuffled = || Just(plain.clone()).prop_shuffle();
    // Where each instance is named once in each attribute, all look alike from close by.
    for_all(
        150,
        ([shuffled(), shuffled(), shuffled(), shuffled()], 0..4_usize),
        |([first, second, other, numbers], kind)| {
            let zipped = |a: &[usize], b: &[usize]| a.iter().copied().zip(b.iter().copied()).collect::<Vec<_>>();
            let (old, new) = match kind {
                0 => (zipped(&first, &second), zipped(&first, &second)),
                1 => (zipped(&first, &first), zipped(&other, &other)),
                2 => (zipped(&first, &second), zipped(&second, &first)),
                _ => (zipped(&first, &[0, 0, 1, 1, 2, 2]), zipped(&other, &[0, 0, 1, 1, 2, 2])),
            };
            let work = Work::new();
            work.write("old.p21", tangle(&old, &plain));
            work.write("new.p21", tangle(&new, &numbers));
            let is_same = all.iter().any(|numbers| tangle(&new, numbers) == tangle(&old, &plain));
            work.run("diff old.p21 new.p21").exits(i32::from(!is_same));
        },
    );
}

#[test]
fn verify_holds_to_the_grammar_and_the_others_read_on() {
    for instance in [
        "#1=organization($,'a');",
        "#0=ORGANIZATION($,'a');",
        "#1=ORGANIZATION($,'a\tb');",
        "#1=ORGANIZATION($,'\\X\\e9');",
        "#1=ORGANIZATION($,'\\S\\''a');",
    ] {
        let work = Work::new();
        work.write("a.p21", part21(instance));
        work.run("verify a.p21").exits(1).says("a.p21:8: error[bad-syntax]");
        work.run("diff a.p21 a.p21").exits(0);
    }
    let work = Work::new();
    work.write("a.p21", part21("#1=ORGANIZATION('\\S\\'','\\\\S\\\\');"));
    work.write("b.p21", part21("#1=ORGANIZATION('\\X\\A7','\\\\S\\\\');"));
    work.run("verify a.p21").exits(0);
    work.run("diff a.p21 b.p21").exits(0);
}

#[test]
fn a_complex_instance_keeps_to_the_supertype_constraints() {
    for (instance, said) in [
        ("(DOCUMENT()PRODUCT('a',$,$)REQUIREMENT())", "combination"),
        ("(CALENDAR_DATE(2026,1,1)ORGANIZATION($,'a'))", "in common"),
    ] {
        let work = Work::new();
        work.write("a.p21", part21(&format!("#1={instance};")));
        work.run("verify a.p21").exits(1).says(said);
    }
}

#[test]
fn another_schema_brings_its_own_rules() {
    let work = Work::new();
    work.write(
        "s.exp",
        "SCHEMA ap239_product_life_cycle_support_arm_lf; TYPE tree = SELECT (box, trees); END_TYPE; TYPE trees = LIST OF tree; END_TYPE;
         ENTITY box; size : INTEGER; holds : OPTIONAL tree; WHERE small : twice(size) < 10; odd : FORMAT(size, 'x') = ''; END_ENTITY;
         FUNCTION twice(n : INTEGER) : INTEGER; RETURN (n + n); END_FUNCTION;
         RULE few FOR (box); WHERE wr1 : SIZEOF(box) < 3; END_RULE; END_SCHEMA;",
    );
    work.write("a.p21", part21("#1=BOX(1,$);#2=BOX(2,TREES((#1,TREES((#1)))));"));
    work.run("verify a.p21 --schema s.exp").exits(0).says("1 of the schema's 3 rules could not be checked");
    work.write("a.p21", part21("#1=BOX(1,$);#2=BOX(5,$);#3=BOX(1,$);"));
    work.run("verify a.p21 --schema s.exp").exits(1).says("#2 BOX: it breaks the rule SMALL").says("the rule few");
}

#[test]
fn a_library_in_latin_1_with_no_base_labels_and_an_intersection() {
    let owl = "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>
        <rdf:RDF xmlns=\"http://example.org/rdl#\" xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\"
            xmlns:owl=\"http://www.w3.org/2002/07/owl#\" xmlns:rdfs=\"http://www.w3.org/2000/01/rdf-schema#\">
          <owl:Class rdf:ID=\"RDS1\"><rdfs:label>Sachnummer für Teile</rdfs:label><rdfs:subClassOf><owl:Class>
            <owl:intersectionOf rdf:parseType=\"Collection\"><owl:Class rdf:about=\"#RDS2\"/></owl:intersectionOf>
          </owl:Class></rdfs:subClassOf></owl:Class>
          <rdf:Description rdf:about=\"urn:plcs:rdl:std:Part_identification_code\"><owl:equivalentClass rdf:resource=\"#RDS2\"/></rdf:Description>
        </rdf:RDF>";
    let rows = "A,Acme,A,Acme,Sachnummer für Teile,http://example.org/rdl,Refit_stage\nB,Acme,A,Acme,RDS3,http://example.org/rdl#,\n";
    let work = Work::with(&[(
        "rep_part",
        &format!("{PART_HEADER},part_id_class_name,part_id_ecl_id,life_cycle_stage\n{rows}"),
    )]);
    work.write("lib.owl", encoding_rs::WINDOWS_1252.encode(owl).0);
    work.convert("--rdl lib.owl").finds(&["unknown-class rep_part G2", "unknown-class rep_part E3"]).counts([1, 0, 1]);
    assert_holds(&work.read("out.p21"), "'RDS1'");
}
