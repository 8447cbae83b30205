//! Sums element matrices into a sparse one, on many threads.
//!
//! Elements are integrated a batch at a time. Each thread then adds the batch to its own rows, in
//! the order of the elements, so no sum depends on the number of threads.

use crate::Error;
use crate::error::reserve;
use crate::jagged::Jagged;
use dd_traits::{CsrMatrix, Scalar};
use rayon::prelude::*;
use std::ops::Range;

/// In place of the number of a node that has no unknowns.
pub(super) const NOT_FREE: usize = usize::MAX;

/// The numbers in one batch of element matrices, which should stay in the cache.
const BATCH_ENTRIES: usize = 1 << 18;
/// The numbers that one task integrates.
const TASK_ENTRIES: usize = 1 << 12;
/// Bands of this many nodes are dealt to the threads in turn, so that a batch keeps all busy.
const BAND_NODES: usize = 128;

/// One element's matrix, by rows, and its load. Each node's components lie side by side.
pub(super) struct Local<'b, T> {
    pub block_size: usize,
    pub matrix: &'b mut [T],
    pub load: &'b mut [T],
}

impl<'b, T: Scalar> Local<'b, T> {
    /// Zeros for an element with this many nodes, at the start of `buffer`.
    #[inline]
    pub fn zeroed(buffer: &'b mut [T], nodes: usize, block_size: usize) -> Self {
        let size = nodes * block_size;
        let used = &mut buffer[..size * (size + 1)];
        used.fill(T::ZERO);
        let (load, matrix) = used.split_at_mut(size);
        Self {
            block_size,
            matrix,
            load,
        }
    }

    /// Adds `factor` φ_i φ_j for each component. `place` gives the node of each of the `values`.
    #[inline]
    pub fn add_mass(&mut self, factor: T, values: &[f64], place: impl Fn(usize) -> usize) {
        let (size, block) = (self.load.len(), self.block_size);
        for (i, &test) in values.iter().enumerate() {
            for component in 0..block {
                let row = &mut self.matrix[(place(i) * block + component) * size + component..];
                for (j, &trial) in values.iter().enumerate() {
                    row[place(j) * block] += factor.times(test * trial);
                }
            }
        }
    }

    /// Adds `weight` `density` φ_i to the load.
    #[inline]
    pub fn add_load(
        &mut self,
        density: [T; 3],
        weight: f64,
        values: &[f64],
        place: impl Fn(usize) -> usize,
    ) {
        for (i, &test) in values.iter().enumerate() {
            let load = &mut self.load[place(i) * self.block_size..][..self.block_size];
            load.iter_mut()
                .zip(density)
                .for_each(|(load, density)| *load += density.times(weight * test));
        }
    }
}

/// Fills in the [`Local`] of the element with the given position.
pub(super) type Integrator<'i, T> =
    dyn Fn(usize, &mut Local<'_, T>) -> Result<(), Error> + Sync + 'i;

/// Elements, and where their entries go.
pub(super) struct Summation {
    /// Each element's nodes, numbered among the free ones, or [`NOT_FREE`].
    pub elements: Jagged,
    pub free_nodes: usize,
    pub block_size: usize,
}

/// The rows of [`BAND_NODES`] nodes.
struct Band<'v, T> {
    values: &'v mut [T],
    rhs: &'v mut [T],
}

impl Summation {
    /// The matrix and the right-hand side. Every two nodes of an element get entries, zero or not.
    pub fn system<T: Scalar>(
        &self,
        integrate: &Integrator<'_, T>,
    ) -> Result<(CsrMatrix<T>, Vec<T>), Error> {
        let graph = self.node_graph();
        let (values, rhs) = self.sum(&graph, integrate)?;
        let Jagged { offsets, items } = self.expand(graph);
        let matrix = CsrMatrix::try_from_csr_data(rhs.len(), rhs.len(), offsets, items, values)
            .expect("the node graph has distinct columns in ascending order");
        Ok((matrix, rhs))
    }

    /// The right-hand side alone.
    pub fn rhs<T: Scalar>(&self, integrate: &Integrator<'_, T>) -> Result<Vec<T>, Error> {
        Ok(self.sum(&Jagged::empty(self.free_nodes), integrate)?.1)
    }

    fn node_graph(&self) -> Jagged {
        let elements_of_node = Jagged::holders(self.elements.iter(), self.free_nodes);
        // For each node, the last one that found it, counting from 1.
        let finders = || vec![0; self.free_nodes];
        Jagged::build(self.free_nodes, finders, |finders, node, neighbours| {
            let start = neighbours.len();
            for &element in elements_of_node.get(node) {
                for &other in self.elements.get(element) {
                    if other != NOT_FREE
                        && std::mem::replace(&mut finders[other], node + 1) != node + 1
                    {
                        neighbours.push(other);
                    }
                }
            }
            neighbours[start..].sort_unstable();
        })
    }

    /// The pattern with a dense block for each edge of the graph.
    fn expand(&self, graph: Jagged) -> Jagged {
        let block = self.block_size;
        if block == 1 {
            return graph;
        }
        let mut pattern = Jagged::empty(0);
        pattern
            .items
            .reserve_exact(graph.items.len() * block * block);
        for neighbours in graph
            .iter()
            .flat_map(|neighbours| std::iter::repeat_n(neighbours, block))
        {
            pattern.push(
                neighbours
                    .iter()
                    .flat_map(|&node| node * block..(node + 1) * block),
            );
        }
        pattern
    }

    fn sum<T: Scalar>(
        &self,
        graph: &Jagged,
        integrate: &Integrator<'_, T>,
    ) -> Result<(Vec<T>, Vec<T>), Error> {
        let (block, count) = (self.block_size, self.elements.len());
        let mut values = reserve(graph.items.len() * block * block)?;
        values.resize(graph.items.len() * block * block, T::ZERO);
        let mut rhs = vec![T::ZERO; self.free_nodes * block];
        let mut hands = self.deal(graph, &mut values, &mut rhs);

        let largest = self.elements.iter().map(<[usize]>::len).max().unwrap_or(1) * block;
        let stride = largest * (largest + 1);
        let (per_batch, per_task) = (
            BATCH_ENTRIES.div_ceil(stride),
            TASK_ENTRIES.div_ceil(stride),
        );
        let mut buffer = vec![T::ZERO; per_batch.min(count) * stride];
        for batch in (0..count)
            .step_by(per_batch)
            .map(|start| start..count.min(start + per_batch))
        {
            let tasks = buffer[..batch.len() * stride]
                .par_chunks_mut(per_task * stride)
                .enumerate();
            let first_fault = tasks.find_map_first(|(task, slots)| {
                (batch.start + task * per_task..)
                    .zip(slots.chunks_exact_mut(stride))
                    .find_map(|(element, slot)| {
                        integrate(
                            element,
                            &mut Local::zeroed(slot, self.elements.get(element).len(), block),
                        )
                        .err()
                    })
            });
            first_fault.map_or(Ok(()), Err)?;
            let turns = hands.len();
            hands.par_iter_mut().enumerate().for_each(|(turn, bands)| {
                let band_of = |node: usize| {
                    (node / BAND_NODES % turns == turn).then_some(node / BAND_NODES / turns)
                };
                self.add_batch(
                    graph,
                    batch.clone(),
                    buffer.chunks_exact(stride),
                    bands,
                    band_of,
                );
            });
        }
        Ok((values, rhs))
    }

    /// The bands of each thread.
    fn deal<'v, T>(
        &self,
        graph: &Jagged,
        mut values: &'v mut [T],
        rhs: &'v mut [T],
    ) -> Vec<Vec<Band<'v, T>>> {
        let turns = rayon::current_num_threads().min(self.free_nodes.div_ceil(BAND_NODES));
        let mut hands: Vec<Vec<Band<'v, T>>> =
            std::iter::repeat_with(Vec::new).take(turns).collect();
        for (band, rhs) in rhs.chunks_mut(BAND_NODES * self.block_size).enumerate() {
            let (first, end) = (
                band * BAND_NODES,
                self.free_nodes.min((band + 1) * BAND_NODES),
            );
            let entries = (graph.offsets[end] - graph.offsets[first]) * self.block_size.pow(2);
            let (own, rest) = values.split_at_mut(entries);
            hands[band % turns].push(Band { values: own, rhs });
            values = rest;
        }
        hands
    }

    /// Adds the rows of those nodes for which `band_of` gives a position in `bands`.
    fn add_batch<'s, T: Scalar>(
        &self,
        graph: &Jagged,
        batch: Range<usize>,
        slots: impl Iterator<Item = &'s [T]>,
        bands: &mut [Band<'_, T>],
        band_of: impl Fn(usize) -> Option<usize>,
    ) {
        let block = self.block_size;
        for (element, slot) in batch.zip(slots) {
            let nodes = self.elements.get(element);
            let size = nodes.len() * block;
            let (load, matrix) = slot.split_at(size);
            for (i, &node) in nodes
                .iter()
                .enumerate()
                .filter(|&(_, &node)| node != NOT_FREE)
            {
                let Some(band) = band_of(node).map(|band| &mut bands[band]) else {
                    continue;
                };
                let (place, neighbours) = (node % BAND_NODES, graph.get(node));
                (0..block).for_each(|k| band.rhs[place * block + k] += load[i * block + k]);
                let rows = &mut band.values
                    [(graph.offsets[node] - graph.offsets[node - place]) * block * block..];
                for (j, other) in nodes.iter().enumerate() {
                    let Ok(column) = neighbours.binary_search(other) else {
                        continue;
                    };
                    if block == 1 {
                        rows[column] += matrix[i * size + j];
                        continue;
                    }
                    for k in 0..block {
                        let sums = &mut rows[(k * neighbours.len() + column) * block..][..block];
                        let entries = &matrix[(i * block + k) * size + j * block..];
                        sums.iter_mut()
                            .zip(entries)
                            .for_each(|(sum, &entry)| *sum += entry);
                    }
                }
            }
        }
    }
}
