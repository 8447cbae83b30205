//! Iterative refinement around a method that iterates by itself, in less precision.

use super::cycle::{Cycle, End};
use super::driver::Task;
use super::iteration::Krylov;
use super::norm::norm;
use dd_traits::{
    Communicator, Convergence, Error, LinearOperator, Preconditioner, Progress, Scalar,
};
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Refinement is given up if one takes so many steps, leaves this share of its residual, or so many times its estimate.
const MOST_STEPS: usize = 40;
const LITTLE_GAIN: f64 = 0.2;
const MISLEADING: f64 = 30.0;

/// A preconditioner that holds a rounded copy of A, and can iterate on that with its own vectors.
pub trait Refinement<T: Scalar>: Preconditioner<T> {
    /// Iterates on A e = `r` from zero, and adds `factor` e to `x`. The norm of `r` is about 1.
    ///
    /// After each step it gives `watch` its estimate of ‖r − A e‖, until that breaks or rounding is about to hide
    /// the residual. It returns ‖d‖ / ‖A d‖ for its last step d, or NaN if it does not know.
    fn refine(
        &mut self,
        comm: &dyn Communicator,
        r: &[T],
        factor: f64,
        x: &mut [T],
        watch: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> f64;
}

impl<T: Scalar> Krylov<T> {
    /// As [`solve_monitored`](Self::solve_monitored), but `method` iterates by itself while that serves.
    ///
    /// Each refinement starts from the true residual, and gains as much as the method's precision allows. If one is
    /// slow, or the true residual falls behind its estimate, this Krylov method goes on with `method` as its
    /// preconditioner. With a null space it does so from the start.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_refined(
        &mut self,
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
        method: &mut dyn Refinement<T>,
        b: &[T],
        x: &mut [T],
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Convergence, Error> {
        let method = Shared(Mutex::new(method));
        let mut serves = self.null_space.is_none();
        // The largest residual with which the last refinement has served.
        let mut allowed = f64::INFINITY;
        let mut own_cycle = |cycle: &mut Cycle<T>, vectors: &mut Vec<Vec<T>>, x: &mut [T]| {
            serves &= cycle.scale <= allowed;
            if !serves {
                return None;
            }
            let earlier = cycle.iterations();
            let end = refine(cycle, &mut **method.lock(), &mut vectors[0], x);
            serves = cycle.iterations() - earlier < MOST_STEPS && cycle.remaining.is_finite();
            allowed = cycle.scale * LITTLE_GAIN.min(MISLEADING * cycle.remaining);
            Some(end)
        };
        let preconditioner = &mut &method;
        let task = Task {
            comm,
            operator,
            preconditioner,
            b,
            monitor,
        };
        self.run(task, x, Some(&mut own_cycle))
    }
}

fn refine<T: Scalar>(
    cycle: &mut Cycle<T>,
    method: &mut dyn Refinement<T>,
    r: &mut [T],
    x: &mut [T],
) -> End {
    cycle.remove_emphasis(r);
    let start = cycle.emphasis.map_or(1.0, |_| norm(cycle.comm, r, None));

    let (comm, scale, last_step) = (cycle.comm, cycle.scale, cycle.iterations() + MOST_STEPS);
    let mut end = End::Restart;
    let amplification = method.refine(comm, r, scale, x, &mut |estimate| {
        match cycle.step(estimate / start) {
            ControlFlow::Break(reason) => end = reason,
            _ if cycle.iterations() < last_step => {
                return ControlFlow::Continue(());
            }
            _ => {}
        }
        ControlFlow::Break(())
    });
    cycle.amplification = Some(amplification);
    end
}

/// The driver and the refinement take turns with the method.
struct Shared<'a, T>(Mutex<&'a mut dyn Refinement<T>>);

impl<'a, T> Shared<'a, T> {
    fn lock(&self) -> MutexGuard<'_, &'a mut dyn Refinement<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Scalar> Preconditioner<T> for &Shared<'_, T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.lock().apply(comm, r, z);
    }

    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        self.lock().check_rows(rows)
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        self.lock().prepare_start(comm, b, x);
    }
}
