//! The stationary iteration.

use super::cycle::{Cycle, End, first};
use super::norm::norm;
use dd_kernels::vector;
use dd_traits::Scalar;
use std::ops::ControlFlow;

pub(super) fn cycle<T: Scalar>(
    cycle: &mut Cycle<T>,
    vectors: &mut Vec<Vec<T>>,
    x: &mut [T],
) -> End {
    let [r, z, image] = first(vectors, x.len());
    loop {
        cycle.precondition(r, z);
        cycle.apply(z, image);
        vector::add_scaled(-T::ONE, image, r);
        let remaining = norm(cycle.comm, r, None);
        cycle.before_step(remaining, x);
        vector::add_scaled(T::of(cycle.scale), z, x);
        if let ControlFlow::Break(end) = cycle.step(remaining) {
            return cycle.note_last_step(end, z, norm(cycle.comm, image, None));
        }
    }
}
