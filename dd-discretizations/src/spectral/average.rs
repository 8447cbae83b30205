//! The projection of a field onto the continuous ones.

use super::gather::Gather;
use super::geometry::Geometry;
use super::numbering::Numbering;
use dd_kernels::Pool;
use dd_traits::Communicator;
use std::collections::HashMap;
use std::ops::Range;

/// Means at the nodes that elements share. Each is formed once, and no other node is touched.
#[derive(Debug)]
pub(super) struct Average {
    means: Gather,
    count: usize,
    /// Each shared node of this process, with the number of its mean.
    targets: Vec<[u32; 2]>,
    buffers: Pool<Vec<f64>>,
}

impl Average {
    pub fn new(
        comm: &dyn Communicator,
        numbering: &Numbering,
        geometry: &Geometry,
        nodes: Range<usize>,
    ) -> Self {
        let (mut shared, mut numbers, mut targets) = (Vec::new(), HashMap::new(), Vec::new());
        for (place, copies) in nodes
            .clone()
            .map(|node| numbering.copies_of_node(node))
            .enumerate()
        {
            if copies.len() > 1 {
                let number = numbers.entry(copies[0]).or_insert_with(|| {
                    shared.push(copies);
                    shared.len() - 1
                });
                targets.push([place as u32, *number as u32]);
            }
        }
        let rows = shared.iter().map(|copies| {
            let mass: f64 = copies.iter().map(|&copy| geometry.metrics[copy].mass).sum();
            copies
                .iter()
                .map(move |&copy| (copy, geometry.metrics[copy].mass / mass))
        });
        Self {
            means: Gather::new(comm, nodes, rows),
            count: shared.len(),
            targets,
            buffers: Pool::default(),
        }
    }

    pub fn apply<const C: usize>(&self, comm: &dyn Communicator, field: &mut [[f64; C]]) {
        self.buffers.with(Vec::new, |buffer| {
            buffer.resize(buffer.len().max(C * self.count), 0.0);
            let means = buffer[..C * self.count].as_chunks_mut::<C>().0;
            self.means
                .combine(comm, field, means, |mean, sum| *mean = sum);
            self.targets
                .iter()
                .for_each(|&[place, mean]| field[place as usize] = means[mean as usize]);
        });
    }
}
