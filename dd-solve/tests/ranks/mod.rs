//! The library on several ranks, which are threads here.

mod moving;
mod solving;
pub mod systems;
