//! The elimination tree of an order, and the fill that it causes.

use super::graph::Graph;

/// The parent of a root.
pub(super) const NONE: u32 = u32::MAX;

/// The size of a triangular factor, and the work to make it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Fill {
    /// The entries of L.
    pub entries: f64,
    /// The floating-point operations of L D Lᵀ, which are half of those of L U.
    pub flops: f64,
}

impl Fill {
    /// That of a front with so many `pivots`, and a `border` of further unknowns.
    pub(super) fn of_front(pivots: f64, border: f64) -> Self {
        Self {
            entries: pivots * ((pivots + 1.0) / 2.0 + border),
            flops: pivots * (pivots * pivots / 3.0 + pivots * border + border * border),
        }
    }

    pub(super) fn add(&mut self, other: Self, times: f64) {
        self.entries += times * other.entries;
        self.flops += times * other.flops;
    }
}

/// The vertices of a graph in the order of their elimination. Each subtree is a run that ends with its root.
pub(super) struct Elimination {
    pub vertices: Vec<u32>,
    pub parents: Vec<u32>,
    /// The later unknowns to which each step's are coupled when their turn comes.
    pub borders: Vec<u32>,
    pub fill: Fill,
}

impl Elimination {
    /// The tree of an `order`, where each vertex stands for `weights` unknowns.
    pub fn new(graph: &Graph, weights: &[u32], order: &[u32]) -> Self {
        let parents = parents(graph, order);
        let visits = postorder(&parents, &|_| false);
        let steps = inverse(&visits);
        let parent = |&old: &u32| {
            steps
                .get(parents[old as usize] as usize)
                .map_or(NONE, |&step| step)
        };
        let mut tree = Self {
            vertices: visits.iter().map(|&old| order[old as usize]).collect(),
            parents: visits.iter().map(parent).collect(),
            borders: Vec::new(),
            fill: Fill::default(),
        };
        tree.count(graph, weights);
        tree
    }

    /// Counts each column without forming it, from the leaves of each row's subtree (Gilbert, Ng and Peyton 1994).
    fn count(&mut self, graph: &Graph, weights: &[u32]) {
        let size = self.vertices.len();
        let steps = inverse(&self.vertices);
        let weight = |step: usize| i64::from(weights[self.vertices[step] as usize]);
        // A row adds its weight at each vertex that it touches, and takes it away where their paths meet.
        let mut counts = vec![0; size];
        let mut last_touched = vec![NONE; size];
        let mut first_descendants: Vec<u32> = (0..size as u32).collect();
        let mut ancestors = first_descendants.clone();
        for step in 0..size {
            for &neighbour in graph.neighbours(self.vertices[step] as usize) {
                let row = steps[neighbour as usize] as usize;
                if row < step {
                    continue;
                }
                let last = std::mem::replace(&mut last_touched[row], step as u32);
                if last == NONE || last < first_descendants[step] {
                    let weight = i64::from(weights[neighbour as usize]);
                    counts[step] += weight;
                    if last != NONE {
                        counts[root(&mut ancestors, last)] -= weight;
                    }
                }
            }
            let parent = self.parents[step];
            if parent != NONE {
                let parent = parent as usize;
                counts[parent] += counts[step] - weight(step);
                first_descendants[parent] = first_descendants[parent].min(first_descendants[step]);
                ancestors[step] = parent as u32;
            }
        }
        for (step, count) in counts.into_iter().enumerate() {
            let border = count - weight(step);
            self.fill
                .add(Fill::of_front(weight(step) as f64, border as f64), 1.0);
            self.borders.push(border as u32);
        }
    }
}

/// The first later step to which each step of `order` is coupled (Liu 1986).
fn parents(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let steps = inverse(order);
    let mut parents = vec![NONE; order.len()];
    let mut ancestors = parents.clone();
    for (step, &vertex) in (0..).zip(order) {
        for &neighbour in graph.neighbours(vertex as usize) {
            let mut earlier = steps[neighbour as usize];
            while earlier < step {
                let next = std::mem::replace(&mut ancestors[earlier as usize], step);
                if next == NONE {
                    parents[earlier as usize] = step;
                }
                earlier = next;
            }
        }
    }
    parents
}

/// The end of the path through `ancestors`, which it halves.
fn root(ancestors: &mut [u32], start: u32) -> usize {
    let mut step = start as usize;
    while ancestors[step] as usize != step {
        ancestors[step] = ancestors[ancestors[step] as usize];
        step = ancestors[step] as usize;
    }
    step
}

/// The nodes of a forest in which `parents` follow their children, so that each subtree is a run.
/// Siblings that `go_first` precede the others.
pub(super) fn postorder(parents: &[u32], go_first: &dyn Fn(usize) -> bool) -> Vec<u32> {
    let size = parents.len();
    let parent = |node: usize| (parents[node] as usize).min(size);
    let mut sizes = vec![1; size + 1];
    let mut early_sizes = vec![0; size + 1];
    for node in 0..size {
        sizes[parent(node)] += sizes[node];
        early_sizes[parent(node)] += if go_first(node) { sizes[node] } else { 0 };
    }
    // For each node, where its next late child and its next early one end.
    let mut ends = vec![[size, early_sizes[size]]; size + 1];
    let mut visits = vec![0; size];
    for node in (0..size).rev() {
        let end = &mut ends[parent(node)][usize::from(go_first(node))];
        let last = *end - 1;
        *end -= sizes[node];
        ends[node] = [last, *end + early_sizes[node]];
        visits[last] = node as u32;
    }
    visits
}

pub(super) fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    for (index, &image) in (0..).zip(permutation) {
        inverse[image as usize] = index;
    }
    inverse
}
