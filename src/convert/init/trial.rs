//! Converts a draft in memory, to see what it gives.

use foldhash::HashMap;

use super::choice::{Choice, Fit};
use super::sides::ENDS;
use super::thresholds::{MANY, NEARLY_ALL, WORST_COST, share};
use crate::convert::bind::{Fate, Tab};
use crate::convert::options::vocabulary_of;
use crate::convert::run::{Rehearsal, rehearse};
use crate::format::part21::NULL;
use crate::format::sheet_reader::Table;
use crate::library::template::{ByParameter, Kind, Library, ParameterId, units};
use crate::library::values::Conventions;
use crate::support::phrases::shortened;
use crate::support::problem::{Code, Problem, TabId};
use crate::support::spelling::as_words;
use crate::support::text::Texts;

const SENTENCES: usize = 3;
const FACTS_TOLD: usize = 3;
/// What shows that the columns are taken for the wrong things. An odd cell in a column of numbers does not.
const OF_THE_READING: [Code; 6] = [
    Code::KeyConflict,
    Code::MissingValue,
    Code::MalformedRow,
    Code::AssemblyCycle,
    Code::SelfConnection,
    Code::RepeatedHeader,
];

pub struct Trial<'a> {
    pub library: &'a Library,
    /// A copy of those that the tables were read with, which converting adds to.
    pub texts: Texts,
    pub conventions: Conventions,
}

/// What `init` says of one tab's trial.
#[derive(Default)]
pub struct Told {
    pub read: usize,
    pub accepted: usize,
    pub is_sample: bool,
    /// How many rows have it, and the first of them.
    pub commonest: Option<(usize, String)>,
    pub sentences: Vec<String>,
}

impl Trial<'_> {
    /// Of each table, so many rows are taken.
    pub fn run(&mut self, rules: &str, tables: &[(&Table, usize)]) -> Result<Rehearsal, Vec<Problem>> {
        let sample =
            |&(table, rows): &(&Table, usize)| table.with_rows(table.rows().take(rows).map(|row| table.owned(row)));
        rehearse(
            tables.iter().map(sample).collect(),
            &vocabulary_of(rules)?,
            self.conventions,
            self.library,
            &mut self.texts,
        )
    }

    pub fn told(&self, rehearsal: &Rehearsal, index: TabId, is_sample: bool) -> Told {
        let (tab, fates) = (&rehearsal.tabs[index], &rehearsal.fates[index]);
        let of_source = tab.source_fates(fates);
        let mut causes: HashMap<(Code, Option<u16>), (usize, &Problem)> = HashMap::default();
        for problem in rehearsal.problems.iter().filter(|own| own.table() == Some(index) && own.finding.is_error()) {
            causes.entry((problem.finding.code, problem.column_index())).or_insert((0, problem)).0 += 1;
        }
        // A row that only waits has its cause elsewhere.
        let rank = |(count, problem): &(usize, &Problem)| {
            (problem.finding.root.is_none(), *count, std::cmp::Reverse(problem.reading_order()))
        };
        let place =
            |problem: &Problem| problem.cell().or(problem.row.map(|row| format!("row {row}"))).unwrap_or_default();
        let accepted = (0..fates.len()).filter(|&row| fates[row].is_accepted());
        Told {
            read: of_source.iter().filter(|&&fate| fate != Fate::NotData).count(),
            accepted: of_source.iter().filter(|fate| fate.is_accepted()).count(),
            is_sample,
            commonest: causes
                .into_values()
                .max_by_key(rank)
                .map(|(count, own)| (count, format!("{}: {}", place(own), own.finding.message()))),
            sentences: accepted.take(SENTENCES).map(|row| self.sentence(tab, row)).collect(),
        }
    }

    /// `K-101 joins MSB:Q11 to MS-1:L; Length 42.5 m`
    fn sentence(&self, tab: &Tab, row: usize) -> String {
        let Some(plan) = &tab.plan else { return String::new() };
        let unit_of = |index: ParameterId| {
            plan.parameters[index].unit.map(|unit| units::symbol(self.texts.get(tab.value(row, unit))))
        };
        let typed = |index: ParameterId| self.texts.get(tab.source_row(row).text_at(tab.column(row, index).index));
        let value = |index: ParameterId| {
            let (parameter, text) = (&plan.parameters[index], self.texts.get(tab.value(row, index)));
            let has_value = |&part: &ParameterId| !tab.value(row, part).is_blank();
            let is_spread = parameter.spreads.iter().flat_map(|(_, parts)| parts).any(has_value);
            let is_made_up =
                parameter.default_from.is_some() && typed(index).is_empty() && tab.columns[index].index.is_none()
                    || parameter.default_from.as_ref().is_some_and(|own| {
                        own.lone_value().is_some_and(|&other| tab.value(row, other) == tab.value(row, index))
                    });
            let said = match parameter.kind {
                _ if is_made_up || text == NULL && !parameter.name.ends_with("port") && !parameter.is_end => {
                    String::new()
                }
                Kind::Date => typed(index).to_string(),
                _ if parameter.is_end && text == NULL => "an open end".to_string(),
                _ if (is_spread || !parameter.pieces.is_empty()) && !typed(index).is_empty() => shortened(typed(index)),
                _ if is_spread => "a range".to_string(),
                _ => shortened(&parameter.kind.spelled(text)),
            };
            match unit_of(index).filter(|unit| !said.is_empty() && *unit != "pcs" && !said.contains(unit)) {
                Some(unit) => format!("{said} {unit}"),
                None => said,
            }
        };
        let values: ByParameter<String> = plan.parameters.ids().map(value).collect();
        let told = plan.sentences.iter().map(|own| own.text(|index| &values[index])).find(|text| !text.is_empty());
        let name = || plan.names.iter().rev().map(|own| own.text(|index| &values[index])).find(|text| !text.is_empty());
        let mut sentence = told
            .or_else(|| Some(format!("{} is {}", name()?, crate::support::phrases::with_article(&plan.noun))))
            .unwrap_or_else(|| format!("Row {}", tab.row_number(row)));
        for (index, parameter) in plan
            .typed_parameters()
            .filter(|(index, own)| own.is_attribute && !values[*index].is_empty())
            .take(FACTS_TOLD)
        {
            let heading = self.library.attribute_heading(&parameter.name);
            let caption = heading.map(|own| {
                let end = own.prefix.as_deref().and_then(|prefix| ENDS.into_iter().find(|end| prefix.starts_with(end)));
                let is_unnamed = own.caption.is_empty() || self.library.only_serves(&own);
                let caption = if is_unnamed { as_words(&own.form) } else { own.caption };
                end.map_or(caption.clone(), |end| format!("{} {caption}", as_words(end)))
            });
            sentence += &format!("; {} {}", caption.unwrap_or_default(), values[index]);
        }
        sentence.replace(&format!(":{NULL}"), "")
    }
}

/// About the share of the rows that the reading gets wrong: those that it rejects or joins to themselves, those that it
/// merges under one key, and in a tree the tops beyond what a flat list would explain.
pub fn cost(choice: &Choice, rehearsal: &Rehearsal) -> f64 {
    let (Some(tab), Some(fates)) = (rehearsal.tabs.first(), rehearsal.fates.first()) else { return f64::INFINITY };
    let read = tab.source_fates(fates).iter().filter(|&&fate| fate != Fate::NotData).count();
    let is_in_a_guess = |problem: &Problem| {
        let name = problem.column.as_ref().and_then(|column| column.parameter.as_deref());
        name.and_then(|name| choice.named(name)).is_some_and(|pick| pick.fit > Fit::Sure)
    };
    let counts = |problem: &&Problem| {
        OF_THE_READING.contains(&problem.finding.code)
            || problem.finding.code == Code::BadValue && is_in_a_guess(problem)
    };
    let wrong: foldhash::HashSet<Option<u32>> =
        rehearsal.problems.iter().filter(counts).map(|problem| problem.row).collect();
    if tab.fault.is_some() || read == 0 && choice.survey.rows() > 0 {
        return f64::INFINITY;
    }
    let rows = choice.survey.rows();
    let key = choice
        .unique
        .and_then(|key| choice.pick(key))
        .filter(|pick| choice.template.parameters[pick.parameter].is_required());
    let key_columns =
        key.into_iter().chain(choice.named("system").filter(|_| key.is_some())).flat_map(|pick| pick.columns.clone());
    let key_columns: Vec<usize> = key_columns.collect();
    let merged = if key_columns.is_empty() { 0 } else { choice.survey.repeats(&key_columns) };
    let loops = match choice
        .column("from")
        .zip(choice.column("to"))
        .filter(|_| !choice.has("from_port") && !choice.has("to_port"))
    {
        Some((from, to)) => from.values().filter(|&(row, text)| to.cells[row] == text).count(),
        None => 0,
    };
    // Floors and decks read as depths too, and then give many tops with a row or two under each.
    let has_no_tree = choice.has("level")
        && !choice.has("quantity")
        && choice.tops().count() > 2
        && share(choice.tops().count(), rows) > MANY;
    // A pin may have a row for each function, but a column with a few values in all has no pins.
    let ports: Vec<usize> = choice.picks.iter().flat_map(|pick| pick.columns.clone()).collect();
    let has_no_ports = choice.has("port") && share(choice.survey.repeats(&ports), rows) > NEARLY_ALL;
    share(wrong.len(), read).max(share(merged + loops, rows)).max(if has_no_ports { 1.0 } else { 0.0 })
        + if has_no_tree { WORST_COST } else { 0.0 }
}
