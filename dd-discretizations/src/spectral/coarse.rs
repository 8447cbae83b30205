//! Coarse spaces of a lower degree on the same elements.

use super::numbering::{Boundary, Numbering};
use super::{LegendreRule, SpectralSpace};
use crate::Error;
use dd_traits::CoarseBasis;

impl SpectralSpace {
    /// The continuous functions of `degree` M < N on the same elements, at this process's unknowns
    /// (Dubois, Gander, Loisel, St-Cyr and Szyld 2012, section 8.2).
    ///
    /// # Errors
    /// Unless 1 ≤ M < N.
    pub fn coarse_basis(&self, degree: usize) -> Result<CoarseBasis<f64>, Error> {
        let owners = self
            .unknowns()
            .map(|unknown| self.0.numbering.copies(unknown)[0]);
        self.basis_at(self.rule(), owners, degree, Boundary::Dirichlet)
    }

    /// The basis at `points`, which count the nodes of `rule` over all elements.
    pub(super) fn basis_at(
        &self,
        rule: &LegendreRule,
        points: impl Iterator<Item = usize>,
        degree: usize,
        boundary: Boundary,
    ) -> Result<CoarseBasis<f64>, Error> {
        let n = rule.nodes().len();
        if degree == 0 || degree + 1 >= n {
            let problem = format!(
                "it is {degree}, but must be at least 1 and below the fine degree {}",
                n - 1
            );
            return Err(Error::invalid("coarse degree", problem));
        }
        let coarse = &Numbering::new(&self.0.mesh, degree, boundary)?;
        let values = &LegendreRule::gauss_lobatto(degree + 1)?.interpolation(rule.nodes());
        let row = |point: usize| {
            let entry = move |(node, column): (usize, usize)| {
                let [k, l] = [node, node / (degree + 1)].map(|index| index % (degree + 1));
                (column, values[(point % n, k)] * values[(point / n % n, l)])
            };
            coarse
                .free_nodes(point / (n * n))
                .map(entry)
                .filter(|&(_, value)| value != 0.0)
        };
        Ok(CoarseBasis::new(
            coarse.owned_by(self.elements()).len(),
            points.map(row).collect(),
        ))
    }
}
