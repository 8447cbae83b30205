//! The front door, against known solutions.

mod columns;
mod components;
mod exact;
mod failures;
mod hard_systems;
mod nesting;
mod options;
mod promises;
pub mod systems;
mod unused;
