//! The norm in which a residual is judged.

use dd_kernels::{memory, vector};
use dd_traits::{Communicator, Scalar};

/// The weighted residual may miss the tolerance by this factor.
pub(super) const SLACK: f64 = 10.0;

/// ‖W x‖₂ over all processes, also where its square would overflow or vanish.
pub(crate) fn norm<T: Scalar>(comm: &dyn Communicator, x: &[T], weights: Option<&[f64]>) -> f64 {
    let square = |scale: f64| {
        let term = |value: T, weight: f64| {
            [(value.re() * weight * scale).powi(2) + (value.im() * weight * scale).powi(2)]
        };
        let mut sum = match weights {
            None => vector::sum(x.len(), |i| term(x[i], 1.0)),
            Some(weights) => vector::sum(x.len(), |i| term(x[i], weights[i])),
        };
        comm.sum(&mut sum);
        sum[0]
    };
    let scale = match square(1.0) {
        f64::INFINITY => 2f64.powi(-600),
        tiny if tiny < 1e-250 => 2f64.powi(600),
        square => return square.sqrt(),
    };
    square(scale).sqrt() / scale
}

/// Factors Ω ≥ 1 such that ‖Ω r‖ ≤ rtol ‖b‖ implies both the plain test and the weighted one.
/// `None` if the plain test is enough.
pub(super) fn emphasis<T: Scalar>(
    comm: &dyn Communicator,
    weights: &[f64],
    b: &[T],
    b_norm: f64,
) -> Option<Vec<f64>> {
    let scale = b_norm / (SLACK * norm(comm, b, Some(weights)));
    if !comm.any(scale.is_finite() && weights.iter().any(|weight| weight * scale > 1.0)) {
        return None;
    }
    let (mut factors, most) = (
        memory::zeros(b.len()),
        if T::EPSILON < 1e-10 { 1e150 } else { 1e30 },
    );
    vector::update_with(&mut factors, weights, |factor, weight| {
        *factor = (weight * scale).clamp(1.0, most)
    });
    Some(factors)
}
