//! The tables to draft for, each with what its own headings or the command line settle.

use super::survey::Survey;
use super::{Given, header};
use crate::convert::options::Options;
use crate::convert::vocabulary::{RuledAs, TabRule, Vocabulary, is_letters, plain_heading};
use crate::format::sheet_reader::{Area, Table};
use crate::format::workbook_marks::OwnTab;
use crate::library::template::attribute::Heading;
use crate::library::template::wording::{is_in_group, words_of};
use crate::library::template::{Library, ParameterId, Template, TemplateId};
use crate::support::phrases::{listed, quoted};
use crate::support::problem::{Problem, bad_usage, column_letters};
use crate::support::spelling::{closest, did_you_mean, loose};
use crate::support::text::Texts;

pub struct Surveyed<'a> {
    pub survey: Survey<'a>,
    /// The tab that the survey is of, or of a part of.
    pub whole: &'a Table,
    /// The survey up to its first empty column with no heading, if headings follow that.
    pub narrow: Option<Survey<'a>>,
    pub template: Option<TemplateId>,
    /// What `--column` says: the names of parameters, and attribute columns, each with the position of its column.
    pub parameters: Vec<(String, usize)>,
    pub facts: Vec<(usize, Heading)>,
}

/// One of the tables that stand side by side on a tab, with its range.
pub struct Block {
    table: Table,
    range: String,
}

impl<'a> Surveyed<'a> {
    pub fn new(survey: Survey<'a>, whole: &'a Table, template: Option<TemplateId>) -> Surveyed<'a> {
        Surveyed { survey, whole, narrow: None, template, parameters: Vec::new(), facts: Vec::new() }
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

/// By table. A pinout is often laid out as its plug is: `Pin, Signal, Pin, Signal`, with no pin in both halves.
pub fn side_by_side(tables: &[Table], library: &Library, texts: &Texts) -> Vec<Vec<Block>> {
    let blocks = |table: &Table| {
        let header = table.row(header::find(Some(table).filter(|table| table.len() > 2)?, library, texts)?);
        let words: Vec<_> = header.cells.iter().map(|cell| words_of(texts.get(cell.text))).collect();
        let (left, right) = words.split_at(words.len() / 2);
        let pin = |at: usize| {
            words[at].iter().any(|word| is_in_group("pin", word))
                && words[at].iter().all(|word| is_in_group("pin", word) || is_in_group("serial", word))
        };
        let is_mirrored = left.iter().eq(right.iter().rev());
        let pins: Vec<u16> = (0..words.len()).filter(|&at| pin(at)).map(|at| header.cells[at].column).collect();
        let rows = || table.rows().filter(|row| row.number > header.number);
        let of = |column: u16| {
            rows().filter_map(|row| row.cell(column)).map(|cell| cell.text).collect::<foldhash::HashSet<_>>()
        };
        let names_an_end = left.iter().flatten().any(|word| is_in_group("thing", word) || is_in_group("plug", word));
        if left.len() < 2
            || left != right && !is_mirrored
            || pins.len() != 2
            || names_an_end
            || !of(pins[0]).is_disjoint(&of(pins[1]))
        {
            return None;
        }
        let block = |cells: &[crate::format::sheet_reader::Cell]| {
            let columns = cells[0].column..=cells[cells.len() - 1].column;
            let range =
                format!("{}{}:{}", column_letters(*columns.start()), header.number, column_letters(*columns.end()));
            Block { table: table.within(&Area { rows: header.number..=u32::MAX, columns }), range }
        };
        Some(header.cells.chunks(left.len()).map(block).collect())
    };
    tables.iter().map(|table| blocks(table).unwrap_or_default()).collect()
}

pub fn survey<'a>(
    tables: &'a [Table],
    blocks: &'a [Vec<Block>],
    given: &Given,
    library: &Library,
    texts: &'a Texts,
) -> Result<Vec<Surveyed<'a>>, Problem> {
    let mut tabs = Vec::new();
    let is_told = given.template.is_some() || !given.columns.is_empty();
    for (whole, blocks) in
        tables.iter().zip(blocks).filter(|(table, _)| table.len() > 0 && OwnTab::of(table, texts).is_none())
    {
        if !blocks.is_empty() && !is_told {
            for Block { table, range } in blocks {
                let mut survey = Survey::new(table, Some(0), texts).tidied();
                survey.keys.range = Some(range.clone());
                tabs.push(Surveyed::new(survey, whole, None));
            }
            continue;
        }
        match own_template(whole, library, texts) {
            (Some(id), header) if !is_told => {
                tabs.push(Surveyed::new(Survey::new(whole, header.or(Some(0)), texts), whole, Some(id)))
            }
            _ => {
                let survey = Survey::new(whole, header_of(whole, given, library, texts), texts);
                let narrow = survey.up_to_gap().filter(|_| !is_told).map(Survey::tidied);
                tabs.push(Surveyed { narrow, ..Surveyed::new(survey.tidied(), whole, None) })
            }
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
    let has_all = |row: crate::format::sheet_reader::Row| {
        named.iter().all(|name| row.cells.iter().any(|cell| plain_heading(texts.get(cell.text)) == plain_heading(name)))
    };
    let found = table.rows().take(super::thresholds::HEADER_SEARCH).position(has_all).filter(|_| !named.is_empty());
    let header = found.or_else(|| header::find(table, library, texts))?;
    let is_headed = |name: &&String| {
        table.row(header).cells.iter().any(|cell| crate::convert::vocabulary::letters(cell.column) == **name)
    };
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
        let Some(column) = keys().position(|key| plain_heading(key) == plain_heading(heading)) else {
            let all = listed(keys().take(30).map(|key| quoted(key).to_string()), "and");
            return Err(bad_usage(format!(
                "--column names {}, which is no heading.{} The table has {all}.",
                quoted(heading),
                did_you_mean(closest(heading, keys()))
            )));
        };
        let is_named = |own: &&crate::library::template::Parameter| {
            own.aliases.iter().chain([&own.name]).chain(&own.label).any(|name| loose(name) == loose(meaning))
        };
        match (library.attribute_heading(meaning), parameters().find(is_named)) {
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
fn own_template(table: &Table, library: &Library, texts: &Texts) -> (Option<TemplateId>, Option<usize>) {
    let constants = [("*org_id".to_string(), String::new())].into();
    let vocabulary = Vocabulary { rules: vec![TabRule { constants, ..TabRule::default() }], format: 3 };
    let options = Options { vocabulary, ..Options::default() };
    let binder = options.binder(library);
    let location = binder.locate(table, &RuledAs::whole(&table.origin), None, texts);
    let Some(id) = location.template() else { return (None, None) };
    // A column or two of a list may happen to be called as parameters are, such as `parent` and `child`.
    let headings = location.header.map_or(&[][..], |header| table.row(header).cells);
    let is_own = |text: &str| {
        let mut names = library.templates[id].parameters.iter().map(|parameter| &parameter.name);
        names.any(|name| name.contains('_') && name == text.trim_end_matches([' ', '*']))
    };
    let own = headings.iter().filter(|cell| is_own(texts.get(cell.text))).count();
    if binder.named_template(table.name()).is_some() || own * 2 >= headings.len() {
        (Some(id), location.header)
    } else {
        (None, None)
    }
}
