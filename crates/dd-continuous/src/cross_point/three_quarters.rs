//! The rule of thumb of section 5.2, for cross points with no symmetry.

use dd_traits::Error;

use crate::range;

/// The least p_C ≥ 0 that lifts a subdomain's diagonal entry at a cross point to 3/4 of the global
/// one: p_C = (¾ `global_diagonal` − `neumann_diagonal`)/h.
///
/// Gander and Kwok use it in sections 5.2 and 5.3. On equal wedges it always exceeds the threshold
/// of their Theorem 3, since S_CC is at most the Neumann diagonal.
///
/// ```
/// # use dd_continuous::three_quarters_rule;
/// // The seven-point stencil, on an edge of four cubes and at a corner of eight.
/// let h = 0.125;
/// assert_eq!(three_quarters_rule(6.0, 1.5, h)?, 3.0 / h);
/// assert_eq!(three_quarters_rule(6.0, 0.75, h)?, 3.75 / h);
/// # Ok::<(), dd_continuous::Error>(())
/// ```
///
/// # Errors
/// Unless both diagonal entries and h are above 0.
pub fn three_quarters_rule(global_diagonal: f64, neumann_diagonal: f64, step: f64) -> Result<f64, Error> {
    let target = 0.75 * range::positive("global diagonal entry", global_diagonal)?;
    let weight = (target - range::positive("Neumann diagonal entry", neumann_diagonal)?).max(0.0);
    range::computed("corner parameter p_C", weight / range::positive("grid step", step)?)
}
