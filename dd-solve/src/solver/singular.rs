//! The coarsest solve of a system with a declared null space.

use dd_algebraic::*;
use std::sync::Arc;

/// A direct solver for A + √ε diag(A).
///
/// Rounding leaves a singular coarse matrix with a tiny pivot, which may pass for a true one. Its inverse
/// would then swamp the iterate with a null vector, and the digits lost to that never come back.
pub(super) fn nearly_direct<T: Scalar>(
    comm: &dyn Communicator,
    matrix: Arc<DistributedMatrix<T>>,
) -> Result<Schwarz<T>, Error> {
    Schwarz::undivided(
        comm,
        matrix,
        LocalProblem::new(RaisedDiagonal, SparseDirect::default()),
    )
}

struct RaisedDiagonal;

impl<T: Scalar> TransmissionCondition<T> for RaisedDiagonal {
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        let mut local = subdomain.dirichlet_matrix()?.clone();
        let diagonal = local
            .triplet_iter_mut()
            .filter(|(row, column, _)| row == column);
        diagonal.for_each(|(_, _, entry)| *entry = entry.times(1.0 + T::EPSILON.sqrt()));
        Ok(local)
    }
}
