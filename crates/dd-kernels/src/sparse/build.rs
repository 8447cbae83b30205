//! Building rows of unknown length on all threads.

use super::Csr;
use crate::{Pool, memory};
use dd_traits::Scalar;
use rayon::prelude::*;

/// Rows are made in waves of small pieces, which are still in cache when they are copied out.
const PIECES_PER_THREAD: usize = 8;
const MOST_ROWS_PER_PIECE: usize = 2048;

impl<V: Copy + Send + Sync> Csr<V> {
    /// Builds `rows` rows in parallel. `fill(workspace, row, out)` pushes the entries of one row.
    pub fn build<W: Send>(
        rows: usize,
        workspace: impl Fn() -> W + Sync,
        fill: impl Fn(&mut W, usize, &mut Self) + Sync,
    ) -> Self {
        let piece_count = PIECES_PER_THREAD * rayon::current_num_threads();
        let piece_rows = rows.div_ceil(piece_count).clamp(16, MOST_ROWS_PER_PIECE);
        // Padding keeps the lengths of two threads' pieces out of one cache line.
        let mut pieces = vec![(Self::default(), [0u8; 128]); piece_count.min(rows.div_ceil(piece_rows))];
        let mut all = Self::default();
        memory::reserve(&mut all.offsets, rows + 1);
        let pool = Pool::default();
        for wave_start in (0..rows).step_by(piece_count * piece_rows) {
            pieces.par_iter_mut().with_max_len(1).enumerate().for_each(|(k, (piece, _))| {
                piece.truncate(0);
                let start = wave_start + k * piece_rows;
                pool.with(&workspace, |workspace| {
                    for row in start..rows.min(start + piece_rows) {
                        fill(workspace, row, piece);
                        piece.end_row();
                    }
                });
            });
            all.append(&pieces.iter().map(|(piece, _)| piece).collect::<Vec<_>>(), rows);
        }
        all
    }

    /// Appends the pieces' rows, with room for `final_rows` rows like those seen so far.
    fn append(&mut self, pieces: &[&Self], final_rows: usize) {
        let rows = self.rows() + pieces.iter().map(|piece| piece.rows()).sum::<usize>();
        let entries = self.entries() + pieces.iter().map(|piece| piece.entries()).sum::<usize>();
        if entries > self.columns.capacity() {
            let guess = entries + (entries as f64 * 1.25 * (final_rows - rows) as f64 / rows as f64) as usize;
            // A few dense rows at the start must not reserve memory for a dense matrix.
            let capacity = guess.min(2 * entries + 32 * final_rows).max(entries);
            memory::reserve(&mut self.columns, capacity);
            memory::reserve(&mut self.values, capacity);
        }
        memory::reserve(&mut self.values, entries);
        let mut start = self.entries();
        let mut offsets = self.offsets.spare_capacity_mut();
        let (mut columns, mut values) = (self.columns.spare_capacity_mut(), self.values.spare_capacity_mut());
        let mut copies = Vec::with_capacity(pieces.len());
        for piece in pieces {
            let (piece_offsets, piece_columns, piece_values);
            (piece_offsets, offsets) = offsets.split_at_mut(piece.rows());
            (piece_columns, columns) = columns.split_at_mut(piece.entries());
            (piece_values, values) = values.split_at_mut(piece.entries());
            copies.push((piece, start, piece_offsets, piece_columns, piece_values));
            start += piece.entries();
        }
        copies.into_par_iter().for_each(|(piece, start, offsets, columns, values)| {
            offsets.iter_mut().zip(&piece.offsets[1..]).for_each(|(to, end)| _ = to.write(start + end));
            columns.iter_mut().zip(&piece.columns).for_each(|(to, &column)| _ = to.write(column));
            values.iter_mut().zip(&piece.values).for_each(|(to, &value)| _ = to.write(value));
        });
        // SAFETY: the copies have written every item between the old lengths and the new ones.
        unsafe {
            self.offsets.set_len(rows + 1);
            self.columns.set_len(entries);
            self.values.set_len(entries);
        }
    }
}

impl<T: Scalar> Csr<T> {
    /// The conjugate transpose of a matrix with `columns` columns.
    pub fn adjoint(&self, columns: usize) -> Self {
        let mut adjoint = self.transpose(columns);
        if T::IS_COMPLEX {
            adjoint.values.iter_mut().for_each(|value| *value = value.conjugate());
        }
        adjoint
    }
}
