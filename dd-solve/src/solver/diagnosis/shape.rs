//! The kind of a matrix's graph and of its diagonal.

use dd_algebraic::*;

/// Groups of 64 nodes lose less than this share of their coupling in 2D, and more in 3D.
const FLAT_CUT_SHARE: f64 = 0.2;
const ROUNDS_FOR_64_NODES: usize = 6;

/// Whether the graph of `matrix`, whose nodes `tree` merges, is like that of a two-dimensional mesh. It is
/// told sooner from a `graph` that holds all the coupling.
pub fn is_flat<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    graph: Option<&CouplingGraph>,
    tree: &MergeTree,
) -> Result<bool, Error> {
    let groups = tree.partition(ROUNDS_FOR_64_NODES);
    let share = match graph {
        Some(graph) => graph.cut_share(&groups),
        None => groups.cut_share(comm, matrix)?,
    };
    Ok(share < FLAT_CUT_SHARE)
}

/// Whether the diagonal has zeros or both signs, as that of a saddle-point system does.
pub fn has_saddle<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    let diagonal = matrix.diagonal();
    [1.0, -1.0]
        .into_iter()
        .all(|sign| comm.any(diagonal.iter().any(|entry| sign * entry.re() <= 0.0)))
}

/// Whether a diagonal entry is so near the end of the type's range that an inverse may leave it.
pub fn has_extreme_diagonal<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> bool {
    let safe = if T::EPSILON < 1e-10 {
        1e-280..1e280
    } else {
        1e-30..1e30
    };
    let is_extreme = |entry: &T| *entry != T::ZERO && !safe.contains(&entry.magnitude());
    comm.any(matrix.diagonal().iter().any(is_extreme))
}
