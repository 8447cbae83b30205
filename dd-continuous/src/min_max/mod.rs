//! The min-max problem of optimized Schwarz methods, for any symbol.

mod descent;
mod frequencies;
mod parameter;
mod peaks;

use dd_traits::{Complex, Error, nalgebra::DVector};

use crate::range;
use descent::{Point, descend};
pub use frequencies::Frequencies;
use parameter::Parameter;
pub use peaks::Peak;

const MOST_SAMPLES: usize = 1 << 20;
/// How much finer than the search's grid is the one on which its result is checked.
const CHECK_REFINEMENT: usize = 32;
const EXCHANGE_ROUNDS: usize = 4;
const CANDIDATES_PER_RESTART: usize = 16;
/// Enough to rank the starts. Only the best is carried on to [`FINE_STEP`].
const COARSE_STEP: f64 = 1e-5;
const FINE_STEP: f64 = 1e-13;
const POLISHING_ROUNDS: usize = 8;
/// Near the cube root of the rounding unit, which is best for a central difference.
const DIFFERENCE_STEP: f64 = 1e-5;

type Symbol<'a> = dyn Fn(f64, &[f64]) -> Complex<f64> + 'a;

/// The problem min over x of max over k of |ρ(k, x)|, for a real or complex symbol ρ.
///
/// Declare the parameters in the order in which the symbol reads them. A complex parameter is two
/// real ones.
///
/// ```
/// # use dd_continuous::{Frequencies, MinMax};
/// let optimum = MinMax::over(Frequencies::interval(1.0, 100.0)?)
///     .positive(1.0)
///     .minimize(|k, x| (k - x[0]) / (k + x[0]))?;
/// assert!((optimum.parameters()[0] - 10.0).abs() < 1e-9);
/// assert_eq!(optimum.equioscillation(1e-9), [1.0, 100.0]);
/// # Ok::<(), dd_continuous::Error>(())
/// ```
///
/// The maximum is sampled and each peak refined. The minimum is sought by BFGS, from the guess and
/// from a few scattered starts, and then checked on a much finer grid. The result is the same at
/// every run. It is the best local minimum found, which for a symbol with many of them need not be
/// the global one.
#[derive(Clone, Debug)]
#[must_use]
pub struct MinMax {
    frequencies: Frequencies,
    parameters: Vec<Parameter>,
    samples: usize,
    restarts: usize,
}

impl MinMax {
    /// A problem over these frequencies, with no parameter yet.
    pub fn over(frequencies: Frequencies) -> Self {
        Self {
            frequencies,
            parameters: Vec::new(),
            samples: 128,
            restarts: 4,
        }
    }

    /// Adds a parameter above 0. It is sought on a logarithmic scale, so a rough `guess` will do.
    pub fn positive(self, guess: f64) -> Self {
        self.with(Parameter::Positive { guess })
    }

    /// Adds a parameter of either sign, expected within a few times `scale` of `guess`.
    pub fn real(self, guess: f64, scale: f64) -> Self {
        self.with(Parameter::Real { guess, scale })
    }

    /// Adds a parameter confined to [`low`, `high`].
    pub fn between(self, low: f64, high: f64) -> Self {
        self.with(Parameter::Between { low, high })
    }

    /// The number of samples on each interval: 128 by default, from 8 to 2²⁰.
    ///
    /// Raise it for a symbol that oscillates, since a peak that no sample feels is missed.
    pub fn samples(self, samples: usize) -> Self {
        Self { samples, ..self }
    }

    /// The number of starts besides the guess: 4 by default, at most 4096.
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// Solves the problem for `symbol(k, x)`, which returns an `f64` or a `Complex<f64>`.
    ///
    /// With no parameter declared, this only finds the maximum. Parameters at which the symbol is
    /// not finite are avoided.
    ///
    /// # Errors
    /// If a guess or a setting is out of range, or the symbol is not finite at any start.
    pub fn minimize<V: Into<Complex<f64>>>(
        &self,
        symbol: impl Fn(f64, &[f64]) -> V,
    ) -> Result<Optimum, Error> {
        self.solve(&|k, parameters| symbol(k, parameters).into())
    }

    fn with(mut self, parameter: Parameter) -> Self {
        self.parameters.push(parameter);
        self
    }

    fn solve(&self, symbol: &Symbol<'_>) -> Result<Optimum, Error> {
        range::count("number of restarts", self.restarts, 0, 4096)?;
        range::count("number of samples", self.samples, 8, MOST_SAMPLES)?;
        for parameter in &self.parameters {
            parameter.check()?;
        }
        let mut grids = self.frequencies.grids(self.samples);
        let mut fine_grids = self
            .frequencies
            .grids(MOST_SAMPLES.min(CHECK_REFINEMENT * self.samples));
        // The search gains by hiding a narrow peak between two samples. Such a peak becomes a sample.
        let mut rounds = 0;
        loop {
            let best = self.search(symbol, &grids);
            let optimum = Optimum::measure(symbol, self.values(&best.position), &fine_grids);
            let missed: Vec<f64> = (optimum.peaks.iter())
                .filter(|peak| peak.factor > best.value * (1.0 + 1e-9))
                .map(|peak| peak.frequency)
                .collect();
            rounds += 1;
            if missed.is_empty() || rounds == EXCHANGE_ROUNDS {
                return optimum.require_finite();
            }
            frequencies::add_samples(&mut grids, &missed);
            frequencies::add_samples(&mut fine_grids, &missed);
        }
    }

    /// The lowest point that the starts lead to, judged on `grids`.
    fn search(&self, symbol: &Symbol<'_>, grids: &[Vec<f64>]) -> Point {
        let objective = |position| self.evaluate(symbol, grids, position);
        let dimension = self.parameters.len();
        let mut starts: Vec<Point> = parameter::scattered(dimension)
            .take(CANDIDATES_PER_RESTART * self.restarts)
            .map(objective)
            .collect();
        starts.sort_by(|a, b| a.value.total_cmp(&b.value));
        starts.truncate(self.restarts);
        let mut best = descend(
            &objective,
            objective(DVector::zeros(dimension)),
            COARSE_STEP,
        );
        for start in starts {
            let end = descend(&objective, start, COARSE_STEP);
            if end.value < best.value {
                best = end;
            }
        }
        // A fresh Hessian frees a descent that has stalled on a kink.
        for _ in 0..POLISHING_ROUNDS {
            let before = best.value;
            best = descend(&objective, best, FINE_STEP);
            if best.value >= before * (1.0 - 1e-12) {
                break;
            }
        }
        best
    }

    fn values(&self, position: &DVector<f64>) -> Vec<f64> {
        self.parameters
            .iter()
            .zip(position)
            .map(|(parameter, &coordinate)| parameter.value(coordinate))
            .collect()
    }

    /// The gradient of a maximum is that of its highest branch, with the frequency held fixed.
    fn evaluate(&self, symbol: &Symbol<'_>, grids: &[Vec<f64>], position: DVector<f64>) -> Point {
        let parameters = self.values(&position);
        let worst = peaks::highest(&peaks::local_maxima(grids, &|k| {
            symbol(k, &parameters).norm()
        }));
        // Differences of ρ itself stay accurate near a zero, where |ρ| has a kink.
        let phase = symbol(worst.frequency, &parameters) / worst.factor;
        let gradient = DVector::from_fn(position.len(), |axis, _| {
            let shifted = |shift: f64| {
                let mut moved = parameters.clone();
                moved[axis] = self.parameters[axis].value(position[axis] + shift);
                symbol(worst.frequency, &moved)
            };
            (phase.conj() * (shifted(DIFFERENCE_STEP) - shifted(-DIFFERENCE_STEP))).re
                / (2.0 * DIFFERENCE_STEP)
        });
        Point {
            position,
            value: worst.factor,
            gradient,
        }
    }
}

/// The solution of a [`MinMax`] problem.
#[derive(Clone, Debug, PartialEq)]
pub struct Optimum {
    parameters: Vec<f64>,
    factor: f64,
    peaks: Vec<Peak>,
}

impl Optimum {
    /// The best parameters, in the order of their declaration.
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// The maximum of |ρ| at those parameters. The iteration converges only if it is below 1.
    pub fn factor(&self) -> f64 {
        self.factor
    }

    /// The local maxima of |ρ|, by ascending frequency.
    pub fn peaks(&self) -> &[Peak] {
        &self.peaks
    }

    /// The frequencies whose peaks come within the relative `tolerance` of the maximum.
    ///
    /// With n real parameters and a real symbol, an optimum usually has n + 1 of them.
    pub fn equioscillation(&self, tolerance: f64) -> Vec<f64> {
        let level = self.factor * (1.0 - tolerance);
        self.peaks
            .iter()
            .filter(|peak| peak.factor >= level)
            .map(|peak| peak.frequency)
            .collect()
    }

    fn measure(symbol: &Symbol<'_>, parameters: Vec<f64>, grids: &[Vec<f64>]) -> Self {
        let mut peaks = peaks::local_maxima(grids, &|k| symbol(k, &parameters).norm());
        peaks.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
        // Two intervals that touch both have their common end.
        peaks.dedup();
        Self {
            parameters,
            factor: peaks::highest(&peaks).factor,
            peaks,
        }
    }

    fn require_finite(self) -> Result<Self, Error> {
        if self.factor.is_finite() {
            return Ok(self);
        }
        let problem = format!(
            "it is not finite at the frequency {:?} with the parameters {:?}, and no other start did \
             better; leave that frequency out, or give another guess",
            peaks::highest(&self.peaks).frequency,
            self.parameters
        );
        Err(Error::invalid("symbol", problem))
    }
}
