//! Amounts whose unit or size would be misread.

use rust_xlsxwriter::{Format, Workbook};

use crate::attributes::parts_with;
use crate::support::{PART_HEADER, Work, assert_holds};

/// Converts a part for each cell, and requires that just the last ones are refused.
#[track_caller]
fn column(heading: &str, taken: &[&str], refused: &[&str]) -> Work {
    let rows: Vec<String> =
        taken.iter().chain(refused).enumerate().map(|(n, cell)| format!("P{n},\"{cell}\"")).collect();
    let work = Work::with(&[("rep_part", &parts_with(heading, &rows.iter().map(String::as_str).collect::<Vec<_>>()))]);
    let problems: Vec<String> = (taken.len()..rows.len()).map(|n| format!("bad-value rep_part E{}", n + 2)).collect();
    assert_eq!(work.convert("").problems(), problems, "{heading}");
    work
}

#[test]
fn a_cells_unit_measures_what_its_heading_does() {
    column("property: R [ohm]", &["470", "2 kohm", "2 Mohm"], &["10K", "1M", "5 V"])
        .convert("")
        .says("a unit of temperature, and the column is for resistance. Type the amount in ohm");
    column("property: L [m]", &["4 ft", "1M", "3 dm", "5 min"], &["30 approx", "12 TBC", "5 h", "3 coils", "2 pcs"]);
    column("property: U [V]", &["24 VDC", "230VAC", "6.6 kV"], &["16 A"]);
    column("property: P [bar]", &["6 barg", "90 psig", "1 MPa"], &["10K"]);
    column("property: Size [mm2]", &["12 AWG"], &["12 mm"]);
    column("property: Spares [pcs]", &["2 sets", "2 ea"], &["2 TBD", "2 kg"]);
    column("property: Any []", &["5 min", "3 lux", "10K"], &["30 approx", "4 Max"]);
}

#[test]
fn a_quantity_is_a_count_or_an_amount_of_stuff() {
    let cells = ["2 rolls", "2 m", "3 ea", "0.5 l", "1 TBC", "10K", "10 k", "2 min", "24 V", "3 spare"];
    let rows: String = cells.iter().enumerate().map(|(n, cell)| format!("0,P{n},{cell},S,O\n")).collect();
    let work = Work::with(&[("lst_bom", &format!("level,part_id,quantity,system,org_id\n{rows}"))]);
    assert_eq!(work.convert("").problems(), (6..12).map(|row| format!("bad-value lst_bom C{row}")).collect::<Vec<_>>());
}

#[test]
fn gauges_of_several_zeros_are_not_zero() {
    column("property: Size [AWG]", &["0", "12", "-1"], &["00", "000 AWG", "4/0", "0000"]).convert("").says("Type -3");
    column("property: Size [mm2]", &["00"], &["00 AWG"]);
}

#[test]
fn a_point_is_in_doubt_among_decimal_commas() {
    column("property: L [m]", &["1.250", "2.5"], &[]);
    column("property: L [m]", &["1.000.000"], &["1.250"]);
    let work = column("property: L [m]", &["12,5 m", "2.5", "0.250"], &["1.250", "-2.500 mm"]);
    work.convert("--decimal comma");
    assert_holds(&work.read("out.p21"), "(1250.)");

    let two = |rows| Work::with(&[("rep_part", &parts_with("property: L [m],property: M [kg],description:", rows))]);
    two(&["A,\"1,5\",1.250,"]).convert("").finds(&["bad-value rep_part F2"]);
    two(&["A,\"1,5\",1.250,", "B,,0.5,"]).convert("").is_clean();
    two(&["A,1,1.250,\"1,5\""]).convert("").is_clean();
}

#[test]
fn a_format_that_scales_is_refused() {
    let mut book = Workbook::new();
    let tab = book.add_worksheet().set_name("rep_part").unwrap();
    tab.write_row(0, 0, PART_HEADER.split(',').chain(["property: Share [%]"])).unwrap();
    let refused = [(37000.0, "0,"), (-2.5e6, "0.0,,;(0.0,,)"), (1234000.0, "#,##0,"), (37000.0, "#.##,")];
    let taken = [(37000.4, "#,##0"), (37456.0, "0.0E+00"), (0.125, "0%"), (1.5, "# ?/?")];
    for (row, (value, format)) in (1..).zip(refused.into_iter().chain(taken)) {
        tab.write_row(row, 0, [&format!("P{row}"), "Acme", "A", "Acme"]).unwrap();
        tab.write_number_with_format(row, 4, value, &Format::new().set_num_format(format)).unwrap();
    }
    let work = Work::with_file("book.xlsx", book.save_to_buffer().unwrap());
    work.convert("").counts([4, 0, 4]).says("is 37000 under a format that scales it");
    for value in ["(37000.4)", "(37456.)", "(12.5)", "(1.5)"] {
        assert_holds(&work.read("out.p21"), value);
    }
    work.write("unmended.xlsx", work.bytes("out.errors.xlsx"));
    work.convert("--corrections unmended.xlsx").counts([4, 0, 4]);
}

#[test]
fn a_wide_export_keeps_other_quantities_in_other_columns() {
    let work = column("property: Rating []", &["5 kW", "16 A", "500 W"], &[]);
    work.run("export out.p21 --wide -o rows").exits(0);
    work.run("convert rows -o again.p21 --strict").exits(0);
    work.run("diff out.p21 again.p21").exits(0);
}
