//! The further templates of a tab. Each is bound as a tab of its own, with the same plain rows.

use super::columns::{Meaning, by_name, meanings};
use super::plan::Reading;
use crate::convert::vocabulary::{Also, OneOrMore, Rules, in_braces, matches, plain_heading};
use crate::format::sheet_reader::Row;
use crate::library::template::{Library, ParameterId, Template, TemplateId};
use crate::support::text::Texts;

/// Returns the rules' further templates, each with what it takes over from the tab's own.
///
/// A required parameter that one gives no value, such as `system`, is read as the tab's own template reads it: from the
/// column or the made value of that name. `headings` are those of the plain table.
pub fn completed(library: &Library, rules: &Rules, headings: &[&str]) -> Vec<Also> {
    let mut all = Vec::new();
    for also in rules.further_templates() {
        let Ok(id) = library.find(&also.template) else { continue };
        let (template, mut completed) = (&library.templates[id], also.clone());
        for (index, parameter) in template.typed_parameters().filter(|(_, parameter)| parameter.is_required()) {
            let is_it = |target: &str| by_name(library, template, target) == Some(Meaning::Parameter(index));
            let mut targets = also.columns.values().flat_map(OneOrMore::names).chain(also.values.keys());
            if targets.any(|target| is_it(target)) || also.constants.keys().any(|name| matches(name, &parameter.name)) {
                continue;
            }
            if let Some((_, patterns)) = rules.values().into_iter().find(|(target, _)| is_it(target)) {
                completed.values.insert(parameter.name.clone(), OneOrMore::Several(patterns.to_vec()));
            } else if let Some(heading) = heading_of(library, template, index, rules, headings) {
                add_target(&mut completed, heading, &parameter.name);
            }
        }
        // A row with nothing in its matrix is kept for the templates that do not read that.
        if let Some(unpivot) = rules.unpivot()
            && reads_any(library, template, &rules.seen_by(&completed), &[&unpivot.heading, &unpivot.value])
        {
            completed.when.push((unpivot.heading.clone(), vec!["*".to_string()]));
        }
        all.push(completed);
    }
    all
}

/// Whether a template takes a value from one of the headings, or from a piece of one.
pub(super) fn reads_any(library: &Library, template: &Template, rules: &Rules, headings: &[&String]) -> bool {
    let mut headings: Vec<String> = headings.iter().map(|heading| heading.to_string()).collect();
    let is_among = |headings: &[String], heading: &str| {
        headings.iter().any(|other| plain_heading(other) == plain_heading(heading))
    };
    let splits = rules.splits();
    for _ in &splits {
        for (whole, patterns) in &splits {
            for piece in patterns.iter().flat_map(|pattern| in_braces(pattern)) {
                if is_among(&headings, whole) && !is_among(&headings, piece) {
                    headings.push(piece.to_string());
                }
            }
        }
    }
    let values = rules.values();
    let made_of = values.iter().flat_map(|(target, patterns)| patterns.iter().map(String::as_str).chain([*target]));
    let mut meanings = headings.iter().flat_map(|heading| meanings(library, template, heading, rules));
    made_of.flat_map(in_braces).any(|used| is_among(&headings, used))
        || meanings.any(|meaning| matches!(meaning, Meaning::Parameter(_) | Meaning::Attribute(_)))
}

/// The same as [`completed`], for a table with this header.
pub(super) fn completed_for(library: &Library, rules: &Rules, header: Option<Row>, texts: &Texts) -> Vec<Also> {
    let headings = header.map(|header| rules.all_headings(header, texts)).unwrap_or_default();
    completed(library, rules, &headings.iter().map(AsRef::as_ref).collect::<Vec<_>>())
}

fn heading_of<'h>(
    library: &Library,
    template: &Template,
    parameter: ParameterId,
    rules: &Rules,
    headings: &[&'h str],
) -> Option<&'h str> {
    let gives_it =
        |heading: &&str| meanings(library, template, heading, rules).contains(&Meaning::Parameter(parameter));
    let mapped = headings.iter().copied().filter(|heading| rules.targets(heading).is_some()).find(gives_it);
    mapped.or_else(|| headings.iter().copied().find(gives_it))
}

fn add_target(also: &mut Also, heading: &str, target: &str) {
    let key = also.columns.keys().find(|key| plain_heading(key) == plain_heading(heading));
    let key = key.map_or(heading, String::as_str).to_string();
    let mut targets = also.columns.get(&key).map_or(Vec::new(), |targets| targets.names().to_vec());
    targets.push(target.to_string());
    also.columns.insert(key, OneOrMore::Several(targets));
}

/// Returns the tab's own template, and then the further ones.
pub fn readings<'a>(library: &Library, template: TemplateId, rules: &Rules<'a>, also: &'a [Also]) -> Vec<Reading<'a>> {
    let mut readings = vec![Reading { template, position: 0, rules: rules.clone() }];
    for (position, also) in (1..).zip(also) {
        let template = library.find(&also.template).unwrap_or(template);
        readings.push(Reading { template, position, rules: rules.seen_by(also) });
    }
    readings
}
