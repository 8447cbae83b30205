//! A solver for real or for complex numbers, behind untyped pointers.

use crate::matrix::Matrix;
use crate::status::{Fault, Status, items};
use dd_solve::algebraic::{Communicator, LinearOperator};
use dd_solve::named::{Options, Threads, reports};
use dd_solve::{Complex, Error, Scalar, Solver};
use std::ffi::c_void;
use std::ops::ControlFlow;

/// Each vector has a value for each of this process's rows, of the matrix's kind. Each pointer is null or valid.
pub trait Session {
    unsafe fn update(&mut self, matrix: *const Matrix, lazily: bool) -> Result<(), Error>;
    unsafe fn solve(
        &mut self,
        b: *const c_void,
        start: *const c_void,
        x: *mut c_void,
    ) -> Result<(), Fault>;
    unsafe fn precondition(&mut self, r: *const c_void, z: *mut c_void) -> Result<(), Error>;
    fn report(&self) -> Result<&reports::Value, Error>;
}

struct Built<T: Scalar> {
    solver: Solver<T>,
    rows: usize,
    threads: Threads,
    comm: Box<dyn Communicator>,
    report: Option<reports::Value>,
}

/// Sets a solver up.
///
/// # Safety
/// As for [`Matrix::read`].
pub unsafe fn new(
    comm: Box<dyn Communicator>,
    matrix: *const Matrix,
    options: &Options,
) -> Result<Box<dyn Session>, Error> {
    // SAFETY: the caller vouches for the matrix.
    unsafe {
        match comm.any(matrix.as_ref().is_some_and(|matrix| matrix.is_complex != 0)) {
            false => build::<f64>(comm, matrix, options),
            true => build::<Complex<f64>>(comm, matrix, options),
        }
    }
}

unsafe fn build<T: Scalar>(
    comm: Box<dyn Communicator>,
    matrix: *const Matrix,
    options: &Options,
) -> Result<Box<dyn Session>, Error> {
    // SAFETY: the caller vouches for the matrix.
    let given = comm.agree(unsafe { Matrix::read::<T>(matrix) })?;
    let threads = options.threads(&*comm)?;
    let (solver, rows) = threads.run(&*comm, |comm| {
        let matrix = given.distributed(comm)?;
        let rows = matrix.owned_rows();
        Ok::<_, Error>((options.builder(comm, rows)?.build_on(comm, matrix)?, rows))
    })?;
    Ok(Box::new(Built {
        solver,
        rows,
        threads,
        comm,
        report: None,
    }))
}

impl<T: Scalar> Built<T> {
    /// The vector at `start`, or an error on all processes.
    unsafe fn vector<'a>(
        &self,
        name: &'static str,
        start: *const c_void,
    ) -> Result<&'a [T], Error> {
        // SAFETY: the caller vouches for a value in each row.
        self.comm
            .agree(unsafe { items(name, start.cast(), self.rows) })
    }
}

/// Copies `values` to a vector that [`Built::vector`] has checked. The inputs are no longer in use, so it may be one of them.
unsafe fn write<T>(values: &[T], target: *mut c_void) {
    if !values.is_empty() {
        // SAFETY: the target has room for them, and they are our own.
        unsafe {
            values
                .as_ptr()
                .copy_to_nonoverlapping(target.cast(), values.len())
        }
    }
}

impl<T: Scalar> Session for Built<T> {
    unsafe fn update(&mut self, matrix: *const Matrix, lazily: bool) -> Result<(), Error> {
        // SAFETY: the caller vouches for the matrix.
        let given = self.comm.agree(unsafe { Matrix::read::<T>(matrix) })?;
        let solver = &mut self.solver;
        self.threads.run(&*self.comm, |comm| match lazily {
            true => solver.update_lazily_on(comm, given.distributed(comm)?),
            false => solver.update_on(comm, given.distributed(comm)?),
        })
    }

    unsafe fn solve(
        &mut self,
        b: *const c_void,
        start: *const c_void,
        x: *mut c_void,
    ) -> Result<(), Fault> {
        let has_start = self.comm.any(!start.is_null());
        // SAFETY: the caller vouches for the vectors.
        let (b, start) = unsafe {
            self.vector("solution", x)?;
            let start = has_start.then(|| self.vector("initial guess", start));
            (self.vector("right-hand side", b)?, start.transpose()?)
        };
        let solver = &mut self.solver;
        let (solution, all, fields) = self.threads.run(&*self.comm, |comm| {
            let solved = solver.solve_monitored(comm, b, start, &mut |_| ControlFlow::Continue(()));
            let (solution, report) = reports::outcome(solved)?;
            let all = [report];
            let fields = reports::json(&all[0], &all, comm.size());
            Ok::<_, Error>((solution, all, fields))
        })?;
        // SAFETY: `x` was checked above.
        unsafe { write(&solution, x) };
        self.report = Some(fields);
        match all[0].convergence.converged() {
            true => Ok(()),
            false => Err(Fault(
                Status::DdNotConverged,
                reports::failure(&all[0], &all),
            )),
        }
    }

    unsafe fn precondition(&mut self, r: *const c_void, z: *mut c_void) -> Result<(), Error> {
        // SAFETY: the caller vouches for the vectors.
        let r = unsafe { self.vector("result", z).and(self.vector("residual", r)) }?;
        let solver = &mut self.solver;
        let step = self
            .threads
            .run(&*self.comm, |comm| solver.precondition(comm, r))?;
        // SAFETY: `z` was checked above.
        unsafe { write(&step, z) };
        Ok(())
    }

    fn report(&self) -> Result<&reports::Value, Error> {
        self.report.as_ref().ok_or(Error::invalid(
            "solver",
            "it has solved nothing yet, so it has no report",
        ))
    }
}
