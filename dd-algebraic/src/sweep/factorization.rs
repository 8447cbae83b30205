//! One plain matrix, factored.

use crate::distributed::{MATRIX, check_operator};
use dd_kernels::SparseDirect;
use dd_traits::{
    Communicator, CsrMatrix, Error, LocalFactors, LocalSolver, Preconditioner, Scalar,
};

/// The sparse direct factors of a matrix that lies on this process.
///
/// As a [`Preconditioner`] it is A⁻¹ on this process's slice. For a matrix that is spread over
/// processes, see [`Schwarz::direct`](crate::Schwarz::direct).
///
/// ```
/// use dd_algebraic::{CsrMatrix, Factorization};
///
/// let a = CsrMatrix::identity(2) * 4.0;
/// assert_eq!(Factorization::new(&a)?.solve(&[4.0, 8.0])?, [1.0, 2.0]);
/// # Ok::<(), dd_algebraic::Error>(())
/// ```
pub struct Factorization<T> {
    /// A matrix with no rows has none.
    factors: Option<Box<dyn LocalFactors<T>>>,
    slots: Vec<usize>,
    workspace: Vec<T>,
}

impl<T: Scalar> Factorization<T> {
    /// Factors `matrix` in full precision.
    ///
    /// # Errors
    /// If it is not square, not finite, or singular.
    pub fn new(matrix: &CsrMatrix<T>) -> Result<Self, Error> {
        check_operator(MATRIX, matrix, matrix.nrows())?;
        let made = Self::regularizing(matrix)?;
        if made
            .factors
            .iter()
            .any(|factors| !factors.regularized().is_empty())
        {
            return Err(Error::invalid(
                "matrix",
                "it is singular; fix an unknown for each null vector",
            ));
        }
        Ok(made)
    }

    /// Replaces the null pivots of a singular matrix.
    pub(crate) fn regularizing(matrix: &CsrMatrix<T>) -> Result<Self, Error> {
        Self::by(&SparseDirect::default(), matrix)
    }

    /// The factors that `solver` makes.
    pub(crate) fn by(
        solver: &dyn LocalSolver<T, CsrMatrix<T>>,
        matrix: &CsrMatrix<T>,
    ) -> Result<Self, Error> {
        let batch = std::slice::from_ref(matrix);
        let factor = || solver.analyse(batch)?.factor(batch);
        let factors = (matrix.nrows() > 0).then(factor).transpose()?;
        Ok(Self::of_factors(factors, matrix.nrows()))
    }

    /// From any local solver's factors of a batch of one matrix.
    pub(crate) fn of_factors(factors: Option<Box<dyn LocalFactors<T>>>, rows: usize) -> Self {
        let mut slots = vec![0; rows];
        let mut workspace = Vec::new();
        if let Some(factors) = &factors {
            factors.slots(0, &mut slots);
            workspace.resize(factors.slot_count(), T::ZERO);
        }
        Self {
            factors,
            slots,
            workspace,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.factors.as_ref().map_or(0, |factors| factors.bytes())
    }

    /// A⁻¹ `rhs`.
    ///
    /// # Errors
    /// If `rhs` has the wrong length, or is not finite.
    pub fn solve(&mut self, rhs: &[T]) -> Result<Vec<T>, Error> {
        Error::check_vector("the right-hand side", self.slots.len(), rhs)?;
        let mut x = rhs.to_vec();
        self.solve_in_place(&mut x);
        Ok(x)
    }

    /// Overwrites a right-hand side by its solution, and allocates nothing.
    ///
    /// # Panics
    /// If `values` has the wrong length.
    pub fn solve_in_place(&mut self, values: &mut [T]) {
        assert_eq!(values.len(), self.slots.len(), "one value for each row");
        let Some(factors) = &mut self.factors else {
            return;
        };
        self.workspace.fill(T::ZERO);
        for (&slot, &value) in self.slots.iter().zip(&*values) {
            self.workspace[slot] = value;
        }
        factors.solve(&mut self.workspace);
        for (&slot, value) in self.slots.iter().zip(values) {
            *value = self.workspace[slot];
        }
    }
}

impl<T: Scalar> Preconditioner<T> for Factorization<T> {
    fn fixed_rows(&self) -> Option<usize> {
        Some(self.slots.len())
    }

    fn apply(&mut self, _: &dyn Communicator, r: &[T], z: &mut [T]) {
        z.copy_from_slice(r);
        self.solve_in_place(z);
    }
}
