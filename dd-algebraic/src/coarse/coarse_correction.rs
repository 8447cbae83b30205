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
    rhs: Vec<T>,
    solution: Vec<T>,
    /// The last two for a bundle, once one has come.
    bundles: [Vec<Bundle<T>>; 2],
}

impl<T: Scalar> CoarseCorrection<T> {
    /// The correction of `problem`, whose matrix `solver` inverts, exactly or not.
    pub fn new(problem: CoarseProblem<T>, solver: Box<dyn Preconditioner<T>>) -> Self {
        let [rhs, solution] = [(); 2].map(|()| problem.transfer.coarse_vector());
        Self {
            residual: Vec::new(),
            problem,
            solver,
            rhs,
            solution,
            bundles: Default::default(),
        }
    }

    /// The correction of `problem`, with a [direct solver](Schwarz::direct) for its matrix. If that is
    /// singular, its null pivots are replaced; [`CoarseProblem::check_basis`] tells whether the basis is at fault.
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

    /// Restricts the residual b − A x, or with no `x` just `b`.
    pub(super) fn restrict(&mut self, comm: &dyn Communicator, b: &[T], x: Option<&[T]>) {
        let problem = &self.problem;
        let Some(x) = x else {
            return problem.transfer.restrict(comm, b, &mut self.rhs);
        };
        if self.residual.is_empty() {
            self.residual = memory::zeros(b.len());
        }
        problem.operator.residual(comm, b, x, &mut self.residual);
        problem
            .transfer
            .restrict(comm, &self.residual, &mut self.rhs);
    }

    /// Solves for the restricted residual, and sets `x` to the correction or adds it.
    pub(super) fn correct(&mut self, comm: &dyn Communicator, x: &mut [T], add: bool) {
        let transfer = &self.problem.transfer;
        let owned = transfer.owned();
        self.solver
            .apply(comm, &self.rhs[..owned], &mut self.solution[..owned]);
        transfer.prolong(comm, &mut self.solution, x, add);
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
        self.restrict(comm, r, None);
        self.correct(comm, z, false);
    }

    fn apply_bundle(&mut self, comm: &dyn Communicator, r: &[Bundle<T>], z: &mut [Bundle<T>]) {
        if comm.size() > 1 {
            return one_by_one(r, z, &mut |r, z| self.apply(comm, r, z));
        }
        let [rhs, solution] = &mut self.bundles;
        rhs.resize(self.rhs.len(), [T::ZERO; WIDTH]);
        solution.resize(self.rhs.len(), [T::ZERO; WIDTH]);
        let (trial, test) = self.problem.transfer.bases();
        test.multiply_adjoint_bundle(r, rhs);
        self.solver.apply_bundle(comm, rhs, solution);
        trial.multiply_bundle(solution, z);
    }
}

impl<T: Scalar> Smoother<T> for CoarseCorrection<T> {
    fn smooth(&mut self, comm: &dyn Communicator, _: Direction, b: &[T], x: &mut [T]) {
        self.restrict(comm, b, Some(x));
        self.correct(comm, x, true);
    }
}
