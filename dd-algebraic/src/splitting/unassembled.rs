//! The splitting of a method without overlap.

use super::{NeumannMatrices, RobinWeights, SparseCoupling, SparseSplitting};
use crate::decomposition::Subdomains;
use crate::distributed::Outbox;
use crate::transmission::with_terms;
use dd_kernels::parallel;
use dd_traits::{Communicator, CsrMatrix, Error, Scalar};
use std::collections::HashMap;

/// An entry of a neighbour's A_k: the number k, its global row and column, and its value.
type Shared<T> = (usize, usize, usize, T);

impl<T: Scalar> SparseSplitting<T> {
    /// Ã_j = A_j + L_j and B̃_jk = L_j R_j R̃_kᵀ − R_j R_kᵀ A_k, where R̃_k has the weight 1/(d − 1) at an
    /// unknown that d subdomains hold: Gander and Kwok (2012), eq. (4). The operator may be matrix-free.
    ///
    /// L_j is the diagonal of the `weights`, plus any [given term](NeumannMatrices::with_interface_terms).
    ///
    /// # Errors
    /// If the matrices or masses do not fit the subdomains, a value is not finite, or all the
    /// weights at a shared unknown are 0.
    pub fn from_neumann(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        neumann: &NeumannMatrices<T>,
        weights: RobinWeights<T>,
    ) -> Result<Self, Error> {
        let finite = weights
            .is_finite()
            .then_some(())
            .ok_or(Error::invalid("Robin parameter", "it must be finite"));
        comm.agree(finite.and(neumann.check(subdomains)))?;
        let diagonal = |matrix: &CsrMatrix<T>| -> Vec<T> {
            (0..matrix.nrows())
                .map(|i| matrix.index_entry(i, i).into_value())
                .collect()
        };
        let diagonals: Vec<Vec<T>> =
            parallel::map(neumann.matrices.len(), |j| diagonal(&neumann.matrices[j]));
        let global = subdomains.summed(comm, diagonals.iter().flatten().copied());
        let robin_diagonal = |j: usize| weights.diagonal(subdomains, j, neumann, &global);
        let robins: Vec<Vec<T>> = parallel::map(neumann.matrices.len(), robin_diagonal);
        check_ties(comm, subdomains, &robins)?;
        let make = |(j, shared): (usize, Vec<Shared<T>>)| {
            let number = subdomains.numbers().start + j;
            let places = subdomains.places(j);
            let holders = |i: usize| subdomains.holders(places[i] as usize);
            let unknown = |i: usize| subdomains.numbering().global(places[i] as usize);
            let diagonal = robins[j]
                .iter()
                .enumerate()
                .map(|(i, &weight)| (i, i, weight));
            let given = neumann
                .terms
                .iter()
                .flat_map(|terms| terms[j].triplet_iter());
            let others = given
                .filter(|entry| entry.0 != entry.1)
                .map(|(i, k, &value)| (i, k, value));
            let terms: Vec<_> = diagonal
                .chain(others)
                .filter(|term| term.2 != T::ZERO)
                .collect();

            let mut entries = Vec::new();
            for &(row, column, value) in &terms {
                let share = value.times(((holders(column).len() - 1) as f64).recip());
                let neighbours = holders(column)
                    .iter()
                    .map(|&k| k as usize)
                    .filter(|&k| k != number);
                entries.extend(neighbours.map(|k| (k, row, unknown(column), share)));
            }
            let rows: HashMap<usize, usize> = (0..places.len())
                .filter(|&i| holders(i).len() > 1)
                .map(|i| (unknown(i), i))
                .collect();
            entries.extend(
                shared
                    .into_iter()
                    .map(|(k, row, column, value)| (k, rows[&row], column, -value)),
            );
            (
                with_terms(&neumann.matrices[j], terms.into_iter()),
                SparseCoupling::from_entries(entries),
            )
        };
        let mut shared = shared_rows(comm, subdomains, &neumann.matrices);
        Ok(Self::of_fitting_parts(
            subdomains.decomposition(),
            parallel::map_mut(&mut shared, |j, rows| make((j, std::mem::take(rows)))),
        ))
    }
}

/// Only the Robin weights make the copies of an unknown agree; with none, the augmented system is singular.
fn check_ties<T: Scalar>(
    comm: &dyn Communicator,
    subdomains: &Subdomains<T>,
    robins: &[Vec<T>],
) -> Result<(), Error> {
    let mut places = subdomains
        .members()
        .columns()
        .iter()
        .map(|&place| place as usize);
    let counts = robins
        .iter()
        .flatten()
        .map(|&weight| if weight == T::ZERO { T::ZERO } else { T::ONE });
    let ties = subdomains.summed(comm, counts);
    let loose = places.find(|&place| subdomains.holders(place).len() > 1 && ties[place] == T::ZERO);
    comm.agree(loose.map_or(Ok(()), |place| {
        let problem = "its Robin weights are all 0, so nothing makes its copies agree; give it a Robin \
                       parameter and an interface mass that are not 0";
        let (subdomain, unknown) = (subdomains.holders(place)[0] as usize, subdomains.unknown(place).index);
        Err(Error::BrokenSplitting { subdomain, unknown, problem: problem.into() })
    }))
}

/// For each subdomain, its neighbours' entries in the rows that it shares with them.
fn shared_rows<T: Scalar>(
    comm: &dyn Communicator,
    subdomains: &Subdomains<T>,
    matrices: &[CsrMatrix<T>],
) -> Vec<Vec<Shared<T>>> {
    let (mut outbox, numbers) = (Outbox::default(), subdomains.subdomain_numbering());
    for (j, (matrix, k)) in matrices.iter().zip(numbers.own()).enumerate() {
        let global = |i: usize| {
            subdomains
                .numbering()
                .global(subdomains.places(j)[i] as usize) as u64
        };
        for (i, column, value) in matrix.triplet_iter() {
            for &to in subdomains
                .holders(subdomains.places(j)[i] as usize)
                .iter()
                .filter(|&&to| to as usize != k)
            {
                let words = [
                    to.into(),
                    k as u64,
                    global(i),
                    global(column),
                    value.re().to_bits(),
                    value.im().to_bits(),
                ];
                outbox.push(numbers.rank_of(to as usize), words);
            }
        }
    }
    let mut shared = vec![Vec::new(); matrices.len()];
    for (_, words) in outbox.deliver(comm) {
        for &[to, k, row, column, re, im] in words.as_chunks().0 {
            let value = T::from_parts(f64::from_bits(re), f64::from_bits(im));
            shared[to as usize - numbers.own().start].push((
                k as usize,
                row as usize,
                column as usize,
                value,
            ));
        }
    }
    shared
}
