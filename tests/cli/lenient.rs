//! `lenient_columns`

use crate::support::Work;
use crate::support::book::Book;

const JOB: &str = "--config job.toml";
const KEYS: &str = "template = 'lst_equip'
lenient_columns = ['Mass*', 'Fitted']
columns = { 'Mass (kg)' = 'property: Mass [kg]', Fitted = 'date: Date actual', Power = 'property: Power [kW]' }";
const HEADER: &str = "tag,Mass (kg),Fitted,Power";
const PLAIN: &str = "system,org_id,tag,property: Mass [kg],property: Power [kW]";

fn list(rows: &str) -> Work {
    Work::with_job(&format!("{HEADER}\n{rows}"), KEYS)
}

#[test]
fn the_cell_is_lost_with_a_warning_and_the_row_is_kept() {
    let work = list("A,#N/A,soon,1\nB,9..x,,2\nC,7,,3\n");
    let run = work.convert(JOB);
    run.exits(0).finds(&["cell-error list B2", "bad-value list C2", "bad-value list B3"]).counts([3, 0, 0]);
    work.assert_same_as(&[("lst_equip", &format!("{PLAIN}\nS,Yard,A,,1\nS,Yard,B,,2\nS,Yard,C,7,3\n"))]);
    work.convert("--config job.toml --strict").exits(1).counts([1, 0, 2]);
}

#[test]
fn a_lost_cell_can_be_corrected() {
    let work = list("A,heavy,,1\n");
    work.convert(JOB).exits(0);
    work.write(
        "fixed.xlsx",
        Book::read(&work.bytes("out.errors.xlsx")).mend("list", "Mass (kg)", "heavy", "80").xlsx(),
    );
    work.convert("--config job.toml --corrections fixed.xlsx").is_clean();
    work.assert_same_as(&[("lst_equip", &format!("{PLAIN}\nS,Yard,A,80,1\n"))]);
}

#[test]
fn the_gate_and_a_rule_take_a_lost_cell_for_a_blank() {
    let work = list("A,1,,1\nB,2,,2\n");
    work.convert(JOB).is_clean();
    work.write("in/list.csv", format!("{HEADER}\nA,#N/A,,1\nB,#N/A,,2\n"));
    work.convert("--config job.toml --max-column-shrink 50%").exits(3).says("\"Mass (kg)\"").says("now is in 0");
    work.write("job.toml", work.read("job.toml") + "\nrules = { 'Mass (kg)' = { required = true } }");
    work.convert(JOB).counts([0, 0, 2]).says("rule-broken").says("cannot be read");
}

#[test]
fn a_conflict_is_no_unreadable_cell() {
    list("A,1,,1\nA,2,,1\n").convert(JOB).exits(1).finds(&["key-conflict list B3"]);
}

#[test]
fn a_column_that_is_no_fact_cannot_be_lenient() {
    let work = Work::with_job("tag,part_id\nA,B\n", "template = 'lst_equip'\nlenient_columns = ['part*']");
    work.convert(JOB).exits(2).says("\"part_id\"");
    Work::with_job("tag\nA\n", "template = 'lst_equip'\nlenient_columns = ['Mass']")
        .convert(JOB)
        .exits(2)
        .says("missing-column");
}

#[test]
fn an_identifier_is_not_kept_without_its_issuer() {
    let work = Work::with_job(
        "tag,identifier: Serial,issuer: Serial\nA,7,#N/A\n",
        "template = 'lst_equip'\nlenient_columns = ['*Serial']",
    );
    work.convert(JOB).finds(&["cell-error list C2"]).counts([0, 0, 1]);
}
