//! Random lists of a small ship, with all that is inferred across rows: pinouts, cores, specifications, documents, roots,
//! parent tags, open ends and buses, in rows that are expanded, split and read by several templates.

use proptest::prelude::*;

use super::Work;

/// Each tab's name, header and keys. Every tab has a `Load`, by which any row can be spoilt.
const TABS: [(&str, &str, &str); 8] = [
    ("Drops", "system,bus_id,tag,port", "template = 'lst_bus'"),
    ("Items", "system,tag,part_id,version,root,document: Manual", "template = 'lst_equip'\nexpand = ['tag']"),
    ("Pins", "part_id,connector,port,root,specification:", "template = 'lst_port'\nexpand = ['port']"),
    ("Specs", "spec_id,spec_org_id,spec_vn_id,spec_vn_org_id", "template = 'rep_interf_spec'"),
    (
        "Cables",
        "link_id,Start,End,document: Route",
        "template = 'lst_conx'\nsplit = { Start = ['{from}:{from_port}', '{from}'], End = ['{to}:{to_port}', '{to}'] }",
    ),
    ("Cores", "link_id,core,from,from_port,to,to_port,to.specification:", "template = 'lst_conx'\nexpand = ['core']"),
    (
        "Nodes",
        "system,tag,part_id,Bus,Feed,document: Manual",
        "template = 'lst_equip'
         [[tab.also]]\ntemplate = 'lst_bus'\ncolumns = { tag = 'tag', Bus = 'bus_id' }
         [[tab.also]]\ntemplate = 'lst_net'\nwhen = { Feed = '*' }\ncolumns = { Feed = 'from', tag = 'to' }",
    ),
    (
        "Data",
        "system,tag,part_id,Name,Value,Unit",
        "template = 'lst_equip'\nvalues = { 'property: {Name} [{Unit}]' = '{Value}' }",
    ),
];
const DOCUMENTS: [&str; 7] = ["", "", "D-1", "D-1 rev B", "D-1 rev C", "D-2 rev A", "D-1; D-2"];
const SPECIFICATIONS: [&str; 6] = ["", "", "", "IS-1", "IS-1 rev A", "IS-2 rev B"];
const PORTS: [&str; 6] = ["", "", "J1", "J1-1", "J2-2", "9"];
const PARTS: [&str; 3] = ["WINCH", "RELAY", "PANEL"];
const OPEN: &str = "/NULL";

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub tab: &'static str,
    pub cells: Vec<String>,
    pub load: &'static str,
}

/// Choices, read from a list of random numbers so that a failing case can be shrunk.
#[derive(Clone)]
pub struct Dice {
    throws: Vec<usize>,
    used: usize,
}

/// Shows the rows that they give.
impl std::fmt::Debug for Dice {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for row in sound_rows(&mut self.clone()) {
            writeln!(out, "{}: {}", row.tab, row.cells.join(" | "))?;
        }
        Ok(())
    }
}

pub fn dice() -> impl Strategy<Value = Dice> {
    prop::collection::vec(0..840_usize, 300).prop_map(|throws| Dice { throws, used: 0 })
}

impl Dice {
    pub fn below(&mut self, sides: usize) -> usize {
        self.used += 1;
        self.throws[self.used % self.throws.len()] % sides
    }

    pub fn one_in(&mut self, sides: usize) -> bool {
        self.below(sides) == sides - 1
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

fn row(tab: &'static str, cells: &[&str]) -> Row {
    Row { tab, cells: cells.iter().map(|cell| cell.to_string()).collect(), load: "" }
}

/// Returns rows that are all sound, and that all agree.
pub fn sound_rows(dice: &mut Dice) -> Vec<Row> {
    let (mut rows, mut tags) = (Vec::new(), Vec::<String>::new());
    let versions = PARTS.map(|_| dice.pick(&["", "A", "B"]));
    for number in 0..3 + dice.below(3) {
        let system =
            if number > 0 && dice.one_in(3) { dice.pick(&tags) } else { dice.pick(&["DECK", "HOLD"]).to_string() };
        let (part, version) = PARTS.into_iter().zip(versions).nth(dice.below(4)).unwrap_or_default();
        let listed: Vec<String> = (0..=dice.below(2)).map(|twin| format!("T{number}{twin}")).collect();
        rows.push(row("Items", &[&system, &listed.join(", "), part, version, "SHIP", dice.pick(&DOCUMENTS)]));
        rows.extend(dice.one_in(4).then(|| row("Drops", &[&system, "LOOP", &listed[0], dice.pick(&PORTS)])));
        tags.extend(listed);
    }
    for part in PARTS {
        for plug in ["J1", "J2"].into_iter().take(dice.below(3)) {
            rows.push(row("Pins", &[part, plug, dice.pick(&["1", "1, 2"]), "SHIP", dice.pick(&SPECIFICATIONS)]));
        }
    }
    for (name, version) in [("IS-1", "A"), ("IS-2", "B"), ("IS-2", "C")] {
        rows.extend(dice.one_in(2).then(|| row("Specs", &[name, "Maker", version, "Maker"])));
    }
    for number in 0..2 + dice.below(3) {
        add_cable(&mut rows, &format!("W{number}"), &tags, dice);
    }
    for number in 0..dice.below(4) {
        let (tag, feed) = (format!("N{number}"), dice.pick(&["", "PSU"]));
        let part = dice.pick(&["", "SCREEN"]);
        rows.push(row("Nodes", &["BRIDGE", &tag, part, dice.pick(&["BUS-1", "BUS-2"]), feed, dice.pick(&DOCUMENTS)]));
        let (name, value, unit) = dice.pick(&[("Supply", "9..36", "V"), ("Mass", "2", "kg"), ("Case", "Steel", "")]);
        rows.push(row("Data", &["BRIDGE", &tag, part, name, value, unit]));
    }
    rows
}

/// It may be a jumper or have an open end, and may have a row of its own, cores, or both.
fn add_cable(rows: &mut Vec<Row>, name: &str, tags: &[String], dice: &mut Dice) {
    let start = dice.pick(tags);
    let end = if dice.one_in(5) { OPEN.to_string() } else { dice.pick(tags) };
    let cores = dice.below(3);
    if cores == 0 || dice.one_in(2) {
        let with_port = |tag: &str, port: &str| {
            if tag == OPEN || port.is_empty() { tag.to_string() } else { format!("{tag}:{port}") }
        };
        let ends = [with_port(&start, dice.pick(&PORTS)), with_port(&end, dice.pick(&PORTS))];
        rows.push(row("Cables", &[name, &ends[0], &ends[1], dice.pick(&DOCUMENTS)]));
    }
    for core in ["1", "2, 3"].into_iter().take(cores) {
        let far = if dice.one_in(6) { OPEN } else { &end };
        let mut ends = [(start.as_str(), dice.pick(&PORTS)), (far, if far == OPEN { "" } else { dice.pick(&PORTS) })];
        if dice.one_in(4) {
            ends.reverse();
        }
        let [(from, from_port), (to, to_port)] = ends;
        rows.push(row("Cores", &[name, core, from, from_port, to, to_port, dice.pick(&SPECIFICATIONS)]));
    }
}

/// Spoils some of the rows, and gives others a twin that says something else in one cell and may be spoilt too.
pub fn with_mistakes(sound: &[Row], dice: &mut Dice) -> Vec<Row> {
    let mut rows = Vec::new();
    for original in sound {
        rows.push(Row { load: if dice.one_in(8) { "heavy" } else { "" }, ..original.clone() });
        if dice.one_in(5) {
            let other = dice.pick(&sound.iter().filter(|other| other.tab == original.tab).collect::<Vec<_>>());
            let (mut twin, column) = (original.clone(), dice.below(original.cells.len()));
            twin.cells[column] = dice.pick(&[other.cells[column].as_str(), "Z"]).to_string();
            twin.load = dice.pick(&["", "", "heavy"]);
            rows.insert(rows.len() - dice.below(2), twin);
        }
    }
    rows
}

/// Returns a folder with the rows in `in/`, and `job.toml`.
pub fn work_of(rows: &[Row]) -> Work {
    let (work, mut job) = (Work::new(), "format = 4\nconstants = { org_id = 'Yard' }\n".to_string());
    for (name, header, keys) in TABS {
        let mut lines = String::new();
        for row in rows.iter().filter(|row| row.tab == name) {
            lines += &format!("\"{}\",{}\n", row.cells.join("\",\""), row.load);
        }
        if !lines.is_empty() {
            work.write(&format!("in/{name}.csv"), format!("{header},Load\n{lines}"));
            job += &format!("[[tab]]\nname = '{name}'\ncolumns = {{ Load = 'property: Load [A]' }}\n{keys}\n");
        }
    }
    work.write("job.toml", job);
    work
}

/// Returns each row's fate, from the `trace.csv` of their conversion. Requires that it has each of them once.
pub fn fates(rows: &[Row], work: &Work) -> Vec<String> {
    let trace = super::book::rows_of(&work.read("trace.csv"));
    let column = |name: &str| trace[0].iter().position(|heading| heading == name).unwrap();
    assert_eq!(trace.len(), rows.len() + 1);
    let mut fates = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let number = (rows[..index].iter().filter(|earlier| earlier.tab == row.tab).count() + 2).to_string();
        let line = trace.iter().find(|line| line[column("sheet")] == row.tab && line[column("row")] == number);
        fates.push(line.unwrap()[column("fate")].clone());
    }
    fates
}
