//! Maps each parameter from an unconstrained coordinate of unit scale, which is 0 at the guess.

use dd_traits::{Error, nalgebra::DVector};

use crate::range;

/// Further starts have coordinates up to this size: a factor of 20 for a positive parameter.
const SPREAD: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(super) enum Parameter {
    Positive { guess: f64 },
    Real { guess: f64, scale: f64 },
    Between { low: f64, high: f64 },
}

impl Parameter {
    pub fn check(&self) -> Result<f64, Error> {
        match *self {
            Self::Positive { guess } => range::positive("guess for a positive parameter", guess),
            Self::Real { guess, scale } => {
                range::finite("guess for a real parameter", guess)?;
                range::positive("scale of a real parameter", scale)
            }
            Self::Between { low, high } => {
                range::positive("width of a parameter's bounds", high - low)
            }
        }
    }

    pub fn value(&self, coordinate: f64) -> f64 {
        match *self {
            Self::Positive { guess } => guess * coordinate.exp(),
            Self::Real { guess, scale } => guess + scale * coordinate,
            // A sine reaches the bounds at finite coordinates, where a sigmoid would not.
            Self::Between { low, high } => {
                (low + (high - low) * (1.0 + (coordinate / 2.0).sin()) / 2.0).min(high)
            }
        }
    }
}

/// Evenly spread coordinates round the guess, the same at every run: a Kronecker sequence whose
/// increments are the powers of 1/φ, where φ^(d+1) = φ + 1 in d dimensions.
pub(super) fn scattered(dimension: usize) -> impl Iterator<Item = DVector<f64>> {
    let root = (0..60).fold(2.0, |root: f64, _| {
        (1.0 + root).powf(1.0 / (dimension as f64 + 1.0))
    });
    (1u32..).map(move |index| {
        DVector::from_fn(dimension, |axis, _| {
            let fraction = (0.5 + f64::from(index) / root.powf(axis as f64 + 1.0)).fract();
            SPREAD * (2.0 * fraction - 1.0)
        })
    })
}
