//! One step of the iteration (2.4) at one frequency.
//!
//! On strip j, with ξ = x − jH, write the error as eⱼ cosh kξ + oⱼ sinh(kξ)/k. Unlike the
//! exponentials of (3.1), this basis survives k → 0. The Robin condition at ξ = (H + L)/2 reads
//!
//! P eⱼ' + R oⱼ' = A eⱼ₊₁ + B oⱼ₊₁ − C eⱼ,
//!
//! and the one at the other end is its mirror image. C, and a part of A, come from the coarse
//! correction, which interpolates the eⱼ linearly, eq. (3.2).

use dd_traits::Error;

use super::CirculantPair;

/// P, R, A, B and C, each divided by e^{k(H+L)/2} so that none overflows.
pub(super) struct Sweep {
    own_even: f64,
    own_odd: f64,
    neighbour_even: f64,
    neighbour_odd: f64,
    coarse_even: f64,
    frequency: f64,
}

impl Sweep {
    pub fn new(k: f64, p: f64, width: f64, overlap: f64, corrected: bool) -> Self {
        let reach = (width + overlap) / 2.0;
        // cosh kξ and sinh(kξ)/k, over e^{kξ}.
        let hyperbolic = |xi: f64| {
            let decay = (-2.0 * k * xi).exp_m1();
            (
                1.0 + decay / 2.0,
                if (k * xi).is_normal() {
                    -decay / (2.0 * k)
                } else {
                    xi
                },
            )
        };
        let (own_cosh, own_sinh) = hyperbolic(reach);
        let (cosh, sinh) = hyperbolic(width - reach);
        let across_overlap = (-k * overlap).exp();
        let coarse = if corrected { (-k * reach).exp() } else { 0.0 };
        let far_node = (p * reach + 1.0) / width;
        Self {
            own_even: p * own_cosh + k * (k * own_sinh),
            own_odd: p * own_sinh + own_cosh,
            neighbour_even: across_overlap * (p * cosh - k * (k * sinh)) - coarse * far_node,
            neighbour_odd: across_overlap * (cosh - p * sinh),
            coarse_even: coarse * (p - far_node),
            frequency: k,
        }
    }

    /// The diagonal of the 2 × 2 matrix of the coarse frequency t, where `cosine` is cos t.
    /// At t = 0 and π these are its eigenvalues, (3.18) and (3.19).
    fn diagonal(&self, cosine: f64) -> [f64; 2] {
        [
            (self.neighbour_even * cosine - self.coarse_even) / self.own_even,
            self.neighbour_odd * cosine / self.own_odd,
        ]
    }

    /// The eigenvalues at the coarse frequency `angle` are mean ± √discriminant, eq. (10.3).
    pub fn mean_and_discriminant(&self, angle: f64) -> (f64, f64) {
        let (sine, cosine) = angle.sin_cos();
        let [even, odd] = self.diagonal(cosine);
        let coupling =
            self.neighbour_even / self.own_even * self.neighbour_odd / self.own_odd * sine * sine;
        ((even + odd) / 2.0, ((even - odd) / 2.0).powi(2) - coupling)
    }

    /// The spectral radius over all coarse frequencies. Trace and determinant are linear in cos t,
    /// and those with roots in a disc form a convex set, so the worst t is 0 or π.
    pub fn radius(&self) -> f64 {
        let moduli = [1.0, -1.0]
            .into_iter()
            .flat_map(|cosine| self.diagonal(cosine))
            .map(f64::abs);
        // The total order puts NaN above every number, so an overflow is not lost.
        moduli.max_by(f64::total_cmp).unwrap_or(f64::NAN)
    }

    /// The same step on α = (e + o/k)/2 and β = (e − o/k)/2, the coefficients of (3.1).
    pub fn on_exponentials(&self) -> Result<CirculantPair, Error> {
        let (even, odd) = (0.25 / self.own_even, 0.25 / (self.frequency * self.own_odd));
        let growing = self.neighbour_even + self.frequency * self.neighbour_odd;
        let decaying = self.neighbour_even - self.frequency * self.neighbour_odd;
        let centre = -2.0 * even * self.coarse_even;
        CirculantPair::new(
            [(even - odd) * decaying, centre, (even + odd) * growing],
            [(even - odd) * growing, centre, (even + odd) * decaying],
        )
    }
}
