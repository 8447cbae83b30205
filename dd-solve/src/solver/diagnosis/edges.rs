//! Whether a matrix looks like one of edge elements.

use super::row_sums::has_opposed_couplings;
use super::sample::share_of_rows;
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use std::cell::Cell;

/// A patch is factored densely, so only a few small ones are.
const PATCHES: usize = 8;
const LARGEST_PATCH: usize = 250;
/// An edge has couplings of both signs, so those of the diagonal's sum to more than this share of it.
const FEW_ALIKE: f64 = 0.5;
/// On tetrahedra, the edges at a vertex reach into the third ring. Those have at least so many couplings to the first two.
const WELL_TIED: usize = 4;
/// With a unit diagonal, an elliptic equation has no eigenvalue below this on so small a patch.
const NEARLY_NULL: f64 = 2e-3;

/// Whether small patches hold nearly null vectors, as the edges at a vertex hold the gradient of its hat function.
pub fn has_local_null_vectors<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> bool {
    if has_opposed_couplings(comm, matrix, FEW_ALIKE) {
        return false;
    }
    let seen = Cell::new(0);
    let test = |row: usize| {
        // The sample has about a thousand rows.
        let is_due = seen.replace(seen.get() + 1) % (1000 / PATCHES) == 1000 / PATCHES / 2;
        is_due.then(|| is_nearly_singular(matrix, &patch_around(matrix, row)))
    };
    // In a good conductor they are not nearly null.
    share_of_rows(comm, matrix, &test) > 0.2
}

/// This process's rows within two couplings of `row`, and those that are well tied to them, in ascending order.
fn patch_around<T: Scalar>(matrix: &DistributedMatrix<T>, row: usize) -> Vec<usize> {
    let own = matrix.own_rows();
    let mut patch = vec![row];
    for fewest in [1, 1, WELL_TIED] {
        let columns = patch
            .iter()
            .take(LARGEST_PATCH)
            .flat_map(|&row| matrix.row(row).map(|entry| entry.0));
        let mut reached: Vec<usize> = columns.filter(|column| own.contains(column)).collect();
        reached.sort_unstable();
        let tied = reached
            .chunk_by(|one, next| one == next)
            .filter(|ties| ties.len() >= fewest);
        patch.extend(tied.map(|ties| ties[0] - own.start));
        patch.sort_unstable();
        patch.dedup();
    }
    patch
}

/// Whether the real part of the patch's block is definite, but no longer after a small shift.
fn is_nearly_singular<T: Scalar>(matrix: &DistributedMatrix<T>, patch: &[usize]) -> bool {
    if patch.len() > LARGEST_PATCH {
        return false;
    }
    let first = matrix.own_rows().start;
    let mut block = DMatrix::zeros(patch.len(), patch.len());
    for (place, &row) in patch.iter().enumerate() {
        for (column, value) in matrix.row(row) {
            if let Ok(other) = patch.binary_search(&column.wrapping_sub(first)) {
                block[(place, other)] = value.re();
            }
        }
    }
    let is_definite = |shift: f64| {
        let mut shifted = block.clone();
        shifted.set_diagonal(&(block.diagonal() * (1.0 + shift)));
        shifted.cholesky().is_some()
    };
    !is_definite(-NEARLY_NULL) && is_definite(NEARLY_NULL)
}
