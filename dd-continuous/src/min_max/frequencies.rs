//! Sets of Fourier frequencies along an interface.

use std::f64::consts::PI;

use dd_traits::Error;

use crate::range;

/// A geometric grid cannot reach 0, so it stops at this fraction of the interval's far end.
const NEAREST_TO_ZERO: f64 = 1e-9;

/// A union of closed intervals and single values of the frequency k. It is never empty.
///
/// ```
/// # use dd_continuous::Frequencies;
/// // What a grid of step 1/100 carries on an interface of length 1, less a band round a resonance.
/// let frequencies = Frequencies::of_grid(1.0, 0.01)?.without(28.0, 34.0)?;
/// assert!(frequencies.contains(28.0) && !frequencies.contains(30.0));
/// # Ok::<(), dd_continuous::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Frequencies {
    /// Never merged, so that a symbol may jump from one to the next.
    intervals: Vec<(f64, f64)>,
}

impl Frequencies {
    /// The interval [`lowest`, `highest`]. Either end may be 0 or negative.
    ///
    /// # Errors
    /// If an end is not finite, or the ends are in the wrong order.
    pub fn interval(lowest: f64, highest: f64) -> Result<Self, Error> {
        range::finite("lowest frequency", lowest)?;
        range::finite("highest frequency", highest)?;
        if lowest > highest {
            let problem = format!("its lower end {lowest} lies above its upper end {highest}");
            return Err(Error::invalid("frequency interval", problem));
        }
        Ok(Self {
            intervals: vec![(lowest, highest)],
        })
    }

    /// [π/`length`, π/`step`]: what a grid carries on an interface between two Dirichlet ends.
    ///
    /// # Errors
    /// Unless 0 < `step` < `length`.
    pub fn of_grid(length: f64, step: f64) -> Result<Self, Error> {
        range::positive("interface length", length)?;
        range::positive_below("grid step", step, "the interface length", length)?;
        Self::interval(PI / length, PI / step)
    }

    /// Single frequencies, such as the sine modes of a bounded interface.
    ///
    /// # Errors
    /// If there is none, or one is not finite.
    pub fn discrete(frequencies: impl IntoIterator<Item = f64>) -> Result<Self, Error> {
        let points = frequencies
            .into_iter()
            .map(|k| range::finite("frequency", k).map(|k| (k, k)));
        Self::from_intervals(points.collect::<Result<_, _>>()?)
    }

    /// The frequencies of both sets. A symbol may be discontinuous between their intervals.
    #[must_use]
    pub fn union(mut self, other: Self) -> Self {
        self.intervals.extend(other.intervals);
        self
    }

    /// This set less the open interval (`from`, `to`).
    ///
    /// # Errors
    /// If the ends are no interval, or nothing is left.
    pub fn without(self, from: f64, to: f64) -> Result<Self, Error> {
        Self::interval(from, to)?;
        let pieces = self
            .intervals
            .iter()
            .flat_map(|&(low, high)| [(low, high.min(from)), (low.max(to), high)]);
        Self::from_intervals(pieces.filter(|(low, high)| low <= high).collect())
    }

    /// Whether `frequency` belongs to the set.
    pub fn contains(&self, frequency: f64) -> bool {
        self.intervals
            .iter()
            .any(|&(low, high)| (low..=high).contains(&frequency))
    }

    /// The least frequency.
    pub fn lowest(&self) -> f64 {
        self.intervals
            .iter()
            .map(|interval| interval.0)
            .fold(f64::INFINITY, f64::min)
    }

    /// The greatest frequency.
    pub fn highest(&self) -> f64 {
        self.intervals
            .iter()
            .map(|interval| interval.1)
            .fold(f64::NEG_INFINITY, f64::max)
    }

    fn from_intervals(intervals: Vec<(f64, f64)>) -> Result<Self, Error> {
        if intervals.is_empty() {
            return Err(Error::invalid(
                "frequencies",
                "the set is empty, but needs at least one frequency",
            ));
        }
        Ok(Self { intervals })
    }

    /// The same set, with each interval cut in two at `frequency`. Grids are densest at their ends.
    pub(crate) fn cut_at(self, frequency: f64) -> Self {
        let pieces = self.intervals.into_iter().flat_map(|(low, high)| {
            if low < frequency && frequency < high {
                vec![(low, frequency), (frequency, high)]
            } else {
                vec![(low, high)]
            }
        });
        Self {
            intervals: pieces.collect(),
        }
    }

    /// An ascending grid of about `count` points on each interval.
    pub(crate) fn grids(&self, count: usize) -> Vec<Vec<f64>> {
        self.intervals
            .iter()
            .map(|&(low, high)| grid(low, high, count / 2))
            .collect()
    }
}

/// Puts each of the `frequencies` into every grid that spans it.
pub(super) fn add_samples(grids: &mut [Vec<f64>], frequencies: &[f64]) {
    for grid in grids {
        let span = grid[0]..grid[grid.len() - 1];
        grid.extend(frequencies.iter().filter(|k| span.contains(k)));
        grid.sort_by(f64::total_cmp);
        grid.dedup();
    }
}

/// Geometric points follow a symbol over many decades; Chebyshev points resolve the square-root
/// behaviour at the edge of a resonance.
fn grid(low: f64, high: f64, count: usize) -> Vec<f64> {
    if low == high {
        return vec![low];
    }
    let fractions = || (1..count).map(|i| i as f64 / count as f64);
    let weights = fractions().map(|t| (1.0 - (PI * t).cos()) / 2.0);
    let mut points: Vec<f64> = weights.map(|w| low * (1.0 - w) + high * w).collect();
    for (sign, near, far) in [(1.0, low, high), (-1.0, -high, -low)] {
        if far > 0.0 {
            let near = if near > 0.0 {
                near
            } else {
                far * NEAREST_TO_ZERO
            };
            points.extend(fractions().map(|t| sign * near.powf(1.0 - t) * far.powf(t)));
        }
    }
    points.retain(|&k| low < k && k < high);
    points.sort_by(f64::total_cmp);
    // Between two points that nearly coincide, rounding would decide on which side a peak lies.
    points.dedup_by(|next, kept| (*next - *kept).abs() <= 1e-9 * kept.abs());
    [vec![low], points, vec![high]].concat()
}
