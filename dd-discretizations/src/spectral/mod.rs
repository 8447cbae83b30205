//! Spectral elements on quadrilaterals, in the plane or on a surface.
//!
//! | item | what it is |
//! |---|---|
//! | [`LegendreRule`] | Gauss and Gauss–Lobatto points, with their Lagrange polynomials |
//! | [`QuadMesh`] | which elements share which edges and vertices |
//! | [`SpectralSpace`] | continuous polynomials of degree N, their geometry and derivatives |
//! | [`CubedSphere`] | such a space on a sphere, with gradient, divergence, vorticity and a filter |
//! | [`Helmholtz`] | η − Δ, applied by sum factorization |
//! | [`ElementSplitting`] | its augmented system, with one element for each subdomain |
//! | [`StaggeredPair`] | the P_N–P_{N−2} pair and its pseudo-Laplacian |
//! | [`PressureBlocks`] | the subdomains and local operators that precondition it |
//!
//! ```
//! use dd_discretizations::spectral::{Helmholtz, QuadMesh, SpectralSpace};
//! use dd_traits::{LinearOperator, Serial};
//!
//! let mesh = QuadMesh::rectangle([2.0, 1.0], [4, 2], [true, false])?;
//! let space = SpectralSpace::new(&Serial, &mesh, 6)?;
//! let area = space.integral(&Serial, &space.sample(|_| 1.0))?;
//! assert!((area - 2.0).abs() < 1e-13);
//! assert_eq!(Helmholtz::new(&space, 1.0)?.owned_rows(), 24 * 11);
//! # Ok::<(), dd_discretizations::Error>(())
//! ```

mod augmented;
mod average;
mod batches;
mod calculus;
mod coarse;
mod element_sets;
mod gather;
mod geometry;
mod helmholtz;
mod mesh;
mod numbering;
mod pressure;
mod rule;
mod space;
mod sphere;

pub use augmented::{
    ElementCondition, ElementCoupling, ElementOperator, ElementSplitting, StackedHelmholtz,
};
pub use helmholtz::Helmholtz;
pub use mesh::QuadMesh;
pub use pressure::{BlockCondition, Corners, PressureBlocks, StaggeredPair};
pub use rule::LegendreRule;
pub use space::SpectralSpace;
pub use sphere::CubedSphere;

pub use dd_kernels::tensor::{FastDiagonalization, TensorSum};
