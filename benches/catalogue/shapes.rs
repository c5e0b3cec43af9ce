//! The benchmark's catalogues: a clean one, and the shapes of a bad night.

use std::fs;
use std::path::Path;

use clap::ValueEnum;

use crate::Fallible;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Shape {
    /// Parts, positions, connectors, occurrences and connections; one occurrence in fifty repeats.
    Clean,
    OneTab,
    /// A from-to list with four attribute columns, and four cables for each item of equipment.
    Schedule,
    /// Every sixth cable has a length that cannot be read.
    ScheduleWrong,
    /// An equipment list that cites documents, a cable schedule, and three cores for each cable.
    Wiring,
    /// One cable in five is rejected and its cores wait, which is 17% of the rows.
    WiringWrong,
    /// Each tag is in the one before it, and the first is rejected.
    ChainOfTags,
    OneRowLess,
    TenthWrong,
    /// Every connection has a misspelt end, which is 17% of the rows.
    ConnectionsWrong,
    AllReferencesUnknown,
    OneBadRowForAll,
    Chain,
    OneName,
    OneSet,
    ManyFiles,
}

type Row = Vec<String>;

struct Tab {
    name: &'static str,
    header: &'static str,
    count: usize,
    row: Box<dyn Fn(usize) -> Row>,
}

const PART: &str = "part_id,part_org_id,part_vn_id,part_vn_org_id,life_cycle_stage";
const SCHEDULE: &str = "system,link_id,from,from_port,to,to_port,org_id,description:,property: Cable type,property: Size [mm2],property: Length [m]";
const FILES: usize = 2000;

/// A workbook if the path ends in .xlsx, and otherwise a folder of CSV files.
pub fn write(shape: Shape, rows: usize, path: &Path) -> Fallible {
    let tabs = tabs(shape, rows);
    if path.extension().is_some_and(|extension| extension == "xlsx") {
        let mut book = rust_xlsxwriter::Workbook::new();
        for tab in tabs {
            let sheet = book.add_worksheet().set_name(tab.name)?.write_row(0, 0, tab.header.split(','))?;
            sheet.write_row_matrix(1, 0, (0..tab.count).map(tab.row))?;
        }
        return Ok(book.save(path)?);
    }
    fs::create_dir_all(path)?;
    for tab in tabs {
        let size = if shape == Shape::ManyFiles { rows.div_ceil(FILES) } else { tab.count };
        for start in (0..tab.count).step_by(size) {
            let suffix = if size == tab.count { String::new() } else { format!("_{start:08}") };
            let mut file = csv::Writer::from_path(path.join(format!("{}{suffix}.csv", tab.name)))?;
            file.write_record(tab.header.split(','))?;
            for number in start..tab.count.min(start + size) {
                file.write_record((tab.row)(number))?;
            }
            file.flush()?;
        }
    }
    Ok(())
}

fn tabs(shape: Shape, rows: usize) -> Vec<Tab> {
    let tenth = rows / 10;
    match shape {
        Shape::Clean | Shape::ManyFiles => clean(rows),
        Shape::OneRowLess => {
            let mut tabs = clean(rows);
            if let Some(connections) = tabs.last_mut() {
                connections.count -= 1;
            }
            tabs
        }
        Shape::OneTab => vec![tab("rep_part", PART, rows, part_row)],
        Shape::Schedule => vec![tab("lst_net", SCHEDULE, rows, move |n| cable(n, rows / 4))],
        Shape::ScheduleWrong => changed(tabs(Shape::Schedule, rows), "lst_net", |number, row| {
            if number % 6 == 0 {
                row[10] = "long".to_string();
            }
        }),
        Shape::Wiring => wiring(rows),
        Shape::WiringWrong => changed(wiring(rows), "lst_conx cables", |number, row| {
            if number % 5 == 0 {
                row[4] = "long".to_string();
            }
        }),
        Shape::ChainOfTags => vec![tab("lst_equip", "system,tag,org_id,property: Mass [kg]", rows, |n| {
            vec![format!("T{n}"), format!("T{}", n + 1), owner(0), if n == 0 { "heavy" } else { "1" }.into()]
        })],
        // Only what nothing else names is wrong, so that just these rows are rejected.
        Shape::TenthWrong => changed(clean(rows), "rep_interf_conx", |number, row| match number % 6 {
            0 => row[1].clear(),
            2 => row[2].insert(5, 'x'),
            4 => row[0] = "#REF!".to_string(),
            _ => {}
        }),
        Shape::ConnectionsWrong => changed(clean(rows), "rep_interf_conx", |_, row| row[2].insert(5, 'x')),
        Shape::AllReferencesUnknown => {
            let columns =
                [("rep_assy", 1..3), ("rep_interf_def", 5..6), ("rep_interf_occ", 2..4), ("rep_interf_conx", 2..4)];
            columns.into_iter().fold(clean(rows), |tabs, (name, columns)| {
                changed(tabs, name, move |_, row| {
                    for cell in &mut row[columns.clone()] {
                        cell.insert(1, 'x');
                    }
                })
            })
        }
        Shape::OneBadRowForAll => {
            let tabs = changed(clean(rows), "rep_interf_def", |_, row| row[5] = part(0));
            changed(tabs, "rep_part", |number, row| row[1].truncate(if number == 0 { 0 } else { usize::MAX }))
        }
        Shape::Chain => vec![
            tab("asg_org", "ref,org_id,org_assgn_class_name,items", rows - 1, move |n| {
                let next = if n + 2 < rows { format!("L{}", n + 1) } else { part(0) };
                vec![format!("L{n}"), owner(n), "Owner_of".into(), next]
            }),
            tab("rep_part", PART, 1, part_row),
        ],
        Shape::OneName => {
            let tabs =
                changed(clean(rows), "rep_part", |number, row| (row[0], row[2]) = (part(0), format!("V{number}")));
            let tabs = changed(tabs, "rep_assy", move |number, row| {
                (row[1], row[2]) = (format!("{}/V0", part(0)), format!("{}/V{number}", part(0)));
            });
            changed(tabs, "rep_interf_def", |_, row| row[5] = part(0))
        }
        Shape::OneSet => {
            let header = "res_item_id,res_item_id_org_id,res_item_items";
            let mut tabs = clean(rows);
            tabs.push(tab("rep_res_item", header, tenth, |n| vec!["KIT".into(), owner(0), part(n)]));
            tabs
        }
    }
}

fn clean(rows: usize) -> Vec<Tab> {
    let (parts, connectors, occurrences) = (rows / 10, rows / 4, rows * 38 / 100);
    let distinct = occurrences - occurrences / 50;
    // Each connector sits on the part at its position, and no port is used twice.
    let child = move |position: usize| 1 + position % (parts - 1);
    let home = move |connector: usize| dice(connector / 2, 2, parts);
    let end = move |n: usize| occurrence(n * 1_000_003 % distinct);
    let version = |n: usize| ["A", "B"][n % 2];
    vec![
        tab("rep_part", PART, parts, part_row),
        tab("rep_assy", "ref,parent,child,location_indicator", parts, move |n| {
            vec![format!("U{n}"), part(dice(n, 1, child(n))), part(child(n)), format!("Frame {n}")]
        }),
        tab(
            "rep_interf_def",
            "intrf_con_id,intrf_con_org_id,intrf_con_vn_id,intrf_con_vn_org_id,life_cycle_stage,connector_on",
            connectors,
            move |n| {
                vec![
                    format!("IC-{:07}", n / 2),
                    owner(n / 2),
                    version(n).into(),
                    owner(n / 2),
                    stage(n),
                    part(child(home(n))),
                ]
            },
        ),
        tab("rep_interf_occ", "intrf_con_occ_id,intrf_con_occ_org_id,intrf_def,assmb_struc", occurrences, move |n| {
            let n = if n < distinct { n } else { dice(n, 3, distinct) };
            let connector = dice(n, 4, connectors);
            vec![
                occurrence(n),
                owner(n),
                format!("IC-{:07}/{}", connector / 2, version(connector)),
                format!("U{}", home(connector)),
            ]
        }),
        tab(
            "rep_interf_conx",
            "intrf_connxn_id,intrf_connxn_org_id,connected_intrf_occ,connecting_intrf_occ",
            rows - 2 * parts - connectors - occurrences,
            move |n| vec![format!("CX-{n:08}"), owner(n), end(2 * n), end(2 * n + 1)],
        ),
    ]
}

fn wiring(rows: usize) -> Vec<Tab> {
    let (tags, cables) = (rows / 5, rows / 5);
    let tag = |n: usize| format!("E-{n:07}");
    let ends = move |cable: usize| [tag(cable), tag((cable + 1 + dice(cable, 1, tags - 1)) % tags)];
    vec![
        tab("lst_equip", "system,tag,org_id,root,document: Datasheet", tags, move |n| {
            let revision = if n % 3 == 0 { " rev B" } else { "" };
            vec![format!("S-{}", n % 50), tag(n), owner(0), "SHIP".into(), format!("DS-{}{revision}", n / 6)]
        }),
        tab("lst_conx cables", "link_id,from,to,org_id,property: Length [m]", cables, move |n| {
            let [from, to] = ends(n);
            vec![format!("K-{n:08}"), from, to, owner(0), format!("{}.5", dice(n, 5, 400))]
        }),
        tab("lst_conx cores", "link_id,core,from,from_port,to,to_port,org_id", cables * 3, move |n| {
            let [from, to] = ends(n / 3);
            vec![format!("K-{:08}", n / 3), (n % 3).to_string(), from, format!("A{n}"), to, format!("B{n}"), owner(0)]
        }),
    ]
}

fn tab(name: &'static str, header: &'static str, count: usize, row: impl Fn(usize) -> Row + 'static) -> Tab {
    Tab { name, header, count, row: Box::new(row) }
}

fn changed(mut tabs: Vec<Tab>, name: &str, change: impl Fn(usize, &mut Row) + 'static) -> Vec<Tab> {
    if let Some(tab) = tabs.iter_mut().find(|tab| tab.name == name) {
        let plain = std::mem::replace(&mut tab.row, Box::new(|_| Row::new()));
        tab.row = Box::new(move |number| {
            let mut row = plain(number);
            change(number, &mut row);
            row
        });
    }
    tabs
}

/// A number below `sides` that depends only on the row and the throw.
fn dice(row: usize, throw: u8, sides: usize) -> usize {
    std::hash::BuildHasher::hash_one(&foldhash::quality::FixedState::default(), (row, throw)) as usize % sides
}

fn cable(n: usize, tags: usize) -> Row {
    let tag = |throw: u8| format!("E-{:07}", dice(n, throw, tags));
    vec![
        "SHIP".into(),
        format!("K-{n:08}"),
        tag(1),
        format!("A{n}"),
        tag(2),
        format!("B{n}"),
        owner(0),
        format!("Feeder {n}"),
        ["Power", "Control", "Signal"][dice(n, 3, 3)].into(),
        ["1.5", "2.5", "35"][dice(n, 4, 3)].into(),
        format!("{}.5", dice(n, 5, 400)),
    ]
}

fn part_row(n: usize) -> Row {
    vec![part(n), owner(n), ["A", "B", "C"][dice(n, 8, 3)].into(), owner(n), stage(n)]
}

fn part(n: usize) -> String {
    format!("P-{n:07}")
}

fn occurrence(n: usize) -> String {
    format!("ICO-{n:08}")
}

fn stage(n: usize) -> String {
    if dice(n, 9, 4) == 0 { "" } else { "Support_stage" }.into()
}

/// One of 200, a few of which need escapes.
fn owner(n: usize) -> String {
    let number = dice(n, 0, 200);
    ["Côte Électrique SA", "O'Dwyer Instruments Ltd", "Müller & Söhne"]
        .get(number)
        .map_or(format!("Supplier {number:03}"), |name| name.to_string())
}
