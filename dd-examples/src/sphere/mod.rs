//! Two models of the atmosphere on the cubed sphere, whose implicit steps are Helmholtz problems:
//! section 8.3 of Dubois, Gander, Loisel, St-Cyr and Szyld (2012), and the end of section 4.2 of St-Cyr,
//! Gander and Thomas (2007).
//!
//! A model is a [`Dynamics`], and [`Leapfrog`] advances either. All quantities are in SI units. The calls
//! whose names end in `_on` run on several processes.

mod atmosphere;
mod climate;
mod command_line;
mod cost;
mod forcing;
mod gravity_waves;
mod helmholtz_solver;
mod leapfrog;
mod maps;
mod scaling;
mod shallow_water;
mod state;
mod williamson;

pub use atmosphere::{Atmosphere, GAS_CONSTANT};
pub use climate::{Climate, ZonalMeans};
pub use command_line::{Run, launch};
pub use cost::print_step_costs;
pub use helmholtz_solver::{HelmholtzSolver, Method, plateau_count};
pub use leapfrog::{Leapfrog, explicit_limit};
pub use maps::MapGrid;
pub use scaling::{StepTraffic, figure_4_7, step_traffic};
pub use shallow_water::ShallowWater;
pub use state::{Dynamics, State, Tendency};

use crate::Outcome;
use dd_algebraic::{Communicator, Serial};
use dd_discretizations::spectral::CubedSphere;

/// The seconds of a day.
pub const DAY: f64 = 86_400.0;
/// The Earth's radius a.
pub const RADIUS: f64 = 6.371_22e6;
/// The Earth's angular velocity Ω.
pub const ROTATION: f64 = 7.292e-5;
/// The acceleration g of gravity.
pub const GRAVITY: f64 = 9.806_16;
/// κ = R / c_p of dry air.
pub const KAPPA: f64 = 2.0 / 7.0;

type Vector = dd_algebraic::nalgebra::Vector3<f64>;

/// The Earth with 6 `divisions`² elements of `degree` N.
///
/// # Errors
/// As for [`CubedSphere::new`].
pub fn earth(divisions: usize, degree: usize) -> Outcome<CubedSphere> {
    Ok(CubedSphere::new(&Serial, RADIUS, divisions, degree)?)
}

fn check_shares(comm: &dyn Communicator, sphere: &CubedSphere) -> Outcome {
    match comm.any(sphere.normals().is_empty()) {
        true => {
            Err("each process needs an element; take fewer processes, or more divisions".into())
        }
        false => Ok(()),
    }
}

/// The mean over the sphere of the field with these `values`.
pub fn global_mean(sphere: &CubedSphere, values: impl IntoIterator<Item = f64>) -> f64 {
    let weights = || sphere.space().weights();
    weights()
        .zip(values)
        .map(|(weight, value)| weight * value)
        .sum::<f64>()
        / weights().sum::<f64>()
}
