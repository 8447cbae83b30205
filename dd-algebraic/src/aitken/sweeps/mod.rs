//! Trace operators: strips, rings, overset grids and a user's own code.

mod chain;
mod closure;
mod newton;
mod of_condition;
mod on_strips;
mod patch;
mod patch_sweep;
mod routes;
mod strip;
mod strips;

pub use chain::Chain;
pub use closure::ClosureSweep;
pub use newton::NewtonPatch;
pub use patch::{AffinePatch, LinearPatch, Patch};
pub use patch_sweep::{Link, PatchSweep};
pub use strip::Strip;
pub use strips::{StripCondition, Strips};

pub(super) use chain::Input;
pub(super) use routes::{Route, Routes};
