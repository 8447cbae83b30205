//! A Krylov method on the traces.

use super::iteration::Krylov;
use super::norm::norm;
use dd_kernels::{memory, vector};
use dd_traits::{
    AffineTraceOperator, Communicator, Convergence, Error, LinearOperator, Preconditioner,
    Progress, Scalar, Serial, StopReason, TraceOperator,
};
use std::ops::{ControlFlow, DerefMut};
use std::sync::{Mutex, PoisonError};

impl<T: Scalar> Krylov<T> {
    /// Improves `trace` until it is the fixed point of T(λ) = P λ + c, by solving (I − P) λ = c.
    ///
    /// With [`Richardson`](super::KrylovMethod::Richardson) and no preconditioner, the iterates are
    /// λ ← T(λ). The tolerance applies to T(λ) − λ, relative to c = T(0). That is recomputed by a
    /// sweep at the answer, so a P that does not match T costs iterations and not accuracy.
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
        if !norm(comm, &constant, None).is_finite() {
            // The sweep has overflowed, which is no fault of any vector that the user gave.
            return Ok(Convergence::new(StopReason::Diverged, 0, f64::INFINITY));
        }
        let system = TraceSystem {
            constant: Some(constant),
            ..TraceSystem::new(operator)
        };
        let rhs = system.constant.as_deref().unwrap_or_default();
        let outcome = self.solve_monitored(comm, &system, preconditioner, rhs, trace, monitor);
        system.finish(comm).and(outcome)
    }
}

/// I − P as a [`LinearOperator`], for a sweep T(λ) = P λ + c that is given as `&mut` or in a `Box`.
///
/// The fixed point solves (I − P) λ = T(0). A product costs one homogeneous sweep. If that fails, the
/// product is NaN, and [`finish`](Self::finish) gives the error.
pub struct TraceSystem<T, Sweep> {
    length: usize,
    /// With c, a residual is taken from T itself.
    constant: Option<Vec<T>>,
    /// The sweep, and its first failure.
    state: Mutex<(Sweep, Result<(), Error>)>,
}

impl<T: Scalar, Sweep: DerefMut<Target: AffineTraceOperator<T>>> TraceSystem<T, Sweep> {
    /// The operator of `sweep`, on traces in that sweep's order.
    pub fn new(sweep: Sweep) -> Self {
        Self {
            length: sweep.trace_len(),
            constant: None,
            state: Mutex::new((sweep, Ok(()))),
        }
    }

    /// Gives the sweep back.
    ///
    /// # Errors
    /// The first failure of a product, on any process.
    pub fn finish(self, comm: &dyn Communicator) -> Result<Sweep, Error> {
        let state = self.state.into_inner();
        let (sweep, outcome) = state.unwrap_or_else(PoisonError::into_inner);
        comm.agree(outcome).map(|()| sweep)
    }

    /// y = x − T(x), or y = x − P x.
    fn defect(&self, comm: &dyn Communicator, with_source: bool, x: &[T], y: &mut [T]) {
        let (sweep, failure) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let outcome = if with_source {
            sweep.sweep(comm, x, y)
        } else {
            sweep.sweep_homogeneous(comm, x, y)
        };
        if outcome.is_err() {
            // The next reduction carries this to every process, and ends the iteration.
            y.fill(T::of(f64::NAN));
            *failure = failure.clone().and(outcome);
        }
        vector::update_with(y, x, |y, x| *y = x - *y);
    }
}

impl<T: Scalar, Sweep> LinearOperator<T> for TraceSystem<T, Sweep>
where
    Sweep: DerefMut<Target: AffineTraceOperator<T>> + Send,
{
    fn owned_rows(&self) -> usize {
        self.length
    }

    fn apply(&self, comm: &dyn Communicator, x: &[T], y: &mut [T]) {
        self.defect(comm, false, x, y);
    }

    /// λ − T(λ) is rounded like λ, however small (I − P) λ is.
    fn accurate_residual(
        &self,
        comm: &dyn Communicator,
        b: &[T],
        x: &[T],
        r: &mut [T],
    ) -> Option<f64> {
        self.residual(comm, b, x, r);
        Some(0.5 * T::EPSILON * norm(&Serial, x, None))
    }

    fn residual(&self, comm: &dyn Communicator, b: &[T], x: &[T], r: &mut [T]) {
        self.defect(comm, self.constant.is_some(), x, r);
        // b − c is zero, unless b was projected off a null space.
        let constant = |i: usize| self.constant.as_ref().map_or(T::ZERO, |c| c[i]);
        vector::update(r, |i, r| *r = (b[i] - constant(i)) - *r);
    }
}
