//! The tables to draft for, each with what its own headings or the command line settle.

use std::ops::RangeInclusive;

use super::survey::{Column, Survey};
use super::{Given, header};
use crate::convert::options::Options;
use crate::convert::vocabulary::{RuledAs, TabRule, Vocabulary, is_letters, is_same_heading, letters};
use crate::format::sheet_reader::{Row, Table};
use crate::format::workbook_marks::OwnTab;
use crate::library::template::attribute::Heading;
use crate::library::template::wording::{is_in_group, words_of};
use crate::library::template::{Library, ParameterId, Template, TemplateId};
use crate::support::phrases::{listed, quoted};
use crate::support::problem::{Problem, bad_usage};
use crate::support::spelling::{closest, did_you_mean};
use crate::support::text::Texts;

pub struct Surveyed<'a> {
    pub survey: Survey<'a>,
    /// The survey up to its first empty column with no heading, if headings follow that.
    pub narrow: Option<Survey<'a>>,
    pub template: Option<TemplateId>,
    /// What `--column` says: the names of parameters, and attribute columns, each with the position of its column.
    pub parameters: Vec<(String, usize)>,
    pub facts: Vec<(usize, Heading)>,
}

impl<'a> Surveyed<'a> {
    pub fn new(survey: Survey<'a>, template: Option<TemplateId>) -> Surveyed<'a> {
        Surveyed { survey, narrow: None, template, parameters: Vec::new(), facts: Vec::new() }
    }

    pub fn headings(&self) -> Vec<&str> {
        self.survey.columns.iter().filter(|column| column.place.is_some()).map(|column| column.key.as_str()).collect()
    }

    /// Letters are no headings, and a tab that is named after a template keeps it.
    pub fn is_headed_as(&self, other: &Surveyed) -> bool {
        let are_headed = self.survey.header.is_some() && self.template.is_none() && other.template.is_none();
        std::ptr::eq(self, other) || are_headed && self.headings() == other.headings()
    }

    /// Returns the survey with a range that starts at its header, where rows stand above that.
    pub fn ranged(&self) -> Survey<'a> {
        let mut survey = self.survey.clone();
        if let (Some(header @ 1..), None) = (survey.header, &survey.keys.range) {
            survey.keys.range = Some(format!("A{}", survey.table.row(header).number));
        }
        survey
    }

    pub fn parameters_of(&self, template: &Template) -> Vec<(ParameterId, usize)> {
        let index = |name: &str| template.parameter_named(name);
        self.parameters.iter().filter_map(|(name, column)| Some((index(name)?, *column))).collect()
    }
}

/// Returns the columns of each half of a pinout that is laid out as its plug is: `Pin, Signal, Pin, Signal`, with no pin in both.
fn halves(survey: &Survey) -> Option<[RangeInclusive<u16>; 2]> {
    let headed: Vec<&Column> = survey.columns.iter().filter(|column| !is_letters(&column.key)).collect();
    let (left, right) = headed.split_at(headed.len() / 2);
    let words: Vec<_> = headed.iter().map(|column| words_of(&column.heading)).collect();
    let (ours, theirs) = words.split_at(left.len());
    let is_pin = |column: &&&Column| {
        column.has_word_of("pin")
            && column.words().iter().all(|word| is_in_group("pin", word) || is_in_group("serial", word))
    };
    let [first, second] = headed.iter().filter(is_pin).collect::<Vec<_>>()[..] else { return None };
    let names_an_end = left.iter().any(|column| column.has_word_of("thing") || column.has_word_of("plug"));
    let are_alike = left.len() > 1 && (ours == theirs || ours.iter().eq(theirs.iter().rev()));
    if !are_alike || names_an_end || survey.rows() < 2 || !first.distinct().is_disjoint(&second.distinct()) {
        return None;
    }
    Some([left[0].place?..=left.last()?.place?, right[0].place?..=right.last()?.place?])
}

/// Returns the columns up to the first empty one with no heading, if there are further ones beyond it.
fn before_gap(survey: &Survey) -> Option<RangeInclusive<u16>> {
    let header = survey.table.row(survey.header?).number;
    let is_empty = |place: u16| survey.table.rows().all(|row| row.number < header || row.cell(place).is_none());
    let places: Vec<u16> = survey.columns.iter().filter_map(|column| column.place).collect();
    places.windows(2).skip(1).find(|pair| (pair[0] + 1..pair[1]).any(is_empty)).map(|pair| 0..=pair[0])
}

pub fn survey<'a>(
    tables: &'a [Table],
    given: &Given,
    library: &Library,
    texts: &'a Texts,
) -> Result<Vec<Surveyed<'a>>, Problem> {
    let mut tabs = Vec::new();
    let is_told = given.template.is_some() || !given.columns.is_empty();
    for table in tables.iter().filter(|table| table.len() > 0 && OwnTab::of(table, texts).is_none()) {
        let survey = Survey::new(table, header_of(table, given, library, texts), None, texts);
        let part = |columns| Survey::new(table, survey.header, Some(columns), texts).tidied();
        match (halves(&survey), own_template(table, library, texts)) {
            _ if is_told => tabs.push(Surveyed::new(survey.tidied(), None)),
            (Some(halves), _) => tabs.extend(halves.map(|half| Surveyed::new(part(half), None))),
            (_, Some((id, header))) => {
                tabs.push(Surveyed::new(Survey::new(table, Some(header), None, texts), Some(id)))
            }
            _ => tabs.push(Surveyed { narrow: before_gap(&survey).map(part), ..Surveyed::new(survey.tidied(), None) }),
        }
    }
    match &mut tabs[..] {
        _ if !is_told => {}
        [only] => tell(only, given, library)?,
        _ => {
            return Err(bad_usage(format!(
                "--template and --column are for a lone table, but there are {}. Give one file with one tab, or use `sheet21 map`.",
                tabs.len()
            )));
        }
    }
    Ok(tabs)
}

/// The first row that has the headings which `--column` names. Letters over filled cells say that there is none.
fn header_of(table: &Table, given: &Given, library: &Library, texts: &Texts) -> Option<usize> {
    let (lettered, named): (Vec<&String>, Vec<&String>) =
        given.columns.iter().map(|(heading, _)| heading).partition(|own| is_letters(own));
    let has_all =
        |row: Row| named.iter().all(|name| row.cells.iter().any(|cell| is_same_heading(texts.get(cell.text), name)));
    let found = table.rows().take(super::thresholds::HEADER_SEARCH).position(has_all).filter(|_| !named.is_empty());
    let header = found.or_else(|| header::find(table, library, texts))?;
    let is_headed = |name: &&String| table.row(header).cells.iter().any(|cell| letters(cell.column) == **name);
    (found.is_some() || !lettered.iter().any(is_headed)).then_some(header)
}

fn tell(tab: &mut Surveyed, given: &Given, library: &Library) -> Result<(), Problem> {
    tab.template = given.template.map(|name| library.find(name)).transpose()?;
    let templates: Vec<&Template> =
        tab.template.map_or_else(|| library.templates.iter().collect(), |id| vec![&library.templates[id]]);
    let parameters =
        || templates.iter().flat_map(|template| template.typed_parameters()).map(|(_, parameter)| parameter);
    for (heading, meaning) in given.columns {
        let keys = || tab.survey.columns.iter().map(|column| column.key.as_str());
        let Some(column) = keys().position(|key| is_same_heading(key, heading)) else {
            let all = listed(keys().take(30).map(|key| quoted(key).to_string()), "and");
            return Err(bad_usage(format!(
                "--column names {}, which is no heading.{} The table has {all}.",
                quoted(heading),
                did_you_mean(closest(heading, keys()))
            )));
        };
        match (library.attribute_heading(meaning), parameters().find(|parameter| parameter.is_called(meaning))) {
            (Some(fact), _) => tab.facts.push((column, fact)),
            (None, Some(parameter)) => tab.parameters.push((parameter.name.clone(), column)),
            (None, None) => {
                let near = did_you_mean(closest(meaning, parameters().map(|own| own.name.as_str())));
                return Err(bad_usage(format!(
                    "--column gives {} the meaning {}, which is no parameter and no fact such as \"property: Mass [kg]\".{near}",
                    quoted(heading),
                    quoted(meaning)
                )));
            }
        }
    }
    for (column, _) in tab.facts.iter().filter(|(column, _)| tab.parameters.iter().all(|(_, other)| other != column)) {
        tab.survey.columns[*column].readings.clear();
        tab.survey.columns[*column].heading.insert(0, ':');
    }
    Ok(())
}

/// The template that a tab's name or header gives with no job file, and then the header's row.
fn own_template(table: &Table, library: &Library, texts: &Texts) -> Option<(TemplateId, usize)> {
    let constants = [("*org_id".to_string(), String::new())].into();
    let vocabulary = Vocabulary { rules: vec![TabRule { constants, ..TabRule::default() }], format: 3 };
    let options = Options { vocabulary, ..Options::default() };
    let binder = options.binder(library);
    let location = binder.locate(table, &RuledAs::whole(&table.origin), None, texts);
    let id = location.template()?;
    // A column or two of a list may happen to be called as parameters are, such as `parent` and `child`.
    let headings = location.header.map_or(&[][..], |header| table.row(header).cells);
    let is_own = |text: &str| {
        let mut names = library.templates[id].parameters.iter().map(|parameter| &parameter.name);
        names.any(|name| name.contains('_') && name == text.trim_end_matches([' ', '*']))
    };
    let own = headings.iter().filter(|cell| is_own(texts.get(cell.text))).count();
    let is_meant = binder.named_template(table.name()).is_some() || own * 2 >= headings.len();
    is_meant.then_some((id, location.header.unwrap_or(0)))
}
