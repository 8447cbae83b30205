//! Plain loops, compiled once for each instruction set and chosen at run time.

use dd_traits::{Bundle, Scalar};
use pulp::{Arch, Simd, WithSimd};
use std::sync::OnceLock;

/// The widest instructions that the processor has, unless `DD_INSTRUCTIONS` is `avx2` or `portable`.
#[inline]
pub(crate) fn instructions() -> Arch {
    static CHOSEN: OnceLock<Arch> = OnceLock::new();
    *CHOSEN.get_or_init(|| match std::env::var("DD_INSTRUCTIONS").as_deref() {
        Ok("portable") => Arch::Scalar,
        #[cfg(target_arch = "x86_64")]
        Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        _ => Arch::new(),
    })
}

/// Runs `work` with the chosen [`instructions`]. It and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnMut() -> R) -> R {
    // `pulp` would call a closure through a shim that is not inlined, and so gets no wide vectors.
    struct Inlined<F>(F);

    impl<R, F: FnMut() -> R> WithSimd for Inlined<F> {
        type Output = R;

        #[inline(always)]
        fn with_simd<S: Simd>(mut self, _: S) -> R {
            (self.0)()
        }
    }

    instructions().dispatch(Inlined(work))
}

/// Keeps the compiler from vectorizing the enclosing loop across its steps, which takes gathers and is
/// several times slower than vectorizing the lanes within each step.
#[inline(always)]
pub(crate) fn keep_in_lanes() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

/// `sum` + `factor` `row`, in one vector register.
#[inline(always)]
pub(crate) fn add_multiple<T: Scalar>(mut sum: Bundle<T>, factor: T, row: &Bundle<T>) -> Bundle<T> {
    keep_in_lanes();
    for k in 0..sum.len() {
        sum[k] += factor * row[k];
    }
    sum
}

/// Combines eight lanes as a tree, which takes three vector operations.
#[inline(always)]
pub(crate) fn across_lanes<V: Copy>(lanes: [V; 8], combine: impl Fn(V, V) -> V) -> V {
    let four: [V; 4] = std::array::from_fn(|k| combine(lanes[k], lanes[k + 4]));
    combine(combine(four[0], four[2]), combine(four[1], four[3]))
}

/// The larger of two numbers, without the care for NaN that keeps `f64::max` from being one instruction.
#[inline(always)]
pub(crate) fn larger<V: PartialOrd>(left: V, right: V) -> V {
    if left > right { left } else { right }
}

/// The same lanes in another type.
#[inline(always)]
pub(crate) fn rounded<T: Scalar, S: Scalar, const N: usize>(lanes: &[[T; N]]) -> Vec<[S; N]> {
    let mut rounded = vec![[S::ZERO; N]; lanes.len()];
    for (to, from) in rounded
        .as_flattened_mut()
        .iter_mut()
        .zip(lanes.as_flattened())
    {
        *to = from.cast();
    }
    rounded
}
