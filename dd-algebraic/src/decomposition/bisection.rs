//! Recursive bisection of a small weighted graph.

use super::{CouplingGraph, MergeTree, Partition};
use dd_kernels::Csr;
use dd_traits::Error;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A side may miss its share of the size by this much of the smaller share.
const IMBALANCE: f64 = 0.03;
/// A refinement pass gives up after this many moves that found no better cut.
const PATIENCE: usize = 100;
/// Bisection works on about this many groups for each part, which bounds the parts' imbalance.
const GROUPS_PER_PART: usize = 24;
const FEWEST_GROUPS: usize = 4096;

impl Partition {
    /// Exactly `parts` parts of about equal size, or one for each node if there are fewer nodes.
    ///
    /// The tree contracts the graph in linear time to a few groups for each part. These are bisected
    /// recursively, and each cut is improved by the method of Fiduccia and Mattheyses (1982).
    ///
    /// # Errors
    /// If `parts` is 0, or the tree is not the graph's.
    pub fn balanced(graph: &CouplingGraph, tree: &MergeTree, parts: usize) -> Result<Self, Error> {
        let parts = graph.possible_parts(parts)?;
        Error::check_length(
            "the merge tree's first round",
            graph.nodes(),
            tree.groups(0),
        )?;
        let wanted = (GROUPS_PER_PART * parts).max(FEWEST_GROUPS);
        let rounds = (0..tree.rounds())
            .take_while(|&round| tree.groups(round + 1) >= wanted)
            .count();
        let groups = tree.labels(rounds);
        let members = Csr::members(&groups, tree.groups(rounds));
        let sizes: Vec<usize> = members
            .offsets()
            .windows(2)
            .map(|ends| ends[1] - ends[0])
            .collect();
        let part_of_group = cut(&graph.contracted(&groups, &members), &sizes, parts);
        let labels = groups
            .iter()
            .map(|&group| part_of_group[group as usize])
            .collect();
        Ok(tree.arrangement.partition(labels, parts))
    }
}

/// The part of each vertex, for `parts` parts that are not empty. There must be as many vertices.
pub(super) fn cut(graph: &CouplingGraph, sizes: &[usize], parts: usize) -> Vec<u32> {
    cut_edges(graph.edges(), sizes, parts)
}

fn cut_edges(edges: &Csr<f32>, sizes: &[usize], parts: usize) -> Vec<u32> {
    let count = sizes.len();
    if parts <= 1 || parts >= count {
        return (0..count as u32)
            .map(|vertex| if parts <= 1 { 0 } else { vertex })
            .collect();
    }
    let shares = [parts / 2, parts - parts / 2];
    let far = farthest(edges, 0);
    let seeds = [far, farthest(edges, far), count / 3, 2 * count / 3];
    let tries = seeds
        .iter()
        .take(if parts > 3 { 4 } else { 2 })
        .map(|&seed| Halves::grow(edges, sizes, shares, seed));
    let sides = tries.min_by(|a, b| {
        a.cost()
            .partial_cmp(&b.cost())
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    let sides = sides.map(|halves| halves.sides).unwrap_or_default();
    let members = Csr::members(&sides, 2);
    let mut labels = vec![0; count];
    (0..2).for_each(|side| {
        members
            .columns_of(side)
            .iter()
            .zip(0..)
            .for_each(|(&v, k)| labels[v as usize] = k)
    });
    let recurse = |side: usize| {
        let (mut inner, mut inner_sizes) = (Csr::default(), Vec::new());
        for &vertex in members.columns_of(side) {
            let kept = edges
                .row(vertex as usize)
                .filter(|&(other, _)| sides[other] as usize == side);
            kept.for_each(|(other, weight)| inner.push(labels[other], weight));
            inner.end_row();
            inner_sizes.push(sizes[vertex as usize]);
        }
        cut_edges(&inner, &inner_sizes, shares[side])
    };
    let halves: [Vec<u32>; 2] = rayon::join(|| recurse(0), || recurse(1)).into();
    labels
        .iter()
        .zip(&sides)
        .map(|(&k, &side)| halves[side as usize][k as usize] + side * shares[0] as u32)
        .collect()
}

/// The last vertex that a breadth-first search from `root` reaches.
fn farthest(edges: &Csr<f32>, root: usize) -> usize {
    let (mut seen, mut queue, mut next) = (vec![false; edges.rows()], vec![root], 0);
    seen[root] = true;
    while let Some(&vertex) = queue.get(next) {
        queue.extend(
            edges
                .row(vertex)
                .map(|edge| edge.0)
                .filter(|&k| !std::mem::replace(&mut seen[k], true)),
        );
        next += 1;
    }
    queue[next - 1]
}

/// Vertices by gain, and then first come, first served.
#[derive(Default)]
struct Candidates {
    heap: BinaryHeap<(i64, Reverse<usize>, usize)>,
    pushed: usize,
}

impl Candidates {
    fn key(gain: f64) -> i64 {
        let size = (gain.abs() as f32).to_bits() >> 8;
        if gain < 0.0 {
            -i64::from(size)
        } else {
            i64::from(size)
        }
    }

    fn push(&mut self, vertex: usize, gain: f64) {
        self.heap
            .push((Self::key(gain), Reverse(self.pushed), vertex));
        self.pushed += 1;
    }

    /// The best vertex whose entry is current, as `gain` tells.
    fn best(&mut self, gain: impl Fn(usize) -> Option<f64>) -> Option<usize> {
        while let Some(&(key, _, vertex)) = self.heap.peek() {
            if gain(vertex).map(Self::key) == Some(key) {
                return Some(vertex);
            }
            self.heap.pop();
        }
        None
    }
}

struct Halves<'a> {
    edges: &'a Csr<f32>,
    sizes: &'a [usize],
    sides: Vec<u32>,
    /// How much the cut falls if the vertex changes sides.
    gains: Vec<f64>,
    cut: f64,
    /// The size of side 0, less its share.
    surplus: f64,
    tolerance: f64,
    /// Each side's vertices, less the parts that it must be cut into.
    spare: [isize; 2],
}

impl<'a> Halves<'a> {
    /// Grows side 0 from `seed`, always by the vertex that adds least to the cut, and then refines.
    fn grow(edges: &'a Csr<f32>, sizes: &'a [usize], shares: [usize; 2], seed: usize) -> Self {
        let share =
            sizes.iter().sum::<usize>() as f64 * shares[0] as f64 / (shares[0] + shares[1]) as f64;
        let mut halves = Self {
            edges,
            sizes,
            sides: vec![1; sizes.len()],
            gains: (0..sizes.len())
                .map(|v| -edges.row(v).map(|edge| f64::from(edge.1)).sum::<f64>())
                .collect(),
            cut: 0.0,
            surplus: -share,
            tolerance: (IMBALANCE * share)
                .max(0.5 * sizes.iter().sum::<usize>() as f64 / sizes.len() as f64),
            spare: [-(shares[0] as isize), (sizes.len() - shares[1]) as isize],
        };
        let (mut frontier, mut unreached) =
            (Candidates::default(), (seed..sizes.len()).chain(0..seed));
        while halves.spare[0] < 0 || (halves.surplus < 0.0 && halves.spare[1] > 0) {
            let best = frontier.best(|v| (halves.sides[v] == 1).then(|| halves.gains[v]));
            let Some(vertex) = best.or_else(|| unreached.find(|&v| halves.sides[v] == 1)) else {
                break;
            };
            halves.flip(vertex);
            edges
                .row(vertex)
                .for_each(|(other, _)| frontier.push(other, halves.gains[other]));
        }
        for _ in 0..8 {
            if !halves.refine() {
                break;
            }
        }
        halves
    }

    fn cost(&self) -> (f64, f64) {
        ((self.surplus.abs() - self.tolerance).max(0.0), self.cut)
    }

    fn flip(&mut self, vertex: usize) {
        let from = self.sides[vertex];
        self.sides[vertex] = 1 - from;
        self.surplus += self.sizes[vertex] as f64 * if from == 0 { -1.0 } else { 1.0 };
        self.spare[from as usize] -= 1;
        self.spare[1 - from as usize] += 1;
        self.cut -= self.gains[vertex];
        self.gains[vertex] = -self.gains[vertex];
        for (other, weight) in self.edges.row(vertex) {
            self.gains[other] +=
                f64::from(weight) * if self.sides[other] == from { 2.0 } else { -2.0 };
        }
    }

    /// Moves vertices, each at most once, and keeps the best state seen. Says whether that is new.
    fn refine(&mut self) -> bool {
        let mut candidates = [Candidates::default(), Candidates::default()];
        for vertex in 0..self.sides.len() {
            if self
                .edges
                .row(vertex)
                .any(|(other, _)| self.sides[other] != self.sides[vertex])
            {
                candidates[self.sides[vertex] as usize].push(vertex, self.gains[vertex]);
            }
        }
        let (mut moved, mut moves) = (vec![false; self.sides.len()], Vec::new());
        let (mut best, mut best_moves) = (self.cost(), 0);
        while moves.len() < best_moves + PATIENCE {
            let allowed = [
                self.surplus > -self.tolerance,
                self.surplus < self.tolerance,
            ];
            let tops = (0..2).filter(|&side| allowed[side] && self.spare[side] > 0);
            let tops = tops
                .filter_map(|side| candidates[side].best(|v| (!moved[v]).then(|| self.gains[v])));
            let Some(vertex) = tops.max_by(|&a, &b| self.gains[a].total_cmp(&self.gains[b])) else {
                break;
            };
            self.flip(vertex);
            moved[vertex] = true;
            moves.push(vertex);
            for (other, _) in self.edges.row(vertex) {
                candidates[self.sides[other] as usize].push(other, self.gains[other]);
            }
            if self.cost() < (best.0, best.1 * (1.0 - 1e-9)) {
                (best, best_moves) = (self.cost(), moves.len());
            }
        }
        moves[best_moves..]
            .iter()
            .rev()
            .for_each(|&vertex| self.flip(vertex));
        best_moves > 0
    }
}
