//! Searches a base file for the groups that rows may repeat, and for the invocations that rows may name.
//!
//! Each template is searched for from each instance of its root, with no cover: overlapping matches do no harm here.
//! A match of the part `PUMP` of Acme enters that key with #1, so that a row with the same key refers to #1 and writes
//! nothing. Where two matches have one key, the stricter stands, and then the earlier.

use foldhash::HashSet;

use super::keys::{BaseKeyHash, Found, Keys, KeysBuilder};
use crate::catalogue::packed::Unpacked;
use crate::catalogue::recognize::Scene;
use crate::catalogue::recognize::invocations::{Invocations, NewInvocation};
use crate::catalogue::recognize::keys::{Constraint, constraints};
use crate::catalogue::recognize::route::Route;
use crate::catalogue::recognize::search::{Rigour, Search};
use crate::format::part21::InstanceId;
use crate::library::template::{Library, TemplateId};
use crate::support::parallel;
use crate::support::text::Sym;

const PIECE_ROOTS: usize = 4096;

/// What some roots give at one rank. Of two groups with one key, that of the better rank stands.
#[derive(Default)]
struct Finds {
    keys: Found,
    invocations: Vec<NewInvocation>,
}

struct Indexer<'a, 'l> {
    scene: Scene<'a>,
    spaces: &'a HashSet<Sym>,
    keys: KeysBuilder,
    invocations: Invocations<'l>,
}

pub struct Index<'l> {
    /// What has a name.
    pub(super) invocations: Invocations<'l>,
    pub(super) keys: Keys,
}

impl<'l> Index<'l> {
    /// Only keys of these spaces are going to be asked for. `library` is the scene's, and outlives it.
    pub fn new(scene: Scene, library: &'l Library, spaces: &HashSet<Sym>) -> Index<'l> {
        let mut indexer =
            Indexer { scene, spaces, keys: KeysBuilder::default(), invocations: Invocations::new(library) };
        for constraint in constraints(scene) {
            indexer.add_unique_instances(&constraint);
        }
        for template in library.templates.ids() {
            indexer.add_invocations(template);
        }
        Index { invocations: indexer.invocations, keys: indexer.keys.finish() }
    }
}

impl Indexer<'_, '_> {
    /// `examine` gives the finds of some roots, best rank first.
    fn add(&mut self, roots: &[InstanceId], is_nested: bool, examine: &(dyn Fn(&[InstanceId]) -> [Finds; 3] + Sync)) {
        let mut pieces: Vec<[Finds; 3]> = parallel::map(roots.chunks(PIECE_ROOTS), examine);
        for rank in 0..3 {
            for piece in &mut pieces {
                let finds = std::mem::take(&mut piece[rank]);
                self.keys.append(finds.keys);
                for invocation in &finds.invocations {
                    self.invocations.push(invocation, is_nested);
                }
            }
        }
    }

    fn add_unique_instances(&mut self, constraint: &Constraint) {
        let (scene, space) = (self.scene, constraint.space);
        let template = &scene.library.templates[constraint.template];
        let has_names = !template.names.is_empty() && template.subjects.contains(&constraint.route.root);
        let wants_keys = self.spaces.contains(&space);
        if !has_names && !wants_keys {
            return;
        }
        let mut callers = scene.library.templates.iter().filter(|other| !other.is_list);
        let is_nested = callers.any(|other| {
            other.groups.iter().any(|group| group.space == space && other.steps[group.steps[0]].is_nested)
        });

        self.add(&constraint.instances(scene), is_nested, &|roots| {
            let mut search = constraint.search(scene);
            // Every instance's first key goes before any other instance's further ones.
            let [mut first, mut further] = [Finds::default(), Finds::default()];
            for &root in roots {
                let mut is_first = true;
                constraint.each_key(&mut search, root, &mut |found| {
                    let finds = if is_first { &mut first } else { &mut further };
                    if wants_keys {
                        finds.keys.add(space, BaseKeyHash::of(found.key(constraint.group)), std::iter::once(root));
                    }
                    if has_names && is_first && found.member == 0 {
                        finds.invocations.push(found.invocation());
                    }
                    is_first = false;
                });
            }
            [first, further, Finds::default()]
        });
    }

    /// The instances that a template makes under no constraint, which a row with the same arguments yields again.
    fn add_invocations(&mut self, id: TemplateId) {
        let scene = self.scene;
        let template = &scene.library.templates[id];
        let mut groups: Vec<usize> = Vec::new();
        for (index, group) in template.groups.iter().enumerate() {
            if !group.is_constraint && !template.steps[group.steps[0]].is_nested {
                groups.push(index);
            }
        }
        let has_names = !groups.is_empty()
            && !template.names.is_empty()
            && template.subjects.iter().any(|&step| !template.group_of(step).is_constraint);
        groups.retain(|&group| self.spaces.contains(&template.groups[group].space));
        if !has_names && groups.is_empty() {
            return;
        }
        let Some(route) = Route::best(template) else { return };

        self.add(&scene.file.instances_of(template.steps[route.root].entity), false, &|roots| {
            let rigours = [Rigour::Exact, Rigour::Lenient, Rigour::Tolerant];
            let mut searches = rigours.map(|rigour| Search::new(scene, id, &route, rigour));
            let mut finds: [Finds; 3] = Default::default();
            for &root in roots {
                let Some(rank) = strictest_match(&mut searches, root) else { continue };
                for &group in &groups {
                    add_group(&searches[rank], group, &mut finds[rank].keys);
                }
                if has_names {
                    finds[rank].invocations.push(searches[rank].invocation());
                }
            }
            finds
        });
    }
}

/// The position of the first search that matches, which then has its match at hand.
fn strictest_match([exact, lenient, tolerant]: &mut [Search; 3], root: InstanceId) -> Option<usize> {
    let None = exact.first_match(root) else { return Some(0) };
    // Most roots that are not exact are another template's, which the most tolerant search shows at once.
    tolerant.first_match(root)?;
    Some(lenient.first_match(root).map_or(2, |_| 1))
}

fn add_group(found: &Search, index: usize, keys: &mut Found) {
    let group = &found.template.groups[index];
    if group.steps.iter().any(|&step| found.instances[step].is_none()) {
        return;
    }
    let instances = || group.steps.iter().filter_map(|&step| found.instances[step]);
    // An assignment that serves several items serves each.
    for (position, set) in found.key(index).enumerate().filter(|(_, part)| matches!(part.unpack(), Unpacked::Set(_))) {
        for member in found.scene.sets.members(set) {
            let key = found.key(index).enumerate().map(|(at, part)| if at == position { member } else { part });
            keys.add(group.space, BaseKeyHash::of(key), instances());
        }
    }
    keys.add(group.space, BaseKeyHash::of(found.key(index)), instances());
}
