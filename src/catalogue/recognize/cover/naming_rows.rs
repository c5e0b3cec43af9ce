//! Settles each instance's *naming row*: the row whose name a cell gives in order to refer to the instance.
//!
//! That is mostly its owner: a view is named through its part's row, as `PUMP/A`. But a template offers only some of its
//! instances to references. For any other that a row refers to, a further, nested row is searched for. That row may
//! refer to more, so this is a worklist. It ends because each instance is searched from once.

use foldhash::HashSet;

use super::matched::Match;
use super::take::CoverBuilder;
use crate::catalogue::recognize::InvocationId;
use crate::catalogue::recognize::route::Route;
use crate::catalogue::recognize::search::{Rigour, Search};
use crate::format::part21::InstanceId;
use crate::library::template::{Library, TemplateId};

impl CoverBuilder<'_> {
    /// A row may name what only a nested call made, such as an approving organization. That call then needs a row.
    pub fn find_naming_rows(&mut self) {
        // Rows of their own have the first claim.
        let written = self.cover.rows.ids().filter(|row| !self.displaced.contains(row));
        let (nested, own): (Vec<_>, Vec<_>) = written.partition(|&row| self.cover.rows.get(row).is_nested());
        for row in own.into_iter().chain(nested) {
            self.name_through(row);
        }
        let routes = routes_from_references(self.scene.library);
        let mut searches: Vec<Search> =
            routes.iter().map(|(id, route)| Search::new(self.scene, *id, route, Rigour::Tolerant)).collect();
        let mut tried = HashSet::default();
        let mut followed = 0;
        while followed < self.cover.rows.len() {
            let wanted = self.without_naming_row(followed);
            followed = self.cover.rows.len();
            for id in wanted {
                if self.cover.naming_row(id).is_none() && !tried.contains(&id) {
                    tried.insert(id);
                    self.take_naming_row(id, &mut searches);
                }
            }
        }
    }

    fn without_naming_row(&self, first_row: usize) -> Vec<InstanceId> {
        let (cover, sets) = (&self.cover, self.scene.sets);
        cover.rows.gather(first_row..cover.rows.len(), |row, wanted| {
            wanted.extend(cover.rows.get(row).named_instances(sets).filter(|&id| cover.naming_row(id).is_none()));
        })
    }

    fn take_naming_row(&mut self, id: InstanceId, searches: &mut [Search]) {
        for search in searches {
            let found = search.find(id, &mut |found| self.is_explained(found) && self.agrees(&Match::new(found)));
            if let Some(found) = found {
                let row = self.add_row(&Match::new(found));
                self.cover.rows.mark_nested(row);
                return self.name_through(row);
            }
        }
    }

    fn is_explained(&self, found: &Search) -> bool {
        found.instances.iter().flatten().all(|&id| self.cover.owner(id).is_some())
    }

    /// Makes the row the naming row of each instance of its reference parameters that has none yet.
    fn name_through(&mut self, row: InvocationId) {
        let cover = &mut self.cover;
        for id in cover.rows.get(row).instances().flatten() {
            let owner = cover.owners[id].as_mut().expect("a row's instances are explained");
            if owner.row == row && !cover.other_naming_rows.contains_key(&id) {
                owner.is_naming_row = true;
            } else if !owner.is_naming_row {
                cover.other_naming_rows.entry(id).or_insert(row);
            }
        }
    }
}

/// Subjects come first, and then the larger templates.
fn routes_from_references(library: &Library) -> Vec<(TemplateId, Route)> {
    let mut routes = Vec::new();
    for (id, template) in library.templates.with_ids().filter(|(_, template)| !template.only_calls()) {
        for reference in &template.references {
            routes.extend(Route::whole(template, reference.step).map(|route| (id, route)));
        }
    }
    routes.sort_by_key(|(id, route)| {
        let template = &library.templates[*id];
        (!template.subjects.contains(&route.root), std::cmp::Reverse(template.steps.len()))
    });
    routes
}
