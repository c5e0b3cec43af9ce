//! The greedy step of the cover: takes matches as rows, in file order, so long as each agrees with the rows before it.
//!
//! A match gives each of its instances a key, of which a [`KeyHash`] is kept. Converting makes one instance for each key,
//! so the rows give the file again only if keys and instances pair off one to one. That is the **invariant**, and
//! [`CoverBuilder::agrees`] tests it. Say that a row has read `#17=ORGANIZATION` with the key `Acme`:
//!
//! | a later match reads | it is | since converting would |
//! |---|---|---|
//! | #17 as `Acme` | taken | share #17, as the file does |
//! | #17 as `Bolt` | refused | make two instances of one |
//! | #40 as `Acme` | refused | make one instance of two |
//!
//! A [tolerant](super::Rigour::Tolerant) match is let off the last rule in its nested calls, since other systems repeat what we share.
//!
//! Two things can happen to a row once it is taken. It is *absorbed* when a larger row turns out to call its template for
//! the same instances, and is then kept only for its name. It is *displaced* when a larger row reads its root otherwise
//! ([`CoverBuilder::gives_way`]), and is then never written.
//!
//! [`CoverBuilder::agrees`] only looks, and [`CoverBuilder::add_row`] only records. Every match passes `agrees` first, also
//! in [`super::naming_rows`], so any further reason to refuse one goes there. A refused match's instances stay open to
//! smaller templates, and the user hears only of what is left in the end. `remarks::obstacles` tells why a search found
//! no match, but not why a match was refused.
//!
//! **Why it ends.** A pass tries each unexplained root once, and each search is bounded.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::matched::{KeyHash, Match, MatchedInstance};
use super::{Cover, Owner, TextKeys, parameters_in_key};
use crate::catalogue::recognize::invocations::Invocations;
use crate::catalogue::recognize::search::{Search, Shared};
use crate::catalogue::recognize::{InvocationId, Scene};
use crate::format::part21::InstanceId;
use crate::library::schema::EntityId;
use crate::library::template::Template;
use crate::support::ids::ById;
use crate::support::memory::written_zeros;
use crate::support::parallel;

const BATCH_ROOTS: usize = 8192;
/// A thread's share of a batch at a time.
const PIECE_ROOTS: usize = 512;

type IsWanted<'f> = &'f (dyn Fn(&Search) -> bool + Sync);

pub struct CoverBuilder<'a> {
    pub scene: Scene<'a>,
    pub cover: Cover<'a>,
    /// Once a row explains an instance: half of its key hash. `docs/limits.md` has the odds of a false agreement.
    half_hashes: ById<InstanceId, u32>,
    /// The key hashes of the instances taken so far that could repeat.
    taken: HashSet<KeyHash>,
    /// Rows whose work a later, larger row turned out to do.
    absorbed: HashSet<InvocationId>,
    /// Those of them that read their instances otherwise, and so must never be written.
    pub displaced: HashSet<InvocationId>,
    /// For each assignment that serves several items: the items that rows stand for.
    served: HashMap<(InstanceId, usize), HashSet<InstanceId>>,
    /// By entity: the instances that were unexplained when it was last asked for.
    unexplained: HashMap<EntityId, Vec<InstanceId>>,
}

impl<'a> CoverBuilder<'a> {
    pub fn new(scene: Scene<'a>) -> Self {
        let bound = scene.file.model.bound();
        let cover = Cover {
            rows: Invocations::new(scene.library),
            found_count: 0,
            owners: written_zeros(bound).into(),
            other_naming_rows: HashMap::default(),
            uncarried: BTreeSet::new(),
        };
        CoverBuilder {
            scene,
            cover,
            half_hashes: written_zeros(bound).into(),
            taken: HashSet::default(),
            absorbed: HashSet::default(),
            displaced: HashSet::default(),
            served: HashMap::default(),
            unexplained: HashMap::default(),
        }
    }

    /// Takes a row from each unexplained instance of the search's root that gives one, the `preferred` rows first.
    pub fn take_all(&mut self, search: Search, preferred: Option<&TextKeys>) {
        if let Some(preferred) = preferred {
            let in_key = parameters_in_key(search.template);
            self.take_wanted(&search, &|found| preferred.has(found, &in_key));
        }
        self.take_wanted(&search, &|_| true);
    }

    /// A root's first match is nearly always the one to take. So the roots go in batches: while this thread takes one
    /// batch's matches, the others find those of the next.
    fn take_wanted(&mut self, search: &Search, is_wanted: IsWanted) {
        let roots = self.unexplained_of(search.template.steps[search.route.root].entity);
        let mut retry = search.clone();

        let mut ready: Vec<Vec<Match>> = Vec::new();
        for batch in roots.chunks(BATCH_ROOTS) {
            let find_next =
                || parallel::map(batch.chunks(PIECE_ROOTS), |roots| first_matches(search, roots, is_wanted));
            ((), ready) = parallel::join(|| self.take_batch(&ready, &mut retry, is_wanted), find_next);
        }
        self.take_batch(&ready, &mut retry, is_wanted);
    }

    /// Takes each root's first match or, if that does not agree, the first of its others that does.
    fn take_batch(&mut self, batch: &[Vec<Match>], retry: &mut Search, is_wanted: IsWanted) {
        for first in batch.iter().flatten() {
            if self.cover.owner(first.root).is_some() {
                continue;
            }
            if self.agrees(first) {
                self.take(first);
                continue;
            }
            let other = retry.find(first.root, &mut |found| is_wanted(found) && self.agrees(&Match::new(found)));
            if let Some(other) = other {
                self.take(&Match::new(other));
            }
        }
    }

    fn unexplained_of(&mut self, entity: EntityId) -> Vec<InstanceId> {
        let instances = self.unexplained.entry(entity).or_insert_with(|| self.scene.file.instances_of(entity));
        instances.retain(|&id| self.cover.owner(id).is_none());
        instances.shrink_to_fit();
        instances.clone()
    }

    /// Makes a match that agrees a row of its own.
    fn take(&mut self, found: &Match) {
        let row = self.add_row(found);
        for instance in found.instances.iter().filter(|instance| instance.is_nested) {
            let Some(owner) = self.cover.owner(instance.id).filter(|owner| owner.row != row) else { continue };
            let earlier = self.cover.rows.get(owner.row);
            if earlier.root() == instance.id
                && !self.absorbed.contains(&owner.row)
                && calls(found.template, earlier.template)
            {
                self.absorbed.insert(owner.row);
            }
        }
    }

    /// Records a match that agrees, as the owner of each of its instances that has none.
    pub fn add_row(&mut self, found: &Match) -> InvocationId {
        if found.is_tolerant {
            self.displace_rows(found);
        }
        let row = self.cover.rows.push(&found.invocation, false);
        self.cover.uncarried.extend(&found.uncarried);
        for &Shared { assignment, position, member } in &found.shared {
            self.served.entry((assignment, position)).or_default().insert(member);
        }
        for instance in &found.instances {
            if self.cover.owner(instance.id).is_some() {
                continue;
            }
            self.half_hashes[instance.id] = half(instance.key_hash);
            self.cover.owners[instance.id] = Some(Owner { row, step: instance.step, is_naming_row: false });
            if instance.may_repeat {
                self.taken.insert(instance.key_hash);
            }
        }
        row
    }

    /// Whether instances and keys would still pair off one to one, with the match as a row.
    pub fn agrees(&self, found: &Match) -> bool {
        found.instances.iter().all(|instance| self.instance_agrees(instance, found))
    }

    #[inline]
    fn instance_agrees(&self, own: &MatchedInstance, found: &Match) -> bool {
        // An assignment that serves several items has a key for each.
        if found.shared.iter().any(|shared| shared.assignment == own.id) {
            return true;
        }
        if let Some(owner) = self.cover.owner(own.id) {
            return self.has_same_key(own) || self.gives_way(owner.row, own, found);
        }
        let has_two_keys = found.instances.iter().any(|other| other.id == own.id && other.key_hash != own.key_hash);
        // Other systems repeat a class or a library wherever they use it.
        if found.is_tolerant && own.is_nested {
            return !has_two_keys;
        }
        let is_key_taken = own.may_repeat && self.taken.contains(&own.key_hash);
        let is_key_shared = found.instances.iter().any(|other| other.id != own.id && other.key_hash == own.key_hash);
        !has_two_keys && !is_key_taken && !is_key_shared
    }

    /// Whether the instance's owner has read it with this key too.
    #[inline]
    fn has_same_key(&self, own: &MatchedInstance) -> bool {
        self.half_hashes[own.id] == half(own.key_hash)
    }

    /// Strict readings come first, so a small template may have taken what belongs to a large one that fits only loosely:
    /// where an organization has a name of its own, a part's identifier is first read as one with no issuer. The small row
    /// gives way if the match says all that it does.
    #[cold]
    fn gives_way(&self, row: InvocationId, own: &MatchedInstance, found: &Match) -> bool {
        let earlier = self.cover.rows.get(row);
        let mut said = earlier.template.parameters.ids().map(|parameter| earlier.argument(parameter));
        found.is_tolerant
            && !own.may_repeat
            && earlier.root() == own.id
            && earlier.template.steps.len() < found.template.steps.len()
            && said.all(|argument| found.keys.contains(&argument))
    }

    /// Frees the instances of the rows that give way to the match.
    fn displace_rows(&mut self, found: &Match) {
        for own in &found.instances {
            let Some(Owner { row, .. }) = self.cover.owner(own.id) else { continue };
            if !self.has_same_key(own) && self.gives_way(row, own, found) {
                self.cover.owners[own.id] = None;
                self.absorbed.insert(row);
                self.displaced.insert(row);
            }
        }
    }

    /// What can be told only when all rows are found: which are absorbed, and which shared assignments have items that no
    /// row stands for. Those count as uncarried too.
    pub fn settle_rows(&mut self) {
        for (&(id, position), served) in &self.served {
            if self.scene.file.members(id, position).len() > served.len() {
                self.cover.uncarried.insert((id, position));
            }
        }
        for &row in &self.absorbed {
            self.cover.rows.mark_nested(row);
        }
        self.cover.found_count = self.cover.rows.len();
    }
}

/// The first wanted match of each root that has one.
fn first_matches<'a>(search: &Search<'a>, roots: &[InstanceId], is_wanted: IsWanted) -> Vec<Match<'a>> {
    let mut search = search.clone();
    let mut matches = Vec::with_capacity(roots.len());
    for &root in roots {
        matches.extend(search.find(root, &mut |found| is_wanted(found)).map(Match::new));
    }
    matches
}

/// The lower half tells the steps of one group apart.
fn half(key_hash: KeyHash) -> u32 {
    key_hash.get() as u32
}

/// Whether all that `called` makes is among what `caller` makes.
fn calls(caller: &Template, called: &Template) -> bool {
    called.groups.iter().all(|group| caller.groups.iter().any(|other| other.space == group.space))
}
