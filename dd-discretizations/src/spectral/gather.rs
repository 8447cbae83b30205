//! Sums over values that several processes hold.

use crate::jagged::Jagged;
use dd_kernels::{Csr, Pool, vector};
use dd_traits::{Communicator, Neighbours};
use std::ops::Range;

/// A sparse rectangular matrix whose columns are spread over the processes. Each row is summed in
/// the order given, so its bits depend on neither threads nor processes.
#[derive(Debug)]
pub(super) struct Gather {
    /// Columns from `owned` on are ghosts.
    rows: Csr<f64>,
    owned: usize,
    to: Neighbours,
    sent: Vec<usize>,
    from: Neighbours,
    buffers: Pool<Vec<f64>>,
}

impl Gather {
    /// This process holds the columns `own`, and gives rows of `(global column, weight)`.
    pub fn new<Row: IntoIterator<Item = (usize, f64)>>(
        comm: &dyn Communicator,
        own: Range<usize>,
        rows: impl Iterator<Item = Row>,
    ) -> Self {
        let (mut columns, mut weights) = (Jagged::empty(0), Vec::new());
        for row in rows {
            columns.push(
                row.into_iter()
                    .inspect(|term| weights.push(term.1))
                    .map(|term| term.0),
            );
        }
        let mut ghosts: Vec<usize> = columns
            .items
            .iter()
            .copied()
            .filter(|k| !own.contains(k))
            .collect();
        ghosts.sort_unstable();
        ghosts.dedup();
        let (starts, mut from, mut requests) =
            (comm.starts(own.len()), Neighbours::default(), Vec::new());
        let rank_of = |column: usize| starts.partition_point(|&start| start <= column) - 1;
        for run in ghosts.chunk_by(|&a, &b| rank_of(a) == rank_of(b)) {
            from.push(rank_of(run[0]), run.len());
            requests.push((
                rank_of(run[0]),
                run.iter().flat_map(|&k| (k as u64).to_le_bytes()).collect(),
            ));
        }
        let (mut to, mut sent) = (Neighbours::default(), Vec::new());
        for (rank, bytes) in comm.deliver(requests) {
            let wanted = bytes.as_chunks().0;
            to.push(rank, wanted.len());
            sent.extend(
                wanted
                    .iter()
                    .map(|&k| u64::from_le_bytes(k) as usize - own.start),
            );
        }
        let place = |column: &usize| match ghosts.binary_search(column) {
            Ok(ghost) => (own.len() + ghost) as u32,
            Err(_) => (column - own.start) as u32,
        };
        let places = columns.items.iter().map(place).collect();
        let rows =
            Csr::from_arrays(columns.offsets, places, weights).expect("each column has a weight");
        Self {
            rows,
            owned: own.len(),
            to,
            sent,
            from,
            buffers: Pool::default(),
        }
    }

    pub fn apply(&self, comm: &dyn Communicator, input: &[f64], output: &mut [f64]) {
        self.combine(comm, input.as_chunks::<1>().0, output, |value, [sum]| {
            *value = sum
        });
    }

    /// Hands each row's sum of values with `C` components to `put`, with that row of `output`.
    pub fn combine<V: Send, const C: usize>(
        &self,
        comm: &dyn Communicator,
        input: &[[f64; C]],
        output: &mut [V],
        put: impl Fn(&mut V, [f64; C]) + Sync,
    ) {
        self.buffers.with(Vec::new, |buffer| {
            buffer.clear();
            buffer.extend(self.sent.iter().flat_map(|&place| input[place]));
            buffer.resize(C * (self.sent.len() + self.from.items()), 0.0);
            let (outgoing, ghosts) = buffer.split_at_mut(C * self.sent.len());
            let (outgoing, incoming) = (
                bytemuck::cast_slice(outgoing),
                bytemuck::cast_slice_mut(ghosts),
            );
            comm.exchange(
                C * size_of::<f64>(),
                (&self.to, outgoing),
                (&self.from, incoming),
                &mut || {},
            );
            let ghosts = ghosts.as_chunks::<C>().0;
            vector::update(output, |row, value| {
                let mut sums = [0.0; C];
                for (column, weight) in self.rows.row(row) {
                    let terms = input
                        .get(column)
                        .unwrap_or_else(|| &ghosts[column - self.owned]);
                    sums.iter_mut()
                        .zip(terms)
                        .for_each(|(sum, term)| *sum += weight * term);
                }
                put(value, sums);
            });
        });
    }
}
