//! A coarse correction of the subdomains' vectors.

use crate::coarse::CoarseCorrection;
use crate::splitting::AugmentedSystem;
use dd_kernels::{memory, vector};
use dd_traits::{Communicator, LinearOperator, Preconditioner, Scalar};

/// The residual r from which the subdomains' vectors are corrected, u_j ← u_j + R_j C r.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CoarseResidual {
    /// b − A Σ R_jᵀ D_j u_j: section 8.1 of Dubois, Gander, Loisel, St-Cyr and Szyld (2012). Without
    /// overlap it takes each jump between subdomains for a steep slope.
    OfGluedIterate,
    /// Σ R_jᵀ D_j (f̂ − Â û)_j. With no overlap and equal weights that is the jump of the flux.
    FluxJump,
}

/// u_j += R_j C r, for a correction C of the original system.
pub(super) struct CoarseStep<T> {
    coarse: CoarseCorrection<T>,
    residual: CoarseResidual,
    global: [Vec<T>; 3],
    change: Vec<T>,
}

impl<T: Scalar> CoarseStep<T> {
    pub fn new(
        system: &AugmentedSystem<T>,
        coarse: CoarseCorrection<T>,
        residual: CoarseResidual,
    ) -> Self {
        let rows = system.original().operator().owned_rows();
        Self {
            coarse,
            residual,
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
        if self.residual == CoarseResidual::OfGluedIterate {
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
