//! Nested partitions of every size, from repeated matching.

use super::matching::pair_up;
use super::nodes::Arrangement;
use super::{CouplingGraph, Partition};
use dd_kernels::{Csr, memory, vector};

/// Groups of nodes, merged in pairs round after round until one is left. After k rounds a group has
/// about 2ᵏ nodes, so one tree gives the subdomains and aggregates of every level in linear time.
///
/// In each round a group pairs with its heaviest free strong neighbour, or else joins a strong
/// neighbour's pair.
#[derive(Clone, Debug)]
pub struct MergeTree {
    /// Entry k maps the groups left by k rounds to those left by k + 1.
    pub(super) parents: Vec<Vec<u32>>,
    pub(super) nodes: usize,
    pub(super) arrangement: Arrangement,
}

impl MergeTree {
    /// Merges the nodes of `graph`.
    pub fn new(graph: &CouplingGraph) -> Self {
        let (mut parents, mut contracted, mut sizes) = (Vec::new(), None, vec![1; graph.nodes()]);
        while sizes.len() > 1 {
            let current: &CouplingGraph = contracted.as_ref().unwrap_or(graph);
            let (mut labels, mut totals) = pair_up(current.edges(), &sizes, false);
            if 4 * totals.len() > 3 * sizes.len() {
                (labels, totals) = pair_up(current.edges(), &sizes, true);
            }
            contracted = Some(current.contracted(&labels, &Csr::members(&labels, totals.len())));
            parents.push(labels);
            sizes = totals;
        }
        Self {
            parents,
            nodes: graph.nodes(),
            arrangement: graph.arrangement.clone(),
        }
    }

    /// The number of rounds that leave one group.
    pub fn rounds(&self) -> usize {
        self.parents.len()
    }

    /// The number of groups left by `rounds` rounds.
    pub fn groups(&self, rounds: usize) -> usize {
        self.parents.get(rounds).map_or(self.nodes.min(1), Vec::len)
    }

    /// The groups left by `rounds` rounds, as parts.
    pub fn partition(&self, rounds: usize) -> Partition {
        self.arrangement
            .partition(self.labels(rounds), self.groups(rounds))
    }

    /// The group of each node.
    pub(super) fn labels(&self, rounds: usize) -> Vec<u32> {
        let mut labels: Vec<u32> = (0..self.groups(rounds) as u32).collect();
        for parents in self.parents[..rounds.min(self.rounds())].iter().rev() {
            labels = memory::mapped(parents, |parent| labels[parent as usize]);
        }
        labels
    }

    /// The tree whose nodes are the groups left by `rounds` rounds, with `block_size` unknowns each.
    pub fn above(&self, rounds: usize, block_size: usize) -> Self {
        Self {
            parents: self.parents[rounds.min(self.rounds())..].to_vec(),
            nodes: self.groups(rounds),
            arrangement: Arrangement::Runs(block_size),
        }
    }

    /// Renumbers the nodes so that every group is a run, which makes all later work local in memory.
    /// Returns the old index of each unknown, for [`renumbered`](crate::DistributedMatrix::renumbered).
    pub fn sort(&mut self) -> Vec<u32> {
        let mut places: Vec<u32> = (0..self.nodes.min(1) as u32).collect();
        for parents in self.parents.iter_mut().rev() {
            let mut next = memory::zeros::<u32>(places.len() + 1);
            vector::update(parents, |_, parent| *parent = places[*parent as usize]);
            parents
                .iter()
                .for_each(|&parent| next[parent as usize + 1] += 1);
            (1..next.len()).for_each(|k| next[k] += next[k - 1]);
            places = std::mem::replace(parents, memory::zeros(parents.len()));
            for place in &mut places {
                let parent = std::mem::replace(place, next[*place as usize]);
                parents[*place as usize] = parent;
                next[parent as usize] += 1;
            }
        }
        self.arrangement.renumber(&places)
    }
}
