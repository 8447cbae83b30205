//! An iteration, as a user sets it up and calls it.

use super::driver::{self, OwnCycle, Task, Workspace};
use super::null_space::NullSpace;
use super::settings::{GmresVariant, KrylovMethod, Settings};
use dd_traits::{
    Communicator, Convergence, Error, LinearOperator, Preconditioner, Progress, Scalar,
};
use std::ops::ControlFlow;
use std::sync::Arc;

/// An iteration with its tolerances and its workspace. The default is flexible GMRES.
///
/// It has converged when the [accurate residual](LinearOperator::accurate_residual) has
/// ‖b − A x‖₂ ≤ max(rtol ‖b‖₂, atol), and its own rounding cannot put the exact one above twice that. If the
/// operator has [row weights](LinearOperator::row_weights) W, then ‖W (b − A x)‖ ≤ 10 rtol ‖W b‖ must
/// hold too, as far as rounding allows, so that a few huge rows cannot hide the others.
#[derive(Clone, Debug)]
pub struct Krylov<T: Scalar> {
    pub(super) settings: Settings,
    pub(super) null_space: Option<Arc<NullSpace<T>>>,
    pub(super) workspace: Workspace<T>,
}

impl<T: Scalar> Default for Krylov<T> {
    fn default() -> Self {
        Self::new(KrylovMethod::Gmres(GmresVariant::Flexible))
    }
}

impl<T: Scalar> Krylov<T> {
    /// `method`, with at most 1000 iterations and rtol = 10⁻⁸, or 10⁻⁴ in single precision.
    pub fn new(method: KrylovMethod) -> Self {
        let settings = Settings {
            method,
            rtol: if T::EPSILON < 1e-10 { 1e-8 } else { 1e-4 },
            atol: 0.0,
            max_iterations: 1000,
            restart: None,
            early_restart: 0.0,
            keeps_best: false,
            is_inner: false,
        };
        Self {
            settings,
            null_space: None,
            workspace: Workspace::default(),
        }
    }

    /// The same settings for another method.
    pub fn with_method(mut self, method: KrylovMethod) -> Self {
        self.settings.method = method;
        self
    }

    /// The tolerance relative to ‖b‖. If b = 0, it is relative to the first residual.
    pub fn rtol(mut self, rtol: f64) -> Self {
        self.settings.rtol = rtol;
        self
    }

    /// A residual norm that is small enough, whatever ‖b‖ is.
    pub fn atol(mut self, atol: f64) -> Self {
        self.settings.atol = atol;
        self
    }

    /// The limit on iterations.
    pub fn max_iterations(mut self, max_iterations: usize) -> Self {
        self.settings.max_iterations = max_iterations;
        self
    }

    /// The iterations after which GMRES restarts; with 0 it never does. By default the basis holds
    /// about 6·10⁷ numbers, in 30 to 300 vectors. Room for over 16 vectors is taken when needed.
    pub fn restart(mut self, restart: usize) -> Self {
        self.settings.restart = Some(restart);
        self
    }

    /// Lets GMRES also restart once a cycle of four or more iterations has left only this `share` of its
    /// residual. Under a preconditioner that gains much in each iteration, the old basis is worth less than
    /// it costs. Room is then made for 8 vectors at first. With 0, the default, it never restarts early.
    pub fn early_restart(mut self, share: f64) -> Self {
        self.settings.early_restart = share;
        self
    }

    /// Whether a solve that fails leaves in x the iterate with the least residual. By default it leaves
    /// the last one, as a study of the iterates needs. The best one costs one more vector.
    pub fn keep_best(mut self, keeps_best: bool) -> Self {
        self.settings.keeps_best = keeps_best;
        self
    }

    /// Declares the operator singular. The solution is then the one orthogonal to `null_space`.
    pub fn null_space(self, null_space: NullSpace<T>) -> Self {
        Self {
            null_space: Some(Arc::new(null_space)),
            ..self
        }
    }

    /// The method.
    pub fn method(&self) -> KrylovMethod {
        self.settings.method
    }

    /// The tolerance relative to ‖b‖.
    pub fn relative_tolerance(&self) -> f64 {
        self.settings.rtol
    }

    /// The limit on iterations.
    pub fn iteration_limit(&self) -> usize {
        self.settings.max_iterations
    }

    /// The [`restart`](Self::restart), if one was given.
    pub fn restart_length(&self) -> Option<usize> {
        self.settings.restart
    }

    /// The iterations after which GMRES restarts at the latest, on a system of so many `rows` in all.
    pub fn cycle_length(&self, rows: usize) -> usize {
        self.settings.cycle_length(rows)
    }

    /// Checks the settings ahead of a costly set-up.
    ///
    /// # Errors
    /// If a tolerance is negative or not finite.
    pub fn check(&self) -> Result<(), Error> {
        for (name, tolerance) in [
            ("relative tolerance", self.settings.rtol),
            ("absolute tolerance", self.settings.atol),
        ] {
            if !(tolerance >= 0.0 && tolerance.is_finite()) {
                return Err(Error::invalid(
                    name,
                    format!("{tolerance} is not a number from 0 up"),
                ));
            }
        }
        Ok(())
    }

    /// Improves `x` until it solves A x = b, or the iteration stops for another reason.
    ///
    /// # Errors
    /// If a tolerance is negative, `b` or `x` has the wrong length or is not finite, ‖b‖ overflows,
    /// or the operator was built on another communicator.
    pub fn solve(
        &mut self,
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
        preconditioner: &mut dyn Preconditioner<T>,
        b: &[T],
        x: &mut [T],
    ) -> Result<Convergence, Error> {
        self.solve_monitored(comm, operator, preconditioner, b, x, &mut |_| {
            ControlFlow::Continue(())
        })
    }

    /// As [`solve`](Self::solve), and calls `monitor` after each iteration. It may stop the
    /// iteration, and must then do so on all processes at once.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_monitored(
        &mut self,
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
        preconditioner: &mut dyn Preconditioner<T>,
        b: &[T],
        x: &mut [T],
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Convergence, Error> {
        self.run(
            Task {
                comm,
                operator,
                preconditioner,
                b,
                monitor,
            },
            x,
            None,
        )
    }

    pub(super) fn run(
        &mut self,
        task: Task<T>,
        x: &mut [T],
        own_cycle: Option<OwnCycle<T>>,
    ) -> Result<Convergence, Error> {
        let Task {
            comm, operator, b, ..
        } = task;
        self.check()?;
        operator.check_communicator(comm)?;
        let rows = operator.owned_rows();
        comm.agree(
            task.preconditioner
                .check_rows(rows)
                .and(Error::check_vector("the right-hand side", rows, b))
                .and(Error::check_vector("the initial guess", rows, x)),
        )?;
        match &self.null_space {
            None => driver::run(self.settings, &mut self.workspace, task, x, own_cycle),
            Some(space) => space.run(self.settings, &mut self.workspace, task, x, own_cycle),
        }
    }
}
