//! A graph with weights, its parts and its coarsening.

use crate::direct::graph::Graph;
use crate::{Csr, scrambled};

const NONE: u32 = u32::MAX;
/// A coarse vertex may weigh this share of the graph, so that the coarsest graph can still be halved.
const HEAVIEST_SHARE: u64 = 40;
/// A group may weigh as much as so many mean vertices.
const LARGEST_GROUP: u64 = 4;

/// A graph with no loops. A vertex weighs as many unknowns, and an edge as many edges, as it stands for.
pub(super) struct Weighted {
    pub edges: Csr<u32>,
    pub weights: Vec<u32>,
}

impl Weighted {
    pub fn new(graph: &Graph, weights: &[u32]) -> Self {
        let fill = |(): &mut (), vertex: usize, out: &mut Csr<u32>| {
            let others = graph
                .neighbours(vertex)
                .iter()
                .filter(|&&other| other as usize != vertex);
            others.for_each(|&other| out.push(other, 1));
        };
        Self {
            edges: Csr::build(graph.vertices(), || (), fill),
            weights: weights.to_vec(),
        }
    }

    pub fn vertices(&self) -> usize {
        self.weights.len()
    }

    /// The subgraph of these ascending `vertices`.
    pub fn part(&self, vertices: &[u32]) -> Self {
        let mut numbers = vec![NONE; self.vertices()];
        let mut most = 0;
        for (number, &vertex) in (0..).zip(vertices) {
            numbers[vertex as usize] = number;
            most += self.edges.columns_of(vertex as usize).len();
        }
        let mut offsets = vec![0; vertices.len() + 1];
        let mut neighbours = vec![0; most];
        let mut count = 0;
        for (end, &vertex) in offsets[1..].iter_mut().zip(vertices) {
            for &other in self.edges.columns_of(vertex as usize) {
                neighbours[count] = numbers[other as usize];
                count += usize::from(neighbours[count] != NONE);
            }
            *end = count;
        }
        neighbours.truncate(count);
        Self {
            edges: Csr::from_arrays(offsets, neighbours, vec![1; count]).unwrap_or_default(),
            weights: vertices
                .iter()
                .map(|&vertex| self.weights[vertex as usize])
                .collect(),
        }
    }

    /// The graph of small groups of strongly coupled vertices, and each vertex's group.
    pub fn coarsened(&self, seed: u64) -> (Self, Vec<u32>) {
        let (labels, weights) = self.groups(seed);
        let members = Csr::members(&labels, weights.len());
        let mut offsets = vec![0; weights.len() + 1];
        let mut neighbours = vec![0; self.edges.entries() + 1];
        let mut sums = vec![0u32; weights.len()];
        let mut strengths = Vec::with_capacity(self.edges.entries());
        let mut count = 0;
        for group in 0..weights.len() {
            // A sum that is not zero keeps the group from listing itself.
            sums[group] = 1;
            for &member in members.columns_of(group) {
                for (other, strength) in self.edges.row(member as usize) {
                    let sum = &mut sums[labels[other] as usize];
                    neighbours[count] = labels[other];
                    count += usize::from(*sum == 0);
                    *sum += strength;
                }
            }
            sums[group] = 0;
            let listed = neighbours[offsets[group]..count].iter();
            strengths.extend(listed.map(|&other| std::mem::take(&mut sums[other as usize])));
            offsets[group + 1] = count;
        }
        neighbours.truncate(count);
        let edges = Csr::from_arrays(offsets, neighbours, strengths).unwrap_or_default();
        (Self { edges, weights }, labels)
    }

    /// Each vertex's group, and each group's weight. A vertex joins the free vertex or the small group to which
    /// it is coupled most, for their weight.
    fn groups(&self, seed: u64) -> (Vec<u32>, Vec<u32>) {
        let size = self.vertices();
        let total: u64 = self.weights.iter().map(|&weight| u64::from(weight)).sum();
        let heaviest = (total / HEAVIEST_SHARE)
            .min(LARGEST_GROUP * total / size as u64)
            .max(2) as u32;
        let mut leaders: Vec<u32> = (0..size as u32).collect();
        let mut weights = self.weights.clone();
        let mut couplings = vec![0u32; size];
        let start = (scrambled(0, seed).to_bits() >> 12) as usize % size * usize::from(seed > 0);
        for vertex in (start..size).chain(0..start) {
            if weights[vertex] != self.weights[vertex] {
                continue;
            }
            for (other, strength) in self.edges.row(vertex) {
                couplings[leaders[other] as usize] += strength;
            }
            let mut best = vertex;
            let mut best_score = 0.0;
            for &other in self.edges.columns_of(vertex) {
                let leader = leaders[other as usize] as usize;
                let score = std::mem::take(&mut couplings[leader]) as f32 / weights[leader] as f32;
                if score >= best_score
                    && score > 0.0
                    && weights[leader] + self.weights[vertex] <= heaviest
                {
                    best = leader;
                    best_score = score;
                }
            }
            if best != vertex {
                leaders[vertex] = best as u32;
                weights[best] += std::mem::take(&mut weights[vertex]);
            }
        }
        let mut count = 0;
        for (number, &weight) in couplings.iter_mut().zip(&weights) {
            *number = count;
            count += u32::from(weight > 0);
        }
        leaders
            .iter_mut()
            .for_each(|leader| *leader = couplings[*leader as usize]);
        weights.retain(|&weight| weight > 0);
        (leaders, weights)
    }
}
