//! What each recipe is predicted to cost.
//!
//! The costs come from counts and not from clocks, so that a choice repeats. Their unit is about a nanosecond on
//! one core. The factors are fitted to the systems of the benchmarks, and are right to a factor of about 2.

use super::plan::WAVE_ROUNDS;
use crate::solver::report::Level;
use crate::solver::system::System;
use dd_algebraic::*;

/// For each entry and each row of the matrix.
const JACOBI_ITERATION: [f64; 2] = [1.5, 10.0];
const MULTILEVEL_ITERATION: [f64; 2] = [5.0, 40.0];
const WAVE_ITERATION: [f64; 2] = [25.0, 100.0];
const ANALYSIS: [f64; 2] = [130.0, 1800.0];
/// The multilevel set-up, in its own iterations.
pub const MULTILEVEL_SETUP: f64 = 15.0;
/// The iterations on waves, for each subdomain along a side of a cube.
const WAVE_STEPS: f64 = 8.0;
/// An iteration of a method that is built, for each byte that it holds.
const BYTE: f64 = 0.2;
const FACTOR_ENTRY: f64 = 20.0;
const OPERATION: f64 = 0.02;

/// One iteration with the diagonal.
pub fn jacobi_iteration<T: Scalar>(comm: &dyn Communicator, system: &System<T>) -> f64 {
    passes(comm, system, JACOBI_ITERATION) / comm.size() as f64
}

/// The multilevel method's set-up, and so many `iterations`.
pub fn multilevel<T: Scalar>(comm: &dyn Communicator, system: &System<T>, iterations: f64) -> f64 {
    let vectors = system
        .modes
        .as_ref()
        .map_or(1, |modes| modes.vectors().ncols());
    // A coarse node has an unknown for each vector, and its matrix an entry for each pair of them.
    let widening = (vectors as f64 / system.node_size(comm)).max(1.0);
    let steps = MULTILEVEL_SETUP * widening * widening + iterations * widening.sqrt();
    steps * passes(comm, system, MULTILEVEL_ITERATION) / comm.size() as f64
}

/// The recipe for waves, whose set-up is as long as the multilevel one, in its own iterations.
pub fn waves<T: Scalar>(comm: &dyn Communicator, system: &System<T>) -> f64 {
    let subdomains = (comm.total(system.rows()) >> WAVE_ROUNDS).max(1) as f64;
    let steps = MULTILEVEL_SETUP + WAVE_STEPS * subdomains.cbrt();
    steps * passes(comm, system, WAVE_ITERATION) / comm.size() as f64
}

/// One iteration of the method that has these `levels`.
pub fn iteration(comm: &dyn Communicator, levels: &[Level]) -> f64 {
    BYTE * levels.iter().map(|level| level.bytes as f64).sum::<f64>() / comm.size() as f64
}

/// A direct solve, which one process does alone.
pub fn direct<T: Scalar>(comm: &dyn Communicator, system: &System<T>) -> f64 {
    let fill = system.fill(comm);
    let parts = parts::<T>();
    let factor = parts * FACTOR_ENTRY * fill.entries + parts * parts * OPERATION * fill.flops;
    // A singular matrix is factored in double precision.
    let precision = if system.is_singular() { 2.0 } else { 1.0 };
    passes(comm, system, ANALYSIS) + precision * triangles(comm, system) * factor
}

/// The memory of its factors, in single precision.
pub fn direct_bytes<T: Scalar>(comm: &dyn Communicator, system: &System<T>) -> f64 {
    triangles(comm, system) * system.fill(comm).entries * size_of::<T::Single>() as f64
}

fn passes<T: Scalar>(comm: &dyn Communicator, system: &System<T>, [entry, row]: [f64; 2]) -> f64 {
    let entries = comm.total(system.matrix().map_or(0, |matrix| matrix.owned_entries()));
    parts::<T>() * entry * entries as f64 + row * comm.total(system.rows()) as f64
}

fn parts<T: Scalar>() -> f64 {
    if T::IS_COMPLEX { 2.0 } else { 1.0 }
}

fn triangles<T: Scalar>(comm: &dyn Communicator, system: &System<T>) -> f64 {
    match system.matrix().map(|matrix| matrix.symmetry(comm)) {
        Ok(Symmetry::General) => 2.0,
        _ => 1.0,
    }
}
