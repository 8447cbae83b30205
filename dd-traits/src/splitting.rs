//! Consistent splittings.

use crate::{LocalOperator, Restriction, Scalar};

/// The subdomain form of a system: Ã_j u_j = f_j + Σ_k B̃_jk u_k, with f_j = R_j f.
///
/// **Law** (consistency; St-Cyr, Gander and Thomas 2007, Lemma 3.2):
/// Ã_j R_j − Σ_k B̃_jk R_k = R_j A, so that u_j = R_j u solves every subdomain's equation.
pub trait Splitting<T: Scalar>: Send + Sync {
    /// The form of Ã_j.
    type Operator: LocalOperator<T>;

    /// The form of B̃_jk.
    type Coupling: Coupling<T>;

    /// The R_j.
    fn restriction(&self) -> &dyn Restriction;

    /// Ã_j, for this process's subdomain `j`.
    fn local_operator(&self, j: usize) -> &Self::Operator;

    /// The B̃_jk that are not zero.
    fn couplings(&self, j: usize) -> &[Self::Coupling];
}

/// One B̃_jk of a [`Splitting`]. It need not have a matrix.
///
/// It names the values of u_k that it reads, so that only those travel between processes.
pub trait Coupling<T: Scalar>: Send + Sync {
    /// The number k of the subdomain that it reads, over all processes.
    fn source(&self) -> usize;

    /// The unknowns of subdomain k that it reads, by their global index.
    fn reads(&self) -> &[usize];

    /// f_j += B̃_jk u_k, where `read` holds u_k at [`reads`](Self::reads).
    fn add_to(&self, read: &[T], f: &mut [T]);
}
