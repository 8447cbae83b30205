//! Contracting a graph by cells that grow from seeds, one layer in each round of messages.

use super::spread_graph::{SpreadGraph, Vertex};
use crate::distributed::{IndexMap, Outbox};
use dd_kernels::{Csr, memory, scrambled};
use dd_traits::Communicator;

const FREE: Vertex = Vertex(u64::MAX);
/// A cell does not grow from a vertex with this many times the mean degree, or it would take all.
const HUB_FACTOR: usize = 20;
/// How many vertices ahead their data are fetched, since they lie anywhere.
const LOOK_AHEAD: usize = 16;

/// The cell of each vertex. A cell is a vertex of the coarser graph, on the rank of its seed.
pub(super) struct Cells {
    of_vertex: Vec<Vertex>,
    own: usize,
}

/// Two cells, and the weight between them.
type Border = (Vertex, Vertex, u32);

impl Cells {
    /// Cells of about `cell_size` vertices, and their graph. `salt` picks the seeds.
    pub fn grow(
        comm: &dyn Communicator,
        graph: SpreadGraph,
        cell_size: f64,
        salt: u64,
    ) -> (Self, SpreadGraph) {
        let (SpreadGraph { edges, sizes }, starts) = (&graph, comm.starts(graph.sizes.len()));
        let most_edges = HUB_FACTOR * (comm.total(edges.entries()) / starts[comm.size()] + 1);
        let spreads = |vertex: usize| (1..=most_edges).contains(&edges.columns_of(vertex).len());
        let (mut cells, mut borders) = (
            Self {
                of_vertex: vec![FREE; sizes.len()],
                own: 0,
            },
            Vec::new(),
        );
        // Pieces of the graph that no seed has reached get denser and denser ones.
        let chances = std::iter::successors(Some(cell_size.recip()), |&last| {
            (last < 1.0).then_some(4.0 * last)
        });
        for chance in chances {
            let is_drawn = |vertex: usize| {
                2.0 * scrambled(starts[comm.rank()] + vertex, 11 + salt).abs() - 1.0 < chance
            };
            let mut front: Vec<usize> = (0..sizes.len())
                .filter(|&k| cells.of_vertex[k] == FREE && spreads(k) && is_drawn(k))
                .collect();
            front.iter().for_each(|&seed| cells.open(comm, &[seed]));
            while comm.any(!front.is_empty()) {
                front = cells.advance(comm, edges, &front, &mut borders);
                front.retain(|&vertex| spreads(vertex));
            }
        }
        let loose: Vec<usize> = (0..sizes.len())
            .filter(|&vertex| cells.of_vertex[vertex] == FREE)
            .collect();
        loose
            .chunks(cell_size.ceil() as usize)
            .for_each(|vertices| cells.open(comm, vertices));
        let sizes = cells.sizes(comm, sizes);
        drop(graph);
        let edges = cells.edges(comm, borders);
        (cells, SpreadGraph { edges, sizes })
    }

    /// For each vertex, the part of its cell.
    pub fn inherit(&self, comm: &dyn Communicator, parts: &[u32]) -> Vec<u32> {
        let mut part_of: IndexMap<u64, u32> = IndexMap::default();
        self.of_vertex
            .iter()
            .for_each(|cell| _ = part_of.insert(cell.0, 0));
        let mut wanted: Vec<Vertex> = part_of.keys().map(|&cell| Vertex(cell)).collect();
        wanted.sort_unstable();
        let (mut requests, mut replies) = (Outbox::default(), Outbox::default());
        wanted
            .iter()
            .for_each(|cell| requests.push(cell.rank(), [cell.index() as u64]));
        for (rank, cells) in requests.deliver(comm) {
            replies.push(rank, cells.iter().map(|&cell| parts[cell as usize].into()));
        }
        let found = replies
            .deliver(comm)
            .into_iter()
            .flat_map(|(_, parts)| parts);
        part_of.extend(
            wanted
                .iter()
                .zip(found)
                .map(|(cell, part)| (cell.0, part as u32)),
        );
        self.of_vertex.iter().map(|cell| part_of[&cell.0]).collect()
    }

    fn open(&mut self, comm: &dyn Communicator, vertices: &[usize]) {
        vertices
            .iter()
            .for_each(|&vertex| self.of_vertex[vertex] = Vertex::new(comm.rank(), self.own));
        self.own += 1;
    }

    /// Offers the cells of `front` to its neighbours. Returns those that were free, and notes the others.
    fn advance(
        &mut self,
        comm: &dyn Communicator,
        edges: &Csr<[u32; 2]>,
        front: &[usize],
        borders: &mut Vec<Border>,
    ) -> Vec<usize> {
        let (mut offers, mut reached) = (Outbox::default(), Vec::new());
        for (k, &vertex) in front.iter().enumerate() {
            if let Some(&later) = front.get(k + LOOK_AHEAD) {
                memory::prefetch(edges.columns(), edges.offsets()[later]);
                memory::prefetch(edges.values(), edges.offsets()[later]);
                memory::prefetch(&self.of_vertex, later);
            }
            for (other, [rank, weight]) in edges.row(vertex) {
                offers.push(
                    rank as usize,
                    [
                        u64::from(weight) << 32 | other as u64,
                        self.of_vertex[vertex].0,
                    ],
                );
            }
        }
        let incoming = offers.deliver(comm);
        let mut later = incoming
            .iter()
            .flat_map(|(_, words)| words.chunks(2))
            .skip(LOOK_AHEAD);
        for offer in incoming.iter().flat_map(|(_, words)| words.chunks(2)) {
            memory::prefetch(
                &self.of_vertex,
                later.next().map_or(0, |offer| offer[0] as u32 as usize),
            );
            let (vertex, weight, cell) = (
                offer[0] as u32 as usize,
                (offer[0] >> 32) as u32,
                Vertex(offer[1]),
            );
            match self.of_vertex[vertex] {
                FREE => {
                    self.of_vertex[vertex] = cell;
                    reached.push(vertex);
                }
                own if own != cell => borders.push((own, cell, weight)),
                _ => {}
            }
        }
        reached
    }

    fn sizes(&self, comm: &dyn Communicator, vertex_sizes: &[usize]) -> Vec<usize> {
        let (mut outbox, mut sizes) = (Outbox::default(), vec![0; self.own]);
        for (cell, &size) in self.of_vertex.iter().zip(vertex_sizes) {
            outbox.push(cell.rank(), [cell.index() as u64, size as u64]);
        }
        for term in outbox
            .deliver(comm)
            .iter()
            .flat_map(|(_, words)| words.chunks(2))
        {
            sizes[term[0] as usize] += term[1] as usize;
        }
        sizes
    }

    /// The edges of this process's cells, with both directions of each border.
    fn edges(&self, comm: &dyn Communicator, borders: Vec<Border>) -> Csr<[u32; 2]> {
        let mut outbox = Outbox::default();
        for (one, other, weight) in summed(borders) {
            outbox.push(one.rank(), [one.0, other.0, weight.into()]);
            outbox.push(other.rank(), [other.0, one.0, weight.into()]);
        }
        let incoming = outbox.deliver(comm);
        let borders = incoming.iter().flat_map(|(_, words)| words.chunks(3));
        let borders = summed(
            borders
                .map(|words| (Vertex(words[0]), Vertex(words[1]), words[2] as u32))
                .collect(),
        );
        let (mut borders, mut edges) = (borders.into_iter().peekable(), Csr::default());
        for cell in 0..self.own {
            while let Some((_, other, weight)) = borders.next_if(|border| border.0.index() == cell)
            {
                edges.push(other.index() as u32, [other.rank() as u32, weight]);
            }
            edges.end_row();
        }
        edges
    }
}

/// Each pair of cells once, in ascending order.
fn summed(mut borders: Vec<Border>) -> Vec<Border> {
    borders.sort_unstable();
    borders.dedup_by(|next, kept| {
        let repeats = (next.0, next.1) == (kept.0, kept.1);
        kept.2 = kept.2.saturating_add(if repeats { next.2 } else { 0 });
        repeats
    });
    borders
}
