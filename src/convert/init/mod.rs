//! Drafts a job file from the lists as they are kept.

mod choice;
mod facts;
mod rule;
mod survey;
mod values;
mod write;

use foldhash::HashMap;

use crate::convert::bind::Binder;
use crate::convert::vocabulary::{RuledAs, TabRule, Vocabulary};
use crate::format::sheet_reader::{Kind, Table};
use crate::format::workbook_marks::OwnTab;
use crate::library::template::{Library, TemplateId};
use crate::library::values::{Conventions, DateOrder, Decimal};
use crate::support::problem::Strictness;
use crate::support::spelling::loose;
use crate::support::text::Texts;
use facts::Drafter;
use rule::Rule;
use survey::{Column, Survey};

pub use write::Settings;

/// What the user says that no list does.
pub struct Given<'a> {
    pub organization: &'a str,
    pub system: &'a str,
    /// The system's name is only a stand-in.
    pub is_system_guessed: bool,
}

pub struct Job {
    organization: String,
    decimal: Option<Decimal>,
    date_order: Option<DateOrder>,
    rules: Vec<Rule>,
    /// The tabs that are like no list, each with its file.
    left_out: Vec<(String, String)>,
}

impl Job {
    pub fn draft(tables: &[Table], given: &Given, library: &Library, texts: &Texts) -> Job {
        let tables: Vec<&Table> =
            tables.iter().filter(|table| table.len() > 0 && OwnTab::of(table, texts).is_none()).collect();
        let (known, headers): (Vec<_>, Vec<_>) = tables.iter().map(|table| own_template(table, library, texts)).unzip();
        let surveys: Vec<Survey> =
            tables.iter().zip(headers).map(|(table, header)| Survey::new(table, header, library, texts)).collect();
        let choices = choice::choose_all(&surveys, &known, library);

        let mut job = Job {
            organization: given.organization.to_string(),
            decimal: None,
            date_order: date_order(&surveys),
            rules: Vec::new(),
            left_out: Vec::new(),
        };
        let mut uses: HashMap<String, usize> = HashMap::default();
        for table in &tables {
            *uses.entry(loose(table.name())).or_default() += 1;
        }
        let mut amounts = Vec::new();
        for (survey, choice) in surveys.iter().zip(&choices) {
            let Some(choice) = choice else {
                job.left_out.push((survey.table.name().to_string(), survey.table.origin.file.clone()));
                continue;
            };
            let drafter = Drafter { library, survey, choice, date_order: job.date_order };
            let rule = Rule::new(&drafter, given, uses[&loose(survey.table.name())] > 1);
            amounts.extend(rule.amounts.iter().map(|&column| (survey.table, &survey.columns[column])));
            job.rules.push(rule);
        }
        job.decimal = decimal(&amounts);
        job
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }
}

/// The template that a tab's name or header gives with no job file, and then the header's row.
fn own_template(table: &Table, library: &Library, texts: &Texts) -> (Option<TemplateId>, Option<usize>) {
    let constants = [("*org_id".to_string(), String::new())].into();
    let vocabulary = Vocabulary { rules: vec![TabRule { constants, ..TabRule::default() }], format: 3 };
    let binder = Binder {
        library,
        vocabulary: &vocabulary,
        conventions: Conventions::default(),
        strictness: Strictness::default(),
    };
    let location = binder.locate(table, &RuledAs::whole(&table.origin), None, texts);
    let Some(id) = location.template() else { return (None, None) };
    // A column or two of a list may happen to be called as parameters are, such as `parent` and `child`.
    let headings = location.header.map_or(&[][..], |header| table.row(header).cells);
    let is_own = |text: &str| {
        library.templates[id]
            .parameters
            .iter()
            .any(|parameter| parameter.name.contains('_') && parameter.name == text.trim_end_matches([' ', '*']))
    };
    let own = headings.iter().filter(|cell| is_own(texts.get(cell.text))).count();
    if binder.named_template(table.name()).is_some() || own * 2 >= headings.len() {
        (Some(id), location.header)
    } else {
        (None, None)
    }
}

/// The only order in which all the dates can be read, where some need one.
fn date_order(surveys: &[Survey]) -> Option<DateOrder> {
    let is_dates = |column: &&Column| values::DATE_ORDERS.iter().any(|&order| column.is_dates(Some(order)));
    let columns: Vec<&Column> = surveys.iter().flat_map(|survey| &survey.columns).filter(is_dates).collect();
    // With points the day comes first, whatever other columns do.
    let has_points = columns.iter().any(|column| column.values().any(|(_, text)| text.contains('.')));
    let mut fitting =
        values::DATE_ORDERS.into_iter().filter(|&order| columns.iter().all(|column| column.is_dates(Some(order))));
    let only = fitting.next().filter(|&order| fitting.next().is_none() && (order == DateOrder::Dmy || !has_points));
    only.filter(|_| columns.iter().any(|column| !column.is_dates(None)))
}

/// The only mark with which all the amounts can be read, where some need one.
fn decimal(amounts: &[(&Table, &Column)]) -> Option<Decimal> {
    let all_read = |decimal: Option<Decimal>| {
        amounts.iter().all(|(table, column)| {
            let conventions =
                Conventions { decimal, point_is_doubtful: table.delimiter == Some(b';'), ..Conventions::default() };
            let mut typed =
                column.values().filter(|&(row, text)| column.kinds[row] == Kind::Text && values::is_number(text));
            typed.all(|(_, text)| values::reads_as_number(text, conventions))
        })
    };
    let mut fitting = values::DECIMALS.into_iter().filter(|&mark| all_read(Some(mark)));
    fitting.next().filter(|_| fitting.next().is_none() && !all_read(None))
}
