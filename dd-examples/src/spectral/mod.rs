//! The papers' tests of the Schwarz methods on spectral elements.

mod helmholtz_experiments;
mod pressure_experiment;

pub use dd_algebraic::CoarseResidual;
pub use dd_solve::spectral::{
    PressureMethod, augmented_system, coarse_correction, optimized_condition, pressure_krylov,
};
pub use helmholtz_experiments::{
    Condition, PeriodicRectangle, periodic_square_count, strips_count,
};
pub use pressure_experiment::PressureExperiment;

use crate::Outcome;
use dd_algebraic::{Convergence, Krylov, LinearOperator, Preconditioner, Serial};
use std::ops::ControlFlow;
use std::time::Instant;

/// The exponent of the power law that fits the points (x, y) best, by least squares on their logarithms.
pub fn growth_exponent(points: &[(f64, f64)]) -> f64 {
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        points
            .iter()
            .map(|&(x, y)| term(x.ln(), y.ln()))
            .sum::<f64>()
            / points.len() as f64
    };
    let centre = mean(&|x, _| x);
    mean(&|x, y| (x - centre) * y) / mean(&|x, _| (x - centre).powi(2))
}

/// Iterates until the residual is 10⁻⁸ of the first one. It also gives the seconds of the quickest
/// iteration, which other work on the machine disturbs least.
fn reduce_residual(
    krylov: Krylov<f64>,
    operator: &dyn LinearOperator<f64>,
    method: &mut dyn Preconditioner<f64>,
    b: &[f64],
    x: &mut [f64],
) -> Outcome<(Convergence, f64)> {
    let mut first = vec![0.0; b.len()];
    operator.residual(&Serial, b, x, &mut first);
    let tolerance = 1e-8 * first.iter().map(|r| r * r).sum::<f64>().sqrt();
    let (mut clock, mut quickest) = (Instant::now(), f64::INFINITY);
    let outcome = krylov.rtol(0.0).atol(tolerance).solve_monitored(
        &Serial,
        operator,
        method,
        b,
        x,
        &mut |_| {
            quickest = quickest.min(
                std::mem::replace(&mut clock, Instant::now())
                    .elapsed()
                    .as_secs_f64(),
            );
            ControlFlow::Continue(())
        },
    )?;
    Ok((outcome, quickest))
}

/// The largest magnitude among `values`, or NaN if one is.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .map(f64::abs)
        .max_by(f64::total_cmp)
        .unwrap_or(0.0)
}
