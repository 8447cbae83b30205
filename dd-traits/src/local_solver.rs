//! Local solvers, in three phases: analyse the pattern, factor the values, solve.

use crate::bundle::{Bundle, WIDTH};
use crate::transmission::short_type_name;
use crate::{Error, Scalar};
use std::sync::Arc;

/// Solves Ã_j u = f for batches of subdomains whose operators have the type `Op`.
///
/// It sees subdomains together so that it can solve them side by side in vector lanes. Batches run
/// in parallel; the work inside one should be sequential. To solve one subdomain at a time,
/// implement the shorter [`SubdomainSolver`].
pub trait LocalSolver<T: Scalar, Op>: Send + Sync {
    /// Groups subdomains that may be solved at the same time, given their sizes, none of which is
    /// 0. Each position in `sizes` must be in exactly one batch.
    fn batches(&self, sizes: &[usize]) -> Vec<Vec<usize>>;

    /// The first phase: all that depends only on the operators' patterns.
    fn analyse(&self, batch: &[Op]) -> Result<Box<dyn LocalAnalysis<T, Op>>, Error>;

    /// The name in a report.
    fn name(&self) -> String {
        short_type_name::<Self>()
    }
}

impl<T: Scalar, Op, S: LocalSolver<T, Op> + ?Sized> LocalSolver<T, Op> for Arc<S> {
    fn batches(&self, sizes: &[usize]) -> Vec<Vec<usize>> {
        S::batches(self, sizes)
    }

    fn analyse(&self, batch: &[Op]) -> Result<Box<dyn LocalAnalysis<T, Op>>, Error> {
        S::analyse(self, batch)
    }

    fn name(&self) -> String {
        S::name(self)
    }
}

/// An analysed batch. It serves any values on the same patterns.
pub trait LocalAnalysis<T: Scalar, Op>: Send + Sync {
    /// The second phase.
    fn factor(&self, batch: &[Op]) -> Result<Box<dyn LocalFactors<T>>, Error>;
}

/// A factored batch.
///
/// Its right-hand sides share one array, in a layout of the solver's choice. The sweep gathers
/// straight into that layout, so a fill-reducing order or an interleaving costs nothing more.
pub trait LocalFactors<T: Scalar>: Send {
    /// The length of the array.
    fn slot_count(&self) -> usize;

    /// Writes where in the array each local unknown of the batch's operator `member` lies.
    fn slots(&self, member: usize, slots: &mut [usize]);

    /// The third phase: overwrites the right-hand sides by the solutions, without allocating. A
    /// slot that belongs to no unknown holds 0.
    fn solve(&mut self, values: &mut [T]);

    /// The same for eight right-hand sides in each slot. `workspace` has the length of one, for any use.
    fn solve_bundle(&mut self, values: &mut [Bundle<T>], workspace: &mut [T]) {
        for k in 0..WIDTH {
            workspace
                .iter_mut()
                .zip(&*values)
                .for_each(|(value, row)| *value = row[k]);
            self.solve(workspace);
            values
                .iter_mut()
                .zip(&*workspace)
                .for_each(|(row, &value)| row[k] = value);
        }
    }

    /// Whether the factors invert the operators, up to the rounding of their storage.
    fn is_exact(&self) -> bool;

    /// The memory that the factors hold, for a report. It is 0 if they do not say.
    fn bytes(&self) -> usize {
        0
    }

    /// The members whose operator was singular, so that its factors are not its inverse.
    fn regularized(&self) -> &[usize] {
        &[]
    }
}

/// A solver for one subdomain at a time. `dd_algebraic::OneByOne` makes it a [`LocalSolver`].
///
/// ```
/// use dd_traits::nalgebra::{DMatrix, DVectorView, DVectorViewMut};
/// use dd_traits::{CsrMatrix, Error, SubdomainSolver};
///
/// struct DenseInverse;
///
/// impl SubdomainSolver<f64, CsrMatrix<f64>> for DenseInverse {
///     type Factor = DMatrix<f64>;
///
///     fn factor(&self, operator: &CsrMatrix<f64>) -> Result<DMatrix<f64>, Error> {
///         DMatrix::from(operator).try_inverse().ok_or(Error::local_solve_failed("it is singular"))
///     }
///     fn solve(&self, inverse: &mut DMatrix<f64>, f: &[f64], u: &mut [f64]) {
///         DVectorViewMut::from(u).gemv(1.0, inverse, &DVectorView::from(f), 0.0);
///     }
/// }
/// ```
pub trait SubdomainSolver<T: Scalar, Op>: Send + Sync + 'static {
    /// A factored operator, with any workspace that its solve needs.
    type Factor: Send + 'static;

    /// Factors Ã_j.
    fn factor(&self, operator: &Op) -> Result<Self::Factor, Error>;

    /// u = Ã_j⁻¹ f, without allocating.
    fn solve(&self, factor: &mut Self::Factor, f: &[T], u: &mut [T]);

    /// Whether `solve` inverts the operator. An incomplete or iterative solver says `false`.
    fn is_exact(&self) -> bool {
        true
    }

    /// The name in a report.
    fn name(&self) -> String {
        short_type_name::<Self>()
    }
}
