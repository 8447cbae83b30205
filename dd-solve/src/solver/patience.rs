//! When to give a method up.

use super::advice::has_blown_up;
use super::options::Options;
use super::recipes::cost::MULTILEVEL_SETUP;
use dd_algebraic::{Convergence, Scalar, StopReason};

/// An earlier rate says little.
const EARLIEST: usize = 8;
/// A plateau at the start is over after so many iterations.
const PLATEAU: usize = 20;
/// No other method is set up and done in the time of so many iterations.
const NEARLY_DONE: f64 = 20.0;
/// A rate may still improve, so a method with its set-up may spend this share of the next one's cost.
const TRIAL_SHARE: f64 = 0.25;
/// Subdomains that the user has chosen get so many iterations, and are kept if they point to an end within the second.
const TRIAL: usize = 40;
const PATIENCE: f64 = 250.0;

/// The least residual after `count` steps.
fn least(history: &[f64], count: usize) -> f64 {
    history[..count]
        .iter()
        .copied()
        .fold(f64::INFINITY, f64::min)
}

/// The logarithm of the reduction in a step, over the last `1 / share` of a `history` of residuals.
fn rate(history: &[f64], share: usize) -> f64 {
    let done = history.len();
    let start = done * (share - 1) / share;
    (least(history, start + 1) / least(history, done)).ln() / (done - start) as f64
}

/// The iterations that are still needed to reach `rtol`, at the rate of the second half.
fn remaining(history: &[f64], rtol: f64) -> f64 {
    (least(history, history.len()) / rtol).ln() / rate(history, 2)
}

/// Whether GMRES is just leaving the plateau that a few outlying eigenvalues cause at its start.
fn gathers_speed(history: &[f64]) -> bool {
    history.len() < PLATEAU && rate(history, 4) > (1.2 * rate(history, 2)).max(0.01)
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
    if done <= EARLIEST || remaining <= NEARLY_DONE || gathers_speed(history) {
        return false;
    }
    let next = next_cost();
    let trial = (TRIAL_SHARE * next - MULTILEVEL_SETUP).min((done + left) as f64 / 4.0);
    next.is_finite() && done as f64 >= trial && remaining > next.min(left as f64)
}

/// Whether the next plan may do better than the one that had this `outcome`.
pub(super) fn should_fall_back<T: Scalar>(options: &Options<T>, outcome: &Convergence) -> bool {
    match outcome.reason {
        reason if options.needs_symmetry() => reason == StopReason::IndefinitePreconditioner,
        StopReason::Stagnated | StopReason::Diverged | StopReason::Breakdown => true,
        StopReason::IndefiniteOperator | StopReason::IndefinitePreconditioner => true,
        StopReason::RoundingLimit => has_blown_up(outcome, T::EPSILON, T::EPSILON.powf(0.25)),
        _ => false,
    }
}
