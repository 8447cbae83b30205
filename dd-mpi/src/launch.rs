//! Starting and ending MPI, for a program that has no other use for it.

use crate::Mpi;
use dd_traits::Error;
use mpi::traits::Communicator;
use mpi::{Threading, environment};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What Rust exits with after a panic.
const PANIC_STATUS: i32 = 101;

/// Starts MPI, runs `work` on all its ranks, and ends MPI. A panic in `work` ends every rank, so that
/// none waits for ever.
///
/// # Errors
/// If MPI has been started before, or allows no threads beside its own.
pub fn run<R>(work: impl FnOnce(&Mpi) -> R) -> Result<R, Error> {
    let started =
        (!environment::is_finalized()).then(|| mpi::initialize_with_threading(Threading::Funneled));
    let Some((universe, threading)) = started.flatten() else {
        return Err(Error::invalid(
            "start of MPI",
            "it starts only once; give a communicator to Mpi::new",
        ));
    };
    if threading < Threading::Funneled {
        return Err(Error::invalid(
            "MPI library",
            "it allows no threads; use one with MPI_THREAD_FUNNELED",
        ));
    }
    let comm = Mpi::new(&universe.world());
    Ok(catch_unwind(AssertUnwindSafe(|| work(&comm)))
        .unwrap_or_else(|_| universe.world().abort(PANIC_STATUS)))
}
