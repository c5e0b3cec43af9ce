//! The keys that a file's instances have under the templates' uniqueness constraints.
//!
//! Duplicates are found by filter and verify. A cheap search hashes each instance's identifier alone, so the parts `PUMP`
//! of Acme and `PUMP` of Bolt are both suspects, and `VALVE` is none. The suspects' whole keys are then compared as
//! values, which clears these two. Equal keys have equal hashes, so the filter loses no duplicate.

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::route::Route;
use super::search::{Rigour, Search};
use super::{File, Scene, hash_of};
use crate::catalogue::packed::Packed;
use crate::format::part21::{InstanceId, items};
use crate::library::schema::EntityId;
use crate::library::template::{Operand, Template, TemplateId};
use crate::support::distinct::distinct_by;
use crate::support::parallel;
use crate::support::text::Sym;

/// An instance with more identifiers than this is known by the first ones.
const MOST_KEYS: usize = 32;
const PIECE_INSTANCES: usize = 4096;

/// One template's use of a uniqueness constraint.
pub struct Constraint {
    pub template: TemplateId,
    pub group: usize,
    pub space: Sym,
    pub route: Route,
}

pub fn constraints(scene: Scene) -> Vec<Constraint> {
    let mut found = Vec::new();
    for (id, template) in scene.library.templates.with_ids() {
        for (index, group) in template.groups.iter().enumerate().filter(|(_, group)| group.is_constraint) {
            // A called template comes earlier, and has given its constraints already.
            if !template.steps[group.steps[0]].is_nested
                || found.iter().all(|other: &Constraint| other.space != group.space)
            {
                found.extend(Route::to_key(template, group.steps[0]).map(|route| Constraint {
                    template: id,
                    group: index,
                    space: group.space,
                    route,
                }));
            }
        }
    }
    found
}

impl Constraint {
    pub fn search<'a>(&'a self, scene: Scene<'a>) -> Search<'a> {
        Search::new(scene, self.template, &self.route, Rigour::KeyOnly)
    }

    pub fn instances(&self, scene: Scene) -> Vec<InstanceId> {
        scene.file.instances_of(self.entity(scene))
    }

    fn entity(&self, scene: Scene) -> EntityId {
        scene.library.templates[self.template].steps[self.route.root].entity
    }

    /// Whether some template makes the same entity outside this constraint.
    fn has_rivals(&self, scene: Scene) -> bool {
        scene.library.templates.iter().any(|template| self.is_rival(template, scene))
    }

    fn is_rival(&self, template: &Template, scene: Scene) -> bool {
        template
            .steps
            .iter()
            .any(|step| step.entity == self.entity(scene) && template.groups[step.group].space != self.space)
    }

    /// Not so where another template has made the instance, or may have and cannot be recognized.
    fn is_about(&self, id: InstanceId, cover: &super::Cover, scene: Scene) -> bool {
        let templates = &scene.library.templates;
        match cover.owner(id) {
            Some(owner) => cover.rows.get(owner.row).template.group_of(owner.step()).space == self.space,
            None => !templates.iter().any(|template| {
                !template.only_calls() && self.is_rival(template, scene) && Route::best(template).is_none()
            }),
        }
    }

    /// The instances that may share a key, judged by their identifiers alone. That takes a sixth of the steps.
    fn suspects(&self, scene: Scene) -> Vec<InstanceId> {
        let route = self.route.sieve(&scene.library.templates[self.template]);
        let rough_keys = |ids: &[InstanceId]| {
            let mut search = Search::new(scene, self.template, &route, Rigour::KeyOnly);
            let mut hashes: Vec<(u64, InstanceId)> = Vec::with_capacity(ids.len());
            for &id in ids {
                let start = hashes.len();
                search.find(id, &mut |found| {
                    hashes.push((hash_of(found.key(self.group)), id));
                    hashes.len() - start == MOST_KEYS
                });
                // What the sieve cannot tell is left to the full search.
                if hashes.len() == start {
                    hashes.push((0, id));
                }
            }
            hashes
        };
        let mut hashed = parallel::flat_map(self.instances(scene).chunks(PIECE_INSTANCES), rough_keys);
        parallel::sort(&mut hashed);
        let shared = hashed.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
        let mut suspects: Vec<InstanceId> = shared.flatten().map(|&(_, id)| id).collect();
        suspects.sort_unstable();
        suspects.dedup();
        suspects
    }

    /// Shows a match for each of the instance's keys. One with several identifiers has several, and the first comes
    /// from the earliest instances.
    pub fn each_key(&self, search: &mut Search, id: InstanceId, visit: &mut dyn FnMut(&Search)) {
        // An assignment that serves several items has the key of each.
        let mut members = 1;
        let fills = &search.template.steps[self.route.root].attributes;
        for (fill, value) in fills.iter().zip(items(search.scene.file.model.values(id))) {
            if let [Operand::Step(_)] = fill.operands[..] {
                members = members.max(value.len() - 1);
            }
        }
        for member in 0..members {
            search.member = member;
            each_key_of_member(search, id, visit);
        }
        search.member = 0;
    }
}

fn each_key_of_member(search: &mut Search, id: InstanceId, visit: &mut dyn FnMut(&Search)) {
    let mut first_match: SmallVec<[Option<InstanceId>; 64]> = SmallVec::new();
    let mut count = 0;
    search.find(id, &mut |found| {
        let distinct = |instances| distinct_users(found.scene.file, id, instances);
        if count == 0 {
            first_match.extend_from_slice(&found.instances);
        } else if distinct(&found.instances) < distinct(&first_match) {
            // Reading one classification as two is right only where there are not two.
            return false;
        }
        visit(found);
        count += 1;
        count == MOST_KEYS
    });
}

/// How many different ones among the instances refer to `id`.
fn distinct_users(file: &File, id: InstanceId, instances: &[Option<InstanceId>]) -> usize {
    let is_user = |&&instance: &&InstanceId| match file.all_users(id) {
        users if users.len() < 16 => users.contains(&instance),
        _ => file.model.targets(instance).any(|target| target == id),
    };
    instances.iter().flatten().filter(is_user).collect::<HashSet<_>>().len()
}

/// Each instance whose key an earlier one has, with that earlier one and the constraint's name.
pub fn duplicate_keys(scene: Scene) -> Vec<(InstanceId, InstanceId, Sym)> {
    let constraints = distinct_by(constraints(scene), |constraint| constraint.space);
    let mut duplicates = Vec::new();
    let cover = std::cell::LazyCell::new(|| super::Cover::new(scene, None));
    for constraint in &constraints {
        let suspects = constraint.suspects(scene);
        let mut found = duplicates_under(constraint, suspects.clone(), scene);
        if !found.is_empty() && constraint.has_rivals(scene) {
            found = duplicates_under(
                constraint,
                suspects.into_iter().filter(|&id| constraint.is_about(id, &cover, scene)).collect(),
                scene,
            );
        }
        duplicates.append(&mut found);
    }
    duplicates
}

fn duplicates_under(
    constraint: &Constraint,
    suspects: Vec<InstanceId>,
    scene: Scene,
) -> Vec<(InstanceId, InstanceId, Sym)> {
    let mut hashed: Vec<(u64, InstanceId)> = parallel::flat_map(suspects.chunks(PIECE_INSTANCES), |ids| {
        let mut search = constraint.search(scene);
        let first_key = |&id: &InstanceId| Some((hash_of(search.first_match(id)?.key(constraint.group)), id));
        ids.iter().filter_map(first_key).collect()
    });
    parallel::sort(&mut hashed);
    let is_first_key = |key: &[Packed]| hashed.binary_search_by_key(&hash_of(key), |&(hash, _)| hash).is_ok();
    let mut search = constraint.search(scene);
    let mut owners: HashMap<Vec<Packed>, InstanceId> = HashMap::default();
    let mut duplicates = Vec::new();
    for group in hashed.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
        for &(_, id) in group {
            // Two things may share a further identifier, so long as each has a key of its own.
            let mut keys: Vec<Vec<Packed>> = Vec::new();
            constraint.each_key(&mut search, id, &mut |found| keys.push(found.key(constraint.group).collect()));
            let own = keys.iter().skip(1).find(|key| !is_first_key(key) && !owners.contains_key(*key)).or(keys.first());
            let owner = own.map_or(id, |key| *owners.entry(key.clone()).or_insert(id));
            if owner != id {
                duplicates.push((id, owner, constraint.space));
            }
        }
    }
    duplicates
}
