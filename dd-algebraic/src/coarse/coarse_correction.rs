//! The coarse correction alone.

use super::CoarseProblem;
use crate::sweep::Schwarz;
use dd_kernels::memory;
use dd_traits::bundle::{Bundle, WIDTH, one_by_one};
use dd_traits::{Communicator, Direction, Error, Preconditioner, Scalar, Smoother};

/// C = P A₀⁻¹ Qᴴ. It has no full rank, so it serves only beside a one-level method.
pub struct CoarseCorrection<T> {
    pub(super) problem: CoarseProblem<T>,
    solver: Box<dyn Preconditioner<T>>,
    /// Made when it is first needed, since a correction that comes first has no use for it.
    residual: Vec<T>,
    side: Vec<T>,
    solution: Vec<T>,
    /// The last two for a bundle, once one has come.
    bundles: [Vec<Bundle<T>>; 2],
}

impl<T: Scalar> CoarseCorrection<T> {
    /// The correction of `problem`, whose matrix `solver` inverts, exactly or not.
    pub fn new(problem: CoarseProblem<T>, solver: Box<dyn Preconditioner<T>>) -> Self {
        let [side, solution] = [(); 2].map(|()| problem.transfer.coarse_vector());
        Self {
            residual: Vec::new(),
            problem,
            solver,
            side,
            solution,
            bundles: Default::default(),
        }
    }

    /// The correction of `problem`, with a [direct solver](Schwarz::direct) for its matrix. If that is
    /// singular, a nearby one is factored; [`CoarseProblem::check_basis`] tells whether the basis is at fault.
    ///
    /// # Errors
    /// If the factor does not fit in memory.
    pub fn direct(comm: &dyn Communicator, problem: CoarseProblem<T>) -> Result<Self, Error> {
        let solver = Schwarz::direct(comm, problem.matrix().clone())?;
        Ok(Self::new(problem, Box::new(solver)))
    }

    /// The bases and the coarse matrix.
    pub fn problem(&self) -> &CoarseProblem<T> {
        &self.problem
    }

    /// z += C r.
    pub(super) fn add(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.problem.transfer.restrict(comm, r, &mut self.side);
        self.solve(comm, z, true);
    }

    /// Solves for the restricted residual, and sets `x` to the correction or adds it.
    fn solve(&mut self, comm: &dyn Communicator, x: &mut [T], add: bool) {
        let owned = self.problem.transfer.owned();
        self.solver
            .apply(comm, &self.side[..owned], &mut self.solution[..owned]);
        self.problem
            .transfer
            .prolong(comm, &mut self.solution, x, add);
    }
}

impl<T: Scalar> Preconditioner<T> for CoarseCorrection<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.problem.operator.owned_rows())
    }

    fn check_rows(&self, rows: usize) -> Result<(), Error> {
        let built = self.problem.operator.owned_rows();
        if built != rows {
            let problem = format!(
                "it was built for {built} rows, but the system has {rows}; of an augmented system, \
                 `with_coarse` corrects `original()`, and `TwoLevel` corrects `blocks()`"
            );
            return Err(Error::invalid("coarse correction", problem));
        }
        let advice = |error| format!("{error}; build it on the coarse problem's `matrix()`");
        self.solver
            .check_rows(self.problem.transfer.owned())
            .map_err(|error| Error::invalid("coarse solver", advice(error)))
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.problem.transfer.restrict(comm, r, &mut self.side);
        self.solve(comm, z, false);
    }

    fn apply_bundle(&mut self, comm: &dyn Communicator, r: &[Bundle<T>], z: &mut [Bundle<T>]) {
        if comm.size() > 1 {
            return one_by_one(r, z, &mut |r, z| self.apply(comm, r, z));
        }
        self.bundles
            .iter_mut()
            .for_each(|room| room.resize(self.side.len(), [T::ZERO; WIDTH]));
        let ([side, solution], (trial, test)) = (&mut self.bundles, self.problem.transfer.bases());
        test.multiply_adjoint_bundle(r, side);
        self.solver.apply_bundle(comm, side, solution);
        trial.multiply_bundle(solution, z);
    }
}

impl<T: Scalar> Smoother<T> for CoarseCorrection<T> {
    fn smooth(&mut self, comm: &dyn Communicator, _: Direction, b: &[T], x: &mut [T]) {
        if self.residual.is_empty() {
            self.residual = memory::zeros(b.len());
        }
        self.problem
            .operator
            .residual(comm, b, x, &mut self.residual);
        self.problem
            .transfer
            .restrict(comm, &self.residual, &mut self.side);
        self.solve(comm, x, true);
    }
}
