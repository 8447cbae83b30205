//! The sweep whose subdomains are single unknowns.

use crate::distributed::DistributedMatrix;
use dd_kernels::{memory, vector};
use dd_traits::{Communicator, Preconditioner, Scalar};

/// M = diag(A), with 1 in place of a zero.
///
/// It is the cheapest method where no smooth vector is nearly null, as for a mass matrix or a random graph.
#[derive(Clone, Debug)]
pub struct Jacobi<T> {
    inverses: Vec<T>,
}

impl<T: Scalar> Jacobi<T> {
    /// The method for this process's rows of `matrix`.
    pub fn new(matrix: &DistributedMatrix<T>) -> Self {
        let inverse = |entry: T| {
            if entry == T::ZERO {
                T::ONE
            } else {
                entry.reciprocal()
            }
        };
        Self {
            inverses: memory::mapped(&matrix.diagonal(), inverse),
        }
    }
}

impl<T: Scalar> Preconditioner<T> for Jacobi<T> {
    fn apply(&mut self, _: &dyn Communicator, r: &[T], z: &mut [T]) {
        vector::update(z, |row, z| *z = self.inverses[row] * r[row]);
    }

    fn fixed_rows(&self) -> Option<usize> {
        Some(self.inverses.len())
    }
}
