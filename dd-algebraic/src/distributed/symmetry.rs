//! Telling a matrix's symmetry without transposing it.

use super::DistributedMatrix;
use dd_kernels::{memory, scrambled, vector};
use dd_traits::{Communicator, LinearOperator, Scalar, Symmetry};

const LOOK_AHEAD: usize = 512;

impl<T: Scalar> DistributedMatrix<T> {
    /// The matrix's symmetry, to rounding. The first call costs about two products.
    pub fn symmetry(&self, comm: &dyn Communicator) -> Symmetry {
        let symmetry = self
            .symmetry
            .get()
            .copied()
            .unwrap_or_else(|| probe(comm, self));
        *self.symmetry.get_or_init(|| symmetry)
    }
}

/// Compares uᵀ A v with vᵀ A u for two fixed random vectors, scaled so that every row counts alike.
fn probe<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> Symmetry {
    let (rows, numbering) = (matrix.rows(), matrix.numbering());
    let mut probes = memory::from_fn(numbering.extent(), |row| {
        let scale = matrix
            .row_weights()
            .and_then(|weights| weights.get(row))
            .map_or(1.0, |weight| weight.sqrt());
        [1, 2].map(|seed| scale * scrambled(numbering.global(row), seed))
    });
    matrix.halo().refresh(comm, &mut probes);
    let mut sums = vector::sum(rows.rows(), |row| {
        let ([u, v], mut times_u, mut times_v, mut size) = (probes[row], T::ZERO, T::ZERO, 0.0);
        memory::prefetch(rows.columns(), rows.offsets()[row] + LOOK_AHEAD);
        memory::prefetch(rows.values(), rows.offsets()[row] + LOOK_AHEAD);
        for (column, value) in rows.row(row) {
            times_u += value.times(probes[column][0]);
            times_v += value.times(probes[column][1]);
            size += value.re().abs() + value.im().abs();
        }
        let (forward, backward) = (times_v.times(u), times_u.times(v));
        let size = size * u * u;
        [
            forward.re() - backward.re(),
            forward.im() - backward.im(),
            forward.im() + backward.im(),
            size,
        ]
    });
    comm.sum(&mut sums);
    // Rounding errors add up like a random walk over the rows.
    let noise = T::EPSILON.powf(0.75) * sums[3] / (numbering.total().max(1) as f64).sqrt();
    match [0, 1, 2].map(|k| sums[k].abs() <= noise) {
        [true, _, true] => Symmetry::Hermitian,
        [true, true, false] => Symmetry::ComplexSymmetric,
        _ => Symmetry::General,
    }
}
