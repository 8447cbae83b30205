//! How often a level runs each time it is called.

use crate::distributed::{DistributedMatrix, products};
use crate::sweep::Repeated;
use dd_kernels::{memory, vector};
use dd_traits::{Communicator, LinearOperator, Preconditioner, Scalar, Symmetry};
use std::sync::Arc;

/// How a level solves its problem A z = r with its own method M⁻¹, which includes all coarser levels.
/// The finest level usually takes [`V`](Self::V), since the outer iteration repeats it anyway.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cycle {
    /// One step, z = M⁻¹ r.
    V,
    /// Two stationary steps.
    W,
    /// Two steps of a Krylov method (Notay and Vassilevski 2008): flexible CG if A is Hermitian, and
    /// else the least residual. It is not linear, so the outer iteration must be flexible GMRES.
    Krylov,
}

impl Cycle {
    pub(super) fn around<T: Scalar>(
        self,
        comm: &dyn Communicator,
        matrix: Arc<DistributedMatrix<T>>,
        step: Box<dyn Preconditioner<T>>,
    ) -> Box<dyn Preconditioner<T>> {
        match self {
            Self::V => step,
            Self::W => Box::new(Repeated::new(matrix, step, 2)),
            Self::Krylov => Box::new(TwoKrylovSteps {
                is_hermitian: matrix.symmetry(comm) == Symmetry::Hermitian,
                vectors: [(); 4].map(|()| memory::zeros(matrix.owned_rows())),
                matrix,
                step,
            }),
        }
    }
}

struct TwoKrylovSteps<T> {
    matrix: Arc<DistributedMatrix<T>>,
    step: Box<dyn Preconditioner<T>>,
    is_hermitian: bool,
    vectors: [Vec<T>; 4],
}

impl<T: Scalar> Preconditioner<T> for TwoKrylovSteps<T> {
    /// z = α₁ c₁ + α₂ (c₂ − β c₁), with images v = A c. The residual is left orthogonal to the test
    /// vectors t, which are the c or the v.
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let [c1, v1, r2, v2] = &mut self.vectors;
        self.step.apply(comm, r, c1);
        self.matrix.apply(comm, c1, v1);
        let t1: &[T] = if self.is_hermitian { c1 } else { v1 };
        let [t1_v1, t1_r]: [T; 2] = products(comm, [[t1, v1], [t1, r]]);
        let alpha1 = ratio(t1_r, t1_v1);
        vector::update(r2, |i, r2| *r2 = r[i] - alpha1 * v1[i]);

        let c2 = z;
        self.step.apply(comm, r2, c2);
        self.matrix.apply(comm, c2, v2);
        let t2: &[T] = if self.is_hermitian { c2 } else { v2 };
        let [t1_v2, t2_v1, t2_v2, t2_r2]: [T; 4] =
            products(comm, [[t1, v2], [t2, v1], [t2, v2], [t2, r2]]);
        let beta = ratio(t1_v2, t1_v1);
        let alpha2 = ratio(t2_r2, t2_v2 - beta * t2_v1);
        vector::update_with(c2, c1, |z, c1| {
            *z = alpha2 * *z + (alpha1 - alpha2 * beta) * c1
        });
    }
}

/// A step that finds nothing left to do divides by zero, and is skipped.
pub(super) fn ratio<T: Scalar>(above: T, below: T) -> T {
    Some(above * below.reciprocal())
        .filter(|ratio| ratio.is_finite())
        .unwrap_or(T::ZERO)
}
