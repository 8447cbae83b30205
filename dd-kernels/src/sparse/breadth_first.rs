//! An order in which neighbours lie near each other.

use super::Csr;
use crate::memory;

/// How far along the queue a row's columns are fetched. Its offsets are fetched twice as far.
const AHEAD: usize = 12;

impl<V: Copy> Csr<V> {
    /// All rows, breadth first from the shortest, which on a mesh lies at the rim. Columns that are no rows are passed over.
    pub fn breadth_first_order(&self) -> Vec<u32> {
        let rows = self.rows();
        let length = |row: &usize| self.columns_of(*row).len();
        let shortest = (0..rows).filter(|row| length(row) > 1).min_by_key(length);
        let mut roots = shortest.into_iter().chain(0..rows);
        // Bits keep the marks of a large matrix in a cache. The last one stands for all columns that are no rows.
        let mut seen = vec![0u64; rows / 64 + 1];
        let mut mark = |row: usize| {
            let is_new = seen[row / 64] >> (row % 64) & 1 == 0;
            seen[row / 64] |= 1 << (row % 64);
            is_new
        };
        mark(rows);
        let (mut queue, mut end) = (memory::zeros::<u32>(rows + 2 * AHEAD), 0);
        for next in 0..rows {
            if next == end {
                queue[end] = roots.find(|&root| mark(root)).unwrap_or_default() as u32;
                end += 1;
            }
            memory::prefetch(&self.offsets, queue[next + 2 * AHEAD - 1] as usize);
            memory::prefetch(
                &self.columns,
                self.offsets[rows.min(queue[next + AHEAD] as usize)],
            );
            for &column in self.columns_of(queue[next] as usize) {
                queue[end] = column;
                end += usize::from(mark(rows.min(column as usize)));
            }
        }
        queue.truncate(rows);
        queue
    }
}
