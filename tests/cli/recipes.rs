//! Each recipe of the manual gives what the line under it says.

use crate::support::manual::{blocks_in, page};
use crate::support::{Work, assert_holds};

const PAGE: &str = "docs/recipes.md";

/// `rule` ends the job file. `outcome` starts with the number of rows that convert, and quotes the results.
fn check(rows: &str, rule: &str, outcome: &str) {
    let work = Work::new();
    let name = rule.lines().find_map(|line| line.strip_prefix("name = ")).unwrap().trim_matches('"');
    work.write(&format!("lists/{name}.csv"), rows);
    work.write("sheet21.toml", format!("{}\n{rule}", blocks_in(PAGE, "toml")[0]));
    let run = work.reported(work.command("convert --config sheet21.toml --changes changes.txt --report report.json"));

    let converted: u64 = outcome.split_once(" rows convert").unwrap().0.parse().unwrap();
    run.exits(0).counts([converted, 0, 0]);
    for problem in run.problems() {
        assert_holds(outcome, problem.split(' ').next().unwrap());
    }
    assert!(outcome.contains('`'), "the recipe for {name} quotes no result");
    let results = work.read("changes.txt") + &run.stderr;
    for quoted in outcome.split('`').skip(1).step_by(2) {
        assert_holds(&results, quoted);
    }
}

#[test]
fn each_recipe_gives_what_it_says() {
    let page = page(PAGE);
    let recipes: Vec<&str> = page.split("\n### ").skip(1).collect();
    assert_eq!(recipes.len(), blocks_in(PAGE, "csv").len());
    assert!(!recipes.is_empty());
    for recipe in recipes {
        let parts: Vec<&str> = recipe.split("```").collect();
        let [_, rows, _, rule, after] = parts[..] else { panic!("a recipe has its rows and its rule:\n{recipe}") };
        let outcome = after.trim_start().split("\n\n").next().unwrap();
        check(rows.strip_prefix("csv\n").unwrap(), rule.strip_prefix("toml\n").unwrap(), outcome);
    }
}
