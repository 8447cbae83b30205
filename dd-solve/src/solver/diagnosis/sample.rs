//! Tests on a sample of the rows, which is the same on any number of processes.

use dd_algebraic::{Communicator, DistributedMatrix, Scalar};

const SAMPLED_ROWS: usize = 1000;

/// The share of the sampled rows in which `test` holds, among those for which it has an answer.
pub fn share_of_rows<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    test: &dyn Fn(usize) -> Option<bool>,
) -> f64 {
    let stride = matrix.total_rows() / SAMPLED_ROWS + 1;
    let own = matrix.own_rows();
    // An even stride could fall in step with a grid.
    let jitter = |k: usize| (dd_kernels::scrambled(k, 6).to_bits() >> 8) as usize % stride;
    let sampled = (own.start / stride..own.end.div_ceil(stride)).map(|k| k * stride + jitter(k));
    let mut votes = [0.0; 2];
    for holds in sampled
        .filter(|row| own.contains(row))
        .filter_map(|row| test(row - own.start))
    {
        votes[usize::from(holds)] += 1.0;
    }
    comm.sum(&mut votes);
    votes[1] / (votes[0] + votes[1]).max(1.0)
}

pub fn in_most_rows<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    test: impl Fn(usize) -> Option<bool>,
) -> bool {
    share_of_rows(comm, matrix, &test) > 0.5
}

/// The diagonal entry of this process's `row`.
pub fn diagonal_of<T: Scalar>(matrix: &DistributedMatrix<T>, row: usize) -> T {
    let column = matrix.own_rows().start + row;
    let found = matrix.row(row).find(|entry| entry.0 == column);
    found.map_or(T::ZERO, |entry| entry.1)
}
