//! CO0 as a preconditioner of the augmented system.

use dd_algebraic::{
    AugmentedSystem, CoarseCorrection, Communicator, Error, LinearOperator, Order, Preconditioner,
    Scalar, Schwarz,
};
use dd_kernels::vector;
use std::sync::Arc;

/// The parallel sweep on Â, and then the coarse correction of its glued residual.
///
/// Unlike a `SubdomainIteration` it needs no exact local solves, so fast diagonalization serves on curved elements.
pub struct CorrectedSweep<T> {
    system: AugmentedSystem<T>,
    operator: Arc<dyn LinearOperator<T>>,
    sweep: Schwarz<T>,
    coarse: CoarseCorrection<T>,
    stacked: Vec<T>,
    glued: [Vec<T>; 2],
}

impl<T: Scalar> CorrectedSweep<T> {
    /// `operator` is Â: the `system` itself, or a quicker form of it. `coarse` corrects the original system.
    ///
    /// # Errors
    /// If the sizes differ, and what the local solver gives.
    pub fn new(
        comm: &dyn Communicator,
        system: AugmentedSystem<T>,
        operator: Arc<dyn LinearOperator<T>>,
        coarse: CoarseCorrection<T>,
    ) -> Result<Self, Error> {
        let rows = system.original().operator().owned_rows();
        let fits = Error::check_length(
            "the augmented operator",
            system.owned_rows(),
            operator.owned_rows(),
        );
        comm.agree(fits.and(coarse.check_rows(rows)))?;
        Ok(Self {
            sweep: system.sweep(comm, Order::Parallel)?,
            stacked: vec![T::ZERO; system.owned_rows()],
            glued: [(); 2].map(|()| vec![T::ZERO; rows]),
            system,
            operator,
            coarse,
        })
    }
}

impl<T: Scalar> Preconditioner<T> for CorrectedSweep<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.stacked.len())
    }

    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let [residual, correction] = &mut self.glued;
        self.sweep.apply(comm, r, z);
        self.operator.residual(comm, r, z, &mut self.stacked);
        self.system.glue(comm, &self.stacked, residual);
        self.coarse.apply(comm, residual, correction);
        self.system.stack(comm, correction, &mut self.stacked);
        vector::add_scaled(T::ONE, &self.stacked, z);
    }
}
