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
        vector::add_scaled(T::of(cycle.scale), z, x);
        vector::add_scaled(-T::ONE, image, r);
        if let ControlFlow::Break(end) = cycle.step(norm(cycle.comm, r, None)) {
            return end;
        }
    }
}
