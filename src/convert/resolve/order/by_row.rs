//! Decides tabs whose rows can refer to each other: one row at a time, each after the rows that it needs.
//!
//! The rows are the vertices of a graph, with an edge from each to what it names, and are taken in topological order. If
//! row 2 names row 5 and row 5 names row 3, the order is 3, 5, 2. If row 3 names row 2 as well, the three are one strongly
//! connected component, and each gets `circular-reference`.
//!
//! A text is *plain* when just one row goes by it. Any other has candidates, and a row that holds it waits for them all.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::catalogue::packed::{Packed, Unpacked};
use crate::convert::bind::Fate;
use crate::convert::resolve::admit::Admitter;
use crate::convert::resolve::groups::{Source, TabGroup};
use crate::convert::resolve::ledger::Ledger;
use crate::convert::resolve::reference::{Answer, Found, Holder, Resolver, Shortcuts, Wanted};
use crate::convert::resolve::{Remark, RowId, rules};
use crate::library::template::ParameterId;
use crate::support::graph::{Components, Graph};
use crate::support::phrases::quoted;
use crate::support::problem::{ByTab, Code, Finding, TabId};
use crate::support::text::Sym;

/// A vertex of the graph of what waits for what. The rows come first, and then the texts that are not plain.
type Vertex = u32;

/// Which earlier rows with its key a row waits for.
#[derive(Clone, Copy)]
enum WaitScope {
    AllTabs,
    OwnTab,
    None,
}

/// One reference parameter of one template.
struct Link<'a> {
    wanted: Wanted<'a>,
    shortcuts: Shortcuts,
    /// A text that is not plain stands between the rows that hold it and its candidates,
    /// so that many rows with one name make no more edges than there are rows.
    vertices: HashMap<Sym, Vertex>,
    answers: HashMap<Sym, Answer>,
    unknown: usize,
}

/// What decides the rows of one tab.
struct TabDecider<'a> {
    tab: TabId,
    first_vertex: Vertex,
    admitter: Admitter<'a>,
    checker: rules::Checker<'a>,
}

struct Linker<'a> {
    resolver: &'a Resolver<'a>,
    /// By tab and parameter.
    links: HashMap<(TabId, ParameterId), Link<'a>>,
    /// By tab. Absent for those that are not being decided.
    first_vertices: ByTab<Option<Vertex>>,
    row_count: Vertex,
}

pub fn decide<'a>(resolver: &'a Resolver<'a>, tabs: &[TabId], ledger: &mut Ledger) {
    let dataset = resolver.dataset;
    let first_vertices = dataset.input.tabs.map(|_| None);
    let mut linker = Linker { resolver, links: HashMap::default(), first_vertices, row_count: 0 };
    let mut deciders: Vec<TabDecider> = tabs.iter().map(|&tab| linker.add_tab(tab)).collect();
    let components = linker.components(tabs);
    for &vertex in &components.order {
        if vertex >= linker.row_count {
            continue;
        }
        let position = deciders.partition_point(|decider| decider.first_vertex <= vertex) - 1;
        let decider = &mut deciders[position];
        let row = RowId { tab: decider.tab, index: (vertex - decider.first_vertex) as usize };
        if ledger.fate(row) == Fate::NotData {
            continue;
        }
        let mut remarks = Vec::new();
        for parameter in dataset.linked_parameters(row.tab) {
            linker.link(row, parameter, &components, ledger, &mut remarks);
        }
        dataset.identify(row.tab, row.index..row.index + 1);
        decider.checker.check(row.index..row.index + 1, &mut remarks);
        for remark in remarks {
            ledger.remark(dataset, remark);
        }
        decider.admitter.admit(row, ledger);
    }
}

impl<'a> Linker<'a> {
    fn add_tab(&mut self, tab: TabId) -> TabDecider<'a> {
        let (resolver, dataset) = (self.resolver, self.resolver.dataset);
        let first_vertex = self.row_count;
        self.first_vertices[tab] = Some(first_vertex);
        self.row_count += dataset.input.tabs[tab].fates.len() as Vertex;
        for parameter in dataset.linked_parameters(tab) {
            let definition = &dataset.plan(tab).parameters[parameter];
            self.links.entry((tab, parameter)).or_insert_with(|| Link {
                wanted: resolver.wanted(tab, parameter),
                shortcuts: resolver.shortcuts(definition),
                vertices: HashMap::default(),
                answers: HashMap::default(),
                unknown: 0,
            });
        }
        TabDecider {
            tab,
            first_vertex,
            admitter: Admitter::new(resolver, tab),
            checker: rules::Checker::new(dataset, tab),
        }
    }

    /// Nothing for a row that is decided already.
    fn vertex(&self, row: RowId) -> Option<Vertex> {
        Some(self.first_vertices[row.tab]? + row.index as Vertex)
    }

    fn link_of(&mut self, tab: TabId, parameter: ParameterId) -> &mut Link<'a> {
        let key = (tab, parameter);
        self.links.get_mut(&key).expect("each linked parameter was added with its tab")
    }

    /// A row also waits for the one before it with its key, so that the first valid row stands. Such an edge is
    /// optional, and must make no cycle: a link may share a port with a later row that makes its position. So the rows of
    /// a cycle keep only the optional edges within their own tabs, and failing that none.
    fn components(&mut self, tabs: &[TabId]) -> Components {
        let needs = self.needs(tabs);
        let mut scopes = vec![WaitScope::AllTabs; self.row_count as usize];
        let mut components = self.with_key_order(&needs, tabs, &scopes).components();
        for narrower in [WaitScope::OwnTab, WaitScope::None] {
            let circles: Vec<&[Vertex]> = components.each().filter(|component| component.len() > 1).collect();
            if circles.is_empty() {
                break;
            }
            for &vertex in circles.into_iter().flatten().filter(|&&vertex| vertex < self.row_count) {
                scopes[vertex as usize] = narrower;
            }
            components = self.with_key_order(&needs, tabs, &scopes).components();
        }
        components
    }

    /// A row needs what it names, the first row with its label, and the one that it stands under.
    fn needs(&mut self, tabs: &[TabId]) -> Graph {
        let dataset = self.resolver.dataset;
        let mut graph = Graph::default();
        let mut candidates: Vec<Vec<Vertex>> = Vec::new();
        for &index in tabs {
            let tab = &dataset.input.tabs[index];
            for row in dataset.rows(index) {
                let mut edges: SmallVec<[Vertex; 4]> = SmallVec::new();
                for parameter in dataset.linked_parameters(index) {
                    edges.extend(self.add_target(row, parameter, &mut candidates));
                }
                let labelled = self.resolver.names.labelled(dataset.cell(row, tab.label()));
                let first = labelled.filter(|&first| self.could_be_one_thing(first, row));
                let parent = tab.parents.get(row.index).copied().flatten();
                let earlier = first.into_iter().chain(parent.map(|parent| RowId { index: parent as usize, ..row }));
                edges.extend(earlier.filter(|&other| other != row).filter_map(|other| self.vertex(other)));
                graph.add_vertex(edges);
            }
        }
        for edges in candidates {
            graph.add_vertex(edges);
        }
        graph
    }

    fn with_key_order(&self, needs: &Graph, tabs: &[TabId], scopes: &[WaitScope]) -> Graph {
        let dataset = self.resolver.dataset;
        let mut graph = Graph::default();
        let mut last_with_key: HashMap<(Sym, SmallVec<[Packed; 6]>), Vertex> = HashMap::default();
        let is_contested = |group: &&TabGroup| {
            !group.open.must_agree.is_empty()
                && group.key.iter().all(|part| matches!(part, Source::Fixed(_) | Source::Cell { .. }))
        };
        let mut own: Vertex = 0;
        for &index in tabs {
            let (tab, first_of_tab) = (&dataset.input.tabs[index], own);
            let contested: Vec<&TabGroup> = dataset.groups(index).iter().filter(is_contested).collect();
            for row in 0..tab.fates.len() {
                let awaited = match scopes[own as usize] {
                    WaitScope::AllTabs => 0..own,
                    WaitScope::OwnTab => first_of_tab..own,
                    WaitScope::None => 0..0,
                };
                let mut edges: SmallVec<[Vertex; 8]> = needs.edges(own).into();
                for group in &contested {
                    let key = group.key.iter().map(|&source| dataset.read(tab, row, source)).collect();
                    edges.extend(last_with_key.insert((group.space, key), own).filter(|last| awaited.contains(last)));
                }
                graph.add_vertex(edges);
                own += 1;
            }
        }
        for text in own..needs.vertex_count() as Vertex {
            graph.add_vertex(needs.edges(text).iter().copied());
        }
        graph
    }

    /// If not, a repeated label is wrong whichever row is decided first, and waiting could only feign a circle.
    fn could_be_one_thing(&self, first: RowId, second: RowId) -> bool {
        let entities = |row: RowId| {
            let plan = self.resolver.dataset.plan(row.tab);
            plan.subjects.iter().map(|&step| plan.steps[step].entity)
        };
        entities(first).eq(entities(second))
    }

    /// The vertex that a cell waits for. A text that is not plain gets one, with edges to its candidates.
    fn add_target(&mut self, row: RowId, parameter: ParameterId, candidates: &mut Vec<Vec<Vertex>>) -> Option<Vertex> {
        let (resolver, text) = (self.resolver, self.resolver.dataset.cell(row, parameter));
        let link = self.link_of(row.tab, parameter);
        if text.is_blank()
            || resolver.only_candidate(text, &link.shortcuts).is_some()
            || link.vertices.contains_key(&text)
        {
            return self.target(row, parameter);
        }
        let mut edges = Vec::new();
        for (_, found) in resolver.finder.look_up(resolver.dataset.input.texts.get(text), link.wanted.parameter) {
            let Found::Candidates(found) = found else { continue };
            for candidate in found {
                if let Holder::Row(named_row) = candidate.holder {
                    edges.extend(self.vertex(named_row.row));
                }
            }
        }
        let vertex = self.row_count + candidates.len() as Vertex;
        candidates.push(edges);
        self.link_of(row.tab, parameter).vertices.insert(text, vertex);
        Some(vertex)
    }

    fn target(&mut self, row: RowId, parameter: ParameterId) -> Option<Vertex> {
        let (resolver, text) = (self.resolver, self.resolver.dataset.cell(row, parameter));
        let link = self.link_of(row.tab, parameter);
        match resolver.only_candidate(text, &link.shortcuts) {
            Some(named) => self.vertex(named),
            None => link.vertices.get(&text).copied(),
        }
    }

    fn link(
        &mut self,
        row: RowId,
        parameter: ParameterId,
        components: &Components,
        ledger: &Ledger,
        remarks: &mut Vec<Remark>,
    ) {
        let (resolver, dataset) = (self.resolver, self.resolver.dataset);
        let text = dataset.cell(row, parameter);
        if text.is_blank() {
            return;
        }
        let cell = || dataset.input.texts.get(text);
        let edge = self.vertex(row).zip(self.target(row, parameter));
        if edge.is_some_and(|(own, target)| components.together(own, target)) {
            let message = format!(
                "{} leads back to this very row, so neither can be made first. Make \
                 one row of the circle name something else.",
                quoted(cell())
            );
            let finding = Arc::new(Finding::error(Code::CircularReference, message).value(cell()));
            remarks.push(Remark { row, parameter: Some(parameter), finding });
            return dataset.set_link(row, parameter, Unpacked::Unresolved(text).into());
        }
        let link = self.link_of(row.tab, parameter);
        if let Some(argument) = resolver.quick(text, &link.shortcuts, ledger) {
            return dataset.set_link(row, parameter, argument);
        }
        let answer = link.answers.entry(text).or_insert_with(|| {
            let found = resolver.finder.look_up(cell(), link.wanted.parameter);
            resolver.answer(text, &found, &link.wanted, ledger, &mut link.unknown)
        });
        remarks.extend(answer.remarks(row, parameter));
        dataset.set_link(row, parameter, answer.argument);
    }
}
