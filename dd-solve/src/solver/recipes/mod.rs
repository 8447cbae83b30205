//! Each method that the solver can run, composed from the public parts of `dd-algebraic`.

mod bordered;
mod build;
mod built;
mod coarse;
mod condition;
mod context;
pub(super) mod cost;
mod direct;
mod edges;
mod lean;
mod nested;
mod plan;
mod pressure;
pub(super) mod saddle;
mod schwarz;
mod substructures;
mod ties;
mod traces;
mod waves;

pub(super) use build::build;
pub(super) use built::{Built, Reusable};
pub(super) use context::Context;
pub(super) use plan::{Learning, Plan, Recipe};
