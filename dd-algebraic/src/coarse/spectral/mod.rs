//! Coarse spaces of local eigenvectors.

mod band_lanczos;
mod lumping;
mod pencil;

use super::gram::independent;
use super::pieces::{PartitionOfUnity, Piece, for_each_subdomain, side_by_side};
use crate::decomposition::Subdomains;
use crate::distributed::{LOCAL_OPERATOR, NEUMANN_MATRIX, check_operator};
use dd_traits::nalgebra::DMatrix;
use dd_traits::{
    CoarseBasis, CoarseSpace, Communicator, CsrMatrix, Error, Scalar, TransmissionCondition,
};
use pencil::Pencil;

const DEFAULT_THRESHOLD: f64 = 0.2;
const DEFAULT_VECTORS_PER_COMPONENT: usize = 20;
/// The shift σ, as a share of the threshold.
const SHIFT_SHARE: f64 = 0.05;

/// The functions R_jᵀ D_j v, for the eigenvectors of N_j v = λ D_j A_j D_j v with λ below a threshold τ
/// (Spillane, Dolean, Hauret, Nataf, Pechstein and Scheichl 2014).
///
/// N_j is subdomain j's Neumann matrix, A_j = R_j A R_jᵀ, and D_j is as for
/// [`Nicolaides`](crate::Nicolaides). Let A be Hermitian positive definite, let k₀ colours suffice for
/// the subdomains, and let at most k₁ of them share a cell. Unless the bound on vectors is reached,
/// additive Schwarz with the [balanced](crate::Correction::Balanced) correction has its eigenvalues in
/// [1/(1 + k₁/τ), k₀], whatever the coefficients.
///
/// Each subdomain gives at least its lowest mode. Of other matrices the Hermitian parts are taken,
/// and that of A_j must be definite.
#[derive(Clone, Debug)]
pub struct GenEo<T> {
    /// With none, they are lumped.
    neumann: Option<Vec<CsrMatrix<T>>>,
    /// The local operators of SORAS.
    robin: Option<Vec<CsrMatrix<T>>>,
    threshold: f64,
    max_vectors: Option<usize>,
}

impl<T: Scalar> GenEo<T> {
    /// From the Neumann matrices of this process's subdomains, each in its subdomain's local order.
    pub fn new(neumann: Vec<CsrMatrix<T>>) -> Self {
        Self {
            neumann: Some(neumann),
            ..Self::algebraic()
        }
    }

    /// From the assembled matrix alone: N_j is A_j with the entries that it drops lumped onto the
    /// diagonal, after Al Daas, Jolivet and Rees (2023).
    ///
    /// The bound holds if A is diagonally dominant, with k₁ the most subdomains that share an unknown.
    pub fn algebraic() -> Self {
        Self {
            neumann: None,
            robin: None,
            threshold: DEFAULT_THRESHOLD,
            max_vectors: None,
        }
    }

    /// The space for SORAS on these `subdomains`, with the local operators B_j of `condition` (Haferssas, Jolivet and Nataf 2017).
    ///
    /// It has the D_j v for N_j v = λ B_j v, and those for B_j v = λ D_j A_j D_j v, each with λ < τ. Balanced SORAS then has its
    /// eigenvalues in [1/(1 + k₁/τ), k₀/τ]. The bound on vectors holds for each of the two problems.
    ///
    /// # Errors
    /// What the condition gives.
    pub fn for_soras(
        self,
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        condition: &dyn TransmissionCondition<T, Operator = CsrMatrix<T>>,
    ) -> Result<Self, Error> {
        let robin = for_each_subdomain(comm, subdomains, |j| {
            condition.local_operator(&subdomains.subdomain(j))
        })?;
        Ok(Self {
            robin: Some(robin),
            ..self
        })
    }

    /// Sets τ, between 0 and 1. The default is 0.2; a larger one gives more vectors and fewer iterations.
    pub fn threshold(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// Keeps at most this many of each subdomain's lowest modes. The default is 20 times the block size.
    pub fn max_vectors(self, max_vectors: usize) -> Self {
        Self {
            max_vectors: Some(max_vectors),
            ..self
        }
    }

    fn check(&self, subdomains: usize) -> Result<(), Error> {
        if !(self.threshold > 0.0 && self.threshold < 1.0) {
            let problem = format!(
                "{} is not between 0 and 1; the modes below it are kept",
                self.threshold
            );
            return Err(Error::invalid("spectral threshold", problem));
        }
        if self.max_vectors == Some(0) {
            return Err(Error::invalid(
                "bound on coarse vectors",
                "it is 0; allow each subdomain at least 1",
            ));
        }
        let robin = self.robin.as_ref().map_or(subdomains, Vec::len);
        Error::check_length("the list of local operators", subdomains, robin)?;
        let given = self.neumann.as_ref().map_or(subdomains, Vec::len);
        Error::check_length("the list of Neumann matrices", subdomains, given)
    }

    fn modes(
        &self,
        fine: &Subdomains<T>,
        unity: &PartitionOfUnity<T>,
        j: usize,
    ) -> Result<Piece<T>, Error> {
        let (subdomain, support) = (fine.subdomain(j), unity.support(j));
        let neumann = match &self.neumann {
            Some(given) => {
                check_operator(NEUMANN_MATRIX, &given[j], subdomain.size()).map(|()| &given[j])?
            }
            None => &lumping::lumped(&subdomain)?,
        };
        let places: Vec<u32> = support.0.iter().map(|&i| fine.places(j)[i]).collect();
        if places.is_empty() {
            return Ok(Piece {
                places,
                values: DMatrix::zeros(0, 0),
            });
        }
        let most = self
            .max_vectors
            .unwrap_or(DEFAULT_VECTORS_PER_COMPONENT * subdomain.block_size());
        let lowest = |matrices: [&CsrMatrix<T>; 2], support| {
            let pencil = Pencil::new(
                matrices,
                support,
                |i| unity.is_fixed(j, i),
                SHIFT_SHARE * self.threshold,
            )?;
            band_lanczos::lowest_modes(pencil, self.threshold, most)
        };
        let dirichlet = subdomain.dirichlet_matrix()?;
        let Some(robin) = self.robin.as_ref().map(|robin| &robin[j]) else {
            return Ok(Piece {
                places,
                values: lowest([neumann, dirichlet], support)?,
            });
        };
        check_operator(LOCAL_OPERATOR, robin, subdomain.size())?;
        let free: Vec<usize> = (0..subdomain.size())
            .filter(|&i| !unity.is_fixed(j, i))
            .collect();
        let soft = lowest([neumann, robin], (free.clone(), vec![1.0; free.len()]))?;
        let stiff = lowest([robin, dirichlet], support.clone())?;
        let (rows, weights) = support;
        let entry = |i: usize, k: usize| match k.checked_sub(soft.ncols()) {
            None => soft[(free.partition_point(|&row| row < rows[i]), k)].times(weights[i]),
            Some(k) => stiff[(i, k)],
        };
        Ok(Piece {
            places,
            values: independent(DMatrix::from_fn(
                rows.len(),
                soft.ncols() + stiff.ncols(),
                entry,
            )),
        })
    }
}

impl<T: Scalar> CoarseSpace<T, Subdomains<T>> for GenEo<T> {
    fn basis(
        &self,
        comm: &dyn Communicator,
        fine: &Subdomains<T>,
    ) -> Result<CoarseBasis<T>, Error> {
        fine.matrix()?;
        comm.agree(self.check(fine.count()))?;
        let unity = PartitionOfUnity::new(comm, fine);
        side_by_side(
            comm,
            fine,
            &for_each_subdomain(comm, fine, |j| self.modes(fine, &unity, j))?,
        )
    }

    fn name(&self) -> String {
        let kind = if self.neumann.is_some() {
            "GenEO"
        } else {
            "algebraic GenEO"
        };
        let purpose = if self.robin.is_some() {
            " for SORAS"
        } else {
            ""
        };
        format!("{kind}{purpose} (threshold {})", self.threshold)
    }
}
