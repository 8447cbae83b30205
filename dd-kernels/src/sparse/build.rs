//! Building rows of unknown length on all threads.

use super::Csr;
use crate::parallel;
use crate::{Pool, memory};
use std::ops::Range;

/// Rows are made in waves of short runs, which are still in cache when they are copied out.
const RUNS_PER_THREAD: usize = 8;
const LONGEST_RUN: usize = 2048;
const FEWEST_RUNS: usize = 32;

impl<V: Copy + Send + Sync> Csr<V> {
    /// Builds `rows` rows in parallel. `fill(workspace, row, out)` pushes the entries of one row.
    pub fn build<W: Send>(
        rows: usize,
        workspace: impl Fn() -> W + Sync,
        fill: impl Fn(&mut W, usize, &mut Self) + Sync,
    ) -> Self {
        Self::build_in_runs(rows, workspace, |workspace, run, out| {
            for row in run {
                fill(workspace, row, out);
                out.end_row();
            }
        })
    }

    /// `fill(workspace, run, out)` appends any number of rows for a run of the `items`. The runs do not
    /// depend on the number of threads.
    pub(super) fn build_in_runs<W: Send>(
        items: usize,
        workspace: impl Fn() -> W + Sync,
        fill: impl Fn(&mut W, Range<usize>, &mut Self) + Sync,
    ) -> Self {
        let pool = Pool::default();
        Self::build_in_waves(items, &|run, out| {
            pool.with(&workspace, |workspace| fill(workspace, run, out))
        })
    }

    fn build_in_waves(items: usize, fill: &(dyn Fn(Range<usize>, &mut Self) + Sync)) -> Self {
        let run = (items / FEWEST_RUNS).next_power_of_two().min(LONGEST_RUN);
        let wave = RUNS_PER_THREAD * rayon::current_num_threads();
        // Padding keeps the lengths of two threads' pieces out of one cache line.
        let mut pieces = vec![(Self::default(), [0u8; 128]); wave.min(items.div_ceil(run))];
        let mut all = Self::default();
        for wave_start in (0..items).step_by(wave * run) {
            parallel::for_each(&mut pieces, |k, (piece, _)| {
                piece.truncate(0);
                let start = wave_start + k * run;
                if start < items {
                    fill(start..items.min(start + run), piece);
                }
            });
            let done = items.min(wave_start + wave * run);
            all.append(
                &pieces.iter().map(|(piece, _)| piece).collect::<Vec<_>>(),
                done,
                items,
            );
        }
        all
    }

    /// Appends the pieces' rows, which complete `done` of the `items`, with room for the others.
    fn append(&mut self, pieces: &[&Self], done: usize, items: usize) {
        let rows = self.rows() + pieces.iter().map(|piece| piece.rows()).sum::<usize>();
        let entries = self.entries() + pieces.iter().map(|piece| piece.entries()).sum::<usize>();
        // A few dense rows at the start must not reserve memory for a dense matrix.
        let rest = |count: usize| {
            ((count as f64 * 1.125 * (items - done) as f64 / done as f64) as usize)
                .min(count + 256 * items)
        };
        if rows + 1 > self.offsets.capacity() {
            memory::reserve(
                &mut self.offsets,
                1 + if rows == done {
                    items
                } else {
                    rows + rest(rows)
                },
            );
        }
        if entries > self.columns.capacity().min(self.values.capacity()) {
            memory::reserve(&mut self.columns, entries + rest(entries));
            memory::reserve(&mut self.values, entries + rest(entries));
        }
        let mut start = self.entries();
        let mut offsets = self.offsets.spare_capacity_mut();
        let (mut columns, mut values) = (
            self.columns.spare_capacity_mut(),
            self.values.spare_capacity_mut(),
        );
        let mut copies = Vec::with_capacity(pieces.len());
        for piece in pieces {
            let (piece_offsets, piece_columns, piece_values);
            (piece_offsets, offsets) = offsets.split_at_mut(piece.rows());
            (piece_columns, columns) = columns.split_at_mut(piece.entries());
            (piece_values, values) = values.split_at_mut(piece.entries());
            copies.push((piece, start, piece_offsets, piece_columns, piece_values));
            start += piece.entries();
        }
        parallel::for_each(
            &mut copies,
            |_, (piece, start, offsets, columns, values)| {
                offsets
                    .iter_mut()
                    .zip(&piece.offsets[1..])
                    .for_each(|(to, end)| _ = to.write(*start + end));
                columns
                    .iter_mut()
                    .zip(&piece.columns)
                    .for_each(|(to, &column)| _ = to.write(column));
                values
                    .iter_mut()
                    .zip(&piece.values)
                    .for_each(|(to, &value)| _ = to.write(value));
            },
        );
        // SAFETY: the copies have written every item between the old lengths and the new ones.
        unsafe {
            self.offsets.set_len(rows + 1);
            self.columns.set_len(entries);
            self.values.set_len(entries);
        }
    }
}
