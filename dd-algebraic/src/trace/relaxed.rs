//! Relaxation on the interfaces.

use dd_kernels::vector;
use dd_traits::{AffineTraceOperator, Communicator, Error, Scalar, TraceOperator};

/// The sweep λ ↦ ω T(λ) + (1 − ω) λ, which has the fixed point of T (Funaro, Quarteroni and Zanolli 1988).
///
/// It moves each eigenvalue μ of the sweep to 1 − ω (1 − μ). So a small enough ω makes a Dirichlet–Neumann sweep converge.
pub struct Relaxed<Sweep> {
    sweep: Sweep,
    omega: f64,
}

impl<Sweep> Relaxed<Sweep> {
    /// Relaxes `sweep` by `omega`.
    ///
    /// # Errors
    /// Unless that is a finite number above 0.
    pub fn new(sweep: Sweep, omega: f64) -> Result<Self, Error> {
        match omega > 0.0 && omega.is_finite() {
            true => Ok(Self { sweep, omega }),
            false => Err(Error::invalid(
                "relaxation",
                format!("{omega} is not a number above 0"),
            )),
        }
    }

    /// The sweep inside, which holds the subdomains' solutions.
    pub fn inner(&self) -> &Sweep {
        &self.sweep
    }

    fn relax<T: Scalar>(&self, old: &[T], new: &mut [T]) {
        let omega = self.omega;
        vector::update_with(new, old, |new, old| *new = old + (*new - old).times(omega));
    }
}

impl<T: Scalar, Sweep: TraceOperator<T>> TraceOperator<T> for Relaxed<Sweep> {
    fn trace_len(&self) -> usize {
        self.sweep.trace_len()
    }

    fn sweep(&mut self, comm: &dyn Communicator, old: &[T], new: &mut [T]) -> Result<(), Error> {
        self.sweep
            .sweep(comm, old, new)
            .map(|()| self.relax(old, new))
    }
}

impl<T: Scalar, Sweep: AffineTraceOperator<T>> AffineTraceOperator<T> for Relaxed<Sweep> {
    fn sweep_homogeneous(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<(), Error> {
        self.sweep
            .sweep_homogeneous(comm, old, new)
            .map(|()| self.relax(old, new))
    }
}
