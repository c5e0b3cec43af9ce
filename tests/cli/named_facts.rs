//! Parameter and Value rows, in which a cell names the fact.

use crate::interfaces::assert_travels;
use crate::support::Work;
use crate::support::book::Book;

const JOB: &str = "--config job.toml";
const KEYS: &str = "template = 'lst_equip'\nvalues = { 'property: {Parameter} [{Unit}]' = '{Value}' }";
const HEADER: &str = "tag,Parameter,Value,Unit";

fn sheet(rows: &str) -> Work {
    Work::with_job(&format!("{HEADER}\n{rows}"), KEYS)
}

#[test]
fn they_give_what_a_column_for_each_name_would() {
    let work = sheet(
        "P,Rated power,30,kW\nP,Supply,200..240,V\nP,Brake,Band,\nP,Bore,3/4,in\nQ,Supply,24 ±10%,V\nQ,Brake,,\nQ,Noise,max 70,dB\n",
    );
    work.convert(JOB).is_clean();
    work.assert_same_as(&[(
        "lst_equip",
        "system,org_id,tag,property: Rated power [kW],property: Supply [V],property: Brake,property: Bore [in],property: Noise [dB]\n\
         S,Yard,P,30,200..240,Band,3/4,\nS,Yard,Q,,24 ±10%,,,max 70\n",
    )]);
    assert_travels(&work);
}

#[test]
fn a_problem_points_at_the_cell_that_has_it_and_can_be_corrected_there() {
    let work = sheet("P,Power,much,kW\nP,,4,kg\nP,#REF!,4,kg\nP,Speed,4,#N/A\n");
    work.convert(JOB).finds(&[
        "bad-value list C2",
        "missing-value list B3",
        "cell-error list B4",
        "cell-error list D5",
    ]);
    let mut book = Book::read(&work.bytes("out.errors.xlsx"));
    work.write("fixed.xlsx", book.mend("list", "Value", "much", "30").mend("list", "Parameter", "", "Mass").xlsx());
    work.convert("--config job.toml --corrections fixed.xlsx").counts([2, 0, 2]);
    let wanted = "system,org_id,tag,property: Power [kW],property: Mass [kg]\nS,Yard,P,30,4\n";
    work.assert_same_as(&[("lst_equip", wanted)]);
}

#[test]
fn a_name_must_be_a_class_of_the_right_kind() {
    let keys = "template = 'lst_equip'\nvalues = { 'description: {Kind}' = '{Text}' }";
    let work = Work::with_job("tag,Kind,Text\nP,Purpose,Cooling\nP,Name,Pump\n", keys);
    work.convert(JOB).finds(&["wrong-class list B3"]);
}

#[test]
fn one_name_has_one_value_here_and_on_any_other_tab() {
    let work = sheet("P,Power,30,kW\nP,Mass,30,kg\nP,Power,45,kW\nP,Speed,900,rpm\n");
    work.write("in/a lst_equip.csv", "tag,property: Speed [rpm]\nP,1500\n");
    work.write("job.toml", work.read("job.toml") + "\n[[tab]]\nname = 'a *'\ntemplate = 'lst_equip'");
    work.convert(JOB).finds(&["key-conflict list C4", "key-conflict list C5"]).says("Power").says("Speed");
}

#[test]
fn a_rule_reads_the_value_in_its_rows_unit() {
    let keys = format!("{KEYS}\nrules = {{ Value = {{ max = 100, when = {{ Parameter = 'Power' }} }} }}");
    let work = Work::with_job(
        &format!(
            "{HEADER}\nP,Power,30,kW\nP,Speed,900,rpm\nQ,Power,50..130,kW\nR,Power,5..9,kW\nT,Power,0.2 MW,kW\nU,Power,101,\n"
        ),
        &keys,
    );
    work.convert(JOB)
        .finds(&["rule-broken list C4", "rule-broken list C6", "rule-broken list C7"])
        .says("at most 100 kW");
}

#[test]
fn each_name_counts_as_a_column_for_the_gate_and_the_limit() {
    let work = sheet("P,Power,30,kW\nP,Mass,4,kg\n");
    work.convert(JOB).is_clean();
    work.write("in/list.csv", format!("{HEADER}\nP,Power,30,kW\nP,Height,4,m\n"));
    work.convert("--config job.toml --max-column-shrink 50%").exits(3).says("\"Mass with a unit\"");
    work.write("in/list.csv", format!("{HEADER}\nP,Power,30,\nP,Mass,4,kg\n"));
    work.convert("--config job.toml --max-column-shrink 50%").exits(3).says("\"Power with a unit\"");

    let rows: String = (0..5000).map(|number| format!("P,Name {number},1,\n")).collect();
    sheet(&rows).convert(JOB).exits(1).says("limit-exceeded");
}

#[test]
fn a_corrected_value_does_not_pass_to_another_name_or_unit() {
    let work = sheet("P,Pull,later,kN\nQ,Pull,5,kN\n");
    work.convert(JOB).exits(1);
    work.write("fixed.xlsx", Book::read(&work.bytes("out.errors.xlsx")).mend("list", "Value", "later", "80").xlsx());
    for row in ["P,Thrust,later,kN", "P,Pull,later,N"] {
        work.write("in/list.csv", format!("{HEADER}\n{row}\nQ,Pull,5,kN\n"));
        work.convert("--config job.toml --corrections fixed.xlsx").counts([1, 0, 1]).says("stale-correction");
    }
}

#[test]
fn a_blank_workbook_has_the_name_before_the_value() {
    let work = sheet("");
    work.run("new blank.xlsx --config job.toml").exits(0);
    assert_eq!(Book::read(&work.bytes("blank.xlsx")).text("list"), "tag *|Parameter|Value|Unit\n");
}

#[test]
fn two_entries_for_one_fact_are_refused() {
    for other in [
        "values = { 'property: {Parameter} [{Unit}]' = '{Value}', 'property: {Parameter}' = '{tag}' }",
        "values = { 'property: {Parameter}' = '{Value}' }\nconstants = { 'property: {Parameter}' = 'none' }",
    ] {
        Work::with_job(HEADER, &format!("template = 'lst_equip'\n{other}")).convert(JOB).exits(2).says("the same fact");
    }
}
