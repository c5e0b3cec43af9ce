//! All that the page draws, in the words that it shows. `page/screen.js` has the same types.

mod choices;
mod details;
mod doubts;
mod fixes;
mod halts;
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
use crate::support::problem::{Code, Problem, TabId};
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
    halts: Vec<halts::Halt>,
    warnings: Vec<halts::Halt>,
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
    is_empty: bool,
    counts: RowCounts,
}

#[derive(PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum TabState {
    Mapped,
    /// A required parameter has no column.
    Unfinished,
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
        .or(find(&|tab| [TabState::Mapped, TabState::Unfinished].contains(&tab.state)))
        .or(find(&|tab| !tab.is_empty));
    view.table = position.map(|position| tabs[position].table);
    let layout = view.table.and_then(|table| Layout::of(&mut state.inputs, &state.job.options, table));
    let detail =
        view.table.zip(view.detail.as_ref()).and_then(|(table, question)| details::answer(state, table, question));

    let (state, options) = (&*state, &state.job.options);
    let table = position.zip(layout).map(|(position, layout)| {
        let rehearsed = state.rehearsal.as_ref().ok().map(|rehearsal| (rehearsal, TabId::new(position)));
        let all = rehearsed.iter().flat_map(|(rehearsal, _)| &rehearsal.problems);
        let mut shown = Shown {
            state,
            library: &state.inputs.library,
            texts: &state.inputs.texts,
            table: tabs[position].table,
            layout: &layout,
            rules: options.vocabulary.rules_for(&layout.ruled_as, &state.inputs.library),
            rehearsed,
            problems: all.filter(|problem| problem.table() == Some(TabId::new(position))).collect(),
        };
        // Until the mapping is whole, its rows' problems only follow from that.
        if shown.lacks_a_parameter() {
            shown.problems.clear();
        }
        let sheet = shown.sheet(text, &mut view);
        TableScreen { mapping: shown.mapping(), sheet, result: shown.outcome(view.chosen_row), detail }
    });

    let [halts, warnings] = halts::halts_and_warnings(state);
    let settings = [
        options.decimal.map(|mark| format!("{mark:?}").to_lowercase()),
        options.date_order.map(|order| format!("{order:?}").to_lowercase()),
        options.delimiter.map(|delimiter| char::from(delimiter.0).to_string()),
        options.encoding.map(|encoding| encoding.name().to_lowercase()),
    ];
    Work {
        view,
        tabs,
        halts,
        warnings,
        templates: choices::templates(&state.inputs.library),
        units: units::symbols(),
        settings: settings.map(Option::unwrap_or_default),
        table,
    }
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
        let is_unfinished =
            tab.and_then(|tab| tab.fault.as_ref()).is_some_and(|fault| fault.finding.code == Code::MissingColumn);
        entries.push(TabEntry {
            table,
            file: Path::new(&sheet.origin.file).file_name().unwrap_or_default().to_string_lossy().into_owned(),
            name: sheet.name().to_string(),
            range: range.filter(|_| is_one_of_several).map(|range| super::edit::range_text(&range.0)),
            state: match tab.map(|tab| &tab.location.purpose) {
                Some(Purpose::Template(_)) if is_unfinished => TabState::Unfinished,
                Some(Purpose::Template(_)) => TabState::Mapped,
                Some(Purpose::Skipped(_)) => TabState::NotData,
                _ => TabState::Unmapped,
            },
            is_empty: sheet.len() == 0,
            counts: RowCounts {
                skipped: tab.map_or(0, |tab| tab.skipped.len()),
                ..RowCounts::of(fates.into_iter().flatten())
            },
        });
    }
    entries
}
