//! Equations that are not in the order of their unknowns.

use super::sample::{diagonal_of, share_of_rows};
use dd_algebraic::{Communicator, DistributedMatrix, LinearOperator, Scalar, Symmetry};
use dd_kernels::{Csr, Matching};

/// A diagonal entry is weak below this share of its row's largest.
const WEAK: f64 = 0.1;

/// If equations are shuffled, or swapped within nodes, the row of this process that belongs to each of its unknowns.
pub fn matched_rows<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> Option<Vec<u32>> {
    if matrix.symmetry(comm) != Symmetry::General || !has_displaced_rows(comm, matrix) {
        return None;
    }
    let own = matrix.own_rows();
    let copy = |(): &mut (), row: usize, out: &mut Csr<T>| {
        for (column, value) in matrix.row(row).filter(|entry| own.contains(&entry.0)) {
            out.push((column - own.start) as u32, value);
        }
    };
    let block = Csr::build(matrix.owned_rows(), || (), copy);
    let matching = Matching::new(&block);
    let width = matrix.block_size() as u32;
    let keeps_nodes = (0..)
        .zip(&matching.rows)
        .all(|(new, old)| new / width == old / width);
    let is_sound = keeps_nodes || matching.keeps_symmetry(&block);
    let has_moved = comm.any(!matching.rows.is_sorted());
    (has_moved && !comm.any(!is_sound)).then_some(matching.rows)
}

/// In a saddle point a weak row leads to a strong one. Here it leads to another weak one, or the nodes are known.
fn has_displaced_rows<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    let own = matrix.own_rows();
    let wanted_column = |row: usize| {
        let sizes = matrix
            .row(row)
            .map(|(column, value)| (column, value.magnitude()));
        let (column, largest) = sizes.max_by(|one, other| one.1.total_cmp(&other.1))?;
        (diagonal_of(matrix, row).magnitude() < WEAK * largest).then_some(column)
    };
    let is_displaced = |row: usize| {
        let is_weak =
            |column: usize| own.contains(&column) && wanted_column(column - own.start).is_some();
        let lacks_pivot = matrix.block_size() > 1 && diagonal_of(matrix, row) == T::ZERO;
        Some(lacks_pivot || wanted_column(row).is_some_and(is_weak))
    };
    share_of_rows(comm, matrix, &is_displaced) > 0.0
}
