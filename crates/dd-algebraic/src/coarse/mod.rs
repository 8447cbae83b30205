//! Coarse spaces, and the ways to combine them with a sweep.

mod basis;
mod coarse_correction;
mod correction;
mod near_null_space;
mod problem;
mod smoothed_aggregation;

pub use coarse_correction::CoarseCorrection;
pub use correction::{Correction, TwoLevel};
pub use near_null_space::NearNullSpace;
pub use problem::CoarseProblem;
pub use smoothed_aggregation::SmoothedAggregation;
