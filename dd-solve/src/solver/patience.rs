//! When to give a method up.

use super::advice::has_blown_up;
use super::options::Options;
use super::recipes::cost::MULTILEVEL_SETUP;
use dd_algebraic::{Convergence, Scalar, StopReason};

/// An earlier rate says little.
const EARLIEST: usize = 8;
/// No other method is set up and done in the time of so many iterations.
const NEARLY_DONE: f64 = 20.0;
/// A rate may still improve, so a method with its set-up may spend this share of the next one's cost.
const TRIAL_SHARE: f64 = 0.25;
/// Subdomains that the user has chosen get so many iterations, and are kept if they point to an end within the second.
const TRIAL: usize = 40;
const PATIENCE: f64 = 250.0;

/// The iterations that a `history` of residuals still needs to reach `rtol`, at the rate of its second half.
fn remaining(history: &[f64], rtol: f64) -> f64 {
    let least = |count: usize| {
        history[..count]
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min)
    };
    let done = history.len();
    let half = done / 2;
    let rate = (least(half + 1) / least(done)).ln() / (done - half) as f64;
    (least(done) / rtol).ln() / rate
}

/// Whether the last few iterations have not halved the residual. With a direct solver, later ones will not either.
pub(super) fn has_stalled(history: &[f64]) -> bool {
    matches!(history, [.., earlier, _, _, _, last] if *last > 0.5 * earlier)
}

/// Whether an iteration is too slow to wait for, whatever follows it.
pub(super) fn is_hopeless(history: &[f64], rtol: f64) -> bool {
    let done = history.len();
    done >= TRIAL && remaining(history, rtol) > (PATIENCE - done as f64).max(NEARLY_DONE)
}

/// Whether an iteration still needs longer than the next method does in all, or more than the steps that are
/// `left`. That method's cost is asked for only when in doubt, in iterations of this one.
pub(super) fn falls_behind(
    history: &[f64],
    rtol: f64,
    left: usize,
    next_cost: &mut dyn FnMut() -> f64,
) -> bool {
    let done = history.len();
    let remaining = remaining(history, rtol);
    if done <= EARLIEST || remaining <= NEARLY_DONE {
        return false;
    }
    let next = next_cost();
    let trial = (TRIAL_SHARE * next - MULTILEVEL_SETUP).min((done + left) as f64 / 4.0);
    next.is_finite() && done as f64 >= trial && remaining > next.min(left as f64)
}

/// Whether the next plan may do better than the one that had this `outcome`.
pub(super) fn should_fall_back<T: Scalar>(options: &Options<T>, outcome: &Convergence) -> bool {
    match outcome.reason {
        reason if options.uses_cg() => reason == StopReason::IndefinitePreconditioner,
        StopReason::Stagnated | StopReason::Diverged | StopReason::Breakdown => true,
        StopReason::IndefiniteOperator | StopReason::IndefinitePreconditioner => true,
        StopReason::RoundingLimit => has_blown_up(outcome, T::EPSILON, T::EPSILON.powf(0.25)),
        _ => false,
    }
}
