//! Tensor products on small grids, eight grids side by side in vector lanes.
//!
//! A grid's values are stored row after row, so the index along x runs fastest. A product
//! (B ⊗ A) u applies A along x and B along y, and costs O(n³) on n × n points.

mod axis_map;
mod diagonalization;
mod product;
mod sum;

pub use axis_map::AxisMap;
pub use diagonalization::FastDiagonalization;
pub use product::Lanes;
pub use sum::{Pencil, Separable, TensorSum};
