//! Multilevel Schwarz with a very cheap set-up.

mod border;
mod level;
mod method;
mod own_problem;
mod stack;

pub use method::LeanSchwarz;
pub use stack::LeanLevel;
