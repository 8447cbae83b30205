//! Reading the number of components off a matrix.

use dd_algebraic::{Communicator, DistributedMatrix, LinearOperator, Scalar};

/// Entries cancel if their sum is below this share of their sizes.
const CANCELLED: f64 = 0.01;
const SAMPLED_ROWS: usize = 1000;

/// The largest usual block size for which each component's constant is a near-null vector, or 1.
pub(super) fn detect_block_size<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> usize {
    let fits = |&width: &usize| {
        !comm.any(!matrix.owned_rows().is_multiple_of(width)) && constants_cancel(comm, matrix, width)
    };
    [6, 4, 3, 2].into_iter().find(fits).unwrap_or(1)
}

/// Whether, in most rows, the entries of each of `width` components sum to nearly zero.
pub(super) fn constants_cancel<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    width: usize,
) -> bool {
    let (stride, start) = (matrix.total_rows() / SAMPLED_ROWS + 1, matrix.own_rows().start);
    // An even stride could fall in step with a grid.
    let jitter = |k: usize| (dd_kernels::scrambled(k, 6).to_bits() >> 8) as usize % stride;
    let sampled = (start / stride..matrix.own_rows().end.div_ceil(stride)).map(|k| k * stride + jitter(k));
    let mut votes = [0.0; 2];
    for row in sampled.filter(|row| matrix.own_rows().contains(row)) {
        let (mut sums, mut size) = (vec![T::ZERO; width], 0.0);
        for (column, value) in matrix.row(row - start) {
            sums[column % width] += value;
            size += value.magnitude();
        }
        votes[usize::from(sums.iter().map(|sum| sum.magnitude()).sum::<f64>() < CANCELLED * size)] += 1.0;
    }
    comm.sum(&mut votes);
    votes[1] > votes[0]
}
