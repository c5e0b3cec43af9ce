//! What users stored in each format opens whole. The fixtures are never made anew.

use crate::support::book::Book;
use crate::support::{Work, project};

#[test]
fn format_1_still_opens() {
    let work = Work::new();
    work.copy(&project("tests/fixtures/format-1"), ".");
    let run = work.reported(work.command("convert --config sheet21.toml"));
    run.is_clean().counts([4, 0, 0]).says("1 row replaced");
    assert_eq!(work.graph().identifiers("PART"), ["PUMP", "007", "PIPE"]);
    assert_eq!(work.graph().identifiers("PROJECT"), ["Refit"]);
    work.run("diff published.p21 out.p21 --mappings mappings").exits(0);
    work.run("convert exports/rep_part.csv -o published.p21 --max-shrink 10%")
        .exits(3)
        .says("from 4 to 1 converted rows");
}

#[test]
fn format_2_still_opens() {
    let work = Work::new();
    work.copy(&project("tests/fixtures/format-2"), ".");
    let run = work.reported(work.command("convert --config sheet21.toml"));
    run.is_clean().counts([4, 0, 0]);
    assert_eq!(run.report["rows"]["skipped"], 1);
    work.run("diff published.p21 out.p21").exits(0);
}

#[test]
fn a_format_2_error_workbook_and_header_still_serve() {
    let work = Work::new();
    work.copy(&project("tests/fixtures/format-2/round"), ".");
    let run = work.convert("--corrections mended.xlsx");
    run.is_clean().says("1 row replaced");
    assert_eq!(work.graph().identifiers("PART"), ["PUMP", "PIPE"]);
    work.run("convert in -o published.p21 --max-tab-shrink 10%")
        .exits(3)
        .says("representing_part has fallen from 2 to 1");
    work.run("check blank.xlsx --errors errors.xlsx").exits(0).says("1 converted");
}

#[test]
fn format_3_still_opens() {
    let work = Work::new();
    work.copy(&project("tests/fixtures/format-3"), ".");
    let run = work.reported(work.command("convert --config sheet21.toml"));
    run.is_clean().counts([14, 0, 0]);
    work.run("diff published.p21 out.p21").exits(0);
    work.run("verify published.p21").exits(0);
    work.write("rep_org.csv", "org_id\nAcme\n");
    work.run("convert rep_org.csv -o published.p21 --max-shrink 10%").exits(3).says("from 14 to 1 converted rows");
}

#[test]
fn a_format_3_error_workbook_blank_workbook_and_header_still_serve() {
    let work = Work::new();
    work.copy(&project("tests/fixtures/format-3/round"), ".");
    // The assemblies have changed places since the workbook was made.
    work.convert("--config job.toml --corrections mended.xlsx").is_clean().says("2 rows replaced");
    work.run("diff published.p21 out.p21").exits(0);
    work.write("in/Bill.csv", work.read("in/Bill.csv").replace("Steel", ""));
    work.run("convert in --config job.toml --corrections mended.xlsx -o published.p21 --max-column-shrink 10%")
        .exits(3)
        .says("Material");
    work.run("check blank.xlsx --config job.toml --errors errors.xlsx").exits(0).says("1 converted");
}

#[test]
fn a_format_3_correction_under_a_caption_still_finds_its_row() {
    let work = Work::new();
    work.copy(&project("tests/fixtures/format-3/captions"), ".");
    let mut book = Book::read(&work.bytes("errors.xlsx"));
    work.write("fixed.xlsx", book.mend("Bill", "property: Mass [kg]", "?", "9").xlsx());
    work.convert("--config job.toml --corrections fixed.xlsx").is_clean().says("1 row replaced");
}

#[test]
fn format_4_still_opens() {
    let work = Work::new();
    work.copy(&project("tests/fixtures/format-4"), ".");
    let run = work.reported(work.command("convert --config sheet21.toml"));
    run.exits(0).finds(&["cell-error Sensors F5"]).counts([9, 0, 0]);
    work.run("diff published.p21 out.p21").exits(0);
    let gated = "convert --config sheet21.toml -o published.p21 --max-column-shrink 10%";
    work.write("exports/Sensors.csv", work.read("exports/Sensors.csv").replace("CAN-A", ""));
    work.run(gated).exits(3).says("\"Bus\"");
}

#[test]
fn a_heading_does_not_take_on_a_parameter_that_came_after_its_job_file() {
    let work = Work::with(&[("lst_net", "Cable,Core,Cores,from,to\nW1,a,2,A,B\n")]);
    let rule = "constants = { system = 'S', org_id = 'Yard' }\n[[tab]]\nname = 'lst_net'\nvalues = { link_id = '{Cable}.{Core}' }";
    work.write("job.toml", format!("format = 2\n{rule}"));
    work.convert("--config job.toml").exits(0).finds(&["unknown-column lst_net C1"]);
    assert_eq!(work.graph().identifiers("INTERFACE_CONNECTION"), ["W1.a"]);
}
