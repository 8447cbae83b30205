//! All that a factorization takes from the pattern: the order, the fronts and the independent subtrees.

use super::elimination::{Elimination, Fill, NONE, inverse, postorder};
use super::graph::Graph;
use super::ordering::best_order;
use crate::Csr;
use dd_traits::Error;
use std::ops::Range;

/// The tree is cut into at most about this many branches, whatever the number of threads.
const BRANCHES: f64 = 64.0;
/// A branch with fewer operations does not repay waking a thread.
const LIGHTEST_BRANCH: f64 = 2e6;

/// Unknowns are counted in the order of their elimination. A front's children come before it.
pub(super) struct Symbolic {
    /// The matrix's index of each unknown.
    pub order: Vec<u32>,
    /// Its inverse.
    pub steps: Vec<u32>,
    /// Where each front's own unknowns start, and then their number.
    starts: Vec<u32>,
    /// Each front's later unknowns, sorted.
    borders: Csr<()>,
    pub children: Vec<u32>,
    pub trunk: Branch,
    pub fill: Fill,
    pub largest_front: usize,
}

/// Fronts that one thread takes in turn, once the independent branches below them are done.
pub(super) struct Branch {
    pub fronts: Range<usize>,
    pub below: Vec<Branch>,
}

impl Symbolic {
    pub fn new(graph: Graph) -> Result<Self, Error> {
        let (graph, members) = graph.compressed();
        let weight = |ends: &[usize]| (ends[1] - ends[0]) as u32;
        let weights: Vec<u32> = members.offsets().windows(2).map(weight).collect();
        let elimination = best_order(&graph, &weights)?;
        let tree = FrontTree::new(&elimination, &weights);

        let mut order = Vec::with_capacity(members.entries());
        let mut starts = vec![0];
        for front in 0..tree.parents.len() {
            for &vertex in tree.vertices.columns_of(front) {
                order.extend(members.columns_of(vertex as usize));
            }
            starts.push(order.len() as u32);
        }
        let mut children = vec![0; tree.parents.len()];
        for &parent in tree.parents.iter().filter(|&&parent| parent != NONE) {
            children[parent as usize] += 1;
        }
        let mut symbolic = Self {
            steps: inverse(&order),
            order,
            starts,
            borders: Csr::default(),
            children,
            trunk: tree.trunk(),
            fill: Fill::default(),
            largest_front: 0,
        };
        symbolic.find_borders(&graph, &members, &tree);
        Ok(symbolic)
    }

    /// The unknowns that a front eliminates, unless pivoting delays them.
    pub fn own(&self, fronts: Range<usize>) -> Range<u32> {
        self.starts[fronts.start]..self.starts[fronts.end]
    }

    pub fn border(&self, front: usize) -> &[u32] {
        self.borders.columns_of(front)
    }

    pub fn fill_of(&self, front: usize) -> Fill {
        let pivots = self.own(front..front + 1).len();
        Fill::of_front(pivots as f64, self.border(front).len() as f64)
    }

    /// A front's border is made of its own neighbours and its children's borders.
    fn find_borders(&mut self, graph: &Graph, members: &Csr<()>, tree: &FrontTree) {
        let run = |vertex: usize| {
            let first = self.steps[members.columns_of(vertex)[0] as usize];
            first..first + members.columns_of(vertex).len() as u32
        };
        let runs: Vec<Range<u32>> = (0..graph.vertices()).map(run).collect();
        let mut last_seen = vec![NONE; self.order.len()];
        let mut waiting = Vec::new();
        let mut border = Vec::new();
        for front in 0..self.children.len() {
            let own = self.own(front..front + 1);
            let mut is_new = |unknown: u32| {
                unknown >= own.end
                    && std::mem::replace(&mut last_seen[unknown as usize], front as u32)
                        != front as u32
            };
            border.clear();
            for child in waiting.drain(waiting.len() - self.children[front] as usize..) {
                border.extend(
                    self.border(child)
                        .iter()
                        .filter(|&&unknown| is_new(unknown)),
                );
            }
            for &vertex in tree.vertices.columns_of(front) {
                for &neighbour in graph.neighbours(vertex as usize) {
                    let run = runs[neighbour as usize].clone();
                    border.extend(run.take_while(|&unknown| is_new(unknown)));
                }
            }
            // It is made of a few sorted runs, which a stable sort merges.
            border.sort();
            self.borders.extend_row(&border, &vec![(); border.len()]);
            self.borders.end_row();
            waiting.push(front);
            self.fill.add(self.fill_of(front), 1.0);
            self.largest_front = self.largest_front.max(own.len() + border.len());
        }
    }
}

/// The fronts in postorder. The last is empty, and joins the trees of a graph that is not connected.
struct FrontTree {
    vertices: Csr<()>,
    parents: Vec<u32>,
    /// Whether a front's subtree is work enough for a thread. Such a front precedes its lighter siblings.
    is_heavy: Vec<bool>,
}

impl FrontTree {
    fn new(elimination: &Elimination, weights: &[u32]) -> Self {
        let size = elimination.vertices.len();
        let parent = |step: usize| (elimination.parents[step] as usize).min(size);
        let weight = |&vertex: &u32| f64::from(weights[vertex as usize]);
        let border = |step: usize| f64::from(elimination.borders[step]);
        let mut pivots: Vec<f64> = elimination.vertices.iter().map(weight).collect();
        let mut flops = vec![0.0; size + 1];
        let mut is_merged = vec![false; size];
        for step in 0..size {
            let parent = parent(step);
            flops[step] += Fill::of_front(weight(&elimination.vertices[step]), border(step)).flops;
            flops[parent] += flops[step];
            if parent < size
                && merging_pays(pivots[step], border(step), pivots[parent] + border(parent))
            {
                is_merged[step] = true;
                pivots[parent] += pivots[step];
            }
        }

        let tops: Vec<usize> = (0..size)
            .filter(|&step| !is_merged[step])
            .chain([size])
            .collect();
        let mut fronts = vec![0; size + 1];
        for (front, &top) in (0..).zip(&tops) {
            fronts[top] = front;
        }
        for step in (0..size).rev().filter(|&step| is_merged[step]) {
            fronts[step] = fronts[parent(step)];
        }
        let above = |&top: &usize| {
            if top < size {
                fronts[parent(top)]
            } else {
                NONE
            }
        };
        let parents: Vec<u32> = tops.iter().map(above).collect();
        let lightest = LIGHTEST_BRANCH.max(flops[size] / BRANCHES);
        let is_heavy = |front: usize| flops[tops[front]] >= lightest;
        let visits = postorder(&parents, &is_heavy);
        let numbers = inverse(&visits);

        let labels: Vec<u32> = fronts[..size]
            .iter()
            .map(|&front| numbers[front as usize])
            .collect();
        let mut vertices = Csr::members(&labels, tops.len());
        for step in vertices.columns_mut() {
            *step = elimination.vertices[*step as usize];
        }
        let renumbered = |&old: &u32| {
            numbers
                .get(parents[old as usize] as usize)
                .map_or(NONE, |&new| new)
        };
        Self {
            vertices,
            parents: visits.iter().map(renumbered).collect(),
            is_heavy: visits.iter().map(|&old| is_heavy(old as usize)).collect(),
        }
    }

    /// Cuts the tree wherever a front has several heavy children.
    fn trunk(&self) -> Branch {
        let size = self.parents.len();
        let mut heavy_children = vec![0; size];
        let mut firsts: Vec<usize> = (0..size).collect();
        for front in 0..size - 1 {
            let parent = self.parents[front] as usize;
            heavy_children[parent] += usize::from(self.is_heavy[front]);
            firsts[parent] = firsts[parent].min(firsts[front]);
        }
        let mut branches: Vec<Branch> = Vec::new();
        let close = |top: usize, others: &mut Vec<Branch>| {
            let below =
                others.split_off(others.partition_point(|other| other.fronts.end <= firsts[top]));
            let start = below.last().map_or(firsts[top], |last| last.fronts.end);
            Branch {
                fronts: start..top + 1,
                below,
            }
        };
        for front in 0..size - 1 {
            if self.is_heavy[front] && heavy_children[self.parents[front] as usize] > 1 {
                let branch = close(front, &mut branches);
                branches.push(branch);
            }
        }
        close(size - 1, &mut branches)
    }
}

/// Whether a front should join its parent, which has `parent_size` unknowns. That stores and multiplies some
/// zeros, but spares a front and the passing on of its border. The costs are in nanoseconds.
fn merging_pays(pivots: f64, border: f64, parent_size: f64) -> bool {
    let zeros = pivots * (parent_size - border);
    zeros * (8.0 + 0.04 * parent_size) <= 300.0 + 0.5 * border * border
}
