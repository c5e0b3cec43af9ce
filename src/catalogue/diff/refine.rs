//! Colour refinement (Weisfeiler-Leman), which tells vertices apart by all that they are joined to. It knows nothing of files.
//!
//! A *colour* is a hash. A round gives each vertex a new one, made of its own and its neighbours'. In the path `a - b - c`
//! with one colour, the first round sets `b` apart, since it has two neighbours. No round sets `a` apart from `c`: they
//! stay *tied*.
//!
//! Tied vertices can hide a difference: two rings of three look like one ring of six from every vertex. So [`shape`] gives
//! one of them a colour of its own and refines again (individualization), until no tie is left.
//!
//! **Invariant.** A colour depends on no vertex's number, and on no order of edges. So two graphs differ if they have some
//! colour unequally often.
//!
//! **Why it ends.** Colours only ever split, so the rounds end when their number stops growing.

use foldhash::{HashMap, HashSet};

use crate::catalogue::recognize::hash_of;
use crate::support::distinct::Numbering;
use crate::support::graph::{Components, Graph};
use crate::support::multimap::Multimap;
use crate::support::parallel;

/// A round carries a difference along any path that goes one way, so more than a few are rare.
const MOST_ROUNDS: usize = 64;
/// A group of tied vertices gets its [`shape`] up to this size. A larger one is known by its colours alone.
const MOST_SHAPED: usize = 1000;
/// Up to this size, each tied vertex is tried as the first to be set apart. In a larger group one stands for all.
const MOST_TRIED_EACH: usize = 48;

/// A directed graph with a label on each edge.
pub struct Edges {
    graph: Graph,
    /// By vertex: one for each of its edges.
    labels: Multimap<u64>,
    components: Components,
}

impl Edges {
    /// `list` appends a vertex's edges, each as its label and its target.
    pub fn new(vertex_count: usize, mut list: impl FnMut(usize, &mut Vec<(u64, u32)>)) -> Edges {
        let (mut graph, mut labels, mut edges) = (Graph::default(), Multimap::default(), Vec::new());
        for vertex in 0..vertex_count {
            edges.clear();
            list(vertex, &mut edges);
            graph.add_vertex(edges.iter().map(|&(_, target)| target));
            labels.push(edges.iter().map(|&(label, _)| label));
        }
        Edges { components: graph.components(), graph, labels }
    }

    #[inline]
    fn of(&self, vertex: u32) -> impl Iterator<Item = (u64, u32)> {
        self.labels.get(vertex as usize).iter().copied().zip(self.graph.edges(vertex).iter().copied())
    }
}

#[derive(Clone)]
pub struct Colouring<'a> {
    pub edges: &'a Edges,
    /// By vertex.
    pub colours: Vec<u64>,
}

/// How a refinement ended.
enum Refined {
    /// The graphs have some colour unequally often.
    Unequal,
    /// Each vertex has a colour of its own.
    Discrete,
    Tied,
}

/// Whether the two are one graph. If not, they are left with the first colours that show it.
pub fn are_same(sides: &mut [Colouring; 2]) -> bool {
    match refine(sides, MOST_ROUNDS) {
        Refined::Unequal => false,
        Refined::Discrete => true,
        Refined::Tied => {
            parallel::map(&mut *sides, Colouring::mix_in_shapes);
            sorted(&sides[0].colours) == sorted(&sides[1].colours)
        }
    }
}

/// Takes the graphs through their rounds together, until they disagree or no colour splits any more.
fn refine(sides: &mut [Colouring], most_rounds: usize) -> Refined {
    let mut count_before = 0;
    for _ in 0..most_rounds {
        let all = parallel::map(&mut *sides, |side| {
            side.round();
            sorted(&side.colours)
        });
        if all[1..].iter().any(|other| *other != all[0]) {
            return Refined::Unequal;
        }
        let count = all[0].chunk_by(|a, b| a == b).count();
        if count == count_before {
            return if count == all[0].len() { Refined::Discrete } else { Refined::Tied };
        }
        count_before = count;
    }
    Refined::Tied
}

#[inline]
pub fn mix(a: u64, b: u64) -> u64 {
    hash_of([a, b])
}

pub fn sorted(colours: &[u64]) -> Vec<u64> {
    let mut sorted = colours.to_vec();
    parallel::sort(&mut sorted);
    sorted
}

/// The colours that several vertices have, from the least.
fn tied_colours(colours: &[u64]) -> Vec<u64> {
    sorted(colours).chunk_by(|a, b| a == b).filter(|same| same.len() > 1).map(|same| same[0]).collect()
}

impl Colouring<'_> {
    /// Two sweeps in topological order, so that one round crosses a chain of any length: each vertex takes in the colours
    /// of its targets, and then those of its sources. They are summed, since a sum has no order. Within a cycle no vertex
    /// comes first, so its colours are all read before any is changed.
    fn round(&mut self) {
        let mut sums = vec![0_u64; self.colours.len()];
        for component in self.edges.components.each() {
            for &vertex in component {
                let targets = self.edges.of(vertex).map(|(label, target)| mix(label, self.colours[target as usize]));
                sums[vertex as usize] = targets.fold(0, u64::wrapping_add);
            }
            self.mix_in(component, &sums);
        }
        sums.fill(0);
        for component in self.edges.components.each().rev() {
            let is_cycle = component.len() > 1;
            if is_cycle {
                self.add_to_targets(component, &mut sums);
            }
            self.mix_in(component, &sums);
            self.add_to_targets(component, &mut sums);
        }
    }

    #[inline]
    fn mix_in(&mut self, vertices: &[u32], sums: &[u64]) {
        for &vertex in vertices {
            self.colours[vertex as usize] = mix(self.colours[vertex as usize], sums[vertex as usize]);
        }
    }

    #[inline]
    fn add_to_targets(&self, sources: &[u32], sums: &mut [u64]) {
        for &source in sources {
            for (label, target) in self.edges.of(source) {
                sums[target as usize] = sums[target as usize].wrapping_add(mix(label, self.colours[source as usize]));
            }
        }
    }

    /// Mixes into each tied vertex's colour the [`shape`] of its group: all the tied vertices that it is joined to.
    fn mix_in_shapes(&mut self) {
        let tied: HashSet<u64> = tied_colours(&self.colours).into_iter().collect();
        let is_tied = |vertex: u32| tied.contains(&self.colours[vertex as usize]);
        let mut neighbours: HashMap<u32, Vec<u32>> = HashMap::default();
        for vertex in (0..self.colours.len() as u32).filter(|&vertex| is_tied(vertex)) {
            for (_, target) in self.edges.of(vertex).filter(|&(_, target)| is_tied(target)) {
                neighbours.entry(vertex).or_default().push(target);
                neighbours.entry(target).or_default().push(vertex);
            }
        }
        for first in neighbours.keys().copied().collect::<Vec<_>>() {
            if !neighbours.contains_key(&first) {
                continue;
            }
            let group = take_group(first, &mut neighbours);
            let edges = Edges::new(group.values.len(), |member, edges| {
                let all = self.edges.of(group.values[member]);
                edges.extend(all.filter_map(|(label, target)| Some((label, *group.numbers.get(&target)?))));
            });
            let colours = group.values.iter().map(|&vertex| self.colours[vertex as usize]).collect();
            let shape = shape(Colouring { edges: &edges, colours }, group.values.len() <= MOST_TRIED_EACH);
            for vertex in group.values {
                self.colours[vertex as usize] = mix(self.colours[vertex as usize], shape);
            }
        }
    }
}

/// A breadth-first search from `first`, which takes all that it reaches out of `neighbours`.
fn take_group(first: u32, neighbours: &mut HashMap<u32, Vec<u32>>) -> Numbering<u32> {
    let (mut group, mut searched) = (Numbering::new(), 0);
    group.number(first);
    while let Some(member) = group.values.get(searched) {
        searched += 1;
        for other in neighbours.remove(member).unwrap_or_default() {
            group.number(other);
        }
    }
    group
}

/// A hash of a group of tied vertices, after one of them at a time has been set apart. Each adds a colour, so it ends.
/// With `tries_each`, every choice of the first is tried, and the hashes are summed.
fn shape(mut group: Colouring, tries_each: bool) -> u64 {
    let size = group.colours.len();
    while size <= MOST_SHAPED
        && let Some(&colour) = tied_colours(&group.colours).first()
    {
        let tied: Vec<usize> = (0..size).filter(|&vertex| group.colours[vertex] == colour).collect();
        if tries_each {
            return tied.into_iter().map(|vertex| shape(set_apart(&group, vertex), false)).fold(0, u64::wrapping_add);
        }
        group = set_apart(&group, tied[0]);
    }
    hash_of(sorted(&group.colours))
}

/// The colouring in which the vertex has a colour of its own, refined to the end.
fn set_apart<'a>(group: &Colouring<'a>, vertex: usize) -> Colouring<'a> {
    let mut apart = group.clone();
    apart.colours[vertex] ^= 1;
    refine(std::slice::from_mut(&mut apart), usize::MAX);
    apart
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of graphs in one colour, in which each vertex has one edge, to the vertex given for it.
    fn are_one_graph(targets: [&[u32]; 2]) -> bool {
        let edges = targets.map(|targets| Edges::new(targets.len(), |vertex, edges| edges.push((0, targets[vertex]))));
        are_same(&mut edges.each_ref().map(|edges| Colouring { edges, colours: vec![0; targets[0].len()] }))
    }

    #[test]
    fn two_rings_of_three_are_not_one_of_six() {
        assert!(!are_one_graph([&[1, 2, 0, 4, 5, 3], &[1, 2, 3, 4, 5, 0]]));
    }

    #[test]
    fn the_numbering_makes_no_difference() {
        use proptest::prelude::*;
        let numbers = Just((0..12).collect::<Vec<u32>>()).prop_shuffle();
        crate::support::seeded::for_all(300, (prop::collection::vec(0..12_u32, 12), numbers), |(targets, numbers)| {
            let mut renumbered = [0; 12];
            for (&number, &target) in numbers.iter().zip(&targets) {
                renumbered[number as usize] = numbers[target as usize];
            }
            assert!(are_one_graph([&targets, &renumbered]));
        });
    }
}
