//! The inner problem: the local maxima of |ρ(k)| over a set of frequencies.

/// Shrinks a bracket by 4·10⁻⁹, so a smooth maximum is found to rounding.
const GOLDEN_SECTION_STEPS: usize = 40;
/// Two maxima with a valley of less than this relative depth between them differ only by rounding.
const SHALLOWEST_VALLEY: f64 = 1e-12;

/// A local maximum of |ρ(k)|.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// Where it lies.
    pub frequency: f64,
    /// |ρ| there. It is infinite where the symbol is not a number.
    pub factor: f64,
}

impl Peak {
    fn at(frequency: f64, modulus: &dyn Fn(f64) -> f64) -> Self {
        let factor = modulus(frequency);
        Self {
            frequency,
            factor: if factor.is_nan() {
                f64::INFINITY
            } else {
                factor
            },
        }
    }

    fn higher(self, other: Self) -> Self {
        if other.factor > self.factor {
            other
        } else {
            self
        }
    }
}

/// Every local maximum that the grids show, each refined between its two neighbours.
pub(super) fn local_maxima(grids: &[Vec<f64>], modulus: &dyn Fn(f64) -> f64) -> Vec<Peak> {
    let mut peaks = Vec::new();
    for grid in grids {
        let samples: Vec<Peak> = grid.iter().map(|&k| Peak::at(k, modulus)).collect();
        peaks.extend(summits(&samples).into_iter().map(|i| match grid.len() - 1 {
            0 => samples[i],
            last => samples[i].higher(golden_section(
                grid[i.saturating_sub(1)],
                grid[last.min(i + 1)],
                modulus,
            )),
        }));
    }
    peaks
}

/// The highest sample between each two valleys.
fn summits(samples: &[Peak]) -> Vec<usize> {
    let mut summits: Vec<usize> = Vec::new();
    let mut valley = f64::INFINITY;
    for (i, sample) in samples.iter().enumerate() {
        valley = valley.min(sample.factor);
        match summits.last_mut() {
            Some(last)
                if valley
                    >= samples[*last].factor.min(sample.factor) * (1.0 - SHALLOWEST_VALLEY) =>
            {
                if sample.factor <= samples[*last].factor {
                    continue;
                }
                *last = i;
            }
            _ => summits.push(i),
        }
        valley = sample.factor;
    }
    summits
}

pub(super) fn highest(peaks: &[Peak]) -> Peak {
    peaks.iter().copied().fold(
        Peak {
            frequency: f64::NAN,
            factor: f64::NEG_INFINITY,
        },
        Peak::higher,
    )
}

fn golden_section(mut low: f64, mut high: f64, modulus: &dyn Fn(f64) -> f64) -> Peak {
    let ratio = (5f64.sqrt() - 1.0) / 2.0;
    let mut left = Peak::at(high - ratio * (high - low), modulus);
    let mut right = Peak::at(low + ratio * (high - low), modulus);
    for _ in 0..GOLDEN_SECTION_STEPS {
        if left.factor >= right.factor {
            (high, right) = (right.frequency, left);
            left = Peak::at(high - ratio * (high - low), modulus);
        } else {
            (low, left) = (left.frequency, right);
            right = Peak::at(low + ratio * (high - low), modulus);
        }
    }
    left.higher(right)
}
