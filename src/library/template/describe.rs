//! Templates in words: for `templates show`, the manual, and the help in a workbook.

use std::fmt::Write;

use super::library::Library;
use super::mapping::Status;
use super::operand::{ParameterId, StepId};
use super::parameter::{Kind, Parameter};
use super::pattern::Pattern;
use super::plan::Template;
use crate::format::part21::IGNORE;
use crate::support::phrases::{listed, with_article};
use crate::support::text::Texts;

/// The name of the owner's tab for a template's rows, if there is one.
pub type TabOf<'a> = &'a dyn Fn(&Template) -> Option<String>;

pub fn status(template: &Template) -> &'static str {
    match template.status {
        Status::Published => "published",
        Status::Reconstructed => "reconstructed",
        Status::Local => "local",
    }
}

/// The templates in the order of their names.
pub fn sorted(library: &Library) -> Vec<&Template> {
    let mut templates: Vec<_> = library.templates.iter().collect();
    templates.sort_by_key(|template| &template.name);
    templates
}

fn pattern(template: &Template, pattern: &Pattern) -> String {
    pattern.text(|parameter| &template.parameters[parameter].name)
}

/// What a blank cell means, unless the cell is required or simply left out.
pub fn default(template: &Template, parameter: &Parameter, texts: &Texts) -> Option<String> {
    let fixed = Some(texts.get(parameter.default))
        .filter(|default| !default.is_empty())
        .map(|default| parameter.kind.spelled(default));
    fixed.or_else(|| Some(pattern(template, parameter.default_from.as_ref()?)))
}

/// What a reference takes, in the owner's words: `a part (Parts)`. What has a tab comes first, and then the most basic.
pub fn targets(library: &Library, parameter: &Parameter, tab_of: TabOf) -> String {
    let mut targets = sorted(library);
    targets.retain(|template| !template.only_calls() && template.subject_for(&parameter.accepts).is_some());
    targets.sort_by_key(|template| {
        (tab_of(template).is_none(), !template.in_blank_workbook, template.parameters_of_kind(Kind::Reference).count())
    });
    let named = targets.iter().map(|template| match tab_of(template) {
        Some(tab) => format!("{} ({tab})", with_article(&template.noun)),
        None => with_article(&template.noun),
    });
    match targets.len() {
        0 => format!("an instance of {}", parameter.type_name),
        1..=3 => listed(named, "or"),
        _ => format!("a fitting row, such as {}", listed(named.take(2), "or")),
    }
}

/// A column's help, for the owner.
pub fn help(library: &Library, template: &Template, index: ParameterId, tab_of: TabOf, texts: &Texts) -> String {
    let parameter = &template.parameters[index];
    let mut lines = vec![parameter.help.clone()];
    if parameter.kind == Kind::Reference {
        lines.push(format!("Give the name or ref of {}.", targets(library, parameter, tab_of)));
        if parameter.is_list {
            lines.push("Separate several with ;".to_string());
        }
    }
    lines.push(match (default(template, parameter, texts), template.filled_by(index)) {
        (_, Some(date)) => format!("Not needed where {} gives it.", template.parameters[date].name),
        (Some(default), _) if default != IGNORE => format!("Default, if left blank: {default}"),
        _ if parameter.is_required() || template.needs_date(index) => "Required.".to_string(),
        _ => "May be left blank.".to_string(),
    });
    if !parameter.example.is_empty() {
        lines.push(format!("Example: {}", parameter.example));
    }
    lines.retain(|line| !line.is_empty());
    lines.join("\n")
}

/// A template's page of the reference, in Markdown.
pub fn page(library: &Library, template: &Template, texts: &Texts) -> String {
    let source = template.source.as_ref().map(|source| format!(" Source: {source}.")).unwrap_or_default();
    let mut page = format!(
        "## {} ({})\n\n{}\n\nStatus: {}.{source}\n\n",
        template.name,
        template.short_name,
        template.description,
        status(template)
    );
    page.push_str("| parameter | type | default | meaning | label |\n|---|---|---|---|---|\n");
    for (_, parameter) in template.typed_parameters() {
        let blank = default(template, parameter, texts).map_or_else(
            || if parameter.optional { "optional" } else { "required" }.to_string(),
            |default| format!("`{default}`"),
        );
        let classes =
            if parameter.roots.is_empty() { String::new() } else { format!(": {}", parameter.roots.join(", ")) };
        let aliases: String = parameter.aliases.iter().map(|alias| format!(" Also `{alias}`.")).collect();
        let _ = writeln!(
            page,
            "| `{}` | {}{classes} | {blank} | {}{aliases} | {} |",
            parameter.name,
            parameter.type_name,
            parameter.help,
            parameter.plain_name()
        );
    }
    let exposed = |step: StepId| {
        template.references.iter().find(|reference| reference.step == step).map(|reference| reference.name.as_str())
    };
    let entity = |step: StepId| &library.schema.entities[template.steps[step].entity].name;
    let mut fact = |title: &str, items: Vec<String>| {
        let _ = write!(page, "\n- {title}: {}", if items.is_empty() { "none".to_string() } else { items.join(", ") });
    };
    let mut names: Vec<String> = template.names.iter().map(|name| format!("`{}`", pattern(template, name))).collect();
    for name in &template.further_names {
        let written = name.map(|reading| {
            let start = reading.start.parameter().map(|index| template.parameters[index].name.as_str());
            start.into_iter().chain(reading.through.iter().map(|&name| texts.get(name))).collect::<Vec<_>>().join(".")
        });
        let mut text = String::new();
        written.write(String::as_str, &mut text);
        names.push(format!("`{text}`"));
    }
    if template.is_list {
        names.push("those of the templates that it calls".to_string());
    }
    fact("Label", vec![template.plain_name()]);
    fact("Row names", names);
    if let Some(form) = &template.form {
        fact("Attribute column", vec![format!("`{}:`", form.word)]);
    }
    for single in &template.singles {
        fact("Rule", vec![single.message.clone()]);
    }
    fact("Subjects", template.subjects.iter().filter_map(|&step| Some(format!("`{}`", exposed(step)?))).collect());
    fact(
        "Reference parameters",
        template
            .references
            .iter()
            .map(|reference| format!("`{}` ({})", reference.name, entity(reference.step)))
            .collect(),
    );
    for group in template.groups.iter().filter(|group| group.is_constraint && !template.steps[group.steps[0]].is_nested)
    {
        let names =
            group.key.iter().filter_map(|part| Some(format!("`{}`", template.parameters[part.parameter()?].name)));
        fact(
            &format!("One {} for each", entity(group.steps[0])),
            if group.key.is_empty() { vec!["file".to_string()] } else { names.collect() },
        );
    }
    for ruling in &template.rulings {
        fact("Ruling", vec![ruling.clone()]);
    }
    page + "\n"
}

/// The whole template reference.
pub fn reference(library: &Library, texts: &Texts) -> String {
    let mut text = "# Templates\n\n\
        Made from the mapping files by `sheet21 templates list --markdown`. A *published* template follows its OASIS\n\
        DEXlib page (© OASIS) in full, but for the rulings listed with it. A *reconstructed* one was rebuilt from the\n\
        published examples and the schema, so check it against your customer's exchange agreement.\n\n\
        | template | short name | status | one row is |\n|---|---|---|---|\n"
        .to_string();
    for template in sorted(library) {
        let Template { name, short_name, noun, .. } = template;
        let _ = writeln!(
            text,
            "| [{name}](#{name}-{short_name}) | `{short_name}` | {} | {} |",
            status(template),
            with_article(noun)
        );
    }
    sorted(library).into_iter().fold(text, |text, template| text + "\n" + &page(library, template, texts))
}
