//! Links and identifies rows that can name each other, one at a time, in topological order.
//!
//! If row 2 names row 5 and row 5 names row 3, the order is 3, 5, 2. If row 3 names row 2 as well, the three are one
//! strongly connected component, and each gets `circular-reference`.

use std::sync::Arc;

use foldhash::HashMap;

use super::needs::FaultyCells;
use crate::catalogue::packed::Unpacked;
use crate::convert::bind::Fate;
use crate::convert::resolve::groups::Phase;
use crate::convert::resolve::ledger::Ledger;
use crate::convert::resolve::reference::{Answer, Resolver, Shortcuts, Wanted};
use crate::convert::resolve::{Remark, RowId};
use crate::library::template::ParameterId;
use crate::support::graph::{Components, Graph};
use crate::support::phrases::quoted;
use crate::support::problem::{ByTab, Code, Finding, TabId};
use crate::support::text::Sym;

/// A vertex of the graph of what names what. The rows come first, and then the texts that are not plain.
type Vertex = u32;

/// One reference parameter of one tab.
struct Link<'a> {
    wanted: Wanted<'a>,
    shortcuts: Shortcuts,
    /// A text that is not plain stands between the rows that hold it and its candidates,
    /// so that many rows with one name make no more edges than there are rows.
    vertices: HashMap<Sym, Vertex>,
    answers: HashMap<Sym, Answer>,
    unknown: usize,
}

pub struct RowLinker<'a> {
    resolver: &'a Resolver<'a>,
    links: HashMap<(TabId, ParameterId), Link<'a>>,
    /// By tab. Absent for those that are not being linked.
    first_vertices: ByTab<Option<Vertex>>,
    rows: Vec<RowId>,
}

impl<'a> RowLinker<'a> {
    pub fn new(resolver: &'a Resolver<'a>, tabs: &[TabId]) -> Self {
        let dataset = resolver.dataset;
        let first_vertices = dataset.input.tabs.map(|_| None);
        let mut linker = RowLinker { resolver, links: HashMap::default(), first_vertices, rows: Vec::new() };
        for &tab in tabs {
            linker.first_vertices[tab] = Some(linker.rows.len() as Vertex);
            linker.rows.extend(dataset.rows(tab));
            for parameter in dataset.linked_parameters(tab) {
                let wanted = resolver.wanted(tab, parameter);
                let shortcuts = resolver.shortcuts(wanted.parameter);
                let (vertices, answers) = Default::default();
                linker.links.insert((tab, parameter), Link { wanted, shortcuts, vertices, answers, unknown: 0 });
            }
        }
        linker
    }

    pub fn link_all(&mut self, tabs: &[TabId], ledger: &mut Ledger, faulty_cells: &mut FaultyCells) {
        let (dataset, components) = (self.resolver.dataset, self.graph(tabs).components());
        let mut remarks = Vec::new();
        for &vertex in &components.order {
            let Some(&row) = self.rows.get(vertex as usize).filter(|&&row| ledger.fate(row) != Fate::NotData) else {
                continue;
            };
            for parameter in dataset.linked_parameters(row.tab) {
                self.link(row, parameter, &components, ledger, &mut remarks);
            }
            dataset.identify(row.tab, row.index..row.index + 1, Phase::OwnRow);
            faulty_cells.enter(dataset, remarks.drain(..), ledger);
        }
    }

    /// Returns nothing for a row that is linked already.
    fn vertex(&self, row: RowId) -> Option<Vertex> {
        Some(self.first_vertices[row.tab]? + row.index as Vertex)
    }

    fn link_of(&mut self, tab: TabId, parameter: ParameterId) -> &mut Link<'a> {
        self.links.get_mut(&(tab, parameter)).expect("each linked parameter was added with its tab")
    }

    fn graph(&mut self, tabs: &[TabId]) -> Graph {
        let dataset = self.resolver.dataset;
        let (mut graph, mut candidates) = (Graph::default(), Vec::new());
        for row in tabs.iter().flat_map(|&tab| dataset.rows(tab)) {
            let parameters = dataset.linked_parameters(row.tab);
            graph.add_vertex(parameters.filter_map(|parameter| self.add_target(row, parameter, &mut candidates)));
        }
        for edges in candidates {
            graph.add_vertex(edges);
        }
        graph
    }

    /// Returns the vertex that a cell names. A text that is not plain gets one, with edges to its candidates.
    fn add_target(&mut self, row: RowId, parameter: ParameterId, candidates: &mut Vec<Vec<Vertex>>) -> Option<Vertex> {
        let (resolver, text) = (self.resolver, self.resolver.dataset.cell(row, parameter));
        let link = self.link_of(row.tab, parameter);
        if text.is_blank()
            || resolver.only_candidate(text, &link.shortcuts).is_some()
            || link.vertices.contains_key(&text)
        {
            return self.target(row, parameter);
        }
        let named = resolver.finder.named_rows(text, link.wanted.parameter);
        let vertex = (self.rows.len() + candidates.len()) as Vertex;
        candidates.push(named.iter().flat_map(|named| &named.rows).filter_map(|&row| self.vertex(row)).collect());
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
        let cell = dataset.input.texts.get(text);
        let edge = self.vertex(row).zip(self.target(row, parameter));
        if edge.is_some_and(|(vertex, target)| components.together(vertex, target)) {
            let message = format!(
                "{} leads back to this very row, so neither can be made first. Make \
                 one row of the circle name something else.",
                quoted(cell)
            );
            let finding = Arc::new(Finding::error(Code::CircularReference, message).value(cell));
            remarks.push(Remark { row, parameter: Some(parameter), finding });
            return dataset.set_link(row, parameter, Unpacked::Unresolved(text).into());
        }
        let link = self.link_of(row.tab, parameter);
        if let Some(argument) = resolver.quick(text, &link.shortcuts, ledger) {
            return dataset.set_link(row, parameter, argument);
        }
        let answer = link.answers.entry(text).or_insert_with(|| {
            let found = resolver.finder.look_up(cell, link.wanted.parameter);
            resolver.answer(text, &found, &link.wanted, ledger, &mut link.unknown)
        });
        remarks.extend(answer.remarks(row, parameter));
        dataset.set_link(row, parameter, answer.argument);
    }
}
