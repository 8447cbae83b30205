//! Near-null vectors that are learnt from a method's own errors.

use super::limits::Guard;
use dd_algebraic::*;
use dd_kernels::{memory, scrambled, vector};

/// An elastic body has three rotations, and random mixtures of just three are dependent in places.
const LEARNT_VECTORS: usize = 5;
/// With 10 the solve that follows takes twice as long, and 30 gain little.
const LEARNING_STEPS: usize = 20;

/// The constants, and what `method` leaves of some random errors. That is what its coarse space lacks,
/// such as the rotations of an elastic body (after the adaptive aggregation of Brezina et al., 2004).
pub(super) fn slow_modes<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    method: &mut dyn Preconditioner<T>,
    guard: &Guard,
) -> Result<NearNullSpace<T>, Error> {
    let rows = matrix.owned_rows();
    let first_row = matrix.own_rows().start;
    let width = matrix.block_size();
    let constants = NearNullSpace::constants(rows, width).vectors().clone();
    let mut vectors = constants.resize_horizontally(width + LEARNT_VECTORS, T::ZERO);
    let mut gmres = Krylov::default().rtol(0.0).max_iterations(LEARNING_STEPS);
    let zero = memory::zeros(rows);
    for k in width..vectors.ncols() {
        let error = &mut vectors.as_mut_slice()[k * rows..][..rows];
        vector::update(error, |row, value| {
            *value = T::of(scrambled(first_row + row, k as u64))
        });
        let mut limit = None;
        let mut watch = |_| guard.watch(comm, &mut limit);
        let _unfinished = gmres.solve_monitored(comm, matrix, method, &zero, error, &mut watch)?;
        if let Some(reason) = limit {
            return Err(Error::Stopped { reason });
        }
    }
    comm.agree(NearNullSpace::from_vectors(vectors))
}
