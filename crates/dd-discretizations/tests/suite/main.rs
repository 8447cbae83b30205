//! The crate's public interface against exact solutions and dense linear algebra.

mod dense;
mod differences;
mod grids;
mod manufactured;
mod meshes;
