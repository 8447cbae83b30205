//! The 2-Lagrange-multiplier method.

use super::coarse_step::CoarseResidual;
use super::subdomain_iteration::{GIVEN, SubdomainIteration, ZERO};
use crate::coarse::{CoarseCorrection, Correction};
use crate::krylov::Krylov;
use crate::splitting::AugmentedSystem;
use crate::sweep::{Order, Schwarz};
use dd_kernels::{memory, scrambled, vector};
use dd_traits::{
    AffineTraceOperator, Communicator, Convergence, Direction, Error, Identity, LinearOperator,
    Preconditioner, Progress, Restriction, Scalar, TraceOperator,
};
use std::ops::ControlFlow;

/// The parallel subdomain iteration, seen from its interface data λ_j = Σ_k B̃_jk u_k:
/// T(λ) = B̃ Ã⁻¹ (f̂ + λ). No Schur complement is formed.
///
/// For a splitting [from Neumann matrices](crate::SparseSplitting::from_neumann), λ holds the Robin
/// traces and I − P is the matrix A_2LM of Gander and Kwok (2012), eq. (7). Their λ_j differs by a
/// constant, the neighbours' share of f_j. Any other splitting gives its own trace operator, such as
/// that of classical Schwarz. [`TraceSystem`](crate::TraceSystem) is I − P as an operator, on traces
/// in the order of [`trace_order`](Self::trace_order).
pub struct TwoLagrange<T> {
    iteration: SubdomainIteration<T>,
    /// The stacked rows that a coupling writes to.
    rows: Vec<u32>,
    /// For each, whether a sequential sweep renews it before it is read.
    renewed: Vec<bool>,
    u: Vec<T>,
}

impl<T: Scalar> TwoLagrange<T> {
    /// Factors the Ã_j. The right-hand side is zero until it is [set](Self::set_source).
    ///
    /// # Errors
    /// What the local solver gives, and if an Ã_j is singular.
    pub fn new(comm: &dyn Communicator, system: &AugmentedSystem<T>) -> Result<Self, Error> {
        let mut written = memory::zeros(system.owned_rows());
        let u: Vec<T> = (0..written.len())
            .map(|i| T::of(scrambled(i, comm.rank() as u64)))
            .collect();
        system.add_couplings(comm, &u, &mut written);
        let rows = (0..).zip(written).filter(|&(_, value)| value != T::ZERO);
        Self::on_rows(
            comm,
            system,
            Order::Parallel,
            rows.map(|(row, _)| (row, false)),
        )
    }

    /// The method whose traces lie on these stacked rows, each with whether it is renewed.
    pub(crate) fn on_rows(
        comm: &dyn Communicator,
        system: &AugmentedSystem<T>,
        order: Order,
        rows: impl IntoIterator<Item = (u32, bool)>,
    ) -> Result<Self, Error> {
        let (rows, renewed) = rows.into_iter().unzip();
        Ok(Self {
            iteration: SubdomainIteration::new(comm, system, order)?,
            rows,
            renewed,
            u: memory::zeros(system.owned_rows()),
        })
    }

    /// Corrects the subdomains' solutions before their traces are read, as in
    /// [`SubdomainIteration::with_coarse`]. Traces stand for solved subdomains, so all corrections come
    /// to the same, but for [`Correction::Symmetric`], which solves them once more.
    pub fn with_coarse(
        self,
        comm: &dyn Communicator,
        coarse: CoarseCorrection<T>,
        correction: Correction,
    ) -> Self {
        Self {
            iteration: self.iteration.with_coarse(comm, coarse, correction),
            ..self
        }
    }

    /// As [`with_coarse`](Self::with_coarse), with your choice of the `residual`.
    pub fn with_coarse_residual(
        self,
        comm: &dyn Communicator,
        coarse: CoarseCorrection<T>,
        correction: Correction,
        residual: CoarseResidual,
    ) -> Self {
        let iteration = self
            .iteration
            .with_coarse_residual(comm, coarse, correction, residual);
        Self { iteration, ..self }
    }

    /// The augmented system.
    pub fn system(&self) -> &AugmentedSystem<T> {
        &self.iteration.system
    }

    /// The sweep that solves the Ã_j.
    pub fn block_sweep(&self) -> &Schwarz<T> {
        &self.iteration.blocks
    }

    /// The subdomain's number j and the global unknown of each entry of this process's trace.
    ///
    /// A trace lists the subdomains in order. For each it has the rows that a coupling writes to, in
    /// that subdomain's local order.
    pub fn trace_order(&self) -> Vec<(usize, usize)> {
        let subdomains = self.system().original();
        let sets = subdomains.decomposition();
        let copies = |(j, number)| sets.unknowns(j).iter().map(move |&i| (number, i));
        let stacked: Vec<_> = subdomains.numbers().enumerate().flat_map(copies).collect();
        self.rows.iter().map(|&row| stacked[row as usize]).collect()
    }

    /// Sets f_j = R_j `b`, as [`SubdomainIteration::set_source`] does.
    pub fn set_source(&mut self, comm: &dyn Communicator, b: &[T]) {
        self.iteration.set_source(comm, b);
    }

    /// The stacked u_j = Ã_j⁻¹ (f_j + λ_j), which [`AugmentedSystem::glue`] makes one vector.
    ///
    /// # Errors
    /// If `trace` has the wrong length.
    pub fn subdomain_solutions(
        &mut self,
        comm: &dyn Communicator,
        trace: &[T],
    ) -> Result<&[T], Error> {
        self.iteration
            .check("the trace", self.rows.len(), trace, trace)?;
        self.solve_blocks(comm, GIVEN, trace);
        Ok(&self.u)
    }

    /// The stacked u_j of the last sweep.
    pub(crate) fn last_solutions(&self) -> &[T] {
        &self.u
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
        let system = self.system().clone();
        let mut trace = memory::zeros(self.rows.len());
        krylov.solve_nested(
            comm,
            system.original().operator(),
            b,
            x,
            monitor,
            &mut |inner| {
                self.set_source(comm, inner.residual);
                vector::clear(&mut trace);
                let outcome = inner.krylov.solve_fixed_point(
                    comm,
                    self,
                    &mut Identity,
                    &mut trace,
                    inner.monitor,
                )?;
                system.glue(comm, self.subdomain_solutions(comm, &trace)?, inner.error);
                Ok(outcome)
            },
        )
    }

    fn solve_blocks(&mut self, comm: &dyn Communicator, source: usize, trace: &[T]) {
        let rhs = &mut self.iteration.rhs;
        vector::copy(&self.iteration.sources[source], rhs);
        for (k, &row) in self
            .rows
            .iter()
            .enumerate()
            .filter(|&(k, _)| !self.renewed[k])
        {
            rhs[row as usize] += trace[k];
        }
        self.iteration.blocks.apply(comm, rhs, &mut self.u);
    }

    fn step(
        &mut self,
        comm: &dyn Communicator,
        source: usize,
        old: &[T],
        new: &mut [T],
    ) -> Result<(), Error> {
        self.iteration
            .check("the trace", self.rows.len(), old, new)?;
        // A trace gives no iterate to correct until the subdomains are solved, so that sweep comes first.
        let correction = match self.iteration.correction {
            Correction::Symmetric => Correction::Symmetric,
            _ => Correction::CoarseLast,
        };
        self.solve_blocks(comm, source, old);
        let later_steps = &correction.steps(Direction::Forward)[1..];
        self.iteration.run(comm, later_steps, source, &mut self.u);
        let rhs = &mut self.iteration.rhs;
        self.rows
            .iter()
            .for_each(|&row| rhs[row as usize] = T::ZERO);
        self.iteration.system.add_couplings(comm, &self.u, rhs);
        vector::update_with(new, &self.rows, |new, row| *new = rhs[row as usize]);
        Ok(())
    }
}

impl<T: Scalar> TraceOperator<T> for TwoLagrange<T> {
    fn trace_len(&self) -> usize {
        self.rows.len()
    }

    fn sweep(&mut self, comm: &dyn Communicator, old: &[T], new: &mut [T]) -> Result<(), Error> {
        self.step(comm, GIVEN, old, new)
    }
}

impl<T: Scalar> AffineTraceOperator<T> for TwoLagrange<T> {
    fn sweep_homogeneous(
        &mut self,
        comm: &dyn Communicator,
        old: &[T],
        new: &mut [T],
    ) -> Result<(), Error> {
        self.step(comm, ZERO, old, new)
    }
}
