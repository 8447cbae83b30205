//! Coarse spaces, and the ways to combine them with a sweep.

mod basis;
mod correction;
mod problem;
mod smoothed_aggregation;

pub use correction::{Correction, TwoLevel};
pub use problem::CoarseProblem;
pub use smoothed_aggregation::SmoothedAggregation;
