//! From the options to a solver, and through all right-hand sides.

use crate::arguments::Options;
use crate::engine::Engine;
use crate::fault::Fault;
use crate::knowledge::Knowledge;
use crate::placement::{Moves, Placement};
use crate::shares::Shares;
use crate::traffic::Meter;
use crate::{progress, resources};
use dd_solve::algebraic::{Counting, DistributedMatrix, Progress};
use dd_solve::discretizations::AxisFactor;
use dd_solve::nalgebra::DMatrix;
use dd_solve::named::reports;
use dd_solve::{CsrMatrix, Error, Report, Scalar, Solver, SolverBuilder};
use std::ops::ControlFlow;
use std::time::Instant;

/// The solver that the options describe, but for those that name a file.
pub fn builder<T: Scalar>(options: &Options) -> SolverBuilder<T> {
    let builder = Solver::builder().rtol(options.rtol).atol(options.atol);
    let mut builder = builder.max_iterations(options.max_iterations);
    macro_rules! set_if_given {
        ($($name:ident),*) => {$(
            if let Some(value) = options.$name {
                builder = builder.$name(value);
            }
        )*};
    }
    set_if_given!(
        method,
        parts,
        partitioner,
        overlap,
        coarse,
        condition,
        robin_parameter,
        krylov,
        restart,
        max_memory
    );
    if let Some(deadline) = resources::deadline(options) {
        builder = builder.deadline(deadline);
    }
    builder
}

/// This rank's share of a system.
pub struct System<'a, T: Scalar> {
    pub shares: Shares<'a>,
    pub rows: CsrMatrix<T>,
    pub rhs: DMatrix<T>,
    /// What the problem itself tells of the rows.
    pub known: Knowledge<T>,
    /// It yields to a partition file.
    pub placement: Placement,
    /// Those of a separable matrix, to solve it directly.
    pub factors: Option<Vec<AxisFactor<T>>>,
}

/// A solver, and what it gave for each right-hand side.
pub struct Solved<'a, T: Scalar> {
    solver: Engine<T>,
    pub moves: Moves<'a>,
    /// This rank's share.
    pub solutions: DMatrix<T>,
    pub reports: Vec<Report>,
    pub traffic: serde_json::Value,
}

impl<T: Scalar> Solved<'_, T> {
    /// The subdomain that owns each row of this rank's share.
    pub fn owners(&self) -> Result<Vec<usize>, Error> {
        self.moves.backward(self.solver.owners())
    }
}

pub fn solve<'a, T: Scalar>(
    options: &Options,
    builder: SolverBuilder<T>,
    System {
        shares,
        rows,
        rhs,
        known,
        placement,
        factors,
    }: System<'a, T>,
) -> Result<Solved<'a, T>, Fault> {
    let comm = shares.comm;
    let columns = rhs.ncols();
    let mut knowledge = known.read(shares, options)?;
    let starts = initial_guess::<T>(shares, options, columns)?;

    let started = Instant::now();
    let matrix = DistributedMatrix::from_owned_rows(comm, rows)?
        .with_block_size(comm, knowledge.block_size.unwrap_or(1))?;
    let of_parts = knowledge
        .parts
        .as_mut()
        .map(|parts| Placement::Given(std::mem::take(&mut parts.ranks)));
    let (moves, matrix) = of_parts.unwrap_or(placement).apply(comm, matrix)?;
    let rhs = moves.columns(rhs)?;
    let starts = starts.map(|starts| moves.columns(starts)).transpose()?;
    let builder = knowledge.tell(builder, &moves)?;
    let placing_seconds = started.elapsed().as_secs_f64();
    let mut solver = Engine::new(comm, builder, matrix, factors)?;

    let mut together = Vec::new().into_iter();
    if columns > 1 && comm.size() == 1 && starts.is_none() {
        together = solver.solve_together(&rhs).into_iter();
    }
    let counting = Counting::new(comm);
    let mut solutions = Vec::new();
    let mut reports = Vec::new();
    let mut traffic = serde_json::Value::Null;
    for column in 0..columns {
        let entries = column * rhs.nrows()..(column + 1) * rhs.nrows();
        let b = &rhs.as_slice()[entries.clone()];
        let start = starts.as_ref().map(|starts| &starts.as_slice()[entries]);
        let mut meter = Meter::new(&counting);
        let mut monitor = |progress: Progress| {
            meter.tick(progress.iteration);
            progress::show(progress, options.rtol, column, columns);
            ControlFlow::Continue(())
        };
        let solved = together
            .next()
            .unwrap_or_else(|| solver.solve_monitored(&counting, b, start, &mut monitor));
        let (x, mut report) = reports::outcome(solved)?;
        report.setup_seconds = comm.greatest(report.setup_seconds + placing_seconds);
        traffic = meter.per_iteration();
        solutions.extend(moves.backward(x)?);
        reports.push(report);
    }
    let solutions = DMatrix::from_vec(shares.own().len(), columns, solutions);
    Ok(Solved {
        solver,
        moves,
        solutions,
        reports,
        traffic,
    })
}

/// This rank's share of `--initial-guess`, which must have so many `columns`.
fn initial_guess<T: Scalar>(
    shares: Shares,
    options: &Options,
    columns: usize,
) -> Result<Option<DMatrix<T>>, Fault> {
    let Some(path) = &options.initial_guess else {
        return Ok(None);
    };
    let starts = shares.read::<T>(path)?;
    let found = starts.ncols();
    if found != columns {
        return Err(format!(
            "{}: it has {found} columns, but the right-hand side has {columns}",
            path.display()
        )
        .into());
    }
    Ok(Some(starts))
}
