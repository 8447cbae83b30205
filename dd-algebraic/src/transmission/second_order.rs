//! The second-order condition with given parameters.

use super::interface::{fluxes, with_terms};
use dd_continuous::Transmission;
use dd_traits::{CsrMatrix, Error, Scalar, Subdomain, TransmissionCondition};

/// The condition ∂u/∂n + p u − q ∂²u/∂τ² for η − Δ, by central differences on a grid of step h.
///
/// On strips of the five-point grid, each interface block T_η of h² A becomes
/// T̃ = ½ T_η + p h I + (q/h) (T₀ − 2 I): St-Cyr, Gander and Thomas (2007), eq. (4.2). With q = 0 it
/// is a Robin condition, and with p = (2 + η h²)/(2 h) and q = h/2 the Dirichlet one.
///
/// The same rule serves other shapes, 3D, and any scale of the matrix: entries along the interface
/// are multiplied by ½ + q/h, and the diagonal follows from the row's sum. At a corner of a subdomain, an entry
/// between unknowns of different owners stays as it is. The iterate of ORAS jumps there, and q/h times that jump
/// would make it diverge.
#[derive(Clone, Copy, Debug)]
pub struct SecondOrder<T> {
    p: T,
    q: T,
    h: f64,
    eta: T,
}

impl<T: Scalar> SecondOrder<T> {
    /// The parameters `p` and `q`, for the Laplacian on a grid of step `h`.
    pub fn new(p: T, q: T, h: f64) -> Self {
        Self {
            p,
            q,
            h,
            eta: T::ZERO,
        }
    }

    /// The `condition` of the continuous theory, on a grid of step `h`.
    ///
    /// # Errors
    /// If it has a tangential derivative of the first order.
    pub fn of(condition: Transmission, h: f64) -> Result<Self, Error> {
        match condition.r() {
            0.0 => Ok(Self::new(T::of(condition.p()), T::of(condition.q()), h)),
            _ => Err(Error::invalid(
                "second-order condition",
                "it has no term in ∂u/∂τ",
            )),
        }
    }

    /// Says that the matrix discretizes `eta` − Δ.
    pub fn with_reaction(self, eta: T) -> Self {
        Self { eta, ..self }
    }
}

impl<T: Scalar> TransmissionCondition<T> for SecondOrder<T> {
    type Operator = CsrMatrix<T>;

    fn local_operator(&self, subdomain: &Subdomain<T>) -> Result<CsrMatrix<T>, Error> {
        let Self { p, q, h, eta } = *self;
        if !(((p + q + eta).magnitude() + h).is_finite() && h > 0.0) {
            return Err(Error::invalid(
                "second-order condition",
                "p, q and η must be finite, and h finite and positive",
            ));
        }
        let (block, tangential) = (
            subdomain.dirichlet_matrix()?,
            T::of(0.5) + q.times(h.recip()),
        );
        let mut flux = vec![(T::ZERO, 0u32); subdomain.size()];
        fluxes(subdomain).for_each(|entry| {
            flux[entry.row] = (flux[entry.row].0 - entry.value, flux[entry.row].1 + 1)
        });
        let mut dropped = vec![T::ZERO; subdomain.size()];
        for entry in subdomain.dropped() {
            dropped[entry.row] += entry.value;
        }
        let owner = |row: usize| subdomain.unknowns()[row].owner;
        let mut terms = Vec::new();
        for (row, &(outflow, count)) in flux.iter().enumerate().filter(|(_, flux)| flux.1 > 0) {
            let entries = block.row(row);
            let reaction = (eta * outflow).times(h * h / f64::from(count));
            // What the row loses to neighbours that it does not show, such as a Dirichlet boundary.
            let hidden = entries.values().iter().copied().sum::<T>() + dropped[row] - reaction;
            let mut change = (p.times(h) - T::ONE) * outflow - reaction.times(0.5)
                + (tangential - T::ONE) * hidden;
            for (&column, &value) in entries.col_indices().iter().zip(entries.values()) {
                if column != row && flux[column].1 > 0 && owner(column) == owner(row) {
                    terms.push((row, column, (tangential - T::ONE) * value));
                    change -= (tangential - T::ONE) * value;
                }
            }
            terms.push((row, row, change));
        }
        Ok(with_terms(block, terms.into_iter()))
    }

    fn name(&self) -> String {
        format!("second order (p = {:.3e}, q = {:.3e})", self.p, self.q)
    }
}
