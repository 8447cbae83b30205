//! What to try after a solve that failed.

use dd_algebraic::{Convergence, StopReason};

/// No tolerance is this loose.
const SWAMPED: f64 = 0.1;

/// What is known of the system and the method.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Circumstances {
    /// The scalar type's unit of rounding.
    pub epsilon: f64,
    pub has_null_space: bool,
    pub has_saddle: bool,
    pub has_extreme_entries: bool,
    pub is_direct: bool,
    pub is_stationary: bool,
    pub is_refined: bool,
}

/// Whether a solve ended at the rounding limit only because its iterates grew. Then the last one has a
/// residual above `large`, or an earlier one is the best and far from that limit.
pub(super) fn has_blown_up(outcome: &Convergence, epsilon: f64, large: f64) -> bool {
    outcome.relative_residual > large || outcome.backward_error > Some(epsilon.powf(0.6))
}

pub(super) fn advice(outcome: &Convergence, known: Circumstances) -> Option<&'static str> {
    let is_swamped = has_blown_up(outcome, known.epsilon, SWAMPED);
    Some(match outcome.reason {
        StopReason::Converged | StopReason::StoppedByMonitor => return None,
        StopReason::TimeLimit => "allow more time, or go on from this iterate as the initial guess",
        StopReason::MemoryLimit => "allow more memory, or share the system among more processes",
        StopReason::Inconsistent => {
            "subtract that part from it, or check the sources and boundary fluxes"
        }
        _ if known.has_extreme_entries => {
            "the entries are so small or large that their inverses leave the range of the numbers; scale the system"
        }
        StopReason::IndefiniteOperator | StopReason::IndefinitePreconditioner => "use GMRES",
        StopReason::RoundingLimit if !is_swamped && known.has_null_space => {
            "x is as accurate as this precision allows; loosen the tolerance"
        }
        StopReason::RoundingLimit if !is_swamped => {
            "x is as accurate as this precision allows; loosen the tolerance, or declare the null space if the matrix is singular"
        }
        reason
            if known.has_null_space && (known.is_direct || reason == StopReason::RoundingLimit) =>
        {
            "there may be no solution: b may lie outside the matrix's range, or the null space may have more vectors"
        }
        StopReason::RoundingLimit => {
            "x grows until its rounding hides b, so the matrix is singular or nearly so, and there may be no solution; check the boundary conditions, or declare the null space"
        }
        _ if known.is_direct => "the matrix may be singular; if so, declare its null space",
        _ if known.has_saddle => {
            "the diagonal has zeros or both signs, as in a saddle-point system, whose blocks make poor local problems; leave the method open, give the fields, or use the direct method"
        }
        _ if known.is_stationary => "use GMRES, more iterations or more overlap",
        _ if known.has_null_space => {
            "try more iterations, more overlap, fewer parts or the direct method"
        }
        _ => {
            "try more iterations, more overlap, fewer parts, the block size or the direct method; if the matrix is singular, declare its null space"
        }
    })
}
