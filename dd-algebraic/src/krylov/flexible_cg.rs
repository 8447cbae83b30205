//! Conjugate gradients for a preconditioner that varies.

use super::cycle::{Cycle, End, first};
use super::norm::norm;
use crate::distributed::products;
use dd_kernels::vector::{clear, step};
use dd_traits::{Scalar, StopReason};
use std::ops::ControlFlow;

/// Ω serves only to measure. A negative definite system is accepted.
pub(super) fn cycle<T: Scalar>(
    cycle: &mut Cycle<T>,
    vectors: &mut Vec<Vec<T>>,
    x: &mut [T],
) -> End {
    let [r, z, w, p, q] = first(vectors, x.len());
    cycle.remove_emphasis(r);
    let mut last: Option<f64> = None;
    loop {
        cycle.preconditioner.apply(cycle.comm, r, z);
        cycle.operator.apply(cycle.comm, z, w);
        if last.is_none() {
            // A failed solve may have left them not finite.
            [&mut *p, &mut *q].into_iter().for_each(clear);
        }
        let [zw, zr, qz]: [T; 3] = products(cycle.comm, [[z, w], [z, r], [q, z]]);
        let zw = zw.re();
        let beta = qz.times(last.map_or(0.0, f64::recip));
        let energy = zw - (beta * qz.conjugate()).re();
        if !energy.is_finite() {
            return End::Stop(StopReason::Diverged);
        } else if zw == 0.0 {
            return End::Stop(StopReason::Breakdown);
        } else if energy == 0.0 || last.is_some_and(|last| last.signum() != energy.signum()) {
            return End::Stop(StopReason::IndefiniteOperator);
        }
        last = Some(energy);
        let alpha = T::from_parts(zr.re() / energy, zr.im() / energy);
        let mut squares = step(
            [alpha.times(cycle.scale), alpha, beta],
            [z, w],
            [p, q, x, r],
        );
        let remaining = match cycle.emphasis {
            Some(_) => norm(cycle.comm, r, cycle.emphasis),
            None => {
                cycle.comm.sum(&mut squares);
                squares[0].sqrt()
            }
        };
        if let ControlFlow::Break(end) = cycle.step(remaining) {
            return cycle.note_last_step(end, p, norm(cycle.comm, q, cycle.emphasis));
        }
    }
}
