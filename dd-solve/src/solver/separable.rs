//! The Aitken–Schwarz direct solver, for a matrix that is known to be separable.

use super::builder::{Cut, Local, Space};
use super::{Coarse, Level, Method, Report, SolveError, Solved, SolverBuilder};
use dd_algebraic::aitken::{AitkenDirect, SeparableOperator, StripCondition, Strips};
use dd_algebraic::*;
use dd_discretizations::AxisFactor;
use dd_kernels::memory;
use std::ops::ControlFlow;
use std::time::Instant;

/// By default there is a strip for about this many planes, within these limits.
const PLANES_IN_A_STRIP: usize = 32;
const USUAL_STRIPS: [usize; 2] = [8, 64];

/// [`AitkenDirect`] with the stopping test of a [`Solver`](super::Solver). It takes one iteration, and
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
    matrix: DistributedMatrix<T>,
    direct: AitkenDirect<T>,
    krylov: Krylov<T>,
    level: Level,
    setup_seconds: f64,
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
        self.krylov.check()?;
        matrix.check_communicator(comm)?;
        let operator = SeparableOperator::new(factors)?;
        let (strips, transmission) = self.strips(comm, &operator, matrix.owned_rows())?;
        let direct = AitkenDirect::new(comm, &operator, &strips)?;
        let transform = match direct.basis_names().join(" × ") {
            names if names.is_empty() => names,
            names => format!(" in {names}"),
        };
        let level = Level {
            unknowns: matrix.total_rows(),
            entries: comm.total(matrix.owned_entries()),
            subdomains: strips.count(),
            smallest_subdomain: strips
                .iter()
                .map(|strip| strip.unknowns())
                .min()
                .unwrap_or(0),
            largest_subdomain: strips
                .iter()
                .map(|strip| strip.unknowns())
                .max()
                .unwrap_or(0),
            overlap: Some(self.overlap.unwrap_or(0)),
            transmission: transmission.into(),
            local_solver: format!("tridiagonal solves{transform}"),
            sweep: Sweep::RESTRICTED_ADDITIVE,
            stages: 1,
            regularized: 0,
            coarse_space: None,
            bytes: comm.total(matrix.bytes()),
        };
        Ok(SeparableSolver {
            matrix,
            direct,
            krylov: self.krylov,
            level,
            setup_seconds: started.elapsed().as_secs_f64(),
        })
    }

    /// The strips that the options describe, and the name of their condition.
    fn strips(
        &self,
        comm: &dyn Communicator,
        operator: &SeparableOperator<T>,
        own_rows: usize,
    ) -> Result<(Strips, &'static str), Error> {
        let unusable = [
            (
                self.method.is_some_and(|method| method != Method::Aitken) || self.sweep.is_some(),
                "method",
            ),
            (
                !matches!(self.cut, Cut::Automatic | Cut::Parts(_)),
                "partition",
            ),
            (
                !matches!(self.space, Space::Named(Coarse::Auto | Coarse::None)),
                "coarse space",
            ),
            (
                !matches!(
                    self.local,
                    Local::Sparse {
                        transmission: None,
                        solver: None
                    }
                ),
                "local problem",
            ),
            (self.null_space.is_some(), "null space"),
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
        let layers = self.overlap.unwrap_or(0);
        let count = match self.cut {
            Cut::Parts(parts) => parts,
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
        match self.robin_parameter {
            None | Some(1.0) => Ok((strips, "Dirichlet")),
            Some(theta) => Ok((strips.condition(StripCondition::Robin(theta))?, "Robin")),
        }
    }
}

impl<T: Scalar> SeparableSolver<T> {
    /// Solves A x = `b` on one process.
    ///
    /// # Errors
    /// As for [`Solver::solve`](super::Solver::solve).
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

    /// The general form, as [`Solver::solve_monitored`](super::Solver::solve_monitored).
    ///
    /// # Errors
    /// As for [`Solver::solve`](super::Solver::solve).
    pub fn solve_monitored(
        &mut self,
        comm: &dyn Communicator,
        b: &[T],
        start: Option<&[T]>,
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Solved<T> {
        let (started, mut x) = (
            Instant::now(),
            start.map_or_else(|| memory::zeros(b.len()), <[T]>::to_vec),
        );
        let report = Report {
            convergence: self.krylov.solve_monitored(
                comm,
                &self.matrix,
                &mut self.direct,
                b,
                &mut x,
                monitor,
            )?,
            method: Method::Aitken.name().into(),
            krylov: self.krylov.method(),
            levels: vec![self.level.clone()],
            phases: Vec::new(),
            fallbacks: Vec::new(),
            notes: vec!["the operator is separable, so each iteration is a direct solve".into()],
            setup_seconds: self.setup_seconds,
            solve_seconds: started.elapsed().as_secs_f64(),
        };
        match report.convergence.converged() {
            true => Ok((x, report)),
            false => Err(SolveError::NotConverged {
                x,
                report: Box::new(report),
            }),
        }
    }
}
