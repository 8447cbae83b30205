//! Transmission conditions, and the local operators that they make.

use crate::{CsrMatrix, Error, Scalar, Subdomain};
use std::sync::Arc;

/// Turns a subdomain into its operator Ã_j.
///
/// Ã_j = R_j A R_jᵀ is the classical Dirichlet condition. **Law:** if Ã_j differs from that only in
/// unknowns that a neighbour holds too, it gives a consistent [`Splitting`](crate::Splitting). An
/// Ã_j from another discretization gives none, and still serves in every residual sweep.
///
/// ```
/// use dd_traits::{CsrMatrix, Error, Subdomain, TransmissionCondition};
///
/// /// The Robin condition ∂u/∂n + p u on strips of a five-point grid of step h: each interface
/// /// block T becomes ½ T + (p/h) I (St-Cyr, Gander and Thomas 2007, eq. (4.2) with q = 0).
/// struct StripRobin {
///     p: f64,
///     h: f64,
/// }
///
/// impl TransmissionCondition<f64> for StripRobin {
///     type Operator = CsrMatrix<f64>;
///
///     fn local_operator(&self, subdomain: &Subdomain<f64>) -> Result<CsrMatrix<f64>, Error> {
///         let mut local = subdomain.dirichlet_matrix()?.clone();
///         for (row, column, entry) in local.triplet_iter_mut() {
///             if subdomain.on_interface(row) && subdomain.on_interface(column) {
///                 *entry = *entry / 2.0 + if row == column { self.p / self.h } else { 0.0 };
///             }
///         }
///         Ok(local)
///     }
/// }
/// ```
pub trait TransmissionCondition<T: Scalar>: Send + Sync {
    /// The form of Ã_j: a sparse matrix, tensor factors, or any type that a
    /// [`LocalSolver`](crate::LocalSolver) can factor.
    type Operator: LocalOperator<T>;

    /// Ã_j, in the subdomain's local numbering. Subdomains are visited in parallel.
    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<Self::Operator, Error>;

    /// Where Ã_j may differ from R_j A R_jᵀ. A sweep seeks the differences only there.
    fn alters(&self) -> Alters {
        Alters::Anything
    }

    /// The name in a report.
    fn name(&self) -> String {
        short_type_name::<Self>()
    }
}

impl<T: Scalar, C: TransmissionCondition<T> + ?Sized> TransmissionCondition<T> for Arc<C> {
    type Operator = C::Operator;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<C::Operator, Error> {
        C::local_operator(self, subdomain)
    }

    fn alters(&self) -> Alters {
        C::alters(self)
    }

    fn name(&self) -> String {
        C::name(self)
    }
}

/// The entries of R_j A R_jᵀ that a [`TransmissionCondition`] may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alters {
    /// None, as under the Dirichlet condition.
    Nothing,
    /// Only those on the diagonal, as under a lumped Robin condition.
    Diagonal,
    /// Any.
    Anything,
}

/// The operator Ã_j of one subdomain.
pub trait LocalOperator<T: Scalar>: Send + Sync + 'static {
    /// The number of its rows, and of its columns.
    fn size(&self) -> usize;

    /// y = Ã_j x.
    fn apply(&self, x: &[T], y: &mut [T]);

    /// Its entries, if it has them. A sequential sweep then reads only Ã_j R_j − R_j A, which is
    /// zero away from the interface, in place of all the subdomain's rows.
    fn entries(&self) -> Option<&CsrMatrix<T>> {
        None
    }
}

impl<T: Scalar> LocalOperator<T> for CsrMatrix<T> {
    fn size(&self) -> usize {
        self.nrows()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        let (offsets, columns, values) = self.csr_data();
        for (y, ends) in y.iter_mut().zip(offsets.windows(2)) {
            let row = columns[ends[0]..ends[1]]
                .iter()
                .zip(&values[ends[0]..ends[1]]);
            *y = row.map(|(&column, &value)| value * x[column]).sum();
        }
    }

    fn entries(&self) -> Option<&CsrMatrix<T>> {
        Some(self)
    }
}

/// A type's name without its path and parameters.
pub(crate) fn short_type_name<V: ?Sized>() -> String {
    let path = std::any::type_name::<V>()
        .split('<')
        .next()
        .unwrap_or_default();
    path.rsplit("::").next().unwrap_or_default().to_owned()
}
