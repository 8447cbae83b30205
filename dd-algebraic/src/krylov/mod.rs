//! Krylov methods and the stationary iteration.
//!
//! One driver owns the stopping test. A method only runs *cycles*: it improves x from the true
//! residual until its own estimate is small enough, and the driver then measures again.

mod bicgstab;
mod bundled;
mod cg;
mod cycle;
mod driver;
mod fixed_point;
mod gmres;
mod hessenberg;
mod lanczos;
mod nested;
mod norm;
mod null_space;
mod richardson;

pub use fixed_point::TraceSystem;
pub use nested::InnerSolve;
pub(crate) use nested::MARGIN as INNER_MARGIN;
pub use null_space::NullSpace;

use dd_traits::{
    Communicator, Convergence, Error, LinearOperator, Preconditioner, Progress, Scalar,
};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The iteration that a [`Krylov`] runs. Each makes at most two global reductions in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KrylovMethod {
    /// The stationary iteration x ← x + M⁻¹ (b − A x).
    Richardson,
    /// Conjugate gradients, for Hermitian definite A and M. It estimates the condition number.
    Cg,
    /// BiCGStab, preconditioned on the right. A step has two products.
    BiCgStab,
    /// GMRES.
    Gmres(GmresVariant),
}

/// Where GMRES applies the preconditioner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GmresVariant {
    /// On the right, keeping each M⁻¹ v, so that M may vary or be rounded.
    Flexible,
    /// On the right, with half the memory. M must be a fixed linear map.
    Right,
    /// On the left. The running estimate then follows ‖M⁻¹ (b − A x)‖.
    Left,
}

impl fmt::Display for KrylovMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Richardson => "stationary iteration",
            Self::Cg => "CG",
            Self::BiCgStab => "BiCGStab",
            Self::Gmres(GmresVariant::Flexible) => "flexible GMRES",
            Self::Gmres(GmresVariant::Right) => "GMRES, preconditioned on the right",
            Self::Gmres(GmresVariant::Left) => "GMRES, preconditioned on the left",
        })
    }
}

/// An iteration with its tolerances and its workspace. The default is flexible GMRES.
///
/// It has converged when the recomputed residual has ‖b − A x‖₂ ≤ max(rtol ‖b‖₂, atol). If the
/// operator has [row weights](LinearOperator::row_weights) W, then ‖W (b − A x)‖ ≤ 10 rtol ‖W b‖ must
/// hold too, as far as rounding allows, so that a few huge rows cannot hide the others.
#[derive(Clone, Debug)]
pub struct Krylov<T: Scalar> {
    method: KrylovMethod,
    rtol: f64,
    atol: f64,
    max_iterations: usize,
    restart: Option<usize>,
    early_restart: f64,
    null_space: Option<Arc<NullSpace<T>>>,
    workspace: driver::Workspace<T>,
}

impl<T: Scalar> Default for Krylov<T> {
    fn default() -> Self {
        Self::new(KrylovMethod::Gmres(GmresVariant::Flexible))
    }
}

impl<T: Scalar> Krylov<T> {
    /// `method`, with at most 1000 iterations and rtol = 10⁻⁸, or 10⁻⁴ in single precision.
    pub fn new(method: KrylovMethod) -> Self {
        let rtol = if T::EPSILON < 1e-10 { 1e-8 } else { 1e-4 };
        Self {
            method,
            rtol,
            atol: 0.0,
            max_iterations: 1000,
            restart: None,
            early_restart: 0.0,
            null_space: None,
            workspace: Default::default(),
        }
    }

    /// The same settings for another method.
    pub fn with_method(self, method: KrylovMethod) -> Self {
        Self { method, ..self }
    }

    /// The tolerance relative to ‖b‖. If b = 0, it is relative to the first residual.
    pub fn rtol(self, rtol: f64) -> Self {
        Self { rtol, ..self }
    }

    /// A residual norm that is small enough, whatever ‖b‖ is.
    pub fn atol(self, atol: f64) -> Self {
        Self { atol, ..self }
    }

    /// The limit on iterations.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self {
            max_iterations,
            ..self
        }
    }

    /// The iterations after which GMRES restarts; with 0 it never does. By default the basis holds
    /// about 6·10⁷ numbers, in 30 to 300 vectors. Room for over 16 vectors is taken when needed.
    pub fn restart(self, restart: usize) -> Self {
        Self {
            restart: Some(restart),
            ..self
        }
    }

    /// Lets GMRES also restart once a cycle of four or more iterations has left only this `share` of its
    /// residual. Under a preconditioner that gains much in each iteration, the old basis is worth less than
    /// it costs. Room is then made for 8 vectors at first. With 0, the default, it never restarts early.
    pub fn early_restart(self, share: f64) -> Self {
        Self {
            early_restart: share,
            ..self
        }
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
        self.method
    }

    /// The tolerance relative to ‖b‖.
    pub fn relative_tolerance(&self) -> f64 {
        self.rtol
    }

    /// The limit on iterations.
    pub fn iteration_limit(&self) -> usize {
        self.max_iterations
    }

    /// The [`restart`](Self::restart), if one was given.
    pub fn restart_length(&self) -> Option<usize> {
        self.restart
    }

    /// Checks the settings ahead of a costly set-up.
    ///
    /// # Errors
    /// If a tolerance is negative or not finite.
    pub fn check(&self) -> Result<(), Error> {
        for (name, tolerance) in [
            ("relative tolerance", self.rtol),
            ("absolute tolerance", self.atol),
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
    /// If a tolerance is negative, `b` or `x` has the wrong length or is not finite, or the operator was
    /// built on another communicator.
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
        self.run(comm, operator, preconditioner, (b, x), monitor, None)
    }

    fn run(
        &mut self,
        comm: &dyn Communicator,
        operator: &dyn LinearOperator<T>,
        preconditioner: &mut dyn Preconditioner<T>,
        (b, x): (&[T], &mut [T]),
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
        own_cycle: Option<driver::OwnCycle<T>>,
    ) -> Result<Convergence, Error> {
        self.check()?;
        operator.check_communicator(comm)?;
        let check = |what, vector| Error::check_vector(what, operator.owned_rows(), vector);
        let fits = preconditioner.check_rows(operator.owned_rows());
        comm.agree(
            fits.and(check("the right-hand side", b))
                .and(check("the initial guess", x)),
        )?;
        let Some(null_space) = self.null_space.clone() else {
            return Ok(driver::run(
                self,
                comm,
                operator,
                preconditioner,
                (b, x),
                monitor,
                own_cycle,
            ));
        };
        comm.agree(Error::check_length(
            "a null vector",
            b.len(),
            null_space.rows(),
        ))?;
        let (solvable, mut projected) = (
            null_space.solvable_part(comm, b),
            null_space.around(preconditioner),
        );
        let mut outcome = driver::run(
            self,
            comm,
            operator,
            &mut projected,
            (&solvable, x),
            monitor,
            own_cycle,
        );
        null_space.judge(comm, operator, (b, x), (self.rtol, self.atol), &mut outcome);
        Ok(outcome)
    }
}
