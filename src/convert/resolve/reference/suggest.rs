//! "Did you mean": the names that lie next to a wrong one, sorted from the front and from the back.
//!
//! One slip leaves either the start or the end of a name whole, so the right name is among those neighbours,
//! and no search has to go through all the names.

use std::cmp::Ordering;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::convert::resolve::dataset::Dataset;
use crate::convert::resolve::names::Names;
use crate::library::template::{Parameter, TemplateId};
use crate::support::ids::ById;
use crate::support::parallel;
use crate::support::spelling::near_miss;
use crate::support::text::Sym;

/// A run searches for this many wrong names, and after that for the first few of each further column.
const MOST_SEARCHES: usize = 100_000;
const FEWEST_SEARCHES: usize = 1000;
const PIECE_NAMES: usize = 8192;

pub struct Suggester<'a> {
    dataset: &'a Dataset<'a>,
    names: &'a Names,
    by_template: ById<TemplateId, OnceLock<Sorted<'a>>>,
    searches: AtomicUsize,
}

struct Sorted<'a> {
    forward: Vec<Entry<'a>>,
    backward: Vec<Entry<'a>>,
}

/// A name behind its first or last 16 bytes, which settle most comparisons without a look at the text.
type Entry<'a> = ([u64; 2], &'a str);

impl<'a> Suggester<'a> {
    pub fn new(dataset: &'a Dataset<'a>, names: &'a Names) -> Self {
        Suggester {
            dataset,
            names,
            by_template: dataset.input.library.templates.iter().map(|_| OnceLock::new()).collect(),
            searches: AtomicUsize::new(0),
        }
    }

    /// For how many names the next column may search. Columns take turns, so threads cannot change this.
    pub fn allowance(&self) -> usize {
        MOST_SEARCHES.saturating_sub(self.searches.load(Relaxed)).max(FEWEST_SEARCHES)
    }

    /// The names of the templates that can give the parameter something. The first call sorts them.
    fn sorted_for(&self, parameter: &Parameter) -> impl Iterator<Item = &Sorted<'a>> {
        self.targets(parameter).map(|template| self.sorted(template))
    }

    fn targets(&self, parameter: &Parameter) -> impl Iterator<Item = TemplateId> {
        let templates = &self.dataset.input.library.templates;
        templates.ids().filter(|&template| templates[template].subject_for(&parameter.accepts).is_some())
    }

    fn sorted(&self, template: TemplateId) -> &Sorted<'a> {
        self.by_template[template].get().unwrap_or_else(|| {
            // Sorting uses all threads, so it must not hold the cell.
            let sorted = self.sort(template);
            self.by_template[template].get_or_init(|| sorted)
        })
    }

    /// Sorts the names before the threads that search them start.
    pub fn prepare(&self, parameter: &Parameter) {
        for template in self.targets(parameter) {
            self.sorted(template);
        }
    }

    fn sort(&self, template: TemplateId) -> Sorted<'a> {
        let input = self.dataset.input;
        let mut names: Vec<&str> = Vec::new();
        if self.names.namings.iter().any(|naming| naming.template == template) {
            let is_ours = |&&name: &&Sym| {
                self.names.rows_named(name).any(|named_row| self.names.naming(named_row).template == template)
            };
            let all: Vec<Sym> = self.names.all().collect();
            names = parallel::flat_map(all.chunks(PIECE_NAMES), |all| {
                all.iter().filter(is_ours).map(|&name| input.texts.get(name)).collect()
            });
        }
        if let Some(base) = input.base {
            let is_ours = |&name: &Sym| base.named(name).any(|id| base.invocations.get(id).template_id() == template);
            names.extend(base.names().filter(is_ours).map(|name| input.texts.get(name)));
        }
        let forward = || {
            let mut entries: Vec<Entry> = names.iter().map(|&name| (key(name.bytes()), name)).collect();
            entries.sort_unstable();
            entries
        };
        let backward = || {
            let mut entries: Vec<Entry> = names.iter().map(|&name| (key(name.bytes().rev()), name)).collect();
            entries.sort_unstable_by(from_the_back);
            entries
        };
        let (forward, backward) = parallel::join(forward, backward);
        Sorted { forward, backward }
    }

    /// The nearest names, at most three. The search narrows as a column's wrong names, counted by `rank`, mount up.
    pub fn suggest(&self, typed: &str, parameter: &Parameter, rank: usize) -> Vec<&'a str> {
        self.searches.fetch_add(1, Relaxed);
        let reach = (20_000 / (rank + 1)).clamp(2, 2000);
        let mut near: Vec<(usize, &str)> = Vec::new();
        let (start, end) = ((key(typed.bytes()), typed), (key(typed.bytes().rev()), typed));
        for sorted in self.sorted_for(parameter) {
            let front = sorted.forward.partition_point(|entry| *entry < start);
            let back = sorted.backward.partition_point(|entry| from_the_back(entry, &end).is_lt());
            for (names, at) in [(&sorted.forward, front), (&sorted.backward, back)] {
                near.extend(
                    names[at.saturating_sub(reach)..names.len().min(at + reach)]
                        .iter()
                        .filter_map(|&(_, name)| Some((near_miss(typed, name)?, name))),
                );
            }
        }
        near.sort_unstable();
        near.dedup();
        near.iter().take_while(|(distance, _)| *distance == near[0].0).take(3).map(|&(_, name)| name).collect()
    }
}

fn key(bytes: impl Iterator<Item = u8>) -> [u64; 2] {
    let key = bytes.chain(std::iter::repeat(0)).take(16).fold(0, |key, byte| key << 8 | u128::from(byte));
    [(key >> 64) as u64, key as u64]
}

fn from_the_back(a: &Entry, b: &Entry) -> Ordering {
    a.0.cmp(&b.0).then_with(|| a.1.bytes().rev().cmp(b.1.bytes().rev()))
}
