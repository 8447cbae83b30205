//! The iteration on the subdomains' own vectors.

use super::coarse_step::{CoarseResidual, CoarseStep};
use crate::coarse::{CoarseCorrection, Correction, Step};
use crate::krylov::Krylov;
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
    coarse: Option<CoarseStep<T>>,
    pub(super) correction: Correction,
    /// f̂, and a zero vector for the homogeneous sweep.
    pub(super) sources: [Vec<T>; 2],
    pub(super) rhs: Vec<T>,
    /// Whether the last right-hand side and the coarse correction could be taken.
    source_fits: Result<(), Error>,
    coarse_fits: Result<(), Error>,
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
        let blocks = system.sweep(comm, order)?;
        let zeros = || memory::zeros(system.owned_rows());
        let singular = |&subdomain: &usize| {
            let error = Box::new(Error::local_solve_failed(
                "its operator is singular: its condition is the Neumann one, or it holds a whole floating piece",
            ));
            Err(Error::InSubdomain { subdomain, error })
        };
        comm.agree(blocks.regularized().first().map_or(Ok(()), singular))?;
        Ok(Self {
            system: system.clone(),
            blocks,
            coarse: None,
            correction: Correction::CoarseLast,
            sources: [zeros(), zeros()],
            rhs: zeros(),
            source_fits: Ok(()),
            coarse_fits: Ok(()),
        })
    }

    /// Adds u_j ← u_j + R_j C r to each step, where C is a [`CoarseCorrection`] of the original system.
    /// The [residual](CoarseResidual) r is that of the glued iterate under Assumption 1, and otherwise the
    /// jump of the flux.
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
        let residual = match self.system.check_assumption_1(comm) {
            Ok(()) => CoarseResidual::OfGluedIterate,
            Err(_) => CoarseResidual::FluxJump,
        };
        self.with_coarse_residual(comm, coarse, correction, residual)
    }

    /// As [`with_coarse`](Self::with_coarse), with your choice of the `residual`.
    pub fn with_coarse_residual(
        self,
        comm: &dyn Communicator,
        coarse: CoarseCorrection<T>,
        correction: Correction,
        residual: CoarseResidual,
    ) -> Self {
        let rows = self.system.original().operator().owned_rows();
        let coarse_fits = comm.agree(coarse.check_rows(rows));
        Self {
            coarse: coarse_fits
                .is_ok()
                .then(|| CoarseStep::new(&self.system, coarse, residual)),
            correction,
            coarse_fits,
            ..self
        }
    }

    /// The augmented system.
    pub fn system(&self) -> &AugmentedSystem<T> {
        &self.system
    }

    /// The sweep that solves the Ã_j.
    pub fn block_sweep(&self) -> &Schwarz<T> {
        &self.blocks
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
        let system = self.system.clone();
        let mut u = memory::zeros(self.trace_len());
        krylov.solve_nested(
            comm,
            system.original().operator(),
            b,
            x,
            monitor,
            &mut |inner| {
                self.set_source(comm, inner.residual);
                vector::clear(&mut u);
                self.run(comm, self.correction.start(), GIVEN, &mut u);
                let outcome = inner.krylov.solve_fixed_point(
                    comm,
                    self,
                    &mut Identity,
                    &mut u,
                    inner.monitor,
                )?;
                // One more sweep leaves a residual only on the interfaces.
                self.run(comm, &[Step::Sweep(Direction::Forward)], GIVEN, &mut u);
                system.glue(comm, &u, inner.error);
                Ok(outcome)
            },
        )
    }

    /// Refuses to sweep if `old` or `new` does not have this `length`, or an earlier input did not fit.
    pub(super) fn check(
        &self,
        what: &'static str,
        length: usize,
        old: &[T],
        new: &[T],
    ) -> Result<(), Error> {
        self.source_fits.clone()?;
        self.coarse_fits.clone()?;
        Error::check_length(what, length, old.len())?;
        Error::check_length(what, length, new.len())
    }

    pub(super) fn run(
        &mut self,
        comm: &dyn Communicator,
        steps: &[Step],
        source: usize,
        u: &mut [T],
    ) {
        let source = &self.sources[source];
        for &step in steps {
            match (step, &mut self.coarse) {
                (Step::Sweep(_), _) if self.blocks.sweep().order == Order::Parallel => {
                    vector::copy(source, &mut self.rhs);
                    self.system.add_couplings(comm, u, &mut self.rhs);
                    self.blocks.apply(comm, &self.rhs, u);
                }
                (Step::Sweep(direction), _) => self.blocks.smooth(comm, direction, source, u),
                (Step::Restrict, Some(coarse)) => coarse.find(comm, &self.system, source, u),
                (Step::Correct, Some(coarse)) => coarse.add(u),
                (_, None) => {}
            }
        }
    }

    fn step(
        &mut self,
        comm: &dyn Communicator,
        source: usize,
        old: &[T],
        u: &mut [T],
    ) -> Result<(), Error> {
        self.check("a stacked vector", self.rhs.len(), old, u)?;
        vector::copy(old, u);
        self.run(comm, self.correction.steps(Direction::Forward), source, u);
        Ok(())
    }
}

impl<T: Scalar> TraceOperator<T> for SubdomainIteration<T> {
    fn trace_len(&self) -> usize {
        self.rhs.len()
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
