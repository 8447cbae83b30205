//! The theorems as a test kit for your own restriction, transmission condition, splitting, trace
//! operator, local solver, coarse space, preconditioner or nonlinear problem.
//!
//! Each law is one call on one process, meant for systems of up to a few thousand unknowns. It runs
//! the library's method beside the paper's equations, written out plainly, and gives a [`Violation`]
//! that says where they part and which hypothesis is broken. The [`strategies`] make random cases,
//! which `proptest` shrinks to a few unknowns when one fails.
//!
//! ```
//! use dd_algebraic::laws::{self, strategies};
//! use dd_algebraic::AlgebraicRobin;
//!
//! // Put your own condition in place of this one.
//! let condition = AlgebraicRobin::new(0.4);
//! strategies::runner(32, 1).run(&strategies::cases::<f64>(strategies::Overlap::Sufficient), |case| {
//!     Ok(laws::transmission_condition(&case.operator()?, &case.decomposition, &condition)?)
//! })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Theorem and equation numbers are those of St-Cyr, Gander and Thomas (2007).

mod equivalences;
mod nonlinear;
mod parts;
mod preconditioners;
mod reference;
pub mod strategies;
mod traces;
mod uncoupled_modes;
mod violation;

pub use equivalences::{
    oas_equivalence, oms_equivalence, oras_equivalence, two_lagrange_equivalence,
};
pub use nonlinear::jacobian;
pub use parts::{coarse_space, coercive_local_problems, local_solver};
pub use preconditioners::{
    definite_preconditioner, linear_preconditioner, same_spectrum, symmetric_preconditioner,
};
pub use proptest;
pub use traces::{affine_trace_operator, fixed_point, mode_factors, trace_basis};
pub use uncoupled_modes::uncoupled_modes;
pub use violation::Violation;

use crate::decomposition::Subdomains;
use crate::distributed::DistributedMatrix;
use crate::splitting::{Reads, SparseSplitting};
use dd_traits::{
    Error, LinearOperator, Restriction, Scalar, Serial, Splitting, TransmissionCondition,
};
use reference::Reference;

/// Σ R̃_jᵀ R_j = I on `unknowns` unknowns, for the owned extension and for the weighted one.
///
/// # Errors
/// With the first unknown where it fails.
pub fn partition_of_unity(restriction: &dyn Restriction, unknowns: usize) -> Result<(), Violation> {
    let identity =
        DistributedMatrix::<f64>::from_rows(&Serial, &dd_traits::CsrMatrix::identity(unknowns))?;
    Subdomains::new(&Serial, identity, restriction)
        .map(drop)
        .map_err(|error| Violation::of("the partition of unity", error))
}

/// Lemma 3.2: Ã_j R_j − Σ B̃_jk R_k = R_j A.
///
/// # Errors
/// With the first subdomain and row where it fails.
pub fn consistency<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    splitting: &impl Splitting<T>,
) -> Result<(), Violation> {
    Reference::new(operator, splitting)?
        .system
        .check_consistency(&Serial)
        .map_err(|error| Violation::of("Lemma 3.2", error))
}

/// Every law, on the splittings that are [derived](SparseSplitting::derived) from `condition`.
///
/// # Errors
/// With the first law that fails.
pub fn transmission_condition<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    restriction: &dyn Restriction,
    condition: &impl TransmissionCondition<T>,
) -> Result<(), Violation> {
    partition_of_unity(restriction, operator.owned_rows())?;
    let subdomains = Subdomains::new(&Serial, reference::matrix_of(operator)?, restriction)?;
    let derive = |reads| {
        SparseSplitting::derived(&Serial, &subdomains, condition, reads)
            .map_err(|error: Error| Violation::of("Lemma 3.2", error))
    };
    let (from_owners, from_newest) = (derive(Reads::Owner)?, derive(Reads::Newest)?);
    consistency(operator, &from_owners)?;
    oras_equivalence(operator, &from_owners)?;
    oms_equivalence(operator, &from_newest)?;
    oas_equivalence(operator, &from_newest)?;
    two_lagrange_equivalence(operator, &from_owners)
}
