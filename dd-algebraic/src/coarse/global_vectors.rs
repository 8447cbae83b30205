//! A coarse space of given vectors.

use super::NearNullSpace;
use super::gram::{Gram, on_places};
use crate::decomposition::Subdomains;
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Error, Scalar};

/// The span of a few vectors over the whole domain, such as eigenvectors or earlier solutions.
///
/// Dependent vectors are left out. To cut the vectors up by subdomain, give them to
/// [`Nicolaides`](crate::Nicolaides).
#[derive(Clone, Debug)]
pub struct GlobalVectors<T> {
    vectors: NearNullSpace<T>,
}

impl<T: Scalar> GlobalVectors<T> {
    /// The space that `vectors` span.
    pub fn new(vectors: NearNullSpace<T>) -> Self {
        Self { vectors }
    }
}

impl<T: Scalar> CoarseSpace<T, Subdomains<T>> for GlobalVectors<T> {
    fn basis(
        &self,
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
    ) -> Result<CoarseBasis<T>, Error> {
        let (vectors, owned) = (
            on_places(comm, fine, Some(&self.vectors))?,
            fine.numbering().owned(),
        );
        let mut gram = [Gram::zeros(vectors.ncols())];
        (0..owned).for_each(|row| gram[0].add_row(&vectors, row, 1.0));
        Gram::sum(comm, &mut gram);
        let basis = &(vectors * gram[0].orthonormalizer::<T>());
        let rows = (0..owned).map(|row| (0..basis.ncols()).map(move |k| (k, basis[(row, k)])));
        Ok(CoarseBasis::new(
            if comm.rank() == 0 { basis.ncols() } else { 0 },
            rows.collect(),
        ))
    }

    fn name(&self) -> String {
        "given vectors".into()
    }
}
