//! A solver that works on other processes than its vectors lie on.

use super::Redistribution;
use dd_kernels::memory;
use dd_traits::{Communicator, Error, Preconditioner, Scalar};

/// Πᵀ M⁻¹ Π, for a [`Redistribution`] Π and a method M⁻¹ that was built on Π A Πᵀ.
///
/// With [`Redistribution::onto_fewer`] it gathers a small coarse problem. The processes that are left
/// without rows send one message and wait for one.
pub struct Redistributed<T> {
    moves: Redistribution,
    method: Box<dyn Preconditioner<T>>,
    rhs: Vec<T>,
    solution: Vec<T>,
}

impl<T: Scalar> Redistributed<T> {
    /// Applies `method` to vectors that `moves` has moved.
    pub fn new(moves: Redistribution, method: Box<dyn Preconditioner<T>>) -> Self {
        let [rhs, solution] = [(); 2].map(|()| memory::zeros(moves.rows()));
        Self {
            moves,
            method,
            rhs,
            solution,
        }
    }
}

impl<T: Scalar> Preconditioner<T> for Redistributed<T> {
    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        Error::check_length("the redistribution", rows, self.moves.destinations.len())?;
        self.method.check_rows(self.moves.rows())
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.moves.send(comm, r, &mut self.rhs);
        self.method.apply(comm, &self.rhs, &mut self.solution);
        self.moves.send_back(comm, &self.solution, z);
    }
}
