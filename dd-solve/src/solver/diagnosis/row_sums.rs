//! What the signs and sums of a matrix's rows tell about its smooth vectors.

use super::block_size::CANCELLED;
use super::sample::{diagonal_of, in_most_rows, share_of_rows};
use dd_algebraic::{Communicator, DistributedMatrix, LinearOperator, Scalar, Symmetry};
use std::collections::BTreeMap;

/// With row sums of this share of the diagonal, Jacobi's method takes about 60 steps of CG or GMRES.
const HERMITIAN_MARGIN: f64 = 0.05;
const GENERAL_MARGIN: f64 = 0.3;
/// A negative shift of this many diagonals, summed over all rows, passes the first few eigenvalues of a Laplacian.
const WAVE_SHIFT: f64 = 30.0;
/// A smaller shift may come from the few digits of a file.
const LEAST_SHIFT: f64 = 1e-4;
/// A flow is smooth if what enters a node and what leaves it differ by less than this share.
const DIVERGENCE: f64 = 0.3;
/// A sum of so many units of rounding is zero.
const ROUNDING_UNITS: f64 = 32.0;

/// The real part of each entry of `row` over its diagonal. `None` for a row with no couplings or no diagonal.
fn shares<T: Scalar>(
    matrix: &DistributedMatrix<T>,
    row: usize,
) -> Option<impl Iterator<Item = f64>> {
    let diagonal = diagonal_of(matrix, row);
    let is_coupled = matrix
        .row(row)
        .filter(|entry| entry.1 != T::ZERO)
        .nth(1)
        .is_some();
    let all = matrix
        .row(row)
        .map(move |(_, value)| (value * diagonal.reciprocal()).re());
    (is_coupled && diagonal != T::ZERO).then_some(all)
}

/// Whether no smooth vector is nearly null, as for a mass matrix or a short time step.
pub fn is_well_conditioned<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> bool {
    let margin = match matrix.symmetry(comm) {
        Symmetry::Hermitian => HERMITIAN_MARGIN,
        _ => GENERAL_MARGIN,
    };
    share_of_rows(comm, matrix, &|row| {
        Some(shares(matrix, row)?.sum::<f64>() < margin)
    }) == 0.0
}

/// Whether the rows sum to the opposite of their diagonal's sign, as those of −Δ − k² do.
pub fn has_waves<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    let least = LEAST_SHIFT.max(WAVE_SHIFT / matrix.total_rows() as f64);
    in_most_rows(comm, matrix, |row| {
        Some(shares(matrix, row)?.sum::<f64>() < -least)
    })
}

/// Whether some rows lose energy, as those of an absorbing boundary do.
pub fn has_damping<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    T::IS_COMPLEX && comm.any(matrix.diagonal().iter().any(|entry| entry.im() != 0.0))
}

/// Whether in most rows the other entries of the diagonal's sign sum to less than this `share` of it. In an
/// M-matrix there are none.
pub fn has_opposed_couplings<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    share: f64,
) -> bool {
    in_most_rows(comm, matrix, |row| {
        let alike: f64 = shares(matrix, row)?.filter(|&share| share > 0.0).sum();
        Some(alike < 1.0 + share)
    })
}

/// The share of the nodes for which that holds. Their couplings are the traces of their blocks.
pub fn share_of_opposed_nodes<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    share: f64,
) -> f64 {
    let width = matrix.block_size();
    share_of_rows(comm, matrix, &|row| {
        let first = row - row % width;
        let mut traces = BTreeMap::new();
        for row in first..first + width {
            for (column, value) in matrix
                .row(row)
                .filter(|entry| entry.0 % width == row % width)
            {
                *traces.entry(column / width).or_insert(0.0) += value.re();
            }
        }
        let diagonal = traces.remove(&((matrix.own_rows().start + first) / width))?;
        let alike: f64 = traces
            .values()
            .map(|trace| (trace / diagonal).max(0.0))
            .sum();
        traces
            .values()
            .any(|&trace| trace != 0.0)
            .then_some(alike < share)
    })
}

/// Whether the skew part of most rows sums to nearly zero, as that of a smooth flow does. That of scaled rows does not.
pub fn has_smooth_flow<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    let own = matrix.own_rows();
    let cancels = |row: usize| {
        let mut sum = T::ZERO;
        let mut size = 0.0;
        for (column, value) in matrix.row(row) {
            let other = own.contains(&column).then(|| column - own.start)?;
            let mirror = matrix.row(other).find(|entry| entry.0 == own.start + row);
            let Some((_, mirror)) = mirror else {
                // With no diffusion the coarse levels have nothing to go by.
                return Some(false);
            };
            let skew = value - mirror;
            sum += skew;
            size += skew.magnitude();
        }
        (size > 0.0).then_some(sum.magnitude() < DIVERGENCE * size)
    };
    share_of_rows(comm, matrix, &cancels) > 0.9
}

/// The component whose constant is a near-null vector, if no other's is. The pressure in a reservoir is one.
pub fn elliptic_component<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> Option<usize> {
    let width = matrix.block_size();
    let cancels = |&component: &usize| {
        in_most_rows(comm, matrix, |row| {
            let (sum, size) = component_sum(matrix, row, component, width);
            (size > 0.0).then_some(sum < CANCELLED * size)
        })
    };
    let found: Vec<usize> = (0..width).filter(cancels).collect();
    (width > 1 && found.len() == 1).then(|| found[0])
}

/// The number of components, the block size or 1, whose constants the matrix maps to zero up to rounding.
pub fn null_constants<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
) -> Option<usize> {
    let vanish = |&width: &usize| {
        let is_zero = |row: usize| {
            let sums = (0..width).map(|component| component_sum(matrix, row, component, width));
            let (sum, size) = sums.fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1));
            sum <= ROUNDING_UNITS * T::EPSILON * size
        };
        !comm.any(!(0..matrix.owned_rows()).all(is_zero))
    };
    [matrix.block_size(), 1].into_iter().find(vanish)
}

/// The size of the sum of a row's entries in one of `width` components, and the sum of their sizes.
fn component_sum<T: Scalar>(
    matrix: &DistributedMatrix<T>,
    row: usize,
    component: usize,
    width: usize,
) -> (f64, f64) {
    let mut sum = T::ZERO;
    let mut size = 0.0;
    for (_, value) in matrix
        .row(row)
        .filter(|entry| entry.0 as u32 % width as u32 == component as u32)
    {
        sum += value;
        size += value.magnitude();
    }
    (sum.magnitude(), size)
}
