//! Plain loops, compiled once for each instruction set and chosen at run time.

use pulp::{Arch, Simd, WithSimd};

/// Runs `work` with the instructions of `arch`. It and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(arch: Arch, work: impl FnMut() -> R) -> R {
    // `pulp` would call a closure through a shim that is not inlined, and so gets no wide vectors.
    struct Inlined<F>(F);

    impl<R, F: FnMut() -> R> WithSimd for Inlined<F> {
        type Output = R;

        #[inline(always)]
        fn with_simd<S: Simd>(mut self, _: S) -> R {
            (self.0)()
        }
    }

    arch.dispatch(Inlined(work))
}

/// Keeps the compiler from vectorizing the enclosing loop across its steps, which takes gathers and is
/// several times slower than vectorizing the lanes within each step.
#[inline(always)]
pub(crate) fn keep_in_lanes() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

/// Every instruction set that this processor has, the portable one first.
#[cfg(test)]
pub(crate) fn all_paths() -> Vec<Arch> {
    let mut paths = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    paths.extend(pulp::x86::V3::try_new().map(Arch::V3));
    paths
}
