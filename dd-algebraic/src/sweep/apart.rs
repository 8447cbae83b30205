//! Local factors for a method that has its own sweep.

use super::changes::changes;
use super::local_problem::{Factored, LocalProblem, UNUSED, place_slots};
use crate::decomposition::Subdomains;
use dd_traits::{Error, LocalFactors, Scalar};

pub(crate) struct FactoredBatch<T> {
    pub factors: Box<dyn LocalFactors<T>>,
    /// For each unknown, its slot in the factors' array and its row.
    pub slots_and_rows: Vec<(usize, usize)>,
    /// Whether the factors are exact, and of the matrix's own blocks.
    pub inverts_blocks: bool,
}

impl<T: Scalar> LocalProblem<T> {
    /// The factors of the `members` of `all`, in the batches that the local solver makes of them.
    pub(crate) fn factor_apart(
        &self,
        all: &Subdomains<T>,
        members: &[usize],
    ) -> Result<Vec<FactoredBatch<T>>, Error> {
        let factor = |batch: Vec<usize>| {
            let subdomains: Vec<_> = batch.iter().map(|&j| all.subdomain(j)).collect();
            let views: Vec<_> = subdomains.iter().collect();
            let Factored { operators, factors } = self.0.factor(&views, &mut None)?;
            let mut inverts_blocks = factors.is_exact() && factors.regularized().is_empty();
            let mut rows = vec![UNUSED; factors.slot_count()];
            let mut slots = Vec::new();
            for (member, &j) in batch.iter().enumerate() {
                let block = subdomains[member].dirichlet_matrix()?;
                let entries = operators[member].entries();
                inverts_blocks &= entries
                    .is_some_and(|local| changes(self.0.alters(), block, local).next().is_none());
                place_slots(&*factors, member, all.places(j), &mut slots, &mut rows)?;
            }
            let used = rows.into_iter().enumerate().filter(|slot| slot.1 != UNUSED);
            let slots_and_rows = used.map(|(slot, row)| (slot, row as usize)).collect();
            Ok(FactoredBatch {
                factors,
                slots_and_rows,
                inverts_blocks,
            })
        };
        self.batches_of(all, members)?
            .into_iter()
            .map(factor)
            .collect()
    }
}
