//! Square blocks of a matrix.

use super::Csr;
use super::row_buffer::RowBuffer;
use crate::vectorized;
use dd_traits::nalgebra_sparse::pattern::SparsityPattern;
use dd_traits::{CsrMatrix, Scalar};

const ROWS_AT_ONCE: usize = 512;

/// Workspace for cutting blocks R A Rᵀ out of a matrix.
#[derive(Debug)]
pub struct BlockCutter<T> {
    /// For each column of the matrix, 0 or one more than its column in the block.
    positions: Vec<u32>,
    gathered: RowBuffer<T>,
    /// The entries in `gathered` that lie outside the block.
    lost: Vec<u32>,
}

impl<T: Scalar> BlockCutter<T> {
    /// For a matrix with `columns` columns.
    pub fn new(columns: usize) -> Self {
        Self {
            positions: vec![0; columns],
            gathered: RowBuffer::default(),
            lost: Vec::new(),
        }
    }

    /// The block with the distinct rows and columns `places`, in that order, and the other nonzero entries
    /// of its rows as `(row in the block, column, value)`. The rows of `ghosts` follow those of `own`.
    ///
    /// # Panics
    /// If a row has a column twice.
    pub fn cut(
        &mut self,
        own: &Csr<T>,
        ghosts: &Csr<T>,
        places: &[u32],
    ) -> (CsrMatrix<T>, Vec<(u32, u32, T)>) {
        // While it is marked the table is away, so that a panic leaves no marks for the next block.
        let mut positions = std::mem::take(&mut self.positions);
        places
            .iter()
            .zip(1..)
            .for_each(|(&place, position)| positions[place as usize] = position);
        let (mut block, mut outside) = (Block::default(), Vec::new());
        block.offsets.reserve_exact(places.len() + 1);
        block.offsets.push(0);
        let is_sorted = vectorized(
            #[inline(always)]
            || {
                for places in places.chunks(ROWS_AT_ONCE) {
                    self.gathered.clear();
                    self.gathered.append(own, ghosts, places);
                    self.split(&positions, &mut block, &mut outside);
                }
                block.is_sorted()
            },
        );
        places
            .iter()
            .for_each(|&place| positions[place as usize] = 0);
        self.positions = positions;
        let (
            Block {
                offsets,
                columns,
                values,
            },
            size,
        ) = (block, places.len());
        let block = if is_sorted {
            // SAFETY: there are `size` + 1 offsets, which rise from 0 to the number of columns. Each column is a
            // position in `places`, and those of each row have just been seen to ascend strictly.
            let pattern = unsafe {
                SparsityPattern::from_offset_and_indices_unchecked(size, size, offsets, columns)
            };
            CsrMatrix::try_from_pattern_and_values(pattern, values)
        } else {
            CsrMatrix::try_from_unsorted_csr_data(size, size, offsets, columns, values)
        };
        (block.expect("a row's columns are distinct"), outside)
    }

    /// Appends the gathered rows to `block` and `outside`.
    #[inline(always)]
    fn split(&mut self, positions: &[u32], block: &mut Block<T>, outside: &mut Vec<(u32, u32, T)>) {
        let (rows, columns, values) = self.gathered.flat();
        let (entries, first_row, first) =
            (columns.len(), block.offsets.len() - 1, block.columns.len());
        self.lost.resize(entries.max(self.lost.len()), 0);
        block.columns.reserve(entries);
        block.values.reserve(entries);
        let (kept_columns, kept_values) = (
            block.columns.spare_capacity_mut(),
            block.values.spare_capacity_mut(),
        );
        let (lost, mut kept) = (&mut self.lost[..], 0);
        // Each entry is written to both lists and counted in one, which takes no branch.
        for (entry, (&column, &value)) in columns.iter().zip(values).enumerate() {
            let (position, is_outside) = positions[column as usize].overflowing_sub(1);
            // SAFETY: `kept` ≤ `entry` < `entries`, and all three lists have room for that many.
            unsafe {
                kept_columns
                    .get_unchecked_mut(kept)
                    .write(position as usize);
                kept_values.get_unchecked_mut(kept).write(value);
                *lost.get_unchecked_mut(entry - kept) = entry as u32;
            }
            kept += usize::from(!is_outside);
        }
        // SAFETY: each of the `kept` places was written before the count passed it.
        unsafe {
            block.columns.set_len(first + kept);
            block.values.set_len(first + kept);
        }
        block
            .offsets
            .resize(first_row + 1 + self.gathered.row_count(), 0);
        let ends = &mut block.offsets[first_row + 1..];
        outside.reserve(entries - kept);
        for entry in lost[..entries - kept].iter().map(|&entry| entry as usize) {
            ends[rows[entry] as usize] += 1;
            if values[entry] != T::ZERO {
                outside.push((
                    first_row as u32 + rows[entry],
                    columns[entry],
                    values[entry],
                ));
            }
        }
        let mut lost_so_far = 0;
        for (end, gathered_end) in ends.iter_mut().zip(&self.gathered.offsets[1..]) {
            lost_so_far += *end;
            *end = first + gathered_end - lost_so_far;
        }
    }
}

#[derive(Default)]
struct Block<T> {
    offsets: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<T>,
}

impl<T> Block<T> {
    /// Whether the columns fail to rise only where a row starts.
    #[inline(always)]
    fn is_sorted(&self) -> bool {
        let columns = &self.columns[..];
        let descents: usize = columns
            .iter()
            .zip(columns.iter().skip(1))
            .map(|(a, b)| usize::from(a >= b))
            .sum();
        let starts = self
            .offsets
            .windows(2)
            .filter(|ends| 0 < ends[0] && ends[0] < ends[1]);
        descents
            == starts
                .map(|ends| usize::from(columns[ends[0] - 1] >= columns[ends[0]]))
                .sum()
    }
}
