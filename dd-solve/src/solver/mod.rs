//! Matrix in, solution out.

mod balance;
mod block_size;
mod builder;
mod choices;
mod coarse_levels;
mod columns;
mod composer;
mod fallback;
mod hierarchy;
mod learnt;
mod phases;
mod plan;
mod ranks;
mod report;
mod separable;
mod singular;
mod substructured;
mod system;

pub use builder::SolverBuilder;
pub use choices::{Coarse, Method, Partitioner};
pub use phases::Phase;
pub use report::{Level, Report, SolveError};
pub use separable::SeparableSolver;

use builder::Local;
use composer::Composer;
use dd_algebraic::*;
use dd_kernels::memory;
use hierarchy::{Hierarchy, Kept};
use phases::Stopwatch;
use plan::{EARLY_RESTART, Plan, is_hopeless};
use std::ops::ControlFlow;
use std::time::Instant;
use system::System;

/// A Schwarz method that is set up for one matrix, and solves any number of right-hand sides.
///
/// The default is multilevel multiplicative Schwarz on small subdomains, with smoothed aggregates as
/// the coarse space, under flexible GMRES. If that stalls, the solver moves on to a sturdier method
/// within the user's options, keeps it, and says so in the [`Report`].
///
/// It runs on the caller's `rayon` pool, and gives the same bits on any number of threads.
pub struct Solver<T: Scalar> {
    options: SolverBuilder<T>,
    system: System<T>,
    /// The present plan, and then those that may follow it.
    plans: Vec<Plan>,
    hierarchy: Option<Hierarchy<T>>,
    levels: Vec<Level>,
    fallbacks: Vec<String>,
    notes: Vec<String>,
    watch: Stopwatch,
}

/// A solution with its report, or why there is none.
pub type Solved<T> = Result<(Vec<T>, Report), SolveError<T>>;

impl<T: Scalar> Solver<T> {
    /// The default options.
    pub fn builder() -> SolverBuilder<T> {
        SolverBuilder::default()
    }

    fn new(
        comm: &dyn Communicator,
        mut options: SolverBuilder<T>,
        matrix: DistributedMatrix<T>,
        started: Instant,
    ) -> Result<Self, Error> {
        options.krylov.check()?;
        matrix.check_communicator(comm)?;
        options = options.without_krylov_if_learnt();
        if options.uses_cg() && matrix.symmetry(comm) != Symmetry::Hermitian {
            return Err(Error::invalid(
                "Krylov method",
                "CG needs a symmetric or Hermitian matrix; use GMRES",
            ));
        }
        let mut watch = Stopwatch::since(started);
        let system = System::new(comm, &options, matrix, &mut watch)?;
        if let Some(vectors) = options.null_space.take() {
            comm.agree(Error::check_length(
                "a null vector",
                system.matrix.owned_rows(),
                vectors.nrows(),
            ))?;
            let columns = vectors
                .column_iter()
                .map(|column| system.inward(column.as_slice()).into_owned());
            options.krylov =
                options
                    .krylov
                    .null_space(NullSpace::new(comm, &system.operator, columns)?);
        }
        let mut solver = Self {
            plans: Plan::ladder(&options, &system),
            options,
            system,
            hierarchy: None,
            levels: Vec::new(),
            fallbacks: Vec::new(),
            notes: Vec::new(),
            watch,
        };
        solver.compose(comm, Kept::default())?;
        Ok(solver)
    }

    /// Solves A x = `b` from a zero start.
    ///
    /// # Errors
    /// If `b` has the wrong length or is not finite, or the tolerance is not met.
    pub fn solve(&mut self, b: &[T]) -> Solved<T> {
        rayon::scope(|_| self.solve_on(&Serial, b))
    }

    /// Solves A x = `b` from the guess `start`.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_from(&mut self, b: &[T], start: &[T]) -> Solved<T> {
        rayon::scope(|_| {
            self.solve_monitored(&Serial, b, Some(start), &mut |_| ControlFlow::Continue(()))
        })
    }

    /// As [`solve`](Self::solve), on the processes of `comm`.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), and then on all of them.
    pub fn solve_on(&mut self, comm: &dyn Communicator, b: &[T]) -> Solved<T> {
        self.solve_monitored(comm, b, None, &mut |_| ControlFlow::Continue(()))
    }

    /// The general form: on the processes of `comm`, or on [`Serial`], with a
    /// [monitor](Krylov::solve_monitored) that may stop the iteration.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_monitored(
        &mut self,
        comm: &dyn Communicator,
        b: &[T],
        start: Option<&[T]>,
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Solved<T> {
        let (started, earlier_setup, rows) = (
            Instant::now(),
            self.watch.seconds(),
            self.system.matrix.owned_rows(),
        );
        self.system.matrix.check_communicator(comm)?;
        let check = |what, vector| Error::check_vector(what, rows, vector);
        comm.agree(
            check("the right-hand side", b)
                .and(start.map_or(Ok(()), |start| check("the initial guess", start))),
        )?;
        let b = self.system.inward(b);
        // The solution of A x = 0 is 0, which no iteration would reach exactly.
        let start = start.filter(|_| comm.any(b.iter().any(|&value| value != T::ZERO)));
        let first = |system: &System<T>| {
            start.map_or_else(
                || memory::from_fn(rows, |_| T::ZERO),
                |start| system.inward(start).into_owned(),
            )
        };
        let (mut x, mut history) = (first(&self.system), Vec::new());
        let mut convergence = loop {
            let outcome =
                self.iterate(comm, &b, &mut x, history.len().saturating_sub(1), monitor)?;
            history.extend(&outcome.history[usize::from(!history.is_empty())..]);
            if !self.should_fall_back(&outcome) {
                break outcome;
            }
            self.fall_back(comm, &outcome)?;
            x = first(&self.system);
        };
        (convergence.iterations, convergence.history) = (history.len() - 1, history);
        let x = self.system.outward(x);
        self.reported(
            x,
            convergence,
            started.elapsed().as_secs_f64() - (self.watch.seconds() - earlier_setup),
        )
    }

    fn reported(&self, x: Vec<T>, convergence: Convergence, solve_seconds: f64) -> Solved<T> {
        let report = Report {
            convergence,
            method: self.method_name().into(),
            krylov: self.options.krylov.method(),
            levels: self.levels.clone(),
            fallbacks: self.fallbacks.clone(),
            notes: self.notes.clone(),
            setup_seconds: self.watch.seconds(),
            phases: self.watch.phases().to_vec(),
            solve_seconds,
        };
        if report.convergence.converged() {
            Ok((x, report))
        } else {
            Err(SolveError::NotConverged {
                x,
                report: Box::new(report),
            })
        }
    }

    /// Takes new values on the same pattern. The partition, the subdomains, their analysis and the finest
    /// level's smoothed aggregates are kept; all factors and coarse matrices are made again. If the
    /// coefficients have changed so much that the iterations rise, build a new solver.
    ///
    /// # Errors
    /// As for [`build`](SolverBuilder::build), and if the pattern differs. The old matrix then stays.
    pub fn update(&mut self, matrix: &CsrMatrix<T>) -> Result<(), Error> {
        let started = Instant::now();
        self.system.matrix.check_communicator(&Serial)?;
        rayon::scope(|_| {
            self.take_values(
                &Serial,
                DistributedMatrix::from_rows(&Serial, matrix)?,
                started,
            )
        })
    }

    /// As [`update`](Self::update), on several processes.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn update_on(
        &mut self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
    ) -> Result<(), Error> {
        self.system
            .matrix
            .check_communicator(comm)
            .and(matrix.check_communicator(comm))?;
        self.take_values(comm, matrix, Instant::now())
    }

    fn take_values(
        &mut self,
        comm: &dyn Communicator,
        matrix: DistributedMatrix<T>,
        started: Instant,
    ) -> Result<(), Error> {
        let matrix = self.system.adopt(comm, matrix)?;
        self.system.set_values(comm, matrix);
        self.watch = Stopwatch::since(started);
        self.watch.lap(Phase::Matrix);
        let kept = self
            .hierarchy
            .take()
            .map(Hierarchy::into_kept)
            .unwrap_or_default();
        self.compose(comm, kept)
    }

    /// The number of the subdomain that owns each of this process's unknowns.
    pub fn owners(&self) -> Vec<usize> {
        let subdomains = self.hierarchy.as_ref().map(Hierarchy::subdomains);
        let owners = (0..self.system.matrix.owned_rows())
            .map(|row| subdomains.map_or(0, |all| all.owner_of(row)) as f64);
        self.system
            .outward(owners.collect())
            .into_iter()
            .map(|owner| owner as usize)
            .collect()
    }

    /// Builds the present plan, from the `kept` parts where there are any.
    fn compose(&mut self, comm: &dyn Communicator, kept: Kept<T>) -> Result<(), Error> {
        self.hierarchy = None;
        let mut composer = Composer::new(
            comm,
            &self.options,
            &self.system,
            self.plans[0],
            &mut self.watch,
        );
        self.hierarchy = Some(composer.compose(kept)?);
        (self.levels, self.notes) = (composer.levels, composer.notes);
        Ok(())
    }

    /// Runs the present plan after `done` iterations of others.
    fn iterate(
        &mut self,
        comm: &dyn Communicator,
        b: &[T],
        x: &mut [T],
        done: usize,
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Convergence, Error> {
        let hierarchy_is_rich = self.plans[0].with_coarse && self.options.is_automatic();
        let Self {
            options: SolverBuilder { krylov, .. },
            system,
            plans,
            hierarchy,
            ..
        } = self;
        let Some(hierarchy) = hierarchy else {
            self.watch.resume();
            self.compose(comm, Kept::default())?;
            return self.iterate(comm, b, x, done, monitor);
        };
        let (limit, rtol) = (
            krylov.iteration_limit(),
            krylov.relative_tolerance().max(T::EPSILON),
        );
        let (mut seen, mut stop) = (Vec::with_capacity(limit.min(1000)), None);
        let mut watch = |progress: Progress| {
            seen.push(progress.relative_residual);
            if monitor(Progress::new(
                done + progress.iteration,
                progress.relative_residual,
            ))
            .is_break()
            {
                return ControlFlow::Break(());
            } else if done + progress.iteration >= limit {
                stop = Some(StopReason::IterationLimit);
            } else if plans.len() > 1 && is_hopeless(&seen, rtol) {
                stop = Some(StopReason::Stagnated);
            }
            stop.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
        };
        let is_early = hierarchy_is_rich && krylov.restart_length().is_none();
        *krylov = std::mem::take(krylov).early_restart(if is_early { EARLY_RESTART } else { 0.0 });
        let mut outcome = hierarchy.solve(comm, krylov, system, b, x, &mut watch)?;
        if outcome.reason == StopReason::StoppedByMonitor {
            outcome.reason = stop.unwrap_or(outcome.reason);
        }
        Ok(outcome)
    }

    fn method_name(&self) -> &'static str {
        let own_condition = !matches!(
            self.options.local,
            Local::Sparse {
                transmission: None,
                ..
            }
        );
        match self.options.method {
            _ if self.plans[0].direct => "direct",
            Some(method) if method.is_substructured() => method.name(),
            _ if own_condition || self.options.sweep.is_some() => "custom",
            method => method.unwrap_or(Method::Ms).name(),
        }
    }
}

/// A debug build reuses the generic code that a dependency has compiled, so tests and examples share this.
#[cfg(debug_assertions)]
#[used]
static INSTANCES: fn() = || {
    std::hint::black_box([
        SolverBuilder::<f64>::build as *const (),
        Solver::<f64>::solve as _,
    ]);
};
