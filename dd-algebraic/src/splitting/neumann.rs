//! Each subdomain's own share of the matrix.

use super::sparse::check_finite;
use crate::decomposition::Subdomains;
use dd_traits::{Communicator, CsrMatrix, Error, Scalar};
use rayon::prelude::*;

/// The unassembled matrices A_j of this process's subdomains, with Σ R_jᵀ A_j R_j = A, and the
/// interface masses that a Robin parameter is multiplied by.
#[derive(Clone, Debug)]
pub struct NeumannMatrices<T> {
    pub(super) matrices: Vec<CsrMatrix<T>>,
    pub(super) masses: Option<Vec<Vec<f64>>>,
}

impl<T: Scalar> NeumannMatrices<T> {
    /// From each subdomain's A_j and lumped interface mass, in its local numbering. A mass counts only
    /// at shared unknowns, and may hold a coefficient or a parameter that varies.
    pub fn new(subdomains: impl IntoIterator<Item = (CsrMatrix<T>, Vec<f64>)>) -> Self {
        let (matrices, masses) = subdomains.into_iter().unzip();
        Self {
            matrices,
            masses: Some(masses),
        }
    }

    /// From the A_j alone. The mass is then half of the neighbours' part of the diagonal, so that p
    /// stands for θ = p h, as in [`AlgebraicRobin`](crate::AlgebraicRobin), and follows a jump of the
    /// coefficient.
    pub fn without_masses(matrices: Vec<CsrMatrix<T>>) -> Self {
        Self {
            matrices,
            masses: None,
        }
    }

    /// From the matrix alone, for subdomains such as those of [`touching`](crate::Decomposition::touching).
    ///
    /// An entry off the diagonal is shared equally by the subdomains that hold its row and column. A
    /// diagonal entry is shared in proportion to their parts of |a_ik| + |a_ki|. The masses are
    /// those of [`without_masses`](Self::without_masses).
    ///
    /// # Errors
    /// If there is no matrix, or no subdomain holds both the row and the column of an entry.
    pub fn algebraic(comm: &dyn Communicator, subdomains: &Subdomains<T>) -> Result<Self, Error> {
        let shares: Vec<_> = (0..subdomains.count())
            .into_par_iter()
            .map(|j| off_diagonal_share(subdomains, j))
            .collect();
        let (mut matrices, sizes): (Vec<_>, Vec<_>) = comm
            .agree(shares.into_iter().collect::<Result<Vec<_>, _>>())?
            .into_iter()
            .unzip();
        let places = subdomains
            .members()
            .columns()
            .iter()
            .map(|&place| place as usize);
        let totals = subdomains.summed(
            comm,
            places.zip(sizes.iter().flatten().map(|&size| T::of(size))),
        );
        let finish = |(j, matrix): (usize, &mut CsrMatrix<T>)| {
            for (i, _, entry) in matrix.triplet_iter_mut().filter(|entry| entry.0 == entry.1) {
                let place = subdomains.places(j)[i] as usize;
                let (holders, total) = (subdomains.holders(place).len(), totals[place].re());
                let share = if holders > 1 && total > 0.0 {
                    sizes[j][i] / total
                } else {
                    (holders as f64).recip()
                };
                *entry = entry.times(share);
            }
        };
        matrices.par_iter_mut().enumerate().for_each(finish);
        Ok(Self::without_masses(matrices))
    }

    /// The A_j.
    pub fn matrices(&self) -> &[CsrMatrix<T>] {
        &self.matrices
    }

    pub(super) fn check(&self, subdomains: &Subdomains<T>) -> Result<(), Error> {
        Error::check_length(
            "the list of Neumann matrices",
            subdomains.count(),
            self.matrices.len(),
        )?;
        self.matrices
            .iter()
            .enumerate()
            .try_for_each(|(j, matrix)| {
                let masses = |all: &Vec<Vec<f64>>| {
                    Error::check_vector("the interface mass", subdomains.size(j), &all[j])
                };
                let fits = Error::check_length(
                    "a column of the Neumann matrix",
                    subdomains.size(j),
                    matrix.nrows(),
                )
                .and(Error::check_length(
                    "a row of the Neumann matrix",
                    subdomains.size(j),
                    matrix.ncols(),
                ))
                .and(check_finite("the Neumann matrix", matrix))
                .and(self.masses.as_ref().map_or(Ok(()), masses));
                fits.map_err(|error| Error::InSubdomain {
                    subdomain: subdomains.numbers().start + j,
                    error: Box::new(error),
                })
            })
    }
}

/// The block with its entries off the diagonal divided among their holders, and their size by row.
fn off_diagonal_share<T: Scalar>(
    subdomains: &Subdomains<T>,
    j: usize,
) -> Result<(CsrMatrix<T>, Vec<f64>), Error> {
    let (extracted, places) = (subdomains.extract(j), subdomains.places(j));
    let common = |a: u32, b: u32| {
        let others = subdomains.holders(b as usize);
        subdomains
            .holders(a as usize)
            .iter()
            .filter(|k| others.contains(k))
            .count()
    };
    let mut dropped = extracted
        .subdomain
        .dropped()
        .iter()
        .zip(&extracted.dropped_places);
    if let Some((entry, _)) = dropped.find(|&(entry, &place)| common(places[entry.row], place) == 0)
    {
        let problem = "no subdomain holds both this unknown and a neighbour of it; the subdomains must share their boundaries";
        let unknown = entry.column.index;
        return Err(Error::BrokenSplitting {
            subdomain: extracted.subdomain.number(),
            unknown,
            problem: problem.into(),
        });
    }
    let (mut matrix, mut sizes) = (
        extracted.subdomain.dirichlet_matrix()?.clone(),
        vec![0.0; places.len()],
    );
    for (i, k, entry) in matrix.triplet_iter_mut().filter(|entry| entry.0 != entry.1) {
        *entry = entry.times((common(places[i], places[k]) as f64).recip());
        sizes[i] += entry.magnitude();
        sizes[k] += entry.magnitude();
    }
    Ok((matrix, sizes))
}
