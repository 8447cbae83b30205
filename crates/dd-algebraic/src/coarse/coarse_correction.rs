//! The coarse correction alone.

use super::CoarseProblem;
use dd_kernels::memory;
use dd_traits::{Communicator, Direction, Preconditioner, Scalar, Smoother};

/// C = P A₀⁻¹ Qᴴ. It has no full rank, so it serves only beside a one-level method.
pub struct CoarseCorrection<T> {
    pub(super) problem: CoarseProblem<T>,
    solver: Box<dyn Preconditioner<T>>,
    /// Made when it is first needed, since a correction that comes first has no use for it.
    residual: Vec<T>,
    side: Vec<T>,
    solution: Vec<T>,
}

impl<T: Scalar> CoarseCorrection<T> {
    /// The correction of `problem`, whose matrix `solver` inverts, exactly or not.
    pub fn new(problem: CoarseProblem<T>, solver: Box<dyn Preconditioner<T>>) -> Self {
        let [side, solution] = [(); 2].map(|()| problem.transfer.coarse_vector());
        Self { residual: Vec::new(), problem, solver, side, solution }
    }

    /// z += C r.
    pub(super) fn add(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.problem.transfer.restrict(comm, r, &mut self.side);
        self.solve(comm, z, true);
    }

    /// Solves for the restricted residual, and sets `x` to the correction or adds it.
    fn solve(&mut self, comm: &dyn Communicator, x: &mut [T], add: bool) {
        let owned = self.problem.transfer.owned();
        self.solver.apply(comm, &self.side[..owned], &mut self.solution[..owned]);
        self.problem.transfer.prolong(comm, &mut self.solution, x, add);
    }
}

impl<T: Scalar> Preconditioner<T> for CoarseCorrection<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.problem.operator.owned_rows())
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        self.problem.transfer.restrict(comm, r, &mut self.side);
        self.solve(comm, z, false);
    }
}

impl<T: Scalar> Smoother<T> for CoarseCorrection<T> {
    fn smooth(&mut self, comm: &dyn Communicator, _: Direction, b: &[T], x: &mut [T]) {
        if self.residual.is_empty() {
            self.residual = memory::zeros(b.len());
        }
        self.problem.operator.residual(comm, b, x, &mut self.residual);
        self.problem.transfer.restrict(comm, &self.residual, &mut self.side);
        self.solve(comm, x, true);
    }
}
