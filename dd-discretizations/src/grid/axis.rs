//! The points of a grid along one direction.

use crate::Error;

/// The most steps on one axis.
const MAX_STEPS: usize = 1 << 27;

/// Ascending points x₀ < … < x_n, with both ends. On a periodic axis x_n is x₀ again.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    points: Vec<f64>,
    /// Each step over the mean step. Exactly 1 on a uniform axis, so that its stencils are equal.
    relative_steps: Vec<f64>,
    periodic: bool,
}

impl Axis {
    /// `steps` equal steps from `start` to `end`. Between Dirichlet sides, that is `steps − 1` unknowns.
    ///
    /// # Errors
    /// Unless there is a step, and `start < end`, both finite.
    pub fn uniform(start: f64, end: f64, steps: usize) -> Result<Self, Error> {
        let axis = Self::mapped(start, end, steps, |t| t)?;
        Ok(Self {
            relative_steps: vec![1.0; steps],
            ..axis
        })
    }

    /// Steps that grow geometrically from `start` to `end`; the last is `ratio` times the first.
    ///
    /// # Errors
    /// As for [`uniform`](Self::uniform), and unless `ratio` is finite and at least 1.
    pub fn stretched(start: f64, end: f64, steps: usize, ratio: f64) -> Result<Self, Error> {
        if !(ratio.is_finite() && ratio >= 1.0) {
            let problem =
                format!("{ratio}; the largest step over the smallest is finite and at least 1");
            return Err(Error::invalid("stretch ratio", problem));
        }
        if ratio == 1.0 || steps < 2 {
            return Self::uniform(start, end, steps);
        }
        let rate = ratio.ln() * steps as f64 / (steps - 1) as f64;
        Self::mapped(start, end, steps, |t| (rate * t).exp_m1() / rate.exp_m1())
    }

    /// The axis with these points, both ends among them.
    ///
    /// # Errors
    /// Unless there are two or more, finite and strictly ascending.
    pub fn from_points(points: Vec<f64>) -> Result<Self, Error> {
        let steps = points.len().saturating_sub(1);
        check_steps(steps)?;
        let ascends = |pair: &[f64]| pair[0] < pair[1] && (pair[1] - points[0]).is_finite();
        if let Some(index) = points.windows(2).position(|pair| !ascends(pair)) {
            let (this, next) = (points[index], points[index + 1]);
            let problem = format!(
                "point {index} is {this} and the next {next}; they must be finite and ascend"
            );
            return Err(Error::invalid("axis", problem));
        }
        let mean = (points[steps] - points[0]) / steps as f64;
        let relative_steps = points
            .windows(2)
            .map(|pair| (pair[1] - pair[0]) / mean)
            .collect();
        Ok(Self {
            points,
            relative_steps,
            periodic: false,
        })
    }

    /// Joins the two ends. The axis then has one unknown for each step, and no sides.
    ///
    /// # Errors
    /// With fewer than 3 steps, where a point's two neighbours would not differ.
    pub fn periodic(self) -> Result<Self, Error> {
        if self.steps() < 3 {
            return Err(Error::invalid(
                "axis",
                "a periodic axis needs at least 3 steps",
            ));
        }
        Ok(Self {
            periodic: true,
            ..self
        })
    }

    /// x₀ to x_n.
    pub fn points(&self) -> &[f64] {
        &self.points
    }

    /// The number n of steps.
    pub fn steps(&self) -> usize {
        self.relative_steps.len()
    }

    /// h = (x_n − x₀)/n.
    pub fn mean_step(&self) -> f64 {
        (self.points[self.steps()] - self.points[0]) / self.steps() as f64
    }

    /// Whether its ends are joined.
    pub fn is_periodic(&self) -> bool {
        self.periodic
    }

    pub(crate) fn relative_step(&self, step: usize) -> f64 {
        self.relative_steps[step]
    }

    /// The image of equal steps under a map of [0, 1] onto itself.
    fn mapped(start: f64, end: f64, steps: usize, map: impl Fn(f64) -> f64) -> Result<Self, Error> {
        check_steps(steps)?;
        let inner =
            (0..steps).map(|index| start + (end - start) * map(index as f64 / steps as f64));
        Self::from_points(inner.chain([end]).collect())
    }
}

fn check_steps(steps: usize) -> Result<(), Error> {
    if (1..=MAX_STEPS).contains(&steps) {
        return Ok(());
    }
    Err(Error::invalid(
        "axis",
        format!("it has {steps} steps, but must have 1 to {MAX_STEPS}"),
    ))
}
