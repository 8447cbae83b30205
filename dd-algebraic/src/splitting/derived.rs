//! The couplings that make any transmission condition consistent.

use super::{SparseCoupling, SparseSplitting};
use crate::decomposition::{Extracted, Subdomains};
use crate::distributed::{LOCAL_OPERATOR, check_operator};
use crate::sweep::changes;
use dd_kernels::parallel;
use dd_traits::nalgebra_sparse::CooMatrix;
use dd_traits::{
    Alters, Communicator, CsrMatrix, Error, LocalOperator, Scalar, TransmissionCondition,
};
use std::borrow::Cow;

/// Which subdomain a coupling reads an unknown from, where several hold it. At cross points the two
/// choices differ, and each suits only its own theorem of St-Cyr, Gander and Thomas (2007).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reads {
    /// Its owner, as Assumption 1 and Theorem 3.4 (ORAS) ask. What a subdomain owns itself, it reads
    /// as under `Newest`: that is consistent, and breaks the assumption.
    Owner,
    /// Its first holder in the order j − 1, …, 1, J, …, j + 1, as Assumption 2 and Theorem 3.8 (OMS) ask.
    Newest,
}

impl<T: Scalar, Op: LocalOperator<T>> SparseSplitting<T, Op> {
    /// The splitting of a transmission condition: each nonzero column of Ã_j R_j − R_j A goes to the
    /// B̃_jk of one other subdomain that holds its unknown. An operator with no
    /// [entries](LocalOperator::entries) is applied to each unit vector.
    ///
    /// # Errors
    /// What the condition gives, and if it changes an unknown that no other subdomain holds.
    pub fn derived(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        condition: &impl TransmissionCondition<T, Operator = Op>,
        reads: Reads,
    ) -> Result<Self, Error> {
        subdomains.check_covering(comm)?;
        let all = parallel::map(subdomains.count(), |j| {
            derive(subdomains, j, condition, reads)
        });
        Ok(Self::of_fitting_parts(
            subdomains.decomposition(),
            comm.agree(all.into_iter().collect())?,
        ))
    }
}

fn derive<T: Scalar, C: TransmissionCondition<T>>(
    subdomains: &Subdomains<T>,
    j: usize,
    condition: &C,
    reads: Reads,
) -> Result<(C::Operator, Vec<SparseCoupling<T>>), Error> {
    let Extracted {
        subdomain,
        dropped_places,
    } = subdomains.extract(j);
    let (number, count, block) = (
        subdomain.number(),
        subdomains.total_count(),
        subdomain.dirichlet_matrix()?,
    );
    let operator = condition
        .local_operator(&subdomain)
        .and_then(|operator| {
            check_operator(LOCAL_OPERATOR, &operator, subdomain.size()).map(|()| operator)
        })
        .map_err(|error| Error::InSubdomain {
            subdomain: number,
            error: Box::new(error),
        })?;
    let rounding = |row: usize| {
        64.0 * T::EPSILON
            * block
                .row(row)
                .values()
                .iter()
                .map(|value| value.magnitude())
                .sum::<f64>()
    };
    let changed = changes(Alters::Anything, block, &entries_of(&operator))
        .filter(|&(row, _, change)| change.magnitude() > rounding(row));
    let dropped = subdomain
        .dropped()
        .iter()
        .zip(dropped_places)
        .map(|(entry, place)| (entry.row, place, -entry.value));
    let entry = |(row, place, value): (usize, u32, T)| {
        let (unknown, holders) = (
            subdomains.unknown(place as usize),
            subdomains.holders(place as usize),
        );
        let others = holders.iter().map(|&k| k as usize).filter(|&k| k != number);
        let newest = others.min_by_key(|&k| (number + count - k) % count);
        let source = if reads == Reads::Owner && unknown.owner != number {
            Some(unknown.owner)
        } else {
            newest
        };
        let problem = "the transmission condition changes an unknown that no other subdomain holds, so no \
                       coupling can make up for it; add overlap";
        let alone = || Error::BrokenSplitting {
            subdomain: number,
            unknown: unknown.index,
            problem: problem.into(),
        };
        Ok((
            source.ok_or_else(alone)?,
            row,
            subdomains.numbering().global(place as usize),
            value,
        ))
    };
    let entries = changed
        .map(|(row, column, change)| (row, subdomains.places(j)[column], change))
        .chain(dropped);
    let entries = entries.map(entry).collect::<Result<Vec<_>, Error>>()?;
    Ok((operator, SparseCoupling::from_entries(entries)))
}

/// The entries of any local operator.
pub(crate) fn entries_of<T: Scalar>(operator: &impl LocalOperator<T>) -> Cow<'_, CsrMatrix<T>> {
    let probed = || {
        Cow::Owned(probe(operator.size(), |unit, image| {
            operator.apply(unit, image)
        }))
    };
    operator.entries().map_or_else(probed, Cow::Borrowed)
}

/// The matrix of a linear map, from its image of each unit vector.
pub(crate) fn probe<T: Scalar>(size: usize, apply: impl Fn(&[T], &mut [T])) -> CsrMatrix<T> {
    let (mut entries, mut unit, mut image) = (
        CooMatrix::new(size, size),
        vec![T::ZERO; size],
        vec![T::ZERO; size],
    );
    for column in 0..size {
        unit[column] = T::ONE;
        apply(&unit, &mut image);
        unit[column] = T::ZERO;
        (0..size)
            .filter(|&row| image[row] != T::ZERO)
            .for_each(|row| entries.push(row, column, image[row]));
    }
    CsrMatrix::from(&entries)
}
