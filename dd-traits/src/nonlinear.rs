//! Nonlinear systems.

use crate::Scalar;

/// The equations F_i(x) = 0, each of which reads a few unknowns.
///
/// Rows and unknowns have global indices. A process is asked for the rows that it owns, and for those that its subdomains hold.
/// **Law:** [`derivatives`](Self::derivatives) are those of [`residual`](Self::residual).
///
/// ```
/// use dd_traits::NonlinearProblem;
///
/// /// −u″ + u³ = 1 on a ring of unit step, on one process.
/// struct Ring(usize);
///
/// impl NonlinearProblem<f64> for Ring {
///     fn owned_rows(&self) -> usize {
///         self.0
///     }
///     fn stencil(&self, row: usize) -> Vec<usize> {
///         vec![row, (row + 1) % self.0, (row + self.0 - 1) % self.0]
///     }
///     fn residual(&self, _: usize, u: &[f64]) -> f64 {
///         2.0 * u[0] - u[1] - u[2] + u[0].powi(3) - 1.0
///     }
///     fn derivatives(&self, _: usize, u: &[f64], derivatives: &mut [f64]) {
///         derivatives.copy_from_slice(&[2.0 + 3.0 * u[0] * u[0], -1.0, -1.0]);
///     }
/// }
/// ```
pub trait NonlinearProblem<T: Scalar>: Send + Sync {
    /// The length of this process's slice of a vector. Rows are numbered rank by rank.
    fn owned_rows(&self) -> usize;

    /// The distinct unknowns that equation `row` reads, in any order. It is asked only during a set-up.
    fn stencil(&self, row: usize) -> Vec<usize>;

    /// F_row, from the `values` of its stencil. Where it is not defined, NaN makes a line search step back.
    fn residual(&self, row: usize, values: &[T]) -> T;

    /// The derivative of F_row by each of those `values`. The `derivatives` start at zero.
    fn derivatives(&self, row: usize, values: &[T], derivatives: &mut [T]);
}
