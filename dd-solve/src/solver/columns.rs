//! Several right-hand sides.

use super::patience::is_hopeless;
use super::recipes::Built;
use super::report::{Report, SolveError, Solved};
use super::setup::Solver;
use dd_algebraic::bundle::WIDTH;
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::*;
use dd_kernels::footprint;
use std::ops::ControlFlow;
use std::time::Instant;

/// Fewer columns than this are solved sooner one by one.
const FEWEST_BUNDLED: usize = 5;
/// So many columns repay the set-up of smoothed aggregates, with their fewer iterations.
const FEWEST_SMOOTHED: usize = 16;
/// Unless the user has set the restart. GMRES holds twice this many vectors, each for eight columns.
const LONGEST_CYCLE: usize = 8;
/// A cycle ends sooner than for one column, since fresh memory for its vectors is a large part of the cost.
const EARLY_RESTART: f64 = 1e-2;
/// The workspace, with the solutions and the right-hand sides, may take this many bytes.
const LARGEST_WORKSPACE: f64 = (4u64 << 30) as f64;

type Monitor<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

impl<T: Scalar> Solver<T> {
    /// Solves A X = `rhs` on the one set-up, and gives the outcome of a [`solve`](Self::solve) for each column.
    ///
    /// The smoothed method takes up to eight columns [at once](Krylov::solve_bundle), which reads the matrix
    /// and the factors once for all of them. It needs up to 20 more vectors for each, so it is done only
    /// while those fit in 4 GiB. A column that misses the tolerance there is solved again alone. The reports
    /// note both. From 16 columns on it replaces the lean method, which takes one at a time. On several processes, call [`solve_on`](Self::solve_on) for each column.
    pub fn solve_columns(&mut self, rhs: &DMatrix<T>) -> Vec<Solved<T>> {
        self.solve_columns_monitored(rhs, &|_| ControlFlow::Continue(()))
    }

    /// As [`solve_columns`](Self::solve_columns), with a `monitor` that sees the iterations of each column or bundle, and may
    /// stop them.
    pub fn solve_columns_monitored(
        &mut self,
        rhs: &DMatrix<T>,
        monitor: &(dyn Fn(Progress) -> ControlFlow<()> + Sync),
    ) -> Vec<Solved<T>> {
        self.start_clock();
        let rows = rhs.nrows();
        let columns: Vec<&[T]> = (0..rhs.ncols())
            .map(|k| &rhs.as_slice()[k * rows..][..rows])
            .collect();
        let mut krylov = self.options.iteration();
        if krylov.restart_length().is_none() {
            krylov = krylov.restart(LONGEST_CYCLE).early_restart(EARLY_RESTART);
        }
        if columns.len() >= FEWEST_SMOOTHED
            && rows == self.system.rows()
            && self.takes_bundles(&krylov)
            && self.system.operator.check_communicator(&Serial).is_ok()
        {
            rayon::scope(|_| self.leave_lean_method(&Serial));
        }
        let mut solved = Vec::new();
        for group in columns.chunks(WIDTH) {
            let together = rayon::scope(|_| self.solve_together(&mut krylov, group, monitor));
            let mut together = together.unwrap_or_default().into_iter();
            solved.extend(group.iter().map(|b| match together.next() {
                Some(Err(SolveError::NotConverged { report, .. }))
                    if self.guard.passed(&Serial).is_none() =>
                {
                    self.solve_again(b, &report, monitor)
                }
                outcome => outcome.unwrap_or_else(|| self.solve_alone(b, monitor)),
            }));
        }
        solved
    }

    fn solve_alone(&mut self, b: &[T], mut monitor: Monitor) -> Solved<T> {
        rayon::scope(|_| self.solve_within_limits(&Serial, b, None, &mut monitor))
    }

    /// Solves for a column that has `failed` in a bundle, and counts that time too.
    fn solve_again(&mut self, b: &[T], failed: &Report, monitor: Monitor) -> Solved<T> {
        let mut solved = self.solve_alone(b, monitor);
        let report = match &mut solved {
            Ok((_, report)) => report,
            Err(SolveError::NotConverged { report, .. }) => report,
            Err(_) => return solved,
        };
        let lost = failed.convergence.iterations;
        report.notes.push(format!(
            "solved alone, after {lost} iterations together with other right-hand sides"
        ));
        report.solve_seconds += failed.solve_seconds;
        solved
    }

    /// Whether the options, the system and the memory allow a bundle.
    fn takes_bundles(&self, krylov: &Krylov<T>) -> bool {
        let Some(cycle) = krylov.restart_length().filter(|&cycle| cycle > 0) else {
            return false;
        };
        let bytes =
            self.system.rows() as f64 * (2.0 * cycle as f64 + 4.0) * size_of::<Bundle<T>>() as f64;
        let fits = bytes <= LARGEST_WORKSPACE.min(footprint::left(self.guard.max_memory()) as f64);
        let is_default = self.options.is_automatic()
            && self.options.is_flexible()
            && !(self.options.correction.is_given() || self.options.recycle.is_given());
        fits && is_default && self.system.balance.is_none() && !self.system.is_singular()
    }

    /// `None` if a bundle does not suit these columns or this method.
    fn solve_together(
        &mut self,
        krylov: &mut Krylov<T>,
        columns: &[&[T]],
        monitor: Monitor,
    ) -> Option<Vec<Solved<T>>> {
        let started = Instant::now();
        let cycle = krylov.restart_length()?;
        if columns.len() < FEWEST_BUNDLED
            || columns[0].len() != self.system.rows()
            || !self.takes_bundles(krylov)
        {
            return None;
        }
        let Some(Built::Multilevel(method)) = &mut self.method else {
            return None;
        };
        let rtol = krylov.relative_tolerance().max(T::EPSILON);
        let mut seen = Vec::new();
        let mut limit = None;
        let mut watch = |Progress {
                             iteration,
                             relative_residual,
                             ..
                         }| {
            log::debug!(
                "iteration {iteration} of {} columns, residual {relative_residual:.2e}",
                columns.len()
            );
            seen.push(relative_residual);
            monitor(Progress::new(iteration, relative_residual))?;
            self.guard.watch(&Serial, &mut limit)?;
            if is_hopeless(&seen, rtol) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let b = self.system.ordering.inward_bundle(columns);
        let (x, outcomes) = krylov
            .solve_bundle(
                &Serial,
                &*self.system.operator,
                &mut **method,
                b,
                &mut watch,
            )
            .ok()?;
        let solutions = self.system.ordering.outward_bundle(&x, columns.len());
        let seconds = started.elapsed().as_secs_f64() / columns.len() as f64;
        let finish = |(x, mut convergence): (_, Convergence)| {
            if !convergence.converged() {
                convergence.reason = limit.unwrap_or(convergence.reason);
            }
            let mut report = self.report(&Serial, convergence, seconds);
            report.notes.push(format!(
                "{} right-hand sides shared their iterations, in cycles of at most {cycle}",
                columns.len()
            ));
            report.with_iterate(x)
        };
        Some(solutions.into_iter().zip(outcomes).map(finish).collect())
    }
}
