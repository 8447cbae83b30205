//! The front door, against known solutions.

mod columns;
mod components;
mod hard_systems;
mod options;
mod promises;
mod systems;
