//! The nonlinear Galerkin correction.

use super::NonlinearSystem;
use crate::coarse::{CoarseCorrection, CoarseProblem};
use crate::decomposition::Subdomains;
use crate::distributed::DistributedMatrix;
use crate::krylov::norm;
use dd_kernels::vector;
use dd_traits::{CoarseBasis, Communicator, Error, LinearOperator, Preconditioner, Scalar};
use std::sync::{Arc, Mutex, PoisonError};

const MOST_STEPS: usize = 50;
const MOST_HALVINGS: i32 = 20;

/// The correction C = P (Qᴴ F′ P)⁻¹ Qᴴ, and F′, at the corrected iterate.
pub(super) struct Corrected<T> {
    jacobian: Arc<DistributedMatrix<T>>,
    correction: Mutex<CoarseCorrection<T>>,
}

impl<T: Scalar> Corrected<T> {
    /// Moves `x` along the `basis` until Qᴴ F(x) = 0. A step is halved until the next one would be shorter (Deuflhard 2004).
    pub fn new(
        comm: &dyn Communicator,
        system: &NonlinearSystem<T>,
        subdomains: &Subdomains<T>,
        basis: &CoarseBasis<T>,
        x: &mut [T],
    ) -> Result<Self, Error> {
        for _ in 0..MOST_STEPS {
            let jacobian = Arc::new(system.jacobian(comm, x)?);
            let problem = CoarseProblem::from_basis(
                comm,
                &subdomains.with_values(comm, jacobian.clone())?,
                basis.clone(),
            )?;
            let mut correction = CoarseCorrection::direct(comm, problem)?;
            let mut step_at = |x: &[T]| {
                let mut step = x.to_vec();
                correction.apply(comm, &system.residual(comm, x)?, &mut step);
                Ok::<_, Error>(step)
            };
            let step = step_at(x)?;
            let length = norm(comm, &step, None);
            vector::add_scaled(-T::ONE, &step, x);
            if length <= T::EPSILON.sqrt() * norm(comm, x, None) {
                return Ok(Self {
                    jacobian,
                    correction: Mutex::new(correction),
                });
            }
            for halvings in 1..=MOST_HALVINGS {
                if norm(comm, &step_at(x)?, None) < length {
                    break;
                }
                vector::add_scaled(T::of(0.5f64.powi(halvings)), &step, x);
            }
        }
        Err(Error::invalid(
            "nonlinear problem",
            "Newton's method stalls on the coarse level; check the Jacobian, or start nearer to a solution",
        ))
    }

    /// `change` = C F′ `direction`, which is minus the derivative of the correction.
    pub fn derivative(&self, comm: &dyn Communicator, direction: &[T], change: &mut [T]) {
        let mut image = direction.to_vec();
        self.jacobian.apply(comm, direction, &mut image);
        self.correction
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .apply(comm, &image, change);
    }
}
