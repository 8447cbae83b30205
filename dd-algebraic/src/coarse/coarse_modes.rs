//! Near-null vectors for a coarse problem, so that it can be coarsened in turn.

use super::problem::Transfer;
use super::{CoarseProblem, NearNullSpace};
use crate::krylov::Krylov;
use dd_kernels::{Pool, memory};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{Communicator, Error, Identity, LinearOperator, Scalar};

/// Qᴴ P is a mass matrix, which needs few iterations, and a rough fit is enough.
const FIT: f64 = 1e-4;
const MOST_ITERATIONS: usize = 30;

impl<T: Scalar> CoarseProblem<T> {
    /// For each vector z of `modes`, the coarse vector c with P c ≈ z, from Qᴴ P c = Qᴴ z.
    ///
    /// # Errors
    /// If the vectors are not of this process's rows.
    pub fn coarse_modes(
        &self,
        comm: &dyn Communicator,
        modes: &NearNullSpace<T>,
    ) -> Result<NearNullSpace<T>, Error> {
        let (vectors, rows, owned) = (
            modes.vectors(),
            self.operator.owned_rows(),
            self.transfer.owned(),
        );
        comm.agree(Error::check_length(
            "a near-null vector",
            rows,
            vectors.nrows(),
        ))?;
        let mass = Mass {
            transfer: &self.transfer,
            fine_rows: rows,
            workspaces: Pool::default(),
        };
        let (mut side, mut fitted) = (
            self.transfer.coarse_vector(),
            DMatrix::zeros(owned, vectors.ncols()),
        );
        let mut krylov = Krylov::default().rtol(FIT).max_iterations(MOST_ITERATIONS);
        for k in 0..vectors.ncols() {
            self.transfer
                .restrict(comm, &vectors.as_slice()[k * rows..][..rows], &mut side);
            let fit = &mut fitted.as_mut_slice()[k * owned..][..owned];
            _ = krylov.solve(comm, &mass, &mut Identity, &side[..owned], fit)?;
        }
        comm.agree(NearNullSpace::from_vectors(fitted))
    }
}

/// Qᴴ P.
struct Mass<'a, T> {
    transfer: &'a Transfer<T>,
    fine_rows: usize,
    workspaces: Pool<[Vec<T>; 2]>,
}

impl<T: Scalar> LinearOperator<T> for Mass<'_, T> {
    fn owned_rows(&self) -> usize {
        self.transfer.owned()
    }

    fn apply(&self, comm: &dyn Communicator, x: &[T], y: &mut [T]) {
        let make = || [self.transfer.coarse_vector(), memory::zeros(self.fine_rows)];
        self.workspaces.with(make, |[coarse, fine]| {
            coarse[..x.len()].copy_from_slice(x);
            self.transfer.prolong(comm, coarse, fine, false);
            self.transfer.restrict(comm, fine, coarse);
            y.copy_from_slice(&coarse[..x.len()]);
        });
    }
}
