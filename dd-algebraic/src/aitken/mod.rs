//! Aitken–Schwarz (Baranger, Garbey and Oudin-Dardun): extrapolates the traces of a Schwarz
//! iteration to their fixed point.
//!
//! | part | types |
//! |---|---|
//! | the sweep, a [`TraceOperator`](crate::TraceOperator) | [`Strips::sweep`] for a matrix and any condition; with no matrix [`PatchSweep`] or [`ClosureSweep`] |
//! | a `PatchSweep`'s subdomains | [`LinearPatch`], [`NewtonPatch`], or your own [`Patch`] |
//! | the modes, a [`TraceBasis`](crate::TraceBasis) | [`ModalBasis`], [`LearntBasis`], placed by [`TraceBases`] |
//! | the [`Extrapolation`] | [`ModalInverse`], [`ModalFit`], [`ModalBlocks`], [`LearntAitken`] |
//! | the iteration | [`Steffensen`], or your own loop |
//! | all in one, for a [`SeparableOperator`] | [`AitkenDirect`] |
//!
//! An existing Schwarz code needs one more call in its loop:
//!
//! ```
//! use dd_algebraic::aitken::{Chain, Extrapolation, TraceBases, ModalBasis, ModalFit};
//! use dd_algebraic::{Error, Serial};
//!
//! // u″ = 0 with u(0) = 0 and u(1) = 1, on (0, 0.6) and (0.4, 1). The trace is (u(0.6), u(0.4)).
//! let sweep = |old: [f64; 2]| [old[1] + (1.0 - old[1]) / 3.0, old[0] * 2.0 / 3.0];
//!
//! let one_point = ModalBasis::sine(1)?;
//! let bases = TraceBases::new(&Serial, Chain::strips(2), [one_point.clone(), one_point])?;
//! let mut aitken = ModalFit::by_probes(bases);
//! let mut trace = [0.0; 2];
//! for _ in 0..3 {
//!     let mut next = sweep(trace);
//!     aitken.advance(&Serial, &trace, &mut next)?;
//!     trace = next;
//! }
//! assert!((trace[0] - 0.6).abs() + (trace[1] - 0.4).abs() < 1e-14);
//! # Ok::<(), Error>(())
//! ```

mod learnt;
mod modes;
mod of_splitting;
mod separable;
mod steffensen;
mod sweeps;

pub use learnt::LearntAitken;
pub use modes::{LearntBasis, ModalBasis, ModalBlocks, ModalFit, ModalInverse, TraceBases};
pub use separable::{AitkenDirect, SeparableOperator};
pub use steffensen::{Extrapolation, Steffensen};
pub use sweeps::{
    AffinePatch, Chain, ClosureSweep, LinearPatch, Link, NewtonPatch, Patch, PatchSweep, Strip,
    StripCondition, Strips,
};
