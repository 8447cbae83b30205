//! Nested partitions of every size, from repeated matching.

use super::{CouplingGraph, Partition};
use dd_kernels::{Csr, memory, vector};

const FREE: u32 = u32::MAX;
/// An edge is strong if it has this share of its node's heaviest one.
const STRONG: f32 = 0.25;
/// A node is not taken as a mate through an edge below this share of its own heaviest one.
const NEGLIGIBLE: f32 = 0.02;
/// Weights within this factor count as equal, and then the lower index wins.
const TIE: f32 = 1.001;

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
    pub(super) block_size: usize,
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
        Self { parents, nodes: graph.nodes(), block_size: graph.block_size() }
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
        let mut labels: Vec<u32> = (0..self.groups(rounds) as u32).collect();
        for parents in self.parents[..rounds.min(self.rounds())].iter().rev() {
            let mut below = memory::zeros(parents.len());
            vector::update_with(&mut below, parents, |label, parent| *label = labels[parent as usize]);
            labels = below;
        }
        Partition::of_nodes(labels, self.groups(rounds), self.block_size)
    }

    /// The tree whose nodes are the groups left by `rounds` rounds, with `block_size` unknowns each.
    pub fn above(&self, rounds: usize, block_size: usize) -> Self {
        Self {
            parents: self.parents[rounds.min(self.rounds())..].to_vec(),
            nodes: self.groups(rounds),
            block_size,
        }
    }

    /// Renumbers the nodes so that every group is a run, which makes all later work local in memory.
    /// Returns the old index of each unknown, for [`renumbered`](crate::DistributedMatrix::renumbered).
    pub fn sort(&mut self) -> Vec<u32> {
        let mut places: Vec<u32> = (0..self.nodes.min(1) as u32).collect();
        for parents in self.parents.iter_mut().rev() {
            let mut next = memory::zeros::<u32>(places.len() + 1);
            vector::update(parents, |_, parent| *parent = places[*parent as usize]);
            parents.iter().for_each(|&parent| next[parent as usize + 1] += 1);
            (1..next.len()).for_each(|k| next[k] += next[k - 1]);
            places = std::mem::replace(parents, memory::zeros(parents.len()));
            for place in &mut places {
                let parent = std::mem::replace(place, next[*place as usize]);
                parents[*place as usize] = parent;
                next[parent as usize] += 1;
            }
        }
        let (block_size, mut order) = (self.block_size, memory::zeros(self.nodes * self.block_size));
        for (old, &place) in places.iter().enumerate() {
            (0..block_size)
                .for_each(|k| order[place as usize * block_size + k] = (old * block_size + k) as u32);
        }
        order
    }
}

/// One round. Returns each vertex's group and the groups' sizes. Vertices with no edge pair with
/// each other, and with `force` so do all that would be left alone.
fn pair_up(edges: &Csr<f32>, sizes: &[u32], force: bool) -> (Vec<u32>, Vec<u32>) {
    // A vertex's group and heaviest edge lie side by side, since a neighbour reads both.
    let mut states = memory::zeros::<(u32, f32)>(sizes.len());
    vector::update(&mut states, |i, state| {
        *state = (
            FREE,
            edges.values_of(i).iter().fold(0.0, |most, &weight| if weight > most { weight } else { most }),
        );
    });
    let limit = (3.0 * sizes.iter().map(|&size| f64::from(size)).sum::<f64>() / sizes.len() as f64) as u32;
    let (mut totals, mut waiting) = (memory::with_capacity::<u32>(sizes.len()), None);
    for (i, &size) in sizes.iter().enumerate() {
        let (FREE, heaviest) = states[i] else { continue };
        let strong = edges.row(i).filter(|&(_, weight)| weight >= STRONG * heaviest);
        let (mut mate, mut mate_weight) = (usize::MAX, 0.0);
        for (j, weight) in strong.clone() {
            let better = (weight > TIE * mate_weight) | ((TIE * weight >= mate_weight) & (j < mate));
            if better & (states[j].0 == FREE) & (weight >= NEGLIGIBLE * states[j].1) {
                (mate, mate_weight) = (j, weight);
            }
        }
        let mut group = totals.len() as u32;
        if mate != usize::MAX {
            (states[i].0, states[mate].0) = (group, group);
            totals.push(size + sizes[mate]);
            continue;
        }
        let hosts =
            strong.filter(|&(j, _)| states[j].0 != FREE && totals[states[j].0 as usize] + size <= limit);
        if let Some((host, _)) = hosts.max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0))) {
            group = states[host].0;
        } else if force || heaviest == 0.0 {
            (group, waiting) = waiting.map_or((group, Some(group)), |partner| (partner, None));
        }
        totals.resize(totals.len().max(group as usize + 1), 0);
        totals[group as usize] += size;
        states[i].0 = group;
    }
    let mut labels = memory::zeros(sizes.len());
    vector::update_with(&mut labels, &states, |label, state| *label = state.0);
    (labels, totals)
}
