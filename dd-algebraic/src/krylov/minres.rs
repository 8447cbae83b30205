//! MINRES (Paige and Saunders 1975).

use super::cycle::{Cycle, End, first};
use dd_kernels::vector;
use dd_traits::{Scalar, StopReason};
use std::ops::ControlFlow;

/// A plane rotation.
#[derive(Clone, Copy)]
struct Rotation {
    cosine: f64,
    sine: f64,
}

/// It makes the residual least in the norm of M⁻¹, which may be negative definite. Ω serves only to measure.
///
/// The Lanczos vectors are v / γ, with z = M⁻¹ v and γ² = zᴴ v. The directions are w.
pub(super) fn cycle<T: Scalar>(
    cycle: &mut Cycle<T>,
    vectors: &mut Vec<Vec<T>>,
    x: &mut [T],
) -> End {
    let [r, mut v, mut last_v, mut z, mut q, mut w, mut last_w] = first(vectors, x.len());
    let emphasis = cycle.emphasis;
    if let Some(emphasis) = emphasis {
        vector::update_with(r, emphasis, |r, factor| *r = r.times(factor.recip()));
    }
    vector::copy(r, v);
    [&mut *last_v, w, last_w]
        .into_iter()
        .for_each(vector::clear);
    cycle.preconditioner.apply(cycle.comm, v, z);
    let [square] = cycle.sums(|i| [(z[i].conjugate() * v[i]).re()]);
    let sign = square.signum();
    let mut gamma = square.abs().sqrt();
    if gamma == 0.0 {
        return End::Stop(StopReason::IndefinitePreconditioner);
    }
    let mut last_gamma = 1.0;
    let mut eta = gamma;
    let mut rotations = [Rotation {
        cosine: 1.0,
        sine: 0.0,
    }; 2];
    loop {
        vector::update(z, |_, z| *z = z.times(sign / gamma));
        cycle.operator.apply(cycle.comm, z, q);
        let [delta] = cycle.sums(|i| [(z[i].conjugate() * q[i]).re()]);
        vector::update(last_v, |i, next| {
            *next = q[i] - v[i].times(delta / gamma) - next.times(gamma / last_gamma)
        });
        std::mem::swap(&mut v, &mut last_v);
        cycle.preconditioner.apply(cycle.comm, v, q);
        // The new residual is a combination of r and v, so its norm needs no third reduction.
        let [square, rr, rv, vv] = cycle.sums(|i| {
            let weight = emphasis.map_or(1.0, |factors| factors[i] * factors[i]);
            [
                sign * (q[i].conjugate() * v[i]).re(),
                weight * r[i].magnitude_squared(),
                weight * (r[i].conjugate() * v[i]).re(),
                weight * v[i].magnitude_squared(),
            ]
        });
        let next_gamma = square.max(0.0).sqrt();
        let [older, old] = rotations;
        let pivot = old.cosine * delta - older.cosine * old.sine * gamma;
        let diagonal = pivot.hypot(next_gamma);
        if !(square.is_finite() && diagonal.is_finite()) {
            return End::Stop(StopReason::Diverged);
        } else if square < -T::EPSILON * delta * delta {
            return End::Stop(StopReason::IndefinitePreconditioner);
        } else if diagonal == 0.0 {
            return End::Stop(StopReason::Breakdown);
        }
        let new = Rotation {
            cosine: pivot / diagonal,
            sine: next_gamma / diagonal,
        };
        let above = [
            old.sine * delta + older.cosine * old.cosine * gamma,
            older.sine * gamma,
        ];
        vector::update(last_w, |i, next| {
            *next = (z[i] - w[i].times(above[0]) - next.times(above[1])).times(diagonal.recip())
        });
        std::mem::swap(&mut w, &mut last_w);
        std::mem::swap(&mut z, &mut q);
        let step = new.cosine * eta;
        let kept = new.sine * new.sine;
        let added = -step / diagonal;
        let remaining = (kept * kept * rr + 2.0 * kept * added * rv + added * added * vv)
            .max(0.0)
            .sqrt();
        cycle.before_step(remaining, x);
        vector::add_scaled(T::of(step * cycle.scale), w, x);
        vector::update_with(r, v, |r, v| *r = r.times(kept) + v.times(added));
        if let ControlFlow::Break(end) = cycle.step(remaining) {
            return end;
        } else if next_gamma == 0.0 {
            return End::Restart;
        }
        eta *= -new.sine;
        rotations = [old, new];
        last_gamma = std::mem::replace(&mut gamma, next_gamma);
    }
}
