//! Any method in single precision.

use crate::distributed::DistributedMatrix;
use crate::krylov::norm;
use dd_kernels::{memory, vector};
use dd_traits::{Communicator, Error, LinearOperator, Preconditioner, Scalar};

/// A method that is built on a rounded copy of the matrix, so that all its factors and vectors take half the memory.
///
/// The matrix and each residual are scaled into the range of [`Scalar::Single`]. The iteration around it should be
/// flexible. It may fail where rows differ in size by more than about 10⁵.
///
/// ```
/// # use dd_algebraic::*;
/// # let (comm, matrix) = (&Serial, DistributedMatrix::from_rows(&Serial, &(CsrMatrix::identity(2) * 4e100))?);
/// let mut method = InSinglePrecision::new(comm, &matrix, |rounded| Ok(Box::new(Jacobi::new(&rounded))))?;
/// let mut z = [0.0; 2];
/// method.apply(comm, &[4e100, 8e100], &mut z);
/// assert!((z[1] - 2.0f64).abs() < 1e-6);
/// # Ok::<(), Error>(())
/// ```
pub struct InSinglePrecision<T: Scalar> {
    method: Box<dyn Preconditioner<T::Single>>,
    scale: f64,
    vectors: [Vec<T::Single>; 2],
}

impl<T: Scalar> InSinglePrecision<T> {
    /// `build` gets a multiple of `matrix`, rounded.
    ///
    /// # Errors
    /// If an entry leaves the range even so, or a whole row becomes zero, and what `build` gives.
    pub fn new(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        build: impl FnOnce(
            DistributedMatrix<T::Single>,
        ) -> Result<Box<dyn Preconditioner<T::Single>>, Error>,
    ) -> Result<Self, Error> {
        let scale = matrix.unit_scale(comm);
        let method = build(matrix.rounded(comm, scale)?)?;
        comm.agree(method.check_rows(matrix.owned_rows()))?;
        Ok(Self {
            method,
            scale,
            vectors: [(); 2].map(|()| memory::zeros(matrix.owned_rows())),
        })
    }
}

impl<T: Scalar> Preconditioner<T> for InSinglePrecision<T> {
    fn apply(&mut self, comm: &dyn Communicator, r: &[T], z: &mut [T]) {
        let size = norm(comm, r, None).max(f64::MIN_POSITIVE);
        let ([given, result], factor) = (&mut self.vectors, size * self.scale);
        vector::update_with(given, r, |given, r| *given = r.times(size.recip()).cast());
        self.method.apply(comm, given, result);
        vector::update_with(z, result, |z, result| *z = result.cast::<T>().times(factor));
    }

    fn fixed_rows(&self) -> Option<usize> {
        Some(self.vectors[0].len())
    }
}
