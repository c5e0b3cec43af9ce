//! What was added, removed and changed between two Part 21 files, whatever the numbering.
//!
//! Rows are compared by template and key, which misses nothing. People are told of things instead, and of only those
//! rows that no change of a thing speaks for.

mod by_thing;
mod excerpts;
mod facts;
mod graphs;
mod identity;
mod refine;
mod revisions;
mod side;
mod tally;
pub mod things;
pub mod write;

use std::collections::BTreeSet;

use foldhash::HashMap;
use serde::Serialize;

use crate::catalogue::checks::{Catalogue, Instances};
use crate::catalogue::packed::Packed;
use crate::catalogue::recognize::{Cover, InvocationId, Scene};
use crate::library::template::Kind;
use crate::support::parallel;
use by_thing::Spoken;
use side::{Detail, Side};
use tally::{Merged, Tallies};
use things::told::Told;

/// What the time of a message's run is made of.
const TIME_ENTITIES: [&str; 4] = ["CALENDAR_DATE", "DATE_TIME", "LOCAL_TIME", "TIME_OFFSET"];

#[derive(Default, Serialize)]
pub struct Difference {
    /// All of them only with [`Rows::All`].
    pub changes: Vec<Change>,
    /// For each entity: how many of its instances that no template explains were added and removed.
    pub unexplained: Tallies,
    /// The changes as people are told them.
    pub things: Vec<Told>,
    /// The security levels of both files.
    pub security: BTreeSet<String>,
    /// The files differ in the time of their message, and in nothing else.
    #[serde(skip)]
    is_only_redated: bool,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Change {
    pub template: String,
    /// The row's fullest name, or a description of a row that has none.
    pub key: String,
    pub change: ChangeKind,
    pub fields: Vec<Field>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ChangeKind {
    Removed,
    Added,
    Changed,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Field {
    pub parameter: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

impl Difference {
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.unexplained.is_empty() && self.things.is_empty()
    }
}

/// Which rows are put into words. That is slow where there are many, and only JSON lists them all.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    All,
    /// Those that no change of a thing speaks for.
    Untold,
}

/// A change, its instance's number to tell it from others that read the same, and its row. Only a removal's is an old row.
type NumberedChange = (Change, u32, InvocationId);

/// The rows that the two files do not share.
#[derive(Default)]
struct Unmatched {
    removed: Vec<InvocationId>,
    added: Vec<InvocationId>,
    /// The old row and the new.
    revised: Vec<(InvocationId, InvocationId)>,
}

/// The levels that an output must bear if it shows anything of the catalogue.
pub fn security<I: Instances>(catalogue: &Catalogue<I>) -> BTreeSet<String> {
    things::security_levels(catalogue).into_values().collect()
}

/// The same in one line, for a file.
pub fn marking(scene: Scene) -> Option<String> {
    let levels = security(&Catalogue::of_file(&scene));
    (!levels.is_empty()).then(|| Vec::from_iter(levels).join(", "))
}

/// Both files must have been read into the same texts.
pub fn compare(old: Scene, new: Scene, wanted: Rows) -> Difference {
    let levels = |scene: Scene| security(&Catalogue::of_file(&scene));
    Difference { security: levels(old).into_iter().chain(levels(new)).collect(), ..compare_data(old, new, wanted) }
}

fn compare_data(old: Scene, new: Scene, wanted: Rows) -> Difference {
    if graphs::are_same(old, new) {
        return Difference::default();
    }
    let (mut difference, is_redated) = compare_rows(old, new, wanted);
    // Rows do not tell `$` from `/IGNORE`, nor a shared assignment from several.
    if difference.is_empty() {
        difference.unexplained = graphs::tallies(old, new);
        if is_redated {
            difference.unexplained.retain(|entity, _| !TIME_ENTITIES.contains(&entity.as_str()));
            difference.is_only_redated = difference.is_empty();
        }
    }
    difference
}

/// With whether a message's date is among what differs, and was left out.
fn compare_rows(old: Scene, new: Scene, wanted: Rows) -> (Difference, bool) {
    let old_cover = Cover::new(old, None);
    let mut new_cover = Cover::new(new, None);
    let old_keys = old_cover.text_keys(old);
    if new_cover.strays_from(&old_keys, new) {
        new_cover = Cover::new(new, Some(&old_keys));
    }
    drop(old_keys);
    let (old, new) = parallel::join(|| Side::new(old, &old_cover), || Side::new(new, &new_cover));

    let mut rows = unmatched_rows(&old, &new);
    let (things, spoken) = by_thing::compare(&old, &new, &rows);
    rows.removed.retain(|&row| !spoken[0].is_stamp(old.row(row)));
    rows.added.retain(|&row| !spoken[1].is_stamp(new.row(row)));
    rows.revised.retain(|&(_, row)| !spoken[1].is_stamp(new.row(row)));
    let is_told = |change: ChangeKind, row: InvocationId| match change {
        ChangeKind::Removed => spoken[0].tells(old.row(row)),
        _ => spoken[1].tells(new.row(row)),
    };
    let is_wanted = |change: ChangeKind, row: InvocationId| wanted == Rows::All || !is_told(change, row);
    let mut changes = facts::changes(&old, &new, &mut rows, is_wanted);
    revisions::pair(&old, &new, &mut rows);
    let revised: HashMap<InvocationId, InvocationId> = rows.revised.iter().copied().collect();
    rows.removed.retain(|&row| is_wanted(ChangeKind::Removed, row));
    rows.added.retain(|&row| is_wanted(ChangeKind::Added, row));
    rows.revised.retain(|&(_, row)| is_wanted(ChangeKind::Changed, row));
    for &(before, row) in &rows.revised {
        changes.extend(changed_row(&old, &new, (before, row), &revised).map(|change| (change, new.number(row), row)));
    }
    changes.extend(rows.removed.iter().map(|&row| (old.whole_row(row, ChangeKind::Removed), old.number(row), row)));
    changes.extend(rows.added.iter().map(|&row| (new.whole_row(row, ChangeKind::Added), new.number(row), row)));
    changes.sort();
    for alike in changes.chunk_by_mut(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
        for (change, number, _) in alike {
            change.key += &format!(" (#{number})");
        }
    }
    let mut difference = Difference { things, unexplained: unexplained(&old, &new, &spoken), ..Difference::default() };
    for (change, _, row) in changes {
        if !is_told(change.change, row) {
            difference.things.push(Told {
                kind: change.template.clone(),
                change: change.change,
                names: vec![change.key.clone()],
                fields: change.fields.clone(),
                extent: None,
                things: Vec::new(),
            });
        }
        difference.changes.push(change);
    }
    (difference, spoken[1].has_stamps())
}

fn unmatched_rows(old: &Side, new: &Side) -> Unmatched {
    let (old_rows, new_rows) = (old.keyed_rows(), new.keyed_rows());
    let mut rows = Unmatched::default();
    for merged in tally::merge(&old_rows, &new_rows, |row| row.key) {
        match merged {
            Merged::Removed(was) => rows.removed.push(was.id),
            Merged::Added(is) => rows.added.push(is.id),
            Merged::Both(was, is) if was.arguments != is.arguments => rows.revised.push((was.id, is.id)),
            Merged::Both(..) => {}
        }
    }
    // The hashes differ from run to run.
    rows.removed.sort_unstable();
    rows.added.sort_unstable();
    rows
}

/// Nothing where the row only names, by the same name, a thing whose own change is told.
fn changed_row(
    old: &Side,
    new: &Side,
    (before, row): (InvocationId, InvocationId),
    revised: &HashMap<InvocationId, InvocationId>,
) -> Option<Change> {
    let template = new.row(row).template;
    let identities = old.identities.arguments(before).zip(new.identities.arguments(row));
    let mut fields = Vec::new();
    for (index, _) in template.parameters.ids().zip(identities).filter(|(_, (was, is))| was != is) {
        let parameter = &template.parameters[index];
        let (mut was, mut is) = (old.value(before, index, 0), new.value(row, index, 0));
        if parameter.kind == Kind::Reference {
            let (went, came) = (old.row(before).argument(index), new.row(row).argument(index));
            let (went, came) = (old.without(went, new, came), new.without(came, old, went));
            let told = |detail: Detail| (old.names(parameter, went, 0, detail), new.names(parameter, came, 0, detail));
            (was, is) = told(Detail::Short);
            if was == is {
                (was, is) = told(Detail::FullName);
            }
            if was == is {
                (was, is) = told(Detail::Values);
                let maker = |side: &Side, thing: Packed| Some(side.cover.owner(thing.existing()?)?.row);
                if maker(old, went).and_then(|row| revised.get(&row)).is_some_and(|&row| Some(row) == maker(new, came))
                {
                    continue;
                }
            }
        }
        fields.push(Field { parameter: parameter.name.clone(), old: was, new: is });
    }
    (!fields.is_empty()).then(|| Change {
        template: template.name.clone(),
        key: new.title(row),
        change: ChangeKind::Changed,
        fields,
    })
}

fn unexplained(old: &Side, new: &Side, spoken: &[Spoken; 2]) -> Tallies {
    let hashed = |side: &Side, spoken: &Spoken| {
        let all = side.identities.unexplained.iter().map(|(&id, &hash)| (hash, id));
        all.filter(|&(_, id)| !spoken.is_of_stamp(id)).collect()
    };
    tally::by_entity((old.scene, hashed(old, &spoken[0])), (new.scene, hashed(new, &spoken[1])))
}
