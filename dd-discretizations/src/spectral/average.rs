//! The projection of a field onto the continuous ones.

use super::SpectralSpace;
use super::gather::Gather;
use super::geometry::Geometry;
use super::numbering::Numbering;
use crate::Error;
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
}

impl SpectralSpace {
    /// Makes a field with `C` components continuous, by u ← Q (Qᵀ M Q)⁻¹ Qᵀ M u: where elements share an
    /// unknown, all take the mean of their values, weighted by mass. The integral stays, and so do the
    /// values on the Dirichlet boundary.
    ///
    /// # Errors
    /// If the field has the wrong length.
    pub fn average<const C: usize>(
        &self,
        comm: &dyn Communicator,
        field: &mut [[f64; C]],
    ) -> Result<(), Error> {
        const { assert!(C > 0, "a field has at least one component") };
        comm.agree(self.check_field(field))?;
        let average = &self.0.average;
        average.buffers.with(Vec::new, |buffer| {
            buffer.resize(buffer.len().max(C * average.count), 0.0);
            let means = buffer[..C * average.count].as_chunks_mut::<C>().0;
            average
                .means
                .combine(comm, field, means, |mean, sum| *mean = sum);
            average
                .targets
                .iter()
                .for_each(|&[place, mean]| field[place as usize] = means[mean as usize]);
        });
        Ok(())
    }
}
