//! The solver's handle.

use crate::matrix::Matrix;
use crate::options::Options;
use crate::processes;
use crate::session::{self, Session};
use crate::status::{Fault, Status, is_null, status, text};
use dd_solve::Error;
use dd_solve::algebraic::{Communicator, Serial};
use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int, c_void};
use std::sync::Mutex;

/// A method that is set up for one matrix. Threads that share it take turns.
///
/// Each of its vectors has a value for each of this process's rows, of the same kind as the matrix's values.
pub struct Solver(Mutex<Box<dyn Session>>);

/// Runs `call` on the solver.
///
/// # Safety
/// `solver` is null or a live handle.
unsafe fn with<E: Into<Fault>>(
    solver: *const Solver,
    call: impl FnOnce(&mut dyn Session) -> Result<(), E>,
) -> Status {
    let broken = |_| {
        Fault(
            Status::DdInternalError,
            "the solver has had an internal error; create a new one".into(),
        )
    };
    // SAFETY: the caller vouches for the handle.
    let solver = unsafe { solver.as_ref() };
    status(|| {
        call(&mut **solver.ok_or(is_null("solver"))?.0.lock().map_err(broken)?).map_err(E::into)
    })
}

/// Makes a handle on the processes that `comm` gives.
///
/// # Safety
/// Each pointer is null or valid.
unsafe fn create(
    comm: impl FnOnce() -> Result<Box<dyn Communicator>, Error>,
    matrix: *const Matrix,
    options: *const Options,
    solver: *mut *mut Solver,
) -> Status {
    status(|| {
        if solver.is_null() {
            return Err(is_null("place for the solver").into());
        }
        // SAFETY: the caller vouches for the pointers.
        unsafe {
            solver.write(std::ptr::null_mut());
            let options = options.as_ref().map(|options| options.lock().clone());
            let session = session::new(comm()?, matrix, &options.unwrap_or_default())?;
            solver.write(Box::into_raw(Box::new(Solver(Mutex::new(session)))));
        }
        Ok(())
    })
}

/// Sets a solver up for `matrix`, and puts its handle in `solver`, or null if that fails. Null `options` are the defaults.
///
/// # Safety
/// Each pointer is null or valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_solver_create(
    matrix: *const Matrix,
    options: *const Options,
    solver: *mut *mut Solver,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    unsafe { create(|| Ok(Box::new(Serial)), matrix, options, solver) }
}

/// As `dd_solver_create`, on the MPI communicator with the Fortran handle `comm`. `dd_solver_create_mpi` in dd_solve_mpi.h takes
/// an `MPI_Comm`. All of its processes must make each call on this solver, and must destroy it before MPI ends.
///
/// # Safety
/// Each pointer is null or valid, and so is the communicator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_solver_create_on(
    comm: c_int,
    matrix: *const Matrix,
    options: *const Options,
    solver: *mut *mut Solver,
) -> Status {
    // SAFETY: the caller vouches for the pointers and the communicator.
    unsafe { create(|| processes::of_handle(comm), matrix, options, solver) }
}

/// Solves A `x` = `b`, from the guess `start`, or from zero if that is null. The three may be the same array.
///
/// # Safety
/// Each pointer is null or valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_solver_solve(
    solver: *mut Solver,
    b: *const c_void,
    start: *const c_void,
    x: *mut c_void,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    unsafe { with(solver, |session| session.solve(b, start, x)) }
}

/// Takes new values on the same pattern. If `lazily` is 1, the old preconditioner serves until a new one would be cheaper.
///
/// # Safety
/// Each pointer is null or valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_solver_update(
    solver: *mut Solver,
    matrix: *const Matrix,
    lazily: c_int,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    unsafe { with(solver, |session| session.update(matrix, lazily != 0)) }
}

/// Applies the preconditioner once to `r`, and puts the result in `z`. It is linear, and symmetric if "krylov" is "cg".
///
/// # Safety
/// Each pointer is null or valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_solver_precondition(
    solver: *mut Solver,
    r: *const c_void,
    z: *mut c_void,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    unsafe { with(solver, |session| session.precondition(r, z)) }
}

/// The report of the last solve as JSON, or null if there is none. It is valid until this thread asks for another.
///
/// # Safety
/// The handle is null or live.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_solver_report(solver: *const Solver) -> *const c_char {
    thread_local! {
        static REPORT: RefCell<CString> = RefCell::default();
    }
    let keep = |session: &mut dyn Session| {
        session
            .report()
            .map(|report| REPORT.set(CString::new(report.to_string()).unwrap_or_default()))
    };
    // SAFETY: the caller vouches for the handle.
    match unsafe { with(solver, keep) } {
        Status::DdOk => REPORT.with_borrow(|report| report.as_ptr()),
        _ => std::ptr::null(),
    }
}

/// Puts a number of that report, such as "iterations" or "relative_residual", in `value`.
///
/// # Safety
/// Each pointer is null or valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_solver_number(
    solver: *const Solver,
    field: *const c_char,
    value: *mut f64,
) -> Status {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        with(solver, |session| {
            let field = text("field", field)?;
            let number = session.report()?[&field].as_f64();
            let number = number.ok_or(Error::invalid(
                "field",
                format!("the report has no number \"{field}\""),
            ))?;
            *value.as_mut().ok_or(is_null("value"))? = number;
            Ok::<_, Error>(())
        })
    }
}

/// Frees the solver. Null is allowed.
///
/// # Safety
/// Nothing uses the handle during or after this call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dd_solver_destroy(solver: *mut Solver) {
    if !solver.is_null() {
        // SAFETY: the handle came from `Box::into_raw`, and the caller gives it up.
        let solver = unsafe { Box::from_raw(solver) };
        status(|| {
            drop(solver);
            Ok(())
        });
    }
}
