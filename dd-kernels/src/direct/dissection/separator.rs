//! A small set of vertices whose removal leaves two parts of about the same weight.

use super::weighted::Weighted;
use crate::{parallel, scrambled};
use std::collections::BinaryHeap;

/// A graph with at most this many vertices is not coarsened.
const COARSEST: usize = 100;
/// No side may have more than this share of the weight.
const LARGEST_SHARE: f64 = 0.7;
/// The coarse levels decide where the cut lies, and cost little. So a large graph gets several tries, from
/// the level with one in `TRIED_SHARE` of its vertices down.
const LARGEST_TRIED_ONCE: usize = 2000;
const TRIES: usize = 4;
const TRIED_SHARE: usize = 16;
/// The coarsest graph is cut from so many vertices.
const STARTS: usize = 3;
const MOST_PASSES: usize = 10;
/// A pass ends after so many moves with no gain, or at this multiple of its least cost.
const IDLE_MOVES_PER_MEMBER: usize = 3;
const MOST_IDLE_MOVES: usize = 300;
const WORST_DETOUR: f64 = 1.3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Left,
    Right,
    Between,
}

pub(super) struct Separator {
    sides: Vec<Side>,
    /// The vertices between the two sides.
    members: Vec<u32>,
    /// The weight of each of the three.
    weights: [i64; 3],
}

impl Separator {
    pub fn find(graph: &Weighted) -> Self {
        let tries = if graph.vertices() > LARGEST_TRIED_ONCE {
            TRIES
        } else {
            1
        };
        Self::multilevel(graph, 0, tries, graph.vertices() / TRIED_SHARE)
    }

    pub fn is_balanced(&self) -> bool {
        let [left, right, between] = self.weights.map(|weight| weight as f64);
        left.min(right) > 0.0 && left.max(right) <= LARGEST_SHARE * (left + right + between)
    }

    pub fn vertices_of(&self, side: Side) -> Vec<u32> {
        let all = (0..).zip(&self.sides);
        all.filter(|vertex| *vertex.1 == side)
            .map(|vertex| vertex.0)
            .collect()
    }

    /// Refines the separator of a coarser graph. Below `fork` vertices it takes the best of some `tries`.
    fn multilevel(graph: &Weighted, seed: u64, tries: usize, fork: usize) -> Self {
        if tries > 1 && graph.vertices() <= fork {
            return best(parallel::map(tries, |k| {
                Self::multilevel(graph, k as u64, 1, 0)
            }));
        }
        let coarser = (graph.vertices() > COARSEST).then(|| graph.coarsened(seed));
        let shrinks = |(coarse, _): &(Weighted, _)| 10 * coarse.vertices() < 9 * graph.vertices();
        let Some((coarse, labels)) = coarser.filter(shrinks) else {
            let start = |k| (scrambled(k, seed).to_bits() >> 12) as usize % graph.vertices();
            return best((0..STARTS).map(|k| Self::grown(graph, start(k))).collect());
        };
        let below = Self::multilevel(&coarse, seed, tries, fork);
        Self::refined(
            graph,
            labels
                .iter()
                .map(|&group| below.sides[group as usize])
                .collect(),
        )
    }

    /// The left side grows from `start`, breadth first, to half of the vertices.
    fn grown(graph: &Weighted, start: usize) -> Self {
        let mut sides = vec![Side::Right; graph.vertices()];
        let mut missing = graph
            .weights
            .iter()
            .map(|&weight| i64::from(weight))
            .sum::<i64>();
        let mut queue = std::collections::VecDeque::new();
        let mut seeds = (start..graph.vertices()).chain(0..start);
        while missing > 0 {
            let unreached = || seeds.find(|&seed| sides[seed] == Side::Right);
            let Some(vertex) = queue.pop_front().or_else(unreached) else {
                break;
            };
            let weight = |vertex: usize| i64::from(graph.weights[vertex]);
            missing -= weight(vertex) * (1 + i64::from(sides[vertex] == Side::Right));
            sides[vertex] = Side::Left;
            for (other, _) in graph.edges.row(vertex) {
                if sides[other] == Side::Right {
                    sides[other] = Side::Between;
                    missing -= weight(other);
                    queue.push_back(other);
                }
            }
        }
        Self::refined(graph, sides)
    }

    fn refined(graph: &Weighted, sides: Vec<Side>) -> Self {
        let mut weights = [0; 3];
        for (&side, &weight) in sides.iter().zip(&graph.weights) {
            weights[side as usize] += i64::from(weight);
        }
        let mut separator = Self {
            sides,
            members: Vec::new(),
            weights,
        };
        separator.members = separator.vertices_of(Side::Between);
        let mut directions = [Side::Left, Side::Right];
        if weights[0] > weights[1] {
            directions.reverse();
        }
        let mut gains = vec![0; graph.vertices()];
        for pass in 0..MOST_PASSES {
            if !separator.shift(graph, directions, &mut gains) && pass > 0 {
                break;
            }
            directions.reverse();
        }
        separator
    }

    /// Small for a light separator between even sides.
    fn cost(&self) -> f64 {
        let [left, right, between] = self.weights.map(|weight| weight as f64);
        let penalty = if self.is_balanced() { 1.0 } else { 1e6 };
        let whole = left + right;
        penalty * (between + 0.5) * (whole * whole + 1.0) / (left * right + 0.1)
    }

    /// Moves members to the side `to`, which draws in their neighbours on the side `from`. The move that adds
    /// least is next, also if it does harm, and the best state is kept (Fiduccia and Mattheyses 1982).
    fn shift(&mut self, graph: &Weighted, [to, from]: [Side; 2], gains: &mut [i32]) -> bool {
        let weight = |vertex: usize| graph.weights[vertex] as i32;
        // Among equal gains the latest comes first, which keeps the moves together.
        let mut turns = 0u32..;
        let mut entry = |gain: i32, vertex: usize| (gain, turns.next(), vertex as u32);
        let mut queue = Vec::with_capacity(2 * self.members.len());
        for vertex in self.members.iter().map(|&vertex| vertex as usize) {
            let drawn = |&other: &u32| {
                weight(other as usize) * i32::from(self.sides[other as usize] == from)
            };
            gains[vertex] = weight(vertex)
                - graph
                    .edges
                    .columns_of(vertex)
                    .iter()
                    .map(drawn)
                    .sum::<i32>();
            queue.push(entry(gains[vertex], vertex));
        }
        let mut queue = BinaryHeap::from(queue);
        let patience = (IDLE_MOVES_PER_MEMBER * self.members.len()).min(MOST_IDLE_MOVES);
        let mut changes: Vec<(usize, Side)> = Vec::new();
        let mut least = self.cost();
        let mut useful_changes = 0;
        let mut idle_moves = 0;
        while let Some((gain, _, vertex)) = queue.pop() {
            let vertex = vertex as usize;
            if self.sides[vertex] != Side::Between || gains[vertex] != gain {
                continue;
            }
            changes.push((vertex, self.set(graph, vertex, to)));
            for (drawn, _) in graph.edges.row(vertex) {
                if self.sides[drawn] != from {
                    continue;
                }
                changes.push((drawn, self.set(graph, drawn, Side::Between)));
                let mut gain = weight(drawn);
                for (other, _) in graph.edges.row(drawn) {
                    gain -= weight(other) * i32::from(self.sides[other] == from);
                    if self.sides[other] == Side::Between {
                        gains[other] += weight(drawn);
                        queue.push(entry(gains[other], other));
                    }
                }
                gains[drawn] = gain;
                queue.push(entry(gain, drawn));
            }
            let cost = self.cost();
            idle_moves += 1;
            if cost < least {
                least = cost;
                useful_changes = changes.len();
                idle_moves = 0;
            } else if idle_moves > patience || cost > WORST_DETOUR * least {
                break;
            }
        }
        for (vertex, side) in changes.drain(useful_changes..).rev() {
            self.set(graph, vertex, side);
        }
        let drawn = changes.iter().filter(|change| change.1 == from);
        self.members.extend(drawn.map(|change| change.0 as u32));
        self.members
            .retain(|&vertex| self.sides[vertex as usize] == Side::Between);
        useful_changes > 0
    }

    /// Puts `vertex` on a `side`, and gives the one where it was.
    fn set(&mut self, graph: &Weighted, vertex: usize, side: Side) -> Side {
        let old = std::mem::replace(&mut self.sides[vertex], side);
        self.weights[old as usize] -= i64::from(graph.weights[vertex]);
        self.weights[side as usize] += i64::from(graph.weights[vertex]);
        old
    }
}

fn best(mut found: Vec<Separator>) -> Separator {
    found.sort_by(|one, other| one.cost().total_cmp(&other.cost()));
    found.swap_remove(0)
}
