//! The Aitken–Schwarz direct solver, for a matrix that is known to be separable.

use super::builder::SolverBuilder;
use super::limits::Guard;
use super::names::{Coarse, Method};
use super::options::{Cut, Options, Space};
use super::report::{Description, Level, Report, Solved};
use dd_algebraic::aitken::{AitkenDirect, SeparableOperator, StripCondition, Strips};
use dd_algebraic::*;
use dd_discretizations::AxisFactor;
use dd_kernels::{footprint, memory};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

/// By default there is a strip for about this many planes, within these limits.
const PLANES_IN_A_STRIP: usize = 32;
const USUAL_STRIPS: [usize; 2] = [8, 64];

/// [`AitkenDirect`] with the stopping test of a [`Solver`](crate::Solver). It takes one iteration, and
/// more only to refine a solution that rounding has left above the tolerance.
///
/// ```
/// use dd_solve::algebraic::{DistributedMatrix, Serial};
/// use dd_solve::discretizations::{Axis, FiniteDifferences, Grid};
///
/// let grid = Grid::new(vec![Axis::stretched(0.0, 1.0, 50, 100.0)?; 2])?;
/// let problem = FiniteDifferences::new(grid).source(|_| 1.0);
/// let matrix = DistributedMatrix::from_rows(&Serial, &problem.matrix()?)?;
/// let mut solver = dd_solve::Solver::builder().build_separable(&Serial, matrix, problem.separable_factors()?)?;
/// let (_, report) = solver.solve(&problem.rhs()?)?;
/// assert_eq!(report.convergence.iterations, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct SeparableSolver<T: Scalar> {
    matrix: Arc<DistributedMatrix<T>>,
    direct: AitkenDirect<T>,
    krylov: Krylov<T>,
    description: Description,
    guard: Guard,
    setup_seconds: f64,
    /// The set-up's time, until the first solve has counted it.
    uncounted_seconds: f64,
}

impl<T: Scalar> SolverBuilder<T> {
    /// The direct solver for a `matrix` with these `factors`, of which each process holds whole planes
    /// across the last axis. The parts are strips, 8 to 64 by default and with no layer of overlap.
    ///
    /// Residuals are those of `matrix`, so factors that are only near it give a preconditioner.
    ///
    /// # Errors
    /// As for [`AitkenDirect::new`] and [`Strips::of_rows`], and for an option that strips have no use for.
    pub fn build_separable(
        self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
        factors: Vec<AxisFactor<T>>,
    ) -> Result<SeparableSolver<T>, Error> {
        let started = Instant::now();
        let options = self.options;
        options.krylov.check()?;
        let guard = Guard::new(options.limits, started)?;
        let matrix = Arc::new(matrix);
        matrix.check_communicator(comm)?;
        let operator = SeparableOperator::new(factors)?;
        let (strips, transmission) = strips(comm, &options, &operator, matrix.owned_rows())?;
        let direct = AitkenDirect::new(comm, &operator, &strips)?;
        let transform = match direct.basis_names().join(" × ") {
            names if names.is_empty() => names,
            names => format!(" in {names}"),
        };
        let sizes = || strips.iter().map(|strip| strip.unknowns());
        let level = Level {
            subdomains: strips.count(),
            smallest_subdomain: sizes().min().unwrap_or(0),
            largest_subdomain: sizes().max().unwrap_or(0),
            overlap: Some(options.overlap.peek().copied().unwrap_or(0)),
            transmission: transmission.into(),
            local_solver: format!("tridiagonal solves{transform}"),
            ..Level::undecomposed(comm, &*matrix, Some(&matrix))
        };
        let krylov = options.iteration();
        let mut notes =
            vec!["the operator is separable, so each iteration is a direct solve".into()];
        notes.extend(options.unused());
        let description = Description {
            method: Method::Aitken.name(),
            levels: vec![level],
            notes,
            ..Description::default()
        };
        let setup_seconds = started.elapsed().as_secs_f64();
        Ok(SeparableSolver {
            matrix,
            direct,
            krylov,
            description,
            guard,
            setup_seconds,
            uncounted_seconds: setup_seconds,
        })
    }
}

/// The strips that the options describe, and the name of their condition.
fn strips<T: Scalar>(
    comm: &dyn Communicator,
    options: &Options<T>,
    operator: &SeparableOperator<T>,
    own_rows: usize,
) -> Result<(Strips, &'static str), Error> {
    let unusable = [
        (
            !matches!(options.method.used(), None | Some(Method::Aitken))
                || options.sweep.is_given(),
            "method",
        ),
        (
            !matches!(options.cut.used(), None | Some(Cut::Parts(_))),
            "partition",
        ),
        (
            !matches!(
                options.space.used(),
                None | Some(Space::Named(Coarse::None))
            ),
            "coarse space",
        ),
        (
            options.has_own_condition() || options.local_solver.is_given(),
            "local problem",
        ),
        (options.preconditioner.is_given(), "preconditioner"),
        (options.null_space.is_some(), "null space"),
    ];
    if let Some((_, name)) = unusable.into_iter().find(|&(is_given, _)| is_given) {
        return Err(Error::invalid(
            name,
            "the direct Aitken–Schwarz solver has no use for it; leave it out",
        ));
    }
    let shape = operator.shape();
    let planes = shape[shape.len() - 1];
    let usual = (planes / PLANES_IN_A_STRIP).clamp(USUAL_STRIPS[0], USUAL_STRIPS[1]);
    let layers = options.overlap.used().copied().unwrap_or(0);
    let count = match options.cut.peek() {
        Some(&Cut::Parts(parts)) => parts,
        _ => usual
            .min(planes / layers.saturating_add(1))
            .max(comm.size())
            .min(planes),
    };
    let mut strips = Strips::of_rows(comm, &shape, own_rows, count)?;
    if operator.is_periodic() {
        strips = strips.ring()?;
    }
    if count > 1 {
        strips = strips.overlap(layers.saturating_mul(2).saturating_add(1))?;
    }
    match options.robin_parameter.used().copied() {
        None | Some(1.0) => Ok((strips, "Dirichlet")),
        Some(theta) => Ok((strips.condition(StripCondition::Robin(theta))?, "Robin")),
    }
}

impl<T: Scalar> SeparableSolver<T> {
    /// Solves A x = `b` on one process.
    ///
    /// # Errors
    /// As for [`Solver::solve`](crate::Solver::solve).
    pub fn solve(&mut self, b: &[T]) -> Solved<T> {
        rayon::scope(|_| self.solve_on(&Serial, b))
    }

    /// The strip that owns each of this process's rows.
    pub fn owners(&self) -> Vec<usize> {
        self.direct.owners()
    }

    /// As [`solve`](Self::solve), on the processes of `comm`.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), and then on all of them.
    pub fn solve_on(&mut self, comm: &dyn Communicator, b: &[T]) -> Solved<T> {
        self.solve_monitored(comm, b, None, &mut |_| ControlFlow::Continue(()))
    }

    /// The general form, as [`Solver::solve_monitored`](crate::Solver::solve_monitored).
    ///
    /// # Errors
    /// As for [`Solver::solve`](crate::Solver::solve).
    pub fn solve_monitored(
        &mut self,
        comm: &dyn Communicator,
        b: &[T],
        start: Option<&[T]>,
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Solved<T> {
        let started = Instant::now();
        self.guard
            .start(std::mem::take(&mut self.uncounted_seconds));
        let mut x = start.map_or_else(|| memory::zeros(b.len()), <[T]>::to_vec);
        let mut limit = None;
        let mut watch = |progress: Progress| {
            if comm.rank() == 0 {
                log::debug!(
                    "iteration {}, residual {:.2e}",
                    progress.iteration,
                    progress.relative_residual
                );
            }
            monitor(progress)?;
            self.guard.watch(comm, &mut limit)
        };
        let mut convergence = self.krylov.solve_monitored(
            comm,
            &*self.matrix,
            &mut self.direct,
            b,
            &mut x,
            &mut watch,
        )?;
        if convergence.reason == StopReason::StoppedByMonitor {
            convergence.reason = limit.unwrap_or(convergence.reason);
        }
        let mut report = Report::new(
            comm,
            &self.description,
            &self.krylov,
            convergence,
            footprint::peak(),
        );
        report.setup_seconds = self.setup_seconds;
        report.solve_seconds = started.elapsed().as_secs_f64();
        report.with_iterate(x)
    }
}
