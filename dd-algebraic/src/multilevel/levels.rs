//! Levels, stacked from the finest down.

use super::cycle::Cycle;
use crate::coarse::{CoarseCorrection, CoarseProblem, Correction, TwoLevel};
use crate::distributed::{DistributedMatrix, Redistributed, Redistribution};
use dd_traits::{Bundle, Communicator, Error, LinearOperator, Preconditioner, Scalar, Smoother};
use std::sync::Arc;

type Method<T> = Box<dyn Preconditioner<T>>;
/// Makes a level's method of the method below it.
type Stage<T> = Box<dyn FnOnce(&dyn Communicator, Method<T>) -> Result<Method<T>, Error> + Send>;

/// A method of any number of levels, each with its own smoother, coarse space and [`Cycle`].
///
/// ```
/// # use dd_algebraic::*;
/// # fn build(comm: &dyn Communicator, fine: Subdomains<f64>) -> Result<Multilevel<f64>, Error> {
/// let mut levels = Multilevel::builder(fine.matrix()?.clone());
/// let problem = LocalProblem::new(Dirichlet, SparseDirect::default());
/// let ras = Schwarz::new(comm, &fine, problem, Sweep::RESTRICTED_ADDITIVE)?;
/// let gdsw = CoarseProblem::new(comm, &fine, &Gdsw::default())?;
/// levels.push(ras, gdsw, Correction::CoarseFirst, Cycle::V);
/// // Further levels are built on `levels.matrix()`, which is now the coarse matrix.
/// let direct = Schwarz::direct(comm, levels.matrix().clone())?;
/// levels.finish(comm, Box::new(direct))
/// # }
/// ```
pub struct Multilevel<T> {
    method: Method<T>,
    rows: usize,
}

/// The levels of a [`Multilevel`] so far, and the matrix that is still to be solved.
pub struct MultilevelBuilder<T> {
    stages: Vec<Stage<T>>,
    matrix: Arc<DistributedMatrix<T>>,
    finest_rows: usize,
}

impl<T: Scalar> Multilevel<T> {
    /// Starts a method for `matrix`, with no level yet.
    pub fn builder(matrix: Arc<DistributedMatrix<T>>) -> MultilevelBuilder<T> {
        MultilevelBuilder {
            stages: Vec::new(),
            finest_rows: matrix.owned_rows(),
            matrix,
        }
    }
}

impl<T: Scalar> MultilevelBuilder<T> {
    /// The matrix that the next level, or the coarsest solver, is to be built on.
    pub fn matrix(&self) -> &Arc<DistributedMatrix<T>> {
        &self.matrix
    }

    /// Adds a level for that [`matrix`](Self::matrix), and goes on to the matrix of `coarse`.
    pub fn push(
        &mut self,
        smoother: impl Smoother<T> + 'static,
        coarse: CoarseProblem<T>,
        correction: Correction,
        cycle: Cycle,
    ) {
        let matrix = std::mem::replace(&mut self.matrix, coarse.matrix().clone());
        self.stages.push(Box::new(move |comm, below| {
            let level = TwoLevel::new(smoother, CoarseCorrection::new(coarse, below), correction);
            comm.agree(level.check_rows(matrix.owned_rows()))?;
            Ok(cycle.around(comm, matrix, Box::new(level)))
        }));
    }

    /// Moves that [`matrix`](Self::matrix) and all coarser levels to other processes, such as
    /// [onto fewer](Redistribution::onto_fewer).
    ///
    /// # Errors
    /// If `moves` is for another number of rows.
    pub fn redistribute(
        &mut self,
        comm: &dyn Communicator,
        moves: Redistribution,
    ) -> Result<(), Error> {
        self.matrix = Arc::new(moves.matrix(comm, &self.matrix)?);
        self.stages.push(Box::new(|_, below| {
            Ok(Box::new(Redistributed::new(moves, below)))
        }));
        Ok(())
    }

    /// The method, in which `coarsest` solves the last [`matrix`](Self::matrix), exactly or not.
    ///
    /// # Errors
    /// If `coarsest`, a smoother or a coarse problem does not have its level's size.
    pub fn finish(
        self,
        comm: &dyn Communicator,
        coarsest: Box<dyn Preconditioner<T>>,
    ) -> Result<Multilevel<T>, Error> {
        comm.agree(coarsest.check_rows(self.matrix.owned_rows()))?;
        let method = self
            .stages
            .into_iter()
            .try_rfold(coarsest, |below, stage| stage(comm, below))?;
        Ok(Multilevel {
            method,
            rows: self.finest_rows,
        })
    }
}

impl<T: Scalar> Preconditioner<T> for Multilevel<T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.method.apply(comm, r, z);
    }

    fn fixed_rows(&self) -> Option<usize> {
        Some(self.rows)
    }

    fn prepare_start(&mut self, comm: &dyn Communicator, b: &[T], x: &mut [T]) {
        self.method.prepare_start(comm, b, x);
    }

    fn apply_bundle(&mut self, comm: &dyn Communicator, r: &[Bundle<T>], z: &mut [Bundle<T>]) {
        self.method.apply_bundle(comm, r, z);
    }
}
