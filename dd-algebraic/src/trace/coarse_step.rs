//! A coarse correction of the subdomains' vectors.

use crate::coarse::{CoarseCorrection, Correction};
use crate::splitting::AugmentedSystem;
use dd_kernels::{memory, vector};
use dd_traits::{Communicator, LinearOperator, Preconditioner, Scalar};

/// u_j += R_j C r, for a correction C of the original system.
pub(super) struct CoarseStep<T> {
    pub correction: Correction,
    coarse: CoarseCorrection<T>,
    /// Whether r is the residual of the glued iterate. Without overlap that would take each jump
    /// between subdomains for a steep slope, so r is then the glued residual of Â.
    glue_first: bool,
    global: [Vec<T>; 3],
    change: Vec<T>,
}

impl<T: Scalar> CoarseStep<T> {
    pub fn new(
        comm: &dyn Communicator,
        system: &AugmentedSystem<T>,
        coarse: CoarseCorrection<T>,
        correction: Correction,
    ) -> Self {
        let (rows, glue_first) = (
            system.original().operator().owned_rows(),
            system.check_assumption_1(comm).is_ok(),
        );
        Self {
            correction,
            coarse,
            glue_first,
            global: [(); 3].map(|()| memory::zeros(rows)),
            change: memory::zeros(system.owned_rows()),
        }
    }

    /// Finds the correction of `u` for the stacked right-hand side `source`.
    pub fn find(
        &mut self,
        comm: &dyn Communicator,
        system: &AugmentedSystem<T>,
        source: &[T],
        u: &[T],
    ) {
        let [b, x, r] = &mut self.global;
        if self.glue_first {
            system.glue(comm, source, b);
            system.glue(comm, u, x);
            system.original().operator().residual(comm, b, x, r);
        } else {
            system.residual(comm, source, u, &mut self.change);
            system.glue(comm, &self.change, r);
        }
        self.coarse.apply(comm, r, x);
        system.stack(comm, x, &mut self.change);
    }

    /// Adds what was found last.
    pub fn add(&self, u: &mut [T]) {
        vector::add_scaled(T::ONE, &self.change, u);
    }
}
