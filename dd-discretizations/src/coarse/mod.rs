//! Coarse spaces of piecewise linear functions on tensor grids.

mod axis_basis;
mod mesh;
mod strips;
mod tensor_basis;

pub use mesh::CoarseMesh;
pub use strips::StripSpace;
