//! The coarse spaces for any matrix.

mod bad_input;
mod bases;
mod convergence;
mod ranks;
mod setting;
mod spectral;
