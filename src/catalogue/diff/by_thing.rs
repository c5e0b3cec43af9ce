//! The changes by thing, and which rows those speak for.

use foldhash::HashSet;

use super::side::Side;
use super::things::told::{self, Told};
use super::things::{ByThing, Kind, Thing, ThingId, Things, since};
use super::{Unmatched, excerpts};
use crate::catalogue::checks::{Catalogue, Excerpt};
use crate::catalogue::packed::Packed;
use crate::catalogue::recognize::{Invocation, InvocationId, Scene};
use crate::format::part21::InstanceId;
use crate::support::parallel;

/// From a date's assignment to the offset of its time zone takes this many references.
const DATE_DEPTH: usize = 3;

/// What the changes by thing have dealt with in one file.
#[derive(Default)]
pub struct Spoken {
    /// The things that a change reaches, and what is said of them.
    told: HashSet<InstanceId>,
    /// The assignments that date a message with its run, and their classifications.
    stamps: HashSet<InstanceId>,
    /// The messages that those date. A message's row has its date too.
    messages: HashSet<InstanceId>,
    /// The dates and times that those assign. Other assignments may share them.
    times: HashSet<InstanceId>,
}

impl Spoken {
    fn new(scene: Scene, found: &Things, is_reached: impl Fn(ThingId) -> bool) -> Spoken {
        let is_told =
            |instance: &Packed| found.by_instance.get(instance).into_iter().flatten().any(|&own| is_reached(own));
        let things = found.by_instance.keys().copied().filter(is_told);
        let statements = found.statements.iter().filter(|[_, about]| is_told(about)).map(|&[statement, _]| statement);
        let mut spoken =
            Spoken { told: things.chain(statements).filter_map(Packed::existing).collect(), ..Spoken::default() };
        for stamp in found.stamps.iter().filter_map(|stamp| stamp.existing()) {
            spoken.stamps.insert(stamp);
            spoken.stamps.extend(scene.file.all_users(stamp));
            // The date is the assignment's first attribute, and the message its last.
            spoken.messages.extend(scene.file.model.targets(stamp).last());
            let mut parts: Vec<InstanceId> = scene.file.model.targets(stamp).take(1).collect();
            for _ in 0..DATE_DEPTH {
                spoken.times.extend(&parts);
                parts = parts.iter().flat_map(|&part| scene.file.model.targets(part)).collect();
            }
        }
        spoken
    }

    pub fn has_stamps(&self) -> bool {
        !self.stamps.is_empty()
    }

    pub fn is_of_stamp(&self, instance: InstanceId) -> bool {
        self.stamps.contains(&instance) || self.times.contains(&instance)
    }

    /// Whether the row only dates a message.
    pub fn is_stamp(&self, row: Invocation) -> bool {
        (has_any(row, &self.stamps) || self.messages.contains(&row.root())) && !self.tells(row)
    }

    pub fn tells(&self, row: Invocation) -> bool {
        has_any(row, &self.told)
    }
}

fn has_any(row: Invocation, instances: &HashSet<InstanceId>) -> bool {
    row.instances().flatten().chain([row.root()]).any(|instance| instances.contains(&instance))
}

/// The instances of the rows, and those that no template explains and the other file lacks.
fn differing(side: &Side, rows: impl Iterator<Item = InvocationId>, other: &Side) -> Vec<InstanceId> {
    let theirs: HashSet<u64> = other.identities.unexplained.values().copied().collect();
    let loose = side.identities.unexplained.iter().filter(|(_, hash)| !theirs.contains(hash)).map(|(&id, _)| id);
    rows.flat_map(|row| side.row(row).instances().flatten().chain([side.row(row).root()])).chain(loose).collect()
}

fn things_of(scene: Scene, ids: &[InstanceId]) -> Things {
    let excerpt = Excerpt { scene, ids };
    let catalogue = Catalogue::new(&excerpt, &scene.library.schema, scene.texts, scene.sets);
    let mut found = Things::of(&catalogue);
    found.describe(&catalogue);
    found
}

pub fn compare<'a>(old: &Side<'a>, new: &Side<'a>, rows: &Unmatched) -> (Vec<Told>, [Spoken; 2]) {
    let went = differing(old, rows.revised.iter().map(|pair| pair.0).chain(rows.removed.iter().copied()), new);
    let came = differing(new, rows.revised.iter().map(|pair| pair.1).chain(rows.added.iter().copied()), old);
    let [old_ids, new_ids] = excerpts::around([old, new], [went, came]);
    let (old_scene, new_scene) = (old.scene, new.scene);
    let (mut old, mut new) = parallel::join(|| things_of(old_scene, &old_ids), || things_of(new_scene, &new_ids));
    if old.stamps.len() != new.stamps.len() {
        (old.stamps, new.stamps) = (Vec::new(), Vec::new());
    }
    let moved = since::mark(&mut new.things, std::mem::take(&mut old.things));
    let told = told::tell(&new.things);
    // Where no change of a thing is told, none speaks for a row.
    let is_reached = if told.is_empty() { new.things.map(|_| false) } else { reached(&new.things) };
    let spoken = [
        Spoken::new(old_scene, &old, |index| is_reached[moved[index]]),
        Spoken::new(new_scene, &new, |index| is_reached[index]),
    ];
    (told, spoken)
}

/// By thing: whether it changed, or stands on one that did. The rows of a revised part's tags, of their ports and of
/// their facts are all others, though they say the same.
fn reached(things: &ByThing<Thing>) -> ByThing<bool> {
    let mut is_reached = things.map(|_| false);
    for (index, thing) in things.with_ids().filter(|(_, thing)| !thing.stem.is_empty()) {
        let follows = thing.on.iter().chain(&thing.of).any(|&other| is_reached[other]);
        is_reached[index] = follows || thing.change.is_some();
    }
    // A link's specification is stated at its ends.
    for link in
        things.iter().filter(|thing| thing.kind == Kind::Connection && thing.change.is_some() && !thing.stem.is_empty())
    {
        for &end in link.on.iter().chain(&link.of) {
            is_reached[end] = true;
        }
    }
    is_reached
}
