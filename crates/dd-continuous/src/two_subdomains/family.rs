//! Families of transmission conditions, and how their coefficients become min-max parameters.

use dd_traits::Complex;

use super::{Equation, Transmission};
use crate::{Frequencies, MinMax};

/// The conditions among which [`TwoSubdomains`](crate::TwoSubdomains) seeks the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Family {
    second_order: bool,
    tangential_derivative: bool,
    two_sided: bool,
}

impl Family {
    /// σ = p, the same on both sides (OO0).
    pub fn robin() -> Self {
        Self { second_order: false, tangential_derivative: false, two_sided: false }
    }

    /// σ = p + q k², the same on both sides (OO2).
    pub fn second_order() -> Self {
        Self { second_order: true, ..Self::robin() }
    }

    /// Gives each side its own coefficients. If the two could be exchanged, the left has the smaller |p|.
    pub fn two_sided(self) -> Self {
        Self { two_sided: true, ..self }
    }

    /// Adds the term i r k, for a flow along the interface.
    ///
    /// With complex coefficients |ρ| is then no longer even in k: include the negative frequencies.
    pub fn with_tangential_derivative(self) -> Self {
        Self { tangential_derivative: true, ..self }
    }

    /// The problems to solve. Two-sided conditions damp low frequencies on one side and high ones
    /// on the other, and each of the two ways round has a local minimum.
    pub(super) fn problems<T: Coefficient>(
        self,
        equation: &dyn Equation,
        frequencies: &Frequencies,
    ) -> Vec<MinMax> {
        let highest = frequencies.highest().abs().max(frequencies.lowest().abs());
        let highest = if highest > 0.0 { highest } else { 1.0 };
        let lowest = if frequencies.lowest() > 0.0 { frequencies.lowest() } else { highest / 100.0 };
        let frequency = |fraction: f64| lowest.powf(1.0 - fraction) * highest.powf(fraction);
        // The ideal condition on each side is the other side's Dirichlet-to-Neumann symbol.
        let ideal =
            [&(|k| equation.mode(k).right) as &dyn Fn(f64) -> Complex<f64>, &|k| equation.mode(k).left];
        let centres: &[&[f64]] = if self.two_sided { &[&[0.25, 0.75], &[0.75, 0.25]] } else { &[&[0.5]] };
        let problem = |centres: &&[f64]| {
            centres.iter().zip(ideal).fold(MinMax::over(frequencies.clone()), |problem, (&centre, ideal)| {
                let half_width = if self.second_order { 0.25 / centres.len() as f64 } else { 0.0 };
                self.declare::<T>(
                    problem,
                    ideal,
                    frequency(centre - half_width),
                    frequency(centre + half_width),
                )
            })
        };
        centres.iter().map(problem).collect()
    }

    /// Declares one side's coefficients, guessed so that σ meets `ideal` at `low` and `high`.
    fn declare<T: Coefficient>(
        self,
        problem: MinMax,
        ideal: &dyn Fn(f64) -> Complex<f64>,
        low: f64,
        high: f64,
    ) -> MinMax {
        let usable = |guess: Complex<f64>, otherwise: f64| {
            if guess.norm().is_normal() { guess } else { otherwise.into() }
        };
        let q = usable((ideal(high) - ideal(low)) / (high * high - low * low), 0.5 / high);
        let p = usable(if self.second_order { ideal(low) - q * low * low } else { ideal(low) }, low);
        let mut problem = T::declare(problem, p);
        if self.second_order {
            problem = T::declare(problem, q);
        }
        if self.tangential_derivative {
            problem = T::declare_signed(problem, p.norm() / high);
        }
        problem
    }

    /// The left and right conditions, from parameters in the order of their declaration.
    pub(super) fn conditions<T: Coefficient>(self, parameters: &[f64]) -> [Transmission<T>; 2] {
        let mut slots = parameters.chunks_exact(T::PARAMETERS);
        let mut side = || {
            let mut next = |present: bool, read: fn(&[f64]) -> T| {
                present.then(|| slots.next()).flatten().map(read).unwrap_or_default()
            };
            Transmission::second_order(next(true, T::read), next(self.second_order, T::read))
                .with_tangential_derivative(next(self.tangential_derivative, T::read_signed))
        };
        let left = side();
        [left, if self.two_sided { side() } else { left }]
    }
}

/// A coefficient as real parameters. Those far from 0 are sought by their logarithm; a signed one
/// may pass through 0.
pub(super) trait Coefficient: Copy + Default + Into<Complex<f64>> {
    const PARAMETERS: usize;
    fn declare(problem: MinMax, guess: Complex<f64>) -> MinMax;
    fn read(parameters: &[f64]) -> Self;
    fn declare_signed(problem: MinMax, scale: f64) -> MinMax {
        (0..Self::PARAMETERS).fold(problem, |problem, _| problem.real(0.0, scale))
    }
    fn read_signed(parameters: &[f64]) -> Self;
}

impl Coefficient for f64 {
    const PARAMETERS: usize = 1;

    fn declare(problem: MinMax, guess: Complex<f64>) -> MinMax {
        problem.positive(guess.norm())
    }

    fn read(parameters: &[f64]) -> Self {
        parameters[0]
    }

    fn read_signed(parameters: &[f64]) -> Self {
        parameters[0]
    }
}

impl Coefficient for Complex<f64> {
    const PARAMETERS: usize = 2;

    fn declare(problem: MinMax, guess: Complex<f64>) -> MinMax {
        problem.positive(guess.norm()).real(guess.arg(), 0.5)
    }

    fn read(parameters: &[f64]) -> Self {
        Self::from_polar(parameters[0], parameters[1])
    }

    fn read_signed(parameters: &[f64]) -> Self {
        Self::new(parameters[0], parameters[1])
    }
}
