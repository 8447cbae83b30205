//! The stopping test, on the recomputed residual.

use super::cycle::{Cycle, End, provide};
use super::gmres::Restart;
use super::norm::{emphasis, norm};
use super::{Krylov, KrylovMethod, bicgstab, cg, gmres, richardson};
use dd_kernels::{memory, scrambled, vector};
use dd_traits::{
    Communicator, Convergence, LinearOperator, Preconditioner, Progress, Scalar, StopReason,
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
    vectors: Vec<Vec<T>>,
    gmres: gmres::Workspace<T>,
}

/// No solve reads what an earlier one has left, so a copy starts empty.
impl<T: Default> Clone for Workspace<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<T> Workspace<T> {
    /// A vector of the last solve's length, which holds nothing of value.
    pub fn spare(&mut self) -> &mut [T] {
        &mut self.vectors[0]
    }
}

/// A cycle that takes the place of the method's own. It gets the residual first among the vectors.
pub(super) type OwnCycle<'a, T> =
    &'a mut dyn FnMut(&mut Cycle<T>, &mut Vec<Vec<T>>, &mut [T]) -> End;

pub(super) fn run<T: Scalar>(
    krylov: &mut Krylov<T>,
    comm: &dyn Communicator,
    operator: &dyn LinearOperator<T>,
    preconditioner: &mut dyn Preconditioner<T>,
    (b, x): (&[T], &mut [T]),
    monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    mut own_cycle: Option<OwnCycle<T>>,
) -> Convergence {
    let Krylov {
        method,
        rtol,
        atol,
        max_iterations,
        restart,
        early_restart,
        ref mut workspace,
        ..
    } = *krylov;
    let vectors = &mut workspace.vectors;
    provide(vectors, 3, b.len());
    let mut reference = norm(comm, b, None);
    let measured_by = if reference > 0.0 {
        b
    } else {
        operator.residual(comm, b, x, &mut vectors[0]);
        reference = norm(comm, &vectors[0], None).max(f64::MIN_POSITIVE);
        &vectors[0]
    };
    let emphasis = operator
        .row_weights()
        .and_then(|weights| emphasis(comm, weights, measured_by, reference));
    let emphasis = emphasis.as_deref();
    let starts = comm.starts(b.len());
    let iterations = match restart {
        Some(0) => usize::MAX,
        Some(iterations) => iterations,
        None => (60_000_000 / starts[comm.size()].max(1)).clamp(30, 300),
    };
    let restart = Restart {
        iterations,
        remaining: early_restart,
    };
    preconditioner.prepare_start(comm, b, x);
    let mut cycle = Cycle {
        comm,
        operator,
        first_row: starts[comm.rank()],
        preconditioner,
        emphasis,
        plain: memory::zeros(emphasis.map_or(0, <[f64]>::len)),
        monitor,
        scale: f64::INFINITY,
        reference,
        target: 0.0,
        max_iterations,
        history: Vec::with_capacity(max_iterations.min(10_000) + 1),
        condition_estimate: None,
    };
    let (tolerance, mut end, mut idle) = ((rtol * reference).max(atol), End::Restart, 0);
    let (reason, plain) = loop {
        if cycle.history.is_empty() && !comm.any(x.iter().any(|&value| value != T::ZERO)) {
            vector::copy(b, &mut vectors[0]);
        } else {
            operator.residual(comm, b, x, &mut vectors[0]);
        }
        let plain = norm(comm, &vectors[0], None);
        let size = emphasis.map_or(plain, |_| norm(comm, &vectors[0], emphasis));
        match cycle.history.last_mut() {
            None => cycle.history.push(size / reference),
            Some(estimate) if size > tolerance && size / reference > FAR * *estimate => {
                *estimate = size / reference
            }
            Some(_) => {}
        }
        let remaining = size / cycle.scale;
        let fell_short = end == End::Reached && remaining > 0.5;
        idle = if fell_short || remaining > 0.999 {
            idle + 1
        } else {
            0
        };
        let stop = if size <= tolerance || plain <= atol {
            Some(StopReason::Converged)
        } else if !size.is_finite() {
            Some(StopReason::Diverged)
        } else if remaining > 0.5
            && size <= ROUNDING_UNITS * T::EPSILON * terms_size(&cycle, emphasis, b, x, vectors)
        {
            Some(if plain <= tolerance {
                StopReason::Converged
            } else {
                StopReason::RoundingLimit
            })
        } else {
            match end {
                End::Stop(StopReason::Breakdown) if remaining < 0.9 => None,
                End::Stop(reason) => Some(reason),
                _ if idle < IDLE_CYCLES => None,
                _ if size / reference > FAR * cycle.history[0] => Some(StopReason::Diverged),
                _ => Some(StopReason::Stagnated),
            }
        };
        if let Some(reason) =
            stop.or((cycle.iterations() >= max_iterations).then_some(StopReason::IterationLimit))
        {
            break (reason, plain);
        }
        // An estimate that has misled once is asked for more. Near rounding it is worth nothing.
        let wanted = if end == End::Reached {
            (0.5 * tolerance / size).min(0.1)
        } else {
            tolerance / size
        };
        (cycle.scale, cycle.target) = (size, wanted.max(T::EPSILON.powf(0.85)));
        let factor = |i: usize| emphasis.map_or(1.0, |factors| factors[i]);
        vector::update(&mut vectors[0], |i, r| {
            *r = T::from_parts(r.re() * factor(i) / size, r.im() * factor(i) / size)
        });
        if let Some(own_cycle) = &mut own_cycle {
            end = own_cycle(&mut cycle, vectors, x);
            continue;
        }
        end = match method {
            KrylovMethod::Richardson => richardson::cycle(&mut cycle, vectors, x),
            KrylovMethod::Cg => cg::cycle(&mut cycle, vectors, x),
            KrylovMethod::BiCgStab => bicgstab::cycle(&mut cycle, vectors, x),
            KrylovMethod::Gmres(variant) => gmres::cycle(
                &mut cycle,
                vectors,
                &mut workspace.gmres,
                variant,
                restart,
                x,
            ),
        };
    };
    let mut outcome = Convergence::new(reason, cycle.iterations(), plain / reference);
    outcome.backward_error =
        (!outcome.converged()).then(|| plain / terms_size(&cycle, None, b, x, vectors));
    (outcome.condition_estimate, outcome.history) = (cycle.condition_estimate, cycle.history);
    outcome
}

/// About ‖ |A| |x| ‖ + ‖b‖: random signs keep the terms of A x from cancelling.
fn terms_size<T: Scalar>(
    cycle: &Cycle<T>,
    weights: Option<&[f64]>,
    b: &[T],
    x: &[T],
    vectors: &mut [Vec<T>],
) -> f64 {
    let [_, signed, image, ..] = vectors else {
        return f64::NAN;
    };
    let start = cycle.first_row;
    vector::update(signed, |i, signed| {
        *signed = x[i].times(scrambled(start + i, 3).signum())
    });
    cycle.operator.apply(cycle.comm, signed, image);
    norm(cycle.comm, image, weights) + norm(cycle.comm, b, weights)
}
