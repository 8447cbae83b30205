//! The methods against dense formulas, direct solves and published figures.

mod bad_input;
mod coarse;
mod decomposition;
mod dense;
mod krylov;
mod neumann;
mod ranks;
mod sweeps;
mod systems;
mod traces;
mod transmission;
