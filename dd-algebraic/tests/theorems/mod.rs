//! The theorems of the optimized-Schwarz and cross-point papers, and their counter-examples.

mod awkward_input;
mod by_degree;
mod counter_examples;
mod cross_points;
mod laws_that_fail;
mod random_cases;
mod solves;
