//! The symbols of a discrete operator.

use dd_traits::{Complex, Error};

use super::{Equation, Mode, Transmission};
use crate::range;

/// η − Δ by the five-point stencil on a grid of step h.
///
/// The mode e^{iky} sees k̃ = (2/h) sin(kh/2) in place of k. It decays by λ with cosh(λh) = 1 + (η + k̃²) h²/2, and its
/// central difference across the interface gives Λ = sinh(λh)/h. That is the flux of `dd_algebraic::SecondOrder`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FivePoint {
    eta: f64,
    step: f64,
    is_one_sided: bool,
}

impl FivePoint {
    /// The operator with the reaction η and the grid step h.
    ///
    /// # Errors
    /// Unless η ≥ 0 and h > 0.
    pub fn new(eta: f64, step: f64) -> Result<Self, Error> {
        Ok(Self {
            eta: range::non_negative("reaction η", eta)?,
            step: range::positive("grid step", step)?,
            is_one_sided: false,
        })
    }

    /// Takes the flux as the difference to the next line outside, as `dd_algebraic::Robin` does. That adds (η + k̃²) h/2 to
    /// a condition's symbol.
    #[must_use]
    pub fn one_sided(self) -> Self {
        Self {
            is_one_sided: true,
            ..self
        }
    }

    fn discrete_frequency(&self, k: f64) -> f64 {
        2.0 * (0.5 * k * self.step).sin() / self.step
    }

    /// η + k̃².
    fn tangential(&self, k: f64) -> f64 {
        self.eta + self.discrete_frequency(k).powi(2)
    }
}

impl Equation for FivePoint {
    fn mode(&self, k: f64) -> Mode {
        let h = self.step;
        let decay = 2.0 * (0.5 * h * self.tangential(k).sqrt()).asinh() / h;
        let flux = (decay * h).sinh() / h;
        Mode::new(flux, flux, 2.0 * decay)
    }

    fn symbol(&self, k: f64, condition: Transmission<Complex<f64>>) -> Complex<f64> {
        let h = self.step;
        let first = condition.r() * Complex::new(0.0, (k * h).sin() / h);
        let second = condition.q() * self.discrete_frequency(k).powi(2);
        let offset = f64::from(self.is_one_sided) * 0.5 * h * self.tangential(k);
        condition.p() + first + second + offset
    }
}
