//! A Krylov method on the traces.

use super::Krylov;
use dd_kernels::{memory, vector};
use dd_traits::{
    AffineTraceOperator, Communicator, Convergence, Error, LinearOperator, Preconditioner,
    Progress, Scalar,
};
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

impl<T: Scalar> Krylov<T> {
    /// Improves `trace` until it is the fixed point of T(λ) = P λ + c, by solving (I − P) λ = c.
    ///
    /// With [`Richardson`](super::KrylovMethod::Richardson) and no preconditioner, the iterates are
    /// λ ← T(λ). The tolerance applies to T(λ) − λ, relative to c = T(0).
    ///
    /// # Errors
    /// What a sweep gives, or as for [`solve`](Self::solve).
    pub fn solve_fixed_point(
        &mut self,
        comm: &dyn Communicator,
        operator: &mut dyn AffineTraceOperator<T>,
        preconditioner: &mut dyn Preconditioner<T>,
        trace: &mut [T],
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Convergence, Error> {
        let length = operator.trace_len();
        let mut constant = memory::zeros(length);
        comm.agree(operator.sweep(comm, &memory::zeros(length), &mut constant))?;
        let system = TraceSystem {
            length,
            state: Mutex::new((operator, Ok(()))),
        };
        let outcome =
            self.solve_monitored(comm, &system, preconditioner, &constant, trace, monitor);
        comm.agree(
            system
                .state
                .into_inner()
                .unwrap_or_else(PoisonError::into_inner)
                .1,
        )?;
        outcome
    }
}

/// I − P, and the first failure of a sweep.
struct TraceSystem<'a, T> {
    length: usize,
    state: Mutex<(&'a mut dyn AffineTraceOperator<T>, Result<(), Error>)>,
}

impl<T: Scalar> LinearOperator<T> for TraceSystem<'_, T> {
    fn owned_rows(&self) -> usize {
        self.length
    }

    fn apply(&self, comm: &dyn Communicator, x: &[T], y: &mut [T]) {
        let (operator, failure) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        match operator.sweep_homogeneous(comm, x, y) {
            Ok(()) => vector::update_with(y, x, |y, x| *y = x - *y),
            Err(error) => {
                // The next reduction carries this to every process, and ends the iteration.
                y.fill(T::of(f64::NAN));
                *failure = failure.clone().and(Err(error));
            }
        }
    }
}
