//! A graph whose vertices lie on many processes.

use crate::decomposition::coupling_graph::with_reverse_edges;
use crate::decomposition::{CouplingGraph, bisection};
use crate::distributed::{DistributedMatrix, Outbox};
use dd_kernels::Csr;
use dd_traits::{Communicator, LinearOperator, Scalar};

/// A vertex's rank, and its number there. Such names need no table of ghosts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Vertex(pub u64);

impl Vertex {
    pub fn new(rank: usize, index: usize) -> Self {
        Self((rank as u64) << 32 | index as u64)
    }

    pub fn rank(self) -> usize {
        (self.0 >> 32) as usize
    }

    pub fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

pub(super) struct SpreadGraph {
    /// The column is the other end's number on its rank, and the value that rank and the weight.
    pub edges: Csr<[u32; 2]>,
    pub sizes: Vec<usize>,
}

impl SpreadGraph {
    /// The graph of runs of `width` rows.
    pub fn of_matrix<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        width: usize,
    ) -> Self {
        let (nodes, starts) = (
            matrix.owned_rows() / width,
            comm.starts(matrix.owned_rows() / width),
        );
        let (numbering, first) = (matrix.numbering(), starts[comm.rank()]);
        let fill = |others: &mut Vec<usize>, node: usize, out: &mut Csr<[u32; 2]>| {
            let entries = (node * width..(node + 1) * width).flat_map(|row| matrix.row(row));
            others.extend(
                entries
                    .map(|(column, _)| column / width)
                    .filter(|&other| other != first + node),
            );
            others.sort_unstable();
            others.dedup();
            for other in others.drain(..) {
                let rank = numbering.rank_of(other * width);
                out.push((other - starts[rank]) as u32, [rank as u32, 1]);
            }
        };
        Self {
            edges: Csr::build(nodes, Vec::new, fill),
            sizes: vec![1; nodes],
        }
    }

    /// The part of each of this process's vertices, from a bisection on the first process.
    pub fn cut_gathered(self, comm: &dyn Communicator, parts: usize) -> Vec<u32> {
        let (starts, mut outbox) = (comm.starts(self.sizes.len()), Outbox::default());
        for (vertex, &size) in self.sizes.iter().enumerate() {
            let edges = self.edges.row(vertex);
            outbox.push(0, [size as u64, edges.len() as u64]);
            outbox.push(
                0,
                edges.flat_map(|(k, [rank, weight])| {
                    [(starts[rank as usize] + k) as u64, weight.into()]
                }),
            );
        }
        let (mut edges, mut sizes, mut replies) = (Csr::default(), Vec::new(), Outbox::default());
        for (_, words) in outbox.deliver(comm) {
            let mut pairs = words.chunks(2);
            while let Some(&[size, degree]) = pairs.next() {
                pairs
                    .by_ref()
                    .take(degree as usize)
                    .for_each(|edge| edges.push(edge[0] as u32, edge[1] as f32));
                edges.end_row();
                sizes.push(size as usize);
            }
        }
        if comm.rank() == 0 {
            let graph = CouplingGraph::of_edges(with_reverse_edges(&edges));
            let labels = bisection::cut(&graph, &sizes, parts);
            for (rank, ends) in starts.windows(2).enumerate() {
                replies.push(
                    rank,
                    labels[ends[0]..ends[1]].iter().map(|&part| part.into()),
                );
            }
        }
        replies
            .deliver(comm)
            .into_iter()
            .flat_map(|(_, parts)| parts)
            .map(|part| part as u32)
            .collect()
    }
}
