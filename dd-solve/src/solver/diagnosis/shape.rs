//! The kind of a matrix's graph and of its diagonal.

use super::row_sums::has_opposed_couplings;
use super::sample::{diagonal_of, in_most_rows, share_of_rows};
use dd_algebraic::*;

/// Groups of 64 nodes lose less than this share of their coupling in 2D, and more in 3D.
const FLAT_CUT_SHARE: f64 = 0.2;
const ROUNDS_FOR_64_NODES: usize = 6;
/// On a mesh, a ball of this many times a row's entries has fewer neighbours than members, by this factor.
const BALL_IN_ROWS: usize = 300;
const MESH_EXPANSION: f64 = 0.8;
/// A smaller ball does not tell a mesh from a random graph.
const SMALLEST_BALL: usize = 1024;
/// A numbering is scattered if this share of the rows reaches over more than one in so many of all.
const SCATTERED_ROWS: f64 = 0.2;
const FAR_SHARE: usize = 8;
/// Most rows of a tree have at most so many entries.
const THIN_ROW: usize = 4;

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

/// Whether `matrix` is like the Laplacian of a graph with no small separators.
pub fn is_expander<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    let rows = matrix.total_rows();
    let size = (BALL_IN_ROWS * comm.total(matrix.owned_entries()) / rows.max(1))
        .max(SMALLEST_BALL)
        .min(rows / 8);
    size >= SMALLEST_BALL
        && has_opposed_couplings(comm, matrix, 0.01)
        && matrix.expansion(comm, size) > MESH_EXPANSION
}

/// Whether many rows are coupled to one that is numbered far from them.
pub fn is_scattered<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    let own = matrix.own_rows();
    let reaches_far = |row: usize| {
        let mut columns = matrix
            .row(row)
            .map(|entry| entry.0)
            .filter(|column| own.contains(column));
        Some(columns.any(|column| column.abs_diff(own.start + row) > own.len() / FAR_SHARE))
    };
    share_of_rows(comm, matrix, &reaches_far) > SCATTERED_ROWS
}

/// Whether the sampled rows equal their columns, but for entries whose own row has no coupling. That is so if
/// boundary conditions have replaced some rows of a symmetric matrix.
pub fn is_mirrored<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    let own = matrix.own_rows();
    let differs = |row: usize| {
        let rounding = T::EPSILON.sqrt() * diagonal_of(matrix, row).magnitude();
        let mut entries = matrix.row(row).filter(|entry| own.contains(&entry.0));
        Some(entries.any(|(column, value)| {
            let other = || matrix.row(column - own.start);
            let mirror = other()
                .find(|entry| entry.0 == own.start + row)
                .map_or(T::ZERO, |entry| entry.1);
            (mirror.conjugate() - value).magnitude() > rounding
                && other().any(|entry| entry.0 != column && entry.1 != T::ZERO)
        }))
    };
    share_of_rows(comm, matrix, &differs) == 0.0
}

/// The size of the largest row over that of the smallest, or 1 if they are alike.
pub fn contrast<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> f64 {
    matrix.row_weights().map_or(1.0, |weights| {
        let wider = |[least, most]: [f64; 2], &weight: &f64| [least.min(weight), most.max(weight)];
        let [least, most] = weights.iter().fold([f64::INFINITY, 0.0], wider);
        comm.greatest(most) / comm.least(least)
    })
}

/// Whether its rows are as short as those of a chain or a tree.
pub fn is_thin<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    in_most_rows(comm, matrix, |row| {
        let entries = matrix.row(row).count();
        (entries > 1).then_some(entries <= THIN_ROW)
    })
}

/// Whether some rows look like those of a penalty: their neighbours take up nearly all of their diagonal, and one of
/// them has a far smaller one.
pub fn has_stiff_rows<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    let own = matrix.own_rows();
    let is_stiff = |row: usize| {
        let size = diagonal_of(matrix, row).magnitude();
        let mut softest = size;
        let mut taken = 0.0;
        for (column, value) in matrix
            .row(row)
            .filter(|entry| own.contains(&entry.0) && entry.0 != own.start + row)
        {
            let other = diagonal_of(matrix, column - own.start).magnitude();
            softest = softest.min(other);
            taken += value.magnitude_squared() / other;
        }
        Some(taken > 0.9 * size && size > 50.0 * softest)
    };
    share_of_rows(comm, matrix, &is_stiff) > 0.0
}

/// Whether the diagonal has zeros or both signs, as that of a saddle-point system does. The unknowns of the
/// `border` do not count.
pub fn has_saddle<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    border: &[usize],
) -> bool {
    let diagonal = matrix.diagonal();
    let has_no = |sign: f64| {
        let mut entries = matrix.own_rows().zip(&diagonal);
        comm.any(entries.any(|(row, entry)| sign * entry.re() <= 0.0 && !border.contains(&row)))
    };
    has_no(1.0) && has_no(-1.0)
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
