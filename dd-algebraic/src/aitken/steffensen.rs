//! Sweeps and extrapolations in turn.

use dd_kernels::vector;
use dd_traits::{
    Communicator, Convergence, Error, Identity, Progress, Scalar, StopReason, TraceOperator,
};
use std::ops::ControlFlow;

/// The relative change that counts as divergence.
const DIVERGENCE: f64 = 1e30;
/// The sweeps without a gain after which a tiny change counts as rounding.
const PATIENCE: usize = 16;

/// Post-processes the traces of a fixed-point iteration. [`Identity`] leaves them as they are.
pub trait Extrapolation<T: Scalar>: Send {
    /// Takes note of the sweep `new` = T(`old`), and may replace `new` by a better input for the next.
    /// Returns whether it did, on all processes alike.
    fn advance(&mut self, comm: &dyn Communicator, old: &[T], new: &mut [T])
    -> Result<bool, Error>;

    /// Says that the next sweep does not follow from the last, or has another source.
    fn restart(&mut self) {}

    /// The length of the traces that it takes, if that is fixed.
    fn expected_len(&self) -> Option<usize> {
        None
    }
}

impl<T: Scalar> Extrapolation<T> for Identity {
    fn advance(&mut self, _: &dyn Communicator, _: &[T], _: &mut [T]) -> Result<bool, Error> {
        Ok(false)
    }
}

/// Runs a sweep, linear or not, with an [`Extrapolation`] until ‖T(λ) − λ‖₂ ≤ rtol max(‖λ₀‖₂, ‖T(λ₀)‖₂),
/// where λ₀ is the first trace.
///
/// If the sweep fails on an extrapolated trace, or gives no finite result, it goes on from the plain iterate.
#[derive(Clone, Copy, Debug)]
pub struct Steffensen {
    rtol: f64,
    max_sweeps: usize,
}

impl Default for Steffensen {
    fn default() -> Self {
        Self {
            rtol: 1e-10,
            max_sweeps: 1000,
        }
    }
}

impl Steffensen {
    /// The tolerance, 10⁻¹⁰ by default.
    pub fn rtol(self, rtol: f64) -> Self {
        Self { rtol, ..self }
    }

    /// The limit on sweeps, 1000 by default.
    pub fn max_sweeps(self, max_sweeps: usize) -> Self {
        Self { max_sweeps, ..self }
    }

    /// Improves `trace`, and leaves in it the input of the last sweep. Every sweep counts as an
    /// iteration, and the residual is the relative change in one.
    ///
    /// # Errors
    /// Those of a sweep, and if the tolerance is negative or `trace` does not fit or is not finite.
    pub fn solve<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        sweep: &mut dyn TraceOperator<T>,
        extrapolation: &mut dyn Extrapolation<T>,
        trace: &mut [T],
    ) -> Result<Convergence, Error> {
        self.solve_monitored(comm, sweep, extrapolation, trace, &mut |_, _| {
            ControlFlow::Continue(())
        })
    }

    /// As [`solve`](Self::solve), and shows `monitor` the operator after each sweep. It may stop the
    /// iteration, and must then do so on all processes at once.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_monitored<T: Scalar, S: TraceOperator<T> + ?Sized>(
        &self,
        comm: &dyn Communicator,
        sweep: &mut S,
        extrapolation: &mut dyn Extrapolation<T>,
        trace: &mut [T],
        monitor: &mut dyn FnMut(Progress, &S) -> ControlFlow<()>,
    ) -> Result<Convergence, Error> {
        if self.rtol.is_nan() || self.rtol < 0.0 || self.max_sweeps == 0 {
            return Err(Error::invalid(
                "stopping rule",
                "it needs a tolerance from 0 up, and at least one sweep",
            ));
        }
        let (length, spanned) = (
            sweep.trace_len(),
            extrapolation.expected_len().unwrap_or(sweep.trace_len()),
        );
        let fits = Error::check_length("the trace that the bases span", length, spanned);
        comm.agree(fits.and(Error::check_vector("the first trace", length, trace)))?;
        extrapolation.restart();
        let (mut next, mut plain, mut has_jumped) = (trace.to_vec(), trace.to_vec(), false);
        let mut history = Vec::with_capacity(self.max_sweeps.min(10_000));
        let (mut reference, mut least, mut idle) = (None, f64::INFINITY, 0);
        let reason = loop {
            let swept = sweep.sweep(comm, trace, &mut next);
            let [change, size, old_size] = norms(comm, swept.is_ok(), trace, &next);
            let relative =
                change / *reference.get_or_insert(size.max(old_size).max(f64::MIN_POSITIVE));
            history.push(relative);
            if !relative.is_finite() && has_jumped && history.len() < self.max_sweeps {
                trace.copy_from_slice(&plain);
                extrapolation.restart();
                has_jumped = false;
                continue;
            } else if relative.is_nan() {
                comm.agree(swept)?;
            }
            (least, idle) = if change < least {
                (change, 0)
            } else {
                (least, idle + 1)
            };
            let is_noise =
                change <= T::EPSILON.powf(if idle < PATIENCE { 1.0 } else { 0.67 }) * size;
            let is_stopped = monitor(Progress::new(history.len(), relative), sweep).is_break();
            match () {
                () if relative <= self.rtol => break StopReason::Converged,
                () if relative.is_nan() || relative > DIVERGENCE => break StopReason::Diverged,
                () if is_stopped => break StopReason::StoppedByMonitor,
                () if is_noise => break StopReason::RoundingLimit,
                () if history.len() >= self.max_sweeps => break StopReason::IterationLimit,
                () => plain.copy_from_slice(&next),
            }
            has_jumped = extrapolation.advance(comm, trace, &mut next)?;
            trace.copy_from_slice(&next);
        };
        let mut outcome = Convergence::new(reason, history.len(), history[history.len() - 1]);
        outcome.history = history;
        Ok(outcome)
    }
}

/// ‖new − old‖, ‖new‖ and ‖old‖, or NaN if a process has not `swept`. It takes one reduction, and a
/// second if the squares overflow or vanish, which would pass for convergence.
fn norms<T: Scalar>(comm: &dyn Communicator, swept: bool, old: &[T], new: &[T]) -> [f64; 3] {
    let scaled = |scale: f64| {
        let square = |value: T| (value.re() * scale).powi(2) + (value.im() * scale).powi(2);
        let mut sums = vector::sum(old.len(), |i| [new[i] - old[i], new[i], old[i]].map(square));
        sums[0] = if swept { sums[0] } else { f64::NAN };
        comm.sum(&mut sums);
        sums.map(|sum| sum.sqrt() / scale)
    };
    let norms = scaled(1.0);
    match norms.into_iter().fold(0.0, f64::max) {
        f64::INFINITY => scaled(2f64.powi(-600)),
        ..1e-100 => scaled(2f64.powi(600)),
        _ => norms,
    }
}

pub(super) fn check_traces<T>(expected: usize, old: &[T], new: &[T]) -> Result<(), Error> {
    Error::check_length("the trace", expected, old.len())?;
    Error::check_length("the trace", expected, new.len())
}
