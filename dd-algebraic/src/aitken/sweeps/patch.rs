//! Subdomain problems that take their boundary data as a vector.

use crate::distributed::{MATRIX, check_operator};
use crate::sweep::Factorization;
use dd_kernels::SparseDirect;
use dd_traits::{CsrMatrix, Error, LocalAnalysis, LocalSolver, Scalar};
use std::slice;

/// A subdomain's problem F(u, g) = 0, for its unknowns u and the data g on its artificial boundary.
pub trait Patch<T: Scalar>: Send {
    /// The length of u.
    fn unknowns(&self) -> usize;

    /// The length of g.
    fn data_len(&self) -> usize;

    /// Solves for `u`, given the `data`.
    fn solve(&mut self, data: &[T], u: &mut [T]) -> Result<(), Error>;

    /// Whether a solve may give an error. If none may, a sweep needs no global reduction.
    fn can_fail(&self) -> bool {
        true
    }
}

/// A linear patch.
pub trait AffinePatch<T: Scalar>: Patch<T> {
    /// Solves with no source.
    fn solve_homogeneous(&mut self, data: &[T], u: &mut [T]) -> Result<(), Error>;
}

impl<T: Scalar, P: Patch<T> + ?Sized> Patch<T> for Box<P> {
    fn unknowns(&self) -> usize {
        P::unknowns(self)
    }

    fn data_len(&self) -> usize {
        P::data_len(self)
    }

    fn solve(&mut self, data: &[T], u: &mut [T]) -> Result<(), Error> {
        P::solve(self, data, u)
    }

    fn can_fail(&self) -> bool {
        P::can_fail(self)
    }
}

/// Overwrites a right-hand side by the solution.
type Inverse<T> = Box<dyn FnMut(&mut [T]) + Send>;

/// The patch A u + B g = f.
pub struct LinearPatch<T> {
    inverse: Inverse<T>,
    coupling: CsrMatrix<T>,
    source: Vec<T>,
}

impl<T: Scalar> LinearPatch<T> {
    /// From A, B and f, with the built-in sparse factorization.
    ///
    /// # Errors
    /// If the sizes differ, f is not finite, or A is singular.
    pub fn new(
        matrix: CsrMatrix<T>,
        coupling: CsrMatrix<T>,
        source: Vec<T>,
    ) -> Result<Self, Error> {
        Self::with_solver(&SparseDirect::default(), matrix, coupling, source)
    }

    /// As [`new`](Self::new), with another solver. Aitken's formula is only as exact as that is.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_solver(
        solver: &dyn LocalSolver<T, CsrMatrix<T>>,
        matrix: CsrMatrix<T>,
        coupling: CsrMatrix<T>,
        source: Vec<T>,
    ) -> Result<Self, Error> {
        check_matrix(&matrix, coupling.nrows())?;
        let mut factored = factor(&*solver.analyse(slice::from_ref(&matrix))?, &matrix)?;
        Self::with_inverse(
            move |values| factored.solve_in_place(values),
            coupling,
            source,
        )
    }

    /// From B, f and a closure that overwrites a vector r by A⁻¹ r.
    ///
    /// # Errors
    /// If f does not fit B, or is not finite.
    pub fn with_inverse(
        inverse: impl FnMut(&mut [T]) + Send + 'static,
        coupling: CsrMatrix<T>,
        source: Vec<T>,
    ) -> Result<Self, Error> {
        Error::check_vector("a patch's source", coupling.nrows(), &source)?;
        Ok(Self {
            inverse: Box::new(inverse),
            coupling,
            source,
        })
    }

    /// f, to be changed for another solve with the same factors.
    pub fn source_mut(&mut self) -> &mut [T] {
        &mut self.source
    }

    fn finish(&mut self, data: &[T], u: &mut [T]) -> Result<(), Error> {
        self.coupling
            .triplet_iter()
            .for_each(|(row, column, &entry)| u[row] -= entry * data[column]);
        (self.inverse)(u);
        Ok(())
    }
}

impl<T: Scalar> Patch<T> for LinearPatch<T> {
    fn unknowns(&self) -> usize {
        self.source.len()
    }

    fn data_len(&self) -> usize {
        self.coupling.ncols()
    }

    fn solve(&mut self, data: &[T], u: &mut [T]) -> Result<(), Error> {
        u.copy_from_slice(&self.source);
        self.finish(data, u)
    }

    fn can_fail(&self) -> bool {
        false
    }
}

impl<T: Scalar> AffinePatch<T> for LinearPatch<T> {
    fn solve_homogeneous(&mut self, data: &[T], u: &mut [T]) -> Result<(), Error> {
        u.fill(T::ZERO);
        self.finish(data, u)
    }
}

pub(super) fn check_matrix<T: Scalar>(matrix: &CsrMatrix<T>, unknowns: usize) -> Result<(), Error> {
    if unknowns == 0 {
        return Err(Error::invalid("patch", "it has no unknowns; leave it out"));
    }
    check_operator(MATRIX, matrix, unknowns)
}

pub(super) fn factor<T: Scalar>(
    analysis: &dyn LocalAnalysis<T, CsrMatrix<T>>,
    matrix: &CsrMatrix<T>,
) -> Result<Factorization<T>, Error> {
    let factors = analysis.factor(slice::from_ref(matrix))?;
    if !factors.regularized().is_empty() {
        return Err(Error::local_solve_failed("its matrix is singular"));
    }
    Ok(Factorization::of_factors(Some(factors), matrix.nrows()))
}
