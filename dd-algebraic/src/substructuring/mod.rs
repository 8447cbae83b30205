//! Methods on the interface between subdomains that only touch.
//!
//! A subdomain's Neumann matrix A_j has interior unknowns I and shared ones Γ. Eliminating I leaves its Dirichlet-to-Neumann map
//! S_j = A_ΓΓ − A_ΓI A_II⁻¹ A_IΓ. There are three kinds of vector:
//!
//! | vector | holds |
//! |---|---|
//! | a whole one | this process's rows of the system |
//! | an *interface vector* | those of them that are shared |
//! | a *trace* | each of this process's subdomains' own copies of its shared unknowns, one subdomain after the other |
//!
//! | part | what it is |
//! |---|---|
//! | [`Substructures`] | the copying R of an interface vector to a trace, S = diag(S_j), Ŝ = Rᵀ S R and the harmonic extension |
//! | [`Averaging`] | the weighted way back from a trace, by a [`Scaling`] |
//! | [`PartialAssembly`] | S⁻¹ on the traces that agree in their primal [`Constraints`] |
//! | [`NeumannSolves`] | the S_j⁻¹ alone, and the coarse problem that balances them |
//! | methods | [BDDC](Substructures::bddc), [`FetiDp`], [balancing Neumann–Neumann](Substructures::balancing), [Dirichlet–Neumann](Substructures::dirichlet_neumann) |
//!
//! ```
//! use dd_algebraic::substructuring::*;
//! use dd_algebraic::*;
//!
//! fn bddc(comm: &dyn Communicator, parts: &Substructures<f64>) -> Result<impl Preconditioner<f64>, Error> {
//!     let partial = PartialAssembly::new(comm, parts, &Constraints::corners())?;
//!     Ok(parts.around(Averaging::new(comm, parts, Scaling::Deluxe).around(partial)))
//! }
//! ```

mod assembly;
mod averaging;
mod constrained;
mod constraints;
mod deluxe;
mod feti_dp;
mod local;
mod methods;
mod neumann_solves;
mod operators;
mod partial_assembly;
mod substructures;

pub use averaging::{Averaged, Averaging, Scaling};
pub use constraints::Constraints;
pub use feti_dp::FetiDp;
pub use neumann_solves::NeumannSolves;
pub use operators::{Condensed, DirichletToNeumann, SchurComplement};
pub use partial_assembly::PartialAssembly;
pub use substructures::Substructures;
