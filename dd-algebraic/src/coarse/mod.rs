//! Coarse spaces, and the ways to combine them with a sweep.

mod basis;
mod coarse_correction;
mod coarse_modes;
mod correction;
mod cross_points;
mod discrete_gradient;
mod gdsw;
mod global_vectors;
mod gram;
mod independence;
mod mode_aggregation;
mod near_null_space;
mod nicolaides;
mod pieces;
mod problem;
mod smoothed_aggregation;
mod spectral;
mod ties;

pub use coarse_correction::CoarseCorrection;
pub use correction::{Correction, TwoLevel};
pub use cross_points::CrossPointSpace;
pub use discrete_gradient::DiscreteGradient;
pub use gdsw::Gdsw;
pub use global_vectors::GlobalVectors;
pub use mode_aggregation::ModeAggregation;
pub use near_null_space::NearNullSpace;
pub use nicolaides::Nicolaides;
pub use problem::CoarseProblem;
pub use smoothed_aggregation::SmoothedAggregation;
pub use spectral::GenEo;
pub use ties::Ties;

pub(crate) use correction::Step;
pub(crate) use gram::{independent, on_places};
pub(crate) use pieces::for_each_subdomain;
pub(crate) use problem::with_unit_rows;
