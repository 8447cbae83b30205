//! The front door, against known solutions.

mod hard_systems;
mod options;
mod promises;
mod systems;
