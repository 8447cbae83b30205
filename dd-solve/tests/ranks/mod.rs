//! The library on several ranks, which are threads here.

pub mod moving;
mod solving;
pub mod systems;
