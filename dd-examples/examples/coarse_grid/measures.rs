//! The paper's measures of an iteration. With f = 0 the iterate is the error.

use dd_algebraic::*;
use dd_examples::{Outcome, random_fractions};
use std::ops::ControlFlow;
use std::sync::Arc;

/// The paper states 10⁻⁸ in section 7, but its counts there fit the 10⁻⁶ of section 8.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 20_000;

type Start = fn(length: usize, seed: u64) -> Vec<f64>;

/// A preconditioner for A u = 0, or without overlap for the augmented Â û = 0.
pub struct Method {
    pub operator: Arc<dyn LinearOperator<f64>>,
    pub preconditioner: Box<dyn Preconditioner<f64>>,
}

impl Method {
    pub fn new(
        subdomains: &Subdomains<f64>,
        preconditioner: impl Preconditioner<f64> + 'static,
    ) -> Self {
        Self {
            operator: subdomains.shared_operator(),
            preconditioner: Box::new(preconditioner),
        }
    }

    /// The steps of left-preconditioned GMRES until its own residual has fallen by 10⁻⁸.
    pub fn gmres_count(&mut self) -> Outcome<usize> {
        let (b, mut x) = (
            vec![0.0; self.operator.owned_rows()],
            random_fractions(self.operator.owned_rows(), 1),
        );
        let mut gmres = Krylov::new(KrylovMethod::Gmres(GmresVariant::Left)).restart(0);
        let stop = &mut |progress: Progress| match progress.relative_residual <= 1e-8 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        let outcome = gmres.solve_monitored(
            &Serial,
            &*self.operator,
            &mut *self.preconditioner,
            &b,
            &mut x,
            stop,
        )?;
        match outcome.reason {
            StopReason::Converged | StopReason::StoppedByMonitor => Ok(outcome.iterations),
            reason => Err(reason.to_string().into()),
        }
    }

    /// The largest error after 1, 2, … stationary steps, relative to that of the start.
    fn errors(&mut self, start: Start) -> impl Iterator<Item = f64> {
        let largest = |iterate: &[f64]| iterate.iter().map(|value| value.abs()).fold(0.0, f64::max);
        let [mut iterate, mut image, mut change] =
            [(); 3].map(|()| start(self.operator.owned_rows(), 1));
        let first = largest(&iterate);
        std::iter::repeat_with(move || {
            self.operator.apply(&Serial, &iterate, &mut image);
            self.preconditioner.apply(&Serial, &image, &mut change);
            iterate
                .iter_mut()
                .zip(&change)
                .for_each(|(error, change)| *error -= change);
            largest(&iterate) / first
        })
    }

    /// The stationary steps until the error is below the tolerance.
    pub fn count(&mut self) -> Outcome<usize> {
        self.count_from(random_fractions)
    }

    /// The same from another start. The paper names none.
    pub fn count_from(&mut self, start: Start) -> Outcome<usize> {
        let mut errors = self
            .errors(start)
            .take(MOST_STEPS)
            .take_while(|&error| error < TOLERANCE.recip());
        Ok(1 + errors
            .position(|error| error < TOLERANCE)
            .ok_or("the iteration does not converge")?)
    }

    /// ρ ≈ (e₁₅/e₁₀)^(1/5).
    pub fn factor(&mut self) -> f64 {
        let errors: Vec<f64> = self.errors(random_fractions).take(15).collect();
        (errors[14] / errors[9]).powf(0.2)
    }
}

/// The least-squares slope on logarithmic axes.
pub fn slope(points: &[(f64, f64)]) -> f64 {
    let mean = points.iter().map(|(x, _)| x.ln()).sum::<f64>() / points.len() as f64;
    let moment = |of: fn(&(f64, f64)) -> f64| {
        points
            .iter()
            .map(|p| (p.0.ln() - mean) * of(p).ln())
            .sum::<f64>()
    };
    moment(|point| point.1) / moment(|point| point.0)
}
