//! The analysis against independent truths: published values, closed forms and dense matrices.

mod bad_input;
mod comparison;
mod cost;
mod cross_point;
mod cylinder;
mod equations;
mod five_point_strips;
mod global_optima;
mod min_max;
mod reaction_diffusion;
