//! The order in which rows are decided: a topological sort, so that each row comes after the rows that it can name.
//!
//! It is first done on templates, by strongly connected components. With tabs of usages, parts and organizations, usages
//! can name parts, so the parts come first wherever their tab stands. A component of one template that cannot name itself
//! is decided in bulk, by [`by_tab`]. In any other, such as classifications that may classify each other, [`by_row`]
//! sorts the single rows.
//!
//! **Invariant.** When a row is decided, each row that it names is accepted or rejected already, or the two lie on a
//! cycle, which is an error. So no decision is revisited, and **it ends** after one pass.

mod by_row;
mod by_tab;

use foldhash::HashSet;

use super::dataset::Dataset;
use super::ledger::Ledger;
use super::reference::Resolver;
use crate::library::template::{ParameterId, TemplateId};
use crate::support::graph::Graph;
use crate::support::problem::TabId;
use crate::support::text::Sym;

/// The tabs of one template.
struct Family {
    template: TemplateId,
    tabs: Vec<TabId>,
    /// The reference parameters that any of them has cells for.
    linked: HashSet<ParameterId>,
    /// The key spaces in which its rows can conflict with others.
    contested: HashSet<Sym>,
}

pub fn decide_all<'a>(resolver: &'a Resolver<'a>, ledger: &mut Ledger) {
    let dataset = resolver.dataset;
    ledger.singles = resolver.singles.in_base(dataset);
    for tab in dataset.active_tabs() {
        dataset.identify_fixed(tab);
    }
    let families = families(dataset);
    let mut graph = Graph::default();
    for family in &families {
        graph.add_vertex(
            (0..families.len() as u32).filter(|&other| family.waits_for(&families[other as usize], dataset)),
        );
    }
    for component in graph.components().each() {
        let mut tabs: Vec<TabId> =
            component.iter().flat_map(|&family| &families[family as usize].tabs).copied().collect();
        tabs.sort_unstable();
        let has_late_parents = tabs.iter().any(|&tab| dataset.input.tabs[tab].has_parent_below_child());
        match *component {
            [only] if !graph.edges(only).contains(&only) && !has_late_parents => {
                by_tab::decide(resolver, &tabs, ledger)
            }
            _ => by_row::decide(resolver, &tabs, ledger),
        }
    }
    ledger.settle_fillers();
}

/// In the order of their first tabs.
fn families(dataset: &Dataset) -> Vec<Family> {
    let mut families: Vec<Family> = Vec::new();
    for tab in dataset.active_tabs() {
        let template = dataset.template_id(tab);
        let position = families.iter().position(|family| family.template == template).unwrap_or(families.len());
        if position == families.len() {
            families.push(Family {
                template,
                tabs: Vec::new(),
                linked: HashSet::default(),
                contested: HashSet::default(),
            });
        }
        let family = &mut families[position];
        family.tabs.push(tab);
        family.linked.extend(dataset.linked_parameters(tab));
        let open = dataset.groups(tab).iter().filter(|group| !group.open.must_agree.is_empty());
        family.contested.extend(open.map(|group| group.space));
        family.contested.extend(dataset.plan(tab).singles.iter().map(|single| single.about));
    }
    families
}

impl Family {
    fn waits_for(&self, other: &Family, dataset: &Dataset) -> bool {
        // Templates that can conflict over a key are decided together, so that the first valid row stands.
        let are_rivals = other.template != self.template && !self.contested.is_disjoint(&other.contested);
        let (own, theirs) = (dataset.plan(self.tabs[0]), dataset.plan(other.tabs[0]));
        are_rivals
            || self.linked.iter().any(|&parameter| dataset.input.library.can_give(theirs, &own.parameters[parameter]))
    }
}
