//! The solver as a C library. `include/dd_solve.h` is generated from this source.

mod matrix;
mod options;
mod processes;
mod session;
mod solver;
mod status;

pub use matrix::Matrix;
pub use options::*;
pub use solver::*;
pub use status::{Status, dd_last_error};
