//! The tabs of each template, and which of these families depend on which.

use foldhash::{HashMap, HashSet};

use crate::convert::bind::Value;
use crate::convert::resolve::dataset::Dataset;
use crate::convert::resolve::reference::Resolver;
use crate::library::template::{ParameterId, TemplateId};
use crate::support::graph::{Components, Graph};
use crate::support::problem::TabId;
use crate::support::text::Sym;

/// A position among the families.
pub type FamilyId = u32;

pub struct Families {
    /// In the order of their first tabs.
    families: Vec<Family>,
    /// From each family to those whose rows its cells can name.
    pub naming: Graph,
    /// The same, and to those that it needs or can conflict with.
    depending: Graph,
}

#[derive(Default)]
struct Family {
    tabs: Vec<TabId>,
    /// The reference parameters that any of its tabs has cells for.
    linked: HashSet<ParameterId>,
    /// The key spaces in which its rows can conflict with others.
    contested: HashSet<Sym>,
    /// The tabs that have rows which its rows need without naming them, or further pieces of its source rows.
    needed: HashSet<TabId>,
}

impl Families {
    pub fn new(resolver: &Resolver) -> Families {
        let dataset = resolver.dataset;
        let (mut families, mut positions) = (Vec::<Family>::new(), HashMap::<TemplateId, usize>::default());
        for tab in dataset.active_tabs() {
            let position = *positions.entry(dataset.template_id(tab)).or_insert(families.len());
            families.resize_with(positions.len(), Family::default);
            families[position].add(tab, resolver);
        }
        let (mut naming, mut depending) = (Graph::default(), Graph::default());
        for family in &families {
            let others = || (0..).zip(&families);
            naming.add_vertex(others().filter(|(_, other)| family.can_name(other, dataset)).map(|(id, _)| id));
            depending.add_vertex(others().filter(|(_, other)| family.depends_on(other, dataset)).map(|(id, _)| id));
        }
        Families { families, naming, depending }
    }

    /// Returns the families that are decided together, each group after those that it depends on.
    pub fn components(&self) -> Components {
        self.depending.components()
    }

    /// Returns their tabs, in the order of the inputs.
    pub fn tabs(&self, families: &[FamilyId]) -> Vec<TabId> {
        let mut tabs: Vec<TabId> = families.iter().flat_map(|&id| &self.families[id as usize].tabs).copied().collect();
        tabs.sort_unstable();
        tabs
    }

    /// Whether the component is one family, whose rows need other rows only by naming those of earlier families.
    pub fn has_independent_rows(&self, component: &[FamilyId]) -> bool {
        let &[only] = component else { return false };
        !self.naming.edges(only).contains(&only) && self.families[only as usize].needed.is_empty()
    }
}

impl Family {
    fn add(&mut self, tab: TabId, resolver: &Resolver) {
        let (dataset, waits) = (resolver.dataset, &resolver.inference.waits);
        let bound = &dataset.input.tabs[tab];
        self.tabs.push(tab);
        self.linked.extend(dataset.linked_parameters(tab));
        let open = dataset.groups(tab).iter().filter(|group| !group.open.must_agree.is_empty());
        self.contested.extend(open.map(|group| group.space));
        self.contested.extend(dataset.plan(tab).singles.iter().map(|single| single.about));

        self.needed.extend(bound.also.iter().copied().chain(bound.main));
        self.needed.extend(sources_of_chosen_instances(dataset, tab));
        if !bound.parents.is_empty() || dataset.chosen_instances(tab).next().is_some() {
            self.needed.insert(tab);
        }
        let groups: HashSet<u32> =
            waits.columns[tab].iter().flat_map(|column| &column.groups).flatten().copied().collect();
        self.needed.extend(groups.into_iter().flat_map(|group| &waits.groups[group as usize]).map(|row| row.tab));
    }

    fn can_name(&self, other: &Family, dataset: &Dataset) -> bool {
        let (plan, other_plan) = (dataset.plan(self.tabs[0]), dataset.plan(other.tabs[0]));
        self.linked.iter().any(|&parameter| dataset.input.library.can_give(other_plan, &plan.parameters[parameter]))
    }

    /// Templates that can conflict over a key are decided together, so that the first valid row stands.
    fn depends_on(&self, other: &Family, dataset: &Dataset) -> bool {
        !self.contested.is_disjoint(&other.contested)
            || other.tabs.iter().any(|tab| self.needed.contains(tab))
            || self.can_name(other, dataset)
    }
}

/// Returns the tabs whose rows make the instances that are chosen for this one's.
pub fn sources_of_chosen_instances(dataset: &Dataset, tab: TabId) -> Vec<TabId> {
    let mut sources = Vec::new();
    for value in dataset.chosen_instances(tab).flat_map(|(_, column)| column) {
        if let Value::Made { tab, .. } = *value
            && !sources.contains(&tab)
        {
            sources.push(tab);
        }
    }
    sources
}
