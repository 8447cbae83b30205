//! Counting what a process sends.

use dd_traits::{Communicator, Neighbours};
use std::cell::{Cell, RefCell};
use std::fmt;

/// What one process has sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The sums over all processes.
    pub reductions: usize,
    /// The exchanges with neighbours that it took part in. Each costs one latency.
    pub exchanges: usize,
    /// The deliveries of a set-up. Each costs a barrier.
    pub deliveries: usize,
    /// The messages to other processes, in exchanges and deliveries.
    pub messages: usize,
    /// The bytes in those messages.
    pub bytes: usize,
    /// The processes that they went to.
    pub partners: usize,
}

/// A [`Communicator`] that passes every call on, and counts.
///
/// ```
/// use dd_algebraic::{Communicator, Counting, Serial};
///
/// let comm = Counting::new(&Serial);
/// comm.sum(&mut [1.0, 2.0]);
/// assert_eq!((comm.traffic().reductions, comm.traffic().messages), (1, 0));
/// ```
pub struct Counting<'a> {
    comm: &'a dyn Communicator,
    traffic: Cell<Traffic>,
    is_partner: RefCell<Vec<bool>>,
}

impl<'a> Counting<'a> {
    /// Counts the calls to `comm` that go through it.
    pub fn new(comm: &'a dyn Communicator) -> Self {
        Self {
            comm,
            traffic: Cell::default(),
            is_partner: RefCell::new(vec![false; comm.size()]),
        }
    }

    /// The counts since the start, or since the last [`reset`](Self::reset).
    pub fn traffic(&self) -> Traffic {
        self.traffic.get()
    }

    /// Sets all counts to 0.
    pub fn reset(&self) {
        self.traffic.take();
        self.is_partner.borrow_mut().fill(false);
    }

    /// Adds the `(rank, bytes)` of `messages` to `traffic`.
    fn record(&self, mut traffic: Traffic, messages: impl Iterator<Item = (usize, usize)>) {
        for (rank, bytes) in messages.filter(|&(rank, _)| rank != self.rank()) {
            traffic.messages += 1;
            traffic.bytes += bytes;
            traffic.partners += usize::from(!std::mem::replace(
                &mut self.is_partner.borrow_mut()[rank],
                true,
            ));
        }
        self.traffic.set(traffic);
    }
}

impl Communicator for Counting<'_> {
    fn rank(&self) -> usize {
        self.comm.rank()
    }

    fn size(&self) -> usize {
        self.comm.size()
    }

    fn sum(&self, values: &mut [f64]) {
        self.traffic.update(|traffic| Traffic {
            reductions: traffic.reductions + 1,
            ..traffic
        });
        self.comm.sum(values);
    }

    fn exchange(
        &self,
        item_bytes: usize,
        to: (&Neighbours, &[u8]),
        from: (&Neighbours, &mut [u8]),
        meanwhile: &mut dyn FnMut(),
    ) {
        let traffic = Traffic {
            exchanges: self.traffic().exchanges + 1,
            ..self.traffic()
        };
        self.record(
            traffic,
            to.0.iter()
                .map(|(rank, items)| (rank, items.len() * item_bytes)),
        );
        self.comm.exchange(item_bytes, to, from, meanwhile);
    }

    fn deliver(&self, outgoing: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        let traffic = Traffic {
            deliveries: self.traffic().deliveries + 1,
            ..self.traffic()
        };
        self.record(
            traffic,
            outgoing.iter().map(|(rank, bytes)| (*rank, bytes.len())),
        );
        self.comm.deliver(outgoing)
    }
}

impl fmt::Debug for Counting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.traffic().fmt(f)
    }
}
