//! The tabs and headings that a job file expects.

use std::path::Path;
use std::sync::Arc;

use super::{Field, Header, Sheet, Title};
use crate::convert::bind::{Meaning, Reading, by_name, completed_also, meanings, readings};
use crate::convert::vocabulary::{
    Context, RuledAs, Rules, TabRule, Vocabulary, in_braces, lettered_column, matches, plain_heading,
};
use crate::library::template::{Kind, Library, Template, TemplateId};
use crate::support::problem::{Origin, Problem, bad_usage};

/// One for each tab that a rule gives a template, and for each that a rule takes its values from.
pub fn sheets<'a>(vocabulary: &'a Vocabulary, library: &'a Library) -> Result<Vec<Sheet<'a>>, Problem> {
    vocabulary.check(library)?;
    let mut sheets: Vec<Sheet> = Vec::new();
    for (index, rule) in vocabulary.rules.iter().enumerate().filter(|(_, rule)| !rule.ignore) {
        let named = rule.template.as_ref().map(|name| library.find(name)).transpose()?;
        let Some(template) = named.or_else(|| library.find(rule.name.as_ref()?).ok()) else { continue };
        let name = tab_name(rule, &library.templates[template]);
        let origin = Origin {
            file: rule.file.as_deref().map(fitting).unwrap_or_default(),
            sheet: Some(name.clone()),
            table: None,
        };
        let ruled_as =
            RuledAs { origin: Arc::new(origin), range_rule: rule.range.is_some().then_some(index), cells: Vec::new() };
        let header = header(rule, &vocabulary.rules_for(&ruled_as, library), template, library);
        match sheets.iter_mut().find(|sheet| sheet.name == name) {
            Some(sheet) if rule.range.is_some() => sheet.tables.push(header),
            Some(_) => {}
            None => sheets.push(Sheet { name, tables: vec![header] }),
        }
    }
    if sheets.is_empty() {
        return Err(bad_usage(
            "The job file has no [[tab]] with a template, so it has no tabs of its own. Leave out --config.",
        ));
    }
    let ruled = sheets.len();
    for (tab, heading) in vocabulary.rules.iter().flat_map(|rule| &rule.cell_rules).flat_map(|rule| &rule.one_of_column)
    {
        let at = sheets.iter().position(|sheet| matches(tab, &sheet.name)).unwrap_or(sheets.len());
        if at == sheets.len() {
            let header = Header {
                about: "value that other tabs may use".to_string(),
                row: 0,
                fields: Vec::new(),
                titles: Vec::new(),
            };
            sheets.push(Sheet { name: fitting(tab), tables: vec![header] });
        }
        let fields = &mut sheets[at].tables[0].fields;
        if !fields.iter().any(|field| plain_heading(&field.heading) == plain_heading(heading)) {
            let column = fields.iter().map(|field| field.column + 1).max().unwrap_or(0);
            fields.push(Field {
                heading: heading.clone(),
                column,
                parameter: None,
                kind: Kind::Text,
                is_required: at >= ruled,
                rules: Vec::new(),
            });
        }
    }
    Ok(sheets)
}

/// A name that fits the pattern.
fn fitting(pattern: &str) -> String {
    pattern.replace('*', "").replace('?', "_")
}

fn tab_name(rule: &TabRule, template: &Template) -> String {
    let stem =
        rule.file.as_ref().map(|file| Path::new(file).file_stem().unwrap_or_default().to_string_lossy().into_owned());
    let mut names = rule.name.iter().chain(&stem).map(|pattern| fitting(pattern));
    names.find(|name| !name.trim().is_empty()).unwrap_or_else(|| template.short_name.clone())
}

fn header<'a>(rule: &TabRule, rules: &Rules<'a>, id: TemplateId, library: &'a Library) -> Header<'a> {
    let template = &library.templates[id];
    let titles = titles(rules, template, library);
    let under_titles = titles.iter().map(|title| title.row + 2).max().unwrap_or(0);
    let (row, first) = match &rule.range {
        Some(range) => (range.0.rows.start().saturating_sub(1), *range.0.columns.start()),
        None => (under_titles, 0),
    };
    let mut headings = headings(rule, rules, template, library);
    let named: Vec<&str> = headings.iter().map(String::as_str).collect();
    let mut also = completed_also(library, rules, &named);
    let lacking = lacking_headings(&readings(library, id, rules, &also), &named, library);
    if !lacking.is_empty() {
        headings.extend(lacking);
        also = completed_also(library, rules, &headings.iter().map(String::as_str).collect::<Vec<_>>());
    }
    let readings = readings(library, id, rules, &also);
    let lettered: Vec<u16> = headings.iter().filter_map(|heading| lettered_column(heading)).collect();
    let mut free = (first..u16::MAX).filter(|column| !lettered.contains(column));
    let mut fields = Vec::new();
    for heading in headings {
        let column = lettered_column(&heading).or_else(|| free.next()).unwrap_or(0);
        fields.push(field(heading, column, rules, &readings, library));
    }
    let about = match rules.unpivot() {
        Some(unpivot) => format!(
            "row of a chart: add a column for each {}, and fill in the {} where there is one",
            unpivot.heading, unpivot.value
        ),
        None => template.noun.clone(),
    };
    Header { about, row, fields, titles }
}

fn field<'a>(heading: String, column: u16, rules: &Rules<'a>, readings: &[Reading], library: &'a Library) -> Field<'a> {
    let is_its = |other: &str| plain_heading(other) == plain_heading(&heading);
    let cell_rules: Vec<_> = rules.cell_rules().filter(|rule| is_its(&rule.heading)).collect();
    let mut is_required = cell_rules.iter().any(|rule| rule.is_required && rule.when.is_empty() && !rule.is_warning);
    let (mut first_parameter, mut fact) = (None, None);
    for reading in readings {
        let template = &library.templates[reading.template];
        for meaning in meanings(library, template, &heading, &reading.rules) {
            if let Meaning::Attribute(name) = &meaning {
                fact = fact.or_else(|| library.attribute_heading(name));
            } else if let Some(parameter) = meaning.parameter().and_then(|index| template.parameters.get(index)) {
                first_parameter = first_parameter.or(Some(parameter));
                let has_constant = reading.rules.constant(parameter, library).is_some();
                is_required |= parameter.is_required() && !has_constant && reading.rules.reads_every_row();
            }
        }
    }
    let kind = match fact {
        _ if cell_rules.iter().any(|rule| rule.has_bounds()) => Kind::Real,
        Some(fact) if fact.unit.is_some() => Kind::Real,
        Some(fact) if fact.form == "date" => Kind::Date,
        _ => first_parameter.map_or(Kind::Text, |parameter| parameter.kind.clone()),
    };
    let is_filled_down = rules.all().iter().flat_map(|rule| &rule.fill_down).any(|other| is_its(other));
    Field {
        column,
        parameter: first_parameter,
        kind,
        is_required: is_required && !is_filled_down,
        rules: cell_rules,
        heading,
    }
}

/// Returns the names of the required parameters that a further template has from nowhere.
fn lacking_headings(readings: &[Reading], headings: &[&str], library: &Library) -> Vec<String> {
    let mut lacking = Vec::new();
    for Reading { template, rules, .. } in &readings[1..] {
        let template = &library.templates[*template];
        for (index, parameter) in template.typed_parameters().filter(|(_, parameter)| parameter.is_required()) {
            let is_it = |target: &str| by_name(library, template, target) == Some(Meaning::Parameter(index));
            let is_given = rules.headings().any(|(_, targets)| targets.iter().any(|target| is_it(target)))
                || rules.values().iter().any(|(target, _)| is_it(target))
                || rules.constant(parameter, library).is_some()
                || template.filled_by(index).is_some();
            if !is_given && !lacking.contains(&parameter.name) && !headings.contains(&parameter.name.as_str()) {
                lacking.push(parameter.name.clone());
            }
        }
    }
    lacking
}

/// Returns the single cells that the job file reads, each called by what it gives.
fn titles(rules: &Rules, template: &Template, library: &Library) -> Vec<Title> {
    let mut titles: Vec<Title> = Vec::new();
    for heading in rules.named_headings() {
        let Some(Context::Cell(column, number)) = Context::of(heading) else { continue };
        let row = number.saturating_sub(1);
        if titles.iter().any(|title| (title.row, title.column) == (row, column)) {
            continue;
        }
        let reads_it =
            |patterns: &[String]| patterns.iter().flat_map(|pattern| in_braces(pattern)).any(|used| used == heading);
        let made = rules.values().into_iter().find(|(_, patterns)| reads_it(patterns)).map(|(target, _)| target);
        let target = made.or_else(|| Some(rules.targets(heading)?.first()?.as_str())).unwrap_or("Title");
        let parameter =
            by_name(library, template, target).and_then(|meaning| template.parameters.get(meaning.parameter()?));
        let label = parameter.and_then(|parameter| parameter.label.as_deref()).unwrap_or(target);
        titles.push(Title { row, column, label: label.to_string() });
    }
    titles
}

/// In the job file's order. A heading that reshaping makes gives its place to the one that it is cut from.
fn headings(rule: &TabRule, rules: &Rules, template: &Template, library: &Library) -> Vec<String> {
    let is_same = |one: &str, other: &str| plain_heading(one) == plain_heading(other);
    let splits = rules.splits();
    let source_of = |heading: &'_ str| {
        let mut heading = heading.to_string();
        for _ in &splits {
            let is_cut = |(_, patterns): &&(&str, &[String])| {
                patterns.iter().flat_map(|own| in_braces(own)).any(|piece| is_same(piece, &heading))
            };
            heading = splits.iter().find(is_cut).map_or(heading.clone(), |(whole, _)| whole.to_string());
        }
        match Context::of(&heading) {
            Some(Context::IndentOf(own)) => Some(own.to_string()),
            Some(_) => None,
            None => Some(heading).filter(|own| {
                !rules.unpivot().is_some_and(|new| is_same(own, &new.heading) || is_same(own, &new.value))
            }),
        }
    };
    let own_rules = rules.all().iter().filter(|own| own.name.is_some() || own.file.is_some());
    let ruled = rules
        .cell_rules()
        .flat_map(|own| std::iter::once(&own.heading).chain(own.when.iter().map(|(heading, _)| heading)));
    let mut named: Vec<&str> =
        rule.order.iter().map(String::as_str).chain(own_rules.flat_map(|own| own.named_headings())).collect();
    let is_bare = named.is_empty();
    named.extend(ruled.map(String::as_str));

    let mut parameters = Vec::new();
    for (index, parameter) in template.typed_parameters() {
        let gives = |meaning: Option<Meaning>| meaning == Some(Meaning::Parameter(index));
        let is_headed =
            |heading: &&str| meanings(library, template, heading, rules).into_iter().any(|own| gives(Some(own)));
        let is_given = named.iter().any(is_headed)
            || rules.values().iter().any(|(target, _)| gives(by_name(library, template, target)))
            || rules.constant(parameter, library).is_some()
            || template.filled_by(index).is_some();
        let general = rules.headings().map(|(heading, _)| heading).find(is_headed);
        if !is_given && (parameter.is_required() || template.needs_date(index) || is_bare || general.is_some()) {
            parameters.push(general.unwrap_or(&parameter.name));
        }
    }
    let mut all: Vec<String> = Vec::new();
    for heading in parameters.into_iter().chain(named).filter_map(source_of) {
        if !all.iter().any(|own| is_same(own, &heading)) {
            all.push(heading);
        }
    }
    all
}
