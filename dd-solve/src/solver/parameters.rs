//! What a report says of a condition that has tuned itself.

use dd_algebraic::{Communicator, Tuning};
use std::fmt;

/// The [tunings](Tuning) of the finest level's subdomains. Each pair is the least and the greatest value, and the unit of
/// length is the mesh size h.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameters {
    /// H/h.
    pub width: [f64; 2],
    /// η h².
    pub reaction: [f64; 2],
    /// The speed of the flow times h, over the diffusion.
    pub peclet: [f64; 2],
    /// k h.
    pub wave_number: [f64; 2],
    /// p h.
    pub p: [f64; 2],
    /// q/h.
    pub q: [f64; 2],
    /// The [factor of a sweep](Tuning::predicted_factor) on the subdomain with the least p, which is the slowest.
    pub predicted_factor: Option<f64>,
}

impl Parameters {
    pub(super) fn of(comm: &dyn Communicator, tunings: &[Tuning]) -> Self {
        let range = |value: fn(&Tuning) -> f64| {
            let least = tunings.iter().map(value).fold(f64::INFINITY, f64::min);
            let greatest = tunings.iter().map(value).fold(0.0, f64::max);
            [comm.least(least), comm.greatest(greatest)]
        };
        let p = range(|tuning| tuning.p);
        let slowest = tunings.iter().find(|tuning| tuning.p == p[0]);
        let factor = comm.greatest(slowest.and_then(Tuning::predicted_factor).unwrap_or(0.0));
        Self {
            width: range(|tuning| tuning.width),
            reaction: range(|tuning| tuning.reaction),
            peclet: range(|tuning| tuning.peclet),
            wave_number: range(|tuning| tuning.wave_number),
            p,
            q: range(|tuning| tuning.q),
            predicted_factor: (factor > 0.0).then_some(factor),
        }
    }
}

impl fmt::Display for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = [
            ("H/h", self.width),
            ("η h²", self.reaction),
            ("Péclet number", self.peclet),
            ("k h", self.wave_number),
            ("p h", self.p),
            ("q/h", self.q),
        ];
        let shown = all.iter().filter(|(_, [_, greatest])| *greatest >= 5e-4);
        let mut words: Vec<String> = shown
            .map(|(name, [least, greatest])| format!("{name} {least:.3} to {greatest:.3}"))
            .collect();
        words.extend(
            self.predicted_factor
                .map(|factor| format!("predicted factor {factor:.2}")),
        );
        f.write_str(&words.join(", "))
    }
}
