//! Aitken–Schwarz, against solutions that are known beforehand.

mod bad_input;
mod bases;
pub mod cases;
mod conditions;
mod cycles;
mod cylinders;
mod direct;
mod learnt;
mod one_acceleration;
mod ranks;
