//! Fourier analysis of the Schwarz iteration on two half-planes.

mod closed_form;
mod equation;
mod family;
mod five_point;
mod transmission;

use dd_traits::{Complex, Error};

use crate::{Frequencies, MinMax, Optimum, range};
pub use closed_form::{ClosedForm, Interface};
pub use equation::{
    CoefficientJump, ConvectionDiffusion, Equation, IndefiniteHelmholtz, Mode, ReactionDiffusion,
};
use family::Coefficient;
pub use family::Family;
pub use five_point::FivePoint;
pub use transmission::Transmission;

/// An equation on the half-planes x < L and x > 0, which overlap by L.
///
/// Every factor here covers one solve on each side. That is one sweep of the alternating method
/// (MS, OMS) and two of the parallel one (RAS, ORAS), whose factor per iteration is the square root.
/// In three dimensions, read k as the length of the frequency vector, if the equation is isotropic
/// along the interface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TwoSubdomains<E> {
    equation: E,
    overlap: f64,
    widths: Option<[f64; 2]>,
}

impl<E: Equation> TwoSubdomains<E> {
    /// Two half-planes with no overlap.
    pub fn new(equation: E) -> Self {
        Self {
            equation,
            overlap: 0.0,
            widths: None,
        }
    }

    /// Sets the overlap L: the distance between the two lines on which the conditions hold.
    ///
    /// # Errors
    /// Unless L ≥ 0, or if L > 0 and the coefficients jump.
    pub fn with_overlap(self, overlap: f64) -> Result<Self, Error> {
        if range::non_negative("overlap", overlap)? > 0.0 && !self.equation.is_homogeneous() {
            return Err(Error::invalid(
                "overlap",
                "the coefficients jump at the interface, so it must be 0",
            ));
        }
        Self { overlap, ..self }.checked()
    }

    /// Bounds the [left, right] subdomain by a Dirichlet boundary, at these distances from the line of its own condition.
    ///
    /// With R₁ and R₂ for the two fractions of the [factor](Self::factor), and d = λ₁ + λ₂, R₁ becomes
    /// (R₁ − e^{−d(w₂−L)})/(1 − R₁ e^{−d w₁}), and R₂ likewise. That needs d > 0, so leave out k = 0 if there is no reaction.
    ///
    /// # Errors
    /// Unless both widths are above the overlap, or if the coefficients jump.
    pub fn with_widths(self, widths: [f64; 2]) -> Result<Self, Error> {
        if !self.equation.is_homogeneous() {
            return Err(Error::invalid(
                "widths",
                "the coefficients jump at the interface; give the bounded symbols as a `Mode`",
            ));
        }
        Self {
            widths: Some(widths),
            ..self
        }
        .checked()
    }

    fn checked(self) -> Result<Self, Error> {
        for width in self.widths.into_iter().flatten() {
            range::positive("width beyond the overlap", width - self.overlap)?;
        }
        Ok(self)
    }

    /// The factor of Dirichlet conditions. On half-planes it is e^{−(λ₁+λ₂)L}, which for η − Δ is e^{−2L√(k²+η)}.
    pub fn classical_factor(&self, k: f64) -> Complex<f64> {
        self.of_reflections(self.equation.mode(k), [Complex::ONE; 2])
    }

    fn of_reflections(&self, mode: Mode, [left, right]: [Complex<f64>; 2]) -> Complex<f64> {
        let across = |distance: f64| (-mode.decay * distance).exp();
        let bounded = |reflection: Complex<f64>, own: f64, other: f64| {
            (reflection - across(other - self.overlap)) / (1.0 - reflection * across(own))
        };
        let both = match self.widths {
            None => left * right,
            Some([first, second]) => bounded(left, first, second) * bounded(right, second, first),
        };
        if self.overlap > 0.0 {
            both * across(self.overlap)
        } else {
            both
        }
    }

    /// ρ(k) = (σ₁ − Λ₂)/(σ₁ + Λ₁) · (σ₂ − Λ₁)/(σ₂ + Λ₂) · e^{−(λ₁+λ₂)L}.
    ///
    /// σ₁ and σ₂ are the symbols of the `left` and the `right` subdomain's condition; Λ and λ are
    /// the equation's [`Mode`].
    pub fn factor<T>(&self, k: f64, [left, right]: [Transmission<T>; 2]) -> Complex<f64>
    where
        T: Copy + Default + Into<Complex<f64>>,
    {
        let mode = self.equation.mode(k);
        let [left, right] =
            [left, right].map(|condition| self.equation.symbol(k, condition.complex()));
        let first = (left - mode.right) / (left + mode.left);
        let second = (right - mode.left) / (right + mode.right);
        self.of_reflections(mode, [first, second])
    }

    /// The maximum of |ρ(k)| over the frequencies, for the [left, right] conditions.
    ///
    /// # Errors
    /// If the factor is not finite at one of the frequencies.
    pub fn worst_factor<T>(
        &self,
        frequencies: &Frequencies,
        conditions: [Transmission<T>; 2],
    ) -> Result<f64, Error>
    where
        T: Copy + Default + Into<Complex<f64>>,
    {
        let problem = MinMax::over(self.cut_at_resonances(frequencies)).restarts(0);
        Ok(problem
            .minimize(|k, _| self.factor(k, conditions))?
            .factor())
    }

    /// The family's best conditions with real coefficients, p > 0 and q ≥ 0.
    ///
    /// The search also starts from the best of each smaller family, and never does worse than that.
    ///
    /// # Errors
    /// If the factor is not finite at one of the frequencies, whatever the coefficients.
    pub fn optimize(
        &self,
        family: Family,
        frequencies: &Frequencies,
    ) -> Result<OptimizedPair, Error> {
        self.best_pair(family, frequencies)
    }

    /// The family's best conditions with complex coefficients, as waves need.
    ///
    /// # Errors
    /// As for [`optimize`](Self::optimize).
    pub fn optimize_complex(
        &self,
        family: Family,
        frequencies: &Frequencies,
    ) -> Result<OptimizedPair<Complex<f64>>, Error> {
        self.best_pair(family, frequencies)
    }

    fn best_pair<T: Coefficient>(
        &self,
        family: Family,
        frequencies: &Frequencies,
    ) -> Result<OptimizedPair<T>, Error> {
        let cut = self.cut_at_resonances(frequencies);
        let solve = |problem: &MinMax| {
            let optimum = problem.minimize(|k, x| self.factor(k, family.conditions::<T>(x)))?;
            Ok::<_, Error>(OptimizedPair {
                conditions: family.conditions::<T>(optimum.parameters()),
                optimum,
            })
        };
        let problems = family.problems::<T>(&self.equation, &cut);
        let mut best = solve(&problems[0])?;
        for problem in &problems[1..] {
            best = best.better(solve(problem)?);
        }
        for subfamily in family.subfamilies() {
            let start = self.best_pair::<T>(subfamily, frequencies)?;
            best = best.better(solve(
                &family
                    .problem_near::<T, T>(start.conditions, &cut)
                    .restarts(0),
            )?);
            best = best.better(start);
        }
        // Where Λ₁ = Λ₂ both orders tie, and rounding should not choose between them.
        let mut modes = best
            .optimum
            .peaks()
            .iter()
            .map(|peak| self.equation.mode(peak.frequency));
        if modes.all(|mode| mode.left == mode.right) {
            best.conditions
                .sort_by(|a, b| a.p().into().norm().total_cmp(&b.p().into().norm()));
        }
        Ok(best)
    }

    fn cut_at_resonances(&self, frequencies: &Frequencies) -> Frequencies {
        self.equation
            .resonances()
            .into_iter()
            .fold(frequencies.clone(), Frequencies::cut_at)
    }
}

/// The best conditions of a [`Family`], for the two sides of an interface.
#[derive(Clone, Debug, PartialEq)]
pub struct OptimizedPair<T = f64> {
    conditions: [Transmission<T>; 2],
    optimum: Optimum,
}

impl<T: Copy> OptimizedPair<T> {
    /// The condition of the subdomain x < L.
    pub fn left(&self) -> Transmission<T> {
        self.conditions[0]
    }

    /// The condition of the subdomain x > 0.
    pub fn right(&self) -> Transmission<T> {
        self.conditions[1]
    }

    /// The maximum of |ρ|, for one solve on each side. The iteration converges only if it is below 1.
    pub fn factor(&self) -> f64 {
        self.optimum.factor()
    }

    /// The frequencies at which |ρ| comes within the relative `tolerance` of its maximum.
    pub fn equioscillation(&self, tolerance: f64) -> Vec<f64> {
        self.optimum.equioscillation(tolerance)
    }

    fn better(self, other: Self) -> Self {
        if other.factor() < self.factor() {
            other
        } else {
            self
        }
    }
}
