//! The lower triangle of a front.

use super::dense::{Columns, Entry, subtract_product};
use crate::parallel;

/// The columns of a block. It is fixed, so that the sums are the same on any number of threads.
const BLOCK: usize = 96;
/// A smaller triangle is left to one thread.
const SMALLEST_SHARED: usize = 384;

/// A lower triangle, in blocks of columns that each start at their own first row.
#[derive(Default)]
pub(super) struct Triangle<D> {
    size: usize,
    blocks: Vec<Vec<D>>,
}

/// The trailing columns of a child's triangle, and the ascending rows of its parent to which they belong.
pub(super) type Addend<'a, D> = (&'a Triangle<D>, &'a [u32]);

impl<D: Entry> Triangle<D> {
    /// The sum of the `addends`.
    pub fn sum(size: usize, addends: &[Addend<D>]) -> Self {
        let block = |index: usize| {
            let first = index * BLOCK;
            let height = size - first;
            let mut block = vec![D::ZERO; height * height.min(BLOCK)];
            for (child, targets) in addends {
                let skipped = child.size - targets.len();
                let before = |end: usize| targets.partition_point(|&row| (row as usize) < end);
                for k in before(first)..before(first + BLOCK) {
                    let column = &mut block[(targets[k] as usize - first) * height..][..height];
                    for (&row, &value) in targets[k..].iter().zip(child.column(skipped + k)) {
                        column[row as usize - first] += value;
                    }
                }
            }
            block
        };
        let count = size.div_ceil(BLOCK);
        let blocks = if size < SMALLEST_SHARED {
            (0..count).map(block).collect()
        } else {
            parallel::map(count, block)
        };
        Self { size, blocks }
    }

    /// A column from its diagonal down.
    pub fn column(&self, column: usize) -> &[D] {
        let within = column % BLOCK;
        let height = self.size - column + within;
        &self.blocks[column / BLOCK][within * height..][within..height]
    }

    pub fn column_mut(&mut self, column: usize) -> &mut [D] {
        let within = column % BLOCK;
        let height = self.size - column + within;
        &mut self.blocks[column / BLOCK][within * height..][within..height]
    }

    pub fn entry(&mut self, row: usize, column: usize) -> &mut D {
        &mut self.column_mut(column)[row - column]
    }

    /// Subtracts L Rᵀ from the columns from `first` on, and frees the blocks before it.
    pub fn subtract(&mut self, first: usize, factors: [Columns<D>; 2]) {
        let size = self.size;
        let (finished, trailing) = self.blocks.split_at_mut(first / BLOCK);
        finished.fill(Vec::new());
        let update = |index: usize, block: &mut Vec<D>| {
            let top = (first / BLOCK + index) * BLOCK;
            let skipped = first.saturating_sub(top);
            let height = size - top;
            if skipped < height {
                let target = &mut block[skipped * height + skipped..];
                subtract_product(target, height - skipped, height, factors, top + skipped);
            }
        };
        if size - first < SMALLEST_SHARED {
            (0..)
                .zip(trailing)
                .for_each(|(index, block)| update(index, block));
        } else {
            parallel::for_each(trailing, update);
        }
    }
}
