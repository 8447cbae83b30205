//! The operator Â on the subdomains' vectors, stored one after the other.

use crate::decomposition::Subdomains;
use crate::distributed::{Halo, Numbering, Outbox};
use bytemuck::Pod;
use dd_kernels::{Csr, Pool, vector};
use dd_traits::{Communicator, Coupling, Error, LinearOperator, LocalOperator, Scalar, Splitting};
use std::sync::Arc;

const NOT_HELD: u64 = u64::MAX;

/// A [`Splitting`] with its types hidden.
pub(super) trait AnySplitting<T: Scalar>: Send + Sync {
    fn operator(&self, j: usize) -> &dyn LocalOperator<T>;
    fn for_each_coupling(&self, j: usize, visit: &mut dyn FnMut(&dyn Coupling<T>));
}

impl<T: Scalar, S: Splitting<T>> AnySplitting<T> for S {
    fn operator(&self, j: usize) -> &dyn LocalOperator<T> {
        self.local_operator(j)
    }

    fn for_each_coupling(&self, j: usize, visit: &mut dyn FnMut(&dyn Coupling<T>)) {
        self.couplings(j)
            .iter()
            .for_each(|coupling| visit(coupling));
    }
}

pub(super) struct Stacked<T> {
    splitting: Arc<dyn AnySplitting<T>>,
    /// Where each subdomain starts in a stacked vector.
    offsets: Vec<usize>,
    /// For each subdomain, the stacked places that its couplings read, with their source and unknown.
    pub reads: Csr<(usize, usize)>,
    pub numbering: Numbering,
    halo: Halo,
    buffers: Pool<[Vec<T>; 2]>,
}

impl<T: Scalar> Stacked<T> {
    pub fn new(
        comm: &dyn Communicator,
        subdomains: &Subdomains<T>,
        splitting: Arc<dyn AnySplitting<T>>,
    ) -> Result<Self, Error> {
        let (offsets, numbers) = (
            subdomains.members().offsets().to_vec(),
            subdomains.subdomain_numbering(),
        );
        let (mut numbering, mut reads) = (
            Numbering::new(comm, subdomains.members().entries())?,
            Csr::default(),
        );
        for j in 0..subdomains.count() {
            splitting.for_each_coupling(j, &mut |coupling| {
                coupling
                    .reads()
                    .iter()
                    .for_each(|&i| reads.push(0, (coupling.source(), i)))
            });
            reads.end_row();
        }
        // A source that does not exist is asked of the last process, which does not find it.
        let rank_of = |source: usize| numbers.rank_of(source).min(comm.size() - 1);
        let mut requests = Outbox::default();
        for (read, &(source, unknown)) in reads.values_mut().iter().enumerate() {
            requests.push(
                rank_of(source),
                [read, source, unknown].map(|word| word as u64),
            );
        }
        let (by_place, mut replies) = (stacked_by_place(subdomains), Outbox::default());
        for (rank, words) in requests.deliver(comm) {
            for &[read, source, unknown] in words.as_chunks().0 {
                let mut copies = subdomains
                    .numbering()
                    .find(unknown as usize)
                    .into_iter()
                    .flat_map(|place| by_place.row(place as usize));
                let found = copies.find(|&(j, _)| (numbers.own().start + j) as u64 == source);
                replies.push(
                    rank,
                    [
                        read,
                        found.map_or(NOT_HELD, |(_, stacked)| numbering.global(stacked) as u64),
                    ],
                );
            }
        }
        let mut missing = None;
        for (_, words) in replies.deliver(comm) {
            for &[read, stacked] in words.as_chunks().0 {
                match stacked {
                    NOT_HELD => missing = missing.or(Some(read as usize)),
                    _ => reads.columns_mut()[read as usize] = numbering.insert(stacked as usize),
                }
            }
        }
        comm.agree(missing.map_or(Ok(()), |read| {
            let (j, (source, unknown)) = (
                reads.offsets().partition_point(|&start| start <= read) - 1,
                reads.values_mut()[read],
            );
            let problem =
                format!("a coupling reads it from subdomain {source}, which does not hold it");
            Err(Error::BrokenSplitting {
                subdomain: numbers.own().start + j,
                unknown,
                problem,
            })
        }))?;
        Ok(Self {
            splitting,
            offsets,
            reads,
            halo: Halo::new(comm, &numbering),
            numbering,
            buffers: Pool::default(),
        })
    }

    /// What the couplings read of a stacked vector of any kind.
    pub fn read<V: Pod>(&self, comm: &dyn Communicator, stacked: &[V]) -> Vec<V> {
        let mut extended = stacked.to_vec();
        extended.resize(self.numbering.extent(), V::zeroed());
        self.halo.refresh(comm, &mut extended);
        self.reads
            .columns()
            .iter()
            .map(|&place| extended[place as usize])
            .collect()
    }

    /// y_j = Ã_j u_j.
    pub fn apply_blocks(&self, u: &[T], y: &mut [T]) {
        vector::update_parts(y, &self.offsets, &|j, y| {
            self.splitting
                .operator(j)
                .apply(&u[self.offsets[j]..][..y.len()], y)
        });
    }

    /// y_j += `sign` Σ_k B̃_jk u_k, after `first` has run on y while the ghosts travel.
    pub fn add_couplings(
        &self,
        comm: &dyn Communicator,
        sign: T,
        u: &[T],
        y: &mut [T],
        first: &dyn Fn(&mut [T]),
    ) {
        let make = || {
            [self.numbering.ghosts().len(), self.reads.entries()]
                .map(|length| vec![T::ZERO; length])
        };
        self.buffers.with(make, |[ghosts, read]| {
            self.halo.gather(comm, u, ghosts, &mut || first(y));
            vector::update_with(read, self.reads.columns(), |read, place| {
                *read = sign
                    * u.get(place as usize)
                        .copied()
                        .unwrap_or_else(|| ghosts[place as usize - u.len()]);
            });
            vector::update_parts(y, &self.offsets, &|j, y| {
                let mut rest = &read[self.reads.offsets()[j]..];
                self.splitting.for_each_coupling(j, &mut |coupling| {
                    let own;
                    (own, rest) = rest.split_at(coupling.reads().len());
                    coupling.add_to(own, y);
                });
            });
        });
    }
}

impl<T: Scalar> LinearOperator<T> for Stacked<T> {
    fn owned_rows(&self) -> usize {
        self.numbering.owned()
    }

    fn apply(&self, comm: &dyn Communicator, u: &[T], y: &mut [T]) {
        self.add_couplings(comm, -T::ONE, u, y, &|y| self.apply_blocks(u, y));
    }

    fn check_communicator(&self, comm: &dyn Communicator) -> Result<(), Error> {
        self.numbering.check_communicator(comm)
    }
}

/// For each place, this process's subdomains that hold it, with its position in a stacked vector.
pub(super) fn stacked_by_place<T: Scalar>(subdomains: &Subdomains<T>) -> Csr<usize> {
    let (members, mut positions) = (subdomains.members(), Csr::default());
    for j in 0..members.rows() {
        members
            .columns_of(j)
            .iter()
            .for_each(|&place| positions.push(place, positions.entries()));
        positions.end_row();
    }
    positions.transpose(subdomains.numbering().extent())
}
