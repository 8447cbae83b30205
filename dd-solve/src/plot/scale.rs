//! The range of an axis, and its ticks.

/// A range narrower than this, relative to its ends, is rounding noise and is shown as one value.
const NARROWEST: f64 = 1e-12;
/// Steps below this would lose their digits to underflow.
const TINIEST: f64 = 1e-300;

/// On a logarithmic scale, `low` and `high` are exponents of ten.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    low: f64,
    high: f64,
    is_logarithmic: bool,
}

pub(super) struct Tick {
    /// From 0 at the low end to 1 at the high end.
    pub fraction: f64,
    /// Empty on a minor tick.
    pub label: String,
}

impl Scale {
    /// The tightest scale over those `values` that it can show. It never has length zero.
    pub fn covering(values: impl IntoIterator<Item = f64>, is_logarithmic: bool) -> Self {
        let positions = values
            .into_iter()
            .map(|value| if is_logarithmic { value.log10() } else { value });
        let (low, high) = positions
            .filter(|position| position.is_finite())
            .map(|position| (position, position))
            .reduce(|(low, high), (position, _)| (low.min(position), high.max(position)))
            .unwrap_or((0.0, 1.0));
        let scale = Self {
            low,
            high,
            is_logarithmic,
        };
        let size = low
            .abs()
            .max(high.abs())
            .max(if is_logarithmic { 1.0 } else { 0.0 });
        if scale.half_length() > (NARROWEST * size).max(TINIEST) {
            return scale;
        }
        scale.extended_by(if is_logarithmic || size < TINIEST / NARROWEST {
            1.0
        } else {
            size / 10.0
        })
    }

    /// The whole length could overflow.
    pub fn half_length(self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    /// The same middle, and `factor` times the length.
    pub fn stretched(self, factor: f64) -> Self {
        self.extended_by(self.half_length() * (factor - 1.0))
    }

    fn extended_by(self, margin: f64) -> Self {
        Self {
            low: (self.low - margin).max(f64::MIN),
            high: (self.high + margin).min(f64::MAX),
            ..self
        }
    }

    /// Where `value` lies, from 0 to 1. Not finite if the scale cannot show it.
    pub fn fraction(self, value: f64) -> f64 {
        self.fraction_at(if self.is_logarithmic {
            value.log10()
        } else {
            value
        })
    }

    fn fraction_at(self, position: f64) -> f64 {
        (position / 2.0 - self.low / 2.0) / self.half_length()
    }

    /// Ticks at round values, as many as leave `gap` between labels on an axis of this `length`.
    pub fn ticks(self, length: f64, gap: f64) -> Vec<Tick> {
        let intervals = (length / gap).max(2.0);
        let marks = match self.is_logarithmic {
            false => round_values(self.low, self.high, intervals),
            true if self.high - self.low >= 1.0 => self.decades(intervals),
            true => round_values(
                10f64.powf(self.low),
                10f64.powf(self.high).min(f64::MAX),
                intervals / 1.5,
            )
            .into_iter()
            .map(|(value, label)| (value.log10(), label))
            .collect(),
        };
        marks
            .into_iter()
            .map(|(position, label)| Tick {
                fraction: self.fraction_at(position),
                label,
            })
            .filter(|tick| (-1e-9..=1.0 + 1e-9).contains(&tick.fraction))
            .collect()
    }

    fn decades(self, intervals: f64) -> Vec<(f64, String)> {
        let span = self.high - self.low;
        let stride = (span / intervals / 1.3).ceil() as i32;
        let mut marks = Vec::new();
        for exponent in
            (self.low.floor() as i32..=self.high.ceil() as i32).filter(|e| e % stride == 0)
        {
            for digit in 1..=if stride == 1 { 9 } else { 1 } {
                let label = match (digit, span < 2.5) {
                    (1 | 2 | 5, true) if self.low > -4.0 && self.high < 5.0 => {
                        decimal(digit, exponent)
                    }
                    (2 | 5, true) => format!("{digit}×{}", power_of_ten(exponent)),
                    (1, _) => power_of_ten(exponent),
                    _ => String::new(),
                };
                marks.push((f64::from(exponent) + (digit as f64).log10(), label));
            }
        }
        marks
    }
}

/// The multiples of 1, 2 or 5 times a power of ten that cut the range into at most `intervals`.
fn round_values(low: f64, high: f64, intervals: f64) -> Vec<(f64, String)> {
    let least_step =
        ((high / 2.0 - low / 2.0) / intervals * 2.0).clamp(TINIEST / 100.0, f64::MAX / 10.0);
    let exponent = least_step.log10().floor() as i32;
    let (digit, exponent) = [1, 2, 5]
        .into_iter()
        .find(|&digit| digit as f64 * 10f64.powi(exponent) >= least_step)
        .map_or((1, exponent + 1), |digit| (digit, exponent));
    let step = digit as f64 * 10f64.powi(exponent);
    let is_plain = (1e-3..1e6).contains(&low.abs().max(high.abs()));
    let label = |digits| {
        if is_plain {
            decimal(digits, exponent)
        } else {
            scientific(digits, exponent)
        }
    };
    ((low / step).floor() as i64..=(high / step).ceil() as i64)
        .map(|multiple| (multiple as f64 * step, label(multiple * digit)))
        .collect()
}

/// `digits` × 10^`exponent`, written out.
fn decimal(digits: i64, exponent: i32) -> String {
    let decimals = (-exponent).max(0) as usize;
    format!("{:.decimals$}", digits as f64 * 10f64.powi(exponent)).replace('-', "−")
}

/// `digits` × 10^`exponent`, with one digit before the point.
fn scientific(digits: i64, exponent: i32) -> String {
    let Some(shift) = digits.unsigned_abs().checked_ilog10() else {
        return "0".into();
    };
    let mantissa = digits as f64 / 10f64.powi(shift as i32);
    format!("{mantissa}×{}", power_of_ten(exponent + shift as i32)).replace('-', "−")
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = |letter: char| {
        letter
            .to_digit(10)
            .map_or('⁻', |digit| RAISED[digit as usize])
    };
    "10".chars()
        .chain(exponent.to_string().chars().map(raised))
        .collect()
}
