//! The greedy step of the cover: takes matches as rows, in file order, so long as each agrees with the rows before it.
//!
//! A match gives each of its instances a key, of which a [`KeyHash`] is kept. Converting makes one instance for each key,
//! so the rows give the file again only if keys and instances pair off one to one. That is the **invariant**, and
//! [`Builder::agrees`] tests it. Say that a row has read `#17=ORGANIZATION` with the key `Acme`:
//!
//! | a later match reads | it is | since converting would |
//! |---|---|---|
//! | #17 as `Acme` | taken | share #17, as the file does |
//! | #17 as `Bolt` | refused | make two instances of one |
//! | #40 as `Acme` | refused | make one instance of two |
//!
//! A tolerant match is let off the last rule in its nested calls, since other systems repeat what we share.
//!
//! Two things can happen to a row once it is taken. It is *absorbed* when a larger row turns out to call its template for
//! the same instances, and is then kept only for its name. It is *displaced* when a larger row reads its root otherwise
//! ([`Builder::gives_way`]), and is then never written.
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
use crate::support::memory::written_zeros;
use crate::support::parallel;

/// How many roots are searched from while the matches of as many earlier ones are taken.
const WAVE_ROOTS: usize = 8192;
const PIECE_ROOTS: usize = 512;

pub struct Builder<'a> {
    pub scene: Scene<'a>,
    pub cover: Cover<'a>,
    /// By instance, once a row explains it: half of its key hash. `docs/limits.md` has the odds of a false agreement.
    half_hashes: Vec<u32>,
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

impl<'a> Builder<'a> {
    pub fn new(scene: Scene<'a>) -> Self {
        let bound = scene.file.model.bound();
        let cover = Cover {
            rows: Invocations::new(scene.library),
            found_count: 0,
            owners: written_zeros(bound),
            other_naming_rows: HashMap::default(),
            uncarried: BTreeSet::new(),
        };
        Builder {
            scene,
            cover,
            half_hashes: written_zeros(bound),
            taken: HashSet::default(),
            absorbed: HashSet::default(),
            displaced: HashSet::default(),
            served: HashMap::default(),
            unexplained: HashMap::default(),
        }
    }

    /// Takes a row from each instance of the search's root that gives one.
    pub fn take_all(&mut self, search: Search, preferred: Option<&TextKeys>) {
        if let Some(preferred) = preferred {
            let in_key = parameters_in_key(search.template);
            self.take_wanted(&search, &|found| preferred.has(found, &in_key));
        }
        self.take_wanted(&search, &|_| true);
    }

    /// A root's first match is nearly always the one to take, so the other threads find those ahead.
    fn take_wanted(&mut self, search: &Search, is_wanted: &(dyn Fn(&Search) -> bool + Sync)) {
        let roots = self.unexplained_of(search.template.steps[search.route.root].entity);
        let mut retry = search.clone();

        let mut ready: Vec<Vec<(InstanceId, Match)>> = Vec::new();
        for wave in roots.chunks(WAVE_ROOTS) {
            let find_next = || parallel::map(wave.chunks(PIECE_ROOTS), |roots| first_matches(search, roots, is_wanted));
            ((), ready) = parallel::join(|| self.take_wave(&ready, &mut retry, is_wanted), find_next);
        }
        self.take_wave(&ready, &mut retry, is_wanted);
    }

    /// Takes each root's first match or, if that does not agree, the first of its others that does.
    fn take_wave(
        &mut self,
        wave: &[Vec<(InstanceId, Match)>],
        retry: &mut Search,
        is_wanted: &dyn Fn(&Search) -> bool,
    ) {
        for (root, first) in wave.iter().flatten() {
            if self.cover.owner(*root).is_some() {
                continue;
            }
            let is_taken = self.take(first, false);
            if !is_taken {
                retry.from(*root, &mut |found| {
                    if is_wanted(found) { self.take(&Match::new(found), false) } else { false }
                });
            }
        }
    }

    fn unexplained_of(&mut self, entity: EntityId) -> Vec<InstanceId> {
        let instances = self.unexplained.entry(entity).or_insert_with(|| self.scene.file.instances_of(entity));
        instances.retain(|&id| self.cover.owner(id).is_none());
        instances.shrink_to_fit();
        instances.clone()
    }

    /// Takes the match as a row, unless it reads some instance differently from the rows before it.
    pub fn take(&mut self, found: &Match, is_nested: bool) -> bool {
        if !found.instances.iter().all(|instance| self.agrees(instance, found)) {
            return false;
        }
        if found.is_tolerant {
            self.displace_rows(found);
        }
        let row = self.cover.rows.push(&found.invocation, is_nested);
        self.cover.uncarried.extend(&found.uncarried);
        for &Shared { assignment, position, member } in &found.shared {
            self.served.entry((assignment, position)).or_default().insert(member);
        }
        for instance in &found.instances {
            let id = instance.id as usize;
            match self.cover.owners[id] {
                None => {
                    self.half_hashes[id] = half(instance.key_hash);
                    self.cover.owners[id] = Some(Owner { row, step: instance.step, is_naming_row: false });
                    if instance.may_repeat {
                        self.taken.insert(instance.key_hash);
                    }
                }
                Some(owner) if !is_nested && instance.is_nested && owner.row != row => {
                    let earlier = self.cover.rows.get(owner.row);
                    if earlier.root() == instance.id
                        && !self.absorbed.contains(&owner.row)
                        && calls(found.template, earlier.template)
                    {
                        self.absorbed.insert(owner.row);
                    }
                }
                Some(_) => {}
            }
        }
        true
    }

    /// Whether instances and keys still pair off if the match reads `own` as it does.
    #[inline]
    fn agrees(&self, own: &MatchedInstance, found: &Match) -> bool {
        if found.shared.iter().any(|shared| shared.assignment == own.id) {
            return true;
        }
        let mut others = found.instances.iter();
        match self.cover.owner(own.id) {
            Some(owner) => {
                self.half_hashes[own.id as usize] == half(own.key_hash) || self.gives_way(owner.row, own, found)
            }
            // Other systems repeat a class or a library wherever they use it.
            None if found.is_tolerant && own.is_nested => {
                others.all(|other| other.id != own.id || other.key_hash == own.key_hash)
            }
            None if own.may_repeat && self.taken.contains(&own.key_hash) => false,
            None => others.all(|other| {
                if other.id == own.id { other.key_hash == own.key_hash } else { other.key_hash != own.key_hash }
            }),
        }
    }

    /// Strict readings come first, so a small template may have taken what belongs to a large one that fits only loosely:
    /// where an organization has a name of its own, a part's identifier is first read as one with no issuer. The small row
    /// gives way if the match says all that it does.
    #[cold]
    fn gives_way(&self, row: InvocationId, own: &MatchedInstance, found: &Match) -> bool {
        let earlier = self.cover.rows.get(row);
        let mut said = (0..earlier.template.parameters.len()).map(|parameter| earlier.argument(parameter));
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
            if self.half_hashes[own.id as usize] != half(own.key_hash) && self.gives_way(row, own, found) {
                self.cover.owners[own.id as usize] = None;
                self.absorbed.insert(row);
                self.displaced.insert(row);
            }
        }
    }

    /// What can be told only when all rows are found.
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

/// Each root that has a wanted match, with the first.
fn first_matches<'a>(
    search: &Search<'a>,
    roots: &[InstanceId],
    is_wanted: &dyn Fn(&Search) -> bool,
) -> Vec<(InstanceId, Match<'a>)> {
    let mut search = search.clone();
    let mut matches = Vec::with_capacity(roots.len());
    for &root in roots {
        if search.from(root, &mut |found| is_wanted(found)) {
            matches.push((root, Match::new(&search)));
        }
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
