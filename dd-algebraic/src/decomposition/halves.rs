//! One cut of a small weighted graph, grown and then refined.

use dd_kernels::Csr;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A side may miss its share of the size by this much of the smaller share.
const IMBALANCE: f64 = 0.03;
/// A refinement pass gives up after this many moves that found no better cut.
const PATIENCE: usize = 100;
const MOST_PASSES: usize = 8;

/// What the two sides should hold.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// Side 0's share of the size, which is at most a half.
    pub share: f64,
    /// The vertices that each side needs, one for each part that it will be cut into.
    pub fewest: [usize; 2],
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

pub(super) struct Halves<'a> {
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
    /// Grows side 0 from the `seeds`, always by the vertex that adds least to the cut, and then refines.
    pub fn new(
        edges: &'a Csr<f32>,
        sizes: &'a [usize],
        Goal { share, fewest }: Goal,
        seeds: impl IntoIterator<Item = usize>,
    ) -> Self {
        let total = sizes.iter().sum::<usize>() as f64;
        let mut halves = Self {
            edges,
            sizes,
            sides: vec![1; sizes.len()],
            gains: (0..sizes.len())
                .map(|v| -edges.row(v).map(|edge| f64::from(edge.1)).sum::<f64>())
                .collect(),
            cut: 0.0,
            surplus: -share * total,
            tolerance: (IMBALANCE * share * total).max(0.5 * total / sizes.len() as f64),
            spare: [-(fewest[0] as isize), (sizes.len() - fewest[1]) as isize],
        };
        halves.grow(seeds);
        for _ in 0..MOST_PASSES {
            if !halves.refine() {
                break;
            }
        }
        halves
    }

    /// This cut, unless the `other` costs less.
    pub fn or_cheaper(self, other: Self) -> Self {
        if other.cost() < self.cost() {
            other
        } else {
            self
        }
    }

    /// The imbalance beyond the tolerance, and then the weight of the cut.
    fn cost(&self) -> (f64, f64) {
        ((self.surplus.abs() - self.tolerance).max(0.0), self.cut)
    }

    pub fn into_sides(self) -> Vec<u32> {
        self.sides
    }

    fn grow(&mut self, seeds: impl IntoIterator<Item = usize>) {
        let mut frontier = Candidates::default();
        for seed in seeds.into_iter().take(self.spare[1] as usize) {
            self.take(seed, &mut frontier);
        }
        let mut unreached = 0..self.sizes.len();
        while self.spare[0] < 0 || (self.surplus < 0.0 && self.spare[1] > 0) {
            let best = frontier.best(|v| (self.sides[v] == 1).then(|| self.gains[v]));
            let Some(vertex) = best.or_else(|| unreached.find(|&v| self.sides[v] == 1)) else {
                break;
            };
            self.take(vertex, &mut frontier);
        }
    }

    /// Moves `vertex` to side 0, which makes its neighbours candidates.
    fn take(&mut self, vertex: usize, frontier: &mut Candidates) {
        self.flip(vertex);
        for (other, _) in self.edges.row(vertex) {
            frontier.push(other, self.gains[other]);
        }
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
