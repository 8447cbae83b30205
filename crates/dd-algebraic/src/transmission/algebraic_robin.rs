//! A Robin condition that needs only the matrix.

use super::interface::{fluxes, with_terms};
use dd_traits::{CsrMatrix, Error, Scalar, Subdomain, TransmissionCondition};

/// The least θ that is safe for systems such as elasticity.
const THETA_FOR_BLOCKS: f64 = 0.5;

/// A Robin condition from the matrix alone: each dropped entry a_ik whose row and column have one
/// owner adds (1 − θ) a_ik to the diagonal.
///
/// θ plays the part of p h: 1 is the Dirichlet condition and 0 the Neumann one. By default
/// θ = m^(−1/3) for a subdomain of m nodes, which suits a method with no coarse space. With a small
/// coarse space take 0.5, and with a rich one 0.7 or more.
///
/// With a block size, whole blocks are added and made Hermitian, and the default θ is at least 0.5.
/// Subdomains with no overlap keep the Dirichlet condition.
#[derive(Clone, Copy, Debug, Default)]
pub struct AlgebraicRobin {
    theta: Option<f64>,
}

impl AlgebraicRobin {
    /// The condition with this θ on every subdomain.
    pub fn new(theta: f64) -> Self {
        Self { theta: Some(theta) }
    }
}

impl<T: Scalar> TransmissionCondition<T> for AlgebraicRobin {
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        let (block, width) = (subdomain.dirichlet_matrix()?, subdomain.block_size());
        let least = if width > 1 { THETA_FOR_BLOCKS } else { 0.0 };
        let theta =
            self.theta.unwrap_or_else(|| (subdomain.size() as f64 / width as f64).cbrt().recip().max(least));
        if !(theta >= 0.0 && theta.is_finite()) {
            return Err(Error::invalid(
                "Robin parameter",
                format!("{theta} is not a number from 0 up; 1 is Dirichlet"),
            ));
        }
        let (unknowns, mut terms) = (subdomain.unknowns(), Vec::new());
        for entry in fluxes(subdomain) {
            let (row, value) = (entry.row, entry.value.times(1.0 - theta));
            let index = unknowns[row].index;
            let wanted = index - index % width + entry.column.index % width;
            let column = (row + wanted).wrapping_sub(index);
            if column == row {
                terms.push((row, row, value));
            } else if unknowns.get(column).is_some_and(|unknown| unknown.index == wanted) {
                terms.extend([(row, column, value.times(0.5)), (column, row, value.conjugate().times(0.5))]);
            }
        }
        Ok(with_terms(block, terms.into_iter()))
    }

    fn name(&self) -> String {
        self.theta.map_or("algebraic Robin".into(), |theta| format!("algebraic Robin (θ = {theta})"))
    }
}
