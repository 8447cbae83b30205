//! Moving rows to other processes, and back.

use super::halo::Side;
use super::{DistributedMatrix, Halo, Numbering, Outbox};
use bytemuck::Pod;
use dd_kernels::{Csr, memory};
use dd_traits::{Communicator, Error, LinearOperator, Scalar};

/// A new owner for each row. The rows that a process gets keep their order, and are numbered rank by
/// rank as always.
///
/// ```
/// use dd_algebraic::{InProcess, Redistribution};
///
/// // Even rows go to rank 0, and odd ones to rank 1.
/// let moved = InProcess::run(2, |comm| {
///     let rows = [[0.0, 1.0], [2.0, 3.0]][comm.rank()];
///     Redistribution::new(comm, &[0, 1])?.forward(comm, &rows)
/// });
/// assert_eq!(moved, [Ok(vec![0.0, 2.0]), Ok(vec![1.0, 3.0])]);
/// ```
#[derive(Debug)]
pub struct Redistribution {
    pub(super) destinations: Vec<u32>,
    numbering: Numbering,
    /// The rows that change their process.
    halo: Halo,
    /// The old places of those that stay, and the new place of the first.
    staying: Vec<u32>,
    first_staying: usize,
}

impl Redistribution {
    /// Sends this process's row `i` to the rank `destinations[i]`.
    ///
    /// # Errors
    /// If there is no such rank, or one would get too many rows.
    pub fn new(comm: &dyn Communicator, destinations: &[usize]) -> Result<Self, Error> {
        let unknown = |&index| {
            Err(Error::IndexOutOfRange {
                what: "a row's new rank".into(),
                index,
                limit: comm.size(),
            })
        };
        comm.agree(
            destinations
                .iter()
                .find(|&&rank| rank >= comm.size())
                .map_or(Ok(()), unknown),
        )?;
        let destinations: Vec<u32> = destinations.iter().map(|&rank| rank as u32).collect();
        let (leaving, mut counts) = (Csr::members(&destinations, comm.size()), Outbox::default());
        let (mut sent, mut received) = (Side::default(), Side::default());
        for rank in (0..comm.size()).filter(|&rank| !leaving.columns_of(rank).is_empty()) {
            counts.push(rank, [leaving.columns_of(rank).len() as u64]);
            if rank != comm.rank() {
                sent.push(rank, leaving.columns_of(rank).iter().copied());
            }
        }
        let counts = counts.deliver(comm);
        let numbering = Numbering::new(
            comm,
            counts.iter().map(|(_, count)| count[0] as usize).sum(),
        )?;
        let (mut next, mut first_staying) = (0, 0);
        for (rank, count) in counts {
            let places = next..next + count[0] as u32;
            next = places.end;
            if rank == comm.rank() {
                first_staying = places.start as usize
            } else {
                received.push(rank, places)
            }
        }
        let (halo, staying) = (
            Halo::between(sent, received),
            leaving.columns_of(comm.rank()).to_vec(),
        );
        Ok(Self {
            destinations,
            numbering,
            halo,
            staying,
            first_staying,
        })
    }

    /// Joins the `rows` of consecutive processes on at most `ranks` of them, which lie evenly among
    /// all and include rank 0. Every row keeps its global index.
    ///
    /// # Errors
    /// If one would get too many rows.
    pub fn onto_fewer(comm: &dyn Communicator, rows: usize, ranks: usize) -> Result<Self, Error> {
        let (starts, ranks) = (comm.starts(rows), ranks.clamp(1, comm.size()));
        let group =
            starts[comm.rank()] as u128 * ranks as u128 / starts[comm.size()].max(1) as u128;
        Self::new(comm, &vec![group as usize * comm.size() / ranks; rows])
    }

    /// This process's rows after the move.
    pub fn rows(&self) -> usize {
        self.numbering.owned()
    }

    /// A value for each row after the move, from one for each row before it.
    ///
    /// # Errors
    /// If `values` has the wrong length.
    pub fn forward<V: Pod>(&self, comm: &dyn Communicator, values: &[V]) -> Result<Vec<V>, Error> {
        comm.agree(Error::check_length(
            "the vector to move",
            self.destinations.len(),
            values.len(),
        ))?;
        let mut moved = memory::zeros(self.rows());
        self.send(comm, values, &mut moved);
        Ok(moved)
    }

    /// The inverse of [`forward`](Self::forward).
    ///
    /// # Errors
    /// If `values` has the wrong length.
    pub fn backward<V: Pod>(&self, comm: &dyn Communicator, values: &[V]) -> Result<Vec<V>, Error> {
        comm.agree(Error::check_length(
            "the vector to move back",
            self.rows(),
            values.len(),
        ))?;
        let mut moved = memory::zeros(self.destinations.len());
        self.send_back(comm, values, &mut moved);
        Ok(moved)
    }

    /// Π A Πᵀ, where Π is [`forward`](Self::forward). Errors and
    /// [`Unknown::index`](dd_traits::Unknown::index) keep to the numbering of A.
    ///
    /// # Errors
    /// If the matrix has other rows than those that move, or its block size does not fit the result.
    pub fn matrix<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
    ) -> Result<DistributedMatrix<T>, Error> {
        let labels: Vec<usize> = (0..matrix.owned_rows())
            .map(|row| matrix.label(row))
            .collect();
        let labels = self.forward(comm, &labels)?;
        let weights = matrix
            .row_weights()
            .map(|weights| self.forward(comm, weights))
            .transpose()?;
        let mut indices = self.backward(comm, &self.numbering.own().collect::<Vec<_>>())?;
        indices.resize(matrix.numbering().extent(), 0);
        matrix.halo().refresh(comm, &mut indices);

        let (mut outbox, mut entries, width) = (
            Outbox::default(),
            Vec::new(),
            2 + usize::from(T::IS_COMPLEX),
        );
        for (row, &rank) in self.destinations.iter().enumerate() {
            entries.extend(
                matrix
                    .rows()
                    .row(row)
                    .map(|(place, value)| (indices[place] as u64, value)),
            );
            // So that a row does not show where it came from.
            entries.sort_unstable_by_key(|entry| entry.0);
            let length = entries.len() as u64;
            let words = entries.drain(..).flat_map(|(column, value): (u64, T)| {
                [column, value.re().to_bits(), value.im().to_bits()]
                    .into_iter()
                    .take(width)
            });
            outbox.push(rank as usize, [length].into_iter().chain(words));
        }
        drop(indices);

        let (mut rows, mut numbering) = (Csr::default(), self.numbering.clone());
        for (_, words) in outbox.deliver(comm) {
            let mut rest = &words[..];
            while let Some((&length, after)) = rest.split_first() {
                for entry in after[..length as usize * width].chunks(width) {
                    let value =
                        T::from_parts(f64::from_bits(entry[1]), f64::from_bits(entry[width - 1]));
                    rows.push(numbering.insert(entry[0] as usize), value);
                }
                rows.end_row();
                rest = &after[length as usize * width..];
            }
        }
        let moved = DistributedMatrix::new(comm, rows, numbering, 1).with_origin(labels, weights);
        moved.with_block_size(comm, matrix.block_size())
    }

    pub(super) fn send<V: Pod>(&self, comm: &dyn Communicator, old: &[V], new: &mut [V]) {
        self.halo.gather(comm, old, new, &mut || {});
        new[self.first_staying..]
            .iter_mut()
            .zip(&self.staying)
            .for_each(|(new, &row)| *new = old[row as usize]);
    }

    pub(super) fn send_back<V: Pod>(&self, comm: &dyn Communicator, new: &[V], old: &mut [V]) {
        self.halo.put_back(comm, new, old);
        new[self.first_staying..]
            .iter()
            .zip(&self.staying)
            .for_each(|(&new, &row)| old[row as usize] = new);
    }
}
