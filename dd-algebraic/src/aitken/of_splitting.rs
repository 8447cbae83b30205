//! Aitken–Schwarz on the traces of a splitting.

use super::steffensen::{Extrapolation, Steffensen};
use crate::krylov::{INNER_MARGIN, InnerSolve, Krylov};
use crate::trace::TwoLagrange;
use dd_kernels::vector;
use dd_traits::{Communicator, Convergence, Error, Progress, Scalar, StopReason, TraceOperator};
use std::ops::ControlFlow;

impl<T: Scalar> TwoLagrange<T> {
    /// As [`solve_monitored`](Self::solve_monitored), with `extrapolation` in place of a Krylov method.
    /// `krylov` gives only the stopping rule, and each sweep counts as an iteration.
    ///
    /// # Errors
    /// As for [`Krylov::solve`], and if `extrapolation` is for traces of another length.
    pub fn solve_extrapolated(
        &mut self,
        comm: &dyn Communicator,
        extrapolation: &mut dyn Extrapolation<T>,
        krylov: &mut Krylov<T>,
        b: &[T],
        x: &mut [T],
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Convergence, Error> {
        let system = self.system().clone();
        let operator = system.original().operator();
        let mut trace = vec![T::ZERO; self.trace_len()];
        let mut rest = vec![T::ZERO; x.len()];
        let norm = |values: &[T]| {
            let mut square = [vector::norm_squared(values)];
            comm.sum(&mut square);
            square[0].sqrt()
        };
        let inner = &mut |inner: InnerSolve<T>| {
            self.set_source(comm, inner.residual);
            vector::clear(&mut trace);
            let size = norm(inner.residual);
            // Each sweep is judged on the true residual, which needs no margin.
            let goal = inner.krylov.relative_tolerance() / INNER_MARGIN;
            let judge = &mut |step: Progress, sweep: &TwoLagrange<T>| {
                system.glue(comm, sweep.last_solutions(), inner.error);
                operator.residual(comm, inner.residual, inner.error, &mut rest);
                let remaining = norm(&rest) / size;
                (inner.monitor)(Progress::new(step.iteration, remaining))?;
                if remaining <= goal {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            let cycles = Steffensen::default().rtol(0.0).max_sweeps(usize::MAX);
            let mut outcome =
                cycles.solve_monitored(comm, self, extrapolation, &mut trace, judge)?;
            if outcome.reason == StopReason::StoppedByMonitor {
                outcome.reason = StopReason::Converged;
            }
            Ok(outcome)
        };
        krylov.solve_nested(comm, operator, b, x, monitor, inner)
    }
}
