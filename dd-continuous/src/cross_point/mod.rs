//! The discrete Robin iteration round one cross point, after Gander and Kwok, *Best Robin
//! parameters for optimized Schwarz methods at cross points*.

mod iteration;
mod unit_square;
mod wedges;

pub use iteration::WedgeIteration;
pub use wedges::{CrossPointRobin, Wedges};
