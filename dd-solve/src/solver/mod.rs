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

/// A debug build reuses the generic code that a dependency has compiled, so tests, examples and bindings share this.
#[cfg(all(debug_assertions, not(test)))]
#[used]
static INSTANCES: [fn(); 2] = [
    name_instances::<f64>,
    name_instances::<dd_algebraic::Complex<f64>>,
];

#[cfg(all(debug_assertions, not(test)))]
fn name_instances<T: dd_algebraic::Scalar>() {
    std::hint::black_box([
        SolverBuilder::<T>::build as *const (),
        SolverBuilder::<T>::build_on as _,
        Solver::<T>::solve as _,
        Solver::<T>::solve_monitored as _,
        Solver::<T>::solve_columns as _,
        Solver::<T>::update_on as _,
        Solver::<T>::precondition as _,
    ]);
}
