//! The paper's measures of an iteration. With f = 0 the iterate is the error.

use dd_examples::{Outcome, random_vector};

/// The paper states 10⁻⁸ in section 7, but its counts there fit the 10⁻⁶ of section 8.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 20_000;

/// Uniform in [0, 1).
pub fn random_start(length: usize) -> Vec<f64> {
    random_vector(length, 1).into_iter().map(|value| 0.5 * (1.0 + value)).collect()
}

/// A stationary iteration for A u = 0.
pub trait Stationary {
    /// The length of the iterate.
    fn size(&self) -> usize;

    fn step(&mut self, iterate: &mut [f64]);

    /// The largest error after 1, 2, … steps, relative to that of the start.
    fn errors(&mut self) -> impl Iterator<Item = f64> {
        let largest = |iterate: &[f64]| iterate.iter().map(|value| value.abs()).fold(0.0, f64::max);
        let mut iterate = random_start(self.size());
        let first = largest(&iterate);
        std::iter::repeat_with(move || {
            self.step(&mut iterate);
            largest(&iterate) / first
        })
    }

    /// The steps until the error is below the tolerance.
    fn count(&mut self) -> Outcome<usize> {
        let mut errors = self.errors().take(MOST_STEPS).take_while(|&error| error < TOLERANCE.recip());
        Ok(1 + errors.position(|error| error < TOLERANCE).ok_or("the iteration does not converge")?)
    }

    /// ρ ≈ (e₁₅/e₁₀)^(1/5).
    fn factor(&mut self) -> f64 {
        let errors: Vec<f64> = self.errors().take(15).collect();
        (errors[14] / errors[9]).powf(0.2)
    }
}

/// The least-squares slope on logarithmic axes.
pub fn slope(points: &[(f64, f64)]) -> f64 {
    let mean = points.iter().map(|(x, _)| x.ln()).sum::<f64>() / points.len() as f64;
    let moment =
        |of: fn(&(f64, f64)) -> f64| points.iter().map(|p| (p.0.ln() - mean) * of(p).ln()).sum::<f64>();
    moment(|point| point.1) / moment(|point| point.0)
}
