#![doc = include_str!("../README.md")]

mod coarse_grid;
mod cross_point;
mod min_max;
mod range;
mod two_subdomains;

pub use coarse_grid::{CirculantPair, CostModel, Cylinder, TwoLevelMethod};
pub use cross_point::{CrossPointRobin, WedgeIteration, Wedges};
pub use min_max::{Frequencies, MinMax, Optimum, Peak};
pub use two_subdomains::{
    ClosedForm, CoefficientJump, ConvectionDiffusion, Equation, Family, FivePoint,
    IndefiniteHelmholtz, Interface, Mode, OptimizedPair, ReactionDiffusion, Transmission,
    TwoSubdomains,
};

pub use dd_traits::{Complex, Error, nalgebra};
