//! Refuses a rule that names no template or parameter, since it would silently do nothing.

use super::{OWNER, OneOrMore, TabRule, Vocabulary, matches, plain_heading};
use crate::library::template::attribute::Heading;
use crate::library::template::{Library, Pattern, Template};
use crate::support::phrases::quoted;
use crate::support::problem::{Problem, bad_usage};
use crate::support::spelling::{closest, did_you_mean, loose};

impl Vocabulary {
    pub fn check(&self, library: &Library) -> Result<(), Problem> {
        for rule in &self.rules {
            rule.check(library)?;
            for also in &rule.also {
                if also.constants.contains_key(OWNER)
                    || also.columns.values().flat_map(OneOrMore::names).any(|target| target == OWNER)
                {
                    return Err(bad_usage(
                        "A row has one owner, so give it under [[tab]], and not under [[tab.also]].",
                    ));
                }
                also.as_rule().check(library)?;
            }
        }
        Ok(())
    }
}

impl TabRule {
    fn check(&self, library: &Library) -> Result<(), Problem> {
        let template =
            self.template.as_ref().map(|name| library.find(name)).transpose()?.map(|id| &library.templates[id]);
        let templates: Vec<&Template> = template.map_or_else(|| library.templates.iter().collect(), |only| vec![only]);
        let mut names: Vec<&str> = Vec::new();
        for (_, parameter) in templates.iter().flat_map(|template| template.typed_parameters()) {
            names.extend(parameter.aliases.iter().chain([&parameter.name]).chain(&parameter.label).map(String::as_str));
        }
        let unknown = |name: &str| {
            let of = self.template.as_deref().unwrap_or("any template");
            let advice = match closest(name, names.iter().copied()) {
                None => " For a fact, write a form such as \"property: Mass [kg]\" or \"description:\".".to_string(),
                near => did_you_mean(near),
            };
            bad_usage(format!("The job file names {name}, which is no parameter of {of}.{advice}"))
        };
        let is_attribute = |target: &str| match (library.attribute_heading(target), template) {
            (Some(heading), Some(template)) if !library.only_serves(&heading) => library
                .place(template, &heading)
                .map(|_| true)
                .map_err(|reason| bad_usage(format!("In the job file, {} {reason}.", quoted(target)))),
            (heading, _) => Ok(heading.is_some()),
        };

        let mapped = || self.columns.values().flat_map(OneOrMore::names);
        for target in mapped().filter(|target| *target != OWNER).chain(self.values.keys()) {
            if target != "ref" && !names.iter().any(|name| loose(name) == loose(target)) && !is_attribute(target)? {
                return Err(unknown(target));
            }
        }
        // Further templates see the constants too.
        let mut further = Vec::new();
        for also in &self.also {
            further.push(&library.templates[library.find(&also.template)?]);
        }
        for pattern in self.constants.keys().filter(|pattern| *pattern != OWNER) {
            let is_of_further = further.iter().any(|template| takes_constant(template, pattern, library));
            if !is_of_further && !names.iter().any(|name| matches(pattern, name)) && !is_attribute(pattern)? {
                return Err(unknown(pattern));
            }
        }
        for target in self.values.keys().filter(|target| self.has_named_facts && target.contains('{')) {
            check_named_fact(target, self, library)?;
        }
        let patterns =
            self.values.iter().flat_map(|(target, own)| own.names().iter().map(move |pattern| (target, pattern)));
        for (target, pattern) in patterns {
            Pattern::parse(pattern, |_| Ok(())).map_err(|reason| {
                bad_usage(format!(
                    "The job file cannot make {target}: {reason}. A text that never changes belongs under constants."
                ))
            })?;
            if mapped().any(|other| loose(other) == loose(target)) {
                return Err(bad_usage(format!(
                    "The job file gives {target} both a column and a made value. Keep one."
                )));
            }
        }
        self.check_new_headings()
    }

    /// Each new heading must have one source.
    fn check_new_headings(&self) -> Result<(), Problem> {
        let unpivoted = self.unpivot.iter().flat_map(|unpivot| [&unpivot.heading, &unpivot.value]);
        let mut new: Vec<String> = self.captions.iter().chain(unpivoted).cloned().collect();
        for (heading, patterns) in &self.split {
            let refusal = |reason: &str| bad_usage(format!("The job file cannot split {heading}: {reason}."));
            let mut pieces = Vec::new();
            for pattern in patterns.names() {
                let pattern =
                    Pattern::parse(pattern, |name| Ok(name.to_string())).map_err(|reason| refusal(&reason))?;
                let own: Vec<&String> = pattern.values().filter(|name| !name.starts_with('_')).collect();
                if let Some(name) = (1..own.len()).find(|&at| own[..at].contains(&own[at])).map(|at| own[at]) {
                    return Err(refusal(&format!("one pattern has {{{name}}} twice")));
                }
                pieces.extend(own.into_iter().filter(|name| plain_heading(name) != plain_heading(heading)).cloned());
            }
            if patterns.names().is_empty() {
                return Err(refusal("it has no pattern"));
            }
            pieces.sort_unstable();
            pieces.dedup();
            new.extend(pieces);
        }
        for (at, heading) in new.iter().enumerate() {
            if plain_heading(heading).is_empty() {
                return Err(bad_usage("The job file makes a heading that is blank. Give it a name."));
            } else if new[..at].iter().any(|earlier| plain_heading(earlier) == plain_heading(heading)) {
                let heading = quoted(heading);
                return Err(bad_usage(format!("The job file makes the heading {heading} twice. Rename one of them.")));
            }
        }
        Ok(())
    }
}

/// Whether a constant of that name gives the template's rows a parameter or a fact.
fn takes_constant(template: &Template, name: &str, library: &Library) -> bool {
    match library.attribute_heading(name) {
        Some(heading) => library.place(template, &heading).is_ok(),
        None => template.typed_parameters().any(|(_, parameter)| matches(name, &parameter.name)),
    }
}

fn check_named_fact(target: &str, rule: &TabRule, library: &Library) -> Result<(), Problem> {
    let refusal = |reason: &str| bad_usage(format!("The job file cannot make {target}: {reason}."));
    let heading =
        library.attribute_heading(target).ok_or_else(|| refusal("only a fact's name and unit can come from cells"))?;
    for text in heading.unit.iter().chain([&heading.caption]).filter(|text| text.contains('{')) {
        Pattern::parse(text, |_| Ok(())).map_err(|reason| refusal(&reason))?;
    }
    // A row with no unit gives the fact as a text.
    let as_text = Heading { unit: None, ..heading.clone() };
    let fits =
        |other: &&String| library.attribute_heading(other).is_some_and(|other| other == heading || other == as_text);
    if let Some(other) = rule.values.keys().filter(|other| *other != target).chain(rule.constants.keys()).find(fits) {
        return Err(refusal(&format!(
            "{} gives the same fact. Keep one entry, with a list of patterns",
            quoted(other)
        )));
    }
    Ok(())
}
