//! Disjoint parts.

use dd_kernels::{Csr, memory};
use std::borrow::Cow;

/// A cut of this process's unknowns into disjoint parts, none of them empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    /// The part of each node.
    labels: Vec<u32>,
    parts: usize,
    block_size: usize,
}

impl Partition {
    /// From a part number for each unknown. Numbers that no unknown has are skipped, and the others
    /// keep their order.
    pub fn new(labels: &[usize]) -> Self {
        let mut used: Vec<usize> = labels.chunk_by(|a, b| a == b).map(|run| run[0]).collect();
        used.sort_unstable();
        used.dedup();
        let labels = labels
            .iter()
            .map(|label| used.partition_point(|other| other < label) as u32)
            .collect();
        Self {
            labels,
            parts: used.len(),
            block_size: 1,
        }
    }

    pub(crate) fn of_nodes(labels: Vec<u32>, parts: usize, block_size: usize) -> Self {
        Self {
            labels,
            parts,
            block_size,
        }
    }

    /// The number of parts.
    pub fn parts(&self) -> usize {
        self.parts
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        self.labels.len() * self.block_size
    }

    /// The part of `unknown`, which counts this process's unknowns from 0.
    #[inline]
    pub fn part_of(&self, unknown: usize) -> usize {
        self.labels[if self.block_size == 1 {
            unknown
        } else {
            unknown / self.block_size
        }] as usize
    }

    /// The same parts after a renumbering in which unknown `i` is the old unknown `order[i]`.
    pub fn renumbered(&self, order: &[u32]) -> Self {
        let labels = order
            .iter()
            .map(|&old| self.part_of(old as usize) as u32)
            .collect();
        Self {
            labels,
            parts: self.parts,
            block_size: 1,
        }
    }

    /// The same parts, with a label for each unknown.
    pub(crate) fn by_unknown(&self) -> Self {
        self.renumbered(&(0..self.unknowns() as u32).collect::<Vec<_>>())
    }

    /// For each unknown, the block size times its part, plus its component.
    pub(crate) fn by_component(&self) -> Cow<'_, [u32]> {
        let width = self.block_size as u32;
        if width == 1 {
            return Cow::Borrowed(&self.labels);
        }
        let label = |row: u32| self.labels[(row / width) as usize] * width + row % width;
        Cow::Owned(memory::from_fn(self.unknowns(), |row| label(row as u32)))
    }

    pub(crate) fn block_size(&self) -> usize {
        self.block_size
    }

    /// The nodes of each part.
    pub(crate) fn members(&self) -> Csr<()> {
        Csr::members(&self.labels, self.parts)
    }
}
