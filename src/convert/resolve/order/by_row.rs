//! Admits source rows that need each other: one at a time, each after those that it needs, in topological order.
//!
//! Source rows may need each other in a circle with no fault: the row of `A` may also link it to `B`, and the row of `B`
//! link that to `A`. Such a circle is checked as if all its rows would stand. If one is rejected, the rejection is spread to
//! all that need it, the claims are taken back, and the rest is checked again.
//!
//! **Why it ends.** Spreading visits each edge once. Fewer rows give no new conflict, so a circle takes two attempts.

use std::cell::OnceCell;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::needs::{Needs, Vertex};
use crate::catalogue::packed::SlotId;
use crate::convert::bind::Fate;
use crate::convert::resolve::admit::Admitters;
use crate::convert::resolve::identities::Identity;
use crate::convert::resolve::ledger::Ledger;
use crate::convert::resolve::reference::Resolver;
use crate::support::graph::{Components, Graph};
use crate::support::problem::TabId;

/// Which earlier rows with its key a row waits for.
#[derive(Clone, Copy)]
enum WaitScope {
    AllTabs,
    OwnTab,
    None,
}

struct Decider<'a> {
    needs: Needs<'a>,
    admitters: Admitters<'a>,
    graph: Graph,
    /// From each vertex to those that need it.
    reversed: OnceCell<Graph>,
    /// By vertex: its place in an order in which a row comes after those that it belongs to.
    ranks: OnceCell<Vec<u32>>,
}

pub fn decide<'a>(resolver: &'a Resolver<'a>, tabs: &[TabId], needs: Needs<'a>, ledger: &mut Ledger) {
    let (graph, admitters) = (needs.graph(true), Admitters::new(resolver, tabs));
    let mut decider = Decider { needs, admitters, graph, reversed: OnceCell::new(), ranks: OnceCell::new() };
    let source_rows = decider.needs.source_rows() as Vertex;
    if decider.needs_only_earlier_rows() {
        for source_row in 0..source_rows {
            decider.admit(source_row, ledger);
        }
        return;
    }
    let components = decider.components(resolver);
    for component in components.each() {
        match component[..component.partition_point(|&vertex| vertex < source_rows)] {
            [] => {}
            [only] => decider.admit(only, ledger),
            ref circle => decider.admit_circle(circle, &components, ledger),
        }
    }
}

impl Decider<'_> {
    #[inline]
    fn admit(&mut self, source_row: Vertex, ledger: &mut Ledger) {
        self.needs.check(source_row, ledger);
        self.admitters.admit(self.needs.pieces.get(source_row as usize), ledger);
    }

    /// If so, the order of the inputs will do.
    fn needs_only_earlier_rows(&self) -> bool {
        let source_rows = self.needs.source_rows() as Vertex;
        let groups = source_rows..self.graph.vertex_count() as Vertex;
        let last_members: Vec<Vertex> =
            groups.map(|group| self.graph.edges(group).iter().copied().max().unwrap_or(0)).collect();
        let last_row = |vertex: Vertex| vertex.checked_sub(source_rows).map_or(vertex, |at| last_members[at as usize]);
        (0..source_rows).all(|row| self.graph.edges(row).iter().all(|&needed| last_row(needed) <= row))
    }

    /// A row also waits for the one before it with its key, so that the first valid row stands. Such an edge is
    /// optional, and must make no cycle: a link may share a port with a later row that makes its position. So the rows of
    /// a cycle keep only the optional edges within their own tabs, and failing that none.
    fn components(&self, resolver: &Resolver) -> Components {
        let earlier = self.earlier_rows_with_same_key(resolver);
        let mut scopes = vec![WaitScope::AllTabs; self.needs.source_rows()];
        let mut components = self.with_key_order(&earlier, &scopes).components();
        for narrower in [WaitScope::OwnTab, WaitScope::None] {
            let is_circle =
                |component: &&[Vertex]| component.get(1).is_some_and(|&second| (second as usize) < scopes.len());
            let circles: Vec<&[Vertex]> = components.each().filter(is_circle).collect();
            if circles.is_empty() {
                break;
            }
            for &vertex in circles.into_iter().flatten() {
                if let Some(scope) = scopes.get_mut(vertex as usize) {
                    *scope = narrower;
                }
            }
            components = self.with_key_order(&earlier, &scopes).components();
        }
        components
    }

    /// Returns edges from each source row to the last before it that has one of its keys, where rows can differ under those.
    fn earlier_rows_with_same_key(&self, resolver: &Resolver) -> Graph {
        let (dataset, mut graph) = (resolver.dataset, Graph::default());
        let mut last_with_key: HashMap<SlotId, Vertex> = HashMap::default();
        let mut contested = dataset.input.tabs.map(|_| Vec::new());
        for group in dataset.all_groups().iter().filter(|group| !group.open.must_agree.is_empty()) {
            contested[group.tab].push(group.slots);
        }
        for source_row in 0..self.needs.source_rows() {
            let mut edges: SmallVec<[Vertex; 8]> = SmallVec::new();
            for piece in self.needs.pieces.get(source_row) {
                for slots in &contested[piece.tab] {
                    if let Some(Identity::Slot(standing)) = dataset.identities.get(slots.of_row(piece.index)) {
                        edges.extend(last_with_key.insert(standing, source_row as Vertex));
                    }
                }
            }
            graph.add_vertex(edges);
        }
        graph
    }

    fn with_key_order(&self, earlier: &Graph, scopes: &[WaitScope]) -> Graph {
        let tab_of = |vertex: Vertex| self.needs.pieces.get(vertex as usize).first().map(|piece| piece.tab);
        let mut graph = Graph::default();
        for vertex in 0..self.graph.vertex_count() as Vertex {
            let scope = scopes.get(vertex as usize).copied().unwrap_or(WaitScope::None);
            let optional = if let WaitScope::None = scope { &[] } else { earlier.edges(vertex) };
            let in_scope = |&&other: &&Vertex| matches!(scope, WaitScope::AllTabs) || tab_of(other) == tab_of(vertex);
            graph.add_vertex(self.graph.edges(vertex).iter().chain(optional.iter().filter(in_scope)).copied());
        }
        graph
    }

    fn admit_circle(&mut self, circle: &[Vertex], components: &Components, ledger: &mut Ledger) {
        let mut standing = circle.to_vec();
        let ranks = self.ranks.get_or_init(|| ranks(&self.needs.graph(false).components()));
        standing.sort_by_key(|&vertex| ranks[vertex as usize]);
        for &source_row in &standing {
            self.needs.check(source_row, ledger);
        }
        let faulty: Vec<Vertex> = standing.extract_if(.., |&mut row| !self.needs.is_alive(row, ledger)).collect();
        let mut rejected = faulty.clone();
        loop {
            self.spread(rejected, components, ledger);
            standing.retain(|&source_row| self.needs.is_alive(source_row, ledger));
            let mark = ledger.mark();
            for &source_row in &standing {
                self.admitters.check(self.needs.pieces.get(source_row as usize), ledger);
            }
            rejected = standing.extract_if(.., |&mut row| !self.needs.is_alive(row, ledger)).collect();
            if rejected.is_empty() {
                break;
            }
            ledger.take_back(mark);
            for &piece in standing.iter().flat_map(|&source_row| self.needs.pieces.get(source_row as usize)) {
                ledger.set_fate(piece, Fate::Pending);
            }
        }
        ledger.keep_claims();
        for &source_row in &standing {
            self.admitters.commit(self.needs.pieces.get(source_row as usize), ledger);
        }
        // Their owners hear of their conflicts too.
        for source_row in faulty {
            self.admitters.admit(self.needs.pieces.get(source_row as usize), ledger);
        }
    }

    /// Rejects all rows of the circle that need these, directly or through others.
    fn spread(&mut self, mut lost: Vec<Vertex>, components: &Components, ledger: &mut Ledger) {
        if lost.is_empty() {
            return;
        }
        let reversed = self.reversed.get_or_init(|| self.graph.reversed());
        let mut lost_groups = foldhash::HashSet::default();
        while let Some(vertex) = lost.pop() {
            for &waiter in reversed.edges(vertex).iter().filter(|&&waiter| components.together(vertex, waiter)) {
                if waiter as usize >= self.needs.source_rows() {
                    if !self.needs.is_alive(waiter, ledger) && lost_groups.insert(waiter) {
                        lost.push(waiter);
                    }
                } else if self.needs.is_alive(waiter, ledger) {
                    self.needs.check(waiter, ledger);
                    lost.push(waiter);
                }
            }
        }
    }
}

/// Returns each vertex's position in the order.
fn ranks(components: &Components) -> Vec<u32> {
    let mut ranks = vec![0; components.order.len()];
    for (rank, &vertex) in (0..).zip(&components.order) {
        ranks[vertex as usize] = rank;
    }
    ranks
}
