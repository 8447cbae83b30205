//! Multilevel Schwarz with a very cheap set-up.

mod border;
mod level;
mod method;
mod own_problem;

pub use method::{LeanLevel, LeanSchwarz};
