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
        Self {
            second_order: false,
            tangential_derivative: false,
            two_sided: false,
        }
    }

    /// σ = p + q k², the same on both sides (OO2).
    pub fn second_order() -> Self {
        Self {
            second_order: true,
            ..Self::robin()
        }
    }

    /// Gives each side its own coefficients. If the two could be exchanged, the left has the smaller |p|.
    pub fn two_sided(self) -> Self {
        Self {
            two_sided: true,
            ..self
        }
    }

    /// Adds the term i r k, for a flow along the interface.
    ///
    /// With complex coefficients |ρ| is then not even in k: include the negative frequencies.
    pub fn with_tangential_derivative(self) -> Self {
        Self {
            tangential_derivative: true,
            ..self
        }
    }

    /// The families with one freedom less.
    pub(super) fn subfamilies(self) -> impl Iterator<Item = Self> {
        let without_one = [
            Self {
                second_order: false,
                ..self
            },
            Self {
                tangential_derivative: false,
                ..self
            },
            Self {
                two_sided: false,
                ..self
            },
        ];
        without_one
            .into_iter()
            .filter(move |family| *family != self)
    }

    /// Problems that start near the ideal conditions. Two-sided ones damp low frequencies on one
    /// side and high ones on the other, and each of the two ways round has a local minimum.
    pub(super) fn problems<T: Coefficient>(
        self,
        equation: &dyn Equation,
        frequencies: &Frequencies,
    ) -> Vec<MinMax> {
        let [lowest, highest] = scales(frequencies);
        let frequency = |fraction: f64| lowest.powf(1.0 - fraction) * highest.powf(fraction);
        let half_width = if self.two_sided { 0.125 } else { 0.25 };
        let guess = |side: usize, centre: f64| {
            // The ideal condition on each side is the other side's Dirichlet-to-Neumann symbol.
            let ideal = |k: f64| {
                if side == 0 {
                    equation.mode(k).right
                } else {
                    equation.mode(k).left
                }
            };
            if !self.second_order {
                return Transmission::robin(ideal(frequency(centre)));
            }
            let (low, high) = (
                frequency(centre - half_width),
                frequency(centre + half_width),
            );
            let q = (ideal(high) - ideal(low)) / (high * high - low * low);
            Transmission::second_order(ideal(low) - q * low * low, q)
        };
        let centres: &[[f64; 2]] = if self.two_sided {
            &[[0.25, 0.75], [0.75, 0.25]]
        } else {
            &[[0.5; 2]]
        };
        (centres.iter())
            .map(|&[left, right]| {
                self.problem_near::<T, _>([guess(0, left), guess(1, right)], frequencies)
            })
            .collect()
    }

    /// The problem that starts at the [left, right] `guesses`.
    pub(super) fn problem_near<T: Coefficient, G: Coefficient>(
        self,
        guesses: [Transmission<G>; 2],
        frequencies: &Frequencies,
    ) -> MinMax {
        let [lowest, highest] = scales(frequencies);
        // A logarithm needs a guess other than 0.
        let usable = |guess: G, otherwise: Complex<f64>| {
            if guess.into().norm().is_normal() {
                guess.into()
            } else {
                otherwise
            }
        };
        let mut problem = MinMax::over(frequencies.clone());
        for guess in &guesses[..if self.two_sided { 2 } else { 1 }] {
            let p = usable(guess.p(), lowest.into());
            problem = T::declare(problem, p);
            if self.second_order {
                problem = T::declare(problem, usable(guess.q(), 0.1 * p / (highest * highest)));
            }
            if self.tangential_derivative {
                problem = T::declare_signed(problem, guess.r().into(), p.norm() / highest);
            }
        }
        problem
    }

    /// The left and right conditions, from parameters in the order of their declaration.
    pub(super) fn conditions<T: Coefficient>(self, parameters: &[f64]) -> [Transmission<T>; 2] {
        let mut slots = parameters.chunks_exact(T::PARAMETERS);
        let mut side = || {
            let mut next = |present: bool, read: fn(&[f64]) -> T| {
                present
                    .then(|| slots.next())
                    .flatten()
                    .map(read)
                    .unwrap_or_default()
            };
            Transmission::second_order(next(true, T::read), next(self.second_order, T::read))
                .with_tangential_derivative(next(self.tangential_derivative, T::read_signed))
        };
        let left = side();
        [left, if self.two_sided { side() } else { left }]
    }
}

/// Two sizes of k above 0, to stand for the low and the high frequencies in a guess.
fn scales(frequencies: &Frequencies) -> [f64; 2] {
    let highest = frequencies.highest().abs().max(frequencies.lowest().abs());
    let highest = if highest > 0.0 { highest } else { 1.0 };
    [
        if frequencies.lowest() > 0.0 {
            frequencies.lowest()
        } else {
            highest / 100.0
        },
        highest,
    ]
}

/// A coefficient as real parameters. Those far from 0 are sought by their logarithm; a signed one
/// may pass through 0.
pub(super) trait Coefficient: Copy + Default + Into<Complex<f64>> {
    const PARAMETERS: usize;
    fn declare(problem: MinMax, guess: Complex<f64>) -> MinMax;
    fn read(parameters: &[f64]) -> Self;
    fn declare_signed(problem: MinMax, guess: Complex<f64>, scale: f64) -> MinMax {
        [guess.re, guess.im][..Self::PARAMETERS]
            .iter()
            .fold(problem, |problem, &part| problem.real(part, scale))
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
