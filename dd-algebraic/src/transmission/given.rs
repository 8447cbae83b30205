//! Conditions whose matrices the user supplies.

use super::interface::with_terms;
use dd_traits::{CsrMatrix, Error, LocalOperator, Scalar, Subdomain, TransmissionCondition};

/// Replaces each subdomain's interface block T by the user's T̃.
///
/// The block has the rows and columns of [`Subdomain::interface`], in that order.
///
/// ```
/// use dd_algebraic::{CsrMatrix, InterfaceBlocks, LocalProblem, SparseDirect, Subdomain};
///
/// let robin = InterfaceBlocks::new(|_: &Subdomain<f64>, block: CsrMatrix<f64>| {
///     CsrMatrix::identity(block.nrows()) * 0.3 + block * 0.5
/// });
/// assert_eq!(LocalProblem::new(robin, SparseDirect::default()).transmission_name(), "InterfaceBlocks");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct InterfaceBlocks<F>(F);

impl<F> InterfaceBlocks<F> {
    /// T̃ = `replace(subdomain, T)`. It may be denser than T.
    pub fn new<T>(replace: F) -> Self
    where
        F: Fn(&Subdomain<T>, CsrMatrix<T>) -> CsrMatrix<T>,
    {
        Self(replace)
    }
}

impl<T: Scalar, F> TransmissionCondition<T> for InterfaceBlocks<F>
where
    F: Fn(&Subdomain<T>, CsrMatrix<T>) -> CsrMatrix<T> + Send + Sync,
{
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        let (mut local, rows): (_, Vec<usize>) = (
            subdomain.dirichlet_matrix()?.clone(),
            subdomain.interface().collect(),
        );
        let mut taken = Vec::new();
        for (row, column, value) in local.triplet_iter_mut() {
            if let (Ok(i), Ok(k)) = (rows.binary_search(&row), rows.binary_search(&column)) {
                taken.push((i, k, std::mem::take(value)));
            }
        }
        let block = (self.0)(
            subdomain,
            with_terms(&CsrMatrix::zeros(rows.len(), rows.len()), taken.into_iter()),
        );
        Error::check_length("a column of the interface block", rows.len(), block.nrows())?;
        Error::check_length("a row of the interface block", rows.len(), block.ncols())?;
        Ok(with_terms(
            &local,
            block
                .triplet_iter()
                .map(|(i, k, &value)| (rows[i], rows[k], value)),
        ))
    }
}

/// Whole local operators Ã_j that were made elsewhere, such as by another discretization.
#[derive(Clone, Debug)]
pub struct GivenOperators<Op> {
    first: usize,
    operators: Vec<Op>,
}

impl<Op> GivenOperators<Op> {
    /// The operators of the subdomains 0, 1 and so on.
    pub fn new(operators: Vec<Op>) -> Self {
        Self {
            first: 0,
            operators,
        }
    }

    /// With several processes each gives only its own, whose [numbers](crate::Subdomains::numbers) start at `first`.
    pub fn starting_at(self, first: usize) -> Self {
        Self { first, ..self }
    }
}

impl<T: Scalar, Op: LocalOperator<T> + Clone> TransmissionCondition<T> for GivenOperators<Op> {
    type Operator = Op;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<Op, Error> {
        let found = self
            .operators
            .get(subdomain.number().wrapping_sub(self.first));
        found
            .cloned()
            .ok_or_else(|| Error::invalid("local operators", "none was given for this subdomain"))
    }
}
