//! Methods of many levels.

mod aggregation;
mod coarsening;
mod cycle;
mod flow;
mod lean;
mod levels;
mod single;

pub use aggregation::{Aggregation, LevelSizes};
pub use coarsening::Coarsening;
pub use cycle::Cycle;
pub use lean::{LeanLevel, LeanSchwarz};
pub use levels::{Multilevel, MultilevelBuilder};
pub use single::InSinglePrecision;
