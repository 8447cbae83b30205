//! One-level Schwarz methods.

use super::batch::{Batch, Members, Residual};
use super::stage::{Stage, group};
use super::{LocalProblem, Order, Sweep};
use crate::decomposition::{Decomposition, Subdomains};
use crate::distributed::DistributedMatrix;
use crate::transmission::Dirichlet;
use dd_kernels::{SparseDirect, memory, parallel, vector};
use dd_traits::bundle::{Bundle, one_by_one};
use dd_traits::{Communicator, Direction, Error, Preconditioner, Scalar, Smoother};
use std::sync::Arc;

/// A one-level Schwarz method: subdomains, their local problems, and a [`Sweep`] over them.
///
/// Each step is x ← x + R_jᵀ D_j Ã_j⁻¹ R_j (b − A x). In a sequential sweep over a matrix, a subdomain
/// forms its own residual, and reads just R_j A − Ã_j R_j if its solver is exact. With a matrix-free
/// operator, each colour costs one product.
pub struct Schwarz<T> {
    subdomains: Subdomains<T>,
    problem: LocalProblem<T>,
    sweep: Sweep,
    groups: Vec<Vec<Members>>,
    stages: Vec<Stage<T>>,
    /// The right-hand side or the residual, with ghosts.
    rhs: Vec<T>,
    /// With several processes: the iterate with ghosts, and the ghosts before a stage.
    iterate: Vec<T>,
    old_ghosts: Vec<T>,
}

impl<T: Scalar> Schwarz<T> {
    /// Builds, analyses and factors every local problem.
    ///
    /// # Errors
    /// What the transmission condition or the local solver gives, with the subdomain's number.
    pub fn new(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        problem: LocalProblem<T>,
        sweep: Sweep,
    ) -> Result<Self, Error> {
        subdomains.numbering().check_communicator(comm)?;
        let steps = match sweep.order {
            // Without a matrix, nothing says which subdomains are coupled.
            Order::InOrder if !subdomains.matrix_is_operator() => subdomains.numbers().collect(),
            order => order.steps(comm, subdomains.graph(), subdomains.count()),
        };
        Self::in_steps(comm, subdomains, problem, sweep, &steps)
    }

    /// As [`new`](Self::new), with the step at which each subdomain is solved.
    pub(crate) fn in_steps(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        problem: LocalProblem<T>,
        sweep: Sweep,
        steps: &[usize],
    ) -> Result<Self, Error> {
        let last = comm.greatest(steps.iter().copied().max().unwrap_or(0) as f64);
        let mut by_step = vec![Vec::new(); last as usize + 1];
        (0..steps.len())
            .filter(|&j| subdomains.size(j) > 0)
            .for_each(|j| by_step[steps[j]].push(j));
        let groups = comm.agree(
            by_step
                .iter()
                .map(|step| group(subdomains, &problem, step))
                .collect(),
        )?;
        let numbering = subdomains.numbering();
        let mut schwarz = Self {
            subdomains: subdomains.clone(),
            problem,
            sweep,
            groups,
            stages: Vec::new(),
            rhs: Vec::new(),
            iterate: memory::zeros(if comm.size() > 1 {
                numbering.extent()
            } else {
                0
            }),
            old_ghosts: vec![T::ZERO; numbering.ghosts().len()],
        };
        if comm.size() > 1 || schwarz.residual() == Residual::Given {
            schwarz.rhs = memory::zeros(numbering.extent());
        }
        schwarz.factor(comm, subdomains.clone())?;
        Ok(schwarz)
    }

    /// A direct solver: the [undivided](Self::undivided) method with the matrix's own exact factors.
    ///
    /// # Errors
    /// If the factor does not fit in memory.
    pub fn direct(
        comm: &dyn Communicator,
        matrix: impl Into<Arc<DistributedMatrix<T>>>,
    ) -> Result<Self, Error> {
        Self::undivided(
            comm,
            matrix.into(),
            LocalProblem::new(Dirichlet, SparseDirect::default()),
        )
    }

    /// The method with one subdomain, on the first process.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn undivided(
        comm: &dyn Communicator,
        matrix: Arc<DistributedMatrix<T>>,
        problem: LocalProblem<T>,
    ) -> Result<Self, Error> {
        let whole = Decomposition::from_sets((comm.rank() == 0).then(|| 0..matrix.total_rows()));
        Self::new(
            comm,
            &Subdomains::new(comm, matrix, &whole)?,
            problem,
            Sweep::RESTRICTED_ADDITIVE,
        )
    }

    /// Factors the local problems of a matrix with new values on the same pattern. The subdomains,
    /// their order and the analysis of their patterns are kept.
    ///
    /// # Errors
    /// If the pattern differs, or as for [`new`](Self::new). The old factors then stay.
    pub fn refactor(
        &mut self,
        comm: &dyn Communicator,
        matrix: Arc<DistributedMatrix<T>>,
    ) -> Result<(), Error> {
        self.factor(comm, self.subdomains.with_values(comm, matrix)?)
    }

    /// The subdomains.
    pub fn subdomains(&self) -> &Subdomains<T> {
        &self.subdomains
    }

    /// The transmission condition and the local solver.
    pub fn local_problem(&self) -> &LocalProblem<T> {
        &self.problem
    }

    /// The sweep.
    pub fn sweep(&self) -> Sweep {
        self.sweep
    }

    /// The number of steps that follow each other in a sweep: 1, or the colours.
    pub fn stages(&self) -> usize {
        self.stages.len()
    }

    /// The memory of this process's factors, as far as the local solver tells it, and of their couplings.
    pub fn bytes(&self) -> usize {
        self.stages
            .iter()
            .flat_map(Stage::batches)
            .map(Batch::bytes)
            .sum::<usize>()
    }

    /// The numbers of this process's subdomains whose operator was singular, so that the local
    /// solver's factors are not its inverse.
    pub fn regularized(&self) -> Vec<usize> {
        let (first, batches) = (
            self.subdomains.numbers().start,
            self.stages.iter().flat_map(Stage::batches),
        );
        let all = batches.zip(self.groups.iter().flatten());
        let found = all.flat_map(|(batch, members)| {
            batch
                .regularized()
                .iter()
                .filter_map(|&k| members.subdomains.get(k))
        });
        let mut numbers: Vec<usize> = found.map(|j| first + j).collect();
        numbers.sort_unstable();
        numbers
    }

    /// Checks Assumption 1 of St-Cyr, Gander and Thomas (2007) for the owned extension: Ã_j changes no
    /// column that subdomain j owns. Without it ORAS is not optimized Schwarz, and may diverge.
    ///
    /// # Errors
    /// [`Error::BrokenSplitting`] with the first such subdomain and unknown.
    pub fn check_overlap(&self, comm: &dyn Communicator) -> Result<(), Error> {
        let found = self
            .stages
            .iter()
            .flat_map(Stage::batches)
            .filter_map(|batch| batch.changed_and_owned)
            .min();
        let problem = "the transmission condition changes an unknown that the subdomain owns, so the overlap \
                       is too small for ORAS (Assumption 1); add a layer, or use OMS, OAS or 2LM";
        comm.agree(found.map_or(Ok(()), |(subdomain, unknown)| {
            Err(Error::BrokenSplitting {
                subdomain,
                unknown,
                problem: problem.into(),
            })
        }))
    }

    fn residual(&self) -> Residual {
        let sequential = self.sweep.order != Order::Parallel;
        if sequential && self.subdomains.matrix_is_operator() {
            Residual::FromRows
        } else {
            Residual::Given
        }
    }

    fn factor(&mut self, comm: &dyn Communicator, subdomains: Subdomains<T>) -> Result<(), Error> {
        let (residual, problem, sweep) = (self.residual(), &self.problem, self.sweep);
        let make = |_, groups: &mut Vec<Members>| {
            Stage::new(&subdomains, problem, groups, sweep, residual)
        };
        let stages = parallel::map_mut(&mut self.groups, make);
        self.stages = comm.agree(stages.into_iter().collect())?;
        self.subdomains = subdomains;
        Ok(())
    }

    /// The stages of one sweep.
    fn order(&self, direction: Direction) -> impl Iterator<Item = usize> + use<T> {
        let count = self.stages.len();
        let (forward, backward) = match (self.sweep.symmetrized, direction) {
            (true, _) => (count, count),
            (false, Direction::Forward) => (count, 0),
            (false, Direction::Backward) => (0, count),
        };
        (0..forward).chain((0..backward).rev())
    }

    /// A sequential sweep on one process takes the eight vectors together.
    fn run_bundle(
        &mut self,
        comm: &dyn Communicator,
        direction: Direction,
        b: &[Bundle<T>],
        x: &mut [Bundle<T>],
        from_zero: bool,
    ) {
        if comm.size() > 1 || self.residual() == Residual::Given {
            return one_by_one(b, x, &mut |b, x| self.run(comm, direction, b, x, from_zero));
        }
        for (step, stage) in self.order(direction).enumerate() {
            self.stages[stage].run_bundle(b, x, from_zero && step == 0);
        }
    }

    fn run(
        &mut self,
        comm: &dyn Communicator,
        direction: Direction,
        b: &[T],
        x: &mut [T],
        mut from_zero: bool,
    ) {
        let (from_rows, alone, owned) = (
            self.residual() == Residual::FromRows,
            comm.size() == 1,
            b.len(),
        );
        let (halo, order) = (self.subdomains.halo(), self.order(direction));
        let iterate = if alone {
            &mut *x
        } else {
            vector::copy(x, &mut self.iterate[..owned]);
            &mut self.iterate[..]
        };
        for (step, stage) in order.enumerate() {
            let rhs_is_b = from_rows || from_zero;
            if !rhs_is_b {
                self.subdomains.operator().residual(
                    comm,
                    b,
                    &iterate[..owned],
                    &mut self.rhs[..owned],
                );
            }
            if alone {
                self.stages[stage].run(if rhs_is_b { b } else { &self.rhs }, iterate, from_zero);
            } else {
                if rhs_is_b && step == 0 {
                    vector::copy(b, &mut self.rhs[..owned]);
                }
                if !rhs_is_b || step == 0 {
                    halo.refresh(comm, &mut self.rhs);
                }
                if from_rows && !from_zero {
                    halo.refresh(comm, iterate);
                } else {
                    iterate[owned..].fill(T::ZERO);
                }
                self.old_ghosts.copy_from_slice(&iterate[owned..]);
                self.stages[stage].run(&self.rhs, iterate, from_zero);
                let (own, ghosts) = iterate.split_at_mut(owned);
                ghosts
                    .iter_mut()
                    .zip(&self.old_ghosts)
                    .for_each(|(new, &old)| *new -= old);
                halo.add_back(comm, ghosts, own);
            }
            from_zero = false;
        }
        if !alone {
            vector::copy(&self.iterate[..owned], x);
        }
    }
}

impl<T: Scalar> Preconditioner<T> for Schwarz<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.subdomains.numbering().owned())
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        vector::clear(z);
        self.run(comm, Direction::Forward, r, z, true);
    }

    fn apply_bundle(&mut self, comm: &dyn Communicator, r: &[Bundle<T>], z: &mut [Bundle<T>]) {
        vector::clear(z.as_flattened_mut());
        self.run_bundle(comm, Direction::Forward, r, z, true);
    }
}

impl<T: Scalar> Smoother<T> for Schwarz<T> {
    fn smooth(&mut self, comm: &dyn Communicator, direction: Direction, b: &[T], x: &mut [T]) {
        self.run(comm, direction, b, x, false);
    }

    fn smooth_bundle(
        &mut self,
        comm: &dyn Communicator,
        direction: Direction,
        b: &[Bundle<T>],
        x: &mut [Bundle<T>],
    ) {
        self.run_bundle(comm, direction, b, x, false);
    }
}
