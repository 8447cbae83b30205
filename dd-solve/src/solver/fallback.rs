//! Moving on from a method that has failed.

use super::hierarchy::{Hierarchy, Kept};
use super::plan::{Learning, Plan};
use super::{Phase, Solver};
use dd_algebraic::*;
use dd_kernels::{memory, scrambled, vector};

/// An elastic body has three rotations, and random mixtures of just three are dependent in places.
const LEARNT_VECTORS: usize = 5;
/// With 10 the solve that follows takes twice as long, and 30 gain little.
const LEARNING_STEPS: usize = 20;

impl<T: Scalar> Solver<T> {
    /// Whether another plan is left, and should replace the one that had this `outcome`.
    pub(super) fn should_fall_back(&self, outcome: &Convergence) -> bool {
        self.plans.len() > 1
            && match outcome.reason {
                StopReason::Stagnated | StopReason::Diverged | StopReason::Breakdown => true,
                // Far above the tolerance, a rounding limit means that the iterate has blown up.
                StopReason::RoundingLimit => outcome.relative_residual > T::EPSILON.powf(0.25),
                _ => false,
            }
    }

    /// Builds the next plan, and notes why.
    pub(super) fn fall_back(
        &mut self,
        comm: &dyn Communicator,
        outcome: &Convergence,
    ) -> Result<(), Error> {
        self.watch.resume();
        let given_up = self.plans.remove(0);
        if let Some(modes) = self.learn_from(comm, given_up) {
            self.system.modes = Some(modes);
            self.plans.insert(0, given_up);
            self.plans
                .iter_mut()
                .for_each(|plan| plan.take_learnt_vectors(self.system.matrix.block_size()));
        }
        self.watch.lap(Phase::CoarseBases);
        let (residual, iterations, next) =
            (outcome.relative_residual, outcome.iterations, self.plans[0]);
        self.fallbacks.push(format!(
            "{given_up} left a residual of {residual:.1e} after {iterations} iterations; went on with {next}"
        ));
        self.compose(comm, Kept::default())
    }

    fn learn_from(&mut self, comm: &dyn Communicator, plan: Plan) -> Option<NearNullSpace<T>> {
        let (Learning::OnFailure, Some(Hierarchy::Multilevel(method))) =
            (plan.learning, &mut self.hierarchy)
        else {
            return None;
        };
        let matrix = &self.system.matrix;
        (!has_saddle(comm, matrix))
            .then(|| slow_modes(comm, matrix, &mut **method).ok())
            .flatten()
    }
}

/// Whether the diagonal has zeros or both signs. Then the local problems are at fault, not the coarse space.
fn has_saddle<T: Scalar>(comm: &dyn Communicator, matrix: &DistributedMatrix<T>) -> bool {
    let diagonal = matrix.diagonal();
    [1.0, -1.0]
        .into_iter()
        .all(|sign| comm.any(diagonal.iter().any(|entry| sign * entry.re() <= 0.0)))
}

/// The constants, and what `method` leaves of some random errors. That is what its coarse space lacks,
/// such as the rotations of an elastic body (after the adaptive aggregation of Brezina et al., 2004).
fn slow_modes<T: Scalar>(
    comm: &dyn Communicator,
    matrix: &DistributedMatrix<T>,
    method: &mut dyn Preconditioner<T>,
) -> Result<NearNullSpace<T>, Error> {
    let (rows, first_row, width) = (
        matrix.owned_rows(),
        matrix.own_rows().start,
        matrix.block_size(),
    );
    let constants = NearNullSpace::constants(rows, width).vectors().clone();
    let mut vectors = constants.resize_horizontally(width + LEARNT_VECTORS, T::ZERO);
    let (mut gmres, zero) = (
        Krylov::default().rtol(0.0).max_iterations(LEARNING_STEPS),
        memory::zeros(rows),
    );
    for k in width..vectors.ncols() {
        let error = &mut vectors.as_mut_slice()[k * rows..][..rows];
        vector::update(error, |row, value| {
            *value = T::of(scrambled(first_row + row, k as u64))
        });
        let _unfinished = gmres.solve(comm, matrix, method, &zero, error)?;
    }
    comm.agree(NearNullSpace::from_vectors(vectors))
}
