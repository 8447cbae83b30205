//! The front door, against known solutions.

mod columns;
mod components;
mod direct;
mod exact;
mod failures;
mod hard_systems;
mod nesting;
mod options;
mod promises;
mod structures;
pub mod systems;
mod unused;
