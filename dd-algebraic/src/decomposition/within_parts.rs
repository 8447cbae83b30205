//! Groups that depend on a partition, and not on how its parts are dealt to processes.

use super::{CouplingGraph, MergeTree, Partition};
use crate::distributed::DistributedMatrix;
use dd_kernels::{Csr, vector};
use dd_traits::{Communicator, Error, LinearOperator, Scalar};
use rayon::prelude::*;

/// The rounds for which whole parts stay apart, which is more than any level looks ahead.
const IDLE_ROUNDS: usize = 16;

impl MergeTree {
    /// Merges the nodes of each part by themselves, and numbers the groups part by part. So the groups
    /// are the same on any number of processes. Whole parts are joined only many rounds later.
    ///
    /// # Errors
    /// If the partition is not of the graph's unknowns.
    pub fn within_parts(graph: &CouplingGraph, partition: &Partition) -> Result<Self, Error> {
        let nodes = graph.nodes();
        let arrangement = graph.arrangement.clone();
        Error::check_length(
            "the partition",
            arrangement.unknowns(nodes),
            partition.unknowns(),
        )?;
        let labels: Vec<u32> = (0..nodes)
            .map(|node| partition.part_of(arrangement.first_unknown(node)) as u32)
            .collect();
        let (members, mut places) = (Csr::members(&labels, partition.parts()), vec![0; nodes]);
        for part in 0..members.rows() {
            members
                .columns_of(part)
                .iter()
                .zip(0..)
                .for_each(|(&node, place)| places[node as usize] = place);
        }
        let tree_of = |part: usize| {
            let mut edges = Csr::default();
            for &node in members.columns_of(part) {
                let inside = graph
                    .edges()
                    .row(node as usize)
                    .filter(|&(other, _)| labels[other] as usize == part);
                inside.for_each(|(other, weight)| edges.push(places[other], weight));
                edges.end_row();
            }
            Self::new(&CouplingGraph::of_edges(edges))
        };
        let trees: Vec<Self> = (0..members.rows()).into_par_iter().map(tree_of).collect();
        let joined = |round: usize| {
            let (mut parents, mut first) = (Vec::new(), 0);
            for tree in trees.iter().filter(|tree| tree.nodes > 0) {
                let own = tree.parents.get(round).map_or(&[0][..], Vec::as_slice);
                parents.extend(own.iter().map(|parent| first + parent));
                first += tree.groups(round + 1) as u32;
            }
            parents
        };
        let rounds = trees.iter().map(Self::rounds).max().unwrap_or(0) + IDLE_ROUNDS;
        let mut parents: Vec<Vec<u32>> = (0..=rounds).map(joined).collect();
        parents[rounds].fill(0);
        let by_part = parents[0].clone();
        members
            .columns()
            .iter()
            .zip(by_part)
            .for_each(|(&node, parent)| parents[0][node as usize] = parent);
        Ok(Self {
            parents,
            nodes,
            arrangement,
        })
    }
}

impl Partition {
    /// The mean share of a row's coupling that leaves its part, over all processes.
    ///
    /// It is [`CouplingGraph::cut_share`] with every row, and with the couplings between processes.
    ///
    /// # Errors
    /// If the partition is not of this process's rows.
    pub fn cut_share<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
    ) -> Result<f64, Error> {
        let (rows, width, diagonal) = (matrix.owned_rows(), matrix.block_size(), matrix.diagonal());
        comm.agree(Error::check_length("the partition", rows, self.unknowns()))?;
        let mut sums = vector::sum(rows, |row| {
            let (part, mut cut, mut all) = (self.part_of(row), 0.0, 0.0);
            let phase = diagonal[row]
                .conjugate()
                .times(diagonal[row].magnitude().max(f64::MIN_POSITIVE).recip());
            for (place, value) in matrix.rows().row(row).filter(|&(place, _)| place != row) {
                let is_like = width == 1 || matrix.numbering().global(place) % width == row % width;
                let opposed = if is_like {
                    (-(value * phase).re()).max(0.0)
                } else {
                    0.0
                };
                let weight = opposed + super::coupling_graph::WEAK_SHARE * value.magnitude();
                all += weight;
                cut += if place < rows && self.part_of(place) == part {
                    0.0
                } else {
                    weight
                };
            }
            if all > 0.0 {
                [cut / all, 1.0]
            } else {
                [0.0; 2]
            }
        });
        comm.sum(&mut sums);
        Ok(sums[0] / sums[1].max(1.0))
    }
}
