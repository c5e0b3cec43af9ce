//! "What looks wrong": the commonest problems of the table, and what converts but is seldom meant.

use foldhash::HashSet;
use serde::Serialize;

use super::Shown;
use crate::catalogue::view::ThingId;
use crate::convert::bind::Fate;
use crate::convert::run::Rehearsal;
use crate::support::phrases::{counted, listed, quoted};
use crate::support::problem::{Code, Problem, TabId};

const MAX_CAUSES: usize = 6;
const MAX_NAMES: usize = 4;

#[derive(Serialize)]
pub struct Doubt {
    title: String,
    words: String,
    /// What can be pointed at to put it right.
    advice: Option<&'static str>,
    /// The first that shows it.
    row: Option<u32>,
    is_error: bool,
}

impl Doubt {
    fn new(title: String, words: String, row: u32) -> Doubt {
        Doubt { title, words, advice: None, row: Some(row), is_error: false }
    }
}

impl Shown<'_> {
    pub(super) fn doubts(&self, rehearsal: &Rehearsal, tab: TabId) -> Vec<Doubt> {
        if self.layout.templates.is_empty() || self.lacks_a_parameter() {
            return Vec::new();
        }
        let mut doubts = commonest_problems(rehearsal, tab);
        doubts.extend(
            [loops(rehearsal, tab), unlisted_names(rehearsal, tab), duplicates(rehearsal, tab)].into_iter().flatten(),
        );
        doubts
    }
}

fn commonest_problems(rehearsal: &Rehearsal, tab: TabId) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    for (count, problem) in rehearsal.causes(tab).into_iter().take(MAX_CAUSES) {
        let heading =
            problem.column.as_ref().map(|column| column.heading.as_str()).filter(|heading| !heading.is_empty());
        let title = counted(count, problem.finding.severity.name())
            + &heading.map(|heading| format!(" in {heading}")).unwrap_or_default();
        let (words, is_error) = (problem.finding.message().into_owned(), problem.finding.is_error());
        doubts.push(Doubt { title, words, advice: advice(problem), row: problem.row, is_error });
    }
    doubts
}

/// The messages are for the list's owner, who corrects cells. This is for whoever may have mapped them wrongly.
fn advice(problem: &Problem) -> Option<&'static str> {
    let is_of_a_fact =
        problem.column.as_ref().and_then(|column| column.parameter.as_ref()).is_some_and(|name| name.contains(':'));
    Some(match problem.finding.code {
        Code::BadValue if problem.finding.message().contains(" is ambiguous") => {
            "Reading options can say how all dates and numbers are written."
        }
        Code::BadValue | Code::CellError if is_of_a_fact => {
            "If the list is kept so: clear the unit to keep the column as text, be lenient with it, or say what the value means."
        }
        Code::KeyConflict if is_of_a_fact => {
            "If both rows are right: make the fact another thing's, or make it a description, of which a thing can have several."
        }
        Code::KeyConflict => {
            "If both rows are right: join this column with another that tells them apart, or give it another meaning."
        }
        Code::MissingValue => {
            "If the list is kept so: fill the column down, skip rows like this, or say what a blank means."
        }
        Code::UnknownReference if problem.finding.is_error() => {
            "If the links may name equipment that no tab lists, each row is just a cable or pipe."
        }
        Code::UnknownColumn | Code::MalformedRow => "Give each column a meaning, or leave it out.",
        _ => return None,
    })
}

/// Returns the thing and the number of each accepted row of a tab, under all its templates.
fn things_of(rehearsal: &Rehearsal, tab: TabId) -> impl Iterator<Item = (ThingId, u32)> {
    let tabs = [tab].into_iter().chain(rehearsal.tabs[tab].also.iter().copied());
    tabs.flat_map(move |tab| {
        let things = rehearsal.things[tab].iter().enumerate();
        things.filter_map(move |(row, thing)| Some(((*thing)?, rehearsal.tabs[tab].row_number(row))))
    })
}

fn loops(rehearsal: &Rehearsal, tab: TabId) -> Option<Doubt> {
    let mut loops =
        things_of(rehearsal, tab).filter_map(|(thing, row)| Some((rehearsal.outline.joined_to_itself(thing)?, row)));
    let (name, row) = loops.next()?;
    let words = format!(
        "{} is at both ends. That is right for a jumper. Otherwise From or To is the wrong column.",
        quoted(name)
    );
    Some(Doubt::new(format!("{} from a tag to itself", counted(loops.count() + 1, "link")), words, row))
}

/// Where other tabs have tags too, a name that only this tab's links have may be a slip, or a tag with its port still on it.
fn unlisted_names(rehearsal: &Rehearsal, tab: TabId) -> Option<Doubt> {
    let outline = &rehearsal.outline;
    let others = rehearsal.tabs.with_ids().filter(|(id, other)| *id != tab && other.is_of_inputs());
    let things: Vec<ThingId> = others.flat_map(|(id, _)| things_of(rehearsal, id)).map(|(thing, _)| thing).collect();
    if things.iter().all(|&thing| outline.is_link(thing) || outline.tags_of(thing).is_empty()) {
        return None;
    }
    let mut known: HashSet<&str> = things.into_iter().flat_map(|thing| outline.tags_of(thing)).collect();
    let mut unlisted: Vec<(&str, u32)> = Vec::new();
    for (link, row) in things_of(rehearsal, tab).filter(|&(thing, _)| outline.is_link(thing)) {
        unlisted.extend(outline.tags_of(link).into_iter().filter(|name| known.insert(name)).map(|name| (name, row)));
    }
    let names = listed(unlisted.iter().take(MAX_NAMES).map(|(name, _)| quoted(name)), "and");
    let words = format!("Such as {names}. Each becomes a new item of equipment.");
    Some(Doubt::new(format!("{} that no other tab has", counted(unlisted.len(), "name")), words, unlisted.first()?.1))
}

fn duplicates(rehearsal: &Rehearsal, tab: TabId) -> Option<Doubt> {
    let mut rows = rehearsal.source_fates[tab].iter().enumerate().filter(|(_, fate)| **fate == Fate::Duplicate);
    let first = rehearsal.tabs[tab].table.row(rows.next()?.0).number;
    let words = "Earlier rows say the same. If these are other things, a column that tells them apart is not used.";
    Some(Doubt::new(format!("{} with nothing new", counted(rows.count() + 1, "row")), words.to_string(), first))
}
