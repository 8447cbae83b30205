#![doc = include_str!("../README.md")]

pub mod bundle;
mod coarse_space;
mod communicator;
mod error;
mod interface;
mod local_solver;
mod nonlinear;
mod operator;
mod report;
mod restriction;
mod scalar;
mod splitting;
mod subdomain;
mod trace;
mod transmission;

pub use bundle::Bundle;
pub use coarse_space::{BasisRows, CoarseBasis, CoarseSpace};
pub use communicator::{Communicator, Neighbours, Serial};
pub use error::Error;
pub use interface::{InterfaceKind, InterfacePart};
pub use local_solver::{LocalAnalysis, LocalFactors, LocalSolver, SubdomainSolver};
pub use nonlinear::NonlinearProblem;
pub use operator::{Direction, Identity, LinearOperator, Preconditioner, Smoother};
pub use report::{Convergence, Progress, StopReason};
pub use restriction::Restriction;
pub use scalar::{Precision, Scalar, Symmetry};
pub use splitting::{Coupling, Splitting};
pub use subdomain::{DroppedEntry, Sharing, Subdomain, Unknown};
pub use trace::{AffineTraceOperator, TraceBasis, TraceOperator};
pub use transmission::{Alters, LocalOperator, TransmissionCondition};

pub use nalgebra;
pub use nalgebra_sparse;
pub use nalgebra_sparse::CsrMatrix;
pub use num_complex::Complex;
pub use num_traits;
