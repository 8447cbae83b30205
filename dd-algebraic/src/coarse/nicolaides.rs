//! Near-null vectors, cut off by the partition of unity.

use super::NearNullSpace;
use super::gram::{Gram, on_places};
use super::pieces::{PartitionOfUnity, Piece, for_each_subdomain, side_by_side};
use crate::decomposition::Subdomains;
use dd_traits::nalgebra::DMatrix;
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Error, Scalar};

/// The functions R_jᵀ D_j R_j z, for each subdomain j and near-null vector z (Nicolaides 1987).
///
/// By default z is the constant of each component. Vectors that are dependent on a subdomain are
/// left out there. D_j holds the restriction's weights, or the owned 0/1 weights if it has none or
/// some subdomain has none above ½. The space needs no matrix entries.
#[derive(Clone, Debug, Default)]
pub struct Nicolaides<T> {
    near_null_space: Option<NearNullSpace<T>>,
}

impl<T: Scalar> Nicolaides<T> {
    /// Takes these vectors in place of the constants.
    pub fn with_near_null_space(self, vectors: NearNullSpace<T>) -> Self {
        Self {
            near_null_space: Some(vectors),
        }
    }
}

impl<T: Scalar> CoarseSpace<T, Subdomains<T>> for Nicolaides<T> {
    fn basis(
        &self,
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
    ) -> Result<CoarseBasis<T>, Error> {
        let vectors = on_places(comm, fine, self.near_null_space.as_ref())?;
        let unity = PartitionOfUnity::new(comm, fine);
        let pieces = for_each_subdomain(comm, fine, |j| {
            let (support, weights) = unity.support(j);
            let places: Vec<u32> = support.iter().map(|&i| fine.places(j)[i]).collect();
            let entry = |i: usize, k: usize| vectors[(places[i] as usize, k)].times(weights[i]);
            let cut_off = DMatrix::from_fn(places.len(), vectors.ncols(), entry);
            let mut gram = Gram::zeros(vectors.ncols());
            (0..places.len()).for_each(|row| gram.add_row(&cut_off, row, 1.0));
            Ok(Piece {
                places,
                values: cut_off * gram.orthonormalizer::<T>(),
            })
        })?;
        side_by_side(comm, fine, &pieces)
    }

    fn name(&self) -> String {
        "Nicolaides".into()
    }
}
