//! The tests are one program, so that the generic code is compiled once for all of them.

#[cfg(feature = "cli")]
mod aitken;
#[cfg(feature = "cli")]
mod command;
mod formats;
#[cfg(all(feature = "cli", feature = "mpi"))]
mod mpi;
mod plot;
mod ranks;
mod solver;
