#![doc = include_str!("../README.md")]

mod direct;
mod eigenvalues;
#[cfg(feature = "allocator")]
#[doc(hidden)]
pub mod exhaustion;
#[doc(hidden)]
pub mod footprint;
mod local;
pub mod memory;
#[doc(hidden)]
pub mod parallel;
mod pool;
#[doc(hidden)]
pub mod separable;
mod shared_slice;
mod signals;
mod sparse;
pub mod tensor;
#[doc(hidden)]
pub mod tiled;
#[doc(hidden)]
pub mod vector;
mod vectorized;

pub use direct::Fill;
#[doc(hidden)]
pub use direct::Matching;
#[doc(hidden)]
pub use eigenvalues::eigenvalues;
use vectorized::{
    across_lanes, add_multiple, instructions, keep_in_lanes, larger, rounded, vectorized,
};

pub use local::SparseDirect;
#[doc(hidden)]
pub use pool::Pool;
#[doc(hidden)]
pub use shared_slice::SharedSlice;
#[doc(hidden)]
pub use signals::with_signals_guarded;
#[doc(hidden)]
pub use sparse::{Accumulator, BlockCutter, ColumnNodes, Csr, Indicators, RowBuffer, TallMatrix};

/// A number in [−1, −½] ∪ [½, 1] that depends only on `index` and `seed`, and looks random.
///
/// Probes use it, so that they give the same answer on any number of threads and processes.
#[doc(hidden)]
#[inline]
pub fn scrambled(index: usize, seed: u64) -> f64 {
    let mut bits = (index as u64 ^ seed.rotate_left(40))
        .wrapping_add(1)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let sign_and_fraction = bits & (1 << 63) | (bits >> 11) & ((1 << 52) - 1);
    f64::from_bits(sign_and_fraction | 0.5f64.to_bits())
}
