//! Attribute columns: facts on the row of the thing that they are about.

use rust_xlsxwriter::{Format, Workbook};

use crate::support::book::Book;
use crate::support::{PART_HEADER, Work, assert_holds};

/// Parts at version A. Each row is an identifier, then the cells under the headings.
pub fn parts_with(headings: &str, rows: &[&str]) -> String {
    rows.iter()
        .fold(format!("{PART_HEADER},{headings}\n"), |table, row| table + &row.replacen(',', ",Acme,A,Acme,", 1) + "\n")
}

fn work_with(headings: &str, rows: &[&str]) -> Work {
    Work::with(&[("rep_part", &parts_with(headings, rows))])
}

const EVERY_FORM: &str = "description:,description: Remark,property: Body material,property: Mass [kg],class:,class: Duty,identifier: NSN code,date: Installed";
const EVERY_FACT: [&str; 3] = [
    "PUMP,Sea water pump,Spare,Bronze,12.5,Centrifugal pump,Vital,4320-01,2026-03-14",
    "BOLT,,,,500 g,,,,",
    "PIPE,,,,,,,,",
];

#[test]
fn each_form_gives_what_its_templates_rows_would() {
    let wide = work_with(EVERY_FORM, &EVERY_FACT);
    wide.convert("--strict --library urn:a:b").is_clean().counts([3, 0, 0]);
    let plain = Work::with(&[
        ("rep_part", &crate::support::parts(&["PUMP", "BOLT", "PIPE"])),
        ("asg_descr", "descr,class_name,ecl_id,is_assigned_to\nSea water pump,,,PUMP\nSpare,Remark,urn:a:b,PUMP\n"),
        (
            "asg_prod_prp",
            "ref,property_class_name,property_ecl_id,described_element\na,Body_material,urn:a:b,PUMP\nb,Mass,urn:a:b,PUMP\nc,Mass,urn:a:b,BOLT\n",
        ),
        ("prod_prp_txt", "value,property\nBronze,a\n"),
        (
            "prod_prp_num",
            "value,unit,unit_ecl_id,si_unit,property\n12.5,Kilogram,urn:a:b,yes,b\n500,Gram,urn:a:b,no,c\n",
        ),
        ("asg_rd", "class_name,ecl_id,items\nCentrifugal_pump,urn:a:b,PUMP\nVital,urn:a:b,PUMP\n"),
        ("asg_id", "id,id_class_name,id_ecl_id,org_id,items\n4320-01,NSN_code,urn:a:b,Acme,PUMP\n"),
        ("asg_cdate", "date_class_name,date_ecl_id,date,items\nInstalled,urn:a:b,2026-03-14,PUMP\n"),
    ]);
    plain.convert("").is_clean();
    assert_eq!(wide.graph(), plain.graph());
    wide.run("verify out.p21").exits(0);
}

#[test]
fn a_row_and_its_facts_fall_together() {
    let work = work_with("property: Mass [kg],date: Made,class:", &["A,1,,", "B,heavy,2026-02-30,Rare", "C,1O,,#REF!"]);
    work.convert("").finds(&[
        "bad-value rep_part E3",
        "bad-value rep_part F3",
        "bad-value rep_part E4",
        "cell-error rep_part G4",
    ]);
    let alone = work_with("property: Mass [kg]", &["A,1"]);
    alone.convert("").is_clean();
    assert_eq!(work.graph(), alone.graph());
}

#[test]
fn a_property_has_one_value_across_tabs_forms_and_the_base() {
    let work = work_with("property: Mass [kg]", &["A,12", "A,12.0 kg", "A,14", "B,1"]);
    work.write("in/rep_part_2.csv", parts_with("property: Mass", &["B,light", "C,light"]));
    let conflicts = ["key-conflict rep_part E4", "key-conflict rep_part_2 E2"];
    work.convert("")
        .finds(&conflicts)
        .counts([3, 1, 2])
        .says("property: Mass [kg] has \"14 kg\" here, and \"12 kg\" in row 2 of rep_part");
    work.write("base.p21", work.read("out.p21"));
    work.convert("--base base.p21").finds(&conflicts).counts([0, 4, 2]).says("in the base file");
}

#[test]
fn a_unit_that_a_format_shows_is_the_cells_own() {
    let mut book = Workbook::new();
    let tab = book.add_worksheet().set_name("rep_part").unwrap();
    tab.write_row(0, 0, PART_HEADER.split(',').chain(["property: Mass [kg]"])).unwrap();
    for (row, (value, format)) in (1..).zip([(500.25, "0 \"g\""), (0.125, "0%"), (7000.0, "0, \"t\""), (1.25, "0.0")]) {
        tab.write_row(row, 0, [&format!("P{row}"), "Acme", "A", "Acme"]).unwrap();
        tab.write_number_with_format(row, 4, value, &Format::new().set_num_format(format)).unwrap();
    }
    let work = Work::with_file("book.xlsx", book.save_to_buffer().unwrap());
    work.convert("").finds(&["bad-value rep_part E3", "bad-value rep_part E4"]);
    work.run("export out.p21 --wide -o rows").exits(0);
    for cell in ["P1,Acme,A,Acme,500.25,", "P4,Acme,A,Acme,1.25 kg,", "property: Mass [g]"] {
        assert_holds(&work.read("rows/rep_part.csv"), cell);
    }
}

#[test]
fn a_class_belongs_to_the_first_library_that_has_it() {
    let work = work_with("class:,property: mass [kg]", &["A,pump,1", "B,Owner of,", "C,Odd one,"]);
    work.write("one.csv", "class,library\nPump,urn:x:one\n");
    work.write("two.csv", "class,library\nPump,urn:x:two\nMass,urn:x:two\n");
    work.convert("--strict --rdl one.csv --rdl two.csv").is_clean();
    work.run("export out.p21 -o rows").exits(0);
    let rows = work.read("rows/asg_rd.csv") + &work.read("rows/asg_prod_prp.csv");
    for (class, library) in [("Pump,", "urn:x:one"), ("Mass,", "urn:x:two"), ("Odd_one,", "urn:sheet21:rdl:local")] {
        assert!(rows.lines().any(|line| line.starts_with(class) && line.contains(library)), "{class}\n{rows}");
    }
}

#[test]
fn a_column_that_cannot_be_used_rejects_its_tab_and_a_plain_word_does_not() {
    for (heading, code) in [
        ("verson.property: A", "unknown-column"),
        ("description: Name", "wrong-class"),
        ("date: Made [kg]", "unknown-column"),
    ] {
        work_with(heading, &["A,x"]).convert("").finds(&[&format!("{code} rep_part E1")]).counts([0, 0, 1]);
    }
    let work = work_with("Description,Date:,propery: Mass", &["A,x,y,z"]);
    work.convert("").exits(0).counts([1, 0, 0]).says("sheet21 map").says("Did you mean \"property: Mass\"");
    assert_eq!(work.graph().count("DOCUMENT") + work.graph().count("ASSIGNED_PROPERTY"), 0);
}

#[test]
fn a_resource_item_takes_resource_properties() {
    let work = work_with("notes", &["A,"]);
    work.write(
        "in/rep_res_item.csv",
        "res_item_id,res_item_id_org_id,res_item_items,property: Store,property: Life [yr]\nKIT,Acme,A,Dry,5\n",
    );
    work.convert("").is_clean();
    assert_eq!([work.graph().count("RESOURCE_PROPERTY"), work.graph().count("ASSIGNED_PROPERTY")], [2, 0]);
}

#[test]
fn a_fact_is_mended_in_its_own_cell() {
    let work = work_with("property: Mass [kg]", &["A,heavy"]);
    work.convert("").exits(1);
    work.write(
        "mended.xlsx",
        Book::read(&work.bytes("out.errors.xlsx")).mend("rep_part", "property: Mass [kg]", "heavy", "9 t").xlsx(),
    );
    work.convert("--corrections mended.xlsx").is_clean();
    assert_holds(&work.read("out.p21"), "'Tonne'");
}

#[test]
fn a_changed_fact_is_one_change() {
    let work = work_with("property: Mass [kg],description:,date: Made", &["P-1,12,Pump,2026-01-02", "P-2,,,"]);
    work.run("convert in -o old.p21").exits(0);
    work.write(
        "in/rep_part.csv",
        parts_with("property: Mass [kg],description:,date: Made", &["P-1,14,Big pump,2026-01-03", "P-2,3 g,,"]),
    );
    work.convert("").is_clean();
    let run = work.run("diff old.p21 out.p21");
    for line in [
        "P-1: Description Pump -> Big pump, Mass 12 kg -> 14 kg, Made 2026-01-02 -> 2026-01-03",
        "P-2: Mass (blank) -> 3 g",
        "0 added, 0 removed, 2 changed",
    ] {
        run.exits(1).says(line);
    }
}

#[test]
fn a_wide_export_gives_the_columns_back() {
    let work = work_with(EVERY_FORM, &EVERY_FACT);
    // No column could say which library this class is of.
    work.write("in/asg_rd.csv", "class_name,ecl_id,items\nOdd,urn:x:y,PIPE\n");
    work.convert("").is_clean();
    for output in ["rows", "rows.xlsx"] {
        work.run(&format!("export out.p21 --wide -o {output}")).exits(0);
        work.run(&format!("convert {output} -o again.p21 --strict")).exits(0);
        work.run("diff out.p21 again.p21").exits(0);
    }
    assert_eq!(work.list("rows"), ["asg_rd.csv", "rep_part.csv"]);
    assert_holds(&work.read("rows/rep_part.csv"), &EVERY_FORM.replace("Duty", "2"));
}
