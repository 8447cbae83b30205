//! What the methods need from a group of processes.

use crate::{Error, Scalar};
use std::ops::Range;

/// The processes that solve one system together.
///
/// Every process makes the same calls in the same order. A communicator is passed to each
/// operation and never stored, and it need not be `Sync`, so only the calling thread uses it.
pub trait Communicator {
    /// This process's number, from 0.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn size(&self) -> usize;

    /// Replaces each value by its sum over the processes. All of them get the same bits.
    fn sum(&self, values: &mut [f64]);

    /// Swaps messages of known length with neighbours, and runs `meanwhile` while they travel.
    ///
    /// Each buffer is cut up by the [`Neighbours`] beside it, in units of `item_bytes`. Only the
    /// processes named wait for each other.
    fn exchange(
        &self,
        item_bytes: usize,
        to: (&Neighbours, &[u8]),
        from: (&Neighbours, &mut [u8]),
        meanwhile: &mut dyn FnMut(),
    );

    /// Delivers messages of any length, at most one to each rank, this one included.
    ///
    /// A receiver need not know its senders. It gets `(sender, bytes)` by ascending sender.
    fn deliver(&self, outgoing: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)>;
}

impl dyn Communicator + '_ {
    /// The sum of `count` over the processes.
    pub fn total(&self, count: usize) -> usize {
        let mut sum = [count as f64];
        self.sum(&mut sum);
        sum[0] as usize
    }

    /// Whether `flag` is set on any process.
    pub fn any(&self, flag: bool) -> bool {
        self.total(usize::from(flag)) > 0
    }

    /// Each process's `value`, by rank.
    pub fn gather(&self, value: f64) -> Vec<f64> {
        let mut values = vec![0.0; self.size()];
        values[self.rank()] = value;
        self.sum(&mut values);
        values
    }

    /// The least of the processes' values.
    pub fn least(&self, value: f64) -> f64 {
        self.gather(value).into_iter().fold(value, f64::min)
    }

    /// The greatest of the processes' values.
    pub fn greatest(&self, value: f64) -> f64 {
        -self.least(-value)
    }

    /// Where each process's `count` items start in a common numbering, and then their total.
    pub fn starts(&self, count: usize) -> Vec<usize> {
        let mut starts = vec![0];
        for count in self.gather(count as f64) {
            starts.push(starts[starts.len() - 1] + count as usize);
        }
        starts
    }

    /// [`Communicator::exchange`] for slices of scalars.
    pub fn exchange_scalars<T: Scalar>(
        &self,
        (to, outgoing): (&Neighbours, &[T]),
        (from, incoming): (&Neighbours, &mut [T]),
        meanwhile: &mut dyn FnMut(),
    ) {
        let incoming = bytemuck::cast_slice_mut(incoming);
        self.exchange(
            size_of::<T>(),
            (to, bytemuck::cast_slice(outgoing)),
            (from, incoming),
            meanwhile,
        );
    }

    /// Makes all processes fail together, with the error of the lowest rank that has one.
    ///
    /// With one process `result` is returned as it is; with more, the error is [`Error::OnRank`].
    pub fn agree<V>(&self, result: Result<V, Error>) -> Result<V, Error> {
        if self.size() == 1 {
            return result;
        }
        let failed = self.gather(f64::from(u8::from(result.is_err())));
        let Some(rank) = failed.iter().position(|&flag| flag > 0.0) else {
            return result;
        };
        let outgoing = match result {
            Err(error) if rank == self.rank() => (0..self.size())
                .map(|to| (to, error.to_string().into_bytes()))
                .collect(),
            _ => Vec::new(),
        };
        let bytes = self.deliver(outgoing).pop().unwrap_or_default().1;
        Err(Error::OnRank {
            rank,
            message: String::from_utf8_lossy(&bytes).into_owned(),
        })
    }
}

/// How a buffer is cut into one message for each neighbouring process.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Neighbours {
    messages: Vec<(usize, Range<usize>)>,
}

impl Neighbours {
    /// Appends a message of `items` items for `rank`.
    pub fn push(&mut self, rank: usize, items: usize) {
        let start = self.items();
        self.messages.push((rank, start..start + items));
    }

    /// Each neighbour's rank, and its items in the buffer.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (usize, Range<usize>)> + '_ {
        self.messages.iter().cloned()
    }

    /// The length of the buffer, in items.
    pub fn items(&self) -> usize {
        self.messages.last().map_or(0, |(_, items)| items.end)
    }
}

/// The communicator of a single process.
///
/// An exchange with another rank panics, since its values would otherwise be left out in silence.
#[derive(Clone, Copy, Debug, Default)]
pub struct Serial;

impl Communicator for Serial {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn sum(&self, _values: &mut [f64]) {}

    fn exchange(
        &self,
        _item_bytes: usize,
        (to, _): (&Neighbours, &[u8]),
        (from, _): (&Neighbours, &mut [u8]),
        meanwhile: &mut dyn FnMut(),
    ) {
        let is_alone = to.iter().chain(from.iter()).all(|(rank, _)| rank == 0);
        assert!(
            is_alone,
            "this was built on several processes; give it their communicator, not `Serial`"
        );
        meanwhile();
    }

    fn deliver(&self, outgoing: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        outgoing
    }
}
