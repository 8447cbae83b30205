//! The Laplacian on a cylinder cut into strips: sections 2 to 4.

use std::f64::consts::{FRAC_PI_2, PI};

use dd_traits::{Complex, Error};

use super::{CirculantPair, circulant, sweep::Sweep};
use crate::{Frequencies, MinMax, Optimum, range};

/// Beyond kL = 40 the overlap alone damps a mode to below rounding.
const DAMPED_BY_OVERLAP: f64 = 40.0;

/// The method CO0 for the Laplacian on a cylinder cut into strips of width H.
///
/// This is the model of Dubois, Gander, Loisel, St-Cyr and Szyld (2012); the equation numbers are
/// theirs. Each step of (2.4) solves Robin problems on all strips in parallel. The coarse space
/// removes, at the strips' centres, every frequency k < π/H. The small parameter ε is L/H with an
/// overlap L, and h/H without.
///
/// ```
/// # use dd_continuous::Cylinder;
/// let cylinder = Cylinder::overlapping(1.0 / 8.0, 1.0 / 512.0)?;
/// let p = cylinder.robin_parameter(cylinder.best_constant())?;
/// assert!(cylinder.worst_factor(p)? < 0.6);
/// assert!(cylinder.worst_factor(0.9 * cylinder.divergence_threshold())? > 1.0);
/// # Ok::<(), dd_continuous::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cylinder {
    width: f64,
    overlap: f64,
    epsilon: f64,
    lowest_frequency: f64,
    highest_frequency: f64,
}

impl Cylinder {
    /// Strips of width H that overlap by L, on a cylinder of unbounded height: section 3.
    ///
    /// # Errors
    /// Unless 0 < L < H.
    pub fn overlapping(width: f64, overlap: f64) -> Result<Self, Error> {
        let epsilon = Self::ratio("overlap", overlap, width)?;
        Ok(Self {
            width,
            overlap,
            epsilon,
            lowest_frequency: 0.0,
            highest_frequency: DAMPED_BY_OVERLAP / overlap,
        })
    }

    /// Strips of width H with no overlap, on a grid of step h that carries k ≤ π/h: section 4.
    ///
    /// # Errors
    /// Unless 0 < h < H.
    pub fn non_overlapping(width: f64, step: f64) -> Result<Self, Error> {
        let epsilon = Self::ratio("grid step", step, width)?;
        Ok(Self {
            width,
            overlap: 0.0,
            epsilon,
            lowest_frequency: 0.0,
            highest_frequency: PI / step,
        })
    }

    /// Gives the cylinder the height a, so that only k ≥ π/a counts.
    ///
    /// # Errors
    /// Unless a ≥ H.
    pub fn with_height(self, height: f64) -> Result<Self, Error> {
        if range::finite("height", height)? < self.width {
            let problem = format!(
                "it is {height}, but must be at least the strip width, {}",
                self.width
            );
            return Err(Error::invalid("height", problem));
        }
        Ok(Self {
            lowest_frequency: PI / height,
            ..self
        })
    }

    /// The matrix T_k of (10.1), which maps the coefficients (α, β) of (3.1) to the next ones.
    ///
    /// For k < π/H its entries are (3.11) to (3.16), corrected: (3.11), (3.12) and (3.14) with the
    /// opposite sign, and (3.13) times (p − k)e^{−k(H+L)/2} − (p + k)e^{k(H+L)/2}.
    ///
    /// # Errors
    /// Unless k > 0 and p > 0.
    pub fn coefficients(&self, k: f64, p: f64) -> Result<CirculantPair, Error> {
        self.checked_sweep(range::positive("frequency", k)?, p)?
            .on_exponentials()
    }

    /// The 2J eigenvalues of T_k for J `strips`, eq. (3.6). They stay accurate as k → 0.
    ///
    /// # Errors
    /// Unless k ≥ 0, p > 0 and J is from 1 to 2²⁴.
    pub fn eigenvalues(&self, k: f64, p: f64, strips: usize) -> Result<Vec<Complex<f64>>, Error> {
        let sweep = self.checked_sweep(k, p)?;
        circulant::in_pairs(strips, |angle| sweep.mean_and_discriminant(angle))
    }

    /// Lemma 3.9: the convergence factor of one frequency, (3.10) for k ≥ π/H and (3.17) below.
    ///
    /// It bounds the spectral radius of T_k, and equals it if J is even or k ≥ π/H.
    ///
    /// # Errors
    /// Unless k ≥ 0 and p > 0.
    pub fn factor(&self, k: f64, p: f64) -> Result<f64, Error> {
        range::computed("convergence factor", self.checked_sweep(k, p)?.radius())
    }

    /// The factor with no coarse correction: (3.10) at every k. It tends to 1 as k → 0.
    ///
    /// # Errors
    /// Unless k ≥ 0 and p > 0.
    pub fn one_level_factor(&self, k: f64, p: f64) -> Result<f64, Error> {
        self.checked_sweep(k, p)?;
        range::computed(
            "convergence factor",
            Sweep::new(k, p, self.width, self.overlap, false).radius(),
        )
    }

    /// The supremum of [`factor`](Self::factor) over the frequencies, taken as a continuum.
    ///
    /// # Errors
    /// Unless p > 0.
    pub fn worst_factor(&self, p: f64) -> Result<f64, Error> {
        range::positive("Robin parameter", p)?;
        Ok(self
            .problem()?
            .minimize(|k, _| self.sweep(k, p).radius())?
            .factor())
    }

    /// The p that minimizes [`worst_factor`](Self::worst_factor), as the optimum's one parameter.
    ///
    /// # Errors
    /// If the lengths are so extreme that the factor overflows.
    pub fn optimize(&self) -> Result<Optimum, Error> {
        let guess = self.robin_parameter(self.best_constant())?;
        self.problem()?
            .positive(guess)
            .minimize(|k, p| self.sweep(k, p[0]).radius())
    }

    /// 2/(2H − L), eq. (3.5), which is 1/H without overlap (Theorem 4.1).
    ///
    /// With a smaller p the iteration diverges on a tall cylinder, if J is even or large.
    pub fn divergence_threshold(&self) -> f64 {
        2.0 / (2.0 * self.width - self.overlap)
    }

    /// p = c H^{−2/3} L^{−1/3}, eq. (3.3), or without overlap p = c/√(hH), Theorem 4.1.
    ///
    /// # Errors
    /// Unless c > 0.
    pub fn robin_parameter(&self, c: f64) -> Result<f64, Error> {
        Ok(range::positive("constant c", c)? / (self.width * self.root_of_epsilon()))
    }

    /// The c that is best as ε → 0: 2^{−1/3} with overlap (Remark 3.4), and √π without.
    pub fn best_constant(&self) -> f64 {
        if self.overlap > 0.0 {
            0.5f64.cbrt()
        } else {
            PI.sqrt()
        }
    }

    /// The leading terms of the factor at [`robin_parameter(c)`](Self::robin_parameter), as ε → 0.
    ///
    /// They are 1 − min{2/c, √(8c)} ε^{1/3} with overlap, eq. (3.4), and 1 − min{2/c, 2c/π} ε^{1/2}
    /// without, eq. (4.1).
    ///
    /// # Errors
    /// Unless c > 0.
    pub fn asymptotic_factor(&self, c: f64) -> Result<f64, Error> {
        Ok(self
            .low_frequency_asymptote(c)?
            .max(self.high_frequency_asymptote(c)?))
    }

    /// Lemma 3.11: the same over k < π/H alone, 1 − (2/c) ε^{1/3}. Without overlap the power is 1/2.
    ///
    /// # Errors
    /// Unless c > 0.
    pub fn low_frequency_asymptote(&self, c: f64) -> Result<f64, Error> {
        Ok(1.0 - 2.0 / range::positive("constant c", c)? * self.root_of_epsilon())
    }

    /// Lemma 3.10: the same over k ≥ π/H alone, 1 − min{2π tanh(π/2)/c, √(8c)} ε^{1/3}.
    /// Without overlap it is 1 − min{2π tanh(π/2)/c, 2c/π} ε^{1/2}.
    ///
    /// # Errors
    /// Unless c > 0.
    pub fn high_frequency_asymptote(&self, c: f64) -> Result<f64, Error> {
        let at_cutoff = 2.0 * PI * FRAC_PI_2.tanh() / range::positive("constant c", c)?;
        let beyond = if self.overlap > 0.0 {
            (8.0 * c).sqrt()
        } else {
            2.0 * c / PI
        };
        Ok(1.0 - at_cutoff.min(beyond) * self.root_of_epsilon())
    }

    fn ratio(name: &'static str, length: f64, width: f64) -> Result<f64, Error> {
        range::positive("strip width", width)?;
        Ok(range::positive_below(name, length, "the strip width", width)? / width)
    }

    fn root_of_epsilon(&self) -> f64 {
        if self.overlap > 0.0 {
            self.epsilon.cbrt()
        } else {
            self.epsilon.sqrt()
        }
    }

    fn cutoff(&self) -> f64 {
        PI / self.width
    }

    fn sweep(&self, k: f64, p: f64) -> Sweep {
        Sweep::new(k, p, self.width, self.overlap, k < self.cutoff())
    }

    fn checked_sweep(&self, k: f64, p: f64) -> Result<Sweep, Error> {
        Ok(self.sweep(
            range::non_negative("frequency", k)?,
            range::positive("Robin parameter", p)?,
        ))
    }

    /// The factor jumps at the cutoff, so each side is an interval of its own.
    fn problem(&self) -> Result<MinMax, Error> {
        let mut frequencies = Frequencies::interval(self.cutoff(), self.highest_frequency)?;
        if self.lowest_frequency < self.cutoff() {
            frequencies = frequencies.union(Frequencies::interval(
                self.lowest_frequency,
                self.cutoff().next_down(),
            )?);
        }
        Ok(MinMax::over(frequencies).restarts(0))
    }
}
