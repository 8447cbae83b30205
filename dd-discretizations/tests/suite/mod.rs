//! The crate's public interface against exact solutions and dense linear algebra.

mod cell_subdomains;
mod coarse_spaces;
mod curved;
mod dense;
mod differences;
mod elasticity;
mod element_faults;
mod elements;
mod grids;
mod manufactured;
mod meshes;
mod periodic;
mod refinement;
mod sample_meshes;
mod time_steps;
