//! Reference data: libraries of classes, and which class is a kind of which.

mod owl;
mod table;

use std::path::Path;

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};

use crate::support::ids::id_type;
use crate::support::problem::{Code, Finding, Problem};
use crate::support::spelling::loose;

pub const STANDARD: &str = "urn:plcs:rdl:std";

/// Where the owners' own classes go, unless `--library` names another.
pub const LOCAL: &str = "urn:sheet21:rdl:local";

id_type! {
    /// A position among the classes of all libraries.
    ClassId
}

#[derive(Clone, Debug, Default)]
pub struct ClassSet(FixedBitSet);

impl ClassSet {
    pub fn contains(&self, class: ClassId) -> bool {
        self.0.contains(class.index())
    }

    pub fn ids(&self) -> impl Iterator<Item = ClassId> {
        self.0.ones().map(ClassId::new)
    }
}

/// Where a class in an owner's own words belongs, and how it is spelled there.
pub struct Home<'a> {
    pub name: String,
    pub library: &'a str,
    pub known: Option<ClassId>,
}

pub struct Class {
    pub name: String,
    pub library: String,
    children: Vec<ClassId>,
}

/// How much is known of a library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    Nothing,
    /// The built-in list, which lacks many published classes.
    Partial,
    Complete,
}

#[derive(Default)]
pub struct ReferenceData {
    pub classes: Vec<Class>,
    /// By library, then by loose name. A library may hold names that differ only in letter case.
    index: HashMap<String, HashMap<String, Vec<ClassId>>>,
    /// The same, by label.
    labels: HashMap<String, HashMap<String, Vec<ClassId>>>,
    complete: HashSet<String>,
    /// The libraries that files declare, in the order of the files.
    loaded: Vec<String>,
    local: String,
}

/// (library, name)
type Iri = (String, String);

/// One thing that a file says: a class exists, perhaps as a kind of another.
struct Statement {
    class: Iri,
    parent: Option<Iri>,
}

/// All that an ontology says.
#[derive(Default)]
struct Ontology {
    statements: Vec<Statement>,
    equivalents: Vec<[Iri; 2]>,
    labels: Vec<(Iri, String)>,
}

/// A library's address may be written with the mark that parts it from a class's name.
fn address(library: &str) -> &str {
    library.trim_end_matches(['/', '#'])
}

impl ReferenceData {
    /// The built-in classes and those of the files.
    pub fn load(files: &[impl AsRef<Path>], local: Option<&str>) -> Result<ReferenceData, Problem> {
        let mut data = ReferenceData { local: local.unwrap_or(LOCAL).to_string(), ..ReferenceData::default() };
        let built_in = csv::ReaderBuilder::new()
            .comment(Some(b'#'))
            .from_reader(&include_bytes!("../../../mappings/classes.csv")[..]);
        for record in built_in.into_records() {
            let record = record.expect("the built-in table of classes is well formed");
            let standard = |field: usize| {
                record.get(field).filter(|name| !name.is_empty()).map(|name| (STANDARD.to_string(), name.to_string()))
            };
            if let Some(class) = standard(0) {
                data.record(Statement { class, parent: standard(1) });
            }
        }
        let mut rows = Vec::new();
        for file in files.iter().map(AsRef::as_ref) {
            match owl::read(file)? {
                Some(ontology) => data.record_ontology(ontology),
                None => {
                    let read = table::read(file)?;
                    for row in &read {
                        data.note_loaded(&row.class().0);
                    }
                    rows.extend(read);
                }
            }
        }
        // A table names a parent without its library, so every class must be known first.
        for row in &rows {
            data.record_loaded(Statement { class: row.class(), parent: None });
            data.complete.insert(address(&row.class().0).to_string());
        }
        for row in &rows {
            data.record(Statement { class: row.class(), parent: row.parent(|name| data.named(name))? });
        }
        Ok(data)
    }

    fn record_ontology(&mut self, Ontology { statements, equivalents, labels }: Ontology) {
        for statement in statements {
            self.record_loaded(statement);
        }
        for pair in equivalents {
            for (class, other) in [(&pair[0], &pair[1]), (&pair[1], &pair[0])] {
                self.record(Statement { class: class.clone(), parent: Some(other.clone()) });
            }
            // Of a library that is only pointed to, the file knows just this class.
            if pair[0].0 != STANDARD {
                self.record_loaded(Statement { class: pair[0].clone(), parent: None });
            }
        }
        for ((library, name), label) in labels {
            let Some(class) = self.by_name(&library, &name) else { continue };
            let labelled = self.labels.entry(library).or_default().entry(loose(&label)).or_default();
            if !labelled.contains(&class) {
                labelled.push(class);
            }
        }
    }

    fn record_loaded(&mut self, statement: Statement) {
        // An ontology editor declares the standard classes that it merely extends.
        if statement.class.0 != STANDARD || statement.parent.is_some() {
            self.complete.insert(address(&statement.class.0).to_string());
            self.note_loaded(&statement.class.0);
        }
        self.record(statement);
    }

    fn note_loaded(&mut self, library: &str) {
        if !self.loaded.iter().any(|known| known == library) {
            self.loaded.push(library.to_string());
        }
    }

    /// Returns the library of the classes that no other has.
    pub fn local(&self) -> &str {
        &self.local
    }

    /// The first loaded library that has the class, else the standard one if that has it, else the local one.
    pub fn home(&self, words: &str) -> Home<'_> {
        let name = words.split_whitespace().collect::<Vec<_>>().join("_");
        for library in self.loaded.iter().map(String::as_str).chain([STANDARD]) {
            if let Some(class) = self.find(library, &name) {
                return Home { name: self.classes[class.index()].name.clone(), library, known: Some(class) };
            }
        }
        Home { name, library: &self.local, known: None }
    }

    fn record(&mut self, Statement { class, parent }: Statement) {
        let class = self.add(&class.0, &class.1);
        if let Some((library, name)) = parent {
            let parent = self.add(&library, &name);
            self.classes[parent.index()].children.push(class);
        }
    }

    /// Makes a class known, as a template does by naming it.
    pub fn add(&mut self, library: &str, name: &str) -> ClassId {
        let spellings = self.index.entry(address(library).to_string()).or_default().entry(loose(name)).or_default();
        spellings.iter().copied().find(|&id| self.classes[id.index()].name == name).unwrap_or_else(|| {
            let id = ClassId::new(self.classes.len());
            spellings.push(id);
            self.classes.push(Class { name: name.to_string(), library: library.to_string(), children: Vec::new() });
            id
        })
    }

    pub fn libraries(&self) -> impl Iterator<Item = &str> {
        self.index.keys().map(String::as_str)
    }

    pub fn coverage(&self, library: &str) -> Coverage {
        match (self.complete.contains(address(library)), address(library) == STANDARD) {
            (true, _) => Coverage::Complete,
            (false, true) => Coverage::Partial,
            (false, false) => Coverage::Nothing,
        }
    }

    /// By its name, or failing that by a label that no other class has.
    pub fn find(&self, library: &str, name: &str) -> Option<ClassId> {
        self.by_name(library, name).or_else(|| match self.labels.get(address(library))?.get(&loose(name))?[..] {
            [only] => Some(only),
            _ => None,
        })
    }

    /// Whether two addresses are of one library.
    pub fn is_same_library(a: &str, b: &str) -> bool {
        address(a) == address(b)
    }

    /// The class of that name, or the only one that differs in letter case and spacing alone.
    fn by_name(&self, library: &str, name: &str) -> Option<ClassId> {
        match self.index.get(address(library))?.get(&loose(name))?.as_slice() {
            [only] => Some(*only),
            several => several.iter().copied().find(|&id| self.classes[id.index()].name == name),
        }
    }

    /// The classes of that name in all libraries.
    pub fn named(&self, name: &str) -> Vec<&Class> {
        let mut found: Vec<_> = self.index.keys().filter_map(|library| self.find(library, name)).collect();
        found.sort_unstable();
        found.into_iter().map(|id| &self.classes[id.index()]).collect()
    }

    /// The roots and all their subclasses, in any library; every class when there are no roots.
    pub fn family(&self, roots: &[ClassId]) -> ClassSet {
        let mut family = FixedBitSet::with_capacity(self.classes.len());
        family.set_range(.., roots.is_empty());
        let mut pending = roots.to_vec();
        while let Some(class) = pending.pop() {
            if !family.contains(class.index()) {
                family.insert(class.index());
                pending.extend(&self.classes[class.index()].children);
            }
        }
        ClassSet(family)
    }
}

/// Splits a class's IRI, such as `urn:plcs:rdl:std:Owner_of` or `http://x/lib#Pump`, into library and name.
pub fn split_iri(iri: &str) -> Option<(String, String)> {
    let (library, name) = iri.rsplit_once('#').or_else(|| iri.rsplit_once(['/', ':']))?;
    (!library.is_empty() && !name.is_empty()).then(|| (library.to_string(), name.to_string()))
}

fn unreadable(reason: impl std::fmt::Display) -> Finding {
    Finding::error(Code::UnreadableFile, format!("The class library cannot be read: {reason}."))
}

/// RFC 3986's absolute form, with RFC 8141's two further parts for a URN.
pub fn is_uri(text: &str) -> bool {
    let Some((scheme, rest)) = text.split_once(':') else { return false };
    let is_scheme = scheme.len() > 1
        && scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    let has_parts = !scheme.eq_ignore_ascii_case("urn")
        || rest.split_once(':').is_some_and(|(namespace, name)| !namespace.is_empty() && !name.is_empty());
    is_scheme
        && has_parts
        && !rest.is_empty()
        && !rest.contains(|c: char| c.is_whitespace() || c.is_control() || "<>\"\\^`{|}".contains(c))
}
