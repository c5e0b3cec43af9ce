//! Finds parts that contain themselves: cycle detection in the graph whose edges are usages, from parent to child.
//!
//! 1. Strongly connected components leave only the usages that lie on a cycle. A sound catalogue has none, and ends here.
//! 2. Those are added to an empty graph in order. A breadth-first search from the child tells whether one would close a
//!    cycle. If so it is reported with that shortest path, and left out.
//!
//! Of `A > B`, `B > C`, `C > A` and `C > D`, step 1 drops the last, and step 2 reports the third: `C > A > B > C`.
//!
//! **Invariant.** The usages that were added have no cycle, so mending the reported ones mends all. **It ends** in linear
//! time, since the searches share a budget of steps. Past that a usage is reported with no path; by step 1, it does lie
//! on a cycle.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::by_instance::ByInstance;
use super::{Catalogue, Flaw, Instances};
use crate::catalogue::packed::Packed;
use crate::support::distinct::Numbering;
use crate::support::graph::Graph;
use crate::support::problem::Code;

/// Steps of search for each usage that lies on a cycle. Past that, the check names all that are left, and stays linear.
const STEPS_EACH: usize = 200;
const PARTS_NAMED: usize = 12;

#[derive(Clone, Copy)]
struct Usage {
    instance: Packed,
    /// The parent's and the child's.
    views: [Packed; 2],
    versions: [Packed; 2],
}

pub fn find<I: Instances>(catalogue: &Catalogue<I>) -> Vec<Flaw> {
    let versions = catalogue.instances.scan([&catalogue.version, &catalogue.connector_on], &|view, [version, on]| {
        on.is_blank().then_some((view, version))
    });
    let versions = ByInstance::new(versions);
    let version_of = |view: Packed| Some(versions.get(view)).filter(|version| !version.is_blank()).unwrap_or(view);
    let usages = catalogue.instances.scan([&catalogue.parent, &catalogue.child], &|instance, views| {
        (!views.contains(&Packed::BLANK)).then(|| Usage { instance, views, versions: views.map(version_of) })
    });
    let cycles = closing(&on_cycles(usages));
    let identifiers =
        catalogue.identifiers(cycles.iter().flat_map(|(_, views)| views.iter().take(PARTS_NAMED)).copied());
    let flaw = |(usage, views): (Packed, Vec<Packed>)| {
        let mut names: Vec<String> =
            views.iter().take(PARTS_NAMED).map(|&view| catalogue.name(view, &identifiers)).collect();
        if views.len() > PARTS_NAMED || views.last() != views.first() {
            names.push(format!("... > {}", names[0]));
        }
        let message = format!(
            "{} contains itself: {}. Mend the parent or the child of one of these.",
            names[0],
            names.join(" > ")
        );
        Flaw::new(usage, &catalogue.child, Code::AssemblyCycle, message)
    };
    cycles.into_iter().map(flaw).collect()
}

fn on_cycles(mut usages: Vec<Usage>) -> Vec<Usage> {
    let mut parents = Numbering::new();
    for usage in &usages {
        parents.number(usage.versions[0]);
    }
    let vertices = parents.numbers;
    let edge = |usage: &Usage| Some((vertices[&usage.versions[0]], *vertices.get(&usage.versions[1])?));
    let edges: Vec<(u32, u32)> = usages.iter().filter_map(edge).collect();
    let components = Graph::of_edges(vertices.len(), &edges).components();
    if !edges.iter().any(|&(parent, child)| components.together(parent, child)) {
        return Vec::new();
    }
    usages.retain(|usage| edge(usage).is_some_and(|(parent, child)| components.together(parent, child)));
    usages
}

/// Takes the usages in order, but for each that would close a cycle. Returns those, with the views on the way round.
fn closing(usages: &[Usage]) -> Vec<(Packed, Vec<Packed>)> {
    let mut children: HashMap<Packed, Vec<Usage>> = HashMap::default();
    let mut contained = HashSet::default();
    let mut steps_left = usages.len() * STEPS_EACH;
    let mut found = Vec::new();
    for &usage in usages {
        let [parent, child] = usage.versions;
        let can_close = parent == child || contained.contains(&parent);
        let way = if can_close { way_back(usage, &children, &mut steps_left) } else { None };
        match way {
            Some(views) => found.push((usage.instance, views)),
            None if can_close && steps_left == 0 => found.push((usage.instance, usage.views.to_vec())),
            None => {
                children.entry(parent).or_default().push(usage);
                contained.insert(child);
            }
        }
    }
    found
}

/// The shortest way from the usage's parent, through its child, to the parent again.
fn way_back(usage: Usage, children: &HashMap<Packed, Vec<Usage>>, steps_left: &mut usize) -> Option<Vec<Packed>> {
    let [parent, child] = usage.versions;
    let mut reached_by: HashMap<Packed, Usage> = [(child, usage)].into_iter().collect();
    let mut queue = VecDeque::from([child]);
    while !reached_by.contains_key(&parent) {
        for &next in children.get(&queue.pop_front()?).into_iter().flatten() {
            *steps_left = steps_left.checked_sub(1)?;
            reached_by.entry(next.versions[1]).or_insert_with(|| {
                queue.push_back(next.versions[1]);
                next
            });
        }
    }
    let mut views = vec![usage.views[0]];
    let mut step = reached_by[&parent];
    while step.instance != usage.instance {
        step = reached_by[&step.versions[0]];
        views.push(step.views[1]);
    }
    views.push(usage.views[0]);
    views.reverse();
    Some(views)
}
