//! The iteration on the subdomains' own vectors.

use super::coarse_step::CoarseStep;
use crate::coarse::{CoarseCorrection, Correction};
use crate::krylov::{InnerSolve, Krylov};
use crate::splitting::AugmentedSystem;
use crate::sweep::{Order, Schwarz};
use dd_kernels::{memory, vector};
use dd_traits::{
    AffineTraceOperator, Communicator, Convergence, Direction, Error, Identity, LinearOperator,
    Preconditioner, Progress, Scalar, Smoother, TraceOperator,
};
use std::ops::ControlFlow;

/// Ã_j u_j = f_j + Σ_k B̃_jk u_k for all j, from the old u_k or from the newest: St-Cyr, Gander and
/// Thomas (2007), eqs. (3.3) and (3.12). Its "trace" is the whole stacked vector û.
///
/// Under a Krylov method it is OAS, preconditioned on the left. With a coarse correction it is CO0.
pub struct SubdomainIteration<T> {
    pub(super) system: AugmentedSystem<T>,
    pub(super) blocks: Schwarz<T>,
    pub(super) coarse: Option<CoarseStep<T>>,
    /// f̂, and a zero vector for the homogeneous sweep.
    pub(super) sources: [Vec<T>; 2],
    pub(super) side: Vec<T>,
    /// Whether the last right-hand side could be taken.
    pub(super) source_fits: Result<(), Error>,
    pub(super) coarse_fits: Result<(), Error>,
}

pub(super) const GIVEN: usize = 0;
pub(super) const ZERO: usize = 1;

impl<T: Scalar> SubdomainIteration<T> {
    /// Factors the Ã_j. The right-hand side is zero until it is [set](Self::set_source).
    ///
    /// # Errors
    /// What the local solver gives, and if an Ã_j is singular.
    pub fn new(
        comm: &dyn Communicator,
        system: &AugmentedSystem<T>,
        order: Order,
    ) -> Result<Self, Error> {
        let (blocks, zeros) = (system.sweep(comm, order)?, || {
            memory::zeros(system.owned_rows())
        });
        let singular = |&subdomain: &usize| {
            let error = Box::new(Error::local_solve_failed(
                "its operator is singular, perhaps for a Robin parameter of 0",
            ));
            Err(Error::InSubdomain { subdomain, error })
        };
        comm.agree(blocks.regularized().first().map_or(Ok(()), singular))?;
        Ok(Self {
            system: system.clone(),
            blocks,
            coarse: None,
            sources: [zeros(), zeros()],
            side: zeros(),
            source_fits: Ok(()),
            coarse_fits: Ok(()),
        })
    }

    /// Adds u_j ← u_j + R_j C r to each step, where C is a [`CoarseCorrection`]
    /// of the original system. Under Assumption 1, r = b − A Σ R_jᵀ D_j u_j. Otherwise r is the glued
    /// residual of Â, which with equal weights is the jump of the flux.
    ///
    /// All copies of an unknown get the same correction. Without overlap, a space whose functions jump
    /// belongs on [`AugmentedSystem::blocks`] instead. If `coarse` has another size, sweeps and
    /// solves fail with an error that says so.
    pub fn with_coarse(
        self,
        comm: &dyn Communicator,
        coarse: CoarseCorrection<T>,
        correction: Correction,
    ) -> Self {
        let rows = self.system.original().operator().owned_rows();
        let coarse_fits = comm.agree(coarse.check_rows(rows));
        Self {
            coarse: coarse_fits
                .is_ok()
                .then(|| CoarseStep::new(comm, &self.system, coarse, correction)),
            coarse_fits,
            ..self
        }
    }

    /// The augmented system.
    pub fn system(&self) -> &AugmentedSystem<T> {
        &self.system
    }

    /// Sets f_j = R_j `b`. If `b` has the wrong length, sweeps fail with that error until it is replaced.
    pub fn set_source(&mut self, comm: &dyn Communicator, b: &[T]) {
        let rows = self.system.original().operator().owned_rows();
        self.source_fits = comm.agree(Error::check_length("the right-hand side", rows, b.len()));
        if self.source_fits.is_ok() {
            self.system.stack(comm, b, &mut self.sources[GIVEN]);
        }
    }

    /// Improves `x` until it solves A x = `b`, as [`Krylov::solve_nested`] judges it.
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
        let (operator, mut u) = (
            self.system.original().shared_operator(),
            memory::zeros(self.trace_len()),
        );
        krylov.solve_nested(
            comm,
            &*operator,
            b,
            x,
            monitor,
            &mut |InnerSolve {
                      krylov,
                      residual,
                      error,
                      monitor,
                  }| {
                self.set_source(comm, residual);
                vector::clear(&mut u);
                if self.correction() == Some(Correction::Deflated) {
                    self.correct(comm, GIVEN, &mut u);
                }
                let outcome =
                    krylov.solve_fixed_point(comm, self, &mut Identity, &mut u, monitor)?;
                // One more step leaves a residual only on the interfaces.
                self.solve_blocks(comm, GIVEN, Direction::Forward, &mut u);
                self.system.glue(comm, &u, error);
                Ok(outcome)
            },
        )
    }

    pub(super) fn correction(&self) -> Option<Correction> {
        self.coarse.as_ref().map(|coarse| coarse.correction)
    }

    pub(super) fn correct(&mut self, comm: &dyn Communicator, source: usize, u: &mut [T]) {
        if let Some(coarse) = &mut self.coarse {
            coarse.find(comm, &self.system, &self.sources[source], u);
            coarse.add(u);
        }
    }

    pub(super) fn solve_blocks(
        &mut self,
        comm: &dyn Communicator,
        source: usize,
        direction: Direction,
        u: &mut [T],
    ) {
        if self.blocks.sweep().order == Order::Parallel {
            vector::copy(&self.sources[source], &mut self.side);
            self.system.add_couplings(comm, u, &mut self.side);
            self.blocks.apply(comm, &self.side, u);
        } else {
            self.blocks
                .smooth(comm, direction, &self.sources[source], u);
        }
    }

    fn step(
        &mut self,
        comm: &dyn Communicator,
        source: usize,
        old: &[T],
        u: &mut [T],
    ) -> Result<(), Error> {
        use Correction::{Additive, Balanced, CoarseFirst, CoarseLast, Deflated, Symmetric};
        self.source_fits.clone().and(self.coarse_fits.clone())?;
        [old.len(), u.len()].into_iter().try_for_each(|found| {
            Error::check_length("a stacked vector", self.side.len(), found)
        })?;
        vector::copy(old, u);
        let correction = self.correction();
        if matches!(correction, Some(CoarseFirst | Balanced)) {
            self.correct(comm, source, u);
        }
        self.solve_blocks(comm, source, Direction::Forward, u);
        if matches!(
            correction,
            Some(CoarseLast | Balanced | Deflated | Symmetric)
        ) {
            self.correct(comm, source, u);
        }
        if correction == Some(Symmetric) {
            self.solve_blocks(comm, source, Direction::Backward, u);
        }
        if let (Some(Additive), Some(coarse)) = (correction, &mut self.coarse) {
            coarse.find(comm, &self.system, &self.sources[source], old);
            coarse.add(u);
        }
        Ok(())
    }
}

impl<T: Scalar> TraceOperator<T> for SubdomainIteration<T> {
    fn trace_len(&self) -> usize {
        self.side.len()
    }

    fn sweep(&mut self, comm: &dyn Communicator, old: &[T], new: &mut [T]) -> Result<(), Error> {
        self.step(comm, GIVEN, old, new)
    }
}

impl<T: Scalar> AffineTraceOperator<T> for SubdomainIteration<T> {
    fn sweep_homogeneous(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<(), Error> {
        self.step(comm, ZERO, old, new)
    }
}
