//! What a preconditioner loses by serving newer matrices than its own.

use dd_algebraic::{Convergence, StopReason};

/// All costs are in iterations.
#[derive(Clone, Copy, Default)]
pub(super) struct Age {
    /// The updates since it was built.
    pub updates: usize,
    /// The logarithm of the reduction in a step, on its own matrix.
    fresh_rate: Option<f64>,
    lost: f64,
    rebuild_cost: f64,
}

impl Age {
    /// Counts a new matrix, unless the losses have reached the `rebuild_cost`. If they grow steadily, that rule gives the least mean cost.
    pub fn grow(&mut self, rebuild_cost: f64) -> bool {
        let is_kept = self.fresh_rate.is_some() && self.lost < rebuild_cost;
        self.updates += usize::from(is_kept);
        self.rebuild_cost = rebuild_cost;
        is_kept
    }

    pub fn record(&mut self, outcome: &Convergence) {
        if !outcome.converged() || outcome.iterations == 0 {
            return;
        }
        let gain = (outcome.history[0] / outcome.relative_residual.max(f64::EPSILON))
            .ln()
            .max(1.0);
        let iterations = outcome.iterations as f64;
        match self.fresh_rate {
            Some(rate) if self.updates > 0 => {
                self.lost += (iterations - (gain / rate).ceil()).max(0.0)
            }
            _ => self.fresh_rate = Some(gain / iterations),
        }
    }

    /// Whether so many `iterations` toward `rtol` have lost more than a rebuild costs.
    pub fn is_overdue(&self, iterations: usize, rtol: f64) -> bool {
        self.updates > 0
            && self
                .fresh_rate
                .is_some_and(|rate| iterations as f64 > self.rebuild_cost - rtol.ln() / rate)
    }

    /// Whether a new preconditioner may mend a solve that has ended for this `reason`.
    pub fn is_to_blame(&self, reason: StopReason) -> bool {
        use StopReason::*;
        self.updates > 0
            && matches!(
                reason,
                Stagnated
                    | Diverged
                    | Breakdown
                    | IndefiniteOperator
                    | IndefinitePreconditioner
                    | RoundingLimit
            )
    }
}
