#![doc = include_str!("../README.md")]

mod coarse;
mod connected;
mod differences;
mod elements;
mod error;
mod field;
mod grid;
mod jagged;
mod mesh;
mod neumann_subdomain;
mod point;
mod shape;
mod sparse_rows;
pub mod spectral;

pub use coarse::{CoarseMesh, StripSpace};
pub use differences::{FiniteDifferences, Scaling};
pub use elements::{
    BackwardEuler, Degree, Discretization, Elasticity, FiniteElements, Region, Unknowns, von_mises,
};
pub use error::Error;
pub use grid::{Axis, AxisFactor, BoxPartition, BoxSide, Grid, Lattice};
pub use mesh::{Element, Group, Mesh, MeshBuilder};
pub use neumann_subdomain::NeumannSubdomain;
pub use point::Point;
pub use shape::Shape;

pub use dd_traits::nalgebra_sparse::pattern::SparsityPattern;
pub use dd_traits::{Complex, CsrMatrix, Scalar};
