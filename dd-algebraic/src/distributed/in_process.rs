//! Ranks that are threads of one process.

use dd_traits::{Communicator, Neighbours};
use std::sync::mpsc::{Receiver, Sender, channel};

/// A [`Communicator`] between threads, to test a distributed method without MPI.
///
/// ```
/// let totals = dd_algebraic::InProcess::run(3, |comm| comm.total(comm.rank() + 1));
/// assert_eq!(totals, [6, 6, 6]);
/// ```
#[derive(Debug)]
pub struct InProcess {
    rank: usize,
    to: Vec<Sender<Option<Vec<u8>>>>,
    from: Vec<Receiver<Option<Vec<u8>>>>,
}

impl InProcess {
    /// Runs `work` on `ranks` threads, and returns their results by rank.
    ///
    /// # Panics
    /// If `work` panics on any rank, or returns while another rank still waits for it.
    pub fn run<R: Send>(ranks: usize, work: impl Fn(&dyn Communicator) -> R + Sync) -> Vec<R> {
        let mut comms: Vec<_> = (0..ranks)
            .map(|rank| Self {
                rank,
                to: Vec::new(),
                from: Vec::new(),
            })
            .collect();
        for pair in 0..ranks * ranks {
            let (sender, receiver) = channel();
            comms[pair / ranks].to.push(sender);
            comms[pair % ranks].from.push(receiver);
        }
        std::thread::scope(|scope| {
            let work = &work;
            let threads: Vec<_> = comms
                .into_iter()
                .map(|comm| scope.spawn(move || work(&comm)))
                .collect();
            let results = threads.into_iter().map(|thread| thread.join());
            results
                .map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        })
    }

    fn send(&self, rank: usize, message: Option<Vec<u8>>) {
        self.to[rank]
            .send(message)
            .expect("another rank has ended early");
    }

    fn receive(&self, rank: usize) -> Option<Vec<u8>> {
        self.from[rank]
            .recv()
            .expect("another rank has ended early")
    }
}

impl Communicator for InProcess {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.to.len()
    }

    fn sum(&self, values: &mut [f64]) {
        let outgoing = (0..self.size())
            .map(|rank| (rank, bytemuck::cast_slice(values).to_vec()))
            .collect();
        values.fill(0.0);
        for (_, bytes) in self.deliver(outgoing) {
            let terms: Vec<f64> = bytemuck::pod_collect_to_vec(&bytes);
            assert_eq!(
                terms.len(),
                values.len(),
                "the ranks sum slices of different lengths"
            );
            values
                .iter_mut()
                .zip(terms)
                .for_each(|(sum, term)| *sum += term);
        }
    }

    fn exchange(
        &self,
        item_bytes: usize,
        (to, outgoing): (&Neighbours, &[u8]),
        (from, incoming): (&Neighbours, &mut [u8]),
        meanwhile: &mut dyn FnMut(),
    ) {
        for (rank, items) in to.iter() {
            self.send(
                rank,
                Some(outgoing[items.start * item_bytes..items.end * item_bytes].to_vec()),
            );
        }
        meanwhile();
        for (rank, items) in from.iter() {
            let message = self.receive(rank).unwrap_or_default();
            incoming[items.start * item_bytes..items.end * item_bytes].copy_from_slice(&message);
        }
    }

    fn deliver(&self, outgoing: Vec<(usize, Vec<u8>)>) -> Vec<(usize, Vec<u8>)> {
        let mut messages = vec![None; self.size()];
        outgoing
            .into_iter()
            .for_each(|(rank, bytes)| messages[rank] = Some(bytes));
        messages
            .into_iter()
            .enumerate()
            .for_each(|(rank, message)| self.send(rank, message));
        (0..self.size())
            .filter_map(|rank| Some((rank, self.receive(rank)?)))
            .collect()
    }
}
