//! Local factors for a method that has its own sweep.

use super::batch::changes;
use super::local_problem::{Factored, LocalProblem};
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
            let mut slots_and_rows = Vec::new();
            for (member, &j) in batch.iter().enumerate() {
                let block = subdomains[member].dirichlet_matrix()?;
                let entries = operators[member].entries();
                inverts_blocks &=
                    entries.is_some_and(|local| changes(block, local).next().is_none());
                let mut slots = vec![0; all.size(j)];
                factors.slots(member, &mut slots);
                slots_and_rows.extend(
                    slots
                        .into_iter()
                        .zip(all.places(j).iter().map(|&row| row as usize)),
                );
            }
            slots_and_rows.sort_unstable();
            let are_distinct = slots_and_rows.is_sorted_by(|one, next| one.0 < next.0);
            if !are_distinct
                || slots_and_rows
                    .last()
                    .is_some_and(|last| last.0 >= factors.slot_count())
            {
                return Err(Error::invalid(
                    "local solver",
                    "each unknown needs a slot of its own",
                ));
            }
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
