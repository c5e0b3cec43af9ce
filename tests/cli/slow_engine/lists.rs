//! The four lists and their attribute columns, written out as sets: no order of rows or tabs, and no base, can matter here.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::sample::select;

use super::templates::{Key, Made, Value, ignored, literal, only};
use crate::support::Work;
use crate::support::seeded::for_all;

const ISSUER: &str = "Acme";
const SYSTEMS: &[&str] = &["SW", "FW"];
const TAGS: &[&str] = &["P", "V", "T"];
const PORTS: &[&str] = &["", "1", "B:1"];
const DUTY: &str = "Vital";

/// A tag in a system. All that a row may say of it follows from that, so that no two rows conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Position(&'static str, &'static str);

#[derive(Clone, Debug)]
struct Link {
    is_numbered: bool,
    ends: [(Position, &'static str); 2],
    /// It is a row of lst_net, which makes its positions. One of lst_conx only names them.
    makes_positions: bool,
    has_facts: bool,
}

#[derive(Clone, Debug)]
enum Row {
    Equipment(Position, bool),
    /// A part that holds another, as two rows of lst_bom.
    Assembly(&'static str, &'static str),
    Link(Link),
}

impl Position {
    /// Port `1` of `A:B` and port `B:1` of `A` are both `A:B:1`.
    fn part(self) -> &'static str {
        if self.1 == "P" { "A:B" } else { "A" }
    }

    fn quantity(self) -> &'static str {
        if self.1 == "V" { "2" } else { "" }
    }
}

fn known(port: &str) -> &str {
    if port.is_empty() { "/NULL" } else { port }
}

impl Link {
    fn cell(&self, end: usize) -> String {
        let Position(system, tag) = self.ends[end].0;
        if self.makes_positions { tag.to_string() } else { format!("{system}/{tag}") }
    }

    fn number(&self) -> String {
        let ends = self.ends.map(|(Position(system, tag), port)| format!("{system}{tag}{port}"));
        if self.is_numbered { format!("W-{}", ends.join("-")) } else { String::new() }
    }

    /// Before any clash.
    fn name(&self) -> String {
        let [from, to] = [0, 1].map(|end| format!("{}:{}", self.cell(end), known(self.ends[end].1)));
        if self.is_numbered { self.number() } else { format!("{from}--{to}") }
    }
}

impl Row {
    /// Its tab, that tab's header, and its own lines.
    fn written(&self) -> (&'static str, &'static str, String) {
        let facts = |has_facts: bool| if has_facts { format!("Note,{DUTY}") } else { ",".to_string() };
        match self {
            Row::Equipment(at, has_facts) => (
                "lst_equip",
                "system,tag,part_id,quantity,description:,property: Duty",
                format!("{},{},{},{},{}", at.0, at.1, at.part(), at.quantity(), facts(*has_facts)),
            ),
            Row::Assembly(parent, child) => ("lst_bom", "level,part_id", format!("0,{parent},{ISSUER}\n1,{child}")),
            Row::Link(link) => {
                let [(from, from_port), (to, to_port)] = link.ends;
                let line = [
                    link.number(),
                    link.cell(0),
                    from_port.into(),
                    link.cell(1),
                    to_port.into(),
                    facts(link.has_facts),
                ];
                if link.makes_positions {
                    let header =
                        "link_id,from,from_port,to,to_port,description:,property: Duty,system,from_part,to_part";
                    ("lst_net", header, format!("{},{},{},{}", line.join(","), from.0, from.part(), to.part()))
                } else {
                    ("lst_conx", "link_id,from,from_port,to,to_port,description:,property: Duty", line.join(","))
                }
            }
        }
    }
}

/// What a set of rows makes.
struct Catalogue<'a> {
    made: Made,
    listed: BTreeSet<Position>,
    /// Those whose ends exist. The others are rejected.
    links: Vec<&'a Link>,
}

impl<'a> Catalogue<'a> {
    fn of(rows: &'a [Row]) -> Catalogue<'a> {
        let mut catalogue = Catalogue { made: Made::default(), listed: BTreeSet::new(), links: Vec::new() };
        for row in rows {
            match row {
                Row::Equipment(at, _) => drop(catalogue.listed.insert(*at)),
                Row::Link(link) => catalogue.links.push(link),
                Row::Assembly(..) => {}
            }
        }
        let all_links = catalogue.links.clone();
        let wired = all_links.iter().filter(|link| link.makes_positions).flat_map(|link| link.ends.map(|(at, _)| at));
        let existing: BTreeSet<Position> = wired.chain(catalogue.listed.iter().copied()).collect();
        catalogue.links.retain(|link| link.ends.iter().all(|(at, _)| existing.contains(at)));
        // An end that exists has its say in a clash, even if its row is rejected for the other.
        let ends = all_links.iter().flat_map(|link| link.ends).filter(|(at, _)| existing.contains(at));
        let ports: BTreeSet<(&str, &str)> = ends.map(|(at, port)| (at.part(), known(port))).collect();

        for row in rows {
            match *row {
                Row::Equipment(at, has_facts) => {
                    let position = catalogue.position(at);
                    catalogue.state(&position, has_facts);
                }
                Row::Assembly(parent, child) => drop(catalogue.usage(parent, child, "$", literal("$"))),
                Row::Link(_) => {}
            }
        }
        for link in catalogue.links.clone() {
            catalogue.connection(link, &ports);
        }
        catalogue
    }

    fn view(&mut self, part: &str) -> Key {
        self.made.part(&[part, ISSUER, "/NULL", ISSUER]);
        self.made.subjects[2].clone()
    }

    fn usage(&mut self, parent: &str, child: &str, location: &str, quantity: Value) -> Key {
        let values =
            [ignored(3), Value::One(self.view(parent)), Value::One(self.view(child)), quantity, literal(location)];
        self.made.add("NEXT_ASSEMBLY_USAGE", (parent, child, location), values)
    }

    /// Only the equipment list gives a quantity.
    fn position(&mut self, at: Position) -> Key {
        let mut quantity = literal("$");
        if self.listed.contains(&at) && !at.quantity().is_empty() {
            let unit = self.made.add("UNIT", (), [literal("'/IGNORE',.F.")]);
            self.made.classify("Count", &only(&unit));
            let values = [Value::One(unit), literal(&format!("ANY_NUMBER_VALUE({}.)", at.quantity()))];
            quantity = Value::One(self.made.add("VALUE_WITH_UNIT", at.quantity(), values));
        }
        self.usage(at.0, at.part(), &format!("'{}'", at.1), quantity)
    }

    fn occurrence(&mut self, (at, port): (Position, &str), ports: &BTreeSet<(&str, &str)>) -> Key {
        let (part, port) = (at.part(), known(port));
        let mut name = format!("{part}:{port}");
        if ports.iter().filter(|(part, port)| format!("{part}:{port}") == name).count() > 1 {
            name = format!("[{part}, {port}] {name}");
        }
        let (position, view) = (self.position(at), self.view(part));
        self.made.connector(&[&name, ISSUER, "/NULL", ISSUER], &only(&view));
        let values = [ignored(3), Value::One(self.made.subjects[2].clone()), Value::One(position)];
        let name = format!("{}/{}:{port}", at.0, at.1);
        let occurrence = self.made.add("INTERFACE_CONNECTOR_OCCURRENCE", &name, values);
        self.made.identify(&occurrence, &name, "Interface_connector_occurrence_identification_code", ISSUER);
        occurrence
    }

    fn connection(&mut self, link: &Link, ports: &BTreeSet<(&str, &str)>) {
        let mut name = link.name();
        if self.links.iter().any(|other| other.name() == name && other.ends != link.ends) {
            name = format!("[{}] {name}", link.ends[0].0.0);
        }
        let [from, to] = link.ends.map(|end| Value::One(self.occurrence(end, ports)));
        let connection = self.made.add("INTERFACE_CONNECTION", &name, [ignored(3), from, to]);
        self.made.identify(&connection, &name, "Interface_connection_identification_code", ISSUER);
        self.state(&connection, link.has_facts);
    }

    /// `description:` and `property: Duty`, whose class is of the standard library in this run.
    fn state(&mut self, thing: &Key, has_facts: bool) {
        if !has_facts {
            return;
        }
        let made = &mut self.made;
        let document = made.add("DOCUMENT", thing, [ignored(2), literal("'Note'")]);
        let assigned =
            made.add("DOCUMENT_ASSIGNMENT", thing, [Value::One(document), Value::One(thing.clone()), ignored(1)]);
        made.classify("Description", &only(&assigned));

        let property = made.add("ASSIGNED_PROPERTY", thing, [ignored(3), Value::One(thing.clone())]);
        made.classify("Duty", &only(&property));
        let item = made.add("STRING_REPRESENTATION_ITEM", thing, [ignored(1), literal(&format!("'{DUTY}'"))]);
        let context = made.add("REPRESENTATION_CONTEXT", thing, [ignored(2)]);
        made.classify("Representation_context", &only(&context));
        let value = made.add("REPRESENTATION", thing, [ignored(3), Value::One(context), Value::Set(only(&item))]);
        made.add("PROPERTY_REPRESENTATION", thing, [ignored(1), Value::One(property), Value::One(value), ignored(1)]);
    }
}

fn row() -> impl Strategy<Value = Row> {
    let position = || (select(SYSTEMS), select(TAGS)).prop_map(|(system, tag)| Position(system, tag));
    let end = || (position(), select(PORTS));
    let link =
        (any::<[bool; 3]>(), end(), end()).prop_map(|([is_numbered, makes_positions, has_facts], from, mut to)| {
            if makes_positions {
                to.0.0 = from.0.0;
            }
            Row::Link(Link { is_numbered, ends: [from, to], makes_positions, has_facts })
        });
    // The same tags in both systems are too rare to leave to chance.
    let twin = select(SYSTEMS).prop_map(|system| {
        let ends = [(Position(system, "P"), "1"), (Position(system, "V"), "")];
        Row::Link(Link { is_numbered: false, ends, makes_positions: true, has_facts: false })
    });
    prop_oneof![
        3 => (position(), any::<bool>()).prop_map(|(at, has_facts)| Row::Equipment(at, has_facts)),
        1 => (select(&["A", "A:B"][..]), select(&["BOLT", "SEAL"][..])).prop_map(|(parent, child)| Row::Assembly(parent, child)),
        6 => link,
        2 => twin,
    ]
}

/// Writes the rows into a folder, and returns its files in the order of their first rows.
fn write_tabs(rows: &[&Row], folder: &str, work: &Work) -> String {
    let mut tabs: Vec<(String, String)> = Vec::new();
    for (tab, header, lines) in rows.iter().map(|row| row.written()) {
        let file = format!("{folder}/{tab}.csv");
        if tabs.iter().all(|(other, _)| *other != file) {
            tabs.push((file.clone(), format!("{header},org_id\n")));
        }
        tabs.iter_mut().find(|(other, _)| *other == file).unwrap().1 += &format!("{lines},{ISSUER}\n");
    }
    for (file, text) in &tabs {
        work.write(file, text);
    }
    tabs.into_iter().map(|(file, _)| file + " ").collect()
}

#[test]
fn lists_give_the_slow_engines_graph_in_any_order_and_on_a_base() {
    let rows =
        prop::collection::vec(row(), 1..12).prop_flat_map(|rows| (Just(rows.clone()), Just(rows).prop_shuffle()));
    let seen = RefCell::new(BTreeSet::new());
    for_all(24, rows, |(rows, shuffled)| {
        let (catalogue, work) = (Catalogue::of(&rows), Work::new());
        let wanted = super::graph(&catalogue.made.instances.iter().cloned().collect::<BTreeMap<_, _>>());
        let rejected = rows.iter().filter(|row| matches!(row, Row::Link(_))).count() - catalogue.links.len();
        let convert = |rows: &[&Row], folder: &str, flags: &str| {
            let inputs = write_tabs(rows, folder, &work);
            let flags = format!("{flags} --library urn:plcs:rdl:std --report report.json -o out.p21");
            work.reported(work.command(&format!("convert {inputs} {flags}")))
        };
        let check = |rows: &[&Row], folder: &str, flags: &str| {
            let run = convert(rows, folder, flags);
            assert_eq!(run.report["rows"]["rejected"], rejected, "{run}");
            assert_eq!(work.graph(), wanted, "{run}");
        };
        check(&rows.iter().collect::<Vec<_>>(), "first", "");
        check(&shuffled.iter().collect::<Vec<_>>(), "shuffled", "");
        let (links, things): (Vec<&Row>, Vec<&Row>) = shuffled.iter().partition(|row| matches!(row, Row::Link(_)));
        if !links.is_empty() && !things.is_empty() {
            convert(&things, "things", "").exits(0);
            work.write("base.p21", work.read("out.p21"));
            check(&links, "links", "--base base.p21");
            seen.borrow_mut().insert("base");
        }
        let text = work.read("out.p21");
        seen.borrow_mut()
            .extend(["'[SW] ", "'[A, B:1] ", "VALUE_WITH_UNIT"].into_iter().filter(|mark| text.contains(mark)));
    });
    assert_eq!(seen.borrow().len(), 4, "a base, both clashes and a quantity must have come up: {seen:?}");
}
