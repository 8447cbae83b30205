//! The running time of a two-level method with one processor for each subdomain: section 5.

use dd_traits::Error;

use crate::{Frequencies, MinMax, range};

/// A two-level method, known by the power α in its convergence factor ρ = 1 − C (h/H)^α.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TwoLevelMethod {
    /// A factor that does not depend on h/H: α = 0.
    BestPossible,
    /// CO0 with the overlap h: α = 1/3.
    OverlappingCo0,
    /// CO0 with no overlap: α = 1/2.
    NonOverlappingCo0,
    /// Dirichlet conditions with the overlap h: α = 1.
    ClassicalSchwarz,
}

impl TwoLevelMethod {
    /// α.
    pub fn convergence_exponent(self) -> f64 {
        match self {
            Self::BestPossible => 0.0,
            Self::OverlappingCo0 => 1.0 / 3.0,
            Self::NonOverlappingCo0 => 0.5,
            Self::ClassicalSchwarz => 1.0,
        }
    }

    /// Table 5.1: with m unknowns the best running time is O(m^{1/2 + α/4}), up to logarithms.
    ///
    /// For CO0 with overlap that is 7/12 = 0.58333…, which the paper misprints as 0.56333….
    pub fn complexity_exponent(self) -> f64 {
        0.5 + self.convergence_exponent() / 4.0
    }

    /// The limit of (h/H)/√h at the best H as h → 0, (2(2 + α)/(2 − α))^{1/4}: 1.29 for CO0 with
    /// overlap, and 1.57 for classical Schwarz.
    pub fn best_ratio_constant(self) -> f64 {
        let alpha = self.convergence_exponent();
        (2.0 * (2.0 + alpha) / (2.0 - alpha)).powf(0.25)
    }
}

/// The cost model of Dubois, Gander, Loisel, St-Cyr and Szyld (2012), section 5.
///
/// The unit square has the grid step h and square subdomains of side H, each on its own processor.
/// Multigrid solves the local problems and then, on one processor, the coarse one. The goal is an
/// error of γh². Communication is free, and the unit of time is the paper's K: the work for one
/// unknown that reduces the error by the factor e.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CostModel {
    step: f64,
    gamma: f64,
    rate_constant: f64,
}

impl CostModel {
    /// The grid step h, the accuracy constant γ, and the constant C in ρ = 1 − C (h/H)^α.
    ///
    /// # Errors
    /// Unless 0 < h < 1, 0 < γh² < 1 and C > 0.
    pub fn new(step: f64, gamma: f64, rate_constant: f64) -> Result<Self, Error> {
        range::positive_below("grid step", step, "the side of the square", 1.0)?;
        range::positive_below("accuracy constant γ", gamma, "1/h²", step.powi(-2))?;
        Ok(Self {
            step,
            gamma,
            rate_constant: range::positive("rate constant C", rate_constant)?,
        })
    }

    /// N = ln(γh²)/ln ρ, not rounded, and at least 1.
    ///
    /// # Errors
    /// Unless h ≤ H ≤ 1.
    pub fn iterations(&self, method: TwoLevelMethod, subdomain_size: f64) -> Result<f64, Error> {
        if !(self.step..=1.0).contains(&subdomain_size) {
            let problem = format!(
                "it is {subdomain_size}, but must be from the grid step, {}, to 1",
                self.step
            );
            return Err(Error::invalid("subdomain size", problem));
        }
        let gain =
            self.rate_constant * (self.step / subdomain_size).powf(method.convergence_exponent());
        Ok((self.log_tolerance(self.step) / (-gain.min(1.0)).ln_1p()).max(1.0))
    }

    /// N (C_loc + C_cg), where C_loc = −ln(γh²) H²/h² and C_cg = −ln(γH²)/H².
    ///
    /// A solve costs at least one unit for each unknown.
    ///
    /// # Errors
    /// Unless h ≤ H ≤ 1.
    pub fn running_time(&self, method: TwoLevelMethod, subdomain_size: f64) -> Result<f64, Error> {
        let local = self.sequential_time() * subdomain_size * subdomain_size;
        Ok(
            self.iterations(method, subdomain_size)?
                * (local + self.multigrid_time(subdomain_size)),
        )
    }

    /// −ln(γh²)/h²: multigrid for the whole problem, on one processor.
    pub fn sequential_time(&self) -> f64 {
        self.multigrid_time(self.step)
    }

    /// The H that minimizes [`running_time`](Self::running_time). It is of the order of √h.
    ///
    /// # Errors
    /// If h is so small that the time overflows.
    pub fn best_subdomain_size(&self, method: TwoLevelMethod) -> Result<f64, Error> {
        let size = |power: &[f64]| self.step.powf(power[0]).clamp(self.step, 1.0);
        let log_time = |_, power: &[f64]| {
            self.running_time(method, size(power))
                .map_or(f64::NAN, f64::ln)
        };
        let optimum = MinMax::over(Frequencies::discrete([0.0])?)
            .between(0.0, 1.0)
            .minimize(log_time)?;
        Ok(size(optimum.parameters()))
    }

    fn log_tolerance(&self, step: f64) -> f64 {
        self.gamma.ln() + 2.0 * step.ln()
    }

    fn multigrid_time(&self, step: f64) -> f64 {
        (-self.log_tolerance(step)).max(1.0) / (step * step)
    }
}
