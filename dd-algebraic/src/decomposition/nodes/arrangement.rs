//! From the nodes of a graph or a tree to their unknowns.

use super::Nodes;
use crate::decomposition::partition::Partition;
use dd_kernels::{Csr, memory};
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(in crate::decomposition) enum Arrangement {
    /// Each node is so many consecutive unknowns.
    Runs(usize),
    Listed(Arc<Nodes>),
}

impl Arrangement {
    /// The unknowns of all `nodes`.
    pub fn unknowns(&self, nodes: usize) -> usize {
        match self {
            Self::Runs(width) => nodes * width,
            Self::Listed(listed) => listed.unknowns(),
        }
    }

    pub fn first_unknown(&self, node: usize) -> usize {
        match self {
            Self::Runs(width) => node * width,
            Self::Listed(listed) => listed.members.columns_of(node)[0] as usize,
        }
    }

    /// An unknown whose component is not known is like no other.
    pub fn node_and_component(&self, unknown: usize) -> [u32; 2] {
        match self {
            &Self::Runs(width) => [unknown as u32 / width as u32, unknown as u32 % width as u32],
            Self::Listed(listed) => [
                listed.labels[unknown],
                listed
                    .components()
                    .map_or(unknown as u32, |all| all[unknown].into()),
            ],
        }
    }

    /// Each node's share of so many `unknowns`.
    pub fn members(&self, unknowns: usize) -> Cow<'_, Csr<()>> {
        match self {
            Self::Runs(width) => {
                let labels = memory::from_fn(unknowns, |unknown| (unknown / width) as u32);
                Cow::Owned(Csr::members(&labels, unknowns / width))
            }
            Self::Listed(listed) => Cow::Borrowed(&listed.members),
        }
    }

    /// The partition of the unknowns, from the part of each node.
    pub fn partition(&self, labels: Vec<u32>, parts: usize) -> Partition {
        match self {
            Self::Runs(width) => Partition::of_nodes(labels, parts, *width),
            Self::Listed(listed) => {
                let labels = memory::mapped(&listed.labels, |node| labels[node as usize]);
                Partition::of_nodes(labels, parts, 1)
            }
        }
    }

    /// Moves each node to its place among `places`, with its unknowns together. Returns the old index of each unknown.
    pub fn renumber(&mut self, places: &[u32]) -> Vec<u32> {
        let mut old_nodes = memory::zeros::<u32>(places.len());
        (0..)
            .zip(places)
            .for_each(|(old, &place)| old_nodes[place as usize] = old);
        match self {
            Self::Runs(1) => old_nodes,
            &mut Self::Runs(width) => memory::from_fn(places.len() * width, |new| {
                old_nodes[new / width] * width as u32 + (new % width) as u32
            }),
            Self::Listed(listed) => {
                let members = old_nodes
                    .iter()
                    .map(|&old| listed.members.columns_of(old as usize));
                let order: Vec<u32> = members.flatten().copied().collect();
                let labels = memory::mapped(&order, |old| places[listed.node_of(old as usize)]);
                let components = listed
                    .components()
                    .map(|all| memory::mapped(&order, |old| all[old as usize]));
                *listed = Arc::new(Nodes::from_labels(labels, places.len(), components));
                order
            }
        }
    }
}
