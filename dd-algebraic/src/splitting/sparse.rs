//! A splitting whose couplings are sparse matrices.

use crate::decomposition::Decomposition;
use crate::distributed::{LOCAL_OPERATOR, check_operator};
use dd_traits::{Coupling, CsrMatrix, Error, LocalOperator, Restriction, Scalar, Splitting};

/// A [`Splitting`] with sparse couplings, which is [derived](Self::derived) from a transmission
/// condition, made [from Neumann matrices](Self::from_neumann), or [given](Self::new).
#[derive(Clone, Debug)]
pub struct SparseSplitting<T, Op = CsrMatrix<T>> {
    restriction: Decomposition,
    subdomains: Vec<(Op, Vec<SparseCoupling<T>>)>,
}

/// One B̃_jk, by its entries.
#[derive(Clone, Debug)]
pub struct SparseCoupling<T> {
    source: usize,
    reads: Vec<usize>,
    /// Each entry's row, the position of its column in `reads`, and its value.
    entries: Vec<(usize, usize, T)>,
}

impl<T: Scalar, Op: LocalOperator<T>> SparseSplitting<T, Op> {
    /// From Ã_j and the B̃_jk of each subdomain of `restriction`. For their consistency, see
    /// [`AugmentedSystem::check_consistency`](crate::AugmentedSystem::check_consistency).
    ///
    /// # Errors
    /// If the parts do not fit the subdomains, or an entry of an Ã_j is not finite.
    pub fn new(
        restriction: Decomposition,
        subdomains: Vec<(Op, Vec<SparseCoupling<T>>)>,
    ) -> Result<Self, Error> {
        Error::check_length(
            "the list of local operators",
            restriction.subdomain_count(),
            subdomains.len(),
        )?;
        for (j, (operator, couplings)) in subdomains.iter().enumerate() {
            let limit = restriction.unknowns(j).len();
            let mut rows = couplings
                .iter()
                .flat_map(|coupling| &coupling.entries)
                .map(|entry| entry.0);
            let outside = |index| {
                Err(Error::IndexOutOfRange {
                    what: "a coupling's local row".into(),
                    index,
                    limit,
                })
            };
            check_operator(LOCAL_OPERATOR, operator, limit)
                .and(rows.find(|&row| row >= limit).map_or(Ok(()), outside))
                .map_err(|error| Error::InSubdomain {
                    subdomain: j,
                    error: Box::new(error),
                })?;
        }
        Ok(Self::of_fitting_parts(restriction, subdomains))
    }

    pub(super) fn of_fitting_parts(
        restriction: Decomposition,
        subdomains: Vec<(Op, Vec<SparseCoupling<T>>)>,
    ) -> Self {
        Self {
            restriction,
            subdomains,
        }
    }
}

impl<T: Scalar> SparseCoupling<T> {
    /// The couplings of one subdomain j, from entries `(k, local row, global unknown, value)`.
    pub fn from_entries(entries: impl IntoIterator<Item = (usize, usize, usize, T)>) -> Vec<Self> {
        let mut entries: Vec<_> = entries
            .into_iter()
            .filter(|entry| entry.3 != T::ZERO)
            .collect();
        entries.sort_by_key(|&(source, row, unknown, _)| (source, unknown, row));
        let coupling = |entries: &[(usize, usize, usize, T)]| {
            let mut coupling = Self {
                source: entries[0].0,
                reads: Vec::new(),
                entries: Vec::new(),
            };
            for column in entries.chunk_by(|a, b| a.2 == b.2) {
                coupling.entries.extend(
                    column
                        .iter()
                        .map(|entry| (entry.1, coupling.reads.len(), entry.3)),
                );
                coupling.reads.push(column[0].2);
            }
            coupling
        };
        entries.chunk_by(|a, b| a.0 == b.0).map(coupling).collect()
    }
}

impl<T: Scalar, Op: LocalOperator<T>> Splitting<T> for SparseSplitting<T, Op> {
    type Operator = Op;
    type Coupling = SparseCoupling<T>;

    fn restriction(&self) -> &dyn Restriction {
        &self.restriction
    }

    fn local_operator(&self, j: usize) -> &Op {
        &self.subdomains[j].0
    }

    fn couplings(&self, j: usize) -> &[SparseCoupling<T>] {
        &self.subdomains[j].1
    }
}

impl<T: Scalar> Coupling<T> for SparseCoupling<T> {
    fn source(&self) -> usize {
        self.source
    }

    fn reads(&self) -> &[usize] {
        &self.reads
    }

    fn add_to(&self, read: &[T], f: &mut [T]) {
        self.entries
            .iter()
            .for_each(|&(row, column, value)| f[row] += value * read[column]);
    }
}
