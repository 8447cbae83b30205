//! Matrices with the entries of another, renumbered or changed one by one.

use super::Csr;
use super::row_buffer::{RowBuffer, pieces};
use crate::vectorized;
use bytemuck::Zeroable;

/// The buffers for this many short rows stay in the first-level cache.
const ROWS_AT_ONCE: usize = 64;

impl<V: Copy + Zeroable + Send + Sync> Csr<V> {
    /// The matrix whose row i is this one's row `order[i]`, with each column k turned into `places[k]`.
    /// The columns of a row must be distinct, and come out in ascending order.
    pub fn permuted(&self, order: &[u32], places: &[u32]) -> Self {
        Self::build_in_runs(
            order.len(),
            <[RowBuffer<V>; 2]>::default,
            |[moved, sorted], run, out| {
                vectorized(
                    #[inline(always)]
                    || {
                        for rows in pieces(run.clone(), ROWS_AT_ONCE) {
                            moved.gather(self, &order[rows.clone()]);
                            moved
                                .columns_mut()
                                .iter_mut()
                                .for_each(|column| *column = places[*column as usize]);
                            self.prefetch_places(&order[rows.end..], ROWS_AT_ONCE);
                            moved.sort_into(sorted);
                            out.extend(sorted);
                        }
                    },
                );
            },
        )
    }

    /// The matrix with the entries `change(row, column, value)`, less those that are zero. A `change`
    /// with no branch and no table runs in vector lanes.
    pub fn mapped<W>(&self, change: impl Fn(u32, u32, V) -> W + Sync) -> Csr<W>
    where
        W: Copy + Zeroable + PartialEq + Send + Sync,
    {
        Csr::build_in_runs(
            self.rows(),
            <(RowBuffer<V>, RowBuffer<W>)>::default,
            |(old, new), run, out| {
                vectorized(
                    #[inline(always)]
                    || {
                        for rows in pieces(run.clone(), ROWS_AT_ONCE) {
                            old.copy_run(self, rows.clone());
                            self.prefetch_rows(rows.end..rows.end + ROWS_AT_ONCE);
                            map_rows(old, rows.start as u32, &change, new);
                            out.extend(new);
                        }
                    },
                );
            },
        )
    }
}

#[inline(always)]
fn map_rows<V: Copy + Zeroable, W: Copy + Zeroable + PartialEq>(
    old: &RowBuffer<V>,
    first: u32,
    change: impl Fn(u32, u32, V) -> W,
    new: &mut RowBuffer<W>,
) {
    let ((rows, columns, values), entries) = (old.flat(), old.entries());
    new.make_room(entries);
    let (kept_columns, changed, counts) = (
        &mut new.columns[..entries],
        &mut new.values[..entries],
        &mut new.rows[..=entries],
    );
    for entry in 0..entries {
        changed[entry] = change(first + rows[entry], columns[entry], values[entry]);
    }
    let mut kept = 0;
    for entry in 0..entries {
        let value = changed[entry];
        (changed[kept], kept_columns[kept], counts[entry]) = (value, columns[entry], kept as u32);
        kept += usize::from(value != W::zeroed());
    }
    counts[entries] = kept as u32;
    new.offsets.clear();
    new.offsets
        .extend(old.offsets.iter().map(|&offset| counts[offset] as usize));
}
