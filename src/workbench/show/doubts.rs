//! "What looks wrong": the commonest problems of the table, and what converts but is seldom meant.

use foldhash::HashSet;
use serde::Serialize;

use super::Shown;
use super::fixes::Fix;
use crate::catalogue::view::ThingId;
use crate::convert::bind::Fate;
use crate::convert::reshape::When;
use crate::convert::run::Rehearsal;
use crate::support::distinct::distinct;
use crate::support::phrases::{counted, listed, quoted};
use crate::support::problem::TabId;
use crate::workbench::edit::Action;
use crate::workbench::layout::heading_in_words;

const MAX_CAUSES: usize = 6;
const MAX_NAMES: usize = 4;

#[derive(Serialize)]
pub struct Doubt {
    title: String,
    words: String,
    fixes: Vec<Fix>,
    /// The first that shows it.
    row: Option<u32>,
    is_error: bool,
}

impl Doubt {
    fn new(title: String, words: String, row: u32) -> Doubt {
        Doubt { title, words, fixes: Vec::new(), row: Some(row), is_error: false }
    }
}

impl Shown<'_> {
    pub(super) fn doubts(&self, rehearsal: &Rehearsal, tab: TabId) -> Vec<Doubt> {
        if self.layout.templates.is_empty() || self.lacks_a_parameter() {
            return Vec::new();
        }
        let mut doubts = self.commonest_problems(rehearsal, tab);
        let others = [self.loops(rehearsal, tab), unlisted_names(rehearsal, tab), duplicates(rehearsal, tab)];
        doubts.extend(others.into_iter().flatten().chain(self.unread_cells(rehearsal, tab)));
        doubts
    }

    fn commonest_problems(&self, rehearsal: &Rehearsal, tab: TabId) -> Vec<Doubt> {
        let mut doubts = Vec::new();
        for (count, problem) in rehearsal.causes(tab).into_iter().take(MAX_CAUSES) {
            let heading = problem.column.as_ref().filter(|column| column.index.is_some() && !column.heading.is_empty());
            let place = heading.map(|column| format!(" in {}", heading_in_words(&column.heading))).unwrap_or_default();
            let title = counted(count, problem.finding.severity.name()) + &place;
            let (words, is_error) = (problem.finding.message().into_owned(), problem.finding.is_error());
            doubts.push(Doubt { title, words, fixes: self.fixes(problem), row: problem.row, is_error });
        }
        doubts
    }

    fn loops(&self, rehearsal: &Rehearsal, tab: TabId) -> Option<Doubt> {
        let mut loops = things_of(rehearsal, tab)
            .filter_map(|(thing, row)| Some((rehearsal.outline.joined_to_itself(thing)?, row)));
        let (name, row) = loops.next()?;
        let words = format!(
            "{} is at both ends. That is right for a jumper. Otherwise From or To is the wrong column.",
            quoted(name)
        );
        let doubt = Doubt::new(format!("{} from a tag to itself", counted(loops.count() + 1, "link")), words, row);
        Some(Doubt { fixes: self.skipping_diagonal(rehearsal, tab).into_iter().collect(), ..doubt })
    }

    /// Rows are skipped by their texts, so this works where a matrix has those only on its diagonal.
    fn skipping_diagonal(&self, rehearsal: &Rehearsal, tab: TabId) -> Option<Fix> {
        let (column, plain) = (self.layout.column(&self.rules.unpivot()?.value)?, self.layout.plain_table());
        let (mut on_diagonal, mut elsewhere) = (Vec::new(), HashSet::default());
        for (row, thing) in plain.rows().zip(&rehearsal.things[tab]).filter(|(row, _)| row.cell(column.place).is_some())
        {
            let text = self.texts.get(row.text_at(Some(column.place)));
            match thing.and_then(|thing| rehearsal.outline.joined_to_itself(thing)) {
                Some(_) => on_diagonal.push(text),
                None => drop(elsewhere.insert(text.to_lowercase())),
            }
        }
        on_diagonal.retain(|text| !elsewhere.contains(&text.to_lowercase()) && !text.contains(['*', '?']));
        let patterns: Vec<String> = distinct(on_diagonal).into_iter().map(str::to_string).collect();
        (!patterns.is_empty())
            .then(|| Fix::new("Skip the diagonal", Action::Skip { column: column.key.clone(), patterns }))
    }

    /// Returns the columns that only further templates read, and that are filled in rows which those pass over.
    fn unread_cells(&self, rehearsal: &Rehearsal, tab: TabId) -> Vec<Doubt> {
        let Some(plain) = self.layout.plain.as_ref().filter(|_| self.layout.templates.len() > 1) else {
            return Vec::new();
        };
        let mut conditions: Vec<When> =
            self.rules.further_templates().map(|also| When::new(&also.when, &plain.columns)).collect();
        let mut doubts = Vec::new();
        for column in self.layout.columns.iter().filter(|column| column.targets_in(0).is_empty() && !column.is_value())
        {
            let readers: Vec<usize> =
                (0..conditions.len()).filter(|also| !column.targets_in(also + 1).is_empty()).collect();
            let rows = plain
                .table
                .rows()
                .zip(&rehearsal.fates[tab])
                .filter(|(_, fate)| fate.is_accepted() && !readers.is_empty());
            let mut unread = rows.map(|(row, _)| row).filter(|row| {
                row.cell(column.place).is_some()
                    && !readers.iter().any(|&also| conditions[also].holds(|place| row.text_at(Some(place)), self.texts))
            });
            if let Some(first) = unread.next() {
                let words = "Only an \"also\" line reads this column, and that is not for these rows.".to_string();
                doubts.push(Doubt::new(
                    format!("{} of {} not converted", counted(unread.count() + 1, "cell"), column.title),
                    words,
                    first.number,
                ));
            }
        }
        doubts
    }
}

/// Returns the thing and the number of each accepted row of a tab, under all its templates.
fn things_of(rehearsal: &Rehearsal, tab: TabId) -> impl Iterator<Item = (ThingId, u32)> {
    let tabs = [tab].into_iter().chain(rehearsal.tabs[tab].also.iter().copied());
    tabs.flat_map(move |tab| {
        let things = rehearsal.things[tab].iter().enumerate();
        things.filter_map(move |(row, thing)| Some(((*thing)?, rehearsal.tabs[tab].row_number(row))))
    })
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
