//! The project's own compact form of a schema: one declaration a line, in tab-separated fields.

use super::declaration::{
    Aggregate, AttributeDeclaration, Declarations, EntityDeclaration, Interval, TypeBody, TypeDeclaration, TypeName,
};

const PREAMBLE: &str = "\
# sheet21 schema table, format 2. Made by `sheet21 templates schema FILE.exp`; do not edit.
# The built-in table holds facts from ISO 10303-239 edition 1 (ISO TC184/SC4/WG3 N1560), (c) ISO.
# entity|abstract NAME SUPERTYPES ATTRIBUTE=TYPE...   (? is optional, * is derived, ~ has optional members, ! unique ones)
# select|enumeration NAME MEMBERS; type NAME BASE RANGE EXCLUDED; logic TERM
";

pub fn write(schema: &Declarations) -> String {
    let mut lines = vec![format!("schema\t{}", schema.name)];
    for entity in &schema.entities {
        let keyword = if entity.is_abstract { "abstract" } else { "entity" };
        let attributes: Vec<_> = entity.attributes.iter().map(write_attribute).collect();
        lines.push(format!("{keyword}\t{}\t{}\t{}", entity.name, entity.supertypes.join(" "), attributes.join(" ")));
    }
    for TypeDeclaration { name, body } in &schema.types {
        lines.push(match body {
            TypeBody::Select(members) => format!("select\t{name}\t{}", members.join(" ")),
            TypeBody::Enumeration(items) => format!("enumeration\t{name}\t{}", items.join(" ")),
            TypeBody::Alias { base, range, excluded } => {
                format!(
                    "type\t{name}\t{}\t{}\t{}",
                    write_type(base),
                    range.map(write_interval).unwrap_or_default(),
                    excluded.join(" ")
                )
            }
        });
    }
    lines.extend(schema.logic.iter().map(|term| format!("logic\t{}", serde_json::json!(term))));
    lines.iter().fold(PREAMBLE.to_string(), |table, line| table + line.trim_end() + "\n")
}

/// Reads what [`write()`] wrote.
pub fn read(table: &str) -> Option<Declarations> {
    let mut schema = Declarations::default();
    for line in table.lines().filter(|line| !line.starts_with('#')) {
        let mut fields = line.split('\t');
        let [keyword, name, first, second, third] = std::array::from_fn(|_| fields.next().unwrap_or(""));
        let names = |field: &str| field.split_ascii_whitespace().map(str::to_string).collect();
        let name = name.to_string();
        match keyword {
            "schema" => schema.name = name,
            "logic" => schema.logic.push(serde_json::from_str(&name).ok()?),
            "entity" | "abstract" => {
                let attributes = second.split_ascii_whitespace().map(read_attribute).collect::<Option<_>>()?;
                schema.entities.push(EntityDeclaration {
                    name,
                    is_abstract: keyword == "abstract",
                    supertypes: names(first),
                    attributes,
                });
            }
            "select" => schema.types.push(TypeDeclaration { name, body: TypeBody::Select(names(first)) }),
            "enumeration" => schema.types.push(TypeDeclaration { name, body: TypeBody::Enumeration(names(first)) }),
            "type" => {
                let body =
                    TypeBody::Alias { base: read_type(first)?, range: read_interval(second), excluded: names(third) };
                schema.types.push(TypeDeclaration { name, body });
            }
            _ => return None,
        }
    }
    Some(schema)
}

fn write_attribute(attribute: &AttributeDeclaration) -> String {
    let owner = attribute.redeclares.as_ref().map(|owner| format!("{owner}.")).unwrap_or_default();
    let kind = attribute.kind.as_ref().map_or("*".to_string(), write_type);
    format!("{owner}{}={}{kind}", attribute.name, if attribute.optional { "?" } else { "" })
}

fn read_attribute(field: &str) -> Option<AttributeDeclaration> {
    let (name, kind) = field.split_once('=')?;
    let (redeclares, name) = name.split_once('.').map_or((None, name), |(owner, name)| (Some(owner.to_string()), name));
    let optional = kind.starts_with('?');
    let kind = if kind == "*" { None } else { Some(read_type(kind.trim_start_matches('?'))?) };
    Some(AttributeDeclaration { name: name.to_string(), redeclares, optional, kind })
}

fn write_type(kind: &TypeName) -> String {
    let write = |aggregate: &Aggregate| {
        let marks = [(aggregate.has_gaps, "~"), (aggregate.is_unique, "!")];
        marks.iter().filter(|(is_due, _)| *is_due).map(|(_, mark)| *mark).collect::<String>() + &aggregate.to_string()
    };
    kind.aggregates.iter().map(write).collect::<String>() + &kind.name
}

fn read_type(field: &str) -> Option<TypeName> {
    let mut parts: Vec<_> = field.split(']').collect();
    let name = parts.pop()?.to_string();
    let aggregate = |part: &str| {
        let (keyword, bounds) = part.split_once('[')?;
        let (least, most) = bounds.split_once(':')?;
        let plain = Aggregate::new(keyword.trim_start_matches(['~', '!']), least.parse().ok(), most.parse().ok());
        Some(Aggregate { has_gaps: keyword.contains('~'), is_unique: keyword.contains('!'), ..plain })
    };
    Some(TypeName { aggregates: parts.into_iter().map(aggregate).collect::<Option<_>>()?, name })
}

fn write_interval(range: Interval) -> String {
    format!(
        "{}{},{}{}",
        if range.low_included { '[' } else { '(' },
        range.low,
        range.high,
        if range.high_included { ']' } else { ')' }
    )
}

fn read_interval(field: &str) -> Option<Interval> {
    let (low, high) = field.trim_matches(['[', '(', ']', ')']).split_once(',')?;
    Some(Interval {
        low: low.parse().ok()?,
        low_included: field.starts_with('['),
        high: high.parse().ok()?,
        high_included: field.ends_with(']'),
    })
}
