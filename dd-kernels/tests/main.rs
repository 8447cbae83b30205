//! The tests are one program, so that the generic code is compiled once for all of them.

mod fast_diagonalization;
mod local_solver;
mod matching;
mod products;
mod sparse_and_vector;
