//! What an iteration tells while it runs, and when it has stopped.

use std::fmt;

/// Why an iteration stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The exact residual b − A x meets the tolerance, or twice it where rounding blurs the test.
    Converged,
    /// The limit on iterations was reached.
    IterationLimit,
    /// Rounding keeps the residual above the tolerance, or hides whether it is below.
    RoundingLimit,
    /// The residual stopped falling, well above what rounding allows.
    Stagnated,
    /// The residual grew by many orders of magnitude, or is not finite.
    Diverged,
    /// The method had to divide by zero.
    Breakdown,
    /// CG found that the operator is not definite.
    IndefiniteOperator,
    /// CG found that the preconditioner is not definite.
    IndefinitePreconditioner,
    /// b has a part along the null space, so there is no solution. x is the least-squares one.
    Inconsistent,
    /// The monitor asked to stop.
    StoppedByMonitor,
    /// The limit on time was reached.
    TimeLimit,
    /// Going on would have passed the limit on memory.
    MemoryLimit,
}

impl StopReason {
    /// A name that programs can match on, such as `iteration_limit`.
    pub fn name(self) -> &'static str {
        self.name_and_meaning().0
    }

    fn name_and_meaning(self) -> (&'static str, &'static str) {
        match self {
            Self::Converged => ("converged", "converged"),
            Self::IterationLimit => ("iteration_limit", "reached the limit on iterations"),
            Self::RoundingLimit => ("rounding_limit", "rounding puts the tolerance out of reach"),
            Self::Stagnated => ("stagnated", "the residual stopped falling"),
            Self::TimeLimit => ("time_limit", "reached the limit on time"),
            Self::MemoryLimit => ("memory_limit", "reached the limit on memory"),
            Self::Diverged => ("diverged", "the iteration diverged"),
            Self::Breakdown => ("breakdown", "the Krylov method broke down"),
            Self::IndefiniteOperator => ("indefinite_operator", "CG found the operator indefinite"),
            Self::IndefinitePreconditioner => (
                "indefinite_preconditioner",
                "CG found the preconditioner indefinite",
            ),
            Self::Inconsistent => (
                "inconsistent",
                "the right-hand side has a part along the null space",
            ),
            Self::StoppedByMonitor => ("stopped_by_monitor", "the monitor stopped the iteration"),
        }
    }
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name_and_meaning().1)
    }
}

/// What a monitor is told after each iteration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The iterations done so far.
    pub iteration: usize,
    /// The method's running estimate of ‖b − A x‖ / ‖b‖.
    pub relative_residual: f64,
}

impl Progress {
    /// The state after `iteration` iterations.
    pub fn new(iteration: usize, relative_residual: f64) -> Self {
        Self {
            iteration,
            relative_residual,
        }
    }
}

/// How an iteration ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use = "the iteration may have stopped without converging"]
pub struct Convergence {
    /// Why it stopped.
    pub reason: StopReason,
    /// The iterations that it took.
    pub iterations: usize,
    /// ‖b − A x‖₂ / ‖b‖₂, recomputed from x. If b = 0, the divisor is the first residual's norm.
    pub relative_residual: f64,
    /// An estimate of ‖b − A x‖ / (‖ |A| |x| ‖ + ‖b‖), given if the tolerance was not met.
    pub backward_error: Option<f64>,
    /// CG's estimate, from below, of the condition number of M⁻¹ A.
    pub condition_estimate: Option<f64>,
    /// An estimate of ‖x − A⁻¹ b‖₂ / ‖x‖₂, good to about an order of magnitude: the residual's norm
    /// times ‖d‖ / ‖A d‖ for the last step d. It is given if the iteration converged in two or more
    /// steps. It misses an error that the iteration has not begun to reduce.
    pub error_estimate: Option<f64>,
    /// The relative residual at the start, and the running estimate after each iteration. An estimate that
    /// turns out over 100 times too small is replaced by the recomputed residual.
    pub history: Vec<f64>,
}

impl Convergence {
    /// A record with no history and no estimates.
    pub fn new(reason: StopReason, iterations: usize, relative_residual: f64) -> Self {
        let history = Vec::new();
        Self {
            reason,
            iterations,
            relative_residual,
            backward_error: None,
            condition_estimate: None,
            error_estimate: None,
            history,
        }
    }

    /// Whether the tolerance was met.
    pub fn converged(&self) -> bool {
        self.reason == StopReason::Converged
    }
}

impl fmt::Display for Convergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            reason,
            iterations,
            relative_residual,
            ..
        } = self;
        let plural = if *iterations == 1 { "" } else { "s" };
        write!(
            f,
            "{reason}: {iterations} iteration{plural}, relative residual {relative_residual:.2e}"
        )?;
        if let Some(error) = self.backward_error {
            write!(f, ", backward error {error:.1e}")?;
        }
        if let Some(error) = self.error_estimate {
            write!(f, ", error in x about {error:.0e}")?;
        }
        if let Some(condition) = self.condition_estimate {
            write!(f, ", condition number about {condition:.3e}")?;
        }
        Ok(())
    }
}
