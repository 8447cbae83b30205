//! From the options to a solver, and through all right-hand sides.

use crate::Fault;
use crate::arguments::Options;
use crate::progress::ProgressBar;
use dd_solve::algebraic::{Communicator, DistributedMatrix};
use dd_solve::formats::{read_partition, read_vectors};
use dd_solve::nalgebra::DMatrix;
use dd_solve::{CsrMatrix, Error, Partition, Report, Scalar, SolveError, Solver, SolverBuilder};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

/// The solver that the options describe, for a system of `rows` rows.
pub fn builder<T: Scalar>(options: &Options, rows: usize) -> Result<SolverBuilder<T>, Fault> {
    let builder = Solver::builder().krylov(options.krylov.into()).rtol(options.rtol).atol(options.atol);
    let mut builder = builder.max_iterations(options.max_iterations);
    macro_rules! set_if_given {
        ($($name:ident),*) => {$(
            if let Some(value) = options.$name {
                builder = builder.$name(value);
            }
        )*};
    }
    set_if_given!(method, parts, partitioner, overlap, coarse, robin_parameter, restart, block_size);
    if let Some(path) = &options.partition {
        let (labels, width) = (read_partition(path)?, options.block_size.unwrap_or(1));
        if labels.len() != rows && labels.len().checked_mul(width) != Some(rows) {
            let found = labels.len();
            return Err(format!(
                "{}: it has {found} part numbers, but the matrix has {rows} rows",
                path.display()
            )
            .into());
        }
        builder = builder.partition(Partition::new(&labels).in_blocks(rows / labels.len().max(1)));
    }
    Ok(match &options.null_space {
        None => builder,
        Some(word) if word == Path::new("constant") => {
            builder.null_space(DMatrix::from_element(rows, 1, T::ONE))
        }
        Some(path) => builder.null_space(read_vectors(path, rows)?.into_scalar()?),
    })
}

/// The solution and the report for each column of `sides`.
pub fn solve<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options,
    builder: SolverBuilder<T>,
    rows: CsrMatrix<T>,
    sides: &DMatrix<T>,
) -> Result<(DMatrix<T>, Vec<Report>), Fault> {
    let starts = options
        .initial_guess
        .as_ref()
        .map(|path| read_vectors(path, sides.nrows())?.into_scalar::<T>())
        .transpose()?;
    if let Some(starts) = &starts {
        Error::check_length("a row of the initial guess", sides.ncols(), starts.ncols())?;
    }
    let (bar, started) = (ProgressBar::new(options.rtol, sides.ncols()), Instant::now());
    let matrix = DistributedMatrix::from_rows(comm, &rows)?;
    let conversion_seconds = started.elapsed().as_secs_f64();
    drop(rows);
    let mut solver = builder.build_on(comm, matrix)?;
    let (mut solutions, mut reports) = (Vec::new(), Vec::new());
    for column in 0..sides.ncols() {
        let range = column * sides.nrows()..(column + 1) * sides.nrows();
        let (b, start) =
            (&sides.as_slice()[range.clone()], starts.as_ref().map(|starts| &starts.as_slice()[range]));
        let mut monitor = |progress| {
            bar.show(column, progress);
            ControlFlow::Continue(())
        };
        let (x, mut report) = match solver.solve_on(comm, b, start, &mut monitor) {
            Ok(solved) => solved,
            Err(SolveError::NotConverged { x, report }) => (x, *report),
            Err(other) => return Err(other.to_string().into()),
        };
        report.setup_seconds += conversion_seconds;
        solutions.extend(x);
        reports.push(report);
    }
    Ok((DMatrix::from_vec(sides.nrows(), sides.ncols(), solutions), reports))
}
