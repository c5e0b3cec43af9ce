//! Classes from OWL, in RDF/XML or Turtle. Imports are not followed: nothing is fetched.

use std::borrow::Cow;
use std::path::Path;

use foldhash::{HashMap, HashSet};
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedOrBlankNode, Quad, Term};
use oxrdfio::{RdfFormat, RdfParser};

use super::{Iri, Ontology, Statement, split_iri, unreadable};
use crate::support::problem::Problem;

/// Stands in for the base of a file, to see whether it needs one.
const NO_BASE: &str = "http://base.invalid/none";
const OWL: &str = "http://www.w3.org/2002/07/owl";
const PREFERRED_LABEL: &str = "http://www.w3.org/2004/02/skos/core#prefLabel";

/// The file's statements, or nothing when it is not RDF and so may be a table.
pub fn read(file: &Path) -> Result<Option<Ontology>, Problem> {
    let fault = |reason: &dyn std::fmt::Display| unreadable(reason).in_file(file.display());
    let bytes = std::fs::read(file).map_err(|error| fault(&error))?;
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes);
    let Some(format) = format_of(bytes) else { return Ok(None) };
    let bytes = in_utf8(bytes).ok_or_else(|| fault(&"its encoding is not known"))?;
    let parse = |base: &str| {
        let parser = RdfParser::from_format(format).with_base_iri(base).map_err(|error| fault(&error))?;
        parser.for_slice(&*bytes).collect::<Result<Vec<Quad>, _>>().map_err(|error| fault(&error))
    };
    let mut quads = parse(NO_BASE)?;
    if quads.iter().any(|quad| quad.subject.to_string().contains(NO_BASE)) {
        quads = parse(&base_of(&quads, &bytes))?;
    }
    let ontology = ontology(&quads);
    if ontology.statements.is_empty() && ontology.equivalents.is_empty() {
        Err(fault(&"it declares no class"))
    } else {
        Ok(Some(ontology))
    }
}

/// For a file with no base: the ontology's own address, or else its default namespace, or else the local library's.
fn base_of(quads: &[Quad], text: &[u8]) -> String {
    let declared = quads.iter().find(|quad| is_owl(&quad.object, "Ontology")).map(|quad| quad.subject.to_string());
    let declared = declared
        .map(|iri| iri.trim_matches(['<', '>']).to_string())
        .filter(|iri| super::is_uri(iri) && !iri.contains(NO_BASE) && !iri.starts_with("_:"));
    let text = String::from_utf8_lossy(text);
    let default = || {
        Some(text.split_once("xmlns=")?.1.split(['"', '\'']).nth(1)?.to_string())
            .filter(|iri| !iri.starts_with("http://www.w3.org/"))
    };
    declared.or_else(default).unwrap_or(super::LOCAL.to_string())
}

fn is_owl(term: &Term, name: &str) -> bool {
    matches!(term, Term::NamedNode(node) if node.as_str().strip_prefix(OWL).and_then(|rest| rest.strip_prefix('#')) == Some(name))
}

fn ontology(quads: &[Quad]) -> Ontology {
    let mut unnamed: HashMap<&str, Vec<&Quad>> = HashMap::default();
    for quad in quads {
        if let NamedOrBlankNode::BlankNode(node) = &quad.subject {
            unnamed.entry(node.as_str()).or_default().push(quad);
        }
    }
    let mut ontology = Ontology::default();
    for quad in quads {
        let NamedOrBlankNode::NamedNode(subject) = &quad.subject else { continue };
        let Some(class) = split_iri(subject.as_str()) else { continue };
        let predicate = quad.predicate.as_str().strip_prefix(OWL);
        let object = if let Term::NamedNode(object) = &quad.object { split_iri(object.as_str()) } else { None };
        match (&quad.object, object) {
            (_, Some(other)) if predicate == Some("#equivalentClass") => ontology.equivalents.push([class, other]),
            (Term::Literal(label), _)
                if quad.predicate == rdfs::LABEL || quad.predicate.as_str() == PREFERRED_LABEL =>
            {
                ontology.labels.push((class, label.value().to_string()))
            }
            (_, Some((library, name)))
                if quad.predicate == rdf::TYPE && name == "Class" && library.starts_with("http://www.w3.org/") =>
            {
                ontology.statements.push(Statement { class, parent: None })
            }
            (object, _)
                if quad.predicate == rdfs::SUB_CLASS_OF
                    || matches!(predicate, Some("#equivalentClass" | "#intersectionOf")) =>
            {
                let parents = parents(object, &unnamed).into_iter().map(Some).chain([None]);
                ontology.statements.extend(parents.map(|parent| Statement { class: class.clone(), parent }));
            }
            _ => {}
        }
    }
    ontology
}

/// A named class, or those of an intersection.
fn parents(object: &Term, unnamed: &HashMap<&str, Vec<&Quad>>) -> Vec<Iri> {
    let (mut parents, mut pending, mut seen) = (Vec::new(), vec![object], HashSet::default());
    while let Some(term) = pending.pop() {
        match term {
            Term::NamedNode(node) => parents
                .extend(split_iri(node.as_str()).filter(|(library, _)| !library.starts_with("http://www.w3.org/"))),
            Term::BlankNode(node) if !seen.contains(node) => {
                seen.insert(node);
                let leads_on = |quad: &&&Quad| {
                    quad.predicate == rdf::FIRST
                        || quad.predicate == rdf::REST
                        || quad.predicate.as_str().strip_prefix(OWL) == Some("#intersectionOf")
                };
                pending
                    .extend(unnamed.get(node.as_str()).into_iter().flatten().filter(leads_on).map(|quad| &quad.object));
            }
            _ => {}
        }
    }
    parents
}

/// The parser takes only UTF-8, so another declared encoding is decoded, and its declaration left out.
fn in_utf8(bytes: &[u8]) -> Option<Cow<'_, [u8]>> {
    let end = bytes.starts_with(b"<?xml").then(|| memchr::memmem::find(bytes, b"?>")).flatten().unwrap_or(0);
    let declaration = String::from_utf8_lossy(&bytes[..end]);
    let Some(label) = declaration.split_once("encoding").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1)) else {
        return Some(bytes.into());
    };
    let (text, _) = encoding_rs::Encoding::for_label(label.as_bytes())?.decode_without_bom_handling(&bytes[end + 2..]);
    Some(text.into_owned().into_bytes().into())
}

/// Both syntaxes go by the name `.owl`, so the content decides.
fn format_of(bytes: &[u8]) -> Option<RdfFormat> {
    let line = bytes
        .split(|&byte| byte == b'\n')
        .map(<[u8]>::trim_ascii)
        .find(|line| !line.is_empty() && !line.starts_with(b"#"))?;
    let first_word = String::from_utf8_lossy(line.split(u8::is_ascii_whitespace).next()?).to_ascii_lowercase();
    if ["<?", "<!", "<rdf"].iter().any(|start| first_word.starts_with(start)) {
        Some(RdfFormat::RdfXml)
    } else {
        (first_word.starts_with(['<', '@']) || first_word == "prefix" || first_word == "base")
            .then_some(RdfFormat::Turtle)
    }
}
