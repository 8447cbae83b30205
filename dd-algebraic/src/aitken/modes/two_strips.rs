//! The scalar Aitken formula, for two subdomains that are solved in parallel.
//!
//! Each trace then depends on itself alone, two sweeps back. That round trip starts and ends in one basis,
//! so its factor suffers far less from a difference between the two bases than those of its halves do.

use dd_traits::Scalar;

/// A trace whose first change is below this share of the other's takes the other's factor.
const LEAST_SHARE: f64 = 0.1;

/// Writes q (d₁ + d₂)/(1 − q) with q = d₂/d₀ into `rest`: the sum of all changes that follow the successive
/// `changes` d₀, d₁ and d₂. Each table has the modes of one trace, and then those of the other.
///
/// Returns the number of modes that are left alone on a trace, since they would not shrink.
pub(super) fn sum_later_changes<T: Scalar>(
    changes: [&[T]; 3],
    noise: f64,
    rest: &mut [T],
) -> usize {
    let ([first, second, third], modes, mut left_alone) = (changes, rest.len() / 2, 0);
    for mode in 0..modes {
        let mut grows = false;
        for [own, other] in [[mode, modes + mode], [modes + mode, mode]] {
            let is_clear = first[own].magnitude() >= LEAST_SHARE * first[other].magnitude();
            let read = if is_clear { own } else { other };
            let is_noise = first[read].magnitude() <= noise.max(f64::MIN_POSITIVE);
            let factor = if is_noise {
                T::ZERO
            } else {
                third[read] * first[read].reciprocal()
            };
            let shrinks = factor.magnitude() < 1.0;
            rest[own] = if shrinks {
                factor * (second[own] + third[own]) / (T::ONE - factor)
            } else {
                T::ZERO
            };
            grows |= !shrinks;
        }
        left_alone += usize::from(grows);
    }
    left_alone
}
