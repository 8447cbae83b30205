//! From the options to a solver, and through all right-hand sides.

use crate::Fault;
use crate::arguments::Options;
use crate::progress::ProgressBar;
use dd_solve::algebraic::{Communicator, DistributedMatrix, NearNullSpace};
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
    if let Some(path) = &options.near_null_space {
        builder =
            builder.near_null_space(NearNullSpace::from_vectors(read_vectors(path, rows)?.into_scalar()?)?);
    }
    if let Some(path) = &options.coordinates {
        builder = with_coordinates(builder, path, rows, options.block_size)?;
    }
    Ok(match &options.null_space {
        None => builder,
        Some(word) if word == Path::new("constant") => {
            builder.null_space(DMatrix::from_element(rows, 1, T::ONE))
        }
        Some(path) => builder.null_space(read_vectors(path, rows)?.into_scalar()?),
    })
}

/// With one unknown for each coordinate of a node, the coarse space gets the rigid body modes.
fn with_coordinates<T: Scalar>(
    builder: SolverBuilder<T>,
    path: &Path,
    rows: usize,
    block_size: Option<usize>,
) -> Result<SolverBuilder<T>, Fault> {
    let widths = block_size.map_or(vec![3, 2], |given| vec![given]);
    let read = |width: usize| {
        Ok::<_, Fault>((width, read_vectors(path, rows / width.max(1))?.into_scalar::<f64>()?))
    };
    let tries = widths.into_iter().filter(|&width| rows.is_multiple_of(width)).map(read);
    let unfit =
        || format!("{}: coordinates serve elasticity, with 2 or 3 unknowns for each node", path.display());
    let (width, coordinates) = tries.reduce(Result::or).ok_or_else(unfit)??;
    if !(2..=coordinates.ncols()).contains(&width) {
        return Err(unfit().into());
    }
    Ok(builder
        .block_size(width)
        .near_null_space(NearNullSpace::rigid_body_modes(&coordinates.columns(0, width).into_owned())?))
}

/// A solver, and what it gave for each right-hand side.
pub struct Solved<T: Scalar> {
    pub solver: Solver<T>,
    pub solutions: DMatrix<T>,
    pub reports: Vec<Report>,
}

pub fn solve<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options,
    builder: SolverBuilder<T>,
    rows: CsrMatrix<T>,
    sides: &DMatrix<T>,
) -> Result<Solved<T>, Fault> {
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
    Ok(Solved { solver, solutions: DMatrix::from_vec(sides.nrows(), sides.ncols(), solutions), reports })
}
