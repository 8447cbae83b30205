//! A solve, through all fallbacks.

use super::age::Age;
use super::choice;
use super::diagnosis::{has_extreme_diagonal, has_saddle};
use super::null_space;
use super::patience::{falls_behind, has_stalled, is_hopeless, should_fall_back};
use super::recipes::{Recipe, cost};
use super::report::{Report, Solved};
use super::setup::Solver;
use super::system::Nullity;
use dd_algebraic::*;
use dd_kernels::{memory, vector};
use std::ops::ControlFlow;
use std::time::Instant;

/// The iterations that the search for a null vector may take.
const SHORTEST_SEARCH: f64 = 20.0;
const LONGEST_SEARCH: f64 = 300.0;

type Monitor<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

impl<T: Scalar> Solver<T> {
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
        self.start_clock();
        self.solve_within_limits(comm, b, start, monitor)
    }

    pub(super) fn start_clock(&mut self) {
        self.guard
            .start(std::mem::take(&mut self.uncounted_seconds));
    }

    pub(super) fn solve_within_limits(
        &mut self,
        comm: &dyn Communicator,
        b: &[T],
        start: Option<&[T]>,
        monitor: Monitor,
    ) -> Solved<T> {
        let started = Instant::now();
        let earlier_setup = self.journal.seconds();
        self.system.operator.check_communicator(comm)?;
        let check = |what, vector| Error::check_vector(what, self.system.rows(), vector);
        comm.agree(
            check("the right-hand side", b)
                .and(start.map_or(Ok(()), |start| check("the initial guess", start))),
        )?;
        let b = self.system.ordering.inward(b);
        // The solution of A x = 0 is 0, which no iteration would reach exactly.
        let start = start.filter(|_| comm.any(b.iter().any(|&value| value != T::ZERO)));
        let start = start.map(|start| self.system.ordering.inward(start));
        let (x, mut convergence, abandoned) =
            self.try_plans(comm, &b, start.as_deref(), monitor)?;
        if let Some(amplification) = self
            .description
            .amplification
            .filter(|_| convergence.converged())
        {
            let mut squares = [&b[..], &x].map(vector::norm_squared);
            comm.sum(&mut squares);
            let error =
                amplification * convergence.relative_residual * (squares[0] / squares[1]).sqrt();
            convergence.error_estimate = error.is_finite().then_some(error);
        }
        let x = self.system.ordering.outward(x);
        let seconds = started.elapsed().as_secs_f64() - (self.journal.seconds() - earlier_setup);
        let mut report = self.report(comm, convergence, seconds);
        report.abandoned_iterations = abandoned;
        report.with_iterate(x)
    }

    /// The best iterate for a right-hand side that another method has made, with no report.
    pub(super) fn solve_inner(
        &mut self,
        comm: &dyn Communicator,
        b: &[T],
    ) -> Result<Vec<T>, Error> {
        self.start_clock();
        comm.agree(Error::check_length(
            "the right-hand side",
            self.system.rows(),
            b.len(),
        ))?;
        let b = self.system.ordering.inward(b);
        let (x, ..) = self.try_plans(comm, &b, None, &mut |_| ControlFlow::Continue(()))?;
        Ok(self.system.ordering.outward(x))
    }

    /// The best iterate, how the solve ended, and the iterations of the plans that were given up.
    fn try_plans(
        &mut self,
        comm: &dyn Communicator,
        b: &[T],
        start: Option<&[T]>,
        monitor: Monitor,
    ) -> Result<(Vec<T>, Convergence, usize), Error> {
        let mut best: Option<(Vec<T>, Convergence)> = None;
        let mut history: Vec<f64> = Vec::new();
        let mut given_up = None;
        loop {
            let limit = if self.method.is_none() {
                self.build_any(comm, given_up)?
            } else {
                None
            };
            let done = history.len().saturating_sub(1);
            let mut x = memory::from_fn(b.len(), |row| start.map_or(T::ZERO, |start| start[row]));
            let mut outcome = self.iterate(comm, b, &mut x, done, monitor)?;
            if !outcome.converged() {
                outcome.reason = limit.unwrap_or(outcome.reason);
            }
            self.age.record(&outcome);
            let is_outdated = self.age.is_to_blame(outcome.reason);
            if !is_outdated
                && should_fall_back(&self.options, &outcome)
                && self.is_inconsistent(comm, b, &x)?
            {
                outcome.reason = StopReason::Inconsistent;
            }
            history.extend(&outcome.history[usize::from(!history.is_empty())..]);
            let goes_on =
                is_outdated || (self.plans.len() > 1 && should_fall_back(&self.options, &outcome));
            if is_outdated {
                self.age = Age::default();
                self.rebuild(comm)?;
                self.uncounted_seconds = 0.0;
            } else if goes_on {
                given_up = Some(self.give_up(comm, &outcome));
            }
            if let Some((earlier_x, earlier)) = best.take()
                && !outcome.converged()
                && earlier.relative_residual < outcome.relative_residual
            {
                x = earlier_x;
                outcome.relative_residual = earlier.relative_residual;
                outcome.backward_error = earlier.backward_error;
            }
            if !goes_on {
                outcome.iterations = history.len() - 1;
                outcome.history = history;
                return Ok((x, outcome, if limit.is_some() { 0 } else { done }));
            }
            best = Some((x, outcome));
        }
    }

    /// Runs the present plan after `done` iterations of others. If it is not built, `x` is only measured.
    fn iterate(
        &mut self,
        comm: &dyn Communicator,
        b: &[T],
        x: &mut [T],
        done: usize,
        monitor: Monitor,
    ) -> Result<Convergence, Error> {
        let has_open_cut = self.has_open_cut();
        let step = self.iteration_cost(comm);
        let Some(method) = &mut self.method else {
            let mut measure = self.krylov.clone().max_iterations(0);
            return measure.solve(comm, &*self.system.operator, &mut Identity, b, x);
        };
        let most = self.krylov.iteration_limit();
        let rtol = self.krylov.relative_tolerance().max(T::EPSILON);
        let age = self.age;
        let may_give_up = self.plans.len() > 1 && self.options.is_flexible() && age.updates == 0;
        let finest = &self.description.levels[0];
        let is_singular_factor = finest.subdomains == 1 && finest.regularized > 0;
        let mut seen = Vec::with_capacity(most.min(1000));
        let mut next_cost = None;
        let mut is_too_slow = |seen: &[f64], left: usize| {
            let mut rank =
                || choice::rank(comm, &self.options, &self.system, &mut self.plans) / step;
            match has_open_cut {
                true => falls_behind(seen, rtol, left, &mut || {
                    *next_cost.get_or_insert_with(&mut rank)
                }),
                false => is_hopeless(seen, rtol),
            }
        };
        let mut stop = None;
        let mut watch = |Progress {
                             iteration,
                             relative_residual,
                             ..
                         }| {
            let iteration = done + iteration;
            seen.push(relative_residual);
            if self.journal.speaks {
                log::debug!("iteration {iteration}, residual {relative_residual:.2e}");
            }
            monitor(Progress::new(iteration, relative_residual))?;
            stop = self.guard.passed(comm);
            if iteration >= most {
                stop = Some(StopReason::IterationLimit);
            } else if (may_give_up && is_too_slow(&seen, most - iteration))
                || (is_singular_factor && has_stalled(&seen))
                || age.is_overdue(seen.len(), rtol)
            {
                stop = stop.or(Some(StopReason::Stagnated));
            }
            stop.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
        };
        let iteration = (&mut self.krylov, self.recycler.as_mut());
        let mut outcome = method.solve(comm, iteration, &self.system, b, x, &mut watch)?;
        if outcome.reason == StopReason::StoppedByMonitor {
            outcome.reason = stop.unwrap_or(outcome.reason);
        }
        Ok(outcome)
    }

    fn iteration_cost(&self, comm: &dyn Communicator) -> f64 {
        match self.plans[0].recipe {
            Recipe::Jacobi => cost::jacobi_iteration(comm, &self.system),
            _ => cost::iteration(comm, &self.description.levels),
        }
    }

    /// Whether a solve has failed at `x` because b has a part along a null vector that nobody declared.
    ///
    /// The residual of such a solve is mostly that part, so the solution of A v = 0 that starts from it is the proof.
    fn is_inconsistent(
        &mut self,
        comm: &dyn Communicator,
        b: &[T],
        x: &[T],
    ) -> Result<bool, Error> {
        let is_suspect = match self.system.nullity {
            Nullity::Declared => false,
            Nullity::Constants(_) => true,
            Nullity::Unknown => self
                .description
                .levels
                .last()
                .is_some_and(|last| last.regularized > 0),
        };
        let is_ours = self.options.is_automatic() || self.plans[0].recipe == Recipe::Direct;
        if !(is_suspect
            && is_ours
            && null_space::symmetry(comm, &self.system) == Symmetry::Hermitian)
        {
            return Ok(false);
        }
        let steps = match self.plans[0].recipe {
            Recipe::Direct => SHORTEST_SEARCH,
            _ => {
                0.5 * choice::direct_cost(comm, &self.options, &self.system)
                    / self.iteration_cost(comm)
            }
        };
        let Some(method) = self.method.as_mut().filter(|_| steps >= SHORTEST_SEARCH) else {
            return Ok(false);
        };
        let mut candidate = memory::zeros(b.len());
        self.system.operator.residual(comm, b, x, &mut candidate);
        let search = self.krylov.clone().rtol(T::EPSILON).atol(0.0);
        let mut search = search.max_iterations(steps.min(LONGEST_SEARCH) as usize);
        let zero = memory::zeros(b.len());
        let mut watch = |_| self.guard.watch(comm, &mut None);
        let _unfinished = method.solve(
            comm,
            (&mut search, None),
            &self.system,
            &zero,
            &mut candidate,
            &mut watch,
        )?;
        let mut square = [vector::norm_squared(b)];
        comm.sum(&mut square);
        let tolerance = self.krylov.relative_tolerance() * square[0].sqrt();
        Ok(null_space::proves_inconsistency(
            comm,
            &self.system,
            candidate,
            b,
            tolerance,
        ))
    }

    pub(super) fn report(
        &self,
        comm: &dyn Communicator,
        convergence: Convergence,
        solve_seconds: f64,
    ) -> Report {
        let mut report = Report::new(
            comm,
            &self.description,
            &self.krylov,
            convergence,
            self.journal.peak_bytes_after(solve_seconds),
        );
        report.fallbacks = self.fallbacks.clone();
        report.preconditioner_age = self.age.updates;
        report.setup_seconds = self.journal.seconds();
        report.phases = self.journal.phases().to_vec();
        report.solve_seconds = solve_seconds;
        report.circumstances.is_direct &= !self.system.is_matrix_free;
        report.circumstances.has_null_space = self.system.is_singular();
        if let Some(entries) = self
            .system
            .entries
            .as_ref()
            .filter(|_| !report.convergence.converged())
        {
            report.circumstances.has_saddle = has_saddle(comm, &entries.given, &[]);
            report.circumstances.has_extreme_entries = has_extreme_diagonal(comm, &entries.given);
        }
        report
    }
}
