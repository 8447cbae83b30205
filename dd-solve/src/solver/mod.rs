//! Matrix in, solution out.
//!
//! Data goes one way. The `options` and a `diagnosis` give the `system`. The `choice` lists plans, one of
//! the `recipes` builds a plan from the public parts of `dd-algebraic`, and `solve` runs it and gives the
//! `report`. The `journal` and the `limits` listen from outside.

mod advice;
mod age;
mod builder;
mod choice;
mod columns;
mod diagnosis;
mod graph;
mod journal;
mod learning;
mod limits;
mod names;
mod nesting;
mod null_space;
mod options;
mod ordering;
mod parameters;
mod patience;
mod recipes;
mod report;
mod separable;
mod setup;
mod solve;
mod system;
mod update;

pub use builder::SolverBuilder;
pub use names::{Coarse, Condition, Method, Partitioner, Phase};
pub use parameters::Parameters;
pub use report::{Level, Report, SolveError, Solved};
pub use separable::SeparableSolver;
pub use setup::Solver;

/// A debug build reuses the generic code that a dependency has compiled, so tests and examples share this.
#[cfg(all(debug_assertions, not(test)))]
#[used]
static INSTANCES: fn() = || {
    std::hint::black_box([
        SolverBuilder::<f64>::build as *const (),
        Solver::<f64>::solve as _,
    ]);
};
