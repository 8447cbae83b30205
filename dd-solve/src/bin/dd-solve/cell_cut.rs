//! Cutting a mesh's cells, and not its unknowns, for a method that can use each subdomain's own matrix.

use crate::arguments::Options;
use crate::knowledge::ranks_of_parts;
use crate::placement::Placement;
use crate::ranks::agree;
use crate::shares::Shares;
use crate::{Fault, run};
use dd_solve::algebraic::{CouplingGraph, Decomposition, MergeTree};
use dd_solve::discretizations::{Discretization, Mesh};
use dd_solve::{Coarse, Method, Partition, Partitioner, SolverBuilder};

/// Whether the options call for such a cut.
pub fn is_wanted(options: &Options) -> bool {
    (only_touch(options) || options.coarse == Some(Coarse::Geneo))
        && options.partition.is_none()
        && options
            .partitioner
            .is_none_or(|given| given == Partitioner::BuiltIn)
}

fn layers(options: &Options) -> usize {
    options
        .overlap
        .unwrap_or(usize::from(options.method != Some(Method::TwoLagrange)))
}

fn only_touch(options: &Options) -> bool {
    layers(options) == 0 && matches!(options.method, Some(Method::TwoLagrange | Method::Oas))
}

/// Every rank makes the same cut, and assembles its own parts. Rows go to the rank of their owner.
pub fn with_neumann_matrices(
    shares: Shares,
    options: &Options,
    mesh: &Mesh,
    problem: &Discretization<f64>,
) -> Result<(SolverBuilder<f64>, Placement), Fault> {
    let (comm, cells) = (shares.comm, mesh.cell_graph());
    let graph = CouplingGraph::from_neighbours(
        (0..cells.major_dim()).map(|cell| cells.lane(cell).iter().copied()),
    )?;
    let parts = options.parts.unwrap_or(shares.total.div_ceil(1024).max(1));
    let partition = Partition::balanced(&graph, &MergeTree::new(&graph), parts)?;
    let cell_parts: Vec<usize> = (0..graph.nodes())
        .map(|cell| partition.part_of(cell))
        .collect();
    let (lists, owners) = (
        mesh.subdomain_cells(&cell_parts, layers(options))?,
        problem.unknown_parts(&cell_parts)?,
    );
    let ranks = ranks_of_parts(lists.iter().map(Vec::len), comm.size());
    let [first, end] =
        [0, 1].map(|after| ranks.partition_point(|&rank| rank < comm.rank() + after));
    let pieces = agree(comm, problem.neumann_subdomains(&lists[first..end]))?;

    let (mut moved, mut indices) = ((0..shares.total).collect::<Vec<_>>(), vec![0; shares.total]);
    moved.sort_by_key(|&unknown| ranks[owners[unknown]]);
    moved
        .iter()
        .enumerate()
        .for_each(|(index, &unknown)| indices[unknown] = index);
    let sets = pieces
        .iter()
        .map(|piece| piece.unknowns.iter().map(|&unknown| indices[unknown]));
    let sets =
        Decomposition::from_sets(sets).owned_by(|j, index| owners[moved[index]] == first + j);
    let rows = owners
        .iter()
        .filter(|owner| (first..end).contains(owner))
        .count();
    let sets = if only_touch(options) {
        sets.with_equal_weights(comm, rows)?
    } else {
        sets
    };
    let builder = run::builder(options).restriction(sets);
    Ok((
        builder.neumann_matrices(pieces.into_iter().map(|piece| piece.matrix).collect()),
        Placement::Given(shares.own().map(|unknown| ranks[owners[unknown]]).collect()),
    ))
}
