//! A sweep over subdomains that do not overlap, on vectors in the layout of their factors.
//!
//! The sweep's order splits the matrix as A = L + D + U, where D holds the subdomains' own blocks. Since those are
//! solved exactly, all else reads only the couplings L and U.

mod batch;
mod factors;
mod fetcher;
mod layout;
mod schedule;
mod sweep;
mod terms;

pub use batch::{OwnSolve, Source};
pub use layout::Layout;
pub use sweep::TiledSweep;
