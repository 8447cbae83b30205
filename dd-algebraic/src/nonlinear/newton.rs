//! Newton's method with a line search.

use super::{NonlinearSchwarz, NonlinearSystem};
use crate::decomposition::Subdomains;
use crate::distributed::DistributedMatrix;
use crate::krylov::{Krylov, norm};
use crate::sweep::{LocalProblem, Schwarz, Sweep};
use dd_kernels::vector;
use dd_traits::{
    Communicator, Convergence, Error, Identity, Restriction, Scalar, StopReason, TraceOperator,
};
use std::sync::Arc;

/// A linear solve leaves at most this share of its residual.
const LOOSEST_FORCING: f64 = 1e-3;
/// A step of length t must gain this share of t.
const SUFFICIENT_GAIN: f64 = 1e-4;
const MOST_HALVINGS: i32 = 30;
/// A step of this many roundings of x is none.
const ROUNDING_UNITS: f64 = 1e4;

/// An inexact Newton method, which halves a step until the residual falls (Dennis and Schnabel 1983).
///
/// It has converged when ‖F(x)‖₂ ≤ max(rtol ‖F(x₀)‖₂, atol). A linear solve is asked for the reduction that the outer iteration has
/// reached, so the convergence is quadratic. A [`Convergence`] counts the outer steps, and its history is that of ‖F‖.
#[derive(Clone, Copy, Debug)]
pub struct Newton {
    rtol: Option<f64>,
    atol: f64,
    max_steps: usize,
    linear_iterations: usize,
}

/// What [`Newton::solve`] asks of a linear solver: a `step` with `jacobian` `step` ≈ `residual`.
#[non_exhaustive]
pub struct LinearStep<'a, T> {
    /// F′(x). Its pattern is the same in every step.
    pub jacobian: DistributedMatrix<T>,
    /// F(x).
    pub residual: &'a [T],
    /// The relative residual that is good enough.
    pub rtol: f64,
    /// Where the solution goes. It starts at zero.
    pub step: &'a mut [T],
}

/// A function with the zero of F.
trait Function<T> {
    fn evaluate(&mut self, comm: &dyn Communicator, x: &[T]) -> Result<Vec<T>, Error>;

    /// Solves with the derivative at `x`, which was evaluated last and gave `value`.
    fn solve(
        &mut self,
        comm: &dyn Communicator,
        x: &[T],
        value: &[T],
        rtol: f64,
        step: &mut [T],
    ) -> Result<Convergence, Error>;
}

impl Default for Newton {
    fn default() -> Self {
        Self {
            rtol: None,
            atol: 0.0,
            max_steps: 100,
            linear_iterations: 0,
        }
    }
}

impl Newton {
    /// The tolerance relative to the first residual: by default 10⁻⁸, or 10⁻⁴ in single precision.
    pub fn rtol(self, rtol: f64) -> Self {
        Self {
            rtol: Some(rtol),
            ..self
        }
    }

    /// A residual norm that is small enough, whatever the first one was.
    pub fn atol(self, atol: f64) -> Self {
        Self { atol, ..self }
    }

    /// The limit on outer steps, 100 by default.
    pub fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    /// The iterations of all linear solves in the last call.
    pub fn linear_iterations(&self) -> usize {
        self.linear_iterations
    }

    /// Improves `x`, with any `linear` solver.
    ///
    /// # Errors
    /// If a tolerance is negative, `x` does not fit, or F or F′ is not finite there; and what `linear` gives.
    pub fn solve<T: Scalar>(
        &mut self,
        comm: &dyn Communicator,
        system: &NonlinearSystem<T>,
        x: &mut [T],
        linear: &mut dyn FnMut(LinearStep<T>) -> Result<Convergence, Error>,
    ) -> Result<Convergence, Error> {
        self.run(comm, system, &mut Plain { system, linear }, x)
    }

    /// Newton–Krylov–Schwarz: GMRES under a `sweep` with this local `problem`. Each step factors the local problems again, and keeps
    /// their analysis.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve) and [`Schwarz::new`].
    pub fn solve_by_schwarz<T: Scalar>(
        &mut self,
        comm: &dyn Communicator,
        system: &NonlinearSystem<T>,
        restriction: &dyn Restriction,
        problem: LocalProblem<T>,
        sweep: Sweep,
        x: &mut [T],
    ) -> Result<Convergence, Error> {
        let mut method: Option<Schwarz<T>> = None;
        self.solve(comm, system, x, &mut |linear| {
            let jacobian = Arc::new(linear.jacobian);
            let method = match &mut method {
                Some(method) => method.refactor(comm, jacobian.clone()).map(|()| method)?,
                none => none.insert(Schwarz::new(
                    comm,
                    &Subdomains::new(comm, jacobian.clone(), restriction)?,
                    problem.clone(),
                    sweep,
                )?),
            };
            Krylov::default().rtol(linear.rtol).solve(
                comm,
                &*jacobian,
                method,
                linear.residual,
                linear.step,
            )
        })
    }

    /// RASPEN: Newton's method on x − G(x) for the `sweep` G, by GMRES with no further preconditioner.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), and if the first sweep fails. A later one that fails only shortens a step.
    pub fn solve_preconditioned<T: Scalar>(
        &mut self,
        comm: &dyn Communicator,
        sweep: &mut NonlinearSchwarz<T>,
        x: &mut [T],
    ) -> Result<Convergence, Error> {
        self.run(comm, &sweep.system.clone(), sweep, x)
    }

    fn run<T: Scalar>(
        &mut self,
        comm: &dyn Communicator,
        system: &NonlinearSystem<T>,
        function: &mut dyn Function<T>,
        x: &mut [T],
    ) -> Result<Convergence, Error> {
        let rtol = self
            .rtol
            .unwrap_or(Krylov::<T>::default().relative_tolerance());
        Krylov::<T>::default().rtol(rtol).atol(self.atol).check()?;
        let first = system.residual(comm, x)?;
        comm.agree(Error::check_vector(
            "the first nonlinear residual",
            x.len(),
            &first,
        ))?;
        let mut size = norm(comm, &first, None);
        let reference = size.max(f64::MIN_POSITIVE);
        let mut history = vec![size / reference];
        let mut value = function.evaluate(comm, x)?;
        let first_value = norm(comm, &value, None);
        self.linear_iterations = 0;
        let reason = loop {
            if size <= self.atol.max(rtol * reference) {
                break StopReason::Converged;
            } else if history.len() > self.max_steps {
                break StopReason::IterationLimit;
            }
            let forcing = (norm(comm, &value, None) / first_value)
                .clamp(T::EPSILON.powf(0.6), LOOSEST_FORCING);
            let mut step = vec![T::ZERO; x.len()];
            self.linear_iterations += function
                .solve(comm, x, &value, forcing, &mut step)?
                .iterations;
            if !search(comm, function, &step, x, &mut value) {
                let is_rounding =
                    norm(comm, &step, None) <= ROUNDING_UNITS * T::EPSILON * norm(comm, x, None);
                break if is_rounding {
                    StopReason::RoundingLimit
                } else {
                    StopReason::Stagnated
                };
            }
            size = norm(comm, &system.residual(comm, x)?, None);
            history.push(size / reference);
        };
        let mut outcome = Convergence::new(reason, history.len() - 1, size / reference);
        outcome.history = history;
        Ok(outcome)
    }
}

/// Moves `x` against a share of `step` at which the function's `value` is smaller, if there is one.
fn search<T: Scalar>(
    comm: &dyn Communicator,
    function: &mut dyn Function<T>,
    step: &[T],
    x: &mut [T],
    value: &mut Vec<T>,
) -> bool {
    let size = norm(comm, value, None);
    for length in (0..=MOST_HALVINGS).map(|halvings| 0.5f64.powi(halvings)) {
        let mut trial = x.to_vec();
        vector::add_scaled(T::of(-length), step, &mut trial);
        if let Ok(found) = function.evaluate(comm, &trial)
            && norm(comm, &found, None) < (1.0 - SUFFICIENT_GAIN * length) * size
        {
            x.copy_from_slice(&trial);
            *value = found;
            return true;
        }
    }
    false
}

struct Plain<'a, T> {
    system: &'a NonlinearSystem<T>,
    linear: &'a mut dyn FnMut(LinearStep<T>) -> Result<Convergence, Error>,
}

impl<T: Scalar> Function<T> for Plain<'_, T> {
    fn evaluate(&mut self, comm: &dyn Communicator, x: &[T]) -> Result<Vec<T>, Error> {
        self.system.residual(comm, x)
    }

    fn solve(
        &mut self,
        comm: &dyn Communicator,
        x: &[T],
        residual: &[T],
        rtol: f64,
        step: &mut [T],
    ) -> Result<Convergence, Error> {
        let jacobian = self.system.jacobian(comm, x)?;
        comm.agree((self.linear)(LinearStep {
            jacobian,
            residual,
            rtol,
            step,
        }))
    }
}

impl<T: Scalar> Function<T> for NonlinearSchwarz<T> {
    fn evaluate(&mut self, comm: &dyn Communicator, x: &[T]) -> Result<Vec<T>, Error> {
        let mut value = x.to_vec();
        self.sweep(comm, x, &mut value)?;
        vector::update_with(&mut value, x, |value, x| *value = x - *value);
        Ok(value)
    }

    fn solve(
        &mut self,
        comm: &dyn Communicator,
        _: &[T],
        value: &[T],
        rtol: f64,
        step: &mut [T],
    ) -> Result<Convergence, Error> {
        let derivative = self
            .derivative()
            .ok_or_else(|| Error::invalid("sweep", "it has not been run"))?;
        Krylov::default()
            .rtol(rtol)
            .solve(comm, &derivative, &mut Identity, value, step)
    }
}
