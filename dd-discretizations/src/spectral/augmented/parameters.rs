//! Transmission parameters from the symbol of the discrete operator.

use super::ElementCondition;
use crate::Error;
use crate::spectral::Helmholtz;
use std::f64::consts::PI;

/// The frequencies at which the gap between the symbol and its chord is sampled.
const SAMPLES: usize = 32;

impl ElementCondition {
    /// The OO0 condition p = (s(k_min) s(k_max))^½, which minimizes the largest |s − p| / (s + p) from
    /// k_min = `lowest_frequency` to k_max = π/h, for the smallest spacing h.
    ///
    /// s(k) is the Schur complement of an endless row of squares of the elements' mean area, for the
    /// tangential frequency k. It is √(η + k²) where the nodes resolve that decay, and grows like
    /// η + k² where they do not. So p suits the large η of a short time step too, for which the closed
    /// forms of the continuous problem are far too small.
    ///
    /// # Errors
    /// Unless 0 ≤ k_min < k_max, or if η and k_min are both 0.
    pub fn optimized_robin(problem: &Helmholtz, lowest_frequency: f64) -> Result<Self, Error> {
        let [low, high] =
            squared_band(problem, lowest_frequency)?.map(|square| symbol(problem, square));
        Ok(Self::Robin {
            p: (low? * high?).sqrt(),
        })
    }

    /// The OO2 condition for the symbol s of [`optimized_robin`](Self::optimized_robin): p + q k² is the
    /// multiple of the chord of s over k² that misses s by the same factor at the ends and in between.
    ///
    /// # Errors
    /// As for [`optimized_robin`](Self::optimized_robin).
    pub fn optimized_second_order(
        problem: &Helmholtz,
        lowest_frequency: f64,
    ) -> Result<Self, Error> {
        let [low, high] = squared_band(problem, lowest_frequency)?;
        let at_low = symbol(problem, low)?;
        let slope = (symbol(problem, high)? - at_low) / (high - low);
        let (range, mut gap) = ((problem.eta + high) / (problem.eta + low), 1.0_f64);
        for sample in 1..SAMPLES {
            let square =
                (problem.eta + low) * range.powf(sample as f64 / SAMPLES as f64) - problem.eta;
            gap = gap.max(symbol(problem, square)? / (at_low + slope * (square - low)));
        }
        Ok(Self::SecondOrder {
            p: gap.sqrt() * (at_low - slope * low),
            q: gap.sqrt() * slope,
        })
    }
}

/// k_min² and k_max².
fn squared_band(problem: &Helmholtz, lowest: f64) -> Result<[f64; 2], Error> {
    let highest = PI / problem.space.smallest_spacing();
    if !(0.0..highest).contains(&lowest) || problem.eta + lowest == 0.0 {
        let problem =
            format!("it is {lowest}, but must be from 0 to below {highest}, and above 0 if η = 0");
        return Err(Error::invalid("lowest frequency", problem));
    }
    Ok([lowest * lowest, highest * highest])
}

/// s(k), for k² = `square`.
fn symbol(problem: &Helmholtz, square: f64) -> Result<f64, Error> {
    let (space, last) = (&problem.space.0, problem.space.degree());
    let area: f64 = space
        .geometry
        .metrics
        .iter()
        .map(|metric| metric.mass)
        .sum();
    let side = (area / space.mesh.element_count() as f64).sqrt();
    let [stiffness, mass] = space.geometry.curve(|_| side / 2.0);
    let mut matrix = stiffness + mass * (problem.eta + square);
    for inner in 1..last {
        matrix -= matrix.column(inner) * (matrix.row(inner) / matrix[(inner, inner)]);
    }
    // One more element, with the block [a b; b a] on its ends, leaves s = a − b² / (a + s) unchanged.
    let (a, b) = (matrix[(0, 0)], matrix[(0, last)]);
    Some((a - b).sqrt() * (a + b).sqrt())
        .filter(|s| *s > 0.0 && s.is_finite())
        .ok_or_else(|| {
            Error::invalid(
                "lowest frequency",
                "η + k² is lost in rounding on these elements; raise either",
            )
        })
}
