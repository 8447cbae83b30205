//! A Schur complement that follows convection.

use super::saddle_point::SaddlePoint;
use dd_kernels::{memory, vector};
use dd_traits::{Communicator, Error, LinearOperator, Preconditioner, Scalar};

/// The least-squares commutator of Elman, Howle, Shadid, Shuttleworth and Tuminaro (2006):
/// S⁻¹ ≈ −Ŝ⁻¹ (C W A W B) Ŝ⁻¹, with W = diag(A)⁻¹ and Ŝ = −C W B.
///
/// It serves where A mixes viscosity with convection or mass, and is exact if A is diagonal and D = 0.
pub struct Commutator<T> {
    blocks: SaddlePoint<T>,
    weights: Vec<T>,
    inverse: Box<dyn Preconditioner<T>>,
    pressure: Vec<T>,
    velocities: [Vec<T>; 2],
}

impl<T: Scalar> Commutator<T> {
    /// `inverse` is any preconditioner for [Ŝ](SaddlePoint::schur_complement).
    ///
    /// # Errors
    /// If it does not have that size, or A has a zero on its diagonal.
    pub fn new(
        comm: &dyn Communicator,
        blocks: SaddlePoint<T>,
        inverse: Box<dyn Preconditioner<T>>,
    ) -> Result<Self, Error> {
        comm.agree(inverse.check_rows(blocks.d.owned_rows()))?;
        Ok(Self {
            weights: blocks.weights(comm)?,
            pressure: memory::zeros(blocks.d.owned_rows()),
            velocities: [(); 2].map(|()| memory::zeros(blocks.a.owned_rows())),
            blocks,
            inverse,
        })
    }
}

impl<T: Scalar> Preconditioner<T> for Commutator<T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let [gradient, force] = &mut self.velocities;
        self.inverse.apply(comm, r, &mut self.pressure);
        self.blocks.b.apply(comm, &self.pressure, gradient);
        vector::update_with(gradient, &self.weights, |value, weight| *value *= weight);
        self.blocks.a.apply(comm, gradient, force);
        vector::update_with(force, &self.weights, |value, weight| *value *= -weight);
        self.blocks.c.apply(comm, force, &mut self.pressure);
        self.inverse.apply(comm, &self.pressure, z);
    }

    fn fixed_rows(&self) -> Option<usize> {
        Some(self.pressure.len())
    }
}
