//! Methods of many levels.

mod aggregation;
mod cycle;
mod levels;

pub use aggregation::{Aggregation, LevelSizes};
pub use cycle::Cycle;
pub use levels::{Multilevel, MultilevelBuilder};
