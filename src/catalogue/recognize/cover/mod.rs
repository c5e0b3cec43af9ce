//! Explains a file as rows: the uses of templates which, converted, would give its instances again.
//!
//! This is a set cover, found greedily. Each match of a template covers some instances, and matches may overlap where
//! converting would share an instance. A part's match covers its PART, its identifier and the ORGANIZATION that issued
//! it. A second part's covers that ORGANIZATION again. The template for an organization would match there too, but large
//! templates go first, so it finds nothing left and gives no row.
//!
//! 1. For each [`Rigour`] from the strictest, and each template from the largest, [`take`] takes the matches that agree
//!    with those before them.
//! 2. [`naming_rows`] settles by which row's name a cell refers to each instance.
//!
//! **Invariant.** Each explained instance has one [`Owner`]: the first row that makes it. What has none is *unexplained*,
//! and is reported, never dropped. **It ends** because each pass visits each instance once. The cover need not be the
//! smallest, but it is the same on any number of threads.

mod matched;
mod naming_rows;
mod take;

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use self::take::CoverBuilder;
use super::invocations::Invocations;
use super::route::Route;
use super::search::{Rigour, Search};
use super::{Invocation, InvocationId, Scene, hash_of};
use crate::catalogue::packed::Packed;
use crate::format::part21::InstanceId;
use crate::library::template::{Operand, ParameterId, StepId, Template};
use crate::support::hash_index::HashIndex;
use crate::support::ids::ById;
use crate::support::parallel;

const PIECE_ROWS: usize = 8192;

pub struct Cover<'a> {
    pub rows: Invocations<'a>,
    /// How many of the rows were found in their own right. The rest are there to be named.
    found_count: usize,
    owners: ById<InstanceId, Option<Owner>>,
    /// For the instances that rows name through another row than their owner.
    other_naming_rows: HashMap<InstanceId, InvocationId>,
    /// The attributes, by instance and position, whose values the rows have no place for.
    pub uncarried: BTreeSet<(InstanceId, usize)>,
}

/// The first row that makes an instance.
#[derive(Clone, Copy)]
pub struct Owner {
    pub row: InvocationId,
    step: u16,
    /// Other rows name the instance through this one.
    is_naming_row: bool,
}

impl Owner {
    pub fn step(self) -> StepId {
        StepId::new(self.step.into())
    }
}

/// What tells a file's rows apart by their text alone. With it, a second file is read as the first was.
pub struct TextKeys(HashIndex<()>);

impl<'a> Cover<'a> {
    /// Where a file can be read in several ways, such as a part with two identifiers, `preferred` rows win.
    pub fn new(scene: Scene<'a>, preferred: Option<&TextKeys>) -> Cover<'a> {
        let templates = &scene.library.templates;
        let mut builder = CoverBuilder::new(scene);
        let mut routes = Route::of_rows(scene.library);
        // Larger templates go first, so that the calls nested in them are explained before they could become rows.
        routes.sort_by_key(|&(id, _)| std::cmp::Reverse((templates[id].steps.len(), id)));
        // Some templates differ in nothing but `$` and `/IGNORE`, so the exact readings are taken first.
        for rigour in [Rigour::Exact, Rigour::Lenient, Rigour::Tolerant] {
            for (id, route) in &routes {
                let is_unique = templates[*id].group_of(route.root).is_constraint;
                // A unique instance is one row however its unused attributes are written, so its first pass is lenient.
                let rigour = match rigour {
                    Rigour::Exact if is_unique => Rigour::Lenient,
                    Rigour::Lenient if is_unique => continue,
                    _ => rigour,
                };
                builder.take_all(Search::new(scene, *id, route, rigour), preferred);
            }
        }
        builder.settle_rows();
        builder.find_naming_rows();
        builder.cover
    }

    pub fn text_keys(&self, scene: Scene) -> TextKeys {
        let in_key = scene.library.templates.map(parameters_in_key);
        TextKeys(HashIndex::new(self.rows.gather(0..self.found_count, |row, keys| {
            let row = self.rows.get(row);
            keys.push((text_key(&in_key[row.template_id()], |parameter| row.argument(parameter)), ()));
        })))
    }

    /// Whether some row could be read as one of the preferred, and is not.
    pub fn strays_from(&self, preferred: &TextKeys, scene: Scene) -> bool {
        let in_key = scene.library.templates.map(parameters_in_key);
        let new_rows: Vec<Invocation> = self.rows.gather(0..self.rows.len(), |row, new_rows| {
            let row = self.rows.get(row);
            if !preferred.0.contains(text_key(&in_key[row.template_id()], |parameter| row.argument(parameter))) {
                new_rows.push(row);
            }
        });
        for (id, route) in Route::of_rows(scene.library) {
            let mut search = Search::new(scene, id, &route, Rigour::Tolerant);
            for row in new_rows.iter().filter(|row| row.template_id() == id && row.root_step() == route.root) {
                let other_reading = search.find(row.root(), &mut |found| preferred.has(found, &in_key[id]));
                if other_reading.is_some() {
                    return true;
                }
            }
        }
        false
    }

    #[inline]
    pub fn owner(&self, id: InstanceId) -> Option<Owner> {
        self.owners[id]
    }

    #[inline]
    pub fn prefetch_owner(&self, id: InstanceId) {
        prefetch_index::prefetch_index(&*self.owners, id.index());
    }

    /// The row through which other rows can name an instance.
    #[inline]
    pub fn naming_row(&self, id: InstanceId) -> Option<InvocationId> {
        match self.owner(id)? {
            Owner { row, is_naming_row: true, .. } => Some(row),
            _ => self.other_naming_rows.get(&id).copied(),
        }
    }

    /// The rows of their own, and the nested ones that are needed for their names, by template and in file order.
    pub fn needed_rows(&self, scene: Scene) -> Vec<InvocationId> {
        let mut is_needed: Vec<bool> = self.rows.ids().map(|row| !self.rows.get(row).is_nested()).collect();
        let mut rows: Vec<InvocationId> = self.rows.ids().filter(|row| is_needed[row.index()]).collect();
        let mut followed = 0;
        while followed < rows.len() && rows.len() < self.rows.len() {
            let further = parallel::flat_map(rows[followed..].chunks(PIECE_ROWS), |rows| {
                let named = rows.iter().flat_map(|&row| self.rows.get(row).named_instances(scene.sets));
                named.filter_map(|id| self.naming_row(id)).filter(|naming_row| !is_needed[naming_row.index()]).collect()
            });
            followed = rows.len();
            for naming_row in further {
                if !is_needed[naming_row.index()] {
                    is_needed[naming_row.index()] = true;
                    rows.push(naming_row);
                }
            }
        }
        let place = |&row: &InvocationId| (self.rows.get(row).template_id(), self.rows.get(row).root(), row);
        let mut places: Vec<_> = rows.iter().map(place).collect();
        parallel::sort(&mut places);
        places.into_iter().map(|(.., row)| row).collect()
    }

    /// The instances that no row explains, in file order.
    pub fn unexplained(&self, scene: Scene) -> Vec<InstanceId> {
        parallel::flat_map(scene.file.model.runs(), |ids| ids.filter(|&id| self.owner(id).is_none()).collect())
    }

    pub fn unexplained_by_entity(&self, scene: Scene) -> BTreeMap<String, usize> {
        let mut counts = BTreeMap::new();
        for id in self.unexplained(scene) {
            *counts.entry(scene.type_name(id)).or_default() += 1;
        }
        counts
    }
}

impl TextKeys {
    fn has(&self, found: &Search, in_key: &[ParameterId]) -> bool {
        self.0.contains(text_key(in_key, |parameter| found.argument(Operand::Parameter(parameter))))
    }
}

fn parameters_in_key(template: &Template) -> Vec<ParameterId> {
    template.dependencies()[template.steps[Route::best_root(template)].group].ones().map(ParameterId::new).collect()
}

fn text_key(in_key: &[ParameterId], argument: impl Fn(ParameterId) -> Packed) -> u64 {
    hash_of(in_key.iter().map(|&parameter| argument(parameter).text()))
}
