//! The restrictions R_j and the partition of unity.

/// The subdomains of this process: which unknowns R_j picks, and how R̃_jᵀ puts them back.
///
/// R_j is Boolean, and R̃_jᵀ = R_jᵀ D_j with a diagonal D_j. **Law:** Σ_j R̃_jᵀ R_j = I, both for
/// the 0/1 diagonal of [`owned`](Self::owned) and for [`weights`](Self::weights).
///
/// `j` counts this process's subdomains from 0. Over all processes, subdomains are numbered rank by
/// rank, and so are the unknowns. A subdomain may hold any process's unknowns.
///
/// ```
/// use dd_traits::Restriction;
///
/// /// Five unknowns in two halves, which share the middle one.
/// struct Halves;
///
/// impl Restriction for Halves {
///     fn subdomain_count(&self) -> usize {
///         2
///     }
///     fn unknowns(&self, j: usize) -> &[usize] {
///         [&[0, 1, 2], &[2, 3, 4]][j]
///     }
///     fn owned(&self, j: usize) -> &[bool] {
///         [&[true, true, true], &[false, true, true]][j]
///     }
/// }
/// ```
pub trait Restriction: Sync {
    /// The number of subdomains on this process.
    fn subdomain_count(&self) -> usize;

    /// R_j: the distinct unknowns of subdomain `j`. Their order is the subdomain's local numbering.
    fn unknowns(&self, j: usize) -> &[usize];

    /// For each of [`unknowns`](Self::unknowns), whether `j` is its one owner.
    fn owned(&self, j: usize) -> &[bool];

    /// The diagonal of a weighted D_j. With `None` the weight is 1 where owned, and 0 elsewhere.
    fn weights(&self, _j: usize) -> Option<&[f64]> {
        None
    }

    /// The diagonal E_j that weighs the residual before the local solve, in a sweep that asks for
    /// it. It need be no partition of unity. With `None` it is D_j.
    fn weights_before(&self, _j: usize) -> Option<&[f64]> {
        None
    }

    /// Whether unknowns may lie in no subdomain. A sweep leaves those as they are, and the law holds
    /// on the others. All processes give the same answer.
    fn is_subspace(&self) -> bool {
        false
    }
}
