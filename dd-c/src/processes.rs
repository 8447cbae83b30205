//! The caller's MPI communicator.

use dd_solve::Error;
use dd_solve::algebraic::Communicator;
use std::ffi::c_int;

/// A duplicate of the communicator with this Fortran `handle`.
///
/// # Safety
/// The handle is that of a live communicator, or of the null one.
#[cfg(feature = "mpi")]
pub unsafe fn of_handle(handle: c_int) -> Result<Box<dyn Communicator>, Error> {
    use dd_solve::mpi::Mpi;
    use dd_solve::mpi::mpi::topology::SimpleCommunicator;
    use dd_solve::mpi::mpi::traits::FromRaw;
    use dd_solve::mpi::mpi::{environment, ffi};

    if !environment::is_initialized() || environment::is_finalized() {
        return Err(Error::invalid(
            "communicator",
            "MPI is not running; call MPI_Init first",
        ));
    }
    // SAFETY: MPI is running, and the caller vouches for the handle. The wrapper owns a duplicate, which it frees.
    let ranks = unsafe {
        let given = ffi::RSMPI_Comm_f2c(handle);
        if given == ffi::RSMPI_COMM_NULL {
            return Err(Error::invalid("communicator", "it is MPI_COMM_NULL"));
        }
        let mut duplicate = ffi::RSMPI_COMM_NULL;
        ffi::MPI_Comm_dup(given, &mut duplicate);
        SimpleCommunicator::from_raw(duplicate)
    };
    Ok(Box::new(Mpi::new(&ranks)))
}

/// A refusal, since there is no MPI in this build.
///
/// # Safety
/// It asks nothing of the caller.
#[cfg(not(feature = "mpi"))]
pub unsafe fn of_handle(_: c_int) -> Result<Box<dyn Communicator>, Error> {
    Err(Error::invalid(
        "communicator",
        "this library has no MPI; install it with --features mpi",
    ))
}
