//! The four blocks of a system of two fields.

use super::labels::Fields;
use crate::distributed::{DistributedMatrix, RectangularMatrix};
use dd_kernels::memory;
use dd_traits::{Communicator, Error, Scalar};

/// The matrix [A B; C D]. In a flow the first field is the velocity, and the second the pressure.
#[derive(Debug)]
#[non_exhaustive]
pub struct SaddlePoint<T> {
    /// The first field's own block.
    pub a: DistributedMatrix<T>,
    /// The second field in the first one's equations, such as a gradient.
    pub b: RectangularMatrix<T>,
    /// The first field in the second one's equations, such as a divergence.
    pub c: RectangularMatrix<T>,
    /// The second field's own block, which may be empty.
    pub d: DistributedMatrix<T>,
}

impl<T: Scalar> SaddlePoint<T> {
    /// Copies the blocks out of `matrix`.
    ///
    /// # Errors
    /// Unless there are two `fields`, of the matrix's rows.
    pub fn new(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        fields: &Fields,
    ) -> Result<Self, Error> {
        let [first, second] = &fields.rows_of(comm, matrix)?[..] else {
            let problem = format!("a saddle point has two, not {}", fields.count());
            return Err(Error::invalid("fields", problem));
        };
        Ok(Self {
            a: matrix.square_block(comm, first)?,
            b: matrix.block(comm, first, second)?,
            c: matrix.block(comm, second, first)?,
            d: matrix.square_block(comm, second)?,
        })
    }

    /// Ŝ = D − C diag(A)⁻¹ B, which is like a Laplacian.
    ///
    /// If A is a mass matrix, as in Darcy flow, it is spectrally equivalent to the Schur complement D − C A⁻¹ B. If A is
    /// viscous, its diagonal is, since that is like the pressure's mass matrix over the viscosity.
    ///
    /// # Errors
    /// If A or Ŝ has a zero on its diagonal.
    pub fn schur_complement(&self, comm: &dyn Communicator) -> Result<DistributedMatrix<T>, Error> {
        let schur = self
            .d
            .minus_product(comm, &self.c, &self.weights(comm)?, &self.b)?;
        if comm.any(schur.diagonal().contains(&T::ZERO)) {
            return Err(Error::invalid(
                "fields",
                "an unknown of the second has no diagonal entry, and no coupling to the first",
            ));
        }
        Ok(schur)
    }

    /// diag(A)⁻¹.
    pub(super) fn weights(&self, comm: &dyn Communicator) -> Result<Vec<T>, Error> {
        let diagonal = self.a.diagonal();
        if comm.any(diagonal.contains(&T::ZERO)) {
            return Err(Error::invalid(
                "fields",
                "an unknown of the first has a zero on the diagonal",
            ));
        }
        Ok(memory::mapped(&diagonal, T::reciprocal))
    }
}
