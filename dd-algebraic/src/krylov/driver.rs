//! The stopping test, on the recomputed residual.

use super::best::Best;
use super::cycle::{Cycle, End, first};
use super::gmres::Restart;
use super::norm::{emphasis, norm};
use super::residual::{Equations, Residual};
use super::settings::{KrylovMethod, Settings};
use super::{bicgstab, cg, flexible_cg, gmres, minres, richardson};
use dd_kernels::{memory, vector};
use dd_traits::{
    Communicator, Convergence, Error, LinearOperator, Preconditioner, Progress, Scalar, StopReason,
};
use std::ops::ControlFlow;

/// A backward error of this many units of rounding cannot be told from zero.
const ROUNDING_UNITS: f64 = 8.0;
/// The solve has stagnated after this many cycles in a row that gained next to nothing.
const IDLE_CYCLES: usize = 3;
/// A residual this many times its estimate replaces it in the history. So far above the start, it has diverged.
const FAR: f64 = 100.0;

/// The vectors of all methods. The first of `vectors` holds the residual when a cycle starts.
#[derive(Debug, Default)]
pub(super) struct Workspace<T> {
    pub vectors: Vec<Vec<T>>,
    gmres: gmres::Workspace<T>,
    /// By recomputed residuals, and by running estimates, which may be wrong.
    best: [Best<T>; 2],
}

/// No solve reads what an earlier one has left, so a copy starts empty.
impl<T: Default> Clone for Workspace<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// What is to be solved, with what, and who watches.
pub(super) struct Task<'a, T> {
    pub comm: &'a dyn Communicator,
    pub operator: &'a dyn LinearOperator<T>,
    pub preconditioner: &'a mut dyn Preconditioner<T>,
    pub b: &'a [T],
    pub monitor: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
}

/// A cycle that takes the place of the method's own, unless it gives `None`. It gets the residual first among the vectors.
pub(super) type OwnCycle<'a, T> =
    &'a mut dyn FnMut(&mut Cycle<T>, &mut Vec<Vec<T>>, &mut [T]) -> Option<End>;

pub(super) fn run<T: Scalar>(
    settings: Settings,
    Workspace {
        vectors,
        gmres: gmres_workspace,
        best: [best, best_by_estimate],
    }: &mut Workspace<T>,
    Task {
        comm,
        operator,
        preconditioner,
        b,
        monitor,
    }: Task<T>,
    x: &mut [T],
    mut own_cycle: Option<OwnCycle<T>>,
) -> Result<Convergence, Error> {
    let equations = Equations::new(comm, operator, b);
    let (reference, emphasis) = scales(equations, x, vectors)?;
    let mut test = Test {
        equations,
        settings,
        emphasis: emphasis.as_deref(),
        reference,
        idle_cycles: 0,
    };
    let restart = Restart {
        iterations: settings.cycle_length(comm.total(b.len())),
        remaining: settings.early_restart,
    };
    preconditioner.prepare_start(comm, b, x);
    best.reset(settings.keeps_best);
    best_by_estimate.reset(settings.keeps_best);
    let mut cycle = Cycle {
        comm,
        operator,
        preconditioner,
        emphasis: test.emphasis,
        plain: memory::zeros(test.emphasis.map_or(0, <[f64]>::len)),
        monitor,
        best: best_by_estimate,
        scale: f64::INFINITY,
        reference,
        target: 0.0,
        remaining: 1.0,
        max_iterations: settings.max_iterations,
        history: Vec::with_capacity(settings.max_iterations.min(10_000) + 1),
        condition_estimate: None,
        amplification: None,
    };
    let mut is_zero = !comm.any(x.iter().any(|&value| value != T::ZERO));
    let mut end = End::Restart;
    let (reason, mut measured) = loop {
        let measured = test.measure((!is_zero).then_some(x), end, &mut vectors[0]);
        test.record(measured.size, &mut cycle.history);
        if let Some(reason) = test.verdict(measured, end, &cycle, x, vectors) {
            break (reason, measured);
        }
        best.offer(measured.size, (!is_zero).then_some(x));
        is_zero = false;
        cycle.start(
            measured.size,
            test.target(measured.size, end),
            &mut vectors[0],
        );
        let own_end = own_cycle
            .as_mut()
            .and_then(|own| own(&mut cycle, vectors, x));
        end = match (own_end, settings.method) {
            (Some(end), _) => end,
            (_, KrylovMethod::FlexibleCg) => flexible_cg::cycle(&mut cycle, vectors, x),
            (_, KrylovMethod::Richardson) => richardson::cycle(&mut cycle, vectors, x),
            (_, KrylovMethod::Cg) => cg::cycle(&mut cycle, vectors, x),
            (_, KrylovMethod::MinRes) => minres::cycle(&mut cycle, vectors, x),
            (_, KrylovMethod::BiCgStab) => bicgstab::cycle(&mut cycle, vectors, x),
            (_, KrylovMethod::Gmres(variant)) => {
                gmres::cycle(&mut cycle, vectors, gmres_workspace, variant, restart, x)
            }
        };
    };
    let mut outcome = Convergence::new(reason, cycle.iterations(), 0.0);
    if !outcome.converged() {
        for best in [best, &mut *cycle.best] {
            let Some(best) = best.if_better_than(measured.size, x.len()) else {
                continue;
            };
            let of_best = test.measure(Some(best), End::Reached, &mut vectors[0]);
            if of_best.size < measured.size || measured.size.is_nan() {
                vector::copy(best, x);
                measured = of_best;
            }
        }
        let terms = equations.terms_size(x, None, first(vectors, x.len()));
        outcome.backward_error = Some(measured.residual.norm / terms);
    } else if outcome.iterations > 1 {
        let error = |amplification| amplification * measured.size / norm(comm, x, None);
        outcome.error_estimate = cycle
            .amplification
            .map(error)
            .filter(|error| error.is_finite());
    }
    outcome.relative_residual = measured.residual.norm / reference;
    outcome.condition_estimate = cycle.condition_estimate;
    outcome.history = cycle.history;
    Ok(outcome)
}

/// The norm that residuals are relative to, and the factors that emphasize small rows.
fn scales<T: Scalar>(
    Equations {
        comm, operator, b, ..
    }: Equations<T>,
    x: &[T],
    vectors: &mut Vec<Vec<T>>,
) -> Result<(f64, Option<Vec<f64>>), Error> {
    let [residual, _, _] = first(vectors, b.len());
    let mut reference = norm(comm, b, None);
    let mut measured_by = b;
    if reference == 0.0 {
        operator.residual(comm, b, x, residual);
        reference = norm(comm, residual, None).max(f64::MIN_POSITIVE);
        measured_by = residual;
    }
    let reference = checked_reference(reference)?;
    let weights = operator.row_weights();
    Ok((
        reference,
        weights.and_then(|weights| emphasis(comm, weights, measured_by, reference)),
    ))
}

/// Every residual would meet a tolerance that is relative to an infinite `norm`.
pub(super) fn checked_reference(norm: f64) -> Result<f64, Error> {
    let problem =
        "its norm overflows, so no residual can be compared with it; scale the system down";
    norm.is_finite()
        .then_some(norm)
        .ok_or_else(|| Error::invalid("right-hand side", problem))
}

#[derive(Clone, Copy)]
struct Measured {
    residual: Residual,
    /// The norm with small rows emphasized, which is no less.
    size: f64,
}

struct Test<'a, T> {
    equations: Equations<'a, T>,
    settings: Settings,
    emphasis: Option<&'a [f64]>,
    reference: f64,
    idle_cycles: usize,
}

impl<T: Scalar> Test<'_, T> {
    fn tolerance(&self) -> f64 {
        self.settings.tolerance(self.reference)
    }

    /// Leaves in `r` the residual of `x`, or of zero for `None`. Any that may end the solve is accurate.
    fn measure(&self, x: Option<&[T]>, end: End, r: &mut [T]) -> Measured {
        let Equations {
            comm, operator, b, ..
        } = self.equations;
        let taken_as_exact = |r: &[T]| Residual {
            norm: norm(comm, r, None),
            blur: Some(0.0),
        };
        let residual = match x {
            None => {
                vector::copy(b, r);
                taken_as_exact(r)
            }
            Some(x) if end == End::Restart || self.settings.is_inner => {
                operator.residual(comm, b, x, r);
                match taken_as_exact(r) {
                    rough if rough.norm > self.tolerance() || self.settings.is_inner => rough,
                    _ => self.equations.residual(x, r),
                }
            }
            Some(x) => self.equations.residual(x, r),
        };
        let size = self
            .emphasis
            .map_or(residual.norm, |_| norm(comm, r, self.emphasis));
        Measured { residual, size }
    }

    /// Starts the `history`, or corrects its last estimate if that was far too small.
    fn record(&self, size: f64, history: &mut Vec<f64>) {
        let relative = size / self.reference;
        match history.last_mut() {
            None => history.push(relative),
            Some(estimate) if size > self.tolerance() && relative > FAR * *estimate => {
                *estimate = relative
            }
            Some(_) => {}
        }
    }

    /// Why the solve ends after a `cycle` that had this `end`, if it does.
    fn verdict(
        &mut self,
        Measured { residual, size }: Measured,
        end: End,
        cycle: &Cycle<T>,
        x: &[T],
        vectors: &mut Vec<Vec<T>>,
    ) -> Option<StopReason> {
        let [_, mixed, image] = first(vectors, x.len());
        let remaining = size / cycle.scale;
        let is_slow = remaining > 0.5;
        let is_idle = (is_slow && end == End::Reached) || remaining > 0.999;
        self.idle_cycles = if is_idle { self.idle_cycles + 1 } else { 0 };
        if !size.is_finite() {
            return Some(StopReason::Diverged);
        }
        let mut rounding = || {
            ROUNDING_UNITS
                * T::EPSILON
                * self.equations.terms_size(x, self.emphasis, [mixed, image])
        };
        let is_small = size <= self.tolerance() || residual.norm <= self.settings.atol;
        if is_small || (is_slow && size <= rounding()) {
            let is_met = self
                .equations
                .are_met(residual, self.tolerance(), x, [mixed, image]);
            return Some(if is_met {
                StopReason::Converged
            } else {
                StopReason::RoundingLimit
            });
        }
        let stop = match end {
            End::Stop(StopReason::Breakdown) if remaining < 0.9 => None,
            End::Stop(reason) => Some(reason),
            _ if self.idle_cycles < IDLE_CYCLES => None,
            _ if size / self.reference > FAR * cycle.history[0] => Some(StopReason::Diverged),
            _ => Some(StopReason::Stagnated),
        };
        stop.or((cycle.iterations() >= self.settings.max_iterations)
            .then_some(StopReason::IterationLimit))
    }

    /// The share of a residual of this `size` that the next cycle may leave.
    fn target(&self, size: f64, last_end: End) -> f64 {
        let needed = self.tolerance() / size;
        // An estimate that has misled once is asked for more. Near rounding it is worth nothing.
        let wanted = if last_end == End::Reached {
            (0.5 * needed).min(0.1)
        } else {
            needed
        };
        wanted.max(T::EPSILON.powf(0.85))
    }
}
