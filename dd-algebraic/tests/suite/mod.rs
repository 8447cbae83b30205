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
pub mod ranks;
mod subspaces;
mod sweeps;
mod symbols;
mod systems;
mod traces;
mod transmission;
