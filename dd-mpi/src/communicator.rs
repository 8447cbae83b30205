//! Sums, halo exchanges and deliveries.

use dd_traits::{Communicator, Neighbours};
use mpi::collective::SystemOperation;
use mpi::request::{WaitGuard, scope};
use mpi::topology::{Process, SimpleCommunicator};
use mpi::traits::{
    Communicator as _, CommunicatorCollectives, Destination, MatchedReceiveVec, Source,
};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::{fmt, fs, iter, thread};

const EXCHANGE_TAG: i32 = 0;
/// A rank can be one delivery ahead of another, so deliveries take these tags in turn.
const DELIVERY_TAGS: [i32; 2] = [1, 2];
/// MPI counts in 32 bits, so a longer message travels in pieces.
const PIECE_BYTES: usize = 1 << 30;
const REQUESTS_PER_FRAME: usize = 32;

/// A [`Communicator`] over the ranks of an MPI communicator.
///
/// It works on a duplicate, so its messages never meet the caller's. Only the calling thread makes MPI
/// calls, for which `MPI_THREAD_FUNNELED` is enough. Drop it before MPI is finalized.
pub struct Mpi {
    ranks: SimpleCommunicator,
    terms: RefCell<Vec<f64>>,
    deliveries: Cell<usize>,
}

impl Mpi {
    /// Duplicates `ranks`. All of its processes must call this.
    pub fn new(ranks: &impl mpi::traits::Communicator) -> Self {
        let terms = RefCell::new(Vec::with_capacity(1024));
        Self {
            ranks: ranks.duplicate(),
            terms,
            deliveries: Cell::new(0),
        }
    }

    /// The threads that this rank should start: the cores that it may use, divided among the ranks
    /// of its machine that are bound to the same ones. All ranks must call this.
    pub fn fair_threads(&self) -> usize {
        let (status, mut hasher) = (
            fs::read_to_string("/proc/self/status").unwrap_or_default(),
            DefaultHasher::new(),
        );
        status
            .lines()
            .find(|line| line.starts_with("Cpus_allowed"))
            .hash(&mut hasher);
        let (binding, machine) = (hasher.finish(), self.ranks.split_shared(0));
        let mut bindings = vec![0; machine.size() as usize];
        machine.all_gather_into(&binding, &mut bindings[..]);
        let sharing = bindings.iter().filter(|&&other| other == binding).count();
        (thread::available_parallelism().map_or(1, usize::from) / sharing).max(1)
    }

    fn process(&self, rank: usize) -> Process<'_> {
        self.ranks.process_at_rank(rank as i32)
    }

    /// Starts `transfers`, runs `meanwhile`, and waits. Requests live on the stack, so nothing is allocated.
    fn during<'a>(
        &self,
        transfers: &mut dyn Iterator<Item = Transfer<'a>>,
        meanwhile: &mut dyn FnMut(),
    ) {
        scope(|scope| {
            let requests: [_; REQUESTS_PER_FRAME] = std::array::from_fn(|_| {
                transfers.next().map(|transfer| match transfer {
                    Transfer::From(rank, workspace) => {
                        WaitGuard::from(self.process(rank).immediate_receive_into_with_tag(
                            scope,
                            workspace,
                            EXCHANGE_TAG,
                        ))
                    }
                    Transfer::To(rank, bytes) => WaitGuard::from(
                        self.process(rank)
                            .immediate_send_with_tag(scope, bytes, EXCHANGE_TAG),
                    ),
                })
            });
            if matches!(requests, [.., None]) {
                meanwhile()
            } else {
                self.during(transfers, meanwhile)
            }
        });
    }
}

enum Transfer<'a> {
    From(usize, &'a mut [u8]),
    To(usize, &'a [u8]),
}

impl Communicator for Mpi {
    fn rank(&self) -> usize {
        self.ranks.rank() as usize
    }

    fn size(&self) -> usize {
        self.ranks.size() as usize
    }

    fn sum(&self, values: &mut [f64]) {
        // The bindings offer no reduction in place.
        let mut terms = self.terms.borrow_mut();
        values.clone_into(&mut terms);
        if !values.is_empty() {
            self.ranks
                .all_reduce_into(&terms[..], values, SystemOperation::sum());
        }
    }

    fn exchange(
        &self,
        item_bytes: usize,
        (to, outgoing): (&Neighbours, &[u8]),
        (from, mut incoming): (&Neighbours, &mut [u8]),
        meanwhile: &mut dyn FnMut(),
    ) {
        let receives = from.iter().flat_map(|(rank, items)| {
            let workspace;
            (workspace, incoming) =
                std::mem::take(&mut incoming).split_at_mut(items.len() * item_bytes);
            workspace
                .chunks_mut(PIECE_BYTES)
                .map(move |piece| Transfer::From(rank, piece))
        });
        let sends = to.iter().flat_map(|(rank, items)| {
            let message = &outgoing[items.start * item_bytes..items.end * item_bytes];
            message
                .chunks(PIECE_BYTES)
                .map(move |piece| Transfer::To(rank, piece))
        });
        self.during(&mut receives.chain(sends), meanwhile);
    }

    /// The non-blocking consensus of Hoefler, Siebert and Lumsdaine (2010): a rank enters a barrier once
    /// its own messages have been taken, and listens until all have. Nothing has the length of the ranks.
    fn deliver(&self, outgoing: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        let tag = DELIVERY_TAGS[self.deliveries.replace(1 - self.deliveries.get())];
        let (own, others): (Vec<_>, Vec<_>) =
            outgoing.into_iter().partition(|(to, _)| *to == self.rank());
        let mut incoming = BTreeMap::from_iter(own);
        let mut listen = || {
            while let Some(found) = self
                .ranks
                .any_process()
                .immediate_matched_probe_with_tag(tag)
            {
                let (piece, status) = found.matched_receive_vec::<u8>();
                let message = incoming.entry(status.source_rank() as usize).or_default();
                if message.is_empty() {
                    *message = piece
                } else {
                    message.extend(piece)
                }
            }
        };
        scope(|scope| {
            let pieces = others.iter().flat_map(|(to, bytes)| {
                let empty = bytes.is_empty().then_some(&bytes[..]);
                iter::repeat(*to).zip(bytes.chunks(PIECE_BYTES).chain(empty))
            });
            let send = |(to, piece)| {
                self.process(to)
                    .immediate_synchronous_send_with_tag(scope, piece, tag)
            };
            for mut request in pieces.map(send).collect::<Vec<_>>() {
                while let Err(pending) = request.test() {
                    request = pending;
                    listen();
                }
            }
        });
        let mut barrier = self.ranks.immediate_barrier();
        while let Err(pending) = barrier.test() {
            barrier = pending;
            listen();
        }
        incoming.into_iter().collect()
    }
}

impl fmt::Debug for Mpi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MPI rank {} of {}", self.rank(), self.size())
    }
}
