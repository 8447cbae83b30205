//! The Robin condition with a given parameter.

use super::interface::{fluxes, with_terms};
use dd_continuous::Transmission;
use dd_traits::{Alters, CsrMatrix, Error, Scalar, Subdomain, TransmissionCondition};

/// The condition ∂u/∂n + p u, by a one-sided difference on a grid of step h.
///
/// Each dropped entry a_ik that stands for a flux adds (1 − p h) a_ik to the diagonal, so the
/// five-point stencil's 4 becomes 3 + p h (Dubois, Gander, Loisel, St-Cyr and Szyld 2012, section 7).
/// With p = 1/h it is the Dirichlet condition. The matrix may have any scale.
#[derive(Clone, Copy, Debug)]
pub struct Robin<T> {
    p: T,
    h: f64,
}

impl<T: Scalar> Robin<T> {
    /// The parameter `p`, which is complex for waves, and the grid step `h`.
    pub fn new(p: T, h: f64) -> Self {
        Self { p, h }
    }

    /// The `condition` of the continuous theory, on a grid of step `h`.
    ///
    /// # Errors
    /// If it has a tangential derivative.
    pub fn of(condition: Transmission, h: f64) -> Result<Self, Error> {
        match [condition.q(), condition.r()] {
            [0.0, 0.0] => Ok(Self::new(T::of(condition.p()), h)),
            _ => Err(Error::invalid(
                "Robin condition",
                "it has no tangential term; take `SecondOrder`",
            )),
        }
    }
}

impl<T: Scalar> TransmissionCondition<T> for Robin<T> {
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        let lumped = T::ONE - self.p.times(self.h);
        if !(lumped.magnitude().is_finite() && self.h > 0.0) {
            return Err(Error::invalid(
                "Robin condition",
                "p must be finite, and h positive",
            ));
        }
        let terms = fluxes(subdomain).map(|entry| (entry.row, entry.row, lumped * entry.value));
        Ok(with_terms(subdomain.dirichlet_matrix()?, terms))
    }

    fn alters(&self) -> Alters {
        Alters::Diagonal
    }

    fn name(&self) -> String {
        format!("Robin (p = {:.3e})", self.p)
    }
}
