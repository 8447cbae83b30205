//! Where the traces go after some patches have been solved.

use dd_traits::{Communicator, Neighbours, Scalar};
use std::ops::Range;

/// One trace's way from the readings of its writer's process to the data of its reader's.
pub(super) struct Route {
    pub writer_rank: usize,
    pub reader_rank: usize,
    /// The writer among its process's patches, and the trace among its readings.
    pub source: (usize, Range<usize>),
    pub target: Range<usize>,
}

/// Patches that are solved at the same time, and the exchange that follows.
pub(super) struct Stage<T> {
    pub patches: Range<usize>,
    kept: Vec<Route>,
    sent: (Vec<Route>, Neighbours, Vec<T>),
    received: (Vec<Route>, Neighbours, Vec<T>),
}

impl<T: Scalar> Stage<T> {
    /// All processes list the `routes` in the same order.
    pub fn new(rank: usize, patches: Range<usize>, routes: impl Iterator<Item = Route>) -> Self {
        let (mut kept, mut sent, mut received) = (Vec::new(), Vec::new(), Vec::new());
        for route in routes {
            match (route.writer_rank == rank, route.reader_rank == rank) {
                (true, true) => kept.push(route),
                (true, false) => sent.push(route),
                (false, true) => received.push(route),
                (false, false) => {}
            }
        }
        let messages = |mut routes: Vec<Route>, peer: fn(&Route) -> usize| {
            routes.sort_by_key(peer);
            let mut neighbours = Neighbours::default();
            for group in routes.chunk_by(|a, b| peer(a) == peer(b)) {
                neighbours.push(
                    peer(&group[0]),
                    group.iter().map(|route| route.target.len()).sum(),
                );
            }
            let buffer = vec![T::ZERO; neighbours.items()];
            (routes, neighbours, buffer)
        };
        let sent = messages(sent, |route| route.reader_rank);
        Self {
            patches,
            kept,
            sent,
            received: messages(received, |route| route.writer_rank),
        }
    }

    pub fn deliver<'a>(
        &mut self,
        comm: &dyn Communicator,
        readings: impl Fn(usize) -> &'a [T],
        data: &mut [T],
    ) {
        let read = |route: &Route| &readings(route.source.0)[route.source.1.clone()];
        self.kept
            .iter()
            .for_each(|route| data[route.target.clone()].copy_from_slice(read(route)));
        let ((sent, to, outgoing), (received, from, incoming)) =
            (&mut self.sent, &mut self.received);
        if sent.is_empty() && received.is_empty() {
            return;
        }
        outgoing.clear();
        sent.iter()
            .for_each(|route| outgoing.extend_from_slice(read(route)));
        comm.exchange_scalars(
            (&*to, &outgoing[..]),
            (&*from, &mut incoming[..]),
            &mut || {},
        );
        let targets = received.iter().flat_map(|route| route.target.clone());
        targets
            .zip(&*incoming)
            .for_each(|(target, &value)| data[target] = value);
    }
}
