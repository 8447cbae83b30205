#![doc = include_str!("../README.md")]

mod coarse;
mod decomposition;
mod distributed;
mod krylov;
mod sweep;
mod transmission;

pub use coarse::{CoarseProblem, Correction, NearNullSpace, SmoothedAggregation, TwoLevel};
pub use decomposition::{
    CouplingGraph, CrossPoint, Decomposition, MergeTree, Partition, SubdomainGraph, Subdomains,
};
pub use distributed::{DistributedMatrix, InProcess};
pub use krylov::{Krylov, KrylovMethod, NullSpace, Side};
pub use sweep::{Extension, LocalProblem, OneByOne, Order, Repeated, Schwarz, Sweep};
pub use transmission::{AlgebraicRobin, Dirichlet, GivenOperators, InterfaceBlocks, Robin, SecondOrder};

pub use dd_kernels::SparseDirect;
pub use dd_traits::*;
pub use petgraph;
