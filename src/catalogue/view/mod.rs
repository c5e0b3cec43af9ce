//! The catalogue as one page that needs nothing else. Its data is made here, and `page/` lays it out and draws it.

mod addresses;
mod narrow;
mod outline;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use serde::Serialize;

use crate::catalogue::checks::{self, Catalogue, Instances, Settings};
use crate::catalogue::diff::things::{ByThing, Kind, Thing, Things, since, told};
use crate::catalogue::diff::{ChangeKind, security};
use crate::catalogue::packed::Sets;
use crate::catalogue::recognize::{File, Scene};
use crate::library::template::Library;
use crate::support::phrases::{grouped, quoted};
use crate::support::problem::{Code, Finding, Problem, bad_usage};
use crate::support::text::Texts;

pub use crate::catalogue::diff::things::ThingId;
pub use outline::{Counts, Excerpt, Outline, TreeNode};

/// Past these, a browser takes too long to open the page.
const MOST_CONNECTIONS: usize = 200_000;
const MOST_THINGS: usize = 1_500_000;

/// The scripts that draw a catalogue's diagram. The workbench has them too.
pub const DRAWING_SCRIPTS: [&str; 7] = [
    include_str!("page/catalogue.js"),
    include_str!("page/elements.js"),
    include_str!("page/filter.js"),
    include_str!("page/picture.js"),
    include_str!("page/layout.js"),
    include_str!("page/drawing.js"),
    include_str!("page/diagram.js"),
];

const OTHER_SCRIPTS: [&str; 8] = [
    include_str!("page/viewport.js"),
    include_str!("page/matrix.js"),
    include_str!("page/signal.js"),
    include_str!("page/sheet.js"),
    include_str!("page/details.js"),
    include_str!("page/reports.js"),
    include_str!("page/tree.js"),
    include_str!("page/main.js"),
];

/// What the page shows.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct Scope {
    /// Show on the page only this assembly, what it holds, and what that is joined to
    #[arg(long, value_name = "PART")]
    pub root: Option<String>,
    /// Mark on the page what was added, removed and changed since this file
    #[arg(long, value_name = "OLD.p21")]
    pub since: Option<PathBuf>,
}

#[derive(Serialize)]
pub struct Page {
    title: String,
    since: Option<String>,
    security: BTreeSet<String>,
    /// A fact's caption is given by its place here, since a few are repeated very often.
    captions: Vec<String>,
    things: ByThing<Thing>,
    /// Each change in words, with the things that it is about.
    changes: Vec<(ChangeKind, String, Vec<ThingId>)>,
    /// Only a conversion knows of any.
    pub rejected: Rejected,
}

#[derive(Default, Serialize)]
pub struct Rejected {
    pub count: usize,
    /// The first of them.
    pub rows: Vec<RejectedRow>,
}

#[derive(Serialize)]
pub struct RejectedRow {
    pub file: String,
    pub tab: String,
    pub row: u32,
    pub cells: Vec<String>,
    /// Each error's code and message.
    pub errors: Vec<[String; 2]>,
}

impl Page {
    pub fn new<I: Instances>(
        title: &Path,
        catalogue: &Catalogue<I>,
        library: &Library,
        scope: &Scope,
        settings: Settings,
    ) -> Result<Page, Problem> {
        let mut found = described(catalogue, scope.root.as_deref())?.ok_or_else(|| {
            bad_usage(format!(
                "--root names {}, but no part has that number.",
                quoted(scope.root.as_deref().unwrap_or(""))
            ))
        })?;
        let property = catalogue.attribute("Property_representation", "property");
        let element = catalogue.attribute("Assigned_property", "described_element");
        let inner_end = catalogue.attribute("Hierarchical_interface_connection", "connecting");
        for flaw in checks::flaws(catalogue, settings).into_iter().flatten() {
            let identified = catalogue.get(flaw.instance, &catalogue.identified);
            let subject = catalogue.get(catalogue.get(flaw.instance, &property), &element);
            let tied = catalogue.get(flaw.instance, &inner_end);
            if let Some(index) = [flaw.instance, identified, subject, tied].into_iter().find_map(|own| found.at(own)) {
                found.things[index]
                    .findings
                    .push([flaw.finding.code.name().to_string(), flaw.finding.message().into()]);
            }
        }
        for (thing, &instance) in found.things.iter_mut().zip(found.instances.iter()) {
            thing.source = catalogue.instances.source(instance);
        }
        let mut levels = security(catalogue);
        let mut things = found.things;
        if let Some(path) = &scope.since {
            let (mut texts, sets) = (Texts::default(), Sets::default());
            let file = File::read(path, &library.schema, &mut texts)?;
            let scene = Scene { file: &file, library, texts: &texts, sets: &sets };
            let earlier = Catalogue::of_file(&scene);
            levels.extend(security(&earlier));
            let old = described(&earlier, scope.root.as_deref())?;
            since::mark(&mut things, old.map(|old| old.things).unwrap_or_default());
        }
        let changes =
            told::tell(&things).into_iter().map(|told| (told.change, told.to_string(), told.things)).collect();
        addresses::give_addresses(&mut things);
        let captions = number_captions(&mut things);
        let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Page {
            title: name(title),
            since: scope.since.as_deref().map(name),
            security: levels,
            captions,
            things,
            changes,
            rejected: Rejected::default(),
        })
    }

    pub fn connections(&self) -> usize {
        self.things.iter().filter(|thing| thing.kind == Kind::Connection).count()
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let style = include_str!("page/style.css");
        write!(
            out,
            "{}<style>\n{style}</style>\n<script id=\"catalogue\" type=\"application/json\">",
            include_str!("page/frame.html")
        )?;
        // In JSON a `<` can stand only in a string, so no text can end the element.
        let json = serde_json::to_vec(self)?;
        for (index, piece) in json.split(|&byte| byte == b'<').enumerate() {
            out.write_all(if index > 0 { b"\\u003c" } else { b"" }).and_then(|()| out.write_all(piece))?;
        }
        let script = DRAWING_SCRIPTS.concat() + &OTHER_SCRIPTS.concat();
        write!(out, "</script>\n<script>\n\"use strict\";\n{script}</script>\n")
    }
}

/// Nothing where no part is called `root`.
fn described<I: Instances>(catalogue: &Catalogue<I>, root: Option<&str>) -> Result<Option<Things>, Problem> {
    let mut found = Things::of(catalogue);
    if let Some(root) = root {
        let Some(is_kept) = narrow::within(&found, catalogue, root) else { return Ok(None) };
        found.retain(&is_kept);
    }
    let connections = found.things.iter().filter(|thing| thing.kind == Kind::Connection).count();
    if connections > MOST_CONNECTIONS || found.things.len() > MOST_THINGS {
        let [connections, things, most_connections, most_things] =
            [connections, found.things.len(), MOST_CONNECTIONS, MOST_THINGS].map(grouped);
        let message = format!(
            "One page takes {most_connections} connections and {most_things} things in all, and this would have {connections} and {things}. Narrow it to one assembly with --root PART."
        );
        return Err(Finding::error(Code::LimitExceeded, message).into());
    }
    found.describe(catalogue);
    let is_outside = |thing: &Thing| root.is_some() && thing.kind.is_cited() && !thing.is_named;
    let is_kept: ByThing<bool> = found.things.iter().map(|thing| !thing.is_open && !is_outside(thing)).collect();
    found.retain(&is_kept);
    Ok(Some(found))
}

/// Puts a number in the place of each caption, and returns the captions in that order.
fn number_captions(things: &mut ByThing<Thing>) -> Vec<String> {
    let (mut captions, mut numbers) = (Vec::new(), HashMap::default());
    for fact in things.iter_mut().flat_map(|thing| &mut thing.facts) {
        let number = numbers.entry(std::mem::take(&mut fact.caption)).or_insert_with_key(|caption: &String| {
            captions.push(caption.clone());
            captions.len() - 1
        });
        fact.caption = number.to_string();
    }
    captions
}
