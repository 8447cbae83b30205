//! The dual method.

use super::{Averaging, DirichletToNeumann, PartialAssembly};
use crate::krylov::{InnerSolve, Krylov, norm};
use dd_kernels::vector;
use dd_traits::{
    Communicator, Convergence, Error, LinearOperator, Preconditioner, Progress, Scalar,
};
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A jump of this many roundings of the trace is none.
const ROUNDING_UNITS: f64 = 64.0;

/// FETI-DP: an iteration on the forces λ between the subdomains, until their traces agree (Farhat, Lesoinne, Le Tallec,
/// Pierson and Rixen 2001).
///
/// With the [jump](Averaging::jump) J, it solves F λ = J S̃⁻¹ Eᴴ g for F = J S̃⁻¹ Jᴴ, under the preconditioner Jᴴ S J. Each copy of a
/// shared unknown has a multiplier, so F is singular and the system consistent. Apart from 0 and 1, the eigenvalues are those
/// of BDDC from the same parts. The coarse solver must be exact.
pub struct FetiDp<T> {
    operator: Dual<T>,
    preconditioner: Dirichlet<T>,
}

struct Dual<T> {
    averaging: Averaging<T>,
    /// S̃⁻¹, and its loads.
    partial: Mutex<(PartialAssembly<T>, Vec<T>)>,
}

struct Dirichlet<T> {
    averaging: Averaging<T>,
    fluxes: DirichletToNeumann<T>,
    jumps: Vec<T>,
}

impl<T: Scalar> FetiDp<T> {
    /// From two parts of the same [`Substructures`](super::Substructures).
    ///
    /// # Errors
    /// If their traces differ in length.
    pub fn new(
        comm: &dyn Communicator,
        partial: PartialAssembly<T>,
        averaging: Averaging<T>,
    ) -> Result<Self, Error> {
        let trace = vec![T::ZERO; averaging.parts.trace_len()];
        comm.agree(partial.check_rows(trace.len()))?;
        Ok(Self {
            preconditioner: Dirichlet {
                fluxes: averaging.parts.dirichlet_to_neumann(),
                averaging: averaging.clone(),
                jumps: trace.clone(),
            },
            operator: Dual {
                averaging,
                partial: Mutex::new((partial, trace)),
            },
        })
    }

    /// F and its preconditioner, to study them.
    pub fn dual_system(&mut self) -> (&dyn LinearOperator<T>, &mut dyn Preconditioner<T>) {
        (&self.operator, &mut self.preconditioner)
    }

    /// Improves `x` until it solves A x = `b`, as [`Krylov::solve_nested`] judges it. CG suits a positive definite A.
    ///
    /// # Errors
    /// As for [`Krylov::solve`].
    pub fn solve(
        &mut self,
        comm: &dyn Communicator,
        krylov: &mut Krylov<T>,
        b: &[T],
        x: &mut [T],
    ) -> Result<Convergence, Error> {
        self.solve_monitored(comm, krylov, b, x, &mut |_| ControlFlow::Continue(()))
    }

    /// As [`solve`](Self::solve), with a monitor as for [`Krylov::solve_monitored`].
    ///
    /// # Errors
    /// As for [`Krylov::solve`].
    pub fn solve_monitored(
        &mut self,
        comm: &dyn Communicator,
        krylov: &mut Krylov<T>,
        b: &[T],
        x: &mut [T],
        monitor: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Convergence, Error> {
        let whole = self.operator.averaging.parts.subdomains().shared_operator();
        let mut condition = None;
        let mut outcome = krylov.solve_nested(comm, &*whole, b, x, monitor, &mut |inner| {
            self.solve_dual(comm, inner)
                .inspect(|outcome| condition = condition.or(outcome.condition_estimate))
        })?;
        outcome.condition_estimate = condition;
        Ok(outcome)
    }

    fn solve_dual(
        &mut self,
        comm: &dyn Communicator,
        inner: InnerSolve<T>,
    ) -> Result<Convergence, Error> {
        let Self {
            operator,
            preconditioner,
        } = self;
        let averaging = &operator.averaging;
        let parts = &averaging.parts;
        let mut interface = vec![T::ZERO; parts.interface_rows().len()];
        let [mut loads, mut trace, mut forces] = [(); 3].map(|()| vec![T::ZERO; parts.trace_len()]);
        parts.condense(comm, inner.residual, &mut interface);
        averaging.distribute(comm, &interface, &mut loads);
        operator.lock().0.apply(comm, &loads, &mut trace);
        let rounding = ROUNDING_UNITS * T::EPSILON * norm(comm, &trace, None);
        averaging.jump(comm, &mut trace);

        *inner.krylov = std::mem::take(inner.krylov).atol(rounding);
        let outcome = inner.krylov.solve_monitored(
            comm,
            operator,
            preconditioner,
            &trace,
            &mut forces,
            inner.monitor,
        )?;

        averaging.equilibrate(comm, &mut forces);
        vector::add_scaled(-T::ONE, &forces, &mut loads);
        operator.lock().0.apply(comm, &loads, &mut trace);
        averaging.average(comm, &trace, &mut interface);
        parts.extend(comm, Some(inner.residual), &interface, inner.error);
        Ok(outcome)
    }
}

impl<T> Dual<T> {
    fn lock(&self) -> MutexGuard<'_, (PartialAssembly<T>, Vec<T>)> {
        self.partial.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Scalar> LinearOperator<T> for Dual<T> {
    fn owned_rows(&self) -> usize {
        self.averaging.parts.trace_len()
    }

    fn apply(&self, comm: &dyn Communicator, x: &[T], y: &mut [T]) {
        let (partial, loads) = &mut *self.lock();
        vector::copy(x, loads);
        self.averaging.equilibrate(comm, loads);
        partial.apply(comm, loads, y);
        self.averaging.jump(comm, y);
    }
}

impl<T: Scalar> Preconditioner<T> for Dirichlet<T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        vector::copy(r, &mut self.jumps);
        self.averaging.jump(comm, &mut self.jumps);
        self.fluxes.apply(comm, &self.jumps, z);
        self.averaging.equilibrate(comm, z);
    }
}
