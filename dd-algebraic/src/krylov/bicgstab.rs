//! BiCGStab (van der Vorst 1992), with its inner products gathered into two reductions.

use super::cycle::{Cycle, End, first};
use dd_kernels::vector;
use dd_traits::{Scalar, StopReason};
use std::ops::ControlFlow;

pub(super) fn cycle<T: Scalar>(
    cycle: &mut Cycle<T>,
    vectors: &mut Vec<Vec<T>>,
    x: &mut [T],
) -> End {
    let [r, shadow, p, v, y, z, t] = first(vectors, x.len());
    let scale = cycle.scale;
    vector::copy(r, shadow);
    vector::copy(r, p);
    let mut rho = T::ONE;
    loop {
        cycle.precondition(p, y);
        cycle.apply(y, v);
        let [re, im] = cycle.sums(|i| {
            let product = shadow[i].conjugate() * v[i];
            [product.re(), product.im()]
        });
        let alpha = rho * T::from_parts(re, im).reciprocal();
        if !alpha.is_finite() {
            return End::Stop(StopReason::Breakdown);
        }
        vector::add_scaled(-alpha, v, r);
        cycle.precondition(r, z);
        cycle.apply(z, t);
        let [rr, tt, products @ ..] = cycle.sums(|i| {
            let [a, b, c] = [(t[i], r[i]), (shadow[i], r[i]), (shadow[i], t[i])]
                .map(|(u, w)| u.conjugate() * w);
            [
                r[i].magnitude_squared(),
                t[i].magnitude_squared(),
                a.re(),
                a.im(),
                b.re(),
                b.im(),
                c.re(),
                c.im(),
            ]
        });
        let [tr, shadow_r, shadow_t] =
            [0, 2, 4].map(|k| T::from_parts(products[k], products[k + 1]));
        let omega = if tt > 0.0 {
            tr.times(tt.recip())
        } else {
            T::ZERO
        };
        let remaining = (rr - omega.magnitude_squared() * tt).abs().sqrt();
        cycle.before_step(remaining, x);
        vector::add_scaled(alpha.times(scale), y, x);
        vector::add_scaled(omega.times(scale), z, x);
        vector::add_scaled(-omega, t, r);
        if let ControlFlow::Break(end) = cycle.step(remaining) {
            return cycle.note_last_step(end, z, tt.sqrt());
        }
        let new_rho = shadow_r - omega * shadow_t;
        let beta = new_rho * rho.reciprocal() * alpha * omega.reciprocal();
        if !beta.is_finite() || new_rho == T::ZERO {
            return End::Stop(StopReason::Breakdown);
        }
        rho = new_rho;
        vector::update(p, |i, p| *p = r[i] + beta * (*p - omega * v[i]));
    }
}
