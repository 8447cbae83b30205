//! The forcing of Held and Suarez (1994).

use super::{DAY, KAPPA};

/// The top of the boundary layer.
const BOUNDARY_SIGMA: f64 = 0.7;
/// The rates of friction at the ground, and of thermal relaxation aloft and at the ground.
const FRICTION: f64 = 1.0 / DAY;
const SLOW_RELAXATION: f64 = 1.0 / (40.0 * DAY);
const FAST_RELAXATION: f64 = 1.0 / (4.0 * DAY);

/// Friction −k_v v and relaxation −k_T (T − T_eq) on one σ level.
#[derive(Clone, Copy, Debug)]
pub(super) struct LevelForcing {
    /// k_v.
    pub friction: f64,
    /// What k_T gains on the equator.
    extra_relaxation: f64,
    log_sigma: f64,
    exner: f64,
}

impl LevelForcing {
    pub fn new(sigma: f64) -> Self {
        let depth = ((sigma - BOUNDARY_SIGMA) / (1.0 - BOUNDARY_SIGMA)).max(0.0);
        Self {
            friction: FRICTION * depth,
            extra_relaxation: (FAST_RELAXATION - SLOW_RELAXATION) * depth,
            log_sigma: sigma.ln(),
            exner: sigma.powf(KAPPA),
        }
    }

    /// −k_T (T − T_eq), where T_eq = max(200, (315 − 60 sin²φ − 10 ln(p/p₀) cos²φ) (p/p₀)^κ). It takes
    /// sin φ, and ln(p/p₀) and (p/p₀)^κ at the ground.
    pub fn heating(&self, temperature: f64, sine: f64, [log_pressure, exner]: [f64; 2]) -> f64 {
        let (sin_squared, cos_squared) = (sine * sine, 1.0 - sine * sine);
        let potential =
            315.0 - 60.0 * sin_squared - 10.0 * (self.log_sigma + log_pressure) * cos_squared;
        let rate = SLOW_RELAXATION + self.extra_relaxation * cos_squared * cos_squared;
        rate * ((potential * self.exner * exner).max(200.0) - temperature)
    }
}
