//! The methods against dense formulas, direct solves and published figures.

mod bad_input;
mod blocks;
mod coarse;
mod decomposition;
mod dense;
mod interface_graph;
mod krylov;
mod multilevel;
mod neumann;
pub mod nonlinear;
pub mod ranks;
mod recycling;
mod subspaces;
pub mod substructuring;
mod sweeps;
mod symbols;
pub mod systems;
mod traces;
mod transmission;
