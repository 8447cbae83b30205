#![doc = include_str!("../README.md")]

pub mod aitken;
mod bordered;
mod coarse;
mod decomposition;
mod distributed;
mod fields;
#[cfg(all(debug_assertions, not(test)))]
mod instances;
mod krylov;
#[cfg(feature = "laws")]
pub mod laws;
mod multilevel;
pub mod nonlinear;
mod splitting;
mod study;
pub mod substructuring;
mod sweep;
mod trace;
mod transmission;

pub use bordered::Bordered;
pub use coarse::{
    CoarseCorrection, CoarseProblem, Correction, CrossPointSpace, DiscreteGradient, Gdsw, GenEo,
    GlobalVectors, ModeAggregation, NearNullSpace, Nicolaides, SmoothedAggregation, Ties, TwoLevel,
};
pub use decomposition::{
    CouplingGraph, CrossPoint, Decomposition, InterfaceGraph, InterfaceNode, MergeTree, Nodes,
    Partition, SubdomainGraph, Subdomains,
};
pub use distributed::{
    Counting, DistributedMatrix, InProcess, RectangularMatrix, Redistributed, Redistribution,
    Traffic,
};
pub use fields::{BlockMethod, BlockShape, Commutator, Fields, SaddlePoint, Scaled};
pub use krylov::{
    GmresVariant, InnerSolve, Krylov, KrylovMethod, NullSpace, Recycler, Refinement, TraceSystem,
};
pub use multilevel::{
    Aggregation, Coarsening, Cycle, InSinglePrecision, LeanLevel, LeanSchwarz, LevelSizes,
    Multilevel, MultilevelBuilder,
};
pub use splitting::{
    AugmentedSystem, NeumannMatrices, Reads, RobinWeights, SparseCoupling, SparseSplitting,
};
pub use study::IterationOperator;
pub use sweep::{
    Extension, Factorization, Jacobi, LocalProblem, OneByOne, Order, Repeated, Schwarz, Sweep,
};
pub use trace::{CoarseResidual, Relaxed, SubdomainIteration, TwoLagrange};
pub use transmission::{
    AlgebraicRobin, Dirichlet, GivenOperators, InterfaceBlocks, Robin, SecondOrder, SelfTuning,
    Tuning,
};

pub use dd_kernels::{Fill, SparseDirect};
pub use dd_traits::*;
pub use petgraph;
