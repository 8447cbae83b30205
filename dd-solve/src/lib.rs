#![doc = include_str!("../README.md")]

pub mod formats;
#[cfg(feature = "named")]
#[doc(hidden)]
pub mod named;
#[cfg(feature = "plot")]
pub mod plot;
mod solver;
pub mod spectral;

pub use formats::read_matrix;
pub use solver::{
    Coarse, Condition, Level, Method, Parameters, Partitioner, Phase, Report, SeparableSolver,
    SolveError, Solved, Solver, SolverBuilder,
};

pub use dd_algebraic as algebraic;
pub use dd_algebraic::{
    Complex, CsrMatrix, Error, GmresVariant, KrylovMethod, Partition, Precision, Scalar,
    StopReason, nalgebra, nalgebra_sparse,
};
pub use dd_discretizations as discretizations;
#[cfg(feature = "mpi")]
pub use dd_mpi as mpi;
