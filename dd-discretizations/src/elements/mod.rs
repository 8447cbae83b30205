//! Lagrange finite elements on meshes.

mod backward_euler;
mod basis;
mod boundary;
mod cell_integrals;
mod discretization;
mod elasticity;
mod floating;
mod geometry;
mod material;
mod partition;
mod problem;
mod quadrature;
mod recovery;
mod region;
mod scalar;
mod sliding;
mod space;
mod subdomains;
mod summation;
mod terms;
mod unknowns;

pub use backward_euler::BackwardEuler;
pub use basis::Degree;
pub use discretization::Discretization;
pub use elasticity::Elasticity;
pub use recovery::von_mises;
pub use region::Region;
pub use scalar::FiniteElements;
pub use unknowns::Unknowns;
