//! Conjugate gradients.

use super::cycle::{Cycle, End, first};
use super::lanczos::Lanczos;
use dd_kernels::vector;
use dd_traits::{Scalar, StopReason};
use std::ops::ControlFlow;

/// Ω would break the symmetry, so it serves only to measure. A negative definite system is accepted.
pub(super) fn cycle<T: Scalar>(
    cycle: &mut Cycle<T>,
    vectors: &mut Vec<Vec<T>>,
    x: &mut [T],
) -> End {
    let [r, z, p, q] = first(vectors, x.len());
    let emphasis = cycle.emphasis;
    cycle.remove_emphasis(r);
    let mut lanczos = Lanczos::with_capacity(cycle.history.capacity());
    let mut last: Option<(f64, f64)> = None;
    let end = loop {
        cycle.preconditioner.apply(cycle.comm, r, z);
        let [rho] = cycle.sums(|i| [(r[i].conjugate() * z[i]).re()]);
        let beta = last.map_or(0.0, |(last_rho, _)| rho / last_rho);
        match last {
            None => vector::copy(z, p),
            Some(_) => vector::update_with(p, z, |p, z| *p = z + p.times(beta)),
        }
        cycle.operator.apply(cycle.comm, p, q);
        // The new residual's norm follows from the old vectors, which spares a third reduction.
        let [curvature, rr, rq, qq] = cycle.sums(|i| {
            let factor = emphasis.map_or(1.0, |factors| factors[i]);
            let (r, weighted) = (r[i].times(factor), q[i].times(factor));
            [
                (p[i].conjugate() * q[i]).re(),
                r.magnitude_squared(),
                (r.conjugate() * weighted).re(),
                weighted.magnitude_squared(),
            ]
        });
        if !(rho.is_finite() && curvature.is_finite()) {
            break End::Stop(StopReason::Diverged);
        } else if rho == 0.0 || beta < 0.0 {
            break End::Stop(StopReason::IndefinitePreconditioner);
        } else if curvature == 0.0
            || last.is_some_and(|(_, earlier)| earlier.signum() != curvature.signum())
        {
            break End::Stop(StopReason::IndefiniteOperator);
        }
        let alpha = rho / curvature;
        last = Some((rho, curvature));
        lanczos.push(alpha.abs(), beta);
        let square = rr - 2.0 * alpha * rq + alpha * alpha * qq;
        // If all its digits have cancelled, only the true residual can tell.
        let remaining = if square < 64.0 * f64::EPSILON * rr {
            cycle.target
        } else {
            square.sqrt()
        };
        cycle.before_step(remaining, x);
        vector::add_scaled(T::of(alpha * cycle.scale), p, x);
        vector::add_scaled(T::of(-alpha), q, r);
        if let ControlFlow::Break(end) = cycle.step(remaining) {
            break cycle.note_last_step(end, p, qq.sqrt());
        }
    };
    cycle.condition_estimate = cycle
        .condition_estimate
        .into_iter()
        .chain(lanczos.condition())
        .reduce(f64::max);
    end
}
