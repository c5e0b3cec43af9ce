//! Strongly connected components in topological order, by Tarjan's algorithm. It keeps its own stack, since a chain can be
//! a million rows long.
//!
//! With the edges 0 → 1, 1 → 2, 2 → 1 and 2 → 3, the components are `[3]`, `[1, 2]` and `[0]`: each after all that it
//! reaches. A vertex stays on the stack `open` until its component is complete, which is when the search leaves a vertex
//! that reaches nothing below it on that stack. Each vertex is entered once, so the time is linear.

use super::multimap::Multimap;

/// A directed graph: by vertex, those that it depends on.
#[derive(Default)]
pub struct Graph(Multimap<u32>);

/// The graph's strongly connected components.
pub struct Components {
    /// Every vertex, after all that it depends on; the members of a component adjoin, in rising order.
    pub order: Vec<u32>,
    /// For each vertex, a number that it shares with the rest of its component.
    pub component: Vec<u32>,
}

const UNSEEN: u32 = u32::MAX;

impl Graph {
    pub fn of_edges(vertex_count: usize, edges: &[(u32, u32)]) -> Graph {
        Graph(Multimap::new(vertex_count, || edges.iter().map(|&(from, to)| (from as usize, to))))
    }

    pub fn add_vertex(&mut self, depends_on: impl IntoIterator<Item = u32>) {
        self.0.push(depends_on);
    }

    pub fn vertex_count(&self) -> usize {
        self.0.bound()
    }

    pub fn edges(&self, vertex: u32) -> &[u32] {
        self.0.get(vertex as usize)
    }

    /// Returns the graph with each edge turned round.
    pub fn reversed(&self) -> Graph {
        let count = self.vertex_count();
        let edges = || (0..count as u32).flat_map(|from| self.edges(from).iter().map(move |&to| (to as usize, from)));
        Graph(Multimap::new(count, edges))
    }

    /// Tarjan's algorithm. Vertices keep their own order wherever the edges allow it.
    pub fn components(&self) -> Components {
        let count = self.vertex_count();
        let mut found = Components { order: Vec::with_capacity(count), component: vec![UNSEEN; count] };
        // The lowest position on `open` that each vertex is known to reach.
        let mut low = vec![UNSEEN; count];
        let mut open: Vec<u32> = Vec::new();
        // Vertex, its position on `open`, and how many of its edges are done.
        let mut path: Vec<(u32, u32, usize)> = Vec::new();
        for root in 0..count as u32 {
            let mut entering = (low[root as usize] == UNSEEN).then_some(root);
            loop {
                if let Some(vertex) = entering.take() {
                    low[vertex as usize] = open.len() as u32;
                    path.push((vertex, open.len() as u32, 0));
                    open.push(vertex);
                }
                let Some(&mut (vertex, position, ref mut done)) = path.last_mut() else { break };
                match self.edges(vertex).get(*done) {
                    Some(&next) if low[next as usize] == UNSEEN => entering = Some(next),
                    Some(&next) => {
                        *done += 1;
                        if found.component[next as usize] == UNSEEN {
                            low[vertex as usize] = low[vertex as usize].min(low[next as usize]);
                        }
                    }
                    None => {
                        path.pop();
                        if low[vertex as usize] == position {
                            open[position as usize..].sort_unstable();
                            for member in open.drain(position as usize..) {
                                found.component[member as usize] = vertex;
                                found.order.push(member);
                            }
                        }
                    }
                }
            }
        }
        found
    }
}

impl Components {
    pub fn together(&self, a: u32, b: u32) -> bool {
        self.component[a as usize] == self.component[b as usize]
    }

    pub fn each(&self) -> impl DoubleEndedIterator<Item = &[u32]> {
        self.order.chunk_by(|&a, &b| self.together(a, b))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cycles_are_grouped_after_what_they_need() {
        let mut graph = Graph::default();
        for edges in [&[1][..], &[2], &[1, 3], &[], &[4]] {
            graph.add_vertex(edges.iter().copied());
        }
        assert_eq!(graph.components().each().collect::<Vec<_>>(), [&[3][..], &[1, 2], &[0], &[4]]);
    }

    #[test]
    fn a_long_chain_needs_no_deep_stack() {
        let mut graph = Graph::default();
        for next in 1..=300_000 {
            graph.add_vertex((next < 300_000).then_some(next));
        }
        assert!(graph.components().order.into_iter().eq((0..300_000).rev()));
    }
}
