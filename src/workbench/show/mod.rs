//! All that the page draws, in the words that it shows. `page/screen.js` has the same types.

mod choices;
mod details;
mod doubts;
mod mapping;
mod result;
mod sheet;
mod steps;
mod words;

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::job::Fault;
use super::layout::{Layout, TableRef};
use super::state::State;
use crate::convert::bind::Purpose;
use crate::convert::report::RowCounts;
use crate::convert::run::Rehearsal;
use crate::convert::vocabulary::Rules;
use crate::library::template::{Library, units};
use crate::support::phrases::grouped;
use crate::support::problem::{Problem, TabId};
use crate::support::text::Texts;

/// What the page is looking at. The screen gives it back as it was taken.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct View {
    pub table: Option<TableRef>,
    /// How many rows and columns come before the first that is shown.
    pub first_row: usize,
    pub first_column: usize,
    pub only_problems: bool,
    /// By its number.
    pub chosen_row: Option<u32>,
    /// Turn to the page that has the chosen row.
    pub reveals: bool,
    pub detail: Option<details::Question>,
}

#[derive(Default, Serialize)]
pub struct Screen {
    /// Why the command was not obeyed.
    pub alert: Option<String>,
    pub status: Option<String>,
    pub notes: Vec<String>,
    pub conversion: Option<serde_json::Value>,
    /// Present until there is a job: the organization and the system to suggest.
    pub begin: Option<[String; 2]>,
    pub file: String,
    pub text: String,
    pub fault: Option<Fault>,
    pub is_saved: bool,
    pub has_file_changed: bool,
    pub can_undo: bool,
    pub can_redo: bool,
    pub reading: u32,
    pub work: Option<Work>,
}

#[derive(Serialize)]
pub struct Work {
    view: View,
    tabs: Vec<TabEntry>,
    /// What would stop a conversion, and the warnings about whole files.
    halts: Vec<String>,
    warnings: Vec<String>,
    templates: Vec<choices::Choice>,
    units: Vec<&'static str>,
    /// The decimal mark, the order of dates, the separator and the encoding.
    settings: [String; 4],
    table: Option<TableScreen>,
}

#[derive(Serialize)]
struct TableScreen {
    mapping: mapping::Mapping,
    sheet: sheet::Sheet,
    result: result::Outcome,
    detail: Option<details::Answer>,
}

#[derive(Serialize)]
struct TabEntry {
    table: TableRef,
    file: String,
    name: String,
    /// Where its tab has several tables.
    range: Option<String>,
    state: TabState,
    /// In its sheet, whether they are tried or not.
    rows: usize,
    counts: RowCounts,
}

#[derive(PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum TabState {
    Mapped,
    Unmapped,
    NotData,
}

/// The table on show, with what the rehearsal made of it.
struct Shown<'a> {
    state: &'a State,
    library: &'a Library,
    texts: &'a Texts,
    table: TableRef,
    layout: &'a Layout,
    rules: Rules<'a>,
    rehearsed: Option<(&'a Rehearsal, TabId)>,
    problems: Vec<&'a Problem>,
}

pub fn work(state: &mut State, text: &str, mut view: View) -> Work {
    let tabs = tab_entries(state);
    let find = |wanted: &dyn Fn(&TabEntry) -> bool| tabs.iter().position(wanted);
    let position = find(&|tab| Some(tab.table) == view.table)
        .or(find(&|tab| Some(tab.table.sheet) == view.table.map(|table| table.sheet)))
        .or(find(&|tab| tab.state == TabState::Mapped))
        .or(find(&|tab| tab.rows > 0));
    view.table = position.map(|position| tabs[position].table);
    let layout = view.table.and_then(|table| Layout::of(&mut state.inputs, &state.job.options, table));
    let detail =
        view.table.zip(view.detail.as_ref()).and_then(|(table, question)| details::answer(state, table, question));

    let (state, options) = (&*state, &state.job.options);
    let table = position.zip(layout).map(|(position, layout)| {
        let rehearsed = state.rehearsal.as_ref().ok().map(|rehearsal| (rehearsal, TabId::new(position)));
        let all = rehearsed.iter().flat_map(|(rehearsal, _)| &rehearsal.problems);
        let shown = Shown {
            state,
            library: &state.inputs.library,
            texts: &state.inputs.texts,
            table: tabs[position].table,
            layout: &layout,
            rules: options.vocabulary.rules_for(&layout.ruled_as, &state.inputs.library),
            rehearsed,
            problems: all.filter(|problem| problem.table() == Some(TabId::new(position))).collect(),
        };
        let sheet = shown.sheet(text, &mut view);
        TableScreen { mapping: shown.mapping(), sheet, result: shown.outcome(view.chosen_row), detail }
    });

    let of_run = match &state.rehearsal {
        Ok(rehearsal) => rehearsal
            .unmet
            .iter()
            .chain(rehearsal.problems.iter().filter(|problem| problem.table().is_none()))
            .collect(),
        Err(problems) => Vec::from_iter(problems),
    };
    let (halts, warnings): (Vec<&Problem>, Vec<&Problem>) =
        state.inputs.problems.iter().chain(of_run).partition(|problem| problem.finding.is_error());
    let settings = [
        options.decimal.map(|mark| format!("{mark:?}").to_lowercase()),
        options.date_order.map(|order| format!("{order:?}").to_lowercase()),
        options.delimiter.map(|delimiter| char::from(delimiter.0).to_string()),
        options.encoding.map(|encoding| encoding.name().to_lowercase()),
    ];
    Work {
        view,
        tabs,
        halts: in_words(&halts),
        warnings: in_words(&warnings),
        templates: choices::templates(&state.inputs.library),
        units: units::symbols(),
        settings: settings.map(Option::unwrap_or_default),
        table,
    }
}

fn in_words(problems: &[&Problem]) -> Vec<String> {
    const MAX_SHOWN: usize = 5;
    let mut lines = Vec::new();
    for problem in problems.iter().take(MAX_SHOWN) {
        let place = problem.file().map(|file| format!("{file}: ")).unwrap_or_default();
        lines.push(format!("{place}{}", problem.finding.message()));
    }
    lines.extend((problems.len() > MAX_SHOWN).then(|| format!("And {} more.", grouped(problems.len() - MAX_SHOWN))));
    lines
}

fn tab_entries(state: &State) -> Vec<TabEntry> {
    let (tables, mut entries) = (&state.tables.0, Vec::new());
    for (position, &(table, range_rule)) in tables.iter().enumerate() {
        let sheet = &state.inputs.sheets.data[table.sheet];
        let is_one_of_several = table.part > 0 || tables.get(position + 1).is_some_and(|(next, _)| next.part > 0);
        let range = range_rule.and_then(|rule| state.job.options.vocabulary.rules[rule].range.as_ref());
        let (rehearsal, id) = (state.rehearsal.as_ref().ok(), TabId::new(position));
        let tab = rehearsal.and_then(|rehearsal| rehearsal.tabs.get(id));
        let fates = rehearsal.and_then(|rehearsal| rehearsal.source_fates.get(id));
        entries.push(TabEntry {
            table,
            file: Path::new(&sheet.origin.file).file_name().unwrap_or_default().to_string_lossy().into_owned(),
            name: sheet.name().to_string(),
            range: range.filter(|_| is_one_of_several).map(|range| super::edit::range_text(&range.0)),
            state: match tab.map(|tab| &tab.location.purpose) {
                Some(Purpose::Template(_)) => TabState::Mapped,
                Some(Purpose::Skipped(_)) => TabState::NotData,
                _ => TabState::Unmapped,
            },
            rows: state.inputs.lengths[table.sheet],
            counts: RowCounts {
                skipped: tab.map_or(0, |tab| tab.skipped.len()),
                ..RowCounts::of(fates.into_iter().flatten())
            },
        });
    }
    entries
}
