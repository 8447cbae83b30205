//! Each method that the solver can run, composed from the public parts of `dd-algebraic`.

mod build;
mod built;
mod coarse;
mod context;
mod direct;
mod plan;
mod schwarz;
mod traces;

pub(super) use build::build;
pub(super) use built::{Built, Reusable};
pub(super) use context::Context;
pub(super) use plan::{Learning, Plan, Recipe};
