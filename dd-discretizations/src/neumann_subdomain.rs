//! A subdomain's own share of a discrete problem.

use dd_traits::CsrMatrix;

/// The problem assembled over one subdomain Ω_j alone, with natural conditions on its interface.
///
/// Subdomains that do not overlap add up to the whole: Σ R_jᵀ A_j R_j = A and Σ R_jᵀ b_j = b.
/// The operator with the Robin condition a ∂u/∂n + p u on the interface is A_j + p M_j.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NeumannSubdomain<T> {
    /// The global numbers of its unknowns, ascending. They define R_j and the local order.
    pub unknowns: Vec<usize>,
    /// The unassembled matrix A_j.
    pub matrix: CsrMatrix<T>,
    /// Its share b_j of the right-hand side.
    pub rhs: Vec<T>,
    /// M_j, with the entries ∫ φ_k φ_l over the part of ∂Ω_j that lies inside the domain.
    pub interface_mass: CsrMatrix<f64>,
    /// The diagonal of the lumped M_j: ∫ φ_k over the same part, and so 0 away from the interface.
    /// Quadratic elements, where that integral can vanish, scale each facet's diagonal to its size.
    pub lumped_interface_mass: Vec<f64>,
}
