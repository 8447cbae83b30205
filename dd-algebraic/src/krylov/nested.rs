//! The stopping test around a method that iterates on other unknowns.

use super::cycle::{Cycle, End, first};
use super::driver::Task;
use super::iteration::Krylov;
use dd_kernels::vector;
use dd_traits::{
    Communicator, Convergence, Error, Identity, LinearOperator, Progress, Scalar, StopReason,
};
use std::ops::ControlFlow;

/// An inner solve aims this far below the tolerance, since its residual is not the true one.
pub(crate) const MARGIN: f64 = 0.3;

/// What [`Krylov::solve_nested`] asks of an inner solve: an `error` with A `error` ≈ `residual`.
#[non_exhaustive]
pub struct InnerSolve<'a, T: Scalar> {
    /// The outer settings, with the reduction that is still needed as the tolerance.
    pub krylov: &'a mut Krylov<T>,
    /// The right-hand side.
    pub residual: &'a [T],
    /// Where the solution goes.
    pub error: &'a mut [T],
    /// To be called after each iteration, and obeyed.
    pub monitor: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
}

impl<T: Scalar> Krylov<T> {
    /// Solves A x = b by a method that iterates on traces or on subdomain vectors, and judges it on
    /// b − A x all the same. `inner` is called again on the new residual until that is small enough,
    /// and is asked for as much more as its own residual has understated the true one.
    /// The iterations are those that it reports to its monitor.
    ///
    /// # Errors
    /// What `inner` gives, which it must give on all processes, or as for [`solve`](Self::solve).
    pub fn solve_nested(
        &mut self,
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
        b: &[T],
        x: &mut [T],
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
        inner: &mut dyn FnMut(InnerSolve<T>) -> Result<Convergence, Error>,
    ) -> Result<Convergence, Error> {
        let mut krylov = Self::new(self.settings.method).keep_best(self.settings.keeps_best);
        krylov.settings.restart = self.settings.restart;
        krylov.settings.is_inner = true;
        let mut failure = None;
        // The most by which an inner residual has understated the true one.
        let mut shortfall = 1.0f64;
        let mut claimed = f64::INFINITY;
        let mut own_cycle = |cycle: &mut Cycle<T>, vectors: &mut Vec<Vec<T>>, x: &mut [T]| {
            let [residual, error] = first(vectors, x.len());
            let mut end = None;
            cycle.remove_emphasis(residual);
            cycle.target *= MARGIN;
            shortfall = (shortfall * (cycle.scale / claimed).max(1.0)).min(T::EPSILON.recip());
            // Below rounding an inner residual says nothing.
            let factor = shortfall.min(cycle.target / T::EPSILON.powf(0.85)).max(1.0);
            krylov.settings.rtol = cycle.target / factor;
            krylov.settings.max_iterations = cycle.max_iterations;
            let monitor = &mut |progress: Progress| {
                let inner = progress.relative_residual;
                claimed = shortfall * inner * cycle.scale;
                cycle
                    .step(if inner < 1.0 {
                        (factor * inner).min(1.0)
                    } else {
                        inner
                    })
                    .map_break(|how| end = Some(how))
            };
            Some(
                match inner(InnerSolve {
                    krylov: &mut krylov,
                    residual,
                    error,
                    monitor,
                }) {
                    Ok(outcome) => {
                        vector::add_scaled(T::of(cycle.scale), error, x);
                        end.unwrap_or(match outcome.reason {
                            StopReason::Converged | StopReason::RoundingLimit => End::Reached,
                            reason => End::Stop(reason),
                        })
                    }
                    Err(error) => {
                        failure = Some(error);
                        End::Stop(StopReason::Diverged)
                    }
                },
            )
        };
        let task = Task {
            comm,
            operator,
            preconditioner: &mut Identity,
            b,
            monitor,
        };
        let outcome = self.run(task, x, Some(&mut own_cycle));
        failure.map_or(outcome, Err)
    }
}
