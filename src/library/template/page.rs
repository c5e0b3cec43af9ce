//! Turns the text of a DEXlib template or capability page into mapping files.

use std::collections::BTreeMap;

use toml::Spanned;

use super::mapping::{FORMATS, Located, Mapping, ParameterEntry, ReferenceEntry, Status, UniqueEntry};
use super::parameter::DatePart;
use crate::library::classes::STANDARD;

const HEADINGS: &[&str] = &[
    "Description",
    "Model diagrams",
    "Input parameters",
    "Reference parameters",
    "Uniqueness constraints",
    "Instantiation path",
    "Instance diagrams",
    "Characterizations",
];
const OPENING: &str = "This section specifies the template ";

/// Each template's name and mapping file. A page is a flat list of sections, so nothing in it nests.
pub fn import(page: &str, source: &str) -> Result<Vec<(String, String)>, String> {
    let page = page.replace('\u{a0}', " ");
    let lines: Vec<&str> = page.lines().map(str::trim).filter(|line| !line.starts_with("[warning:]")).collect();
    let starts: Vec<usize> = (0..lines.len()).filter(|&at| lines[at].starts_with(OPENING)).collect();
    if starts.is_empty() {
        return Err(format!("no line starts with \"{}\"", OPENING.trim_end()));
    }
    let ends = starts.iter().copied().skip(1).chain([lines.len()]);
    let template = |(&start, end): (&usize, usize)| {
        let name = word(lines[start][OPENING.len()..].trim_start());
        let mapping = mapping(name, &lines[..start], &lines[start..end], source)
            .map_err(|reason| format!("in the template {name}, {reason}"))?;
        Ok((name.to_string(), toml::to_string_pretty(&mapping).map_err(|error| error.to_string())?))
    };
    starts.iter().zip(ends).map(template).collect()
}

fn mapping(name: &str, before: &[&str], lines: &[&str], source: &str) -> Result<Mapping, String> {
    let mut path: Vec<String> = section(lines, "Instantiation path")
        .iter()
        .map(|line| line.to_string())
        .take_while(|line| !line.starts_with("The following entities are instantiated"))
        .filter(|line| {
            !line.starts_with("The instantiation path shown") && !line.starts_with("A description of templates")
        })
        .collect();
    if name.is_empty() || path.iter().all(|line| line.is_empty()) {
        return Err("there is no \"Instantiation path\" section".to_string());
    }
    let mut parameters: Vec<_> = entries(section(lines, "Input parameters")).map(parameter).collect();
    parameters.extend(date_parameter(&parameters));
    let references: Vec<_> = entries(section(lines, "Reference parameters"))
        .map(|entry| ReferenceEntry {
            name: located(entry.name),
            entity: between(entry.facts, "ENTITY", ")").map(|entity| entity.trim_start_matches([' ', '(']).to_string()),
        })
        .collect();
    let mut unique = constraints(section(lines, "Uniqueness constraints"), &mut path)?;
    unique.sort_by_key(|constraint| constraint.parameters.len());
    let (subjects, names) = subjects_and_names(&unique, &parameters);
    Ok(Mapping {
        renamed: None,
        distinct: Vec::new(),
        format: Spanned::new(0..0, *FORMATS.start()),
        name: located(name),
        short_name: before.iter().rev().take(40).find_map(|line| short_name(line, name)).map(located),
        status: Status::Published,
        source: Some(source.to_string()),
        noun: None,
        description: section(lines, "Description").iter().find(|line| !line.is_empty()).unwrap_or(&"").to_string(),
        in_blank_workbook: false,
        rulings: Vec::new(),
        names,
        subjects: if subjects.is_empty() {
            references.iter().take(1).map(|reference| reference.name.clone()).collect()
        } else {
            subjects
        },
        path: located(&(path.join("\n").trim().to_string() + "\n")),
        parameters,
        references,
        unique,
        expects: Vec::new(),
        label: None,
        by_name_only: false,
        list: false,
        further_names: Vec::new(),
        single: Vec::new(),
        level: None,
        column: None,
        draft: Vec::new(),
        answers: Vec::new(),
        waits: Vec::new(),
        refusals: Vec::new(),
        open_end: None,
        groups: Default::default(),
        ports: Vec::new(),
        sentences: Vec::new(),
        about: Vec::new(),
    })
}

fn section<'a>(lines: &'a [&'a str], heading: &str) -> &'a [&'a str] {
    let body =
        lines.iter().position(|line| line.eq_ignore_ascii_case(heading)).map_or(&[][..], |start| &lines[start + 1..]);
    let is_end = |line: &&str| {
        HEADINGS.iter().any(|heading| line.eq_ignore_ascii_case(heading))
            || line.starts_with('©')
            || line.starts_with("Template:")
    };
    &body[..body.iter().position(is_end).unwrap_or(body.len())]
}

/// From `name (short)` or `name (Short name: short)`.
fn short_name<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    let (_, after) = line.split_once(name)?;
    let inside = after.trim_start().strip_prefix('(')?.split(')').next()?;
    Some(inside.rsplit(':').next()?.trim()).filter(|short| !short.is_empty() && word(short) == *short)
}

/// A line such as `id (Default=x,Type='STRING', Optional)`, with the lines under it.
struct Entry<'a> {
    name: &'a str,
    facts: &'a str,
    text: &'a [&'a str],
}

fn entries<'a>(lines: &'a [&'a str]) -> impl Iterator<Item = Entry<'a>> {
    let head = |line: &'a str| {
        let name = word(line);
        let facts = line[name.len()..].trim_start().strip_prefix('(')?.strip_suffix(')')?;
        (!name.is_empty() && facts.contains("Type=")).then_some((name, facts))
    };
    lines
        .chunk_by(move |_, next| head(next).is_none())
        .filter_map(move |lines| head(lines[0]).map(|(name, facts)| Entry { name, facts, text: &lines[1..] }))
}

fn parameter(entry: Entry) -> ParameterEntry {
    let (before_type, after_type) = entry.facts.rsplit_once("Type=").unwrap_or_default();
    let default = before_type
        .split_once("Default=")
        .map(|(_, default)| default.trim_end().trim_end_matches(',').trim().trim_matches('\'').to_string());
    let (help, listing) = entry.text.split_at(
        entry
            .text
            .iter()
            .position(|line| line.starts_with("The following classes") || line.starts_with("classifications:"))
            .unwrap_or(entry.text.len()),
    );
    let iris = listing
        .iter()
        .flat_map(|line| line.split('(').skip(1))
        .filter_map(|rest| rest.split(')').next())
        .filter(|iri| iri.contains(':') && !iri.contains(' '));
    let allows_any = iris.clone().any(|iri| iri.ends_with(":PLCS-ARM-LF-THING"));
    let kind = between(after_type, "'", "'").unwrap_or("").replace(' ', "");
    ParameterEntry {
        optional: default.is_none() && after_type.contains("Optional"),
        default: default.filter(|default| !default.is_empty()),
        classes: iris
            .filter(|_| kind == "CLASS" && !allows_any)
            .map(|iri| iri.strip_prefix(STANDARD).and_then(|name| name.strip_prefix(':')).unwrap_or(iri).to_string())
            .collect(),
        help: help.join(" ").trim().to_string(),
        ..ParameterEntry::new(located(entry.name), kind)
    }
}

/// One `date` column for a template that takes a year, a month and a day.
fn date_parameter(parameters: &[ParameterEntry]) -> Option<ParameterEntry> {
    let has =
        |name: &str| parameters.iter().any(|parameter| parameter.name.get_ref() == name && parameter.kind != "STRING");
    let parts = [
        (DatePart::Year, "year"),
        (DatePart::Month, "month"),
        (DatePart::Day, "day"),
        (DatePart::Hour, "hour"),
        (DatePart::Minute, "minute"),
        (DatePart::Second, "second"),
    ];
    let fills = parts
        .into_iter()
        .take_while(|(_, name)| has(name))
        .map(|(part, name)| (part, name.to_string()))
        .collect::<BTreeMap<_, _>>();
    let plain = parameter(Entry { name: "date", facts: "Type='DATE'", text: &["The whole date in one cell."] });
    (fills.len() >= 3 && parameters.iter().all(|other| other.name.get_ref() != "date"))
        .then_some(ParameterEntry { fills, ..plain })
}

/// The name that the path binds to the entity's instance with that attribute. It is given one if it has none.
fn instance_with(entity: &str, attribute: &str, path: &mut Vec<String>) -> Option<String> {
    let bare = |text: &str| text.replace([' ', '"', '\''], "").to_lowercase();
    let assignment = bare(&format!("{entity}.{attribute}"));
    let set = path.iter().position(|line| bare(line) == assignment).unwrap_or(path.len());
    let made = path[..set].iter().rposition(|line| line.eq_ignore_ascii_case(entity))?;
    let until = path[made + 1..]
        .iter()
        .position(|line| line.eq_ignore_ascii_case(entity))
        .map_or(path.len(), |after| made + 1 + after);
    let bound = path[made..until].iter().find(|line| bare(line).ends_with(&bare(&format!("={entity}%"))));
    if let Some(name) = bound.and_then(|line| between(line, "%^", "=")) {
        return Some(name.to_string());
    }
    let name = format!("unique_{}_{made}", entity.to_lowercase());
    path.insert(made + 1, format!("%^{name} = {entity}%"));
    Some(name)
}

fn constraints(lines: &[&str], path: &mut Vec<String>) -> Result<Vec<UniqueEntry>, String> {
    let text = lines.join("\n");
    let constraint = |block: &str| {
        let name = block.lines().next().unwrap_or("").trim();
        let lacks = |what: &str| format!("the constraint \"{name}\" does not name its {what}");
        let block = &block.split_whitespace().collect::<Vec<_>>().join(" ");
        if let Some((entity, attribute)) =
            between(block, "of the entity (", ")").zip(between(block, "with the attribute (", ")"))
        {
            let instance = instance_with(entity, attribute, path).ok_or_else(|| lacks("instance in the path"))?;
            return Ok(UniqueEntry { name: located(name), instance, parameters: Vec::new() });
        }
        let parameters = between(block, "namely:", ".")
            .or(between(block, "following template parameters:", "."))
            .ok_or_else(|| lacks("parameters"))?;
        let instance = between(block, "following template parameter:", ".").ok_or_else(|| lacks("instance"))?;
        let parameters =
            parameters.split(',').map(str::trim).filter(|name| !name.is_empty()).map(str::to_string).collect();
        Ok(UniqueEntry { name: located(name), instance: instance.to_string(), parameters })
    };
    text.split("Unique constraint:").skip(1).map(constraint).collect()
}

/// Pages say nothing of row names. The subjects are taken to be the unique instances whose key starts with the
/// first parameter that must be typed, and the names to be their keys' identifiers.
fn subjects_and_names(unique: &[UniqueEntry], parameters: &[ParameterEntry]) -> (Vec<Located>, Vec<Located>) {
    let is_typed = |name: &str| {
        parameters.iter().any(|entry| {
            entry.name.get_ref() == name && entry.default.is_none() && matches!(entry.kind.as_str(), "STRING" | "CLASS")
        })
    };
    let Some(first) = parameters.first().map(|entry| entry.name.get_ref()) else { return Default::default() };
    let own: Vec<_> = unique.iter().filter(|constraint| constraint.parameters.contains(first)).collect();
    let name = |constraint: &&UniqueEntry| {
        let parts = constraint
            .parameters
            .iter()
            .filter(|name| is_typed(name) && (*name == first || !name.contains("org_") && !name.contains("class")));
        parts.map(|name| format!("{{{name}}}")).collect::<Vec<_>>().join("/")
    };
    let mut names: Vec<String> = own.iter().filter(|_| is_typed(first)).map(name).collect();
    names.dedup();
    (
        own.iter().map(|constraint| located(&constraint.instance)).collect(),
        names.iter().map(|name| located(name)).collect(),
    )
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0.trim())
}

fn word(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len())]
}

fn located(text: &str) -> Located {
    Spanned::new(0..0, text.to_string())
}
