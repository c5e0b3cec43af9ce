//! The manual says what the binary does.

use crate::support::{Work, assert_holds, is_blessing, project};

use crate::support::manual::{blocks_in, page};

#[test]
fn the_generated_pages_are_current() {
    for (path, arguments) in
        [("docs/commands.md", "man --markdown"), ("docs/templates.md", "templates list --markdown")]
    {
        let made = Work::new().run(arguments).exits(0).stdout.clone();
        if is_blessing() {
            std::fs::write(project(path), &made).unwrap();
        }
        assert!(page(path) == made, "{path} is out of date; run SHEET21_BLESS=1 cargo test");
    }
}

#[test]
fn the_architecture_pages_rows_get_its_numbers() {
    let work = Work::with(&[("rep_part", &blocks_in("docs/architecture.md", "csv")[0])]);
    work.convert("").is_clean().counts([2, 0, 0]);
    for line in blocks_in("docs/architecture.md", "text")[0].lines() {
        assert_holds(&work.read("out.p21"), line);
    }
}

#[test]
fn the_lists_of_the_manual_convert() {
    let tabs = blocks_in("docs/lists.md", "csv");
    let work = Work::with(&[("lst_equip", &tabs[0]), ("lst_bom", &tabs[1]), ("lst_conx", &tabs[2])]);
    work.convert("").is_clean().counts([6, 0, 0]);
}

#[test]
fn the_interfaces_of_the_manual_convert() {
    let tabs = blocks_in("docs/interfaces.md", "csv");
    let work = Work::with(&[
        ("lst_port", &tabs[0]),
        ("lst_net", &tabs[1]),
        ("lst_bus", &tabs[2]),
        ("rep_interf_spec", &tabs[3]),
    ]);
    work.convert("").is_clean().counts([8, 0, 0]);
    for name in [
        "'SKID:X1-2'",
        "'SKID:X1'",
        "'SKID:Drain'",
        "'K-1-2'",
        "'K-1'",
        "'SKID/S1:K-1'",
        "'GYRO:LAN--NAV-NET:/NULL'",
        "VALUE_RANGE(",
    ] {
        assert_holds(&work.read("out.p21"), name);
    }
}

#[test]
fn the_guides_template_converts_its_rows() {
    let work = Work::with(&[("rep_proj", &blocks_in("docs/writing-templates.md", "csv")[0])]);
    work.write("own/project.toml", &blocks_in("docs/writing-templates.md", "toml")[0]);
    work.convert("--mappings own").is_clean().counts([2, 0, 0]);
}

#[test]
fn completions_and_the_man_page_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Work::new().run(&format!("completions {shell}")).exits(0).says("max-shrink");
    }
    Work::new().run("man").exits(0).says(".TH sheet21 1").says(r"max\-shrink");
    Work::new().run("convert --help").exits(0).says("Examples:");
    Work::new().run("convert").exits(2);
}

#[test]
fn a_newcomer_is_told_what_to_do_next() {
    let work = crate::support::Work::with(&[("Cables", "From,To\nA,B\n")]);
    for (arguments, advice) in [
        ("", "Start with `sheet21 map`"),
        ("in", "sheet21 convert in"),
        ("convert", "sheet21 convert catalogue.xlsx"),
        ("convert --config sheet21.toml", "sheet21 init"),
        ("verify in/Cables.csv", "`sheet21 convert` makes"),
    ] {
        work.run(arguments).exits(2).says(advice);
    }
}
