//! The pressure solve that removes a field's divergence.

use super::VectorField;
use crate::Outcome;
use crate::spectral::{PressureMethod, pressure_krylov};
use dd_algebraic::{Communicator, Krylov, Preconditioner};
use dd_discretizations::spectral::{BlockCondition, SpectralSpace, StaggeredPair};
use std::sync::Arc;

pub(super) struct Projection {
    pub pair: Arc<StaggeredPair>,
    krylov: Krylov<f64>,
    preconditioner: Box<dyn Preconditioner<f64>>,
    divergence: Vec<f64>,
    force: VectorField,
    pub solves: usize,
    pub iterations: usize,
}

impl Projection {
    pub fn new(comm: &dyn Communicator, space: &SpectralSpace, tolerance: f64) -> Outcome<Self> {
        let pair = Arc::new(StaggeredPair::new(space)?);
        let overlap = if space.degree() > 4 { 2 } else { 1 };
        Ok(Self {
            krylov: pressure_krylov(comm, &pair)?.rtol(0.0).atol(tolerance),
            preconditioner: PressureMethod::TwoLevel(BlockCondition::Oo0, overlap)
                .build(comm, &pair)?,
            divergence: vec![0.0; pair.points().len()],
            force: space.sample(|_| [0.0; 2]),
            pair,
            solves: 0,
            iterations: 0,
        })
    }

    /// Z ← Z + τ M⁻¹ Dᵀ p, where E τp = −D Z. The residual of this solve is the new −D Z. The old
    /// `pressure` is the start.
    pub fn apply(
        &mut self,
        comm: &dyn Communicator,
        z: &mut [[f64; 2]],
        tau: f64,
        pressure: &mut [f64],
    ) -> Outcome {
        self.pair.divergence(z, &mut self.divergence)?;
        self.divergence
            .iter_mut()
            .for_each(|value| *value = -*value);
        pressure.iter_mut().for_each(|value| *value *= tau);
        let outcome = self.krylov.solve(
            comm,
            &*self.pair,
            &mut *self.preconditioner,
            &self.divergence,
            pressure,
        )?;
        if !outcome.converged() {
            return Err(format!("the pressure solve stopped: {}", outcome.reason).into());
        }
        (self.solves, self.iterations) = (self.solves + 1, self.iterations + outcome.iterations);
        self.pair.force(comm, pressure, &mut self.force)?;
        z.as_flattened_mut()
            .iter_mut()
            .zip(self.force.as_flattened())
            .for_each(|(z, force)| *z += force);
        pressure.iter_mut().for_each(|value| *value /= tau);
        Ok(())
    }
}
