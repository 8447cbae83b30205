//! Transmission parameters for η − Δ that need no optimization at run time.

use std::f64::consts::PI;

use dd_traits::Error;

use super::Transmission;
use crate::range;

/// A formula for p and q. The first four are Table 4.1 of St-Cyr, Gander and Thomas (2007).
///
/// Below, K = k_min² + η, h is the grid step and L the overlap. The optimized formulas are the
/// leading terms as h → 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClosedForm {
    /// Taylor of order 0: p = √η.
    To0,
    /// Taylor of order 2: p = √η and q = 1/(2√η).
    To2,
    /// Optimized of order 0: p = (K/(2L))^{1/3} with overlap, and p = (π/h)^{1/2} K^{1/4} without.
    Oo0,
    /// Optimized of order 2. With overlap, p = (K²/(8L))^{1/5} and q = (L³/(2K))^{1/5}. Without,
    /// p = 2^{−1/2} (π/h)^{1/4} K^{3/8} and q = 2^{−1/2} (h/π)^{3/4} K^{−1/8}.
    Oo2,
    /// The exact Robin optimum without overlap, p = (K (π²/h² + η))^{1/4}: Gander and Kwok, eq. (33).
    /// It ignores any overlap.
    ExactRobin,
    /// p = (2 + ηh²)/(2h) and q = h/2, eq. (4.3). On the five-point grid this turns the interface
    /// block (4.2) back into that of the classical method.
    Classical,
}

/// What the closed forms need to know about an interface of the problem (η − Δ)u = f.
///
/// ```
/// # use dd_continuous::{ClosedForm, Interface};
/// # use std::f64::consts::PI;
/// let h = 1.0 / 512.0;
/// let one_level = Interface::new(0.0, PI, h)?.with_overlap(h)?;
/// let two_level = one_level.with_coarse_space(1.0 / 8.0)?;
/// let ratio = two_level.transmission(ClosedForm::Oo0)?.p() / one_level.transmission(ClosedForm::Oo0)?.p();
/// assert!((ratio - 4.0).abs() < 1e-12); // H^(−2/3)
/// # Ok::<(), dd_continuous::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interface {
    eta: f64,
    lowest_frequency: f64,
    step: f64,
    overlap: f64,
}

impl Interface {
    /// An interface with the reaction η, the lowest frequency k_min and the grid step h, and no
    /// overlap. Between Dirichlet ends a distance ℓ apart, k_min = π/ℓ.
    ///
    /// # Errors
    /// Unless η ≥ 0, k_min ≥ 0 and h > 0.
    pub fn new(eta: f64, lowest_frequency: f64, step: f64) -> Result<Self, Error> {
        Ok(Self {
            eta: range::non_negative("reaction η", eta)?,
            lowest_frequency: range::non_negative("lowest frequency", lowest_frequency)?,
            step: range::positive("grid step", step)?,
            overlap: 0.0,
        })
    }

    /// Sets the overlap L = Ch. Subdomains that share m grid lines have C = m − 1, since a Robin
    /// condition holds on the last line itself and not one step beyond it.
    ///
    /// # Errors
    /// Unless L ≥ 0.
    pub fn with_overlap(self, overlap: f64) -> Result<Self, Error> {
        Ok(Self {
            overlap: range::non_negative("overlap", overlap)?,
            ..self
        })
    }

    /// Leaves the frequencies below π/H to a coarse space of mesh size H, by raising k_min to π/H.
    ///
    /// This is Remark 3.6 of Dubois, Gander, Loisel, St-Cyr and Szyld (2012). For the Laplacian with
    /// overlap, it turns [`ClosedForm::Oo0`] from their (7.1) into their (7.2),
    /// p = 2^{−1/3} π^{2/3} L^{−1/3} H^{−2/3}. Without overlap it gives p = π/√(hH).
    ///
    /// # Errors
    /// Unless H > 0.
    pub fn with_coarse_space(self, coarse_step: f64) -> Result<Self, Error> {
        let uncorrected = PI / range::positive("coarse mesh size", coarse_step)?;
        Ok(Self {
            lowest_frequency: self.lowest_frequency.max(uncorrected),
            ..self
        })
    }

    /// The condition that `formula` gives here.
    ///
    /// # Errors
    /// For a Taylor condition if η = 0, and for an optimized one if η = k_min = 0: p would be 0,
    /// and the iteration would not converge.
    pub fn transmission(&self, formula: ClosedForm) -> Result<Transmission, Error> {
        let Self {
            eta,
            step: h,
            overlap,
            ..
        } = *self;
        let lowest = self.lowest_frequency.powi(2) + eta;
        let highest = PI / h;
        let (p, q) = match formula {
            ClosedForm::To0 => (eta.sqrt(), 0.0),
            ClosedForm::To2 => (eta.sqrt(), 0.5 / eta.sqrt()),
            ClosedForm::Oo0 if overlap > 0.0 => ((lowest / (2.0 * overlap)).cbrt(), 0.0),
            ClosedForm::Oo0 => ((highest * lowest.sqrt()).sqrt(), 0.0),
            ClosedForm::Oo2 if overlap > 0.0 => (
                (lowest * lowest / (8.0 * overlap)).powf(0.2),
                (overlap.powi(3) / (2.0 * lowest)).powf(0.2),
            ),
            ClosedForm::Oo2 => (
                (highest * lowest.powf(1.5) / 4.0).powf(0.25),
                (4.0 * highest.powi(3) * lowest.sqrt()).powf(-0.25),
            ),
            ClosedForm::ExactRobin => ((lowest * (highest * highest + eta)).powf(0.25), 0.0),
            ClosedForm::Classical => ((2.0 + eta * h * h) / (2.0 * h), h / 2.0),
        };
        let taylor = matches!(formula, ClosedForm::To0 | ClosedForm::To2);
        if p == 0.0 && eta == 0.0 && (taylor || self.lowest_frequency == 0.0) {
            let remedy = if taylor {
                "it needs η > 0; take an optimized formula"
            } else {
                "it needs η > 0 or k_min > 0; give the lowest frequency that is not constant"
            };
            return Err(Error::invalid(
                "closed form",
                format!("{formula:?} gives p = 0, since {remedy}"),
            ));
        }
        Ok(Transmission::second_order(
            range::positive("parameter p", p)?,
            range::finite("parameter q", q)?,
        ))
    }
}
