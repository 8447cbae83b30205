//! The front door, against known solutions.

mod columns;
mod components;
mod direct;
mod edges;
mod exact;
mod failures;
mod hard_systems;
mod lean;
mod lean_parts;
mod lean_systems;
mod nesting;
mod optimized;
mod options;
mod promises;
mod saddles;
mod sequences;
pub mod solids;
pub mod staggered;
mod structures;
mod substructures;
pub mod systems;
mod unused;
